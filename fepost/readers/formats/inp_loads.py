"""Reads which loads act in each static step of a CalculiX or Abaqus deck.

A load stays in later steps until it is given again, or a card of its own kind has OP=NEW.
"""

import re
from pathlib import Path
from typing import NamedTuple

from fepost.readers.formats.inp_deck import _Card, _cards, _reals, _text, _words

_FIRST_STEP = re.compile(r"^[ \t]*\*STEP\b", re.MULTILINE | re.IGNORECASE)
# By keyword, the place of a load's size in its line.
_SIZE_AT = {"CLOAD": 2, "DLOAD": 2, "DSLOAD": 2, "BOUNDARY": 3}


class DeckLoad(NamedTuple):
    """`place` is a node, an element or a set, and `kind` a direction or a label such as P2."""

    keyword: str
    place: str
    kind: str


def _apply(card: _Card, step: int, acting: dict[DeckLoad, int]) -> None:
    if card.options.get("OP", "").upper() == "NEW":
        for load in [
            k for k, since in acting.items() if k.keyword == card.keyword and since < step
        ]:
            del acting[load]
    for line in card.lines:
        place, kind, *_ = words = [*_words(line.upper()), "", "", ""]
        load = DeckLoad(card.keyword, place, kind)
        try:
            acts = bool(_reals(words[_SIZE_AT[card.keyword]])[0])
        except ValueError:  # a parameter
            acts = True
        if acts:
            acting[load] = step
        elif acting.get(load) != step:
            acting.pop(load, None)


def read_loads(path: Path) -> dict[int, dict[DeckLoad, int]]:
    """For each general static step, from 1: its loads, each with the step that last gave it.

    Solvers differ in what outlasts a step of another kind, so nothing is taken to.
    """
    text = _text(path, [], 0)
    first = _FIRST_STEP.search(text)
    found: dict[int, dict[DeckLoad, int]] = {}
    acting: dict[DeckLoad, int] = {}
    step, general, static = 0, False, False
    for card in _cards(text[first.start() :] if first else ""):
        if card.keyword == "STEP":
            step, general, static = step + 1, "PERTURBATION" not in card.options, False
        elif card.keyword == "STATIC":
            static = general
        elif card.keyword in _SIZE_AT:
            _apply(card, step, acting)
        elif card.keyword == "ENDSTEP" and static:
            found[step] = dict(acting)
        elif card.keyword == "ENDSTEP":
            acting.clear()
    return found
