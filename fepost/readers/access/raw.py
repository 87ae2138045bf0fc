"""Reads bytes and numbers from a known place in a file."""

from pathlib import Path

import numpy as np

from fepost.readers.guards import Damage, damaged
from fepost.readers.model import Array

_EXPONENTS = bytes.maketrans(b"Dd", b"Ee")
_LAST = -918273645


def read_span(path: Path, start: int, stop: int) -> bytes:
    """Bytes `start` to `stop`, all of which must be there."""
    if stop > path.stat().st_size:
        raise damaged(path, "it ends within an array")
    with path.open("rb") as file:
        file.seek(start)
        return file.read(stop - start)


def parse_numbers(content: bytes | str, dtype: np.dtype) -> Array:
    """Numbers between white space, Fortran's 2.5D+02 too. Anything else raises `Damage`."""
    content = content.encode() if isinstance(content, str) else content
    if b"D" in content or b"d" in content:
        content = content.translate(_EXPONENTS)
    wide = np.float64 if dtype.kind == "f" else np.int64
    # Before version 2.3, numpy stops at what it cannot read and returns the rest without an error.
    values = np.fromstring(content + b" %d" % _LAST, wide, sep=" ")
    if values[-1:].tolist() != [_LAST]:
        raise Damage(f"number {len(values):,} of an array is followed by text")
    with np.errstate(over="ignore"):
        return values[:-1].astype(dtype, copy=False)
