"""The size and SHA-256 of each file that a run reads, so that a reviewer can tell them again."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fepost.errors import InputError

Entry = dict[str, Any]
_PIECE = 1 << 22  # bytes


def _entry(path: Path, stop: threading.Event) -> Entry:
    digest, size = hashlib.sha256(), 0
    if not path.is_file():  # a pipe cannot be read twice
        return {"path": str(path), "bytes": None, "sha256": None}
    try:
        with path.open("rb") as file:
            while not stop.is_set() and (piece := file.read(_PIECE)):
                digest.update(piece)
                size += len(piece)
    except OSError as error:
        raise InputError(f"The input {path} can no longer be read: {error.strerror}.") from None
    return {"path": str(path), "bytes": size, "sha256": digest.hexdigest()}


@contextmanager
def fingerprinting(files: Iterable[Path]) -> Iterator[Callable[[], list[Entry]]]:
    """Read the files while the block runs, and give a function that waits for their entries."""
    stop, distinct = threading.Event(), list(dict.fromkeys(file.resolve() for file in files))
    with ThreadPoolExecutor(1) as reader:
        try:
            yield reader.submit(lambda: [_entry(file, stop) for file in distinct]).result
        finally:
            stop.set()
