"""Adds the normal stress on a plane to the cycles counted on its shear stress."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lanes
from fepost.compiled.jit import inline, integer, kernel, making, reduction, stage
from fepost.compiled.lanes import ALL, WIDTH, above, every, first_lane, higher, load, lower
from fepost.compiled.vectormath import greater, lesser
from fepost.compiled.workspace import SPARE
from fepost.loading.counting import Cycles, tag, tag_of
from fepost.loading.rainflow import Tally
from fepost.loading.series import (
    Series,
    extremes_in,
    find_runs,
    first_outside,
    outside,
    room_for_runs,
)
from fepost.stress.measures.model import Shear

_SLOPE = 6  # of a typical S-N curve; it must be even
_NEARBY = 128  # samples


class During(NamedTuple):
    """The normal stress during a cycle. `low` and `high` are those of its samples. The loop closes
    with `closing`, a `share` of the way from the sample `before` to the sample `after`."""

    low: float
    high: float
    closing: float
    before: int
    after: int
    share: float


@inline
def amplitude_and_mean(tau: float, normal: float, mean: float, shear: Shear) -> tuple[float, float]:
    """Give the criterion's cycle for these amplitudes and this mean normal stress."""
    held = mean if shear.holds_mean else 0.0
    return max(tau + shear.k * (normal + held), 0.0) * (1.0 / shear.uniaxial), mean - held


@inline
def _closes_alone(n: int, stops: Ints, layout: Ints, first: int, second: int) -> bool:
    """Whether a row's cycle n, with its reversals in those events, closes before their repeats
    end. The last repeat leaves loops open, which the groups of later events or the residue hold."""
    return first == second and layout[first, 2] > 1 and n < stops[layout[first, 4]]


@stage
def walk(
    shear: Series, i: int, j: int, alone: bool, layout: Ints, event_of: Ints, spans: Ints
) -> tuple[int, int, int, float]:
    """Follow the history from the reversal i, past the reversal j, until the loop closes.

    If it closes `alone`, within the repeats of its event, that leads back to its own start. If
    not, each event leads to the next, and the last to the first. Write the spans of samples that
    are passed, and give their number. Give too where the loop closes: the samples before and after,
    and its share of the way between them.
    """
    event, start, before, end, count = integer(event_of[i]), i, i, i, 0
    tau = shear.values
    if layout[event, 3]:  # a block is its two samples
        spans[0, 0], spans[0, 1] = min(i, j), max(i, j) + 1
        return 1, i, i, 0.0
    passed = False
    least, most = min(tau[i], tau[j]), max(tau[i], tau[j])
    margin = 1e-9 * (most - least)  # the second reversal's own level does not end it
    least, most = (least - margin, most) if tau[i] > tau[j] else (least, most + margin)
    for _ in range(2 * len(layout) + 1):
        stop = layout[event, 1]
        if not layout[event, 3]:
            first = j + 1 if not passed and start <= j < stop else (start if passed else stop)
            passed = passed or start <= j < stop
            end = first_outside(shear, first, stop, least, most)
            if end > start:
                spans[count, 0], spans[count, 1], before, count = start, end, end - 1, count + 1
            if end < stop:
                break
        event = event if alone else (event + 1) % len(layout)
        start, end = layout[event, 0], i
    rise = tau[end] - tau[before]
    share = (min(max(tau[end], least), most) - tau[before]) / rise if rise else 0.0
    return count, before, end, min(max(share, 0.0), 1.0)


