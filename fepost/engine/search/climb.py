"""The worst planes for held cycles. Sixteen frames are judged at once, one in each lane."""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import wide
from fepost.compiled.jit import inline, integer, kernel, stage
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
)
from fepost.engine.search.held import Held
from fepost.stress.measures.model import Shear

Six = tuple[Wide, ...]
# A row of `Work.cycles` has three tensors: half the change between the reversals, the mean, and
# half the change of the normal stress. Each is padded to `LANES`.
SWING, MEAN, NORMAL, ROW = 0, LANES, 2 * LANES, 3 * LANES
PAIR = 2 * LANES  # a cycle's amplitudes and its means, in `Work.levels`
_USED_UP = 100.0
_SHARP = 1e-4  # in log2(stress): the endurance limit as it is
_EASED = 0.5  # how far under the limit a cycle may lie and cross it, for each radian of a turn
_STEPS = np.linspace(-1, 1, LANES, dtype=np.float32)


class Problem(NamedTuple):
    """What is the same at every site. The stress at a sample is the sum of its `states` times its
    `weights`, both (samples, terms). `steady` weighs the states into the stress that a load factor
    leaves alone. The `criterion` applies if `on_shear`."""

    states: Ints
    weights: Floats
    steady: Floats
    guide: Guide
    on_shear: bool
    criterion: Shear
    patterns: Patterns


class Plan(NamedTuple):
    """What to do at each site.

    Climb from the given frame if `from_start`, and from the grid's peaks down to `margin` under the
    highest, in log2(damage), until the room for frames is full. A climb ends with turns of
    `finest` radians. With a `target`, log2 of a life, it is done at the load that gives that life.
    """

    from_start: bool
    margin: float
    finest: float
    target: float = math.inf


AS_GIVEN = Plan(True, 0.0, 1.0)  # with no room for frames, the given one is only judged


class Found(NamedTuple):
    """For each row: (n, 6) `frames`, of which the first is also the start; log2 of their `damage`
    in a duty cycle, or -inf; that of the `start`; and the load `factor`. Unless it is empty, `ends`
    gets the cycles on the first frame, as (2, rows, cycles)."""

    frames: Floats
    damage: Floats
    start: Floats
    factor: Floats
    ends: Floats


class Work(NamedTuple):
    """Scratch, in single precision. `lanes` has a row for each part of the frames, then values."""

    tensors: Floats
    cycles: Floats
    held: Floats
    levels: Floats
    lanes: Floats
    grid: Floats


class _Site(NamedTuple):
    times: Floats
    stops: Ints
    credit: float
    largest: float


@inline
def _tensor(problem: Problem, tensors: Floats, sample: int) -> Wide:
    total, i = wide.every(0.0), np.uint32(sample)
    for j in range(np.uint64(problem.states.shape[1])):
        total += problem.weights[i, j] * wide.load(tensors, LANES * problem.states[i, j])
    return total


@stage
def _prepare(states: Floats, held: Held, row: int, problem: Problem, work: Work) -> float:
    """Make the tensors of a row's cycles at a site. Give about their largest amplitude."""
    steady = largest = wide.every(0.0)
    for state in range(states.shape[1]):
        for c in range(6):
            work.tensors[LANES * state + c] = states[c, state]
    for state in range(len(problem.steady)):
        steady += problem.steady[state] * wide.load(work.tensors, LANES * state)
    wide.store(work.held, 0, steady)
    for k in range(held.stops[row, 2]):
        high = _tensor(problem, work.tensors, held.at[row, k, 0])
        low = _tensor(problem, work.tensors, held.at[row, k, 1])
        largest = wide.most(largest, wide.size(high - low))
        wide.store(work.cycles, ROW * k + SWING, 0.5 * (high - low))
        if problem.on_shear:
            high = _tensor(problem, work.tensors, held.at[row, k, 2])
            low = _tensor(problem, work.tensors, held.at[row, k, 3])
            if held.share[row, k] > 0.0:
                after = _tensor(problem, work.tensors, held.at[row, k, 4])
                high += held.share[row, k] * (after - high)
        wide.store(work.cycles, ROW * k + MEAN, 0.5 * (high + low))
        wide.store(work.cycles, ROW * k + NORMAL, 0.5 * (high - low))
    wide.store(work.lanes, 0, largest)
    size = 1e-15
    for c in range(6):
        size = max(size, work.lanes[0, c])
    return size


