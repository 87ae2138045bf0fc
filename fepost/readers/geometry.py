"""Cell sizes, and the tidied mesh: no ghosts, no doubled partition points, no inverted cells.

Sizes come from numpy because VTK's own filter takes seconds for a million cells.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.readers.cells import (
    CELLS,
    NAMES,
    blocks_of,
    cell_arrays,
    corner_count,
    corner_weights,
    dimensions,
    grid_from_arrays,
    named_by_nodes,
    reference_nodes,
)
from fepost.readers.model import Mesh

# Outward faces; a triangle repeats its last corner.
FACES = {
    "tetra": [(0, 2, 1, 1), (0, 1, 3, 3), (1, 2, 3, 3), (2, 0, 3, 3)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4, 4), (1, 2, 4, 4), (2, 3, 4, 4), (3, 0, 4, 4)],
    "wedge": [(0, 2, 1, 1), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [
        *[(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4)],
        *[(1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
    ],
}
RIGHT_HANDED = {
    "tetra": (1, 2, 3),
    "pyramid": (1, 3, 4),
    "wedge": (1, 2, 3),
    "hexahedron": (1, 3, 4),
}
LAGRANGE = {68: "line", 69: "triangle", 70: "quad", 71: "tetra", 72: "hexahedron", 73: "wedge"}
CHUNK = 16_384
SAMPLE = 2_000


@dataclass(frozen=True, eq=False)
class Tidied:
    """A stored mesh made fit for output.

    `grid` is the result. `stored_order` has the same points and cells with each cell's nodes as
    the file lists them, which is how values at element nodes are stored. `point_of` and `cell_of`
    give the new index of each stored point and cell, or -1 if it was dropped. `reordered` has
    the true order for each cell type whose mid-side nodes were not where the format says.
    """

    grid: pv.UnstructuredGrid
    stored_order: pv.UnstructuredGrid
    point_of: Ints
    cell_of: Ints
    reordered: dict[str, Ints]

    def stored_points(self) -> Ints:
        """One stored point for each point of `grid`."""
        kept = np.flatnonzero(self.point_of >= 0)[::-1]
        first = np.empty(self.grid.n_points, np.int64)
        first[self.point_of[kept]] = kept
        return first


def tidy(mesh: Mesh) -> Tidied:
    """Drops ghost cells, merges the points that partitions share, and turns inverted cells."""
    grid = mesh.grid
    point_of: Ints = np.arange(grid.n_points)
    cell_of: Ints = np.arange(grid.n_cells)
    if mesh.partition is not None or mesh.ghosts is not None:
        kept = np.ones(grid.n_cells, bool) if mesh.ghosts is None else ~mesh.ghosts
        cell_of = np.where(kept, np.cumsum(kept) - 1, -1)
        used = np.zeros(grid.n_points, bool)
        nodes: np.ndarray = grid.cell_connectivity
        used[nodes[np.repeat(kept, np.diff(grid.cell_offsets))]] = True
        point_of = _merge_points(mesh, np.flatnonzero(used))
        grid = _renumbered(grid, point_of, np.flatnonzero(kept))
    turned, reordered = _in_vtk_convention(grid)
    return Tidied(turned, grid, point_of, cell_of, reordered)


def _merge_points(mesh: Mesh, used: Ints) -> Ints:
    """New indices for the `used` points, one for all copies of a point in different pieces."""
    piece = np.zeros(len(used), int) if mesh.partition is None else mesh.partition[used]
    keys = np.asarray(mesh.grid.points[used], float) + 0.0  # -0.0 is 0.0
    if mesh.node_ids is not None:
        keys = np.column_stack([keys, mesh.node_ids[used]])
    order = np.lexsort((piece, *keys.T))
    moved = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)]
    place = np.cumsum(moved) - 1
    # Points that coincide within one piece are the two sides of a crack or a contact. Nothing
    # tells which side another piece's copy is on, so no point at such a place is merged.
    two_sided = np.isin(place, place[1:][~moved[1:] & (np.diff(piece[order]) == 0)])
    starts = moved | two_sided
    original = np.empty(len(used), np.int64)
    original[order] = order[starts][np.cumsum(starts) - 1]
    point_of = np.full(mesh.grid.n_points, -1)
    point_of[used] = np.unique(original, return_inverse=True)[1]
    return point_of


def _renumbered(grid: pv.UnstructuredGrid, point_of: Ints, cells: Ints) -> pv.UnstructuredGrid:
    from vtkmodules.vtkFiltersCore import vtkExtractCells

    points = np.empty((point_of.max() + 1, 3), grid.points.dtype)
    points[point_of[point_of >= 0]] = grid.points[point_of >= 0]
    tagged = grid.copy(deep=False)
    tagged.point_data["index"] = point_of
    extract = vtkExtractCells()
    extract.SetInputData(tagged)
    extract.SetCellIds(cells, len(cells))  # type: ignore[arg-type]
    extract.Update()
    kept = pv.wrap(extract.GetOutput())
    assert isinstance(kept, pv.UnstructuredGrid)
    index = np.asarray(kept.point_data["index"])
    nodes: np.ndarray = kept.cell_connectivity
    return _with_cells(kept, points, kept.celltypes, index[nodes], index)


def _with_cells(
    grid: pv.UnstructuredGrid, points: Floats, types: Ints, nodes: Ints, point_of: Ints | None
) -> pv.UnstructuredGrid:
    """`grid` with other points and node lists; `point_of` renumbers the faces of polyhedra."""
    polyhedra = None
    if (types == pv.CellType.POLYHEDRON).any():
        faces: np.ndarray = grid.polyhedron_face_connectivity
        faces = faces if point_of is None else point_of[faces]
        face_array = pv.CellArray.from_arrays(grid.polyhedron_face_offsets, faces, deep=True)
        polyhedra = grid.GetPolyhedronFaceLocations(), face_array
    return grid_from_arrays(points, types, cell_arrays(grid)[1], nodes, polyhedra)


def _in_vtk_convention(grid: pv.UnstructuredGrid) -> tuple[pv.UnstructuredGrid, dict[str, Ints]]:
    """The grid with its solids right-handed and its nodes in order, and the types reordered.

    Lagrange cells of low order become the plain types, which every program can show.
    """
    changes, points = [], np.asarray(grid.points)
    reordered: dict[str, Ints] = {}
    for vtk_type, cells, nodes in blocks_of(grid):
        lagrange = vtk_type in LAGRANGE
        name = (
            named_by_nodes(LAGRANGE[vtk_type], nodes.shape[1]) if lagrange else NAMES.get(vtk_type)
        )
        if name is None:
            continue
        order = midside_order(points, name, nodes)
        if lagrange or (np.diff(order) != 1).any():
            nodes = nodes[:, order]
            changes.append((name, cells, nodes))
            reordered |= {} if lagrange else {name: order}
        if CELLS[name][2] in FACES and (inverted := _inverted(points, CELLS[name][2], nodes)).size:
            changes.append((name, cells[inverted], nodes[inverted][:, _mirror(name)]))
    if not changes:
        return grid, reordered
    types, offsets, connectivity = (array.copy() for array in cell_arrays(grid))
    for name, cells, nodes in changes:
        types[cells] = CELLS[name][0]
        connectivity[offsets[cells, None] + np.arange(nodes.shape[1])] = nodes
    return _with_cells(grid, grid.points, types, connectivity, None), reordered


def _inverted(points: Floats, shape: str, nodes: Ints) -> Ints:
    """The cells of negative volume. One corner of each clears nearly all of them cheaply."""
    axes = np.ascontiguousarray(points.T)
    doubtful = np.empty(len(nodes), bool)
    for start in range(0, len(nodes), CHUNK):
        corners = axes.take(nodes[start : start + CHUNK, (0, *RIGHT_HANDED[shape])].T, axis=1)
        edges = corners[:, 1:] - corners[:, :1]
        doubtful[start : start + CHUNK] = _triple(edges[:, 0], edges[:, 1], edges[:, 2]) <= 0
    cells = np.flatnonzero(doubtful)
    return cells[_signed_sizes(points, shape, nodes[cells]) < 0]


@cache
def _mirror(name: str) -> Ints:
    """The node order that swaps a cell's first two reference axes."""
    nodes = reference_nodes(name)
    return np.abs(nodes[:, None, [1, 0, 2]] - nodes).sum(axis=2).argmin(axis=1)