@stage
def during(
    shear: Series,
    normal: Series,
    i: int,
    j: int,
    alone: bool,
    layout: Ints,
    event_of: Ints,
    spans: Ints,
    far: bool,
    whole: tuple[float, float],
) -> During:
    """Give the normal stress during the cycle between the reversals i and j.

    With `far` the cycle lasts until the reversal after it closes, and if it wraps round, for the
    history whose extremes are `whole`, or `alone` for its event.
    """
    tau, values = shear.values, normal.values
    far, low, high = far and not layout[event_of[i], 3], np.inf, -np.inf
    count, before, end, share = walk(shear, i, j, alone, layout, event_of, spans)
    if far and (j < i or end <= i or spans[count - 1, 0] < i):
        if alone:
            whole = extremes_in(normal, layout[event_of[i], 0], layout[event_of[i], 1])
        return During(whole[0], whole[1], whole[0], i, i, 0.0)
    if far:
        last, stop, rising = end, layout[event_of[end], 1], tau[i] > tau[j]
        while last + 1 < stop and (tau[last + 1] > tau[last]) == rising:
            last += 1
        spans[count, 0], spans[count, 1], count = end, last + 1, count + 1
    for span in range(count):
        lowest, highest = extremes_in(normal, spans[span, 0], spans[span, 1])
        low, high = min(low, lowest), max(high, highest)
    closing = values[before] + share * (values[end] - values[before])
    return During(low, high, closing, before, end, share)


@inline
def _during_nearby(
    tau: Floats, normal: Floats, i: int, j: int, stop: int, far: bool
) -> tuple[float, float]:
    """Give the extremes of `during` for a short loop that closes before `stop`, the end of its
    event; for any other the low one is infinite. Nearly all loops are such, and this is five times
    as quick. It branches as little as it can."""
    first, margin = tau[np.uint64(i)], 1e-9 * (tau[np.uint64(j)] - tau[np.uint64(i)])
    second, end, found = tau[np.uint64(j)] + margin, i, 0
    least, most = every(lesser(first, second)), every(greater(first, second))
    low = high = every(normal[np.uint64(i)])
    for k in range(i + 1, min(i + _NEARBY, stop), 2 * WIDTH):
        a, b = load(tau, k), load(tau, k + WIDTH)
        found = outside(a, a, least, most) | outside(b, b, least, most) << WIDTH
        found &= -1 << min(max(j + 1 - k, 0), 2 * WIDTH)
        inside = (found - 1) & ~found
        a, b = load(normal, k), load(normal, k + WIDTH)
        low = lower(lower(low, a, inside), b, inside >> WIDTH)
        high = higher(higher(high, a, inside), b, inside >> WIDTH)
        if found:
            end = k + first_lane(found)
            break
    if not found or end + far * WIDTH >= stop:
        return np.inf, np.inf
    if far:
        rises = above(load(tau, end + 1), load(tau, end))
        turns = rises ^ (ALL if first > second else 0)
        if not turns:
            return np.inf, np.inf
        inside, a = turns ^ (turns - 1), load(normal, end)
        return lanes.lowest(lower(low, a, inside)), lanes.highest(higher(high, a, inside))
    before, after = np.uint64(end - 1), np.uint64(end)
    rise = tau[after] - tau[before]
    share = lesser(greater((first - tau[before]) / rise, 0.0), 1.0) if rise else 0.0
    closing = normal[before] + share * (normal[after] - normal[before])
    return lesser(lanes.lowest(low), closing), greater(lanes.highest(high), closing)


@making
def _both(tau: Floats, normal: Floats, runs: Floats) -> tuple[Series, Series]:
    both = Series(tau, runs[0], runs[1]), Series(normal, runs[2], runs[3])
    for series in both:
        find_runs(series)
    return both


@reduction
def _harm(tally: Tally, stops: Ints) -> float:
    """Give about the damage of a row's shear alone."""
    total = 0.0
    for n in range(np.uint64(stops[0]), np.uint64(stops[-1])):
        total += tally.times[n] * (0.5 * (tally.first[n] - tally.second[n])) ** _SLOPE
    return total


