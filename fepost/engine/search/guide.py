"""What a cycle is worth to the search: Miner's damage, quickly and in single precision.

It steers only. Every life that is reported comes from the life law and the damage rule.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import wide
from fepost.compiled.jit import inline
from fepost.compiled.wide import Wide
from fepost.material import mean_stress, sn
from fepost.material.curves import Curve
from fepost.material.laws.stress_life import StressLife

NONE = -1000.0  # as log2 of a stress
_TINY = 1e-15  # MPa
_LEAST_LEFT = 1e-3  # of the strength that the mean leaves, and of the peak under Walker's formula
_SURELY = 2e-4  # in log2(stress): over the limit by more than single precision can get wrong
_LANE = np.arange(wide.LANES, dtype=np.float32)


class Lines(NamedTuple):
    """Up to four straight lines on log2 axes. Below each of the `knees` the slope changes by a
    `turn`; those that are 0 come last."""

    start: float
    slope: float
    knees: tuple[float, ...]
    turns: tuple[float, ...]


class Guide(NamedTuple):
    """`damage` gives log2(1/N) against log2 of a cycle's level. `limit` and `threshold` are the
    curve's, as log2 too. If a notch `yields`, `local` gives its stress against the elastic one.
    If `endless`, only the largest cycle counts, and its damage is 1 at the limit."""

    damage: Lines
    limit: float
    threshold: float
    correction: mean_stress.Correction
    yields: bool
    local: Lines
    endless: bool = False


def _lines(function: Callable[[float], float], stresses: list[float]) -> Lines:
    """Join a function's values at up to five stresses. It takes a stress, and gives a log2."""
    stresses = sorted(set(stresses), reverse=True)
    x, y = np.log2(stresses), np.array([function(stress) for stress in stresses])
    slopes = np.diff(y) / np.diff(x)
    bent = np.abs(np.diff(slopes)) > 1e-6
    knees, turns = (
        tuple([*each[bent].tolist(), 0.0, 0.0, 0.0][:3]) for each in (x[1:-1], np.diff(slopes))
    )
    return Lines(float(y[0] - slopes[0] * x[0]), float(slopes[0]), knees, turns)


def _corners(curve: Curve) -> list[float]:
    """Choose five stresses. Lines through them are the curve itself if it has up to four."""
    if not curve.lines:
        return [curve.amplitude(cycles) for cycles in (10, 3e3, 1e5, 3e6, 1e8)]
    edges = np.array([line.amplitude for line in curve.lines])
    inner = edges[np.linspace(min(1, len(edges) - 1), len(edges) - 1, 3).round().astype(int)]
    return [1.2 * edges.max(), *inner.tolist(), 0.5 * edges[-1]]


def guide_of(law: StressLife, tilt: float = 1.0) -> Guide:
    """With a `tilt` a cycle is worth 1/N to that power. Over 1, the large cycles weigh more."""
    curve, critical = law.elastic_curve, law.material.critical_damage
    damage = _lines(
        lambda stress: -tilt * math.log2(critical * math.exp(sn.log_life(curve.fields, stress))),
        _corners(curve),
    )
    bend = law.material.cyclic.yield_strength if law.material.cyclic else 1.0
    shares = (0.2, 0.6, 1.0, 1.8, 5.0)
    local = _lines(lambda stress: math.log2(law.local_stress(stress)), [bend * s for s in shares])
    limit, threshold = (
        math.log2(s) + _SURELY if s else NONE for s in (curve.limit, curve.threshold)
    )
    return Guide(damage, limit, threshold, law.guide.correction, not law.exact, local)


def log_damage(guide: Guide, level: Floats) -> Floats:
    """Give log2(1/N) for log2 of some levels, whatever the endurance limit."""
    start, slope, knees, turns = guide.damage
    return start + slope * level + np.minimum(level[..., None] - knees, 0.0) @ np.array(turns)


@inline
def along(lines: Lines, x: Wide) -> Wide:
    (first, second, third), turns = lines.knees, lines.turns
    y = lines.start + lines.slope * x + turns[0] * wide.least(x - first, 0.0)
    if turns[1]:
        y += turns[1] * wide.least(x - second, 0.0) + turns[2] * wide.least(x - third, 0.0)
    return y


@inline
def log_level(amplitude: Wide, mean: Wide, correction: mean_stress.Correction) -> Wide:
    """Give log2 of the amplitude after `mean_stress.corrected`, but never 0 or infinity."""
    shape, constant, least_mean = correction
    amplitude += _TINY
    if shape == mean_stress.POWER:
        peak = wide.most(mean + amplitude, _LEAST_LEFT * amplitude)
        return (1.0 - constant) * wide.log2(peak) + constant * wide.log2(amplitude)
    if shape == mean_stress.FKM:
        third = constant / 3.0
        first = amplitude + constant * wide.most(mean, 0.0 - amplitude)
        second = amplitude + third * wide.least(mean, 3.0 * amplitude)
        second = (1.0 + constant) / (1.0 + third) * wide.most(second, amplitude)
        return wide.log2(wide.least(first, second))
    used = wide.most(mean, least_mean) * (1.0 / constant)
    left = wide.most(1.0 - (used if shape == mean_stress.STRAIGHT else used * used), _LEAST_LEFT)
    return wide.log2(amplitude / (wide.sqrt(left) if shape == mean_stress.ELLIPSE else left))


@inline
def _local(elastic: Wide, guide: Guide) -> Wide:
    return wide.exp2(along(guide.local, wide.log2(elastic + _TINY)))


@inline
def relaxed(low: Wide, high: Wide, lowest: Wide, highest: Wide, guide: Guide) -> tuple[Wide, Wide]:
    """Give a and b such that a mean m becomes a + b m at a notch that yields.

    The widest loop, from `low` to `high`, hangs from the greater of the extremes that the notch has
    ever seen. The other loops lie along its middle.
    """
    half, middle = 0.5 * (high - low) + _TINY, 0.5 * (high + low)
    side = (highest + lowest) / (wide.size(highest + lowest) + _TINY)
    top, swing = wide.most(highest, 0.0 - lowest), _local(half, guide)
    far_end = _local(top, guide) - 2.0 * _local(0.5 * wide.size(top + half - side * middle), guide)
    return side * (far_end + swing) - middle * swing / half, swing / half


@inline
def share_over(level: Wide, limit: float, fade: float) -> Wide:
    """Give what a cycle counts for: all from the limit up, and nothing `fade` under it."""
    return wide.least(wide.most((level - limit) * (1.0 / fade) + 1.0, 0.0), 1.0)


@inline
def within(count: int) -> Wide:
    """Give a bound that is huge in the first so many lanes, and hugely negative in the others."""
    return 1e30 * (count - 0.5 - wide.load(_LANE, 0))


@inline
def power_of_two(x: Wide) -> Wide:
    return wide.exp2(wide.least(wide.most(x, -100.0), 70.0))