def _triple(a: Floats, b: Floats, c: Floats) -> Floats:
    """a . (b x c) for vectors stored as (3, n)."""
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        + a[1] * (b[2] * c[0] - b[0] * c[2])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


def _signed_sizes(points: Floats, shape: str, nodes: Ints) -> Floats:
    """Volume or area between the corners; the volume by the divergence theorem."""
    axes = np.ascontiguousarray(points.T, float)
    sizes = np.empty(len(nodes))
    for start in range(0, len(nodes), CHUNK):
        x = axes.take(nodes[start : start + CHUNK, : corner_count(shape)].T, axis=1)
        x = (x - x[:, :1]).swapaxes(0, 1)
        if shape in FACES:
            size = sum(
                _triple(x[a] + x[b] + x[c] + x[d], x[c] - x[a], x[d] - x[b]) / 24
                for a, b, c, d in FACES[shape]
            )
        else:
            size = np.linalg.norm(np.cross(x[2], x[-1] - x[1], axis=0), axis=0) / 2
        sizes[start : start + CHUNK] = size
    return sizes


def cell_sizes(grid: pv.UnstructuredGrid) -> Floats:
    """Each cell's volume, area or length; 1 for a vertex."""
    sizes = np.full(grid.n_cells, np.nan)
    for vtk_type, cells, nodes in blocks_of(grid):
        shape = CELLS[NAMES[vtk_type]][2] if vtk_type in NAMES else LAGRANGE.get(vtk_type)
        if shape in (*FACES, "triangle", "quad"):
            sizes[cells] = _signed_sizes(np.asarray(grid.points), str(shape), nodes)
    if (others := np.flatnonzero(np.isnan(sizes))).size:
        measured = grid.extract_cells(np.isnan(sizes)).compute_cell_sizes().cell_data
        by_dimension = [np.ones(len(others)), *(measured[n] for n in ("Length", "Area", "Volume"))]
        sizes[others] = np.choose(dimensions(grid)[others], by_dimension)
    return np.abs(sizes)


