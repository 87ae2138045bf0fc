"""Stress by chunks of nodes, also from files that can only be read a whole step at a time.

Those are read once. What does not fit in memory waits in a scratch file that has no name, so the
system removes it however the run ends.
"""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Protocol

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.threads import available_threads, for_each
from fepost.errors import InputError

IN_MEMORY = 2**29  # bytes of stress


class Nodal(Protocol):
    """What the engine asks of a reader: (steps, rows, 6) tensors for some of its `nodes`."""

    @property
    def nodes(self) -> Ints: ...

    @property
    def sliceable(self) -> bool: ...

    def read(self, steps: Sequence[int], rows: slice | Ints = ...) -> Floats: ...


class Direct:
    """Each chunk straight from the file. It can be sent to a worker."""

    def __init__(self, nodal: Nodal, steps: Sequence[int], rows: Ints) -> None:
        self.nodal, self.steps, self.rows = nodal, steps, rows

    def __call__(self, start: int, stop: int) -> Floats:
        return self.nodal.read(self.steps, self.rows[start:stop])


class Staged:
    """Whole steps, each held in memory or at an offset in `scratch`."""

    def __init__(self, steps: int, scratch: Callable[[int], IO[bytes]]) -> None:
        self._steps: list[Floats | tuple[int, np.dtype]] = [np.empty(0)] * steps
        self._open = scratch
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._held = self._written = 0
        self._dtype: np.dtype = np.dtype(np.float32)

    def put(self, index: int, tensors: Floats) -> None:
        with self._lock:
            self._dtype = np.promote_types(self._dtype, tensors.dtype)
            if self._held + tensors.nbytes <= IN_MEMORY:
                self._steps[index], self._held = tensors, self._held + tensors.nbytes
                return
            needed = tensors.nbytes * len(self._steps) - self._held
            file = self._file = self._file or self._open(needed)
            self._steps[index] = self._written, tensors.dtype
            try:
                file.write(np.ascontiguousarray(tensors).data)
                file.flush()
            except OSError as error:
                raise _no_room(needed, error.strerror) from None
            self._written += tensors.nbytes

    def _fetch(self, offset: int, out: Floats) -> None:
        assert self._file is not None
        if hasattr(os, "preadv"):
            size = os.preadv(self._file.fileno(), [out.data], offset)
        else:
            with self._lock:
                self._file.seek(offset)
                size = self._file.readinto(out.data)  # type: ignore[attr-defined]
        if size != out.nbytes:
            raise OSError("the scratch file is shorter than what was written to it")

    def __call__(self, start: int, stop: int) -> Floats:
        out = np.empty((len(self._steps), stop - start, 6), self._dtype)
        for index, step in enumerate(self._steps):
            if isinstance(step, tuple):
                offset, dtype = step
                part = out[index] if dtype == out.dtype else np.empty(out.shape[1:], dtype)
                self._fetch(offset + start * 6 * dtype.itemsize, part)
                out[index] = part
            else:
                out[index] = step[start:stop]
        return out


def _no_room(needed: int, reason: str | None) -> InputError:
    return InputError(
        f"The stress history needs {needed / 1e9:.2g} GB of scratch space in "
        f"{tempfile.gettempdir()}, but: {reason}. Free some, or set TMPDIR to a larger disk."
    )


@contextmanager
def chunk_reader(
    nodal: Nodal, steps: Sequence[int], rows: Ints, threads: int, on_step: Callable[[], None]
) -> Iterator[Callable[[int, int], Floats]]:
    """A function of (start, stop) that gives `steps` for `rows[start:stop]`."""
    if nodal.sliceable:
        yield Direct(nodal, steps, rows)
        return
    with ExitStack() as files:

        def scratch(needed: int) -> IO[bytes]:
            try:
                if (free := shutil.disk_usage(tempfile.gettempdir()).free) < needed:
                    raise _no_room(needed, f"only {free / 1e9:.2g} GB are free")
                file = tempfile.TemporaryFile(prefix="fepost-")  # noqa: SIM115
            except OSError as error:
                raise _no_room(needed, error.strerror) from None
            files.callback(_discard, file)
            return file

        staged = Staged(len(steps), scratch)
        wanted = slice(None) if len(rows) == len(nodal.nodes) else rows

        def stage(index: int) -> None:
            staged.put(index, nodal.read([steps[index]], wanted)[0])

        for _ in for_each(stage, range(len(steps)), threads):
            on_step()
        yield staged


def read_rows(nodal: Nodal, steps: Sequence[int], rows: Ints) -> Floats:
    """A few nodes at once."""
    with chunk_reader(nodal, steps, rows, available_threads(), lambda: None) as read:
        return read(0, len(rows))


def _discard(file: IO[bytes]) -> None:
    """Closing tries a failed write again, which must not hide the first error."""
    with suppress(OSError):
        file.close()
