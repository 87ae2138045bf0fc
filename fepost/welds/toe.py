"""From the points that a job gives to the places along a weld toe, and the way across it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError
from fepost.mesh.shapes import unit
from fepost.welds.plate import Given, Plate, dot, written
from fepost.welds.skin import SHELL

_CORNER = np.cos(np.radians(35.0))  # a toe that turns by more has a corner
_BACK = np.cos(np.radians(150.0))  # and by more than this it runs back on itself


@dataclass(frozen=True, eq=False)
class Toe:
    """Places along a toe, in order. A corner has several, with the same node.

    Attributes
    ----------
    nodes
        The mesh point that reports each place.
    distances
        Along the toe from its start.
    across, normals
        Unit vectors: away from the weld over the plate, and out of the plate.
    """

    nodes: Ints
    positions: Floats
    distances: Floats
    across: Floats
    normals: Floats
    closed: bool = False

    def __getitem__(self, rows: Ints | Mask) -> "Toe":
        nodes, positions, distances = self.nodes[rows], self.positions[rows], self.distances[rows]
        return Toe(nodes, positions, distances, self.across[rows], self.normals[rows], self.closed)

    @property
    def along(self) -> Floats:
        return np.cross(self.normals, self.across)

    def with_places(self, beside: Ints, across: Floats, after: Floats) -> "Toe":
        """With more places, where some of these are, that look another way.

        They come in the order of `after`, for which a place that was there has 0.
        """
        rows = np.r_[np.arange(len(self.nodes)), beside]
        order = np.lexsort((np.r_[np.zeros(len(self.nodes)), after], rows))
        return replace(self[rows[order]], across=np.vstack([self.across, across])[order])


class _Tracer:
    """Joins points of a plate by its folds where they lie on one, and else by straight lines."""

    def __init__(self, plate: Plate) -> None:
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        self.plate, self.at = plate, plate.faces.positions
        self.tree = KDTree(self.at(plate.patch.nodes))
        links = np.vstack([plate.folds[:, :2], plate.folds[:, 1:]])
        self.fold_nodes, local = np.unique(links, return_inverse=True)
        self.links = np.unique(np.sort(local.reshape(-1, 2), axis=1), axis=0)
        self.ends = self.at(self.fold_nodes[self.links])
        lengths = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        self.graph: Any = csr_array((lengths, self.links.T), shape=(len(self.fold_nodes),) * 2)

    def on_fold(self, point: Floats) -> int | None:
        """The nearest of `fold_nodes`, if the point lies on a fold."""
        if not len(self.links):
            return None
        share, feet = feet_on(point, self.ends[:, 0], self.ends[:, 1])
        apart = np.linalg.norm(feet - point, axis=1)
        link = apart.argmin()
        return self.links[link, round(share[link])] if apart[link] <= self.plate.tolerance else None

    def leg(self, start: Floats, end: Floats) -> tuple[Ints, Floats]:
        """The nodes from `start` to `end`, and the point of the toe that each stands for."""
        from scipy.sparse.csgraph import dijkstra

        first, last = self.on_fold(start), self.on_fold(end)
        if first is not None and last is not None:
            lengths, towards = dijkstra(self.graph, False, last, return_predecessors=True)
            if np.isfinite(lengths[first]):
                path = [first]
                while path[-1] != last:
                    path.append(towards[path[-1]])
                return self.fold_nodes[path], self.at(self.fold_nodes[path])
        return self._straight(start, end)

    def _straight(self, start: Floats, end: Floats) -> tuple[Ints, Floats]:
        """Takes each node that is the nearest to its own foot on the line."""
        between = np.linspace(start, end, 9)
        if not (found := self.plate.nearest(between).found).all():
            raise InputError(
                f"between {written(start)} and {written(end)} the toe leaves the plate's face, at "
                f"{written(between[found.argmin()])}. Give more points along it, in order."
            )
        gaps, nearest = self.tree.query(between)
        reach = np.linalg.norm(end - start) / 2 + 2 * gaps.max()
        near = np.array(self.tree.query_ball_point((start + end) / 2, reach), np.int64)
        share, feet = feet_on(self.tree.data[near], start, end)
        own = np.flatnonzero((self.tree.query(feet)[1] == near) & (share > 0) & (share < 1))
        own = own[np.argsort(share[own])]
        nodes = self.plate.patch.nodes[np.r_[nearest[0], near[own], nearest[-1]]]
        return nodes, np.vstack([start, feet[own], end])


def feet_on(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The nearest points of line segments, as a share of the way along and as positions."""
    span = end - start
    share = (dot(points - start, span) / np.maximum(dot(span, span), 1e-300)).clip(0, 1)
    return share, start + share[..., None] * span


def _turns(points: Floats) -> Floats:
    """The cosine of the turn at each inner point of a line."""
    steps = unit(np.diff(points, axis=0))
    return dot(steps[:-1], steps[1:])


def in_order(points: Floats) -> Floats:
    """The points of a node set along their line, which is closed if its ends are neighbours.

    Points that already follow each other are left as they are.
    """
    from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree
    from scipy.spatial.distance import cdist

    if len(points) < 3 or (points[0] == points[-1]).all():
        return points
    tree = minimum_spanning_tree(cdist(points, points))
    links = np.bincount(np.concatenate(tree.nonzero()), minlength=len(points))
    given = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    if (_turns(points) <= _BACK).any() or given > 1.5 * tree.sum():
        if links.max() > 2 or links.min() < 1:
            raise InputError(
                "its `nodes` do not form one line. List each node of one toe once, or in order."
            )
        points = points[depth_first_order(tree, links.argmin(), False, False)]
    gap = np.linalg.norm(points[-1] - points[0])
    closes = len(points) > 6 and gap <= 1.5 * tree.data.max() and gap < tree.sum() / 6
    return np.vstack([points, points[0]]) if closes else points


