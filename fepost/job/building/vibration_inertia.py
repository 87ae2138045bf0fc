"""Works out participation factors from the modes' displacements and a CalculiX deck's masses.

A factor is the sum of every mass times its displacement. CalculiX normalises its modes to mass, so
the sum of every mass times its displacement squared must be 1. That proves the masses.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh.cells import dimensions
from fepost.mesh.elements import Elements
from fepost.mesh.quadrature import gauss_points
from fepost.readers.formats.inp_deck import _scopes, _text
from fepost.readers.formats.inp_masses import point_masses, tied_nodes
from fepost.readers.formats.inp_model import DeckModel
from fepost.source.stress_source import StressSource

# How far the sum may miss 1 in each of the first modes. In the higher ones, the results lack more
# of the motion inside an element.
_NORMALISED = (0.02, 0.02, 0.05, 0.15, 0.15, 0.15)
_SAME_PLACE = 1e-5  # of the mesh's size; the results hold six digits


@dataclass(frozen=True)
class _Lump:
    """A point mass, whose displacement is `weights` (3, 3 * points) times that of the `points`."""

    mass: float
    points: Ints
    weights: Floats

    def motion(self, shape: Floats) -> Floats:
        return self.weights @ shape[self.points].ravel()


def _rigid_fit(positions: Floats, at: Floats) -> Floats:
    """The weights that give the displacement `at` a place, of the rigid motion that fits best."""
    middle = positions.mean(axis=0)

    def motions(arms: Floats) -> Floats:
        turns = np.cross(np.eye(3), arms[:, None]).swapaxes(1, 2)
        return np.hstack([np.tile(np.eye(3), (len(arms), 1)), turns.reshape(-1, 3)])

    fit = np.linalg.pinv(motions(positions - middle), rcond=1e-6)
    return np.asarray(motions((at - middle)[None]) @ fit)


@dataclass
class Inertia:
    source: StressSource
    deck: DeckModel

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.source.mesh.points)

    def _points_of(self, nodes: dict[int, list[float]]) -> Ints:
        """The results' points at the deck's nodes; of a shell or a beam, those around them."""
        positions, slack = list(nodes.values()), _SAME_PLACE * self.source.mesh.length
        reach = 1.05 * self._tree.query(positions)[0] + slack
        found: list[int] = []
        for node, near in zip(nodes, self._tree.query_ball_point(positions, reach), strict=True):
            found += [point for point in near if self.source.node_ids[point] == node] or near
        return np.unique(found)

    def _lumps(self) -> list[_Lump] | None:
        """None if the results do not show how one of them moves."""
        if "MASS" not in self.deck.element_types:
            return []
        text = _text(self.deck.path, [], 0)
        model = _scopes(text, self.deck.path)[0]
        bodies, points = tied_nodes(text, model), np.asarray(self.source.mesh.points, float)
        meshed = {node for nodes in model.elements.values() if len(nodes) > 1 for node in nodes}
        meshed &= model.nodes.keys()
        found = []
        for _, node, mass in point_masses(text, model):
            carriers = next((body for body in bodies if node in body), {node}) & meshed
            if not carriers or node not in model.nodes:
                return None
            carriers = {node} if node in meshed else carriers
            own = self._points_of({each: model.nodes[each] for each in carriers})
            found.append(_Lump(mass, own, _rigid_fit(points[own], np.array(model.nodes[node]))))
        return found

    def _cells(self) -> list[tuple[Ints, Floats, Floats]]:
        """For each type of solid: its nodes, shape functions and masses at the Gauss points."""
        density = np.zeros(self.source.mesh.n_cells)
        for name, cells in self.source.parts.items():
            density[cells] = self.deck.densities.get(name.upper(), 0.0)
        return [
            (group.nodes, functions, volumes * density[group.cells, None])
            for group, functions, volumes in gauss_points(
                Elements.of(self.source.mesh, dimension=3)
            )
        ]

    def factors(self, shapes: Iterable[Floats]) -> tuple[Floats, float] | None:
        """Give the (modes, 3) factors and the mass that moves; None unless they are proved."""
        mesh = self.source.mesh
        if (dimensions(mesh) == 2).any() or (lumps := self._lumps()) is None:
            return None
        cells, at_points = self._cells(), np.zeros(mesh.n_points)
        for nodes, functions, masses in cells:
            at_points += np.bincount(nodes.ravel(), (masses @ functions).ravel(), mesh.n_points)
        found: list[Floats] = []
        moves = np.zeros(mesh.n_points, bool)
        for shape in shapes:
            if (
                len(found) < len(_NORMALISED)
                and _miss(shape, cells, lumps) > _NORMALISED[len(found)]
            ):
                return None
            found.append(at_points @ shape + sum(each.mass * each.motion(shape) for each in lumps))
            moves |= shape.any(axis=1)
        mass = sum(masses[moves[nodes].any(axis=1)].sum() for nodes, _, masses in cells)
        mass += sum(each.mass for each in lumps if moves[each.points].any())
        return np.array(found), float(mass)


def _miss(shape: Floats, cells: list[tuple[Ints, Floats, Floats]], lumps: list[_Lump]) -> float:
    """By how much a mode's generalised mass is not 1. The solver may use fewer Gauss points, and
    with one in each cell its sum is the least."""
    least = most = sum(each.mass * np.square(each.motion(shape)).sum() for each in lumps)
    for nodes, functions, masses in cells:
        whole = np.maximum(masses.sum(axis=1), 1e-300)
        for along in shape.T:
            motion = along[nodes] @ functions.T
            most += (masses * motion**2).sum()
            least += ((masses * motion).sum(axis=1) ** 2 / whole).sum()
    return float(max(least - 1, 1 - most))
