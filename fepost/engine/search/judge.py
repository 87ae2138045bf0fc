"""The damage of held cycles on sixteen frames at once, one in each lane."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import wide
from fepost.compiled.jit import inline, integer, stage
from fepost.compiled.vectormath import extremes
from fepost.compiled.wide import LANES, Wide
from fepost.engine.search.frames import Patterns
from fepost.engine.search.guide import (
    NONE,
    Guide,
    along,
    log_level,
    power_of_two,
    relaxed,
    share_over,
    within,
)
from fepost.engine.search.held import Held
from fepost.stress.measures.model import Shear

Six = tuple[Wide, ...]
# A cycle has three tensors: half the change between its reversals, its mean, and half the change of
# the normal stress. `Work.cycles` holds each component of `LANES` cycles side by side.
SWING, MEAN, NORMAL, ROW = 0, 6 * LANES, 12 * LANES, 18
PAIR = 2 * LANES  # a cycle's amplitudes and its means, in `Work.levels`
_USED_UP = 100.0
_HARMLESS = 1e-6  # of a cycle: less than any that does damage counts for


class Problem(NamedTuple):
    """What is the same at every site. The stress at a sample is the sum of its `states` times its
    `weights`, both (samples, terms). `steady` weighs the states into the stress that a load factor
    leaves alone. The `criterion` applies if `on_shear`. Where all sites have the same cycles,
    `mixes` may weigh the states into their tensors: (cycles / `LANES`, 3, states, `LANES`)."""

    states: Ints
    weights: Floats
    steady: Floats
    guide: Guide
    on_shear: bool
    criterion: Shear
    patterns: Patterns
    mixes: Floats = np.zeros((0, 0, 0, 0), np.float32)


class Work(NamedTuple):
    """Scratch, in single precision. `lanes` has a row for each part of the frames, then values."""

    tensors: Floats
    cycles: Floats
    held: Floats
    levels: Floats
    lanes: Floats
    grid: Floats


class Site(NamedTuple):
    times: Floats
    stops: Ints
    credit: float
    largest: float


@inline
def _place(cycle: int) -> int:
    return ROW * (cycle & -LANES) + (cycle & LANES - 1)


@inline
def _tensor(problem: Problem, tensors: Floats, sample: int) -> Wide:
    total = wide.every(0.0)
    states, weights = problem.states[np.uint32(sample)], problem.weights[np.uint32(sample)]
    for j in range(np.uint64(len(states))):
        total += weights[j] * wide.load(tensors, LANES * states[j])
    return total


@stage
def _from_samples(held: Held, row: int, problem: Problem, work: Work) -> None:
    three = work.lanes
    for k in range(held.stops[row, 2]):
        at = held.at[row, k]
        high, low = _tensor(problem, work.tensors, at[0]), _tensor(problem, work.tensors, at[1])
        wide.store(three, 0, 0.5 * (high - low))
        if problem.on_shear:
            high, low = _tensor(problem, work.tensors, at[2]), _tensor(problem, work.tensors, at[3])
            if held.share[row, k] > 0.0:
                high += held.share[row, k] * (_tensor(problem, work.tensors, at[4]) - high)
        wide.store(three, LANES, 0.5 * (high + low))
        wide.store(three, 2 * LANES, 0.5 * (high - low))
        for i in range(3):
            for c in range(6):
                work.cycles[np.uint64(_place(k) + LANES * (6 * i + c))] = three[i, c]


@stage
def _from_mixes(mixes: Floats, work: Work) -> None:
    """Make the same tensors, several times as fast."""
    states = mixes.shape[2]
    for i in range(3 * len(mixes)):
        xx = yy = zz = xy = yz = xz = wide.every(0.0)
        for state in range(states):
            weight, t = wide.load(mixes, LANES * (i * states + state)), work.tensors[state]
            xx, yy, zz = xx + t[0] * weight, yy + t[1] * weight, zz + t[2] * weight
            xy, yz, xz = xy + t[3] * weight, yz + t[4] * weight, xz + t[5] * weight
        tensor = xx, yy, zz, xy, yz, xz
        for c in range(6):
            wide.store(work.cycles, LANES * (6 * i + c), tensor[c])


@stage
def prepare(states: Floats, held: Held, row: int, problem: Problem, work: Work) -> float:
    """Make the tensors of a row's cycles at a site. Give about their largest range."""
    steady, largest = wide.every(0.0), wide.every(1e-15)
    for state in range(states.shape[1]):
        for c in range(6):
            work.tensors[state, c] = states[c, state]
    for state in range(len(problem.steady)):
        steady += problem.steady[state] * wide.load(work.tensors, LANES * state)
    wide.store(work.held, 0, steady)
    if len(problem.mixes):
        _from_mixes(problem.mixes, work)
    else:
        _from_samples(held, row, problem, work)
    for block in range(0, held.stops[row, 2], LANES):
        for c in range(6):
            swing = wide.size(wide.load(work.cycles, ROW * block + LANES * c))
            largest = wide.most(largest, wide.least(swing, within(held.stops[row, 2] - block)))
    wide.store(work.lanes, 0, largest)
    return 2.0 * extremes(work.lanes[0])[1]


