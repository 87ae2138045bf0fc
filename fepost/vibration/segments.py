"""Profiles as test standards print them: with slopes, in segments, and swept there and back."""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from fepost.arrays import Floats
from fepost.vibration.profile import Profile

_ROUNDED = 0.5  # dB, by which a printed slope may miss the printed levels at its ends
_TOUCHING = 0.02  # two segments that end this close are taken to meet
_STEP = 1e-9


def with_slopes(f: Floats, levels: Floats, slopes: Floats, *, density: bool) -> Floats:
    """Fill in the levels that are NaN. `slopes[i]` is in dB an octave from point i to the next,
    and NaN where none is given. Raises a ValueError unless they settle every level."""
    decibels = 10 if density else 20
    if (f[np.r_[np.isfinite(slopes), False] | np.r_[False, np.isfinite(slopes)]] <= 0).any():
        raise ValueError("a slope in dB/oct cannot reach 0 Hz")
    with np.errstate(all="ignore"):
        gains, levels = 10 ** (slopes * np.diff(np.log2(f)) / decibels), levels.copy()
    gains[(np.diff(f) == 0) & np.isnan(levels[:-1] + levels[1:])] = 1.0  # two rows share a point
    for i in reversed(range(len(gains))):
        if np.isnan(levels[i]) and not (i and np.isfinite(gains[i - 1] * levels[i - 1])):
            levels[i] = levels[i + 1] / gains[i]
    for i, gain in enumerate(gains):
        if np.isnan(levels[i + 1]):
            levels[i + 1] = levels[i] * gain
    if np.isnan(levels).any():
        raise ValueError(f"no level or slope settles the level at {f[np.isnan(levels)][0]:g} Hz")
    for i in np.flatnonzero(np.isfinite(slopes)).tolist():
        reached, slack = levels[i] * gains[i], 10 ** (_ROUNDED / decibels)
        if not reached / slack <= levels[i + 1] <= reached * slack:
            raise ValueError(
                f"{slopes[i]:g} dB/oct from {f[i]:g} Hz leads to {reached:.3g} at {f[i + 1]:g} Hz, "
                f"but the level there is {levels[i + 1]:.3g}"
            )
    return levels


def passes(f: Floats) -> list[slice]:
    """Cut a sweep's points where it turns. It may do so only at its lowest and highest frequency,
    since any other turn is more likely a slip; those are left for the check of the order."""
    moving = np.flatnonzero(np.diff(f))
    turns = moving[1:][np.diff(np.sign(np.diff(f)[moving])) != 0]
    if not np.isin(f[turns], [f.min(), f.max()]).all() or (len(turns) and f.min() < f[0] < f.max()):
        return [slice(None)]
    return [slice(start, stop + 1) for start, stop in pairwise([0, *turns, len(f) - 1])]


def _crossings(one: Profile, other: Profile, f: Floats) -> Floats:
    """Where two profiles cross between the rising frequencies `f`, which hold their corners."""
    starts, ends = f[:-1] * (1 + _STEP), f[1:] * (1 - _STEP)
    with np.errstate(all="ignore"):
        before, after = np.log(one(starts) / other(starts)), np.log(one(ends) / other(ends))
        at = starts * (ends / starts) ** (before / (before - after))
    return at[np.isfinite(before + after) & (before * after < -1e-12)]


def lowest(segments: Sequence[Profile]) -> Profile:
    """Join segments on log-log axes. Where they overlap the lowest holds, so a displacement gives
    way to an acceleration at their crossover. Raises a ValueError for a gap."""
    if len(segments) == 1:
        return segments[0]
    if any(len(each.frequencies) == 1 for each in segments):
        raise ValueError("a segment has only one frequency, but needs its two ends")
    f = np.unique(np.concatenate([each.frequencies for each in segments]))
    f = np.unique(np.concatenate([f, *(_crossings(*two, f) for two in combinations(segments, 2))]))
    points: list[tuple[float, float]] = []
    for low, high in pairwise(f):
        here = [s for s in segments if s.frequencies[0] <= low and high <= s.frequencies[-1]]
        if not here and high > (1 + _TOUCHING) * low:
            raise ValueError(f"no segment covers {low:g} to {high:g} Hz")
        if here:
            least = min(here, key=lambda each: each(np.array([math.sqrt(low * high)]))[0])
            start, end = least(np.array([low, high]))
            if not points or not np.allclose(points[-1], (low, start), 1e-6, 0.0):
                points.append((min(low * (1 + _STEP), high) if points else low, start))
            points.append((high, end))
    frequencies, levels = np.array(points).T
    return Profile(frequencies, levels)
