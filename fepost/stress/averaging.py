"""From stress at cells, element nodes or Gauss points to stress at the nodes of the mesh.

Two linear stages: each element's rows go to its own nodes (`Patch`), then each node takes a
weighted mean of the elements around it (`Average`). Tensors are averaged, never equivalent stress.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from fepost.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Patch:
    """Where the stored rows of some cells of one type lie.

    Attributes
    ----------
    cells
        (m,) cell indices.
    rows
        (m, k) stored rows of each cell.
    to_nodes
        (nodes, k) matrix from a cell's rows to its nodes. Without it there is one row a node, in
        the nodes' order, or one for the whole cell.
    """

    cells: Ints
    rows: Ints
    to_nodes: Floats | None = None


@dataclass(frozen=True, eq=False)
class Share:
    """What the cells of a patch give to their (m, nodes) `nodes`, with `weights` of that shape."""

    patch: Patch
    nodes: Ints
    weights: Floats


class Average:
    """The map from stored (rows, c) values to (len(nodes), c) values at the `nodes` with weight."""

    def __init__(self, shares: Sequence[Share], n_points: int, n_rows: int) -> None:
        from scipy.sparse import csr_array

        total = np.zeros(n_points)
        for share in shares:
            total += np.bincount(share.nodes.ravel(), share.weights.ravel(), n_points)
        self.nodes = np.flatnonzero(total > 0)
        position = np.cumsum(total > 0) - 1

        self._stages = []
        for share in shares:
            patch, used = share.patch, share.weights > 0
            if patch.to_nodes is None:
                columns, width, first = np.broadcast_to(patch.rows, used.shape), n_rows, None
            else:
                columns, width = np.arange(used.size).reshape(used.shape), used.size
                first = patch.to_nodes, patch.rows
            nodes = share.nodes[used]
            entries = share.weights[used] / total[nodes], (position[nodes], columns[used])
            self._stages.append((first, csr_array(entries, shape=(len(self.nodes), width))))

    def __call__(self, stored: Floats) -> Floats:
        stored = np.asarray(stored, np.float64)
        result = np.zeros((len(self.nodes), stored.shape[1]))
        for first, mean in self._stages:
            with np.errstate(invalid="ignore"):  # an infinite value makes its element invalid
                values = stored if first is None else first[0] @ stored[first[1]]
                result += mean @ values.reshape(-1, stored.shape[1])
        return result


def keep_leading_group(
    shares: Sequence[Share], n_points: int, group: Ints, priority: Floats
) -> list[Share]:
    """At each node, gives weight only to the group of the adjacent cell of highest priority.

    This keeps skin faces out of a solid's average, and one coordinate frame out of another's.
    `group` and `priority` have one value a cell.
    """
    by_priority = np.argsort(priority, kind="stable")
    rank = np.empty_like(by_priority)
    rank[by_priority] = np.arange(len(rank))
    top = np.zeros(n_points, rank.dtype)
    for share in shares:
        np.maximum.at(
            top, share.nodes, np.where(share.weights > 0, rank[share.patch.cells, None], 0)
        )
    leading = group[by_priority[top]]
    return [
        Share(s.patch, s.nodes, s.weights * (leading[s.nodes] == group[s.patch.cells, None]))
        for s in shares
    ]


def extrapolation(gauss: Floats, corners: Floats, corner_weights: Floats) -> Floats:
    """The (nodes, k) matrix from values at k Gauss points to an element's nodes.

    `gauss` and `corners` are reference coordinates, and `corner_weights` interpolates from corners
    to nodes. The fit is by least squares: of the element's own shape functions where the points
    determine them all, else of the linear element's, or as many of these as the points allow.
    """
    gauss, corners = gauss - gauss.mean(axis=0), corners - gauss.mean(axis=0)
    nodes = corner_weights @ corners
    if len(terms := _independent_terms(nodes, gauss)) == len(nodes):
        return _monomials(nodes, terms) @ np.linalg.pinv(_monomials(gauss, terms))
    terms = _independent_terms(corners, gauss)
    return corner_weights @ _monomials(corners, terms) @ np.linalg.pinv(_monomials(gauss, terms))


def _independent_terms(nodes: Floats, gauss: Floats) -> list[tuple[int, ...]]:
    """The exponents of the lowest monomials that both sets of points can tell apart."""
    kept: list[tuple[int, ...]] = []
    for term in sorted(product(range(3), repeat=gauss.shape[1]), key=lambda t: (sum(t), max(t))):
        trial = [*kept, term]
        ranks = [np.linalg.matrix_rank(_monomials(at, trial), tol=1e-5) for at in (nodes, gauss)]
        if min(ranks) == len(trial):
            kept = trial
    return kept


def _monomials(points: Floats, terms: Sequence[tuple[int, ...]]) -> Floats:
    return np.column_stack([(points**term).prod(axis=1) for term in terms])
