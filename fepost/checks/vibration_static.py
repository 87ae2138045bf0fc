"""Holds a vibration's static step against the load that the deck gives it.

Where the modes hold little mass, that step is the whole answer, and they cannot show its size.
"""

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed
from fepost.checks.solver_steps import _file_of, increments
from fepost.errors import InputError
from fepost.job.tables.vibration import Input
from fepost.readers.formats.inp_resultants import Resultants, read_resultants
from fepost.source.sets import _deck_of
from fepost.vibration.responses import Modes

_SAME = 0.02  # of the load; at a slope of 5 that is a tenth of the life
_ENOUGH_MASS = 0.9


def _in_deck(run: Evidence, step: int) -> Resultants | None:
    """The loads of the job's step, from 1, if it ends a step of a CalculiX deck."""
    assert run.source
    source, solver = run.source, increments(run)
    if step - 1 not in solver or not (file := _file_of(source, step)):
        return None
    own, increment = solver[step - 1]
    goes_on = solver.get(step, (0, 0)) > (own, increment) and solver[step][0] == own
    if file.suffix.lower() != ".frd" or (goes_on and _file_of(source, step + 1) == file):
        return None
    deck = _deck_of(source) if file == source.files[0] else file.with_suffix(".inp")
    try:
        return read_resultants(deck, own) if deck else None
    except InputError:
        return None


def _misses(found: Floats, wanted: Floats) -> Floats:
    """For each row, as a share of what is wanted. The step may be solved either way."""
    sign = -1.0 if (found @ wanted).sum() < 0 else 1.0
    return np.asarray(np.linalg.norm(sign * found - wanted, axis=1) / np.linalg.norm(wanted))


def _vector(values: Floats) -> str:
    return f"({', '.join(f'{x + 0.0:.6g}' for x in values)})"


def _against_deck(each: Input, deck: Resultants) -> Doubt | Passed | None:
    """None if the deck does not tell."""
    if each.force:
        kind, direction, found = "*CLOAD", each.force.direction, deck.force
        others = deck.others + ["GRAV"] * (deck.gravity is not None)
    elif each.base:
        kind, direction, found = "GRAV", each.base, deck.gravity
        others = deck.others + ["*CLOAD"] * (deck.force is not None)
    else:
        return None
    if found is None or not np.isfinite(found).all():
        return None
    found, told = np.atleast_2d(found), f"By the deck, `static_step` {each.static_step}"
    wanted = each.static_load * np.array(direction) / np.linalg.norm(direction)
    if kind == "GRAV" and len(bare := deck.elements[~found.any(axis=1)]):
        return Doubt(
            f"{told} has no GRAV on {len(bare):,} of the {len(found):,} elements that have mass, "
            f"such as element {bare[0]}. The base moves them too, so life may be far too long. "
            "Put GRAV on every element, those of a *MASS too, and solve again."
        )
    if (misses := _misses(found, wanted)).max() > _SAME:
        worst = misses.argmax()
        where = f"on element {deck.elements[worst]}" if kind == "GRAV" else "in all"
        return Doubt(
            f"{told} has a {kind} of {_vector(found[worst])} {where}, but `static_load` along the "
            f"input is {_vector(wanted)}. Solve it along the input, and give that load as "
            "`static_load`."
        )
    if others:
        return Doubt(
            f"{told} holds a load of {' and '.join(others)} beside its {kind}, and the input "
            "scales both. Solve it under the input alone."
        )
    return Passed(f"{told} has the {kind} that `static_load` states.")


def of_static_step(run: Evidence, each: Input) -> Findings:
    if not (run.source and (step := each.static_step)):
        return
    if (deck := _in_deck(run, step)) and (finding := _against_deck(each, deck)):
        yield finding
        return
    shares = [
        modes.mass_share or 0.0
        for modes, states, _ in run.loads.vibration.responses.values()
        if isinstance(modes, Modes) and modes.residual and states[-1] == step - 1
    ]
    if min(shares, default=0.0) < _ENOUGH_MASS:
        yield NotChecked(
            f"No deck shows that `static_step` {step} holds the whole input at a `static_load` of "
            f"{each.static_load:g}, and the modes show its size only roughly, if at all. Check "
            "that step's reactions."
        )
