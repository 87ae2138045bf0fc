"""Reads what a CalculiX or Abaqus deck says of its materials, element types and steps."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.readers.formats.inp_deck import _Card, _cards, _elements, _reals, _scopes, _text

_NOTICED = 0.05  # of the elastic strain; with that much plastic strain a smooth curve has yielded


class DeckStep(NamedTuple):
    """`keywords` are those of its cards, in capitals and without spaces."""

    perturbation: bool
    keywords: set[str]


class DeckModel(NamedTuple):
    """`densities` and `yields` are by the material's name in capitals, in the model's units. Of
    several temperatures, the first density and the least yield stress are taken. `keywords` are
    those before the steps, and `local` those of the output cards that have GLOBAL=NO."""

    path: Path
    element_types: set[str]
    materials: set[str]
    densities: dict[str, float]
    yields: dict[str, float]
    steps: list[DeckStep]
    keywords: set[str]
    local: set[str]


def _yield_stresses(card: _Card) -> Iterator[float]:
    for row in map(_reals, card.lines):
        if card.keyword == "PLASTIC":
            yield row[0]
        elif row[3] > 1 and row[4] > 0:  # Ramberg and Osgood's stress, exponent and offset
            yield row[2] * (_NOTICED / row[4]) ** (1 / (row[3] - 1))


def read_model(path: Path | None) -> DeckModel | None:
    """None if there is no deck that can be read. A number given by a parameter is left out."""
    try:
        text = _text(path, [], 0) if path else ""
    except InputError:
        return None
    if not (path and text):
        return None
    model, material = DeckModel(path, set(), set(), {}, {}, [], set(), set()), ""
    for card in _cards(text):
        if not model.steps:
            model.keywords.add(card.keyword)
        if card.options.get("GLOBAL", "").upper() == "NO":
            model.local.add(card.keyword)
        if card.keyword == "STEP":
            model.steps.append(DeckStep("PERTURBATION" in card.options, set()))
        elif model.steps:
            model.steps[-1].keywords.add(card.keyword)
        elif card.keyword == "ELEMENT" and card.lines:
            model.element_types.add(card.options.get("TYPE", "").upper())
        elif card.keyword == "MATERIAL":
            model.materials.add(material := card.options.get("NAME", "").upper())
        elif card.keyword == "DENSITY":
            with suppress(ValueError, IndexError):
                model.densities[material] = _reals(card.lines[0])[0]
        elif card.keyword in ("PLASTIC", "DEFORMATIONPLASTICITY"):
            with suppress(ValueError, IndexError):
                model.yields[material] = min(_yield_stresses(card))
    return model


def read_elements(path: Path) -> tuple[NDArray[np.str_], Floats]:
    """Give the type and the middle of each element of a deck that has no parts."""
    text = _text(path, [], 0)
    numbering, middles = _scopes(text, path)[0].places("ELSET")
    types = np.full(len(middles), "", "U16")
    for card in _cards(text):
        if card.keyword == "ELEMENT":
            rows: Ints = numbering.find(np.array(list(_elements(card)), np.int64))
            types[rows[rows >= 0]] = card.options.get("TYPE", "").upper()
    return types, middles
