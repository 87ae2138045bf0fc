"""The chunks of an FEBio plot file: a tag, a length, and either data or more chunks.

In a compressed file, each chunk after the first mesh is a zlib stream of its own.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.errors import InputError
from fepost.readers.access.raw import read_span
from fepost.readers.guards import Damage, check_size, damaged
from fepost.readers.model import Array

_ORDERS = {b"BEF\0": "<", b"\0FEB": ">"}
_PIECE = 1 << 16


@dataclass(frozen=True)
class Chunk:
    tag: int
    content: memoryview
    order: str

    def __iter__(self) -> Iterator["Chunk"]:
        at = 0
        while at < len(self.content):
            tag, length = struct.unpack_from(f"{self.order}II", self.content, at)
            if (at := at + 8 + length) > len(self.content):
                raise Damage("a chunk is longer than the one that holds it")
            yield Chunk(tag, self.content[at - length : at], self.order)

    def all(self, tag: int, *deeper: int) -> Iterator["Chunk"]:
        """The chunks at the end of that path of tags."""
        for chunk in self:
            if chunk.tag == tag:
                yield from chunk.all(*deeper) if deeper else [chunk]

    def numbers(self, kind: str, *path: int) -> Array:
        """The "i" or "f" numbers of the first chunk on that path; none if there is none."""
        chunk = next(self.all(*path), None) if path else self
        return np.frombuffer(b"" if chunk is None else chunk.content, f"{self.order}{kind}4")


@dataclass(frozen=True)
class Stored:
    """Where one outermost chunk lies."""

    path: Path
    start: int
    stop: int
    order: str
    compressed: bool

    @classmethod
    def first(cls, path: Path) -> "Stored":
        if (order := _ORDERS.get(read_span(path, 0, 4))) is None:
            raise InputError(f"{path} is no plot file of FEBio.")
        return cls(path, 0, 4, order, False).following(compressed=False)

    def following(self, *, compressed: bool) -> "Stored":
        if not compressed:
            head = read_span(self.path, self.stop, self.stop + 8)
            stop = self.stop + 8 + struct.unpack(f"{self.order}II", head)[1]
            return Stored(self.path, self.stop, stop, self.order, False)
        stream, size = zlib.decompressobj(), 0
        with self.path.open("rb") as file:
            file.seek(self.stop)
            while not stream.eof:
                if not (piece := file.read(_PIECE)):
                    raise damaged(self.path, "it ends within a state")
                size += len(stream.decompress(piece))
                check_size(self.path, "a state", [size // 4])
            stop = file.tell() - len(stream.unused_data)
        return Stored(self.path, self.stop, stop, self.order, True)

    def read(self) -> Chunk:
        content = read_span(self.path, self.start, self.stop)
        content = zlib.decompress(content) if self.compressed else content
        return next(iter(Chunk(0, memoryview(content), self.order)))
