"""Life under Peng's rule.

Every repeat takes the same part of the memory that is left, so the state at the start of repeat p
is known in closed form. The damage of that repeat is a smooth function of p, and is integrated.
The first repeats, while memory fades fast, and the last are stepped.
"""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.compiled.jit import kernel, stage
from fepost.material.spectrum import Spectrum
from fepost.rules.bound import BoundRule, Verdict
from fepost.rules.families.condense import condense, past_stretch
from fepost.rules.families.levels import Context
from fepost.rules.families.rows import LONG_LIFE, SHORT_STRETCH, Row, row_of, steps_in
from fepost.rules.peng import change_level

_SAME_LEVEL = 1e-9  # in ln N
_SLOW_FADING = 2e-3  # of A in one repeat
_STRAIGHT = 1e-3  # how far ln(damage of a repeat) may bend within a panel
_CHEAP = 100  # steps in a repeat that need no condensing


class State(NamedTuple):
    """`lost` is 1 - A. `log_life` and `r` belong to the stage under way. `miner` sums n/N."""

    lost: float
    log_weight: float
    log_life: float
    r: float
    damage: float
    miner: float


class Fading(NamedTuple):
    """One repeat multiplies A by exp(-rate), and raises ln w by `gain` for each unit of A lost."""

    rate: float
    gain: float


@stage
def _one_repeat(state: State, row: Row, until: float, most: float) -> State:
    """Step through the row once, stopping when `miner` is `until` or the damage is `most`."""
    lost, log_weight, log_life, r, damage, miner = state
    for group in range(len(row.repeats)):
        start, stop = row.stops[group], row.stops[group + 1]
        for _ in range(int(row.repeats[group]) if stop > start else 0):
            for i in range(start, stop):
                if miner >= until or damage >= most:
                    return State(lost, log_weight, log_life, r, damage, miner)
                if abs(row.log_life[i] - log_life) > _SAME_LEVEL:
                    lost, log_weight = change_level(lost, log_weight, r, log_life, row.log_life[i])
                    log_life, r = row.log_life[i], 0.0
                weight = math.exp(log_weight)
                amount = min(row.fraction[i], until - miner)
                room = (most - damage) / weight
                damage = damage + weight * amount if amount < room else most
                r, miner = r + amount, miner + min(amount, room)
    return State(lost, log_weight, log_life, r, damage, miner)


@stage
def _fading(state: State, row: Row) -> Fading:
    fresh = _one_repeat(State(0.0, 0.0, state.log_life, state.r, 0.0, 0.0), row, np.inf, np.inf)
    if fresh.lost == 0.0:  # one level is one endless stage
        return Fading(0.0, 0.0)
    return Fading(min(-math.log1p(-fresh.lost), 50.0), fresh.log_weight / fresh.lost)


@stage
def _after(state: State, fading: Fading, repeats: float, damage: float, miner: float) -> State:
    lost = -(1.0 - state.lost) * math.expm1(-fading.rate * repeats)
    log_weight = state.log_weight + fading.gain * lost
    return State(state.lost + lost, log_weight, state.log_life, state.r, damage, miner)


@stage
def _log_rate(state: State, fading: Fading, row: Row, repeats: float) -> float:
    """ln of the damage of the repeat whose middle lies `repeats` ahead."""
    start = _after(state, fading, max(repeats - 0.5, -1.0 / fading.rate), 0.0, 0.0)
    return math.log(max(_one_repeat(start, row, np.inf, np.inf).damage, 1e-300))


@stage
def _exponential_panel(left: float, right: float, width: float, room: float) -> tuple[float, float]:
    """Repeats and damage across a panel whose ln rate is straight, stopping at `room`."""
    growth, rate = (right - left) / width, math.exp(left)
    if abs(right - left) < 1e-9:
        return min(width, room / rate), min(rate * width, room)
    damage = rate * math.expm1(right - left) / growth
    if damage < room:
        return width, damage
    return min(math.log1p(growth * room / rate) / growth, width), room


