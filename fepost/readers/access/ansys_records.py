"""The records of an Ansys binary file, read many at a time.

A record is its length in 4-byte words, a word of flags, its data and a closing word. Pointers count
words. Since 2019 most records leave out their zeros, by a mask of bits or by windows. Since 2023 a
nodal solution has both flags, and windows for each group of its columns.
"""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.readers.guards import Damage, check_size, damaged
from fepost.readers.model import Array

_BITS, _WINDOWS, _ZLIB, _SHORT, _INTEGER = 0x08, 0x10, 0x20, 0x40, 0x80
_TYPES = {0: "<f8", _SHORT: "<f4", _INTEGER: "<i4", _INTEGER | _SHORT: "<i2"}


class Records:
    """A file mapped into memory while this object lives. One for each step frees its pages."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.words = np.asarray(np.memmap(path, "<i4", "r", shape=path.stat().st_size // 4))

    def one(self, pointer: int) -> Array:
        return self.many(np.array([pointer]))[0][0]

    def pointers(self, pointer: int) -> Ints:
        """A record of 64-bit pointers, which is flagged as one of 32-bit integers."""
        return self.one(pointer).astype("<i4").view("<i8")

    def following(self, pointer: int, count: int) -> Ints:
        """The pointers of `count` records that lie end to end, from that one."""
        check_size(self.path, "its records", [count])
        pointers, words = [], self.words.data
        for _ in range(count):
            if not 0 <= pointer < len(words):
                raise damaged(self.path, "a record lies beyond its end")
            pointers.append(pointer)
            pointer += max(words[pointer], 0) + 3
        return np.array(pointers, np.int64)

    def many(self, pointers: Ints) -> tuple[Array, Ints]:
        """The records as rows, filled up with zeros to the longest, and the length of each."""
        if not ((pointers >= 0) & (pointers < len(self.words) - 1)).all():
            raise damaged(self.path, "a record lies beyond its end")
        sizes, flags = self.words[pointers].astype(np.int64), self.words[pointers + 1] >> 24 & 0xFF
        if not ((sizes >= 0) & (pointers + sizes + 2 <= len(self.words))).all():
            raise damaged(self.path, "it ends within a record")
        kinds = sizes * 256 + flags
        order = np.argsort(kinds, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(order) else []
        decoded = []
        for own in groups:
            words = sliding_window_view(self.words, int(sizes[own[0]]))[pointers[own] + 2]
            decoded.append(self._decode(np.ascontiguousarray(words), int(flags[own[0]])))
        width = max((values.shape[1] for values, _ in decoded), default=0)
        check_size(self.path, "its records", [len(pointers), width])
        dtype = np.result_type(np.int16, *(values.dtype for values, _ in decoded))
        rows, lengths = np.zeros((len(pointers), width), dtype), np.zeros(len(pointers), np.int64)
        for own, (values, length) in zip(groups, decoded, strict=True):
            rows[own, : values.shape[1]], lengths[own] = values, length
        return rows, lengths

    def _decode(self, words: Array, flags: int) -> tuple[Array, Ints | int]:
        dtype = np.dtype(_TYPES[flags & (_INTEGER | _SHORT)])
        unknown = flags & ~(_BITS | _WINDOWS | _SHORT | _INTEGER)
        if unknown or (flags & _WINDOWS and dtype.itemsize == 2):
            raise InputError(
                f"{self.path} has records that are compressed in a way that is not read "
                f"({'zlib' if flags & _ZLIB else f'flags {flags:#04x}'}). Solve with /FCOMP,RST,0 "
                "(in Mechanical: Result File Compression = Off)."
            )
        if not flags & (_BITS | _WINDOWS):
            return words.view(dtype), words.shape[1] * 4 // dtype.itemsize
        lengths = words[:, 0]
        check_size(self.path, "a record", [len(words), lengths.max()])
        values = np.zeros((len(words), lengths.max()), dtype)
        if flags & _BITS and flags & _WINDOWS:
            for record, row in zip(words, values, strict=True):
                _fill_groups(record, row[: record[0]])
        elif flags & _BITS:
            present = words[:, 1:2] >> np.arange(values.shape[1]) & 1 == 1
            rows, columns = np.nonzero(present & (np.arange(values.shape[1]) < lengths[:, None]))
            rank = present.cumsum(axis=1)[rows, columns] - 1
            values[rows, columns] = words[:, 2:].copy().view(dtype)[rows, rank]
        else:
            _fill_windows(words[:, 1:], values)
        return values, lengths


def _fill_groups(record: Array, values: Array) -> None:
    """A record is its length, its number of groups, each one's columns, and then their windows."""
    columns = record[2 : 2 + max(record[1], 0)].tolist()
    if min(columns, default=0) <= 0 or len(values) % sum(columns):
        raise Damage("a compressed record does not fill its columns")
    table, at, first = values.reshape(-1, sum(columns)), 2 + len(columns), 0
    for count in columns:
        group = np.zeros((1, len(table) * count), values.dtype)
        at += int(_fill_windows(record[None, at:], group)[0])
        table[:, first : first + count] = group.reshape(-1, count)
        first += count


def _fill_windows(words: Array, records: Array) -> Ints:
    """Fills records from a count of windows and those, and gives the words that each took.

    It does the same window of all records at once.

    A window is a positive position and one value; or a negated position, a count, and that many
    values; or those two with the count negated, and one value to repeat.
    """
    size, cursor = records.itemsize // 4, np.ones(len(words), np.int64)
    values = records.view("<i4").reshape(len(words), -1, size)
    for window in range(words[:, 0].max()):
        rows = np.flatnonzero(words[:, 0] > window)
        position = words[rows, cursor[rows]]
        single = position > 0
        count = np.where(single, 1, words[rows, cursor[rows] + 1])
        data = cursor[rows] + 2 - single
        cursor[rows] = data + size * np.where(count > 0, count, 1)
        repeats = np.abs(count)
        if (np.abs(position) + repeats > values.shape[1]).any():
            raise Damage("a compressed record is longer than it says")
        run = np.repeat(np.arange(len(rows)), repeats)
        along = np.arange(len(run)) - (np.cumsum(repeats) - repeats)[run]
        source = data[run] + size * along * (count[run] > 0)
        values[rows[run], np.abs(position)[run] + along] = words[
            rows[run, None], source[:, None] + np.arange(size)
        ]
    return cursor


def long_pointer(header: Ints, low: int, high: int) -> int:
    """A pointer that a header splits into two words."""
    return int(header[low]) & 0xFFFFFFFF | int(header[high]) << 32
