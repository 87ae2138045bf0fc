"""Whether loaded steps include a preload, by their stress over the whole part and by the deck."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.solver_steps import increments
from fepost.errors import InputError
from fepost.readers.formats.inp_deck import _cards, _text
from fepost.readers.formats.inp_loads import read_loads
from fepost.source.sets import _deck_of

ALIKE = 0.25  # a step that differs from the preload by less than this share holds it
_MOST_SITES = 50_000  # of each material
# What can keep a preload in the part after its load is gone.
_LOCKING = ("PRE", "CONTACT", "TEMPERATURE", "INITIAL", "PLASTIC", "CREEP", "MODELCHANGE", "GAP")


def holds_preload(loaded: Floats, preload: Floats) -> bool:
    """Whether a step is nearly the preload where that is high, and has over half of it across all
    these sites, yet is no mere multiple of it."""
    size = np.linalg.norm(preload, axis=1)
    high = size > size.max() / 2
    if not high.any():
        return False
    apart = np.linalg.norm(loaded - preload, axis=1)[high] / size[high]
    share = (loaded * preload).sum() / (preload * preload).sum()
    differs = np.abs(loaded - share * preload).max() > 1e-4 * size.max()
    return bool(np.median(apart) < ALIKE and share > 0.5 and differs)


def _field(run: Evidence, step: int) -> Floats:
    """The (sites, 6) stress of a step: everywhere, or at evenly spread sites of a large mesh."""
    groups = (replace(g, rows=g.rows[:: 1 + len(g.rows) // _MOST_SITES]) for g in run.all_sites)
    parts = [group.sites.read([step], group.rows)[0] for group in groups if len(group.rows)]
    stress = np.concatenate(parts, dtype=float)
    return np.where(abs(stress) < 1e30, stress, 0.0)


def _cleared_by_deck(run: Evidence, preload: int, steps: Sequence[int]) -> set[int]:
    """Those in which the deck has taken the preload's loads off, as OP=NEW does."""
    solver = {index: step for index, (step, _) in increments(run).items()}
    try:
        if not (run.source and (deck := _deck_of(run.source))):
            return set()
        calculix = any(file.suffix.lower() == ".frd" for file in run.source.files)
        loads, cards = read_loads(deck, calculix=calculix), list(_cards(_text(deck, [], 0)))
    except InputError:
        return set()
    locked = any(card.keyword.startswith(_LOCKING) or "FIXED" in card.options for card in cards)
    if locked or not (first := loads.get(solver.get(preload, 0))):
        return set()
    kinds = {(load.keyword, load.kind) for load in first}

    def is_clear(step: int) -> bool:
        """Among several loads, one like the preload's may be that under another set's name."""
        own = loads.get(solver.get(step, 0), {})
        alike = len(own) > 1 and any((load.keyword, load.kind) in kinds for load in own)
        return bool(own) and not (alike or own.keys() & first.keys())

    return set(filter(is_clear, steps))


def with_preload(run: Evidence, preload: int, steps: Sequence[int]) -> list[int]:
    """Those of the steps that seem to include the step `preload`. All count from 0."""
    if not steps:
        return []
    field = _field(run, preload)
    found = [step for step in steps if holds_preload(_field(run, step), field)]
    cleared = _cleared_by_deck(run, preload, found) if found else set()
    return [step for step in found if step not in cleared]
