"""A distribution of amplitudes as a few dozen levels that do its damage on a given S-N curve.

The levels are Gauss points, on panels that end where the curve has its limit and its knee. A
Gaussian stress has no greatest cycle, but the rules and the static check need one. So the cycles
above a top level are counted at that level, in the number that does the same damage.
"""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import vectormath
from fepost.compiled.jit import integer, kernel, stage
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Cycles, single_cycles
from fepost.loading.rainflow import Tally
from fepost.material.laws.stress_life import StressLife
from fepost.material.spectrum import SnLaw, spectrum
from fepost.vibration.distributions import Mixture

# In units of the rms stress. The top level is TOP. It rises as far as _HIGHEST_TOP to reach the
# endurance limit, and falls as far as PEAK to stay under the strength.
PEAK, TOP, _HIGHEST_TOP = 3.0, 5.0, 7.0
_EDGES = np.array(
    [
        0,
        0.02,
        0.06,
        0.15,
        0.35,
        0.7,
        1.2,
        1.8,
        2.4,
        3,
        3.6,
        4.3,
        5,
        5.7,
        6.5,
        7.5,
        9,
        11,
        14,
        18,
        25,
    ]
)
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
MOST_LEVELS = len(_ROOTS) * (len(_EDGES) + 2) + 1
_UNDER_STRENGTH = 0.99
_BISECTIONS = 24


@stage
def _gauss_points(breaks: tuple[float, float, float], z: Floats, weight: Floats) -> int:
    """Fill in the points of all panels, which are also cut at the rising `breaks`."""
    n, cut, edge, low = integer(0), 0, 1, 0.0
    while edge < len(_EDGES):
        if cut < len(breaks) and breaks[cut] < _EDGES[edge]:
            high, cut = breaks[cut], cut + 1
        else:
            high, edge = _EDGES[edge], edge + 1
        if high > low:
            half = 0.5 * (high - low)
            for i in range(len(_ROOTS)):
                z[n + i], weight[n + i] = low + half * (1.0 + _ROOTS[i]), half * _WEIGHTS[i]
            n, low = n + len(_ROOTS), high
    return n


@stage
def _times_density(mix: Mixture, row: int, z: Floats, weight: Floats) -> None:
    q, r = 1.0 / mix.exponential_scale[row], 1.0 / mix.small_scale[row] ** 2
    exponential, small, full = q * mix.exponential[row], r * mix.small[row], mix.full[row]
    for i in range(len(z)):
        half_square = 0.5 * z[i] * z[i]
        density = (
            exponential * vectormath.exp(-min(q * z[i], 400.0))
            + small * z[i] * vectormath.exp(-min(r * half_square, 400.0))
            + full * z[i] * vectormath.exp(-half_square)
        )
        weight[i] *= max(density, 0.0)


@stage
def _write(z: Floats, count: Floats, rms: float, mean: float, out: Tally, n: int) -> int:
    first, second, times = out.first[n:], out.second[n:], out.times[n:]
    for i in range(len(z)):
        first[i], second[i], times[i] = mean - rms * z[i], mean + rms * z[i], count[i]
    return n + len(z)


@kernel
def _levels(
    mix: Mixture, rms: Floats, mean: Floats, breaks: Floats, top: Floats, body: Cycles, tail: Cycles
) -> None:
    """Split each row's levels at its `top`, which ends the body with the tail's count."""
    z, count = np.empty(MOST_LEVELS), np.empty(MOST_LEVELS)
    n = m = integer(0)
    for row in range(len(rms)):
        a, b, c = breaks[row, 0], breaks[row, 1], breaks[row, 2]
        rising = min(a, b, c), max(min(a, b), min(max(a, b), c)), max(a, b, c)
        size = _gauss_points(rising, z, count)
        _times_density(mix, row, z[:size], count)
        split = 0
        while z[split] < top[row]:
            split += 1
        body.stops[row, 0], tail.stops[row, 0] = n, m
        m = _write(z[split:size], count[split:], rms[row], mean[row], tail.tally, m)
        z[split], count[split] = top[row], vectormath.total(count[split:size])
        n = _write(z[: split + 1], count, rms[row], mean[row], body.tally, n)
        body.stops[row, 1], tail.stops[row, 1] = n, m


def _reaching(level: float, rms: Floats, mean: Floats, law: SnLaw, work: Workspace) -> Floats:
    """Find the amplitude, in units of `rms`, that the mean-stress correction takes to `level`."""
    if not 0 < level < np.inf:
        return np.full(len(rms), level)
    found = level / rms
    if len(rows := np.flatnonzero((mean != 0) | bool(law.own_level))):
        rms, mean, each, ones = rms[rows], mean[rows], np.arange(len(rows)), np.ones(len(rows))
        high = np.full(len(rows), _EDGES[-1])
        for step in _EDGES[-1] / 2 ** np.arange(1, _BISECTIONS + 1):
            trial = single_cycles(mean - (high - step) * rms, mean + (high - step) * rms)
            high -= step * (spectrum(trial, each, ones, law, work, keep=False).largest >= level)
        found[rows] = high
    return found


def _empty(rows: int, work: Workspace) -> Cycles:
    first, second, times = work.array("levels", 3, rows * MOST_LEVELS)
    at = work.array("at", len(first), 3, dtype=np.int64)
    stops: Ints = np.empty((rows, 2), np.int64)
    return Cycles(Tally(first, second, times, at), stops, np.ones(1), np.zeros(rows))


def levels(mix: Mixture, rms: Floats, mean: Floats, life: StressLife, work: Workspace) -> Cycles:
    """Give each row's cycles as one group, rising. They last until `work` is next used."""
    law, threshold = life.guide, life.material.curve.threshold
    rows, curve, unit = len(rms), law.curve, np.maximum(rms, 1e-200)
    second_slope = np.exp(curve["edge"][1]) if curve["segments"] > 1 else 0.0
    limit, knee, fatal = (
        _reaching(float(level), unit, mean, law, work)
        for level in (curve["limit"], second_slope, law.ultimate)
    )
    harmful = _reaching(threshold, unit, mean, law, work) if threshold > curve["limit"] else limit
    top = np.where(harmful < _HIGHEST_TOP, np.maximum(TOP, (1 + 1e-9) * harmful), TOP)
    crushing = life.material.constants.get("compressive", law.ultimate)
    fatal = np.minimum(fatal, np.minimum(law.ultimate - mean, crushing + mean) / unit)
    top = np.maximum(np.minimum(top, _UNDER_STRENGTH * fatal), PEAK)

    body, tail = _empty(rows, work.part("body")), _empty(rows, work.part("tail"))
    _levels(mix, rms, mean, np.column_stack([limit, knee, top]), top, body, tail)
    each, ones, unbreakable = np.arange(rows), np.ones(rows), law._replace(ultimate=np.inf)
    all_above, one_at_top = (
        spectrum(cycles, each, ones, unbreakable, work, keep=False).miner
        for cycles in (tail, single_cycles(mean - top * rms, mean + top * rms))
    )
    folded = np.flatnonzero(one_at_top > 0)
    body.tally.times[body.stops[folded, 1] - 1] = all_above[folded] / one_at_top[folded]
    return body._replace(peak=np.abs(mean) + top * rms)
