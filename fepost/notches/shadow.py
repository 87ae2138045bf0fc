"""Extends a notch's support to the nodes close by.

A node just under the root, or on a side face or a plane of symmetry next to it, has nearly the
root's stress but no fall along a normal of its own. Left alone it would take over as the hotspot,
and the support would vanish as the mesh is refined. So no node is assessed with more stress than
the most stressed supported node within reach, provided that its stress falls off from there
through the metal.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fepost.arrays import Floats, Ints, Mask
from fepost.notches.layer import least_by_node
from fepost.notches.relief import Relief

_TIE = 2e-3  # less stress at the end of the reach, so that the root stays the hotspot
_SLOPE = 0.25  # of the slope that uses up a source's support over its reach: the least at a node


def shadowed(relief: Relief, assessed: Floats, reach: Floats) -> Floats:
    """The capped `assessed` stress of each node. Only supported ones have a `reach`."""
    shadow = _Shadow(relief, assessed, reach)
    best = shadow.sources_of(np.arange(len(assessed)), checked=False)
    least = shadow.capped(best)  # the checks only take away: a lesser source gives no lower cap
    # The check is dear, so only a node whose best source fails it has all its sources checked.
    best[~(least < assessed)] = -1
    nodes = np.flatnonzero(best >= 0)
    if len(cut_off := nodes[~relief.climbs(nodes, best[nodes])]):
        best[cut_off] = shadow.sources_of(cut_off, checked=True)[cut_off]
    nodes = np.flatnonzero(best >= 0)
    best[nodes[~shadow.is_steep(best[nodes], nodes)]] = -1
    return np.maximum(least, shadow.capped(best))


@dataclass(frozen=True, eq=False)
class _Shadow:
    relief: Relief
    assessed: Floats
    reach: Floats

    def sources_of(self, nodes: Ints, *, checked: bool) -> Ints:
        """By node, the most stressed source that reaches it, or -1.

        Only `nodes` are looked at. Unless it is `checked`, a source reaches all that is near.
        """
        plain = self.relief.stress
        best = np.full(len(plain), -1)
        top = np.where(np.isnan(plain), np.inf, plain)
        for source, node in self._pairs(nodes):
            keep = np.flatnonzero(plain[source] > top[node])
            if checked:
                keep = keep[self.relief.climbs(node[keep], source[keep])]
            source, node = source[keep], node[keep]
            np.maximum.at(top, node, plain[source])
            highest = plain[source] == top[node]
            best[node[highest]] = source[highest]
        return best

    def is_steep(self, sources: Ints, nodes: Ints) -> Mask:
        """For each pair, whether the node lies on the source's flank, and not on a plateau."""
        support = self.relief.stress[sources] - self.assessed[sources]
        return self.relief.steepest(nodes) >= _SLOPE * support / self.reach[sources]

    def capped(self, best: Ints) -> Floats:
        nodes, capped = np.flatnonzero(best >= 0), self.assessed.copy()
        sources = best[nodes]
        tie = 1 - _TIE * self.relief.apart(nodes, sources) / self.reach[sources]
        for _ in range(2):  # the most stressed in reach may be on a side face, and capped too
            capped[nodes] = np.minimum(capped[nodes], capped[sources] * tie)
        return capped

    def _pairs(self, nodes: Ints) -> Iterator[tuple[Ints, Ints]]:
        """In chunks, the supported sources and those of `nodes` within their reach."""
        points, plain, reach = self.relief.points, self.relief.stress, self.reach
        sources = np.flatnonzero((reach > 0) & (self.assessed < (1 - _TIE) * plain))
        sizes, tree = np.ceil(np.log2(reach[sources])), _tree(points[nodes])
        for size in np.unique(sizes):
            own = _thinned(points, sources[sizes == size], plain, 2.0**size / 6)
            for start in range(0, len(own), 4096):
                some = own[start : start + 4096]
                pairs = _tree(points[some]).sparse_distance_matrix(
                    tree, reach[some].max(), output_type="ndarray"
                )
                pairs = pairs[pairs["v"] <= reach[some[pairs["i"]]]]
                yield some[pairs["i"]], nodes[pairs["j"]]


def _tree(points: Floats) -> KDTree:
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def _thinned(points: Floats, sources: Ints, plain: Floats, side: float) -> Ints:
    """The most stressed source in each box of a grid, which bounds the work on a fine mesh."""
    boxes = ((points[sources] - points[sources].min(axis=0)) / side).astype(np.int64)
    keys = (boxes[:, 0] << 42) + (boxes[:, 1] << 21) + boxes[:, 2]
    return sources[least_by_node(np.unique(keys, return_inverse=True)[1], -plain[sources])]
