"""Adds up the gravity and the forces of one static step of a CalculiX deck."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.readers.formats.inp_deck import _cards, _Scope, _scopes, _text, _words
from fepost.readers.formats.inp_loads import DeckLoad, _number, load_sizes


class Resultants(NamedTuple):
    """`gravity` has a row for each of the `elements` that have mass. It and `force` are None where
    the step has no such load, and hold NaN where the deck does not tell. `others` names the rest.
    """

    elements: Ints
    gravity: Floats | None
    force: Floats | None
    others: list[str]


def _numbers(model: _Scope, kind: str, place: str) -> list[int] | None:
    if place.isdigit():
        return [int(place)]
    listed = model.sets.get((kind, place.upper()))
    return None if listed is None else [number for _, own in listed for number in own]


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
    found = {number for name in sets for number in _numbers(model, "ELSET", name) or ()}
    return np.array(sorted(found & model.elements.keys()), np.int64)


def _gravity(model: _Scope, elements: Ints, loads: dict[DeckLoad, float]) -> Floats:
    total = np.zeros((len(elements), 3))
    for load, size in loads.items():
        if (members := _numbers(model, "ELSET", load.place)) is None:
            return total * np.nan
        total[np.isin(elements, members)] += size * np.array(load.axis)
    return total


def _force(model: _Scope, loads: dict[DeckLoad, float]) -> Floats:
    total = np.zeros(3)
    for load, size in loads.items():
        nodes = _numbers(model, "NSET", load.place)
        total[int(load.kind) - 1] += size * len(set(nodes)) if nodes else np.nan
    return total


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
    force = _force(model, forces) if forces else None
    if force is not None and any(card.keyword == "TRANSFORM" for card in _cards(text)):
        force *= np.nan
    elements = _with_mass(text, model)
    gravity = _gravity(model, elements, weights) if weights and len(elements) else None
    others = {f"*{load.keyword}" for load in sizes if load not in weights and load not in forces}
    return Resultants(elements, gravity, force, sorted(others))
