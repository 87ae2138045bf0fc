"""Life under an isodamage rule when one repeat does little, so that order stops mattering.

    life = integral of dx / sum_i (b_i / r_i'(x)),   b_i = n_i/N_i in one repeat

A panel from x0 to x1 takes 1 / sum_i (b_i / (r_i(x1) - r_i(x0))) repeats, exactly so if each
level's share of that sum stays the same across it. Panels are halved until the shares do. That
needs no derivative, and no choice of variable that suits one spectrum and fails another.
"""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import vectormath
from fepost.compiled.jit import inline, integer, making, stage
from fepost.rules.families.curves import Formulas, Schedule, State, apply, kept_at, log_fraction_at

_DEEPEST = 64
_UNEVEN = 0.03  # chi-square between the shares of two halves; a panel's error is 1/16 of it
_TAKEOVER = 0.05  # share at the end of a panel
_NEGLIGIBLE = 3e-4  # of the repeats so far
_GRADED = 2  # cuts by eight at each end, where a level of little weight can take over unseen


@stage
def _place(x: float, schedule: Schedule, rule: Formulas, point: Floats) -> None:
    """Fill `point` (levels, 2) with r and 1 - r at x."""
    for i in range(len(point)):
        point[i, 0] = log_fraction_at(x, schedule.levels[i], rule)
    for i in range(len(point)):
        log_r = 0.0 if point[i, 0] > 0.0 else point[i, 0]
        r = 0.0 if log_r < -700.0 else vectormath.exp(log_r)
        point[i, 0], point[i, 1] = r, -vectormath.small_expm1(log_r) if log_r > -0.3 else 1.0 - r


@inline
def _width(left: Floats, right: Floats, i: int, least: float) -> float:
    if right[i, 0] < 0.5:
        return max(right[i, 0] - left[i, 0], 1e-200)
    return max(left[i, 1] - right[i, 1], least)


@stage
def _panel(left: Floats, right: Floats, b: Floats, least: float, speed: Floats) -> float:
    """Repeats across a panel; `speed` gets each level's term."""
    total = 0.0
    for i in range(len(b)):
        speed[i] = b[i] / _width(left, right, i, least)
        total += speed[i]
    return 1.0 / total


@stage
def _unevenness(first: Floats, first_time: float, second: Floats, second_time: float) -> float:
    result = 0.0
    for i in range(len(first)):
        a, b = first[i] * first_time, second[i] * second_time
        result += (a - b) ** 2 / max(min(a, b), 1e-200)
    return result


@stage
def _hides_takeover(
    speed: Floats, time: float, inner: Floats, outer: Floats, side: int, at_end: Floats
) -> bool:
    """Whether a level with a small share of half a panel may lead at that half's outer end.

    Its term rises there at most as r (`side` 0) or 1 - r (`side` 1) falls.
    """
    total = 0.0
    for i in range(len(speed)):
        at_end[i] = speed[i] * min(inner[i, side] / max(outer[i, side], 1e-300), 1e100)
        total += at_end[i]
    hidden = False
    for i in range(len(speed)):
        hidden |= at_end[i] > (4.0 * speed[i] * time + _TAKEOVER) * total
    return hidden


@stage
def _between(
    left: Floats, right: Floats, part: float, speed: Floats, schedule: Schedule, rule: Formulas
) -> float:
    """x after `part` of the panel, by the r of the level that leads there and so keeps time."""
    lead = 0
    for i in range(len(speed)):
        lead = i if speed[i] > speed[lead] else lead
    r = left[lead, 0] + part * (right[lead, 0] - left[lead, 0])
    rest = left[lead, 1] + part * (right[lead, 1] - left[lead, 1])
    return kept_at(r, rest, schedule.levels[lead], rule)


@stage
def _end_of_curves(schedule: Schedule, rule: Formulas) -> float:
    """The x at which the first level's curve ends."""
    x = np.inf
    for i in range(len(schedule.end)):
        x = min(x, kept_at(1.0 - schedule.end[i], schedule.end[i], schedule.levels[i], rule))
    return x


@making
def integrate(
    x: float, schedule: Schedule, mark: float, rule: Formulas, coarser: float
) -> tuple[float, float, float]:
    """Repeats from x to the end of the curves; then x and the repeats at the last panel's start
    before `mark`."""
    b, size = schedule.fraction, len(schedule.fraction)
    least = 1e-200 if rule.log_fraction else 1e-16  # a curve given in r cannot see closer to 1
    # The right ends of the panels still to do, as a stack.
    points, xs = np.empty((_DEEPEST + 1, size, 2)), np.empty(_DEEPEST + 1)
    left, speeds = np.empty((size, 2)), np.empty((3, size))
    xs[0] = _end_of_curves(schedule, rule)
    if x >= xs[0]:
        return 0.0, x, 0.0
    _place(x, schedule, rule, left)
    _place(xs[0], schedule, rule, points[0])
    top, done, cuts_left, cuts_right = 0, 0.0, _GRADED, _GRADED
    marked_x, marked_time = x, 0.0
    even, negligible = _UNEVEN * coarser**2, _NEGLIGIBLE * coarser**2
    while top >= 0:
        right, middle = points[top], points[top + 1]
        whole = _panel(left, right, b, least, speeds[0])
        if math.isnan(whole):
            return np.nan, x, 0.0
        part = 0.125 if cuts_left else 0.875 if top == 0 and cuts_right else 0.5
        xs[top + 1] = _between(left, right, part, speeds[0], schedule, rule)
        if x < xs[top + 1] < xs[top] and top + 1 < _DEEPEST and whole > negligible * done:
            _place(xs[top + 1], schedule, rule, middle)
            first = _panel(left, middle, b, least, speeds[1])
            second = _panel(middle, right, b, least, speeds[2])
            uneven = _unevenness(speeds[1], first, speeds[2], second)
            if part == 0.5 and (
                _hides_takeover(speeds[1], first, middle, left, integer(0), speeds[0])
                or _hides_takeover(speeds[2], second, middle, right, integer(1), speeds[0])
            ):
                uneven = np.inf
            if part != 0.5 or (uneven > even and whole * min(uneven, 1.0) > negligible * done):
                cuts_left, cuts_right = cuts_left - (part < 0.5), cuts_right - (part > 0.5)
                top += 1
                continue
            whole = first + second - (whole - first - second) / 3.0  # Richardson
        if done <= mark:
            marked_x, marked_time = x, done
        done, x, cuts_left = done + whole, xs[top], 0
        for i in range(size):
            left[i, 0], left[i, 1] = right[i, 0], right[i, 1]
        top -= 1
    return done, marked_x, marked_time


@stage
def drift(state: State, schedule: Schedule, repeats: float, rule: Formulas) -> State:
    """The state after `repeats` within one panel: down the levels and up again, in passes that
    start small, since the curves are steepest at the start."""
    size = len(schedule.fraction)
    for part in (0.02, 0.08, 0.4):
        for j in range(2 * size if repeats > 0.0 else 0):
            i = size - 1 - j if j < size else j - size
            state = apply(state, schedule, i, part * repeats * schedule.fraction[i], rule)
    return state
