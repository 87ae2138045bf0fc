"""Tells a shallow sharp edge from the facets of a curved surface."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.elements import Elements
from fepost.mesh.shapes import unit
from fepost.mesh.topology import components

LEAST = np.radians(7.0)  # a taper of 1 in 8
_FLAT, _ALIKE = 1 / 3, 4 / 3  # the turn beside a crease, over the crease's own
_ONWARD = np.cos(np.radians(35.0))  # from one edge of a fading fold to the next
_FADES = 0.999  # the most that its turn keeps; the facets of a tube keep all
_FEWEST_EDGES = 3  # of a crease that fades out within a face


@dataclass(frozen=True, eq=False)
class Kinks:
    """The sides of a surface's faces, as in `Sides`, with angles in radians.

    Attributes
    ----------
    least
        The turn under which an edge is no crease.
    other
        The side across the edge.
    turn
        Of the surface at the edge, where that is re-entrant; else 0.
    bow, hollow
        Of the face itself, from the edge to its centre: all of it, and what is concave across it.
    follows_curves
        The face is a quadratic solid's, so it would be curved if it lay on a radius.
    folded
        The edge is a fold, a junction or a border.
    """

    surface: Elements
    least: float
    face: Ints
    nodes: Ints
    other: Ints
    turn: Floats
    bow: Floats
    hollow: Floats
    follows_curves: Mask
    folded: Mask

    def _ways(self, sides: Ints) -> Floats:
        at = self.surface.positions
        return unit(at(self.nodes[sides, 2]) - at(self.nodes[sides, 0]))

    def _turns_at(self, corners: Ints, sides: Ints) -> Floats:
        """The greatest turn at each side's `corners`, as far as it is about that side's direction.

        So the facets round a tube do not explain a fold that runs round it.
        """
        nodes, rows = np.unique(corners, return_inverse=True)
        rows = rows.reshape(corners.shape)
        bent, end = np.nonzero(np.isin(self.nodes[:, ::2], nodes) & (self.turn > 0)[:, None])
        at = np.searchsorted(nodes, self.nodes[bent, 2 * end])
        greatest, spread = np.zeros(len(nodes)), np.zeros((len(nodes), 3, 3))
        np.maximum.at(greatest, at, self.turn[bent])
        if self.surface.dimension == 1:
            return greatest[rows]
        turns, ways = self.turn[bent, None] * self._ways(bent), self._ways(sides)
        np.add.at(spread, at, turns[:, :, None] * turns[:, None] / 2)  # an edge has two sides
        about = np.einsum("si,sabij,sj->sab", ways, spread[rows], ways)
        return np.minimum(greatest[rows], np.sqrt(about.clip(min=0)))

    def _beside(self, sides: Ints) -> tuple[Floats, Mask]:
        """The greatest turn at the corners of each side's face that lie off that side, and whether
        the surface ends there."""
        near = np.flatnonzero(np.isin(self.face, self.face[sides]))
        near = near[np.argsort(self.face[near], kind="stable")]
        first, stop = np.searchsorted(self.face[near], [self.face[sides], self.face[sides] + 1])
        of_face = np.minimum(first[:, None] + np.arange(4), stop[:, None] - 1)
        corners = self.nodes[near[of_face]][..., ::2]
        off = (corners[..., None] != self.nodes[sides, None, None]).all(axis=3)
        on_fold = np.isin(corners, self.nodes[self.folded])
        far_side = (off.all(axis=2) & self.folded[near[of_face]]).any(axis=1)
        far_corner = (stop - first == 3) & (off & on_fold).any(axis=(1, 2))
        return (self._turns_at(corners, sides) * off).max(axis=(1, 2)), far_side | far_corner

    def _stands_out(self, sides: Ints) -> Mask:
        """One face is flat. The first facet of a radius turns by half as much as the next does."""
        both, turn = np.array([sides, self.other[sides]]), self.turn[sides]
        beside, ends = (each.reshape(both.shape) for each in self._beside(both.ravel()))
        beside = np.where(ends, beside.max(axis=0), beside)  # it may be a radius's last facet
        flat = np.maximum(beside, self.hollow[both]).min(axis=0) < _FLAT * turn
        onward = np.where(self.follows_curves[both], self.hollow[both] / 2, beside).max(axis=0)
        return flat & (onward < _ALIKE * turn) & (turn > _FLAT * self.bow[both].max(axis=0))

    def fading(self, found: Mask) -> Mask:
        """The sides on which folds go on from their loose ends, while they fade to `LEAST`."""
        followed, ends = np.zeros(len(self.face), bool), self.nodes[:, ::2]
        taken, at = found | self.folded, self.surface.positions
        folds = np.flatnonzero(taken & (self.turn >= LEAST))
        shallow = np.flatnonzero(~taken & (self.turn >= LEAST))
        sides_at = np.bincount(ends[taken].ravel(), minlength=len(self.surface.points))
        for row, end in np.argwhere(sides_at[ends[folds]] == 2):
            side, node = folds[row], ends[folds[row], end]
            while sides_at[node] <= 2:
                onward = shallow[(ends[shallow] == node).any(axis=1)]
                onward = onward[self.turn[onward] < _FADES * self.turn[side]]
                far = ends[onward].sum(axis=1) - node
                way = unit(at(node) - at(ends[side].sum() - node))
                cosines = unit(at(far) - at(node)) @ way
                if cosines.max(initial=0.0) < _ONWARD:
                    break
                side, node = onward[cosines.argmax()], far[cosines.argmax()]
                followed[[side, self.other[side]]] = True
        return followed

    def _lines(self, sides: Ints) -> tuple[Ints, Mask]:
        """A number for the sides that hang together, and whether each such line has a loose end."""
        start, _, end = self.nodes[sides].T
        count = self.nodes.max() + 1
        line = np.unique(components(count, start, end)[start], return_inverse=True)[1]
        goes_on = np.bincount(np.r_[start, end], minlength=count) > 2
        goes_on[self.nodes[self.folded]] = True
        return line, np.bincount(line, ~(goes_on[start] & goes_on[end])) > 0

    def creases(self) -> Mask:
        """The sides on lines of edges of which most stand out from the surface beside them.

        Where a line is caught in a net of facets, all its edges must, from end to end.
        """
        found = np.zeros(len(self.face), bool)
        sides = np.flatnonzero(np.minimum(self.turn, self.turn[self.other]) >= self.least)
        if not len(sides) or not (clear := self._stands_out(sides)).any():
            return found
        found[sides] = clear & self.folded[sides]
        shallow = ~self.folded[sides]
        sides, clear = sides[shallow], clear[shallow]
        line, fades = self._lines(sides)
        edges = np.bincount(line) / 2
        taken = (np.bincount(line, clear) > edges) & (~fades | (edges >= _FEWEST_EDGES))
        found[sides] = taken[line]
        line, fades = self._lines(sides := sides[clear])
        found[sides] |= (~fades & (np.bincount(line) / 2 >= _FEWEST_EDGES))[line]
        return found
