"""Stress by chunks of sites, also from files that can only be read a whole step at a time.

Those are read once. What does not fit in memory waits in a scratch file that has no name, so the
system removes it however the run ends.
"""

import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.threads import available_threads, for_each
from fepost.errors import InputError
from fepost.source.sites import ALL, Rows, SiteGroup, Sites
from fepost.source.stored import InMemory

IN_MEMORY = 2**29  # bytes of stress
Reader = Callable[[Ints], Floats]  # gives (steps, sites, 6) for some sites, in rising order


@dataclass(frozen=True, eq=False)
class Direct:
    """Each chunk straight from the file. It can be sent to a worker."""

    sites: Sites
    steps: Sequence[int]
    rows: Ints

    def __call__(self, chunk: Ints) -> Floats:
        return self.sites.read(self.steps, self.rows[chunk])


class Staged:
    """The whole steps of `sites` read so far: `room` bytes in memory, and others in a file."""

    sliceable = False

    def __init__(self, sites: Sites, room: float) -> None:
        self._sites, self._room, self._lock = sites, room, threading.Lock()
        self._steps: dict[int, Floats | tuple[int, np.dtype]] = {}
        self._file: IO[bytes] | None = None
        self._dtype: np.dtype = np.dtype(np.float32)

    def stage(self, step: int, of: int) -> None:
        """Reads and keeps one of that many steps."""
        if step in self._steps:
            return
        tensors = self._sites.read([step])[0]
        with self._lock:
            self._dtype = np.promote_types(self._dtype, tensors.dtype)
            if tensors.nbytes <= self._room:
                self._steps[step], self._room = tensors, self._room - tensors.nbytes
                return
            needed = tensors.nbytes * (of - len(self._steps))
            try:
                if self._file is None:
                    if (free := shutil.disk_usage(tempfile.gettempdir()).free) < needed:
                        raise _no_room(needed, f"only {free / 1e9:.2g} GB are free")
                    self._file = tempfile.TemporaryFile(prefix="fepost-")  # noqa: SIM115
                    weakref.finalize(self, _discard, self._file)
                offset = self._file.seek(0, os.SEEK_END)
                self._file.write(np.ascontiguousarray(tensors).data)
                self._file.flush()
            except OSError as error:
                raise _no_room(needed, error.strerror) from None
            self._steps[step] = offset, tensors.dtype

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

    def read(self, steps: Sequence[int], rows: Rows = ALL) -> Floats:
        if not all(step in self._steps for step in steps):
            return self._sites.read(steps, rows)
        rows = np.arange(len(self._sites.nodes))[rows] if isinstance(rows, slice) else rows
        out = np.empty((len(steps), len(rows), 6), self._dtype)
        starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
        runs = [(int(rows[a]), a, b) for a, b in zip(starts, [*starts[1:], len(rows)], strict=True)]
        for into, step in zip(out, (self._steps[step] for step in steps), strict=True):
            if not isinstance(step, tuple):
                into[:] = step[rows if len(runs) > 1 else slice(rows[0], rows[-1] + 1)]
                continue
            offset, dtype = step
            part = into if dtype == out.dtype else np.empty(into.shape, dtype)
            for row, start, stop in runs:
                self._fetch(offset + row * 6 * dtype.itemsize, part[start:stop])
            into[:] = part
        return out


def _no_room(needed: int, reason: str | None) -> InputError:
    return InputError(
        f"The stress history needs {needed / 1e9:.2g} GB of scratch space in "
        f"{tempfile.gettempdir()}, but: {reason}. Free some, or set TMPDIR to a larger disk."
    )


def staged(groups: Sequence[SiteGroup]) -> list[SiteGroup]:
    """The same sites, keeping each whole step that `chunk_reader` reads while they live."""
    total, found = sum(len(group.rows) for group in groups), []
    for group in groups:
        if not (sites := group.sites.take(group.rows)).sliceable:
            stored = Staged(sites, IN_MEMORY * len(group.rows) / total)
            sites = replace(sites, stored=stored, weights=None)
        found.append(SiteGroup.of(group.material, sites))
    return found


@contextmanager
def chunk_reader(
    sites: Sites, steps: Sequence[int], rows: Ints, threads: int, on_step: Callable[[], None]
) -> Iterator[Reader]:
    """A function of a chunk that gives `steps` for `rows[chunk]`."""
    if sites.sliceable:
        yield Direct(sites, steps, rows)
        return
    if not isinstance(stored := sites.stored, Staged) or sites.weights is not None:
        stored, rows = Staged(sites.take(rows), IN_MEMORY), np.arange(len(rows))
    for _ in for_each(lambda step: stored.stage(step, len(steps)), steps, threads):
        on_step()
    yield lambda chunk: stored.read(steps, rows[chunk])


def held(group: SiteGroup, steps: Sequence[int]) -> SiteGroup:
    """A few sites with their stress at `steps` in memory."""
    sites, steps = group.sites.take(group.rows), sorted(set(steps))
    rows = np.arange(len(sites.nodes))
    with chunk_reader(sites, steps, rows, available_threads(), lambda: None) as read:
        stored = InMemory(read(rows), np.array(steps))
    return SiteGroup(group.material, replace(sites, stored=stored, weights=None), rows)


def _discard(file: IO[bytes]) -> None:
    """Closing tries a failed write again, which must not hide the first error."""
    with suppress(OSError):
        file.close()
