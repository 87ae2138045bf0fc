"""Shells that a solver wrote as one layer of solids, put back on their own surface.

CalculiX expands each shell into a brick or a wedge. Where plates meet at an angle, each gets nodes
of its own, so the solids overlap there but share nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements, Group
from fepost.mesh.fibres import MIDDLE, Fibres
from fepost.mesh.topology import components

# The shell that a solid stands for, and the solid's nodes on its one face and on its other.
_SHELLS = {
    "wedge": ("triangle", [0, 1, 2], [3, 4, 5]),
    "wedge15": ("triangle6", [0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]),
    "hexahedron": ("quad", [0, 1, 2, 3], [4, 5, 6, 7]),
    "hexahedron20": ("quad8", [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
}


@dataclass(frozen=True, eq=False)
class Expanded:
    """The solids of a mesh that are expanded shells.

    Attributes
    ----------
    shells
        The cells as shells, joined at their junctions. They keep the mesh's cell indices, and each
        of their nodes has the index of one of the points that it stands for.
    lower
        The same cells, each on the mesh's own points of one of its faces.
    partner
        For each point of a face, the one opposite it.
    on_surface
        For each point of the mesh, the node of `shells` that it belongs to; or -1.
    level
        For each point of `lower`, where the surface lies: 0 at that point, and 1 at its partner.
    guessed
        The cells of the mesh, ascending, whose surface may not be the deck's own.
    """

    shells: Elements
    lower: Elements
    partner: Ints
    on_surface: Ints
    level: Floats
    guessed: Ints

    @classmethod
    def among(cls, solids: Elements) -> "Expanded | None":
        """None where there are none. A flat slice is a plane model, unless its thickness steps."""
        lower, partner, sheet = _single_layers(solids)
        if not len(lower):
            return None
        nodes = lower.nodes()
        start = lower.positions(nodes)
        through = lower.positions(partner[nodes]) - start
        on_border = np.isin(nodes, lower.surface().nodes(), kind="table")
        sheet = np.unique(sheet[nodes], return_inverse=True)[1]
        in_turn = bool((abs(partner[nodes] - nodes) <= 2).all())
        level, guessed, pairs = Fibres(start, through, sheet, on_border, in_turn).meetings()
        surface = start + level[:, None] * through
        if not len(pairs) and _is_slice(surface, through):
            return None
        group = components(len(nodes), *pairs.T)
        on_surface = np.full(len(partner), -1)
        on_surface[nodes] = nodes[np.unique(group, return_index=True)[1]][group]
        on_surface[partner[nodes]] = on_surface[nodes]
        for each in solids.groups:
            if each.name in ("wedge15", "hexahedron20"):  # the middles of their upright edges
                own = each.nodes[on_surface[each.nodes[:, 0]] >= 0]
                corners = own.shape[1] // 5
                on_surface[own[:, -corners:]] = on_surface[own[:, :corners]]
        points = np.array(solids.points, float)
        points[nodes] = surface
        shells = tuple(Group(g.name, g.cells, on_surface[g.nodes]) for g in lower.groups)
        levels = np.full(len(partner), np.nan)
        levels[nodes] = level
        cells = np.sort(joined(g.cells for g in lower.touching(nodes[guessed]).groups))
        return cls(Elements(points, shells), lower, partner, on_surface, levels, cells)

    def thickness(self, cells: int) -> Floats:
        """Of each of the mesh's cells; NaN for the others."""
        found, at = np.full(cells, np.nan), self.lower.positions
        for group in self.lower.groups:
            corners = group.nodes[:, :3]
            through = at(self.partner[corners]) - at(corners)
            found[group.cells] = np.linalg.norm(through, axis=2).mean(axis=1)
        return found

    def offsets(self, cells: int) -> Floats:
        """How far each cell's middle lies from the surface along its normal, in thicknesses."""
        found = np.zeros(cells)
        for group in self.lower.groups:
            found[group.cells] = MIDDLE - self.level[group.nodes[:, 0]]
        return found

    @cached_property
    def uses(self) -> Ints:
        """How many of the cells have each point of `lower`."""
        return np.bincount(joined(group.nodes.ravel() for group in self.lower.groups))

    def lower_face(self, shells: Elements) -> Elements:
        """Some of the `shells`, as in `lower`."""
        whole = {group.name: group for group in self.lower.groups}
        groups = (
            whole[g.name][np.searchsorted(whole[g.name].cells, g.cells)] for g in shells.groups
        )
        return Elements(self.lower.points, tuple(groups))

    def points_of(
        self, shells: Sequence[Elements], positions: Floats, normals: Floats
    ) -> dict[int, Callable[[Ints], Ints]]:
        """Functions from the nodes of `shells`, of which the later count, to the mesh's points.

        That of 1 gives the face that the nearest of `normals` points to, and -1 the other.
        """
        from scipy.spatial import KDTree

        lower = joined(g.nodes.ravel() for own in shells for g in self.lower_face(own).groups)[::-1]
        nodes, first = np.unique(self.on_surface[lower], return_index=True)
        lower, at = lower[first], self.lower.positions
        upper = self.partner[lower]
        up = normals[KDTree(positions).query(self.shells.positions(nodes))[1]]
        rises = ((at(upper) - at(lower)) * up).sum(axis=1) > 0
        front, back = np.where(rises, upper, lower), np.where(rises, lower, upper)
        return {
            1: lambda some: front[np.searchsorted(nodes, some)],
            -1: lambda some: back[np.searchsorted(nodes, some)],
        }


def _single_layers(solids: Elements) -> tuple[Elements, Ints, Ints]:
    """A face of the bodies that are one layer of prisms, and each point's partner and body."""
    count = len(solids.points)
    partner, spoilt, layers = np.full(count, -1), np.zeros(count, bool), []
    for group in solids.groups:
        if group.name in _SHELLS:
            name, *faces = _SHELLS[group.name]
            low, high = (group.nodes[:, face] for face in faces)
            partner[low], partner[high] = high, low
            layers.append((Group(name, group.cells, low), high))
        else:
            spoilt[group.nodes] = True
    is_upper: Mask = np.zeros(count, bool)
    is_upper[joined(high.ravel() for _, high in layers)] = True
    for group, high in layers:
        low = group.nodes
        spoilt[low[(partner[low] != high) | (partner[high] != low) | is_upper[low]]] = True
        spoilt[low[spoilt[high]]] = True
    if all(spoilt[group.nodes].any(axis=1).all() for group, _ in layers):
        return Elements(solids.points, ()), partner, partner
    first = joined(np.repeat(g.nodes[:, 0], g.nodes.shape[1]) for g, _ in layers)
    body = components(count, first, joined(g.nodes.ravel() for g, _ in layers))
    sound = np.bincount(body, spoilt)[body] == 0
    kept = (group[sound[group.nodes[:, 0]]] for group, _ in layers)
    return Elements(solids.points, tuple(g for g in kept if len(g.cells))), partner, body


def _is_slice(surface: Floats, through: Floats) -> bool:
    normal = through.mean(axis=0)
    return bool(np.ptp(surface @ normal) < 0.01 * normal @ normal)
