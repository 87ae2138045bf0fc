"""The node and element sets of a model: those of its results, and those of its deck."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError, suggest
from fepost.mesh.topology import connectivity, nodes_of
from fepost.readers.formats.inp_deck import Members, read_deck
from fepost.source.stress_source import StressSource

_ROUNDING = 2e-5  # of the largest coordinate; CalculiX writes six digits
_WITH_DECK_BESIDE = (".frd", ".fil", ".fin")
_COINCIDENT = 8  # the most nodes at one place that are told apart by their numbers


@dataclass
class Sets:
    """Indices of points and of cells by name. `unusable` says why a set of the deck is neither."""

    nodes: dict[str, Ints]
    cells: dict[str, Ints]
    unusable: dict[str, str] = field(default_factory=dict)
    deck: Path | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.nodes, *self.cells]))

    def spelled(self, name: str) -> str:
        """The set that a user means, forgiving letter case. An unknown name is refused."""
        known = [*self.names, *self.unusable]
        found = name if name in known else next((n for n in known if n.lower() == name.lower()), "")
        if found in self.unusable and found not in self.names:
            raise InputError(self.unusable[found])
        if not found:
            hint = suggest(name, known) if known else ""
            hint += "" if self.deck else " If the solver's deck has it, name the deck in `model`."
            hint = " ".join([hint.strip(), *self.warnings]).strip()
            raise InputError(f"There is no node or element set '{name}'. {hint}")
        return found


_known: WeakKeyDictionary[StressSource, Sets] = WeakKeyDictionary()


def _deck_of(source: StressSource) -> Path | None:
    if source.inp_deck or not source.files:
        return source.inp_deck
    first = source.files[0]
    beside = first.with_suffix(".inp")
    return beside if first.suffix.lower() in _WITH_DECK_BESIDE and beside.is_file() else None


def _middles(source: StressSource) -> Floats:
    offsets, nodes = connectivity(source.mesh)
    if not len(nodes):
        return np.empty((0, 3))
    points = np.asarray(source.mesh.points, float)
    return np.add.reduceat(points[nodes], offsets[:-1]) / np.diff(offsets)[:, None]


def _located(members: Members, tree: Any, ids: Ints | None, slack: float) -> tuple[Ints, int]:
    """The indices of those members that are in the mesh, and the number that are not.

    Nodes that coincide, as across a contact, are told apart by `ids`. Failing that, all are taken.
    """
    placed = np.isfinite(members.positions).all(axis=1)
    distances, found = tree.query(
        members.positions[placed], _COINCIDENT, distance_upper_bound=slack
    )
    near = distances <= np.minimum(distances[:, :1] + slack / 10, slack)
    if ids is not None:
        same = (distances <= slack) & (np.append(ids, -1)[found] == members.numbers[placed, None])
        near = np.where(same.any(axis=1, keepdims=True), same, near)
    return np.unique(found[near]), len(members.numbers) - int(near.any(axis=1).sum())


def _add_deck(sets: Sets, source: StressSource, path: Path) -> None:
    from scipy.spatial import KDTree

    deck, points = read_deck(path), np.asarray(source.mesh.points, float)
    source.files += [file for file in deck.files if file not in source.files]
    slack = _ROUNDING * float(np.abs(points).max())
    for kind, listed, known, places, ids in (
        ("nodes", deck.node_sets, sets.nodes, points, source.node_ids),
        ("elements", deck.element_sets, sets.cells, _middles(source), None),
    ):
        tree = KDTree(places)
        for name, members in listed.items():
            found, absent = _located(members, tree, ids, slack)
            if len(found) and not absent:
                known[name] = found
            elif name not in known and len(members.numbers):
                sets.unusable[name] = (
                    f"Of the {len(members.numbers):,} {kind} of the set '{name}' in {path.name}, "
                    f"{absent:,} are not where the results have any. Check that this is the deck "
                    "that was solved. Springs and reference points are not in the results, and "
                    "CalculiX turns shells and beams into solids unless it is given OUTPUT=2D."
                )


def sets_of(source: StressSource) -> Sets:
    """The deck is read on the first call, and its files then join `source.files`.

    One that was only found beside the results may be unreadable, which `warnings` then says.
    """
    if source not in _known:
        sets = Sets(dict(source.node_sets), dict(source.parts), deck=_deck_of(source))
        try:
            if sets.deck:
                _add_deck(sets, source, sets.deck)
        except InputError as error:
            if source.inp_deck:
                raise
            sets.warnings.append(f"{error} Its sets are not used.")
        _known[source] = sets
    return _known[source]


def members_of(source: StressSource, name: str) -> tuple[Mask, Mask]:
    """A set's points if it is one of nodes, and its cells if it is one of elements.

    Abaqus gives a face both under one name. That is the node set, unless both have the same nodes.
    """
    sets, mesh = sets_of(source), source.mesh
    name = sets.spelled(name)
    nodes, cells = np.zeros(mesh.n_points, bool), np.zeros(mesh.n_cells, bool)
    nodes[sets.nodes.get(name, [])], cells[sets.cells.get(name, [])] = True, True
    if nodes.any() and not np.array_equal(nodes, nodes_of(mesh, cells)):
        return nodes, np.zeros_like(cells)
    return np.zeros_like(nodes), cells


def around(source: StressSource, nodes: Mask, distance: float) -> Mask:
    """Those points, and all within `distance` of one of them."""
    from scipy.spatial import KDTree

    points = np.asarray(source.mesh.points, float)
    reach = distance + 1e-6 * source.mesh.length
    return KDTree(points[nodes]).query(points, distance_upper_bound=reach)[0] <= reach
