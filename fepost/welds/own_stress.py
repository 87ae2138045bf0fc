"""Keeps the stress of other plates out of a toe's read-out.

Stress by element is averaged over the plate's own cells alone. Stress at nodes is already mixed
where plates meet, so there it is carried over from the plate's other nodes.

The first quadratic brick at a sharp toe takes up the peak by a swing at its far side, which is just
where the usual methods read. It swings low or high, by an integration that no file states. So such
a toe is read both with those nodes and without them, and the worse counts.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from fepost.arrays import Ints, Mask
from fepost.mesh import shapes
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.welds.model import Weld
from fepost.welds.plate import dot
from fepost.welds.skin import SHELL

_QUADRATIC_BRICKS = ("hexahedron20", "hexahedron27", "quad8", "quad9")
_IN_LINE = np.cos(np.radians(50.0))


def _on_toe(weld: Weld) -> Ints:
    toe, plate = weld.toe, weld.plate
    apart = np.linalg.norm(plate.faces.positions(toe.nodes) - toe.positions, axis=1)
    return toe.nodes[apart <= plate.tolerance]


def own_cells(weld: Weld, rings: int = 1) -> Elements:
    """The plate's cells round the nodes that are read, without those behind the toe."""
    from scipy.sparse import csr_array

    toe, skin = weld.toe, weld.plate.skin
    whole = weld.plate.faces if skin.kind == SHELL else skin.body
    near = whole.touching(np.r_[weld.support, toe.nodes])
    for _ in range(rings - 1):
        near = whole.touching(joined(group.nodes.ravel() for group in near.groups))
    places = np.flatnonzero(np.isin(toe.nodes, _on_toe(weld)))
    nodes, node = np.unique(toe.nodes[places], return_inverse=True)
    at_node = csr_array((np.ones(len(node)), (node, places)), shape=(len(nodes), len(toe.nodes)))
    read, groups = joined(reading.cells for reading in weld.readings), []
    for group in near.groups:
        rows, columns = np.nonzero(np.isin(group.nodes, nodes))
        entry, place = at_node[np.searchsorted(nodes, group.nodes[rows, columns])].nonzero()
        centres = near.positions(group.nodes[rows[entry]]).mean(axis=1)
        ahead = dot(centres - toe.positions[place], toe.across[place]) > 0
        own = np.ones(len(group.cells), bool)
        own[rows] = False
        own[rows[entry[ahead]]] = True
        groups.append(group[own | np.isin(group.cells, read)])
    return Elements(near.points, tuple(group for group in groups if len(group.cells)))


def _mixed_shells(weld: Weld) -> Ints:
    """The nodes of a plate of shells at which a solver's average holds another plate's stress."""
    plate = weld.plate
    if not (expanded := plate.skin.expanded):
        return np.union1d(plate.folds, _on_toe(weld))
    own = joined(g.nodes.ravel() for g in expanded.lower_face(own_cells(weld, 2)).groups)
    points, uses = np.unique(own, return_counts=True)
    shared = expanded.on_surface[points[expanded.uses[points] > uses]]
    return np.intersect1d(plate.folds, shared)


def _first_row(weld: Weld) -> tuple[Ints, Ints]:
    """The nodes on the far side of quadratic bricks at a sharp toe, and all their faces' nodes."""
    plate, sharp = weld.plate, np.intersect1d(weld.toe.nodes, weld.plate.folds)
    bricks = [g.cells for g in plate.skin.body.groups if g.name in _QUADRATIC_BRICKS]
    if not bricks or not weld.method.distances:
        return joined([]), joined([])
    touching = plate.faces.touching(sharp)
    groups = tuple(g[np.isin(g.cells, joined(bricks))] for g in touching.groups)
    row = Elements(touching.points, groups)
    beside = _neighbours(row)
    near = set(sharp.tolist()).union(*(beside[node] for node in sharp.tolist()))
    return np.setdiff1d(row.nodes(), list(near)), row.nodes()


