"""The same chunks on a Dask cluster.

Everything that a task needs is in the task graph rather than scattered, so the scheduler can run
it again when a worker dies.
"""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any
from warnings import catch_warnings, filterwarnings

from fepost.arrays import Floats
from fepost.engine.assessor import Assessed, Assessor
from fepost.engine.staging import Direct
from fepost.errors import InputError

Chunk = tuple[int, int]
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, closed afterwards; a client or None passes through."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install fepost with its `dask` extra."
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check the address that "
            "`dask scheduler` printed, or run without one."
        ) from None
    with client:
        yield client


def worker_threads(client: Any) -> int:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"No worker joined the cluster in {_WORKER_SECONDS} s. Start some with `dask worker`."
        ) from None
    return sum(client.nthreads().values())


def _assess(setup: tuple[Assessor, Direct | None], chunk: Chunk, stress: Floats | None) -> Assessed:
    assessor, read = setup
    if read is None:
        assert stress is not None
        return assessor(stress)
    try:
        stress = read(*chunk)
    except (InputError, OSError) as error:
        raise InputError(f"On a Dask worker, which must see the same files: {error}") from None
    return assessor(stress)


def map_chunks(
    client: Any, assessor: Assessor, read: Callable[[int, int], Floats], chunks: Sequence[Chunk]
) -> Iterator[tuple[Chunk, Assessed]]:
    """Workers read their own chunks where the format allows; otherwise they are sent them, only
    a few at a time so that memory stays bounded."""
    import cloudpickle
    from distributed import KilledWorker, as_completed

    direct = read if isinstance(read, Direct) else None
    pending: dict[Any, Chunk] = {}
    waiting, running = iter(chunks), as_completed(loop=client.loop)

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        with catch_warnings():
            filterwarnings("ignore", "Sending large graph")
            return client.submit(function, *arguments, pure=False)

    def fill() -> None:
        room = 3 * max(sum(client.nthreads().values()), 1) - len(pending)
        for chunk in islice(waiting, max(room, 0)):
            future = submit(_assess, setup, chunk, None if direct else read(*chunk))
            pending[future] = chunk
            running.add(future)

    setup = submit(pickle.loads, cloudpickle.dumps((assessor, direct)))
    try:
        fill()
        for future in running:
            yield pending.pop(future), future.result()
            fill()
    except KilledWorker as error:
        raise InputError(
            f"Several Dask workers died on one chunk ({error}). Give them more memory."
        ) from None
    finally:
        client.cancel([setup, *pending])
