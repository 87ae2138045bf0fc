"""Reads which loads act in each static step of a CalculiX or Abaqus deck.

A load stays in later steps until it is given again, or a card of its own kind has OP=NEW.
CalculiX 2.20 adds rules of its own:

- Gravity in another direction, or rotation about another axis, is another load.
- *DLOAD and *DSLOAD are one kind, and only a step's first card of a kind can have OP=NEW.
- Loads outlast a *FREQUENCY step. Gravity and rotation also act in and after a PERTURBATION step.
- A *MODAL DYNAMIC step keeps earlier loads, and a *STEADY STATE DYNAMICS step keeps none.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fepost.readers.formats.inp_deck import _Card, _cards, _reals, _text, _words

_FIRST_STEP = re.compile(r"^[ \t]*\*STEP\b", re.MULTILINE | re.IGNORECASE)
_EXPANSION = re.compile(r"^[ \t]*\*EXPANSION\b", re.MULTILINE | re.IGNORECASE)
# By keyword, the place of a load's size in its line.
_SIZE_AT = {"CLOAD": 2, "DLOAD": 2, "DSLOAD": 2, "BOUNDARY": 3}
_ON_THE_BODY = ("GRAV", "CENTRIF")
ON_MODES = ("STEADYSTATEDYNAMICS", "MODALDYNAMIC")


class DeckLoad(NamedTuple):
    """`place` is a node, an element or a set, and `kind` a direction or a label such as P2.

    `axis` is the direction of gravity, or the point and direction of a rotation's axis.
    """

    keyword: str
    place: str
    kind: str
    axis: tuple[float, ...] = ()


def _number(word: str) -> float:
    """NaN for a parameter."""
    try:
        return _reals(word)[0]
    except ValueError:
        return math.nan


def _axis(words: list[str]) -> tuple[float, ...]:
    """Of a line of gravity or rotation."""
    numbers = [_number(word) for word in words[3 : 6 if words[1] == "GRAV" else 9]]
    size = math.hypot(*numbers[-3:]) or 1.0
    return (*numbers[:-3], *(round(x / size, 6) for x in numbers[-3:]))


def _initial_temperatures(model: str) -> dict[str, float]:
    """By node or set."""
    found = {}
    for card in _cards(model):
        if card.keyword == "INITIALCONDITIONS" and "TEMP" in card.options.get("TYPE", "").upper():
            for line in card.lines:
                place, value, *_ = [*_words(line.upper()), ""]
                found[place] = _number(value)
    return found


class _Acting:
    """The loads as the cards go by, each with the step that last gave it."""

    def __init__(self, model: str, *, calculix: bool) -> None:
        self.loads: dict[DeckLoad, int] = {}
        self.sizes: dict[DeckLoad, float] = {}  # NaN where the line alone does not tell
        self.step = 0
        self.procedure = ""
        self._calculix = calculix
        self._kinds_seen: set[str] = set()
        self._initial = _initial_temperatures(model) if _EXPANSION.search(model) else None

    def start_step(self, *, perturbation: bool) -> None:
        self.step += 1
        self._kinds_seen.clear()
        if perturbation:
            self.loads = {load: since for load, since in self.loads.items() if load.axis}

    def _kind(self, keyword: str) -> str:
        return "DLOAD" if self._calculix and keyword == "DSLOAD" else keyword

    def _drop_earlier(self, kind: str) -> None:
        self.loads = {
            load: since
            for load, since in self.loads.items()
            if self._kind(load.keyword) != kind or since == self.step
        }

    def _give(self, load: DeckLoad, *, acts: bool) -> None:
        if acts:
            self.loads[load] = self.step
        elif self.loads.get(load) != self.step:
            self.loads.pop(load, None)

    def apply(self, card: _Card) -> None:
        kind = self._kind(card.keyword)
        is_late = self._calculix and kind in self._kinds_seen and kind in ("CLOAD", "DLOAD")
        self._kinds_seen.add(kind)
        if card.options.get("OP", "").upper() == "NEW" and not is_late:
            self._drop_earlier(kind)
        if card.keyword == "TEMPERATURE":
            self._heat(card)
            return
        for line in card.lines:
            place, label, *_ = words = [*_words(line.upper()), *[""] * 8]
            axis = _axis(words) if self._calculix and label in _ON_THE_BODY else ()
            size = _number(words[_SIZE_AT[card.keyword]])
            load = DeckLoad(card.keyword, place, label, axis)
            is_scaled = "AMPLITUDE" in card.options and self.procedure not in ON_MODES
            self.sizes[load] = math.nan if is_scaled else self._total(load, size)
            self._give(load, acts=size != 0)

    def _total(self, load: DeckLoad, size: float) -> float:
        """Forces that one step gives twice add up."""
        if self.loads.get(load) != self.step:
            return size
        return self.sizes[load] + size if load.keyword == "CLOAD" else math.nan

    def _heat(self, card: _Card) -> None:
        """A temperature is a load where a material expands, unless it is the initial one."""
        if self._initial is None:
            return
        if "FILE" in card.options:
            self._drop_earlier(card.keyword)
            self._give(DeckLoad(card.keyword, "", ""), acts=True)
        unstrained = set(self._initial.values()) or {0.0}
        for line in card.lines:
            place, value, *_ = [*_words(line.upper()), ""]
            if self._initial.keys() == {place}:  # the set of all nodes
                self._drop_earlier(card.keyword)
            self._give(DeckLoad(card.keyword, place, ""), acts=_number(value) not in unstrained)


def read_loads(path: Path, *, calculix: bool = False) -> dict[int, dict[DeckLoad, int]]:
    """For each static step, from 1: its loads, each with the step that last gave it.

    Unless the solver is known to be `calculix`, only general steps are given, and nothing is taken
    to outlast a step of another kind.
    """
    steps = _steps(_text(path, [], 0), calculix=calculix)
    return {acting.step: dict(acting.loads) for acting in steps if acting.procedure == "STATIC"}


def load_sizes(text: str, step: int) -> dict[DeckLoad, float]:
    """The loads of a CalculiX deck at the end of a static step, or before any AMPLITUDE in a step
    on modes. A size is NaN if it is unknown."""
    for acting in _steps(text, calculix=True):
        if acting.step == step:
            return {load: acting.sizes.get(load, math.nan) for load in acting.loads}
    return {}


def _steps(text: str, *, calculix: bool) -> Iterator[_Acting]:
    if not (first := _FIRST_STEP.search(text)):
        return
    acting = _Acting(text[: first.start()], calculix=calculix)
    is_known = False
    for card in _cards(text[first.start() :]):
        if card.keyword == "STEP":
            perturbation = "PERTURBATION" in card.options
            acting.start_step(perturbation=perturbation)
            is_known, acting.procedure = calculix or not perturbation, ""
        elif card.keyword in ("STATIC", "FREQUENCY", *ON_MODES):
            acting.procedure = card.keyword
            if card.keyword == "STEADYSTATEDYNAMICS":
                acting.loads = {load: n for load, n in acting.loads.items() if n == acting.step}
        elif card.keyword in (*_SIZE_AT, "TEMPERATURE"):
            acting.apply(card)
        elif card.keyword == "ENDSTEP":
            is_static = is_known and acting.procedure == "STATIC"
            if is_static or (calculix and acting.procedure in ON_MODES):
                yield acting
            if not (is_static or (calculix and acting.procedure in ("FREQUENCY", "MODALDYNAMIC"))):
                acting.loads.clear()
