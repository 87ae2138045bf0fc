"""Spreads the chunks over a Dask cluster.

Everything that a task needs is in the task graph rather than scattered, so the scheduler can run
it again when a worker dies. Each task first checks that its worker has this very fepost.
"""

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import Any
from warnings import catch_warnings, filterwarnings

from fepost.arrays import Floats, Ints
from fepost.engine.assessor import Assessed, Assessor
from fepost.engine.staging import Direct, Reader
from fepost.errors import InputError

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
    # Dask logs a traceback for each attempt to reach a lost scheduler; one error says it here.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        with client:
            yield client
    finally:
        log.disabled = was_disabled


@contextmanager
def _watching(client: Any) -> Iterator[None]:
    """Turns whatever Dask raises for a lost scheduler into one error."""
    import asyncio

    from distributed.comm import CommClosedError

    try:
        yield
    except InputError:
        raise
    except (Exception, asyncio.CancelledError) as error:
        lost = isinstance(error, CommClosedError | CancelledError | asyncio.CancelledError)
        if client.status == "running" and not lost:
            raise
        raise InputError(
            "The connection to the Dask scheduler was lost, or it cancelled the run. Check that it "
            "is still running, and run the job again."
        ) from None


def worker_threads(client: Any) -> int:
    """How many threads the cluster has, once a worker has joined it."""
    with _watching(client):
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"No worker joined the cluster in {_WORKER_SECONDS} s. Start some with "
                "`dask worker`."
            ) from None
        return sum(client.nthreads().values())


def _portable() -> tuple[Callable[[], str], Callable[..., Any]]:
    """A function that names the installed fepost, and the task. Being local, they are sent as
    code, and so run on a worker with any fepost or none."""

    def installed() -> str:
        import hashlib
        from importlib import import_module, metadata
        from pathlib import Path

        try:
            fepost = import_module("fepost")
        except ImportError:
            return "no fepost"
        if "_installed" not in vars(fepost):
            # Between releases the code changes while the number stays.
            root = Path(str(fepost.__file__)).parent
            texts = (path.read_text("utf-8") for path in sorted(root.rglob("*.py")))
            code = hashlib.sha256("".join(texts).encode()).hexdigest()[:8]
            number = next((d.version for d in metadata.distributions(name="fepost")), "unnumbered")
            vars(fepost)["_installed"] = f"fepost {number} (code {code})"
        return vars(fepost)["_installed"]

    def task(expected: str, *arguments: Any) -> Any:
        if (found := installed()) != expected:
            return found
        from fepost.engine.cluster import _assess

        return _assess(*arguments)

    return installed, task


@lru_cache(maxsize=1)
def _unpacked(setup: bytes) -> tuple[Assessor, Direct | None]:
    return pickle.loads(setup)


def _assess(setup: bytes, how: str, chunk: Ints, stress: Floats | None) -> Assessed:
    assessor, read = _unpacked(bytes(setup))
    if read is None:
        assert stress is not None
        return getattr(assessor, how)(stress)
    try:
        stress = read(chunk)
    except (InputError, OSError) as error:
        raise InputError(f"On a Dask worker, which must see the same files: {error}") from None
    return getattr(assessor, how)(stress)


def map_chunks(
    client: Any, assessor: Assessor, how: str, read: Reader, chunks: Sequence[Ints]
) -> Iterator[tuple[Ints, Assessed]]:
    """Workers read their own chunks where the format allows; otherwise they are sent them, only
    a few at a time so that memory stays bounded."""
    import cloudpickle
    from distributed import KilledWorker, as_completed

    direct = read if isinstance(read, Direct) else None
    installed, task = _portable()
    ours = installed()
    pending: dict[Any, Ints] = {}
    waiting, running = iter(chunks), as_completed(loop=client.loop)

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        with catch_warnings():
            filterwarnings("ignore", "Sending large graph")
            return client.submit(function, *arguments, pure=False)

    def fill() -> None:
        room = 3 * max(sum(client.nthreads().values()), 1) - len(pending)
        for chunk in islice(waiting, max(room, 0)):
            future = submit(task, ours, setup, how, chunk, None if direct else read(chunk))
            pending[future] = chunk
            running.add(future)

    with _watching(client):
        setup = submit(bytes, cloudpickle.dumps((assessor, direct)))
        try:
            fill()
            for future in running:
                if isinstance(assessed := future.result(), str):
                    raise InputError(
                        f"A Dask worker has {assessed}, but this is {ours}. Install the same "
                        "fepost for every worker, and start them again."
                    )
                yield pending.pop(future), assessed
                fill()
        except KilledWorker as error:
            raise InputError(
                f"Several Dask workers died on one chunk ({error}). Give them more memory."
            ) from None
        finally:
            if client.status == "running":
                client.cancel([setup, *pending])