def sample(count: int, size: int = SAMPLE) -> Ints:
    """Up to `size` indices below `count`, ascending, and the same every time."""
    if count <= size:
        return np.arange(count)
    return np.unique(np.random.default_rng(0).integers(count, size=size))


def midside_order(points: Floats, name: str, nodes: Ints) -> Ints:
    """The order of columns that puts a block's nodes where VTK expects them.

    It differs from the stored order only where a sample of the cells agrees on one other order.
    """
    corners, stored = corner_count(name), np.arange(nodes.shape[1])
    if corners == len(stored) or not len(nodes):
        return stored
    found = np.asarray(points, float)[nodes[sample(len(nodes), 200)]]
    expected = corner_weights(name) @ found[:, :corners]
    distance = np.linalg.norm(expected[:, corners:, None] - found[:, None, corners:], axis=3)
    typical = np.median(distance, axis=0)
    order = typical.argmin(axis=1)
    clearly = typical.min(axis=1).sum() < 0.2 * typical.trace()
    return (
        np.r_[stored[:corners], corners + order]
        if clearly and len(set(order)) == len(order)
        else stored
    )


def is_flat(points: Floats) -> bool:
    """Whether all points lie in one plane of constant z."""
    extent = [np.ptp(points[:, axis]) for axis in range(3)]
    return bool(extent[2] <= 1e-9 * max(extent))
