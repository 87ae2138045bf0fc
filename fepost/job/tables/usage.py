"""Notes which keys of a job are read, so that a run can name those that had no effect."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Reads = set[tuple[str, int]]
"""Each key that was read, with the identity of its value, which copies of a table share."""

reads: ContextVar[Reads | None] = ContextVar("reads", default=None)


@contextmanager
def noting(into: Reads | None) -> Iterator[None]:
    """Note the keys that are read within the block; with None, note none."""
    token = reads.set(into)
    try:
        yield
    finally:
        reads.reset(token)
