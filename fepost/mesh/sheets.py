"""Where a mesh of shells is smooth: normals that agree, and the sides of folds and junctions."""

from functools import cached_property

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.cells import CELLS, NAMES, blocks_of, corner_count, joined
from fepost.mesh.geometry import LAGRANGE
from fepost.mesh.topology import components

FOLD_DEGREES = 30
_SMOOTH = np.cos(np.radians(FOLD_DEGREES + 0.1))  # a tube of 12 facets is smooth however it lies


def _outlines(grid: pv.UnstructuredGrid, shells: Mask) -> list[tuple[Ints, Ints, Ints]]:
    """For each kind of shell cell: the cells, their nodes, and their corners in turn."""
    found = []
    for vtk_type, cells, nodes in blocks_of(grid):
        shape = CELLS[NAMES[vtk_type]][2] if vtk_type in NAMES else LAGRANGE.get(vtk_type)
        if (keep := shells[cells]).any():
            corners = nodes[keep][:, : corner_count(shape)] if shape else nodes[keep]
            corners = corners[:, [0, 1, 3, 2]] if vtk_type == pv.CellType.PIXEL else corners
            found.append((cells[keep], nodes[keep], corners))
    return found


def unit(vectors: Floats) -> Floats:
    """Zero stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)


def area_vectors(grid: pv.UnstructuredGrid, shells: Mask) -> Floats:
    """Each marked cell's area times its right-hand normal; zero for other cells."""
    points, areas = np.asarray(grid.points, float), np.zeros((grid.n_cells, 3))
    for cells, _, corners in _outlines(grid, shells):
        spokes = points[corners[:, 1:]] - points[corners[:, :1]]
        areas[cells] = np.cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1) / 2
    return areas


class Sheets:
    """The `shells` of a grid, joined where just two share an edge and meet at a small angle.

    Attributes
    ----------
    flipped
        The cells that face the other way than most of their sheet's area.
    normals
        Each cell's unit normal, reversed where it is flipped.
    curved
        The cells with mid-side nodes.
    """

    def __init__(self, grid: pv.UnstructuredGrid, shells: Mask, sections: Ints | None) -> None:
        """Cells of different `sections` have matching normals, but are different sides."""
        self._points, outlines = grid.n_points, _outlines(grid, shells)
        areas = area_vectors(grid, shells)
        normals = unit(areas)
        a, b, opposed = self._neighbours(outlines)
        smooth = (normals[a] * normals[b]).sum(axis=1) * np.where(opposed, -1, 1) >= _SMOOTH
        a, b, opposed = a[smooth], b[smooth], opposed[smooth]
        self.flipped = _in_minority(a, b, opposed, np.linalg.norm(areas, axis=1))
        self.normals = np.where(self.flipped[:, None], -normals, normals)
        self.curved = np.zeros(grid.n_cells, bool)
        for cells, nodes, corners in outlines:
            self.curved[cells] = nodes.shape[1] > corners.shape[1]

        joins = (self.flipped[a] ^ self.flipped[b]) == opposed  # all, but on a one-sided band
        if sections is not None:
            joins &= sections[a] == sections[b]
        keys = ((cells[:, None] * self._points + nodes).ravel() for cells, nodes, _ in outlines)
        self._keys = np.unique(joined(keys))
        self._sides = self._join(a[joins], b[joins], grid.n_cells)

    def _neighbours(self, outlines: list[tuple[Ints, Ints, Ints]]) -> tuple[Ints, Ints, Mask]:
        """The two cells at each edge that has just two, and whether they face opposite ways."""
        cell = joined(cells.repeat(corners.shape[1]) for cells, _, corners in outlines)
        start = joined(corners.ravel() for *_, corners in outlines)
        end = joined(np.roll(corners, -1, axis=1).ravel() for *_, corners in outlines)
        edge = np.minimum(start, end) * self._points + np.maximum(start, end)
        order = np.argsort(edge, kind="stable")
        order = order[start[order] != end[order]]  # a triangle stored as a quad has a null edge
        firsts = np.flatnonzero(np.diff(edge[order], prepend=-1))
        firsts = firsts[np.diff(firsts, append=len(order)) == 2]
        one, other = order[firsts], order[firsts + 1]
        return cell[one], cell[other], start[one] == start[other]

    def _join(self, a: Ints, b: Ints, n_cells: int) -> Ints:
        from scipy.sparse import csr_array

        entries = np.ones(len(self._keys), np.int8), np.divmod(self._keys, self._points)
        holds = csr_array(entries, shape=(n_cells, self._points))
        edge, node = holds[a].multiply(holds[b]).nonzero()
        return components(len(self._keys), self._at(node, a[edge]), self._at(node, b[edge]))

    def _at(self, nodes: Ints, cells: Ints) -> Ints:
        return np.searchsorted(self._keys, cells * self._points + nodes)

    def sides(self, nodes: Ints, cells: Ints) -> Ints:
        """For pairs of node and cell: a number shared by the cells that join smoothly there."""
        return self._sides[self._at(nodes, cells)]

    def normals_at(self, nodes: Ints, cells: Ints) -> Floats:
        """For pairs of node and cell, the mean normal of that side; zero for what is no shell."""
        normals, shell = np.zeros((len(nodes), 3)), self.normals[cells].any(axis=1)
        normals[shell] = self._side_normals[self.sides(nodes[shell], cells[shell])]
        return normals

    @cached_property
    def _side_normals(self) -> Floats:
        normals = self.normals[self._keys // self._points]
        return unit(np.column_stack([np.bincount(self._sides, part) for part in normals.T]))

    def node_normals(self) -> Floats:
        """At each point, the mean of its cells' normals as they are stored."""
        cells, nodes = np.divmod(self._keys, self._points)
        normals = self.normals[cells] * np.where(self.flipped[cells], -1, 1)[:, None]
        return unit(np.column_stack([np.bincount(nodes, n, self._points) for n in normals.T]))

    def creases(self) -> Ints:
        """The nodes that have several sides."""
        firsts = np.unique(self._sides, return_index=True)[1]
        return np.flatnonzero(np.bincount(self._keys[firsts] % self._points) > 1)


def _in_minority(a: Ints, b: Ints, opposed: Mask, areas: Floats) -> Mask:
    """The cells to flip so that neighbours agree. In a tie, a sheet's first cell stays."""
    count, turn = len(areas), len(areas) * opposed
    # Each cell is in the graph twice, as stored and flipped, so a sheet has two components.
    ways = components(2 * count, np.r_[a, a + count], np.r_[b + turn, b + count - turn])
    stored, flipped = ways[:count], ways[count:]
    area = np.bincount(stored, areas, minlength=ways.max(initial=0) + 1)
    tie = np.isclose(area[stored], area[flipped], rtol=1e-6, atol=0)
    return np.where(tie, flipped < stored, area[flipped] > area[stored])
