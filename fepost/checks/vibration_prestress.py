"""Finds the preload that CalculiX's modes were solved under. Only the deck shows it."""

import re
from collections.abc import Sequence

from fepost.source.stress_source import StressSource

_STEP = re.compile(r"^ *\* *STEP\b(.*)", re.IGNORECASE | re.MULTILINE)
_NUMBER = re.compile(r"\bstep (\d+),")


def prestress_step(source: StressSource, modes: Sequence[int]) -> int | None:
    """Give the static step of the results that stiffens these modes, if any. All count from 0."""
    results = [path for path in source.files if path.suffix == ".frd"]
    if (
        len(results) != 1
        or not (deck := source.inp_deck or results[0].with_suffix(".inp")).exists()
    ):
        return None
    options, steps = _STEP.findall(deck.read_text("latin-1")), source.steps
    number = int(found[1]) if (found := _NUMBER.search(steps[modes[0]].label)) else 0
    if not 0 < number <= len(options) or "PERTURBATION" not in options[number - 1].upper():
        return None
    return next((i for i in reversed(range(modes[0])) if steps[i].frequency is None), None)