@inline
def _on(weights: Six, tensors: Floats, at: int, step: int = LANES) -> Wide:
    i = np.uint64(at)
    total = weights[0] * tensors[i]
    for c in range(1, 6):
        total += weights[c] * tensors[i + np.uint64(step * c)]
    return total


@inline
def _weights(x: Wide, y: Wide, z: Wide, u: Wide, v: Wide, w: Wide) -> Six:
    """Give the weights on a tensor that make its stress along u v w on the plane x y z."""
    return x * u, y * v, z * w, x * v + y * u, y * w + z * v, x * w + z * u


@stage
def _relax(levels: Floats, stops: Ints, guide: Guide) -> None:
    lowest = highest = wide.every(0.0)
    for part in range(2):
        low, high = wide.every(1e30), wide.every(-1e30)
        for i in range(PAIR * stops[part], PAIR * stops[part + 1], PAIR):
            amplitude, mean = wide.load(levels, i), wide.load(levels, i + LANES)
            low, high = wide.least(low, mean - amplitude), wide.most(high, mean + amplitude)
        lowest, highest = wide.least(low, lowest), wide.most(high, highest)
        shift, gain = relaxed(low, high, lowest, highest, guide)
        for i in range(PAIR * stops[part] + LANES, PAIR * stops[part + 1], PAIR):
            wide.store(levels, i, shift + gain * wide.load(levels, i))


@stage
def resolve(factor: Wide, site: Site, problem: Problem, work: Work) -> None:
    """Put each cycle's amplitude and mean on the frames in `work.lanes` into `work.levels`."""
    guide, cycles, levels, lanes = problem.guide, work.cycles, work.levels, work.lanes
    x, y, z = wide.load(lanes, 0), wide.load(lanes, LANES), wide.load(lanes, 2 * LANES)
    u, v, w = wide.load(lanes, 3 * LANES), wide.load(lanes, 4 * LANES), wide.load(lanes, 5 * LANES)
    steady = (1.0 - factor) * _on(_weights(x, y, z, x, y, z), work.held, integer(0), integer(1))
    normal = _weights(x, y, z, factor * x, factor * y, factor * z)
    for i in range(site.stops[2]):
        wide.store(levels, PAIR * i, wide.size(_on(normal, cycles, _place(i) + NORMAL)))
        wide.store(levels, PAIR * i + LANES, _on(normal, cycles, _place(i) + MEAN) + steady)
    if problem.on_shear:
        k, uniaxial, holds_mean, _, _ = problem.criterion
        scale, held = factor * (1.0 / uniaxial), 1.0 if holds_mean else 0.0
        shear = _weights(x, y, z, scale * u, scale * v, scale * w)
        for i in range(site.stops[2]):
            amplitude, mean = wide.load(levels, PAIR * i), wide.load(levels, PAIR * i + LANES)
            tau = wide.size(_on(shear, cycles, _place(i) + SWING))
            amplitude = wide.most(tau + k / uniaxial * (amplitude + held * mean), 0.0)
            wide.store(levels, PAIR * i, amplitude)
            mean = wide.least((1.0 - held) * mean, (1.0 - held) * site.credit * mean)
            wide.store(levels, PAIR * i + LANES, mean)
    if guide.yields:
        _relax(levels, site.stops, guide)


@stage
def judge(factor: Wide, fade: float, site: Site, problem: Problem, work: Work) -> Wide:
    """Give log2 of the damage of a duty cycle, as a share of what the past has left, on the frames
    in `work.lanes`. Short loops let the processor overlap many cycles; one long one would not."""
    resolve(factor, site, problem, work)
    guide, levels, largest = problem.guide, work.levels, wide.every(NONE)
    for i in range(0, PAIR * site.stops[2], PAIR):
        level = log_level(wide.load(levels, i), wide.load(levels, i + LANES), guide.correction)
        wide.store(levels, i, level)
        largest = wide.most(largest, level)
    edge = max(guide.limit, guide.threshold)
    if guide.endless:
        return guide.damage.slope * (largest - edge)

    # The sums are in a unit that keeps them within single precision.
    unit = along(guide.damage, wide.log2(site.largest * factor))
    past = load = wide.every(0.0)
    for part in range(2):
        past, load = load, wide.every(0.0)
        for i in range(site.stops[part], site.stops[part + 1]):
            level = wide.load(levels, PAIR * i)
            damage = power_of_two(along(guide.damage, level) - unit)
            if guide.limit > NONE:
                damage *= share_over(level, guide.limit, fade)
            load += site.times[np.uint64(i)] * damage
    spent = power_of_two(wide.log2(past) + unit)
    load = (load + 1e-9 * past) * share_over(largest, guide.threshold, fade)
    # Where nothing does damage, the largest cycle leads the climb, however many the others are.
    load += _HARMLESS * power_of_two(along(guide.damage, wide.least(largest, edge)) - unit)
    # Where the past has left nothing, it alone must lead the climb.
    beyond = _USED_UP * wide.log2(wide.most(spent, 1.0))
    return wide.log2(load / wide.most(1.0 - spent, 1e-3)) + unit + beyond
