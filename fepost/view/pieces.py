"""The pieces of a mesh that a view can hide: its parts, and what a cut takes off one of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError, suggest
from fepost.mesh.topology import cells_within, connectivity
from fepost.results.parts import PART_FIELD
from fepost.results.result import Result

MOST_PIECES = 24


@dataclass(frozen=True)
class Pieces:
    """`of_cell` indexes `names`. The last piece was cut off `cut_from`, if that is set."""

    of_cell: Ints
    names: tuple[str, ...]
    cut_from: int | None = None

    def cut(self, piece: int, cells: Mask) -> "Pieces":
        """Make a new piece of those of `cells` that lie in `piece`."""
        of_cell = np.where(cells & (self.of_cell == piece), len(self.names), self.of_cell)
        name = f"cut-out of {self.names[piece]}"
        return replace(self, of_cell=of_cell, names=(*self.names, name), cut_from=piece)

    def named(self, name: str) -> int:
        """The piece that a user means. An unknown name is refused."""
        for names in (self.names, [each.lower() for each in self.names]):
            for key in (name, name.lower()):
                if key in names:
                    return names.index(key)
        raise InputError(f"The result has no part '{name}' to hide. {suggest(name, self.names)}")

    def hiding(self, names: Iterable[str]) -> frozenset[int]:
        hidden = frozenset(map(self.named, names))
        if len(hidden) == len(self.names):
            raise InputError("Every part is hidden, so there is nothing to show. Hide fewer.")
        return hidden


def cells_at(mesh: pv.UnstructuredGrid, node: int) -> Ints:
    offsets, nodes = connectivity(mesh)
    return np.searchsorted(offsets, np.flatnonzero(nodes == node), side="right") - 1


def _bodies(mesh: pv.UnstructuredGrid, joined_to: Ints | None) -> Ints:
    """Number the groups of cells that hang together by their nodes."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    offsets, nodes = connectivity(mesh)
    nodes = nodes if joined_to is None else joined_to[nodes]
    # Nodes come first in the graph, and then the cells, each of which leads to its nodes.
    size, starts = mesh.n_points + mesh.n_cells, np.append(np.zeros(mesh.n_points, int), offsets)
    links = np.ones(len(nodes)), nodes.astype(np.int32), starts.astype(np.int32)
    found = connected_components(csr_array(links, (size, size)), directed=False)[1]
    return np.unique(found[mesh.n_points :], return_inverse=True)[1]


def pieces_of(result: Result, node: int, joined_to: Ints | None = None) -> Pieces:
    """The solver's named parts, or else the separate bodies.

    Of too many, the largest and those at `node` are kept, and the others become one. Points that
    are `joined_to` the same one count as shared.
    """
    mesh, names = result.mesh, result.summary.get("parts")
    if not mesh.n_cells:
        return Pieces(np.zeros(0, np.int64), ("the part",))
    of_cell: Ints
    if names and PART_FIELD in mesh.cell_data:
        of_cell, names = np.asarray(mesh.cell_data[PART_FIELD], np.int64), ["no part", *names]
    else:
        of_cell, names = _bodies(mesh, joined_to), None
    sizes = np.bincount(of_cell)
    present = np.count_nonzero(sizes)
    if present > MOST_PIECES:
        sizes[of_cell[cells_at(mesh, node)]] += mesh.n_cells
    kept = np.argsort(-sizes, kind="stable")[: min(present, MOST_PIECES)]
    renumbered = np.full(len(sizes), len(kept))
    renumbered[kept] = np.arange(len(kept))
    shown = [names[old] if names else f"body {new}" for new, old in enumerate(kept, 1)]
    shown += ["the other parts"] * int(present > MOST_PIECES)
    return Pieces(renumbered[of_cell], tuple(shown) if present > 1 else ("the part",))


def cells_before(mesh: pv.UnstructuredGrid, node: int, normal: Floats) -> Mask:
    """The cells that reach beyond the plane through `node`, on the side of `normal`.

    Those at the node that lie mostly behind the plane are spared, so that the node stays.
    """
    points, (offsets, nodes) = np.asarray(mesh.points, float), connectivity(mesh)
    height, slack = (points - points[node]) @ normal, 1e-6 * mesh.length
    before = ~cells_within(mesh, height <= slack)
    for cell in cells_at(mesh, node):
        before[cell] &= height[nodes[offsets[cell] : offsets[cell + 1]]].mean() > slack
    return before
