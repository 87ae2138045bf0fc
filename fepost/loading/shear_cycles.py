"""Adds the normal stress on a plane to the cycles counted on its shear stress."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.jit import inline, integer, kernel, reduction, stage
from fepost.compiled.lanes import ALL, WIDTH, above, every, first_lane, higher, load, lower
from fepost.compiled.vectormath import extremes, greater, lesser
from fepost.loading.counting import Cycles, tag, tag_of
from fepost.stress.measures.model import Shear

_SLOPE = 6  # of a typical S-N curve; it must be even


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


@stage
def _first_outside(values: Floats, start: int, stop: int, low: float, high: float) -> int:
    """Find the first sample that is not strictly between the bounds, or else give `stop`."""
    i = start
    while i + WIDTH <= stop:
        lanes = load(values, i)
        if above(lanes, every(low)) & above(every(high), lanes) != 2**WIDTH - 1:
            break
        i += WIDTH
    while i < stop and low < values[i] < high:
        i += 1
    return i


@stage
def walk(
    tau: Floats, i: int, j: int, layout: Ints, event_of: Ints, spans: Ints
) -> tuple[int, int, int, float]:
    """Follow the history from the reversal i, past the reversal j, until the loop closes.

    A repeated event leads back to its own start, and the last event to the first. Write the spans
    of samples that are passed, and give their number. Give too where the loop closes: the samples
    before and after, and its share of the way between them.
    """
    event, start, before, end, count = integer(event_of[i]), i, i, i, 0
    if layout[event, 3]:  # a block is its two samples
        spans[0, 0], spans[0, 1] = min(i, j), max(i, j) + 1
        return 1, i, i, 0.0
    alone, passed = event == event_of[j] and layout[event, 2] > 1, False
    least, most = min(tau[i], tau[j]), max(tau[i], tau[j])
    margin = 1e-9 * (most - least)  # the second reversal's own level does not end it
    least, most = (least - margin, most) if tau[i] > tau[j] else (least, most + margin)
    for _ in range(2 * len(layout) + 1):
        stop = layout[event, 1]
        if not layout[event, 3]:
            first = j + 1 if not passed and start <= j < stop else (start if passed else stop)
            passed = passed or start <= j < stop
            end = _first_outside(tau, first, stop, least, most)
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
    tau: Floats,
    normal: Floats,
    i: int,
    j: int,
    layout: Ints,
    event_of: Ints,
    spans: Ints,
    far: bool,
    whole: tuple[float, float],
) -> During:
    """Give the normal stress during the cycle between the reversals i and j.

    With `far` the cycle lasts until the reversal after it closes, and if it wraps round, for the
    history whose extremes are `whole`.
    """
    far, low, high = far and not layout[event_of[i], 3], np.inf, -np.inf
    if far and j < i:
        return During(whole[0], whole[1], whole[0], i, i, 0.0)
    count, before, end, share = walk(tau, i, j, layout, event_of, spans)
    if far and (end <= i or spans[count - 1, 0] < i):
        return During(whole[0], whole[1], whole[0], i, i, 0.0)
    if far:
        last, stop, rising = end, layout[event_of[end], 1], tau[i] > tau[j]
        while last + 1 < stop and (tau[last + 1] > tau[last]) == rising:
            last += 1
        spans[count, 0], spans[count, 1], count = end, last + 1, count + 1
    for span in range(count):
        lowest, highest = extremes(normal[spans[span, 0] : spans[span, 1]])
        low, high = min(low, lowest), max(high, highest)
    closing = normal[before] + share * (normal[end] - normal[before])
    return During(low, high, closing, before, end, share)


@inline
def _during_nearby(
    tau: Floats, normal: Floats, i: int, j: int, stop: int, far: bool
) -> tuple[float, float]:
    """Give the extremes of `during` for a loop that closes well before `stop`, the end of its
    event; for any other the low one is infinite. Nearly all loops do, and this is five times as
    quick."""
    margin = 1e-9 * (tau[j] - tau[i])
    least, most = every(min(tau[i], tau[j] + margin)), every(max(tau[i], tau[j] + margin))
    end, outside = j + 1 - WIDTH, 0
    while not outside:
        end += WIDTH
        if end + 2 * WIDTH > stop:
            return np.inf, np.inf
        outside = ALL ^ (above(load(tau, end), least) & above(most, load(tau, end)))
    end += first_lane(outside)
    rise = tau[end] - tau[end - 1]
    share = min(max((tau[i] - tau[end - 1]) / rise, 0.0), 1.0) if rise else 0.0
    closing = normal[end - 1] + share * (normal[end] - normal[end - 1])
    while far and (tau[end + 1] > tau[end]) == (tau[i] > tau[j]):
        end += 1
        if end + WIDTH >= stop:
            return np.inf, np.inf
    low = high = every(closing)
    for k in range(i, end + far, WIDTH):
        inside = ALL >> max(k + WIDTH - end - far, 0)
        low, high = lower(low, load(normal, k), inside), higher(high, load(normal, k), inside)
    lowest, highest = closing, closing
    for k in range(WIDTH):
        lowest, highest = lesser(lowest, low[k]), greater(highest, high[k])
    return lowest, highest


@reduction
def _harm(cycles: Cycles, row: int) -> float:
    """Give about the damage of a row's shear alone."""
    first, second, times, _ = cycles.tally
    total = 0.0
    for n in range(np.uint64(cycles.stops[row, 0]), np.uint64(cycles.stops[row, -1])):
        total += times[n] * (0.5 * (first[n] - second[n])) ** _SLOPE
    return total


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
    tally, samples, far = cycles.tally, histories[0].shape[1], shear.holds_mean
    spans = np.empty((2 * len(layout) + 3, 2), np.int64)
    for row in range(len(credit)):
        tau, normal = histories[0][row], histories[1][row]
        whole = extremes(normal[: samples * far])
        least = slight * _harm(cycles, row) if slight else 0.0
        for n in range(np.uint64(cycles.stops[row, 0]), np.uint64(cycles.stops[row, -1])):
            i, j = tally.at[n, 0], tally.at[n, 1]
            if max(i, j) >= samples:
                i, j = i % samples, j % samples
            half, event = 0.5 * abs(tally.first[n] - tally.second[n]), np.uint32(event_of[i])
            low = high = np.inf
            if layout[event, 3]:
                low, high = extremes(normal[i : tally.at[n, 2] + 1])
            elif far and tally.times[n] == 0.5:
                low, high = whole
            elif layout[event, 2] * half**_SLOPE < least:
                low, high = min(normal[i], normal[j]), max(normal[i], normal[j])
            elif i < j < layout[event, 1]:
                low, high = _during_nearby(tau, normal, i, j, layout[event, 1], far)
            if low == np.inf:
                found = during(tau, normal, i, j, layout, event_of, spans, far, whole)
                low, high = min(found.low, found.closing), max(found.high, found.closing)
            size, mean = amplitude_and_mean(half, 0.5 * (high - low), 0.5 * (high + low), shear)
            size, mean = size if half > 0.0 else 0.0, min(mean, credit[row] * mean)
            tally.first[n], tally.second[n] = mean + size, mean - size


@kernel
def find_normal_extremes(
    histories: tuple[Floats, Floats],
    layout: Ints,
    event_of: Ints,
    far: bool,
    start: int,
    stops: Ints,
    at: Ints,
    share: Floats,
) -> None:
    """Complete the cycles of `engine.search.held.Held` between the first two of each row's `stops`.
    Their samples are numbered from `start`."""
    tau, normal = histories
    samples, tagged = normal.shape[1], np.empty(normal.shape[1])
    spans = np.empty((2 * len(layout) + 3, 2), np.int64)
    for row in range(len(normal)):
        tag(normal[row], tagged)
        whole = extremes(tagged[: samples * far])
        for n in range(stops[row, 0], stops[row, 1]):
            i, j = at[row, n, 0] - start, at[row, n, 1] - start
            found = during(tau[row], tagged, i, j, layout, event_of, spans, far, whole)
            high, low = tag_of(found.high, samples), tag_of(found.low, samples)
            if not found.low <= found.closing <= found.high:
                low = low if found.closing > found.high else high
                high, share[row, n] = found.before, found.share
            at[row, n, 2], at[row, n, 3] = start + high, start + low
            at[row, n, 4] = start + found.after
