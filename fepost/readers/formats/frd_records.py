"""Locates and decodes the blocks of numbers in a CalculiX file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fepost.arrays import Ints
from fepost.mesh.cells import UPRIGHTS_FIRST, Block, in_vtk_order, joined, node_count
from fepost.readers.access.raw import parse_numbers, read_span
from fepost.readers.guards import Damage, check_size
from fepost.readers.model import Array

ELEMENTS = {
    1: "hexahedron", 2: "wedge", 3: "tetra", 4: "hexahedron20", 5: "wedge15", 6: "tetra10",
    7: "triangle", 8: "triangle6", 9: "quad", 10: "quad8", 11: "line", 12: "line3",
}  # fmt: skip
SHORT, LONG, BINARY, BINARY_DOUBLE = range(4)
_NUMBER = re.compile(rb"[-+]?(?:\d\.\d+E[-+]\d{2,3}(?![.])|NAN|INF)", re.IGNORECASE)
_WINDOWS_NAN = re.compile(rb"[-+]?(?:1\.#\w{3,4}E[-+]\d{2,3}(?![.])|nan\(\w+\))", re.IGNORECASE)
_NEXT_HEADER = np.frombuffer(b"      10 999", "<i4")
"""How the line after a binary block begins. No node or element has such a number."""


@dataclass(frozen=True)
class Records:
    """`count` records of a node number and `width` values, in bytes `start` to `stop`."""

    path: Path
    start: int
    stop: int
    form: int
    count: int
    width: int

    def read(self, *, numbers_only: bool = False) -> tuple[Ints, Array]:
        """The node numbers and the (count, width) values."""
        content = read_span(self.path, self.start, self.stop)
        if self.form >= BINARY:
            records = np.frombuffer(content, _record_type(self.form, self.width))
            return records["node"], records["values"]
        lead = 8 if self.form == SHORT else 13
        content = content.replace(b",", b".")  # Windows builds write the locale's decimal mark
        if b"#" in content or b"(" in content:
            content = _WINDOWS_NAN.sub(lambda found: b"NAN".rjust(len(found[0])), content)
        if self.width > 6:
            content = re.sub(rb"\r?\n -2.{%d}" % (lead - 3), b"", content)
        line = content.find(b"\n") + 1
        if (
            line * self.count != len(content)
            or len(content[:line].rstrip()) != lead + 12 * self.width
        ):
            return self._read_uneven(content.splitlines(), lead)
        table = np.frombuffer(content, np.uint8).reshape(self.count, line)
        numbers = _columns(table[:, 3:lead], 1, np.dtype(np.int64)).ravel()
        if numbers_only:
            return numbers, np.empty(0)
        return numbers, _columns(
            table[:, lead : lead + 12 * self.width], self.width, np.dtype(float)
        )

    def _read_uneven(self, lines: list[bytes], lead: int) -> tuple[Ints, Array]:
        """Lines with three-digit exponents, as some Windows builds write them."""
        values = np.array([_NUMBER.findall(line, lead) for line in lines], float)
        return np.array([int(x[3:lead]) for x in lines]), values.reshape(self.count, self.width)


def _record_type(form: int, width: int) -> np.dtype:
    return np.dtype([("node", "<i4"), ("values", "<f4" if form == BINARY else "<f8", (width,))])


def _columns(table: Array, count: int, dtype: np.dtype) -> Array:
    """Fixed-width columns, whose numbers may touch, from a (lines, characters) array."""
    cells = table.reshape(len(table), count, -1)
    spaced = np.pad(cells, ((0, 0), (0, 0), (0, 1)), constant_values=ord(" "))
    return parse_numbers(spaced.tobytes(), dtype).reshape(len(table), count)


def pass_records(file: BinaryIO, path: Path, count: int, form: int, width: int) -> Records:
    """Moves past a block and notes its place. Under OUTPUT ALL, `count` may be too high."""
    check_size(path, "a block", [count, width])
    start = file.tell()
    if form >= BINARY:
        size = _record_type(form, width).itemsize
        file.seek(start + count * size)
        if not file.read(6).startswith((b"    1", b"  100C", b" 9999")):
            file.seek(start)
            count = len(_integers(file, count * size // 4, size // 4)) * 4 // size
        return Records(path, start, file.seek(start + count * size), form, count, width)
    record = sum(len(file.readline(4096)) for _ in range(-(-width // 6)))
    stop = file.seek(start + count * record)
    if file.readline(4096).rstrip() != b" -3":  # lines of uneven length, or another count
        file.seek(start)
        lines = _lines_of_block(file)
        stop, count = start + sum(map(len, lines)), sum(x.startswith(b" -1") for x in lines)
    return Records(path, start, stop, form, count, width)


def _lines_of_block(file: BinaryIO) -> list[bytes]:
    lines: list[bytes] = []
    for line in file:
        if line.startswith(b" -3"):
            return lines
        lines.append(line)
    raise Damage("a block has no end")


def _integers(file: BinaryIO, about: int, stride: int = 1) -> Ints:
    """A binary block up to the next header, which is looked for at every `stride`."""
    origin = file.tell()
    available = (file.seek(0, 2) - origin) // 4
    while True:
        about = min(about + 2, available)
        file.seek(origin)
        stream = np.frombuffer(file.read(4 * about), "<i4")
        if (ends := np.flatnonzero(np.isin(stream[::stride], _NEXT_HEADER))).size:
            file.seek(origin + 4 * stride * int(ends[0]))
            return stream[: stride * ends[0]]
        if about == available:
            raise Damage("a block has no end")
        about *= 4


def read_elements(file: BinaryIO, count: int, form: int) -> tuple[list[Block], Ints, list[str]]:
    """Blocks of node numbers by cell type, each cell's material, and the materials named here.

    Either form is a stream of number, type, group, material and nodes for each element. There
    may be more than `count`: a composite shell is declared once, but has a brick for each layer.
    """
    names: list[str] = []
    if form >= BINARY:
        stream = _integers(file, 24 * count)
        starts = _element_starts(stream)
    else:
        lines = _lines_of_block(file)
        at = 18 if form == SHORT else 23
        if lines and not lines[0][at:].strip().isdigit():  # until 2012, the material's name
            own = dict.fromkeys(x[at:].strip() for x in lines if x.startswith(b" -1"))
            numbers = {name: b"%5d\n" % i for i, name in enumerate(own, 1)}
            lines = [x[:at] + numbers[x[at:].strip()] if x[:3] == b" -1" else x for x in lines]
            names = [name.decode(errors="replace") for name in own]
        if form == SHORT:
            lines = [x[:3] + b" " + b" ".join(re.findall(rb".{5}", x[3:])) + b" " for x in lines]
        stream = parse_numbers(b"".join(lines), np.dtype(np.int64))
        stream = stream[stream != -2]
        starts = np.flatnonzero(stream == -1) + 1
    if len(starts) < count:
        raise Damage(f"it declares {count:,} elements but has {len(starts):,}")
    blocks: list[Block] = []
    materials = []
    for number in np.unique(stream[starts + 1]):
        kind, first = ELEMENTS[int(number)], starts[stream[starts + 1] == number]
        nodes = stream[first[:, None] + 4 + np.arange(node_count(kind))]
        blocks.append((kind, in_vtk_order(kind, nodes, UPRIGHTS_FIRST)))
        materials.append(stream[first + 3])
    return blocks, joined(materials), names


def _element_starts(stream: Ints) -> Ints:
    """Where each element begins in a binary stream, found a run of one type at a time."""
    runs, at = [], 0
    while at < len(stream):
        stride = 4 + node_count(ELEMENTS[int(stream[at + 1])])
        same = stream[at + 1 :: stride][:1024] == stream[at + 1]
        run = len(same) if same.all() else int(same.argmin())
        runs.append(at + stride * np.arange(run))
        at += stride * run
    return joined(runs)
