"""Builds the mesh of an XDMF grid from its Topology and Geometry."""

import re
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import Block, build_grid, named_by_nodes, node_count
from fepost.readers.formats.xdmf_items import Item
from fepost.readers.guards import Damage

SHAPES = {
    "tri": "triangle",
    "qua": "quad",
    "tet": "tetra",
    "pyr": "pyramid",
    "wed": "wedge",
    "hex": "hexahedron",
    "edg": "line",
}
MIXED = {
    4: "triangle", 5: "quad", 6: "tetra", 7: "pyramid", 8: "wedge", 9: "hexahedron", 34: "line3",
    35: "quad9", 36: "triangle6", 37: "quad8", 38: "tetra10", 39: "pyramid13", 40: "wedge15",
    41: "wedge18", 48: "hexahedron20", 49: "hexahedron24", 50: "hexahedron27",
}  # fmt: skip
# Cells that state their size. name: (code in a mixed list, {size: VTK type}, VTK type otherwise)
POLY = {"polyvertex": (1, {1: 1}, 2), "polyline": (2, {2: 3}, 4), "polygon": (3, {3: 5, 4: 9}, 7)}


@dataclass(frozen=True)
class Shape:
    """What defines a grid's mesh. Equal shapes are the same mesh."""

    topology: str
    dimensions: tuple[int, ...]
    nodes_per_element: int
    base: int
    cells: tuple[Item, ...]
    geometry: str
    points: tuple[Item, ...]

    def grid(self) -> pv.UnstructuredGrid:
        if self.topology.endswith("mesh"):
            return self._structured()
        points = self._points()
        if not self.cells:
            return build_grid(points, [("vertex", np.arange(len(points))[:, None])])
        stored = self.cells[0]().astype(np.int64)
        if self.topology == "mixed":
            return build_grid(points, [(kind, nodes - self.base) for kind, nodes in _mixed(stored)])
        kind: str | int
        if self.topology in POLY:
            _, by_size, general = POLY[self.topology]
            size = self.nodes_per_element or (len(stored) // self.dimensions[0])
            kind = by_size.get(size, general)
        else:
            kind = _cell_type(self.topology)
            size = node_count(kind)
        return build_grid(points, [(kind, stored.reshape(-1, size) - self.base)])

    def _points(self) -> Floats:
        if self.geometry in ("X_Y_Z", "X_Y"):
            return np.column_stack([item() for item in self.points])
        if self.geometry not in ("XYZ", "XY"):
            raise Damage(f"the geometry type {self.geometry} does not fit {self.topology}")
        return self.points[0]().reshape(-1, len(self.geometry))

    def _structured(self) -> pv.UnstructuredGrid:
        """XDMF lists dimensions, origin and spacing with the slowest axis, z, first."""
        counts = [*self.dimensions[::-1], 1][:3]
        if self.geometry.startswith("ORIGIN"):
            origin, spacing = (item()[::-1] for item in self.points)
            axes = [a + b * np.arange(n) for a, b, n in zip(origin, spacing, counts, strict=False)]
        elif self.geometry.startswith("VX"):
            axes = [item() for item in self.points]
        else:
            grid = pv.StructuredGrid()
            grid.points = build_grid(self._points(), []).points.reshape(np.prod(counts), 3)
            grid.dimensions = counts
            return grid.cast_to_unstructured_grid()
        return pv.RectilinearGrid(*axes).cast_to_structured_grid().cast_to_unstructured_grid()


def _cell_type(topology: str) -> str:
    shape, nodes = SHAPES.get(topology[:3]), re.search(r"\d+$", topology)
    name = shape if shape is None or nodes is None else named_by_nodes(shape, int(nodes[0]))
    if name is None:
        raise InputError(f"The XDMF topology '{topology}' is not read. Export the results as VTU.")
    return name


def _mixed(stored: Ints) -> list[Block]:
    """Blocks from a list in which each cell is its code, perhaps its size, and its nodes."""
    poly = {code: (by_size, general) for code, by_size, general in POLY.values()}
    runs, at = [], 0
    while at < len(stored):
        code = int(stored[at])
        if code not in MIXED and code not in poly:
            raise InputError(f"The XDMF cell code {code} is not read. Export the results as VTU.")
        head = 1 if code in MIXED else 2
        size = node_count(MIXED[code]) if code in MIXED else int(stored[at + 1])
        count = min((len(stored) - at) // (head + max(size, 1)), 1024)
        if size < 1 or not count:
            raise Damage("a mixed topology ends within a cell")
        rows = stored[at : at + count * (head + size)].reshape(count, -1)
        same = (rows[:, :head] == rows[0, :head]).all(axis=1)
        rows = rows if same.all() else rows[: same.argmin()]
        kind = MIXED[code] if code in MIXED else poly[code][0].get(size, poly[code][1])
        runs.append(((kind, size), rows[:, head:]))
        at += rows.size
    return [
        (kind, np.concatenate([nodes for _, nodes in group]))
        for (kind, _), group in groupby(runs, key=lambda run: run[0])
    ]
