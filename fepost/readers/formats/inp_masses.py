"""Reads the point masses of a CalculiX deck, and the nodes that it ties into one body."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from fepost.readers.formats.inp_deck import _Card, _cards, _Scope, _words
from fepost.readers.formats.inp_loads import _number

# The corners of a solid's faces S1, S2 and so on, by its number of nodes.
_TETRAHEDRON = ("012", "031", "132", "230")
_WEDGE = ("012", "345", "0143", "1254", "2035")
_BRICK = ("0123", "4765", "0451", "1562", "2673", "3740")
_FACES = {4: _TETRAHEDRON, 10: _TETRAHEDRON, 6: _WEDGE, 15: _WEDGE, 8: _BRICK, 20: _BRICK}


class PointMass(NamedTuple):
    """`mass` is NaN where a parameter gives it."""

    element: int
    node: int
    mass: float


def numbers_in(model: _Scope, kind: str, place: str) -> list[int] | None:
    """The members of a set, or the one that `place` numbers. None if there is no such set."""
    if place.isdigit():
        return [int(place)]
    listed = model.sets.get((kind, place.upper()))
    return None if listed is None else [number for _, own in listed for number in own]


def point_masses(text: str, model: _Scope) -> list[PointMass]:
    found = {}
    for card in _cards(text):
        if card.keyword == "MASS" and card.lines and (mass := _number(_words(card.lines[0])[0])):
            for element in numbers_in(model, "ELSET", card.options.get("ELSET", "")) or ():
                if element in model.elements:
                    found[element] = PointMass(element, model.elements[element][0], mass)
    return list(found.values())


def distributed_masses(text: str, model: _Scope) -> list[PointMass]:
    """Those on the reference node of a *COUPLING that is *DISTRIBUTING."""
    references = {
        node
        for card, following in pairwise(_cards(text))
        if (card.keyword, following.keyword) == ("COUPLING", "DISTRIBUTING")
        for node in numbers_in(model, "NSET", _options(card).get("REFNODE", "")) or ()
    }
    return [each for each in point_masses(text, model) if each.node in references]


def _options(card: _Card) -> dict[str, str]:
    return {key.replace(" ", ""): value for key, value in card.options.items()}


def _surface_nodes(card: _Card, model: _Scope, solids: set[int]) -> Iterator[int]:
    for line in card.lines:
        place, face, *_ = *_words(line.upper()), ""
        if not face:
            yield from numbers_in(model, "NSET", place) or ()
            continue
        for element in numbers_in(model, "ELSET", place) or ():
            nodes = model.elements.get(element, [])
            faces = _FACES.get(len(nodes), ()) if element in solids else ()
            corners = {f"S{number}": own for number, own in enumerate(faces, 1)}.get(face)
            yield from [nodes[int(corner)] for corner in corners] if corners else nodes


def tied_nodes(text: str, model: _Scope) -> list[set[int]]:
    """Those of each *RIGID BODY and each *COUPLING, with its reference node."""
    cards = list(_cards(text))
    solids = {
        element
        for card in cards
        if card.keyword == "SOLIDSECTION"
        for element in numbers_in(model, "ELSET", card.options.get("ELSET", "")) or ()
    }
    surfaces = {c.options.get("NAME", "").upper(): c for c in cards if c.keyword == "SURFACE"}
    found = []
    for card in cards:
        if card.keyword not in ("RIGIDBODY", "COUPLING"):
            continue
        options, nodes = _options(card), set[int]()
        for key in ("NSET", "REFNODE"):
            nodes.update(numbers_in(model, "NSET", options.get(key, "")) or ())
        for element in numbers_in(model, "ELSET", options.get("ELSET", "")) or ():
            nodes.update(model.elements.get(element, ()))
        if surface := surfaces.get(options.get("SURFACE", "").upper()):
            nodes.update(_surface_nodes(surface, model, solids))
        found.append(nodes)
    return found
