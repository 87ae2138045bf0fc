"""The factor on all loads at which a history just reaches the target life.

Every stress measure is proportional to the load, so the counted cycles are only rescaled, unless
the caller has them counted again for each trial. For an endless life it is the factor at which the
largest cycle reaches the endurance limit.
"""

from collections.abc import Callable

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.workspace import Workspace
from fepost.engine.analysis import Analysis
from fepost.engine.outcomes import Outcomes, apply_rules, lives
from fepost.loading.counting import Counted

_WIDEST = np.log(1e20)
_CLOSE_LIFE = 5e-4  # in ln(life)
_CLOSE_FACTOR = 1e-6  # in ln(factor); reached only where life jumps past the target
_LOOSER = 100, 1000  # times those, where each trial is a long count
_LONG = 1000  # samples
_SLOPE = 7.0  # of ln(life) against ln(factor), until two trials tell better

Trial = Callable[[Ints, Floats], Floats]  # of some rows, each at its factor
Tried = Callable[[Ints, Floats], Outcomes]  # likewise, the first rule's outcomes


def load_factors(
    analysis: Analysis,
    counted: Counted,
    signs: Floats,
    work: Workspace,
    recount: Callable[[Ints, Floats], Counted] | None = None,
    guess: Floats | None = None,
) -> Floats:
    """Solve for each row times its sign."""
    bound = analysis.rules[0]
    rows = np.arange(len(signs)) % len(counted.peak)

    def life_at(index: Ints, sizes: Floats) -> Outcomes:
        factors = signs[index] * sizes
        if recount:
            found = lives(recount(index, factors), factors, [bound], work)
        else:
            found = lives(counted, factors, [bound], work, rows=rows[index])
        return apply_rules([found], [bound], analysis)[:, 0]

    start = _first_trial(analysis, counted.peak[rows]) if guess is None else guess
    return solve_factors(_spare(analysis, life_at), start, _SLOPE, _CLOSE_LIFE, _CLOSE_FACTOR)


def recounted_factors(
    analysis: Analysis, states: Floats, life_at: Tried, guess: Floats | None = None
) -> Floats:
    """Solve where a preload is held, so that `life_at` must count each trial anew."""
    if guess is None:
        reach = analysis.loading.reach * ~np.isin(np.arange(states.shape[2]), analysis.loading.held)
        guess = _first_trial(analysis, (np.abs(states) * reach).max(axis=(1, 2)))
    life, factor = _LOOSER if analysis.samples >= _LONG and not analysis.thorough else (1, 1)
    spare = _spare(analysis, life_at)
    return solve_factors(spare, guess, _SLOPE, life * _CLOSE_LIFE, factor * _CLOSE_FACTOR)


def _first_trial(analysis: Analysis, peak: Floats) -> Floats:
    assert analysis.target_life
    curve = analysis.material.curve
    level = analysis.endurance if analysis.endless else curve.amplitude(analysis.target_life)
    return level / np.maximum(peak, 1e-100)


def _spare(analysis: Analysis, life_at: Tried) -> Trial:
    target = analysis.target_life
    assert target

    def spare(index: Ints, factors: Floats) -> Floats:
        found = life_at(index, factors)
        with np.errstate(divide="ignore"):
            if not analysis.endless:
                return np.log(found["life"] / target)
            # Life jumps at the limit, but the level passes it smoothly: a few trials find that.
            room = _SLOPE * np.log(analysis.endurance / found["amplitude"])
        return np.where(found["static"], -np.inf, room)

    return spare


def solve_factors(spare: Trial, guess: Floats, slope: float, close: float, narrow: float) -> Floats:
    """Find where `spare`, which falls by about `slope` with ln(factor), is within `close` of 0.

    Where it jumps past that, give the safe side of the jump, to within `narrow` in ln(factor).
    """
    trial = np.log(np.clip(guess, np.exp(-_WIDEST), np.exp(_WIDEST)))
    # Column 0 is the greatest ln(factor) known to last, column 1 the least known to fail.
    ends = np.tile([-np.inf, np.inf], (len(trial), 1))
    excesses, result, active = -ends, np.empty(len(trial)), np.arange(len(trial))
    for attempt in range(200):
        if not len(active):
            break
        found = spare(active, np.exp(trial))
        side = (found < 0).astype(int)
        ends[active, side], excesses[active, side] = trial, found
        (low, high), (over, under) = ends[active].T, excesses[active].T
        near = np.abs(found) < close
        result[active] = np.where(near, trial + np.minimum(found, 0.0) / slope, low)
        done = near | (high - low < narrow) | (low >= _WIDEST) | (high <= -_WIDEST)
        with np.errstate(invalid="ignore"):
            # The secant, kept off the ends; halving on every third try bounds the work at a jump.
            part = np.clip(over / (over - under), 0.02, 0.98)
            part = np.where(
                np.isfinite(over - under) & (attempt % 3 != 2 or attempt < 3), part, 0.5
            )
            inside = low + part * (high - low)
        stride = np.where(np.isfinite(found), np.abs(found) / slope, 0.03) * 2.0**attempt
        stride = np.minimum(stride, 2.0 + attempt)
        trial = np.where(
            np.isinf(high), low + stride, np.where(np.isinf(low), high - stride, inside)
        )
        active, trial = active[~done], np.clip(trial[~done], -_WIDEST, _WIDEST)
    return np.exp(result)
