"""Fewer cycles that do the same damage, so that a rule's cost does not follow the signal's length.

Within a stretch too short for order to matter, cycles are sorted into bins of level. Each bin
becomes two levels that keep four moments of its ln N, weighted by n/N: a Gauss rule, whose error
falls as the fourth power of the bin's width.
"""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled.jit import integer, making, reduction, stage
from fepost.compiled.lanes import WIDTH
from fepost.compiled.vectormath import extremes, keep_at_least, rough_log2
from fepost.material.sn import amplitude_at
from fepost.rules.families.levels import Context
from fepost.rules.families.rows import SHORT_STRETCH, Row, group_sum, steps_in

_BINS = 256
_FEW = 32  # cycles; no gain in binning these
_MOST_PASSES = 20_000.0  # through one group, for each unit of its Miner sum
_EXACT_PAST = 2000  # steps


@making
def _bins_of(row: Row, context: Context) -> np.ndarray:
    """Bin 0 is the highest level alone. Bins narrow towards the knee and the ultimate strength,
    where rules change fastest, and one ends at the knee floor, where they have a kink."""
    top, shortest = extremes(row.level)[1], extremes(row.log_life)[0]
    knee = context.knee - 1e-9 * top
    floor = context.floor if context.floor > 0.0 else max(1.05 * context.knee, 0.05 * top)
    origin = 3.0 * rough_log2(max(top, floor) - knee) + 3.0 * rough_log2(top) + 1.0
    ultimate = min(context.ultimate, 1e30)
    origin -= 3.0 * rough_log2(ultimate - top)
    level, log_life, finer = row.level, row.log_life, 1.0 / context.coarser
    bins = np.empty(len(level), np.int32)
    for i in range(len(level)):
        place = origin - 3.0 * (rough_log2(max(level[i], floor) - knee) + rough_log2(level[i]))
        place += 3.0 * rough_log2(ultimate - level[i])
        place += 0.7 * (log_life[i] - shortest) + (1.0 if level[i] < floor else 0.0)
        bins[i] = np.int32(min(max(finer * place, 1.0), _BINS - 1.0) if level[i] < top else 0.0)
    return bins


@stage
def _share(
    row: Row, bins: np.ndarray, start: int, stop: int, times: float, origin: float, moments: Floats
) -> None:
    log_life, fraction, bins = row.log_life[start:stop], row.fraction[start:stop], bins[start:stop]
    for i in range(len(bins)):
        weight, offset, k = times * fraction[i], log_life[i] - origin, np.uint32(bins[i])
        moments[k, 0] += weight
        moments[k, 1] += weight * offset
        moments[k, 2] += weight * offset * offset
        moments[k, 3] += weight * offset * offset * offset


@stage
def _drain(moments: Floats, origin: float, top: float, context: Context, out: Row, n: int) -> int:
    """Turn the bins into levels, lowest first, as a rainflow count tends to close them."""
    for k in range(_BINS - 1, -1, -1):
        weight = moments[k, 0]
        if weight <= 0.0:
            continue
        mean, square = moments[k, 1] / weight, moments[k, 2] / weight
        variance = square - mean * mean
        over, under, points = 0.0, 1.0, 1
        if variance > 1e-6:
            lean = 0.5 * (moments[k, 3] / weight - mean * (square + 2.0 * variance)) / variance
            reach = math.sqrt(lean * lean + variance)
            over, under, points = reach + lean, reach - lean, 2
        for point in range(points):
            offset = max(mean + (over if point == 0 else -under), 0.0)
            out.log_life[n] = origin + offset
            out.level[n] = min(amplitude_at(context.curve, origin + offset), top)
            out.fraction[n] = weight * (under if point == 0 else over) / (over + under)
            n += 1
        moments[k] = 0.0
    return n


@stage
def _copy(row: Row, start: int, stop: int, times: float, out: Row, n: int) -> int:
    for i in range(start, stop):
        out.level[n], out.log_life[n] = row.level[i], row.log_life[i]
        out.fraction[n] = times * row.fraction[i]
        n += 1
    return n


@stage
def _end_of_stretch(fraction: Floats, start: int, stop: int, stretch: float) -> int:
    held = fraction[start]
    for i in range(start + 1, stop):
        held += fraction[i]
        if held > stretch:
            return i
    return stop


@making
def condense(row: Row, stretch: float, context: Context) -> Row:
    """The row with its order kept only from one `stretch` of Miner's sum to the next.

    Repeats of a group merge up to that length too. An infinite stretch keeps no order at all.
    """
    size, groups = len(row.level), len(row.repeats)
    stops, passes = np.zeros(groups + 1, np.int64), np.ones(groups)
    out = Row(np.empty(size), np.empty(size), np.empty(size), stops, passes)
    binned = size * context.coarser > _FEW
    bins = _bins_of(row, context) if binned else np.empty(0, np.int32)
    moments = np.zeros((_BINS if binned else 0, 4))
    top, origin = extremes(row.level)[1], extremes(row.log_life)[0]
    n = integer(0)
    for group in range(groups):
        start, stop, repeats = row.stops[group], row.stops[group + 1], row.repeats[group]
        if stretch == np.inf and binned:
            _share(row, bins, start, stop, repeats, origin, moments)
            continue
        miner = repeats * group_sum(row, row.fraction, group)
        most = min(repeats, np.ceil(_MOST_PASSES * max(miner, 1.0)))
        if miner > stretch:
            passes[group] = min(np.ceil(miner / stretch), most)
        times = repeats / passes[group]
        while start < stop:
            end = _end_of_stretch(row.fraction, start, stop, stretch / times)
            if end - start > _FEW:
                _share(row, bins, start, end, times, origin, moments)
                n = _drain(moments, origin, top, context, out, n)
            else:
                n = _copy(row, start, end, times, out, n)
            start = end
        stops[group + 1] = n
    if stretch == np.inf and binned:
        n = stops[groups] = _drain(moments, origin, top, context, out, n)
    return Row(out.level[:n], out.log_life[:n], out.fraction[:n], stops, passes)


@reduction
def _sum_under(level: Floats, fraction: Floats, floor: float) -> float:
    result = 0.0
    for i in range(len(level)):
        result += fraction[i] if level[i] < floor else 0.0
    return result


@making
def lump_under(row: Row, floor: float) -> Row:
    """The row with each group's cycles under `floor` as one, which stands for the first of them."""
    size, groups = len(row.level) + WIDTH, len(row.repeats)
    out = Row(
        np.empty(size), np.empty(size), np.empty(size), np.zeros(groups + 1, np.int64), row.repeats
    )
    n = integer(0)
    for group in range(groups):
        start, stop = row.stops[group], row.stops[group + 1]
        for i in range(start, stop):
            if row.level[i] < floor:
                n = _copy(row, i, i + 1, 1.0, out, n)
                out.fraction[n - 1] = _sum_under(row.level[i:stop], row.fraction[i:stop], floor)
                break
        levels = row.level[start:stop]
        keep_at_least(floor, levels, row.log_life[start:stop], out.log_life[n:])
        keep_at_least(floor, levels, row.fraction[start:stop], out.fraction[n:])
        n = out.stops[group + 1] = n + keep_at_least(floor, levels, levels, out.level[n:])
    return Row(out.level[:n], out.log_life[:n], out.fraction[:n], out.stops, row.repeats)


@stage
def past_stretch(past: Row, context: Context) -> float:
    """A past is gone through only once, so it is kept whole unless it is long."""
    leeway = context.coarser**2
    return 0.0 if leeway * steps_in(past) <= _EXACT_PAST else leeway * SHORT_STRETCH