@stage
def _march(
    state: State, fading: Fading, row: Row, repeats: float, most: float
) -> tuple[float, float]:
    """Integrate over `repeats`, or until the damage is `most`; give the repeats and the damage."""
    done, damage = 0.0, state.damage
    left = _log_rate(state, fading, row, 0.0)
    width = min(0.1 / fading.rate, 2.0 * (1.0 - min(damage, 0.5)) * math.exp(-left))
    while done < repeats and damage < most:
        width = min(width, repeats - done)
        middle = _log_rate(state, fading, row, done + 0.5 * width)
        right = _log_rate(state, fading, row, done + width)
        bend = middle - 0.5 * (left + right)
        if abs(bend) > 4.0 * _STRAIGHT and width > 1.0:
            width *= 0.5
            continue
        lift = bend / 6.0  # the mean height of a parabola over its two chords
        end = min(done + width, repeats)
        for ends in ((left + lift, middle + lift), (middle + lift, right + lift)):
            taken, added = _exponential_panel(ends[0], ends[1], 0.5 * width, most - damage)
            done, damage = done + taken, damage + added
            if taken < 0.5 * width:
                return done, most
        left, done = right, end  # two halves may round to less than the whole, and never arrive
        width *= 2.0 if abs(bend) < _STRAIGHT else 1.0
    return done, damage


@stage
def _run(start: State, row: Row, miner: float, repeats: float, most: float) -> State:
    """The state after `repeats` of a row whose Miner sum is `miner`, or at a damage of `most`."""
    state = State(start.lost, start.log_weight, start.log_life, start.r, start.damage, 0.0)
    fading, done = Fading(np.inf, 0.0), 0.0
    while done + 1.0 <= repeats and state.damage < most:
        if done == 1.0:
            fading = _fading(state, row)
        if done >= 1.0 and fading.rate * (1.0 - state.lost) <= _SLOW_FADING:
            reach, damage = _march(state, fading, row, np.floor(repeats) - done, most)
            if reach > 1e6:
                return _after(state, fading, reach, damage, (done + reach) * miner)
            if damage >= most:  # go back to the start of the repeat that fails
                reach, damage = _march(state, fading, row, np.floor(reach), np.inf)
            done += np.rint(reach)
            state = _after(state, fading, reach, min(damage, most), done * miner)
            for _ in range(int(min(np.floor(repeats) - done, 1000.0))):
                state = _one_repeat(state, row, np.inf, most)
            break
        state, done = _one_repeat(state, row, np.inf, most), done + 1.0
    if repeats == np.inf:
        return state
    return _one_repeat(state, row, state.miner + repeats % 1.0 * miner, most)


@kernel
def _solve(
    pasts: Spectrum, loads: Spectrum, service: Floats, context: Context, out: Verdict
) -> None:
    for i in range(len(service)):
        miner = loads.miner[i]
        state = State(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        if pasts.miner[i] > 0.0:
            past = row_of(pasts, i)
            past = condense(past, past_stretch(past, context), context)
            state = _one_repeat(state, past, np.inf, np.inf)
        out.life[i], out.damage[i] = 0.0 if state.damage >= 1.0 else np.inf, state.damage
        # The order within a stretch moves ln w by its Miner sum times the spread of ln N.
        out.needs_order[i] = max(pasts.miner[i], miner) > SHORT_STRETCH
        if miner == 0.0:
            continue
        load = row_of(loads, i)
        row, stretch, cheap = load, SHORT_STRETCH, steps_in(load) * context.coarser <= _CHEAP
        for _ in range(2):  # again, and finer, if the life turns out short
            if not cheap:
                row = condense(load, stretch if miner > stretch else np.inf, context)
            borne = _run(state, row, miner, np.inf, 1.0).miner
            if borne >= 0.5 * stretch * LONG_LIFE or borne == 0.0 or cheap:
                break
            stretch = borne / LONG_LIFE
        out.life[i] = borne / miner
        out.needs_order[i] |= out.life[i] < LONG_LIFE
        out.damage[i] = _run(state, row, miner, service[i], np.inf).damage


def solve(bound: BoundRule, past: Spectrum, load: Spectrum, service: Floats, out: Verdict) -> None:
    _solve(past, load, service, bound.context, out)