@stage
def _add_to_row(
    tally: Tally,
    stops: Ints,
    both: tuple[Series, Series],
    layout: Ints,
    event_of: Ints,
    spans: Ints,
    shear: Shear,
    credit: float,
    least: float,
) -> None:
    (tau, normal), far, samples = both, shear.holds_mean, len(event_of)
    whole = extremes_in(normal, integer(0), samples * far)
    for n in range(np.uint64(stops[0]), np.uint64(stops[-1])):
        i, j = tally.at[n, 0], tally.at[n, 1]
        if max(i, j) >= samples:
            i, j = i % samples, j % samples
        half, event = 0.5 * abs(tally.first[n] - tally.second[n]), np.uint32(event_of[np.uint64(i)])
        low = high = np.inf
        if layout[event, 3]:
            low, high = extremes_in(normal, i, tally.at[n, 2] + 1)
        elif far and tally.times[n] == 0.5:
            low, high = whole
        elif layout[event, 2] * half**_SLOPE < least:
            a, b = normal.values[np.uint64(i)], normal.values[np.uint64(j)]
            low, high = lesser(a, b), greater(a, b)
        elif i < j < i + _NEARBY:
            low, high = _during_nearby(tau.values, normal.values, i, j, layout[event, 1], far)
        if low == np.inf:
            alone = _closes_alone(integer(n), stops, layout, event_of[i], event_of[j])
            found = during(tau, normal, i, j, alone, layout, event_of, spans, far, whole)
            low, high = min(found.low, found.closing), max(found.high, found.closing)
        size, mean = amplitude_and_mean(half, 0.5 * (high - low), 0.5 * (high + low), shear)
        size, mean = size if half > 0.0 else 0.0, lesser(mean, credit * mean)
        tally.first[n], tally.second[n] = mean + size, mean - size


@kernel
def add_normal_stress(
    cycles: Cycles,
    histories: tuple[Floats, Floats],
    layout: Ints,
    event_of: Ints,
    shear: Shear,
    credit: Floats,
    slight: float,
) -> None:
    """Replace each cycle of shear by the criterion's. `histories` are the shear and the normal
    stress, and `credit` is each row's factor on a compressive mean. A cycle that rainflow did not
    find lasts from its first sample to its closing one.

    A cycle with under the share `slight` of the damage takes the normal stress at its reversals.
    """
    spans, runs = np.empty((2 * len(layout) + 3, 2), np.int64), room_for_runs(len(event_of))
    for row in range(len(credit)):
        both, stops = _both(histories[0][row], histories[1][row], runs), cycles.stops[row]
        least = slight * _harm(cycles.tally, stops) if slight else 0.0
        _add_to_row(cycles.tally, stops, both, layout, event_of, spans, shear, credit[row], least)


@kernel
def find_normal_extremes(
    histories: tuple[Floats, Floats],
    layout: Ints,
    event_of: Ints,
    far: bool,
    groups: Ints,
    numbers: Ints,
    start: int,
    stops: Ints,
    at: Ints,
    share: Floats,
) -> None:
    """Complete the cycles of `engine.search.held.Held` between the first two of each row's `stops`.
    Their samples are numbered from `start`. They have those `numbers` among the counted cycles,
    whose stops are `groups`."""
    samples, runs = histories[0].shape[1], room_for_runs(histories[0].shape[1])
    tagged = np.empty(samples + SPARE)[:samples]
    spans = np.empty((2 * len(layout) + 3, 2), np.int64)
    for row in range(len(histories[0])):
        tag(histories[1][row], tagged)
        tau, normal = _both(histories[0][row], tagged, runs)
        whole = extremes_in(normal, integer(0), samples * far)
        for n in range(stops[row, 0], stops[row, 1]):
            i, j = at[row, n, 0] - start, at[row, n, 1] - start
            alone = _closes_alone(numbers[row, n], groups[row], layout, event_of[i], event_of[j])
            found = during(tau, normal, i, j, alone, layout, event_of, spans, far, whole)
            high, low = tag_of(found.high, samples), tag_of(found.low, samples)
            if not found.low <= found.closing <= found.high:
                low = low if found.closing > found.high else high
                high, share[row, n] = found.before, found.share
            at[row, n, 2], at[row, n, 3] = start + high, start + low
            at[row, n, 4] = start + found.after
