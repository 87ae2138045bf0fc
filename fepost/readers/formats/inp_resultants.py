"""Adds up the gravity and the forces of one step of a CalculiX deck."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.readers.formats.inp_deck import _cards, _Scope, _scopes, _text, _words
from fepost.readers.formats.inp_loads import DeckLoad, _number, load_sizes
from fepost.readers.formats.inp_masses import PointMass, numbers_in, point_masses


class Resultants(NamedTuple):
    """`gravity` has a row for each of the `elements` that have mass. It is None where the step has
    no such load. It and the `forces`, by node, hold NaN where the deck does not tell. `others`
    names the other loads.
    """

    elements: Ints
    gravity: Floats | None
    forces: dict[int, Floats]
    others: list[str]
    masses: list[PointMass]

    @property
    def force(self) -> Floats | None:
        return np.sum(list(self.forces.values()), axis=0) if self.forces else None


def _with_mass(text: str, model: _Scope) -> Ints:
    """The elements of each *MASS, and of each section whose material has a density."""
    dense, material, sets, sections = set(), "", [], []
    for card in _cards(text):
        rows = map(_words, card.lines)
        if card.keyword == "MATERIAL":
            material = card.options.get("NAME", "").upper()
        elif card.keyword == "DENSITY" and any(_number(row[0]) for row in rows):
            dense.add(material)
        elif card.keyword == "MASS" and any(_number(row[0]) for row in rows):
            sets.append(card.options.get("ELSET", ""))
        elif card.keyword.endswith("SECTION"):
            layers = [word for row in rows for word in row if "COMPOSITE" in card.options]
            names = {name.upper() for name in (card.options.get("MATERIAL", ""), *layers)}
            sections.append((card.options.get("ELSET", ""), names))
    sets += [name for name, materials in sections if materials & dense]
    found = {number for name in sets for number in numbers_in(model, "ELSET", name) or ()}
    return np.array(sorted(found & model.elements.keys()), np.int64)


def _gravity(model: _Scope, elements: Ints, loads: dict[DeckLoad, float]) -> Floats:
    total = np.zeros((len(elements), 3))
    for load, size in loads.items():
        if (members := numbers_in(model, "ELSET", load.place)) is None:
            return total * np.nan
        total[np.isin(elements, members)] += size * np.array(load.axis)
    return total


def _forces(model: _Scope, loads: dict[DeckLoad, float]) -> dict[int, Floats]:
    """By node. Those on a set that is not known are NaN, at node 0."""
    found: dict[int, Floats] = {}
    for load, size in loads.items():
        nodes = numbers_in(model, "NSET", load.place)
        for node in set(nodes or [0]):
            found.setdefault(node, np.zeros(3))[int(load.kind) - 1] += size if nodes else np.nan
    return found


def read_resultants(path: Path, step: int) -> Resultants:
    """`step` is the deck's own, from 1."""
    text = _text(path, [], 0)
    sizes, model = load_sizes(text, step), _scopes(text, path)[0]
    weights = {load: size for load, size in sizes.items() if load.kind == "GRAV"}
    forces = {
        load: size
        for load, size in sizes.items()
        if load.keyword == "CLOAD" and load.kind in ("1", "2", "3")
    }
    at_nodes = _forces(model, forces)
    for card in _cards(text):
        if card.keyword == "TRANSFORM":
            turned = numbers_in(model, "NSET", card.options.get("NSET", ""))
            for node in at_nodes.keys() & set(turned or at_nodes):
                at_nodes[node] *= np.nan
    elements = _with_mass(text, model)
    gravity = _gravity(model, elements, weights) if weights and len(elements) else None
    others = {f"*{load.keyword}" for load in sizes if load not in weights and load not in forces}
    return Resultants(elements, gravity, at_nodes, sorted(others), point_masses(text, model))