@inline
def _on(weights: Six, tensors: Floats, at: int) -> Wide:
    i = np.uint64(at)
    total = weights[0] * tensors[i]
    for c in range(1, 6):
        total += weights[c] * tensors[i + np.uint64(c)]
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
def _judge(factor: Wide, fade: float, site: _Site, problem: Problem, work: Work) -> Wide:
    """Give log2 of the damage of a duty cycle, as a share of what the past has left, on the frames
    in `work.lanes`. Leave each cycle's amplitude and mean in `work.levels`."""
    guide, cycles, levels, lanes = problem.guide, work.cycles, work.levels, work.lanes
    x, y, z = wide.load(lanes, 0), wide.load(lanes, LANES), wide.load(lanes, 2 * LANES)
    u, v, w = wide.load(lanes, 3 * LANES), wide.load(lanes, 4 * LANES), wide.load(lanes, 5 * LANES)
    steady = (1.0 - factor) * _on(_weights(x, y, z, x, y, z), work.held, integer(0))
    normal = _weights(x, y, z, factor * x, factor * y, factor * z)
    for i in range(site.stops[2]):
        wide.store(levels, PAIR * i, wide.size(_on(normal, cycles, ROW * i + NORMAL)))
        wide.store(levels, PAIR * i + LANES, _on(normal, cycles, ROW * i + MEAN) + steady)
    if problem.on_shear:
        k, uniaxial, holds_mean, _, _ = problem.criterion
        scale, held = factor * (1.0 / uniaxial), 1.0 if holds_mean else 0.0
        shear = _weights(x, y, z, scale * u, scale * v, scale * w)
        for i in range(site.stops[2]):
            amplitude, mean = wide.load(levels, PAIR * i), wide.load(levels, PAIR * i + LANES)
            tau = wide.size(_on(shear, cycles, ROW * i + SWING))
            amplitude = wide.most(tau + k / uniaxial * (amplitude + held * mean), 0.0)
            wide.store(levels, PAIR * i, amplitude)
            mean = wide.least((1.0 - held) * mean, (1.0 - held) * site.credit * mean)
            wide.store(levels, PAIR * i + LANES, mean)
    if guide.yields:
        _relax(levels, site.stops, guide)

    # The sums are in a unit that keeps them within single precision.
    unit = along(guide.damage, wide.log2(site.largest * factor))
    past = load = wide.every(0.0)
    largest = wide.every(NONE)
    for part in range(2):
        past, load = load, wide.every(0.0)
        for i in range(site.stops[part], site.stops[part + 1]):
            amplitude, mean = wide.load(levels, PAIR * i), wide.load(levels, PAIR * i + LANES)
            level = log_level(amplitude, mean, guide.correction)
            largest, damage = (
                wide.most(largest, level),
                power_of_two(along(guide.damage, level) - unit),
            )
            if guide.limit > NONE:
                damage *= share_over(level, guide.limit, fade)
            load += site.times[np.uint64(i)] * damage
    if guide.endless:
        return guide.damage.slope * (largest - max(guide.limit, guide.threshold))
    spent = power_of_two(wide.log2(past) + unit)
    load = (load + 1e-9 * past) * share_over(largest, guide.threshold, fade)
    # Where the past has left nothing, it alone must lead the climb.
    beyond = _USED_UP * wide.log2(wide.most(spent, 1.0))
    return wide.log2(load / wide.most(1.0 - spent, 1e-3)) + unit + beyond


@stage
def _lay(frame: Floats, radius: float, turns: Floats, lanes: Floats) -> None:
    """Fill the lanes with a frame under each turn times `radius`, as `frames.turned` would."""
    a, b = radius * wide.load(turns, 0), radius * wide.load(turns, LANES)
    c = radius * wide.load(turns, 2 * LANES)
    p = frame[1] * frame[5] - frame[2] * frame[4]
    q = frame[2] * frame[3] - frame[0] * frame[5]
    r = frame[0] * frame[4] - frame[1] * frame[3]
    x, y = frame[0] + a * frame[3] + b * p, frame[1] + a * frame[4] + b * q
    z = frame[2] + a * frame[5] + b * r
    scale = 1.0 / wide.sqrt(x * x + y * y + z * z)
    x, y, z = scale * x, scale * y, scale * z
    u, v, w = frame[3] + c * p, frame[4] + c * q, frame[5] + c * r
    off = u * x + v * y + w * z
    u, v, w = u - off * x, v - off * y, w - off * z
    scale = 1.0 / wide.sqrt(u * u + v * v + w * w)
    parts = x, y, z, scale * u, scale * v, scale * w
    for i in range(6):
        wide.store(lanes, i * LANES, parts[i])


@stage
def _highest(values: Floats) -> int:
    best = 0
    for i in range(len(values)):
        best = i if values[i] > values[best] else best
    return best


@stage
def _summit(values: Floats, fit: Floats, spare: Floats) -> tuple[float, float, float]:
    """Fit a quadratic to the pattern's values, and give the turn to its top, within two radii."""
    total = wide.every(0.0)
    for lane in range(LANES):
        total += (values[lane] - values[0]) * wide.load(fit, LANES * lane)
    wide.store(spare, 0, total)
    ia, ib, ic = 1 / max(-spare[3], 1e-6), 1 / max(-spare[4], 1e-6), 1 / max(-spare[5], 1e-6)
    a = b = c = 0.0
    for _ in range(4):
        a = min(max((spare[0] + spare[6] * b + spare[7] * c) * ia, -2.0), 2.0)
        b = min(max((spare[1] + spare[6] * a + spare[8] * c) * ib, -2.0), 2.0)
        c = min(max((spare[2] + spare[7] * a + spare[8] * b) * ic, -2.0), 2.0)
    return a, b, c