def _neighbours(faces: Elements) -> dict[int, set[int]]:
    """The nodes next to each along the sides of faces, or along the edges of a plane section."""
    found = defaultdict(set)
    for group in faces.groups:
        sides = [own for _, own in shapes.sides(group.name)]
        for side in sides if faces.dimension == 2 else [np.arange(group.nodes.shape[1])]:
            for a, b in [(0, 2), (2, 1)] if len(side) > 2 else [(0, 1)]:
                for first, second in group.nodes[:, side[[a, b]]].tolist():
                    found[first].add(second)
                    found[second].add(first)
    return found


def read_outs(weld: Weld, *, at_nodes: bool) -> list[Any]:
    """For each way to read a toe, a matrix that replaces nodes; or None to take them as stored."""
    unmixed = _without_mixed(weld, at_nodes=at_nodes)
    return [unmixed] if unmixed is None or weld.plate.skin.kind == SHELL else [unmixed, None]


def _without_mixed(weld: Weld, *, at_nodes: bool) -> Any:
    """A sparse (points, points) matrix that replaces each mixed node, or None if none is read.

    It takes the straight line through the next two nodes on the way into the plate. One that has no
    such way, as in the middle of a side, takes the mean of its neighbours. Stress that the file has
    not `at_nodes` is not yet mixed between shells.
    """
    from scipy.sparse import csr_array

    if shell := weld.plate.skin.kind == SHELL:
        replaced = unusable = _mixed_shells(weld) if at_nodes else joined([])
    else:
        replaced, unusable = _first_row(weld)
    if not (wanted := set(np.intersect1d(replaced, weld.support).tolist())):
        return None
    faces = weld.plate.faces
    cells = own_cells(weld, 3) if shell else faces.touching(faces.touching(unusable).nodes())
    beside, at, mixed = _neighbours(cells), cells.points, set(unusable.tolist())
    alike = set(replaced.tolist())
    shares: dict[int, dict[int, float]] = {}
    for node in wanted.union(*(beside[node] & alike for node in wanted)):
        lines = []
        for first in beside[node] - mixed:
            if len(seconds := np.array(sorted(beside[first] - mixed), np.int64)):
                step, steps = at[first] - at[node], at[seconds] - at[first]
                cosines = shapes.unit(steps) @ shapes.unit(step)
                if cosines[best := cosines.argmax()] > _IN_LINE:
                    ratio = float(step @ steps[best] / (steps[best] @ steps[best]))
                    lines.append({first: 1 + ratio, int(seconds[best]): -ratio})
        if lines:
            shares[node] = _mean(lines)
    direct = dict(shares)
    for node in wanted - set(direct):
        others = [direct[other] for other in beside[node] if other in direct]
        shares[node] = _mean(others or [{other: 1.0} for other in beside[node] - mixed or {node}])
    shares |= {node: {node: 1.0} for node in weld.support.tolist() if node not in wanted}
    entries = [(share, row, column) for row, own in shares.items() for column, share in own.items()]
    values, rows, columns = zip(*entries, strict=True)
    return csr_array((values, (rows, columns)), shape=(len(at), len(at)))


def _mean(sums: Sequence[dict[int, float]]) -> dict[int, float]:
    total: dict[int, float] = defaultdict(float)
    for each in sums:
        for node, share in each.items():
            total[node] += share / len(sums)
    return total


class Averaging:
    """Cells over which several toes' stress is averaged at once, none being in another's way."""

    def __init__(self, cells: int, points: int) -> None:
        self.cells: Mask = np.zeros(cells, bool)
        self._uses, self._read = np.zeros(points, np.int32), np.zeros(points, bool)

    def takes(self, own: Elements, read: Ints) -> bool:
        """Adds a toe's `own` cells, if each node that is `read` then has its own toe's alone."""
        had = joined(g.nodes[self.cells[g.cells]].ravel() for g in own.groups)
        new = joined(g.nodes[~self.cells[g.cells]].ravel() for g in own.groups)
        if self._read[new].any() or self._uses[read].sum() > np.isin(had, read).sum():
            return False
        np.add.at(self._uses, new, 1)
        self._read[read] = self.cells[joined(group.cells for group in own.groups)] = True
        return True
