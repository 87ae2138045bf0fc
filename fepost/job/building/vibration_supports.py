"""Doubts the participation factors that CalculiX prints for a part on slanted sliding supports.

The factors are along the global axes, with or without *TRANSFORM. But they come from a unit
displacement of every free degree of freedom, and at a node that is held along a slanted axis one
global displacement follows the others. So its mass is counted along the wrong axis.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.errors import InputError
from fepost.readers.formats.inp_deck import _Card, _cards, _named, _reals, _scopes, _text, _words

_UNEVEN = 0.005  # of the mass; factors are out by up to three times the masses' difference
_ALONG = 1e-3


def _mixed_axes(card: _Card) -> Mask:
    """The global axes that none of a *TRANSFORM's own lies along."""
    a, b = np.reshape([*_reals(card.lines[0]), *[0.0] * 6][:6], (2, 3))
    is_round = card.options.get("TYPE", "R").upper().startswith("C")
    axes = np.array([b - a] if is_round else [a, np.cross(a, b), np.cross(np.cross(a, b), a)])
    sizes = np.linalg.norm(axes, axis=1, keepdims=True)
    return np.asarray(~(np.abs(axes) > (1 - _ALONG**2) * sizes).any(axis=0))


def _slanted(deck: Path) -> Iterator[tuple[str, Mask]]:
    """The sets with local axes that hold a sliding node, each with the axes that it mixes."""
    cards = list(_cards(text := _text(deck, [], 0)))
    if not (transforms := [card for card in cards if card.keyword == "TRANSFORM"]):
        return
    model = _scopes(text, deck)[0]

    def nodes(name: str) -> list[int]:
        return [node for _, own in _named("NSET", name, "", model, {}) for node in own]

    held = defaultdict[int, set[int]](set)
    for line in (line for card in cards if card.keyword == "BOUNDARY" for line in card.lines):
        name, first, last, *_ = *_words(line), ""
        for node in nodes(name):
            held[node].update(range(int(first), min(int(last or first), 3) + 1))
    for card in transforms:
        if any(0 < len(held[node]) < 3 for node in nodes(card.options["NSET"])):
            yield card.options["NSET"], _mixed_axes(card)


def doubt_of_supports(deck: Path, masses: Floats, base: Floats) -> str:
    """`masses` are those printed along x, y and z, which differ by what the supports hold."""
    if np.ptp(masses) <= _UNEVEN * masses.max():
        return ""
    try:
        names = [name for name, mixed in _slanted(deck) if (np.abs(base[mixed]) > _ALONG).any()]
    except (InputError, ValueError, KeyError, IndexError):  # no deck that can be read
        return ""
    if not names:
        return ""
    return (
        f"by {deck.name}, nodes of '{names[0]}' slide along the slanted axes of a *TRANSFORM. "
        "CalculiX counts their mass along the wrong axis, so its participation factors, and the "
        "stress, may be too low. Write *NODE FILE with U, in global axes, in the *FREQUENCY step, "
        "so that they can be worked out anew; or use harmonic steps under GRAV."
    )
