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

    face: Ints
    nodes: Ints
    other: Ints
    turn: Floats
    bow: Floats
    hollow: Floats
    follows_curves: Mask
    folded: Mask

    def _beside(self, sides: Ints) -> tuple[Floats, Mask]:
        """The greatest turn at the corners of each side's face that lie off that side, and whether
        the surface ends there."""
        at_node, bent = np.zeros(self.nodes.max() + 1), np.flatnonzero(self.turn)
        np.maximum.at(at_node, self.nodes[bent], self.turn[bent, None])
        near = np.flatnonzero(np.isin(self.face, self.face[sides]))
        near = near[np.argsort(self.face[near], kind="stable")]
        first, stop = np.searchsorted(self.face[near], [self.face[sides], self.face[sides] + 1])
        of_face = np.minimum(first[:, None] + np.arange(4), stop[:, None] - 1)
        corners = self.nodes[near[of_face]][..., ::2]
        off = (corners[..., None] != self.nodes[sides, None, None]).all(axis=3)
        on_fold = np.isin(corners, self.nodes[self.folded])
        far_side = (off.all(axis=2) & self.folded[near[of_face]]).any(axis=1)
        far_corner = (stop - first == 3) & (off & on_fold).any(axis=(1, 2))
        return (at_node[corners] * off).max(axis=(1, 2)), far_side | far_corner

    def _stands_out(self, sides: Ints) -> Mask:
        """One face is flat. The first facet of a radius turns by half as much as the next does."""
        both, turn = np.array([sides, self.other[sides]]), self.turn[sides]
        beside, ends = (each.reshape(both.shape) for each in self._beside(both.ravel()))
        beside = np.where(ends, beside.max(axis=0), beside)  # it may be a radius's last facet
        flat = np.maximum(beside, self.hollow[both]).min(axis=0) < _FLAT * turn
        onward = np.where(self.follows_curves[both], self.hollow[both] / 2, beside).max(axis=0)
        return flat & (onward < _ALIKE * turn) & (turn > _FLAT * self.bow[both].max(axis=0))

    def fading(self, found: Mask, surface: Elements) -> Mask:
        """The sides on which folds go on from their loose ends, while they fade to `LEAST`."""
        followed, ends = np.zeros(len(self.face), bool), self.nodes[:, ::2]
        taken, at = found | self.folded, surface.positions
        folds = np.flatnonzero(taken & (self.turn >= LEAST))
        shallow = np.flatnonzero(~taken & (self.turn >= LEAST))
        sides_at = np.bincount(ends[taken].ravel(), minlength=len(surface.points))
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

    def creases(self) -> Mask:
        """The sides on lines of edges of which most stand out from the surface beside them."""
        found = np.zeros(len(self.face), bool)
        sides = np.flatnonzero(np.minimum(self.turn, self.turn[self.other]) >= LEAST)
        if not len(sides) or not (clear := self._stands_out(sides)).any():
            return found
        found[sides] = clear & self.folded[sides]
        shallow = ~self.folded[sides]
        sides, clear = sides[shallow], clear[shallow]
        start, _, end = self.nodes[sides].T
        count = self.nodes.max() + 1
        line = np.unique(components(count, start, end)[start], return_inverse=True)[1]
        edges = np.bincount(line) / 2
        goes_on = np.bincount(np.r_[start, end], minlength=count) > 2
        goes_on[self.nodes[self.folded]] = True
        fades = np.bincount(line, ~(goes_on[start] & goes_on[end])) > 0
        taken = (np.bincount(line, clear) > edges) & (~fades | (edges >= _FEWEST_EDGES))
        found[sides] = taken[line]
        return found
