"""Work on several threads. The kernels release the GIL."""

import ctypes
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")


def available_threads() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _return_freed_memory() -> None:
    """glibc keeps what ended threads have freed, which would add up to gigabytes over a run."""
    with suppress(AttributeError, OSError, TypeError):  # no other C library has this
        ctypes.CDLL(None).malloc_trim(0)


def for_each(work: Callable[[Item], None], items: Iterable[Item], threads: int) -> Iterator[Item]:
    """Yield each item as its work ends. An error or Ctrl-C drops those not yet begun."""
    pool = ThreadPoolExecutor(threads, thread_name_prefix="fepost")
    try:
        futures = {pool.submit(work, item): item for item in items}
        for future in as_completed(futures):
            future.result()
            yield futures[future]
    finally:
        pool.shutdown(cancel_futures=True)
        _return_freed_memory()


def mapped(work: Callable[[Item], Made], items: Iterable[Item], threads: int) -> list[Made]:
    """Give what a short piece of work makes of each item, in their order."""
    with ThreadPoolExecutor(threads, thread_name_prefix="fepost") as pool:
        return list(pool.map(work, items))
