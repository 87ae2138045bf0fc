"""The records of an Abaqus results file (.fil), binary or text.

A record is its length in words, a key, and its attributes. One with key 2001 ends the model and
each increment, and fills up its block or its line, so that each increment can be read by itself.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.readers.access.raw import parse_numbers, read_span
from fepost.readers.guards import damaged
from fepost.readers.model import Array

END = 2001
_BLOCK = 4 + 4096 + 4
_CHUNK = 256 * _BLOCK
_TEXT = re.compile(rb"(?s)A(.{8})")
_END_IN_TEXT = re.compile(rb"(?:\r?\n)?".join(re.escape(bytes([c])) for c in b"*I 12I 42001"))

Span = tuple[int, int]
"""Bytes from and to."""


@dataclass(frozen=True, eq=False)
class Records:
    """Some words as integers and as real numbers, and where each record starts among them."""

    ints: Array
    reals: Floats
    starts: Ints

    @property
    def keys(self) -> Ints:
        return self.ints[self.starts + 1].astype(np.int64)

    def lengths(self, records: Ints) -> Ints:
        """The number of attributes."""
        return self.ints[self.starts[records]].astype(np.int64) - 2

    def int_at(self, records: Ints, attribute: int) -> Ints:
        return self.ints[self.starts[records] + 2 + attribute].astype(np.int64)

    def reals_at(self, records: Ints, attributes: Ints) -> Floats:
        """The (records, k) values of (k,) or (records, k) attributes; 0 for those it lacks."""
        there = (attributes >= 0) & (attributes < self.lengths(records)[:, None])
        return np.where(there, self.reals[self.starts[records, None] + 2 + attributes * there], 0)


@dataclass(frozen=True)
class Fil:
    """A file, and its byte order unless it is text."""

    path: Path
    order: str | None

    @classmethod
    def open(cls, path: Path) -> "Fil":
        with path.open("rb") as file:
            start = file.read(4)
        orders = {b"\0\x10\0\0": "<", b"\0\0\x10\0": ">"}
        if start not in orders and not start.startswith(b"*"):
            raise InputError(f"{path} is no results file as Abaqus writes it for *EL FILE.")
        return cls(path, orders.get(start))

    def spans(self) -> list[Span]:
        """The bytes up to each end: those of the model, and then of each increment."""
        size = self.path.stat().st_size
        ends = [0, *(self._ends_in_blocks(size) if self.order else self._ends_in_text(size))]
        rest = read_span(self.path, ends[-1], min(ends[-1] + _BLOCK, size))
        if len(ends) == 1 or (rest if self.order else rest.strip()):
            raise damaged(self.path, "it ends within the model or an increment")
        return list(pairwise(ends))

    def _ends_in_text(self, size: int) -> Iterator[int]:
        for start in range(0, size, _CHUNK):
            content = read_span(self.path, start, min(start + _CHUNK + 32, size))
            matches = _END_IN_TEXT.finditer(content)
            yield from (start + match.end() for match in matches if match.start() < _CHUNK)

    def _ends_in_blocks(self, size: int) -> Iterator[int]:
        first = at = 0  # the word at which the chunk starts, and at which the next record does
        for start in range(0, size - size % _BLOCK, _CHUNK):
            stop = min(start + _CHUNK + _BLOCK, size - size % _BLOCK)
            words = self._words(read_span(self.path, start, stop))[0].data
            while at - first < min(len(words) - 1, _CHUNK // _BLOCK * 512):
                length, key = words[at - first], words[at - first + 1]
                if length < 2:
                    raise damaged(self.path, "a record has the wrong length")
                at += length
                if key == END and at % 512 == 0:
                    yield at // 512 * _BLOCK
            first += _CHUNK // _BLOCK * 512

    def _words(self, blocks: bytes) -> tuple[Ints, Floats]:
        stored = np.frombuffer(blocks, np.uint8).reshape(-1, _BLOCK)[:, 4:-4].copy().ravel()
        wide, first = stored.view(f"{self.order}i8"), stored.view(f"{self.order}i4")[::2]
        # Older versions fill only the first half of a word with an integer.
        return np.where(wide == wide.astype(np.int32), wide, first), stored.view(f"{self.order}f8")

    def texts(self, span: Span) -> Array:
        """The same words as `records` gives, as eight characters each."""
        content = read_span(self.path, *span)
        if self.order:
            return self._words(content)[1].view("S8")
        is_text = np.isinf(_numbers(content, b" inf "))
        texts = np.zeros(len(is_text), "S8")
        texts[is_text] = _TEXT.findall(content.translate(None, b"\r\n"))
        return texts

    def records(self, span: Span) -> Records:
        content = read_span(self.path, *span)
        ints, reals = self._words(content) if self.order else (_numbers(content),) * 2
        starts, at, words = [], 0, np.ascontiguousarray(ints).data
        while at < len(ints):
            if not 2 <= words[at] <= len(ints) - at:
                raise damaged(self.path, "a record has the wrong length")
            starts.append(at)
            at += int(words[at])
        return Records(ints, reals, np.array(starts, np.int64))


def _numbers(text: bytes, for_text: bytes = b" 0 ") -> Floats:
    """The items: I and a width before an integer, D before a real, and A before 8 characters."""
    text = _TEXT.sub(for_text, text.translate(None, b"\r\n"))
    text = re.sub(rb"I[ 1]\d|\*|[DE](?=[ -]\d\.)", b" ", text)
    text = re.sub(rb"(?<=\d)(?=[+-]\d{3})", b"E", text)  # a three-digit exponent has no letter
    return parse_numbers(text.replace(b"D", b"E"), np.dtype(float))
