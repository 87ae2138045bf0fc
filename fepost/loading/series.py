"""Quick looks along a history. The extremes of each run of samples let a long look skip ahead.

All of these may read `SPARE` places past an array's end, and make no use of them.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import lanes
from fepost.compiled.jit import inline, making, stage
from fepost.compiled.lanes import ALL, WIDTH, Lanes, above, every, first_lane, higher, load, lower
from fepost.compiled.workspace import SPARE

_RUN = 64  # samples


class Series(NamedTuple):
    """`lows` and `highs` are the extremes of each whole run of the `values`."""

    values: Floats
    lows: Floats
    highs: Floats


@inline
def leading(count: int) -> int:
    """Give the mask of the first so many lanes."""
    return ALL >> min(max(WIDTH - count, 0), WIDTH)


@inline
def outside(lows: Lanes, highs: Lanes, low: Lanes, high: Lanes) -> int:
    """Give the mask of the lanes that are not strictly between `low` and `high`."""
    return ALL ^ (above(lows, low) & above(high, highs))


@making
def room_for_runs(samples: int) -> Floats:
    return np.empty((4, samples // _RUN + SPARE))


@stage
def find_runs(series: Series) -> None:
    values = series.values
    for run in range(len(values) // _RUN):
        low = high = load(values, _RUN * run)
        for k in range(WIDTH, _RUN, WIDTH):
            more = load(values, _RUN * run + k)
            low, high = lower(low, more, ALL), higher(high, more, ALL)
        series.lows[run], series.highs[run] = lanes.lowest(low), lanes.highest(high)


@inline
def _first(lows: Floats, highs: Floats, start: int, stop: int, low: float, high: float) -> int:
    for i in range(start, stop, WIDTH):
        found = outside(load(lows, i), load(highs, i), every(low), every(high))
        if found:
            return min(i + first_lane(found), stop)
    return stop


@stage
def first_outside(series: Series, start: int, stop: int, low: float, high: float) -> int:
    """Find the first sample that is not strictly between the bounds, or else give `stop`."""
    values, near = series.values, min(start + _RUN, stop)
    found = _first(values, values, start, near, low, high)
    if found < near or near == stop:
        return found
    run = _first(series.lows, series.highs, near // _RUN, stop // _RUN, low, high)
    return _first(values, values, _RUN * run, stop, low, high)


@inline
def widened(
    both: tuple[Lanes, Lanes], lows: Floats, highs: Floats, start: int, stop: int
) -> tuple[Lanes, Lanes]:
    """Take some places into `both` the lowest and the highest so far."""
    low, high = both
    for i in range(start, stop, WIDTH):
        own = leading(stop - i)
        low, high = lower(low, load(lows, i), own), higher(high, load(highs, i), own)
    return low, high


@stage
def extremes_in(series: Series, start: int, stop: int) -> tuple[float, float]:
    """Give the least and the greatest of some samples; (inf, -inf) of none."""
    values, both = series.values, (every(np.inf), every(-np.inf))
    first, last = -(-start // _RUN), stop // _RUN
    if first < last:
        both = widened(both, values, values, start, _RUN * first)
        both, start = widened(both, series.lows, series.highs, first, last), _RUN * last
    low, high = widened(both, values, values, start, stop)
    return lanes.lowest(low), lanes.highest(high)
