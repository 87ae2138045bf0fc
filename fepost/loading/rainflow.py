"""Four-point rainflow counting, as the stages that `counting` puts together."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.jit import inline, stage
from fepost.compiled.lanes import ALL, WIDTH, above, distance, load, pack

_LEAST_TO_SWEEP = 16  # points; fewer are quicker on the stack


class Tally(NamedTuple):
    """Where closed cycles are written.

    `at` holds the samples of a cycle's two ends and of the turning point that closed it. A
    later lap of an event adds the history's length to them. Sweeps leave it unset, so
    that `counting` must find it.
    """

    first: Floats
    second: Floats
    times: Floats
    at: Ints

    def take(self, index: slice | Mask) -> "Tally":
        return Tally(self.first[index], self.second[index], self.times[index], self.at[index])


class Stack(NamedTuple):
    """Turning points and their samples, which are floats so that they pack alike."""

    value: Floats
    at: Floats


@inline
def record(tally: Tally, n: int, first: float, second: float, count: float) -> None:
    tally.first[n], tally.second[n], tally.times[n] = first, second, count


@stage
def snap_to_levels(values: Floats, low: float, high: float, classes: int) -> None:
    """Round to `classes` evenly spaced levels, of which `low` and `high` are the outer two."""
    width = (high - low) / (classes - 1)
    if width > 0.0:
        for i in range(len(values)):
            values[i] = low + width * np.rint((values[i] - low) / width)


@stage
def turning_points(values: Floats, source: Floats, out: Floats) -> int:
    """Copy `source` to `out` at both ends of `values` and at each reversal; give how many.

    A plateau counts as falling. On a rise it leaves two equal points, a cycle of no range.
    """
    last = len(values) - 1
    out[0] = source[0]
    found, i = 1, 1
    while i + WIDTH <= last:
        before, here, after = load(values, i - 1), load(values, i), load(values, i + 1)
        found = pack(out, found, load(source, i), above(here, before) ^ above(after, here))
        i += WIDTH
    for j in range(i, last):
        out[found] = source[j]
        found += (values[j] > values[j - 1]) != (values[j + 1] > values[j])
    out[found] = source[last]
    return found + 1


@stage
def _sweep_once(points: Floats, kept: Floats, tally: Tally, n: int) -> tuple[int, int]:
    """Move to the tally every range that is under its left neighbour and not over its right one.

    No two such ranges touch, so all can go at once. Give the points kept and the new `n`.
    """
    first, second = tally.first, tally.second
    kept[0] = points[0]
    size, i, spill = 1, 1, 0
    while i + WIDTH + 2 <= len(points):
        a, b, c, d = load(points, i - 1), load(points, i), load(points, i + 1), load(points, i + 2)
        inner = distance(b, c)
        closed = above(distance(a, b), inner) & ~above(inner, distance(c, d))
        pack(first, n, b, closed)
        n = pack(second, n, c, closed)
        size = pack(kept, size, b, ALL & ~(closed | closed << 1 | spill))
        spill = closed >> (WIDTH - 1)
        i += WIDTH
    for j in range(i + spill, len(points)):
        kept[size] = points[j]
        size += 1
    return size, n


@stage
def sweep(
    points: Floats, size: int, spare: Floats, tally: Tally, n: int, times: float
) -> tuple[int, int]:
    """Take inner cycles out of `points` while that pays; give the points left and the new `n`.

    The stack mispredicts a branch at most points. Sweeps find the same cycles many times faster,
    but not in their order of closing.
    """
    start, before = n, 2 * size
    while size >= _LEAST_TO_SWEEP and (before - size) * _LEAST_TO_SWEEP > size:
        before = size
        size, n = _sweep_once(points[:size], spare, tally, n)
        size, n = _sweep_once(spare[:size], points, tally, n)
    swept = tally.times[start:n]
    for i in range(len(swept)):
        swept[i] = times
    return size, n


@stage
def push(
    points: Floats, at: Floats, shift: int, stack: Stack, depth: int, tally: Tally, n: int
) -> tuple[int, int]:
    """Put points on the stack, recording cycles as they close; give the new depth and `n`."""
    value, where = stack
    for i in range(len(points)):
        point, sample = points[i], at[i] + shift
        if depth >= 1 and point == value[depth - 1]:
            continue
        if depth >= 2 and (point > value[depth - 1]) == (value[depth - 1] > value[depth - 2]):
            depth -= 1  # where two events meet, an end point may be no reversal
        while depth >= 3:
            a, b, c = value[depth - 3], value[depth - 2], value[depth - 1]
            if abs(c - b) > min(abs(b - a), abs(point - c)):
                break
            record(tally, n, b, c, 1.0)
            tally.at[n, 0], tally.at[n, 1] = where[depth - 2], where[depth - 1]
            tally.at[n, 2] = sample
            n += 1
            depth -= 2
        value[depth], where[depth] = point, sample
        depth += 1
    return depth, n


@stage
def close_residue(
    stack: Stack, depth: int, repeat: bool, shift: int, spare: Stack, tally: Tally, n: int
) -> int:
    """Count the residue joined to itself, or else as half cycles; give the new `n`."""
    if repeat:
        for i in range(depth):
            spare.value[i], spare.at[i] = stack.value[i], stack.at[i]
        return push(spare.value[:depth], spare.at, shift, stack, depth, tally, n)[1]
    for i in range(depth - 1):
        record(tally, n + i, stack.value[i], stack.value[i + 1], 0.5)
        tally.at[n + i, 0] = stack.at[i]
        tally.at[n + i, 1] = tally.at[n + i, 2] = stack.at[i + 1]
    return n + max(depth - 1, 0)
