"""The stress at some nodes as a relief, which is crossed only from node to node of a cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.elements import Elements
from fepost.notches import tensors

_DIP = 0.02  # how far a climb may sink under its start, for the scatter of a mesh
_CHUNK = 8192


@dataclass(frozen=True, eq=False)
class Relief:
    """Nodes at `points` with a `stress`. `cells` is a sparse (cells, nodes) matrix of who holds
    whom, and `cells_of` its transpose."""

    points: Floats
    stress: Floats
    cells: Any
    cells_of: Any

    @classmethod
    def of(cls, body: Elements, nodes: Ints, stress: Floats) -> "Relief":
        """Of these mesh points, which it numbers from 0."""
        blocks = [eye_array(len(nodes), dtype=bool, format="csr")]  # each is its own neighbour
        for group in body.touching(nodes).groups:
            starts = np.arange(0, group.nodes.size + 1, group.nodes.shape[1])
            entries = np.ones(group.nodes.size, bool), group.nodes.ravel(), starts
            blocks.append(csr_array(entries, (len(group.cells), len(body.points)))[:, nodes])
        cells = vstack(blocks, format="csr")
        return cls(body.positions(nodes), stress, cells, cells.T.tocsr())

    def apart(self, nodes: Ints, others: Ints) -> Floats:
        offsets = self.points.take(nodes, axis=0) - self.points.take(others, axis=0)
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def steepest(self, nodes: Ints) -> Floats:
        """For each node, the greatest slope of the stress to a neighbour, up or down."""
        distinct, places = np.unique(nodes, return_inverse=True)
        found = np.zeros(len(distinct))
        for rows, beside, starts in self._neighbours(distinct):
            change = abs(self.stress[beside] - self.stress[distinct[rows]])
            slopes = tensors.ratio(change, self.apart(distinct[rows], beside))
            found[rows[starts]] = np.fmax.reduceat(slopes, starts)
        return found[places]

    def climbs(self, nodes: Ints, tops: Ints) -> Mask:
        """Whether steps that each come nearer lead from a node to its top, through no valley."""
        at, floor = nodes.copy(), (1 - _DIP) * self.stress[nodes]
        moving = np.arange(len(nodes))
        while len(moving):
            before = at[moving]
            for rows, beside, starts in self._neighbours(before):
                walks = moving[rows]
                left = self.apart(beside, tops[walks])
                left[~(self.stress[beside] >= floor[walks])] = np.inf
                least = np.minimum.reduceat(left, starts)
                nearer = least < self.apart(before[rows[starts]], tops[walks[starts]])
                chosen = left == np.where(nearer, least, np.nan)[rows - rows[0]]
                at[walks[chosen]] = beside[chosen]
            moving = moving[(at[moving] != before) & (at[moving] != tops[moving])]
        return at == tops

    def _neighbours(self, nodes: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """In chunks: a place in `nodes` and a neighbour for each pair, and each place's first."""
        for start in range(0, len(nodes), _CHUNK):
            links = self.cells_of[nodes[start : start + _CHUNK]] @ self.cells
            rows = np.repeat(np.arange(links.shape[0]), np.diff(links.indptr))
            yield start + rows, links.indices, links.indptr[:-1]