def _places(tracer: _Tracer, points: Floats) -> tuple[Ints, Floats]:
    legs = [tracer.leg(*ends) for ends in list(pairwise(points)) or [(points[0], points[0])]]
    nodes, positions = (np.concatenate(parts) for parts in zip(*legs, strict=True))
    moves = np.linalg.norm(np.diff(positions, axis=0), axis=1) > 1e-3 * tracer.plate.tolerance
    return nodes[np.r_[True, moves]], positions[np.r_[True, moves]]


def _tangents(positions: Floats, closed: bool) -> tuple[Floats, Floats, Floats]:
    """At each place: the directions that arrive and leave, and that of a circle through it."""
    steps = np.diff(positions, axis=0, append=positions[:1])
    steps[-1] = steps[-1] if closed else steps[-2]
    before = np.vstack([steps[-1] if closed else steps[0], steps[:-1]])
    arriving, leaving = unit(before), unit(steps)
    corner = dot(arriving, leaving) < _CORNER
    weights = [np.where(corner, 1, np.linalg.norm(s, axis=1))[:, None] for s in (steps, before)]
    tangents = unit(arriving * weights[0] + leaving * weights[1])
    for end, inner in ((0, 1), (-1, -2)) if not closed and len(positions) > 2 else ():
        if not corner[inner]:
            chord = leaving[end]
            tangents[end] = 2 * dot(tangents[inner], chord) * chord - tangents[inner]
    return arriving, leaving, tangents


def _with_tips(toe: Toe, plate: Plate, tangents: Floats) -> Toe:
    """Where an attachment of shells ends within the plate, the toe turns round its tip."""
    edges = np.unique(np.sort(plate.folds[:, [0, 2]], axis=1), axis=0)
    for end, sign in ((-1, 1.0), (0, -1.0)):
        onwards = sign * tangents[end]
        ahead = toe.positions[end] + 4 * plate.tolerance * onwards
        if np.count_nonzero(edges == toe.nodes[end]) == 1 and plate.nearest(ahead).found[0]:
            ways = np.array([unit(onwards + toe.across[end]), onwards])
            toe = toe.with_places(np.full(2, end % len(toe.nodes)), ways, sign * np.array([1, 2]))
    return toe


def toe_on(
    plate: Plate, nodes: Ints, positions: Floats, way: Floats, *, at: int, closed: bool
) -> Toe:
    """The toe through these places. At the place `at`, `way` leads to the plate's side of it."""
    probe = plate.nearest(positions)
    if not probe.found.all():
        place = written(positions[probe.found.argmin()])
        raise InputError(f"the toe leaves the plate's face at {place}. Give more points along it.")
    if len(nodes) == 1:
        way = way - probe.normals * dot(way, probe.normals)[:, None]
        return Toe(nodes, probe.positions, np.zeros(1), unit(way), probe.normals)

    flips = np.where(dot(probe.normals[:-1], probe.normals[1:]) < 0, -1.0, 1.0)  # among shells
    normals = probe.normals * np.cumprod(np.r_[1.0, flips])[:, None]
    arriving, leaving, tangents = _tangents(positions, closed)
    across = unit(np.cross(normals, tangents))
    side = 1.0 if way @ across[at] > 0 else -1.0
    distances = np.r_[0.0, np.linalg.norm(np.diff(positions, axis=0), axis=1).cumsum()]
    toe = Toe(nodes, probe.positions, distances, side * across, normals, closed)
    corners = (dot(arriving, leaving) < _CORNER) & (dot(toe.across, leaving - arriving) < 0)
    ways = [side * unit(np.cross(normals[corners], way[corners])) for way in (arriving, leaving)]
    beside, after = np.tile(np.flatnonzero(corners), 2), np.repeat([-1.0, 1.0], corners.sum())
    toe = toe.with_places(beside, np.vstack(ways), after)
    return _with_tips(toe, plate, tangents) if plate.skin.kind == SHELL and not closed else toe


def trace(given: Given) -> Toe:
    """The toe through the given points, which is closed if the last of them is the first."""
    plate, points = given.plate, given.toe
    if not (found := plate.nearest(points).found).all():
        point, others = points[found.argmin()], plate.faces.positions(plate.patch.nodes)
        nearest = others[np.linalg.norm(others - point, axis=1).argmin()]
        raise InputError(
            f"the toe's point {written(point)} is not on the face that `plate` lies on, whose "
            f"nearest node is at {written(nearest)}. Check both. A face ends at each sharp edge, "
            "so a toe that passes one needs a [[weld]] for each face."
        )
    nodes, positions = _places(_Tracer(plate), points)
    closed = len(nodes) > 3 and np.linalg.norm(positions[0] - positions[-1]) < plate.tolerance / 100
    if (back := _turns(positions) <= _BACK).any():
        raise InputError(
            f"the toe runs back on itself at {written(positions[1 + back.argmax()])}. List its "
            "points in order. A closed toe needs three or more, spread all round, and then the "
            "first again."
        )
    nodes, positions = (nodes[:-1], positions[:-1]) if closed else (nodes, positions)
    nearest = int(np.linalg.norm(given.point - positions, axis=1).argmin())
    way = given.point - positions[nearest]
    toe = toe_on(plate, nodes, positions, way, at=nearest, closed=bool(closed))
    if (toe.across[toe.nodes == nodes[nearest]] @ way).max() <= plate.tolerance:
        fault = "lies on the toe" if len(nodes) == 1 else "lies in line with the toe"
        raise InputError(
            f"`plate` {fault}, so it tells no side. Give a point on the plate's face beyond "
            "the toe."
        )
    return toe
