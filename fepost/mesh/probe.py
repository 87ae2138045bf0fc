"""Finds the cell at each of many points, and the weights that interpolate its nodes there.

VTK's probe cuts quadratic cells into flat pieces, so it misses points on a curved surface, and it
gives values where weights are needed.
"""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh import shapes
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements, Group

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_INSIDE = 1e-7  # in local coordinates
_BULGE = 0.15  # how far a quadratic cell may pass the box of its nodes, over its radius
_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class Probe:
    """Where points lie in a mesh. One that was not found has cell -1, NaNs and no weights.

    Attributes
    ----------
    cells
        The index in the mesh of each point's cell; for a face, of the solid that has it.
    positions, distances
        The nearest point of that cell, and how far it is from the point asked for.
    weights
        Sparse (points, mesh points): `weights @ nodal_values` interpolates.
    normals
        The unit normal there, on faces, shells and the edges of plane models; otherwise NaN.
    """

    cells: Ints
    positions: Floats
    distances: Floats
    weights: "csr_array"
    normals: Floats

    def __getitem__(self, rows: Ints) -> "Probe":
        return Probe(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def found(self) -> Mask:
        return self.cells >= 0


class Locator:
    """Probes some elements, any number of times."""

    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self._boxes = [_Boxes(elements, group) for group in elements.groups]

    def probe(self, points: Floats, *, tolerance: float = 0.0, slack: float = 0.05) -> Probe:
        """Finds the cell that holds each of (n, 3) points, or else the nearest within reach.

        A cell reaches `tolerance`, a length, plus `slack` times its own radius. The slack takes in
        points of a curved surface that the mesh only approximates.
        """
        from scipy.sparse import csr_array

        points = np.asarray(points, float).reshape(-1, 3)
        best = _Best(len(points))
        for start in range(0, len(points), _BATCH):
            self._search(
                points, np.arange(len(points))[start : start + _BATCH], best, tolerance, slack
            )
        cells = np.full(len(points), -1)
        positions, normals = np.full((2, len(points), 3), np.nan)
        rows, columns, values = [], [], list[Floats]([np.empty(0)])
        for index, part in enumerate(self._boxes):
            own = np.flatnonzero(best.group == index)
            group = part.group[best.row[own]]
            local = best.local[own, : shapes.dimension(group.name)]
            weights = shapes.shape_functions(group.name, local)
            weights[abs(weights) < 1e-12] = 0
            cells[own] = group.cells
            positions[own] = (weights[:, None] @ self._elements.positions(group.nodes))[:, 0]
            if local.shape[1] in (1, 2):
                normals[own] = self._elements.normals(group, local)
            rows.append(np.repeat(own, weights.shape[1]))
            columns.append(group.nodes.ravel())
            values.append(weights.ravel())
        size = len(points), len(self._elements.points)
        matrix = csr_array((np.concatenate(values), (joined(rows), joined(columns))), shape=size)
        matrix.eliminate_zeros()
        distances = np.linalg.norm(positions - points, axis=1)
        return Probe(cells, positions, distances, matrix, normals)

    def _search(
        self, points: Floats, batch: Ints, best: "_Best", tolerance: float, slack: float
    ) -> None:
        """Tries each point's likeliest cells first, and their sides only if none holds it."""
        from scipy.spatial import KDTree

        batch, slack = batch[np.isfinite(points[batch]).all(axis=1)], max(slack, 1e-6)
        tree = KDTree(points[batch])
        pairs = [part.candidates(tree, tolerance, slack) for part in self._boxes]
        for first, last, find in _ROUNDS:
            for index, (part, (at, rows, rank)) in enumerate(zip(self._boxes, pairs, strict=True)):
                turn = (rank >= first) & (rank < last) & (best.distance[batch[at]] > 0)
                which, row = batch[at[turn]], rows[turn]
                if not len(row):
                    continue
                nodes = self._elements.positions(part.group.nodes[row]) - points[which, None]
                local, distance = find(part.group.name, nodes)
                distance[distance < 1e-9 * part.radii[row]] = 0
                near = distance <= tolerance + slack * part.radii[row]
                best.offer(which[near], distance[near], index, row[near], local[near])


class _Best:
    """The nearest cell so far for each point."""

    def __init__(self, count: int) -> None:
        self.distance = np.full(count, np.inf)
        self.group, self.row = np.full((2, count), -1)
        self.local = np.zeros((count, 3))

    def offer(self, points: Ints, distance: Floats, index: int, rows: Ints, local: Floats) -> None:
        order = np.lexsort((rows, distance, points))
        order = order[np.unique(points[order], return_index=True)[1]]
        order = order[distance[order] < self.distance[points[order]]]
        at = points[order]
        self.distance[at], self.group[at], self.row[at] = distance[order], index, rows[order]
        self.local[at, : local.shape[1]] = local[order]


class _Boxes:
    """The boxes round a group's cells, with a tree for each size: one radius suits all in it."""

    def __init__(self, elements: Elements, group: Group) -> None:
        from scipy.spatial import KDTree

        low = high = elements.positions(group.nodes[:, 0])
        for column in group.nodes.T[1:]:
            position = elements.positions(column)
            low, high = np.minimum(low, position), np.maximum(high, position)
        self.group, self._centres, self._halves = group, (low + high) / 2, (high - low) / 2
        self.radii = np.linalg.norm(self._halves, axis=1)
        sound = np.flatnonzero(self.radii > 0)
        sizes = np.floor(2 * np.log2(self.radii[sound]))
        self._trees = [
            (own, KDTree(self._centres[own], balanced_tree=False, compact_nodes=False))
            for own in (sound[sizes == size] for size in np.unique(sizes))
        ]

    def candidates(self, points: Any, tolerance: float, slack: float) -> tuple[Ints, Ints, Ints]:
        """Point, cell, and the cell's rank for that point, wherever a box is within reach."""
        margin = slack + _BULGE * shapes.is_quadratic(self.group.name)
        found = list[tuple[Ints, Ints, Floats]]([(joined([]), joined([]), np.empty(0))])
        for own, tree in self._trees:
            reach = self.radii[own].max() * (1 + margin) + tolerance
            pairs = points.sparse_distance_matrix(tree, reach, output_type="ndarray")
            at, rows = pairs["i"], own[pairs["j"]]
            off, halves = abs(points.data[at] - self._centres[rows]), self._halves[rows]
            radii = self.radii[rows, None]
            keep = (off <= halves + tolerance + margin * radii).all(axis=1)
            shares = off[keep] / (halves[keep] + 0.01 * radii[keep])
            found.append((at[keep], rows[keep], np.einsum("ij,ij->i", shares, shares)))
        at, rows, remoteness = (np.concatenate(column) for column in zip(*found, strict=True))
        order = np.lexsort((remoteness, at))
        at = at[order]
        return at, rows[order], np.arange(len(at)) - np.searchsorted(at, at)


def nearest_in_cells(name: str, nodes: Floats) -> tuple[Floats, Floats]:
    """The local coordinates of each cell's point that is nearest the origin, and its distance."""
    local, distance = _within_cells(name, nodes)
    beyond = np.flatnonzero(np.isinf(distance))
    for side, own in shapes.sides(name) if len(beyond) else ():
        on_side, apart = nearest_in_cells(side, nodes[beyond][:, own])
        nearer = apart < distance[beyond]
        distance[beyond[nearer]] = apart[nearer]
        weights = shapes.shape_functions(side, on_side[nearer])
        local[beyond[nearer]] = weights @ shapes.local_nodes(name)[own]
    return local, distance


def _within_cells(name: str, nodes: Floats) -> tuple[Floats, Floats]:
    """Gauss-Newton steps towards the origin; the distance is inf where they leave the cell."""
    centre = shapes.local_centre(name)
    local = np.tile(centre, (len(nodes), 1))
    active = np.arange(len(nodes) if len(centre) else 0)
    for _ in range(20):
        if not len(active):
            break
        own, at = nodes[active], local[active]
        miss = shapes.shape_functions(name, at)[:, None] @ own
        step = (miss @ shapes.inverse_jacobians(shapes.shape_derivatives(name, at) @ own))[:, 0]
        local[active] = moved = (at - step).clip(centre - 1.5, centre + 1.5)
        change = abs(moved - at).max(axis=1)
        active = active[(change > 1e-10) & (shapes.outside(name, moved) < 2 * change + 0.01)]
    miss = (shapes.shape_functions(name, local)[:, None] @ nodes)[:, 0]
    distance = np.linalg.norm(miss, axis=1)
    return local, np.where(shapes.outside(name, local) <= _INSIDE, distance, np.inf)


# The ranks of the cells that are tried in turn, and how.
_ROUNDS = (
    *((first, last, _within_cells) for first, last in pairwise([0, 1, 3, 8, np.inf])),
    (0, np.inf, nearest_in_cells),
)
