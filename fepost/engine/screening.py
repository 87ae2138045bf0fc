"""Which of the estimated sites are counted.

A site matters if its life may be within ten times the shortest or the required life, if its load
factor may be among the least, or if it may break at once. How far an estimate may be off is taken
from the sites that are counted, so a poor estimate has more of them counted.
"""

from collections.abc import Iterator

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessed

MATTERS = 10.0  # times the shortest or the required life
_LEAST_FACTORS = 1.1  # times the least load factor
_WORST = 200  # sites that are counted for each sign of danger, whatever their lives
_SAMPLE = 300  # of the other sites
_NEAR = 10.0  # times the lives that matter: the errors up to here set the margin
_SHAKY = 4.0  # times the life under higher loads, which an ordinary slope would give
_SPARE_LIFE, _SPARE_STRESS = 1.15, 1.03  # on top of the worst error that was seen


def _least(values: Floats, most: int) -> Ints:
    """Find the least values; of equal ones, the first."""
    bound = np.partition(values, min(most, len(values) - 1))[min(most, len(values) - 1)]
    return np.r_[np.flatnonzero(values < bound), np.flatnonzero(values == bound)][:most]


def _first(assessed: Assessed) -> Mask:
    """Choose those that look worst, and a sample of all from the worst to the best."""
    first, chosen = assessed["outcome"][:, 0], np.zeros(len(assessed), bool)
    signs = (assessed["warier"], -first["amplitude"], -first["peak"], -assessed["tensor_amplitude"])
    for sign in signs:
        chosen[_least(sign, _WORST if sign is signs[0] else _WORST // 8)] = True
    order = np.argsort(-first["amplitude"], kind="stable")
    chosen[order[(np.linspace(0, 1, _SAMPLE) ** 2 * (len(order) - 1)).astype(int)]] = True
    return chosen


def _may_be_under(guess: Floats, found: Floats, checked: Mask, bound: float, spare: float) -> Mask:
    """Find the guesses that the worst error among the `checked` would put under a bound. Of the
    errors at sites beyond the bound, the worst in a hundred are left out."""
    telling = checked & (found > 0) & (found < np.inf)
    errors = np.append(guess[telling] / found[telling], 1.0)
    worst = np.quantile(errors, 0.99, method="higher")
    worst = errors[:-1][found[telling] <= bound].max(initial=worst)
    return (guess <= spare * worst * bound) & (np.isfinite(guess) | (worst == np.inf))


def _wary_lives(estimates: Assessed) -> Floats:
    """Give the (sites, rules) estimates, but the shorter life under higher loads where that is far
    shorter: at an endurance limit, near static failure, or after a past that left little."""
    outcome, warier = estimates["outcome"], estimates["warier"][:, None]
    shaky = _SHAKY * warier < outcome["miner_life"]
    return np.where(shaky, np.minimum(outcome["life"], _SHAKY * warier), outcome["life"])


def _figures(assessed: Assessed, lives: Floats) -> tuple[Floats, Floats, Floats]:
    """Give what is the worse the less it is: each rule's life, the load factor, and 1 / peak."""
    return lives.T, assessed["load_factor"].copy(), 1 / (assessed["outcome"]["peak"][:, 0] + 1e-100)


def _mattering(analysis: Analysis, guesses: tuple[Floats, ...], now: Assessed) -> Mask:
    lives, factor, room = _figures(now, now["outcome"]["life"])
    valid, least = now["valid"], 1 / min(analysis.rules[0].strengths)
    checked = valid & ~now["estimated"]
    chosen = _may_be_under(guesses[2], room, checked & (room < 3 * least), least, 1.1)
    target = 0.0 if analysis.endless else analysis.target_life or 0.0  # the factors then decide
    for bound, guess, life in zip(analysis.rules, guesses[0], lives, strict=True):
        if bound.frame is None:
            shortest = life[valid & (life > 0)].min(initial=np.inf)
            most = MATTERS * max(shortest, target, analysis.service_repeats)
            near = checked & (life <= np.where(np.isfinite(guess), _NEAR, 1.0) * most)
            chosen |= _may_be_under(guess, life, near, most, _SPARE_LIFE)
    if analysis.target_life:
        most = _LEAST_FACTORS * factor[valid].min(initial=np.inf)
        near = checked & (factor < 2 * most)
        chosen |= _may_be_under(guesses[1], factor, near, most, _SPARE_STRESS)
    return chosen


def to_count(analysis: Analysis, assessed: Assessed) -> Iterator[Ints]:
    """Yield sites to count until none is left. The caller puts their results into `assessed`."""
    guesses, estimate = _figures(assessed, _wary_lives(assessed)), assessed["estimate"].copy()
    chosen = _first(assessed) | _mattering(analysis, guesses, assessed)
    while len(sites := np.flatnonzero(chosen & assessed["estimated"])):
        yield sites
        assessed["estimate"][sites] = estimate[sites]
        chosen = _mattering(analysis, guesses, assessed)
