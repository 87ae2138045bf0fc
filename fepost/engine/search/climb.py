"""The worst planes for held cycles: a grid of frames, and a climb from its peaks."""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import wide
from fepost.compiled.jit import kernel, stage
from fepost.compiled.wide import LANES
from fepost.engine.search.guide import power_of_two
from fepost.engine.search.held import Held
from fepost.engine.search.judge import PAIR, Problem, Site, Work, judge, prepare, resolve

_SHARP = 1e-4  # in log2(stress): the endurance limit as it is
_EASED = 0.5  # how far under the limit a cycle may lie and cross it, for each radian of a turn
_STEPS = np.linspace(-1, 1, LANES, dtype=np.float32)


class Plan(NamedTuple):
    """What to do at each site.

    Climb from the given frame if `from_start`, and from the grid's peaks down to `margin` under the
    highest, in log2(damage), until the room for frames is full. A climb ends with turns of
    `finest` radians. With a `target`, log2 of a life, it is done at `under` times the load
    that gives that life, and a frame's damage is -log2 of its own such load.
    """

    from_start: bool
    margin: float
    finest: float
    target: float = math.inf
    under: float = 1.0


AS_GIVEN = Plan(True, 0.0, 1.0)  # with no room for frames, the given one is only judged


class Found(NamedTuple):
    """For each row: (n, 6) `frames`, of which the first is also the start; log2 of their `damage`
    in a duty cycle, or -inf; that of the `start`; and the load `factor`. Unless it is empty, `ends`
    gets the cycles on the first frame, as (2, rows, cycles), in place of the `start`."""

    frames: Floats
    damage: Floats
    start: Floats
    factor: Floats
    ends: Floats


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
    frame: Floats, factor: float, finest: float, site: Site, problem: Problem, work: Work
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
        wide.store(values, 0, judge(wide.every(factor), fade, site, problem, work))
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
    site: Site,
    problem: Problem,
    work: Work,
) -> float:
    """Find the load factor at which a frame has the `target` life, by sixteen trials at a time.
    It lies within `span` of the given one, in log2."""
    values, middle, share = work.lanes[6], math.log2(factor), 0.5
    _lay(frame, 0.0, problem.patterns.turns, work.lanes)
    while span > 0.1:
        trials = power_of_two(middle + span * wide.load(_STEPS, 0))
        wide.store(values, 0, judge(trials, _SHARP, site, problem, work) + target)
        i = 1
        while i < LANES - 1 and values[i] < 0.0:
            i += 1
        share = min(max(values[i - 1] / min(values[i - 1] - values[i], -1e-9), 0.0), 1.0)
        middle += span * 0.5 * (_STEPS[i - 1] + _STEPS[i])
        span /= LANES - 1
    return 2.0 ** (middle + span * (2.0 * share - 1.0))


@stage
def _scan(factor: float, site: Site, problem: Problem, work: Work) -> None:
    grid = problem.patterns.grid
    for start in range(0, grid.shape[1], LANES):
        for c in range(6):
            wide.store(work.lanes, c * LANES, wide.load(grid, c * grid.shape[1] + start))
        wide.store(work.grid, start, judge(wide.every(factor), 0.15, site, problem, work))
    work.grid[1] = 0.0


@stage
def _as_given(frame: Floats, ends: Floats, site: Site, problem: Problem, work: Work) -> float:
    """Give a frame's damage; or if there is room for the (2, cycles) `ends`, fill those instead."""
    _lay(frame, 0.0, problem.patterns.turns, work.lanes)
    if not ends.size:
        wide.store(work.lanes[6], 0, judge(wide.every(1.0), _SHARP, site, problem, work))
        return work.lanes[6, 0]
    resolve(wide.every(1.0), site, problem, work)
    for i in range(ends.shape[1]):
        amplitude, mean = work.levels[PAIR * i], work.levels[PAIR * i + LANES]
        ends[0, i], ends[1, i] = mean + amplitude, mean - amplitude
    return math.nan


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
        largest = prepare(states[sites[row]], held, own, problem, work)
        site = Site(held.times[own], held.stops[own], credit[sites[row]], largest)
        factor = 1.0
        if plan.target < math.inf:
            out.factor[row] = _reaching(frames[0], 1.0, 20.0, plan.target, site, problem, work)
            factor = plan.under * out.factor[row]
        elif plan.from_start:
            out.start[row] = _as_given(frames[0], out.ends[:, row], site, problem, work)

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
                load = _reaching(frames[n], factor, 1.0, plan.target, site, problem, work)
                damage[n], out.factor[row] = -math.log2(load), min(out.factor[row], load)
