"""Life under an isodamage rule: an integral where it is long, stepping where it is short.

Stepping resolves the order to a fixed part of the life, so neither costs more as life grows.
"""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled.formula import Record
from fepost.compiled.jit import call, integer, kernel, stage
from fepost.material.spectrum import Spectrum
from fepost.rules.bound import BoundRule, Verdict
from fepost.rules.families.condense import condense, lump_under, past_stretch
from fepost.rules.families.curves import (
    NEW,
    Formulas,
    Schedule,
    State,
    damage_of,
    kept_at,
    schedule_of,
    step,
)
from fepost.rules.families.integral import drift, integrate
from fepost.rules.families.levels import LEVEL, Context, node_of
from fepost.rules.families.rows import LONG_LIFE, SHORT_STRETCH, row_of, steps_in
from fepost.rules.model import Isodamage

_BLEND = 0.8  # from this part of LONG_LIFE up, the two methods are mixed, so life has no jump
_AFFORDABLE = 5e4  # steps to failure; up to here condensing would save little
_ONE_REPEAT = 250.0  # of a longer life, one repeat is within the tolerance
_CHEAP = 400  # steps that are worth taking to have the damage exactly


@stage
def _count_down(cycles: float, schedule: Schedule) -> float:
    """Repeats that hold that many cycles."""
    each = 0.0
    for i in range(len(schedule.fraction) if cycles > 0.0 else 0):
        each += schedule.fraction[i] * math.exp(schedule.levels[i].log_life)
    return cycles / each if cycles > 0.0 else 0.0


@stage
def _on_one_curve(r: float, level: Record, floor: float, rule: Formulas) -> float:
    """Give D at the life fraction r on the curve that all levels under the floor share."""
    level.amplitude = level.floored = floor
    level.p = call(rule.parameter, (level, rule.constants)) if rule.parameter else 0.0
    x = kept_at(r, 1.0 - r, level, rule)
    return min(max(call(rule.damage, (x, level, rule.constants)), 0.0), 1.0)


@kernel
def _solve(
    pasts: Spectrum, loads: Spectrum, times: Floats, rule: Formulas, context: Context, out: Verdict
) -> None:
    spare = np.zeros(1, LEVEL)
    for i in range(len(times)):
        miner, service = loads.miner[i], times[i]
        if pasts.miner[i] + miner == 0.0:
            continue
        one_curve = rule.only_floored and rule.only_p and loads.largest[i] < context.floor
        if one_curve and pasts.miner[i] == 0.0 and rule.tail == 0.0 and service > 0.0:
            out.life[i], out.damage[i] = 1.0 / miner, 1.0  # with no other curve, order is nothing
            if service * miner < 1.0:
                out.damage[i] = _on_one_curve(service * miner, spare[0], context.floor, rule)
            continue
        past, load = row_of(pasts, i), row_of(loads, i)
        node = node_of(past, load)
        start, spent = State(NEW, np.inf, 0.0, integer(-1)), 0.0
        if pasts.miner[i] > 0.0:
            condensed = condense(past, past_stretch(past, context), context)
            schedule = schedule_of(condensed, node, rule, context)
            start = step(start, schedule, 1.0, pasts.miner[i], 0.0, rule)
            spent = damage_of(start, schedule, 0.0, rule)
            out.needs_order[i] = pasts.miner[i] > SHORT_STRETCH
        if start.left <= 0.0 or miner == 0.0:
            out.life[i], out.damage[i] = 0.0 if start.left <= 0.0 else np.inf, spent
            continue

        unordered = lump_under(load, context.floor) if rule.only_floored else load
        mixed = schedule_of(condense(unordered, np.inf, context), node, rule, context)
        on_curves, near, near_time = 0.0, start.x, 0.0
        if start.left == np.inf:
            on_curves, near, near_time = integrate(start.x, mixed, service, rule, context.coarser)
        life = on_curves + _count_down(min(start.left, rule.tail), mixed)

        short = life < LONG_LIFE
        if short or service * steps_in(load) <= _CHEAP:
            coarse = short and max(life, 1.0) * steps_in(load) > _AFFORDABLE
            stretch = miner * max(life, 1e-9) / LONG_LIFE if coarse else 0.0
            schedule = schedule_of(condense(load, stretch, context), node, rule, context)
            exact = life * steps_in(load) <= 5.0 * _CHEAP or (rule.abrupt and life < _ONE_REPEAT)
            span = on_curves if coarse or (short and not exact) else 0.0
            if short:
                stepped = step(start, schedule, 4.0 * LONG_LIFE, miner, span, rule).miner / miner
                mix = max(life / LONG_LIFE - _BLEND, 0.0) / (1.0 - _BLEND)
                life = mix * life + (1.0 - mix) * stepped
                out.needs_order[i] = True
            state = step(start, schedule, min(service, life), miner, span, rule)
        else:
            schedule = mixed
            state = State(near, start.left, 0.0, len(mixed.fraction) - 1 if near_time else -1)
            state = drift(state, mixed, min(service, life) - near_time, rule)
        out.life[i] = life
        out.damage[i] = 1.0 if service >= life else damage_of(state, schedule, spent, rule)


def solve(bound: BoundRule, past: Spectrum, load: Spectrum, service: Floats, out: Verdict) -> None:
    rule, material = bound.rule, bound.material
    assert isinstance(rule, Isodamage)
    formulas = Formulas(
        bound.of_level(rule.parameter),
        bound.on_curve(rule.shape.kept),
        bound.on_curve(rule.shape.log_fraction),
        bound.on_curve(rule.shape.damage),
        bound.context.constants,
        rule.shape.only_p,
        rule.only_floored,
        rule.counts_down or rule.needs_cutoff or not rule.shape.log_fraction,
        material.curve.life(bound.context.ultimate) if rule.counts_down else 0.0,
    )
    _solve(past, load, service, formulas, bound.context, out)