@stage
def _ascend(
    frame: Floats, factor: float, finest: float, site: _Site, problem: Problem, work: Work
) -> float:
    """Move a frame to the worst nearby, and give its damage. Each round tries a shell of frames
    about the best so far, and the top of the last round's quadratic."""
    turns, values, radius = work.lanes[8:], work.lanes[6], 0.2
    for i in range(3):
        wide.store(turns, LANES * i, wide.load(problem.patterns.turns, LANES * i))
    for attempt in range(20):
        last = radius <= finest or attempt == 19
        fade = _SHARP if last else _EASED * radius
        _lay(frame, radius, turns, work.lanes)
        wide.store(values, 0, _judge(wide.every(factor), fade, site, problem, work))
        best = _highest(values)
        for c in range(6):
            frame[c] = work.lanes[c, best]
        if last:
            break
        top = _summit(values, problem.patterns.fit, work.lanes[7])
        far = max(abs(top[0]), abs(top[1]), abs(top[2])) > 1.5
        shrink = 0.85 if far and values[best] > values[0] + 0.01 else 0.45
        for i in range(3):
            turns[i, LANES - 1] = (top[i] - turns[i, best]) / shrink
        radius *= shrink
    return values[best]


@stage
def _next_peak(values: Floats, neighbours: Ints, taken: Floats, least: float) -> int:
    """Take the grid's highest frame that no neighbour tops; give -1 if none is over `least`."""
    best = -1
    for g in range(len(values)):
        if values[g] > least and not taken[g]:
            j = 0
            while j < neighbours.shape[1] and values[neighbours[g, j]] <= values[g]:
                j += 1
            if j == neighbours.shape[1]:
                best, least = g, values[g]
    taken[best] = 1.0
    return best


@stage
def _reaching(
    frame: Floats,
    factor: float,
    span: float,
    target: float,
    site: _Site,
    problem: Problem,
    work: Work,
) -> float:
    """Find the load factor at which a frame has the `target` life, by sixteen trials at a time.
    It lies within `span` of the given one, in log2."""
    values, middle, share = work.lanes[6], math.log2(factor), 0.5
    _lay(frame, 0.0, problem.patterns.turns, work.lanes)
    while span > 0.1:
        trials = power_of_two(middle + span * wide.load(_STEPS, 0))
        wide.store(values, 0, _judge(trials, _SHARP, site, problem, work) + target)
        i = 1
        while i < LANES - 1 and values[i] < 0.0:
            i += 1
        share = min(max(values[i - 1] / min(values[i - 1] - values[i], -1e-9), 0.0), 1.0)
        middle += span * 0.5 * (_STEPS[i - 1] + _STEPS[i])
        span /= LANES - 1
    return 2.0 ** (middle + span * (2.0 * share - 1.0))


@stage
def _scan(factor: float, site: _Site, problem: Problem, work: Work) -> None:
    grid = problem.patterns.grid
    for start in range(0, grid.shape[1], LANES):
        for c in range(6):
            wide.store(work.lanes, c * LANES, wide.load(grid, c * grid.shape[1] + start))
        wide.store(work.grid, start, _judge(wide.every(factor), 0.15, site, problem, work))
    work.grid[1] = 0.0


@kernel
def climb(
    states: Floats,
    credit: Floats,
    sites: Ints,
    held: Held,
    problem: Problem,
    plan: Plan,
    work: Work,
    out: Found,
) -> None:
    """Row i is the site `sites[i]` of (sites, 6, states). All share `held` if it has one row."""
    values, patterns = work.grid[0], problem.patterns
    for row in range(len(sites)):
        own, frames, damage = min(row, len(held.stops) - 1), out.frames[row], out.damage[row]
        largest = _prepare(states[sites[row]], held, own, problem, work)
        site = _Site(held.times[own], held.stops[own], credit[sites[row]], largest)
        factor = 1.0
        if plan.target < math.inf:
            factor = _reaching(frames[0], factor, 20.0, plan.target, site, problem, work)
        elif plan.from_start:
            _lay(frames[0], 0.0, patterns.turns, work.lanes)
            wide.store(values, 0, _judge(wide.every(factor), _SHARP, site, problem, work))
            out.start[row] = values[0]
        for i in range(out.ends.shape[2]):
            amplitude, mean = work.levels[PAIR * i], work.levels[PAIR * i + LANES]
            out.ends[0, row, i], out.ends[1, row, i] = mean + amplitude, mean - amplitude

        for n in range(len(damage)):
            if n == plan.from_start:
                _scan(factor, site, problem, work)
            if n >= plan.from_start:
                least = values[_highest(values)] - plan.margin
                peak = _next_peak(values, patterns.neighbours, work.grid[1], least)
                if peak < 0:
                    break
                for c in range(6):
                    frames[n, c] = patterns.grid[c, peak]
            damage[n] = _ascend(frames[n], factor, plan.finest, site, problem, work)
        if plan.target < math.inf:
            worst = frames[_highest(damage)]
            out.factor[row] = _reaching(worst, factor, 1.0, plan.target, site, problem, work)
