"""Reads legacy VTK files (.vtk), text or binary, of versions 2 to 5.

VTK 9.7's reader fills up a cut-off text array without a message (26 of 42 cuts tried). It also
parses every array: 440 ms against 190 ms here, for one of three at 100,000 nodes. So the arrays are
located and checked here, and VTK only builds the meshes that are not unstructured grids.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

import deflate
import numpy as np
import pyvista as pv

from fepost.errors import InputError
from fepost.readers.access.raw import parse_numbers, read_span
from fepost.readers.formats.vtk_conventions import (
    TIME_NAMES,
    marks_mesh,
    vtk_grid,
    vtk_mesh,
    vtk_results,
)
from fepost.readers.formats.vtk_datasets import read_with_vtk
from fepost.readers.guards import WRITE_AGAIN, check_size, damaged
from fepost.readers.model import Array, Field, LazyMesh, Mesh, Results

TYPES = {
    "char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": "i2",
    "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8", "unsigned_long": "u8",
    "vtkidtype": "i4", "float": "f4", "double": "f8",
}  # fmt: skip
WIDTHS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
}
POLYDATA = ("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_LINE = re.compile(rb"\s*([^\n]*)\n?")
_WORD_LINE = re.compile(rb"\n[ \t]*(?![-+]?(?:nan|inf|infinity)\b)[^-+.\d\s]", re.IGNORECASE)


@dataclass(frozen=True)
class _Span:
    """Loads the array in bytes `start` to `stop`."""

    path: Path
    start: int
    stop: int
    binary: bool
    dtype: np.dtype
    shape: tuple[int, int]

    def __call__(self) -> Array:
        content = read_span(self.path, self.start, self.stop)
        if self.binary:
            values = np.frombuffer(content, self.dtype.newbyteorder(">")).astype(self.dtype)
        else:
            values = parse_numbers(content, self.dtype)
        return values.reshape(self.shape)


@dataclass
class _Scanner:
    """Walks once through a file, noting its geometry and its fields."""

    path: Path
    content: bytes
    at: int
    binary: bool
    geometry: dict[str, _Span] = field(default_factory=dict)
    settings: dict[str, list[str]] = field(default_factory=dict)
    fields: list[Field] = field(default_factory=list)
    time: float | None = None
    location: str = ""
    rows: int = 0

    def words(self) -> list[str]:
        """The next line that is not empty."""
        match = _LINE.match(self.content, self.at)
        assert match is not None
        self.at = match.end()
        return match[1].decode(errors="replace").split()

    def next_is(self, keyword: str) -> bool:
        start = self.content[self.at : self.at + 256].lstrip()
        return start[: len(keyword)].upper() == keyword.encode()

    def span(self, rows: int, components: int, type_name: str) -> _Span:
        count = check_size(self.path, "an array", [rows, components])
        name = type_name.lower()
        dtype = np.dtype(TYPES.get(name) or name.removeprefix("vtktype"))
        start = self.at
        if self.binary:
            self.at += count * dtype.itemsize
            whole = self.at <= len(self.content)
        else:
            match = _WORD_LINE.search(self.content, start - 1)
            self.at = match.start() + 1 if match else len(self.content)
            filled = np.frombuffer(self.content, np.uint8, self.at - start + 1, start - 1) > 32
            whole = np.count_nonzero(filled[1:] & ~filled[:-1]) == count
        if not whole:
            raise damaged(self.path, f"an array does not have the {count:,} values it declares")
        return _Span(self.path, start, self.at, self.binary, dtype, (rows, components))

    def labels(self, components: int) -> tuple[str, ...]:
        """The component names in the METADATA after an array, which ends at an empty line."""
        if not self.next_is("METADATA"):
            return ()
        self.words()
        end = re.compile(rb"\n\r?\n|\Z").search(self.content, self.at - 1)
        assert end is not None
        lines = self.content[self.at : end.start()].decode(errors="replace").split()
        self.at = end.end()
        named = lines[:1] == ["COMPONENT_NAMES"]
        return tuple(map(unquote, lines[1 : 1 + components])) if named else ()

    def add(self, name: str, rows: int, components: int, type_name: str) -> None:
        if type_name.lower() in ("string", "utf8_string", "bit"):
            self.skip(rows * components, type_name.lower())
            self.labels(components)
            return
        span = self.span(rows, components, type_name)
        labels = self.labels(components)
        if self.location:
            if rows != self.rows:
                raise damaged(self.path, f"'{name}' has {rows:,} rows, not {self.rows:,}")
            self.fields.append(Field(unquote(name), self.location, components, {0: span}, labels))
        elif name in TIME_NAMES and rows:
            self.time = float(span()[0, 0])

    def skip(self, count: int, kind: str) -> None:
        """Passes an array of bits or strings."""
        if kind == "bit":
            self.span(-(-count // 8) if self.binary else count, 1, "char")
            return
        for _ in range(count):
            if not self.binary:
                self.at = self.content.index(b"\n", self.at) + 1
                continue
            size = (8, 4, 2, 1)[self.content[self.at] >> 6]  # two bits give the length's size
            length = int.from_bytes(self.content[self.at : self.at + size]) % (1 << 8 * size - 2)
            self.at += size + length

    def section(self, key: str, words: list[str]) -> None:
        if key in ("DATASET", "DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            self.settings[key] = words
        elif key in ("POINTS", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
            self.geometry[key] = self.span(int(words[0]), 3 if key == "POINTS" else 1, words[1])
            self.labels(3)
        elif key in ("CELLS", *POLYDATA):
            self.cells(key, int(words[0]), int(words[1]))
        elif key == "CELL_TYPES":
            self.geometry[key] = self.span(int(words[0]), 1, "int")
        elif key in ("POINT_DATA", "CELL_DATA"):
            self.location, self.rows = key.removesuffix("_DATA").lower(), int(words[0])
            self.settings[key] = words
        else:
            self.attribute(key, words)

    def cells(self, key: str, count: int, size: int) -> None:
        if self.next_is("OFFSETS"):
            self.geometry[f"{key} offsets"] = self.span(count, 1, self.words()[1])
            self.labels(1)
            self.geometry[key] = self.span(size, 1, self.words()[1])
            self.labels(1)
        else:
            self.geometry[key] = self.span(size, 1, "int")

    def attribute(self, key: str, words: list[str]) -> None:
        colours = "unsigned_char" if self.binary else "float"
        if key == "FIELD":
            for _ in range(int(words[1])):
                header = self.words()
                if header != ["NULL_ARRAY"]:
                    self.add(header[0], int(header[2]), int(header[1]), header[3])
        elif key == "SCALARS":
            if self.next_is("LOOKUP_TABLE"):
                self.words()
            self.add(words[0], self.rows, int(words[2]) if len(words) > 2 else 1, words[1])
        elif key in WIDTHS:
            self.add(words[0], self.rows, WIDTHS[key], words[1])
        elif key == "TEXTURE_COORDINATES":
            self.add(words[0], self.rows, int(words[1]), words[2])
        elif key == "COLOR_SCALARS":
            self.span(self.rows, int(words[1]), colours)
        elif key == "LOOKUP_TABLE":
            self.span(int(words[1]), 4, colours)
        else:
            raise InputError(
                f"{self.path} has {key[:30]!r} where a keyword is due, and fepost knows none such. "
                "Check that the arrays before it are as long as they say, or export as VTU."
            )


def read(path: Path) -> Results:
    content = path.read_bytes()
    header = re.match(
        rb"[^\n]*vtk[^\n]*\n[^\n]*\n\s*(ASCII|BINARY)[^\n]*\n", content, re.IGNORECASE
    )
    if header is None:
        raise InputError(f"{path} does not begin as a legacy VTK file does. {WRITE_AGAIN}")
    scanner = _Scanner(path, content, header.end(), header[1].upper() == b"BINARY")
    last = ""
    while words := scanner.words():
        last = words[0].upper()
        try:
            scanner.section(last, words[1:])
        except IndexError:
            raise damaged(path, f"the section {words[0][:30]!r} is incomplete") from None
    # Some writers end on an empty section, but not with the stress missing.
    if last in ("POINT_DATA", "CELL_DATA") and not scanner.fields:
        raise damaged(path, f"it ends after {last}, before any array")
    geometry, settings, fields = scanner.geometry, scanner.settings, scanner.fields

    def load() -> Mesh:
        return vtk_mesh(_grid(path, geometry, settings), fields)

    mesh: Mesh | LazyMesh
    if "CELL_TYPES" in geometry:
        spans = [*geometry.values(), *(f.loaders[0] for f in fields if marks_mesh(f))]
        sums = [deflate.crc32(content[s.start : s.stop]) for s in spans if isinstance(s, _Span)]
        size = geometry["POINTS"].shape[0], geometry["CELL_TYPES"].shape[0]
        mesh = LazyMesh(size, lambda: sums, load)
    else:
        mesh = load()
    for key, count in zip(("POINT_DATA", "CELL_DATA"), mesh.size, strict=True):
        if key in settings and int(settings[key][0]) != count:
            raise damaged(path, f"{key} has {settings[key][0]} rows, not {count}")
    if not scanner.binary and not content[-1:].isspace():
        raise InputError(
            f"{path} does not end with a line break, so its last number may be cut off. Export it "
            "again or, if it is whole, add the line break."
        )
    return vtk_results("legacy VTK", mesh, fields, scanner.time)


def _cell_arrays(geometry: dict[str, _Span], key: str) -> tuple[Array, Array]:
    """Offsets and connectivity; before version 5, each cell's size precedes its nodes."""
    stored = geometry[key]().ravel().astype(np.int64)
    if f"{key} offsets" in geometry:
        return geometry[f"{key} offsets"]().ravel().astype(np.int64), stored
    stride = int(stored[0]) + 1 if len(stored) else 1
    heads = np.arange(0, len(stored), max(stride, 1))
    if len(stored) % max(stride, 1) or (stored[heads] != stride - 1).any():
        found, at, items = [], 0, stored.data
        while at < len(items):
            found.append(at)
            at += max(items[at], 0) + 1
        heads = np.array(found)
    return np.r_[0, stored[heads].cumsum()], np.delete(stored, heads)


def _grid(
    path: Path, geometry: dict[str, _Span], settings: dict[str, list[str]]
) -> pv.UnstructuredGrid:
    if settings["DATASET"][0].upper() == "UNSTRUCTURED_GRID":
        types = geometry["CELL_TYPES"]().ravel()
        if (types == pv.CellType.POLYHEDRON).any():
            raise InputError(f"{path} has polyhedra, which are read from .vtu only. Save it so.")
        return vtk_grid(geometry["POINTS"](), types, *_cell_arrays(geometry, "CELLS"))
    points = check_size(path, "its points", map(int, settings.get("DIMENSIONS", ())))
    if points > 8 * path.stat().st_size:
        raise damaged(path, f"it is too short for its {points:,} points")
    return read_with_vtk(path).mesh.load().grid
