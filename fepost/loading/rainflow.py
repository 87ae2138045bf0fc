"""Four-point rainflow counting, as the stages that `counting` puts together.

Counters are unsigned, since numba checks every signed index for a negative value.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.jit import inline, integer, stage

_ONE = np.uint64(1)
_LEAST_TO_SWEEP = 16  # points; fewer are quicker on the stack


class Tally(NamedTuple):
    """Where closed cycles are written.

    `at` holds the samples of a cycle's two ends and of the turning point that closed it. A
    later lap of an event adds the history's length to them. Sweeps leave it unset.
    """

    first: Floats
    second: Floats
    times: Floats
    at: Ints

    def take(self, index: slice | Mask) -> "Tally":
        return Tally(self.first[index], self.second[index], self.times[index], self.at[index])


class Stack(NamedTuple):
    """The turning points that have not closed a cycle yet, and their samples."""

    value: Floats
    at: Ints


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
def turning_points(values: Floats, marks: Ints, at: Ints, points: Floats) -> int:
    """Write both ends and every reversal to `points`, their samples to `at`; give their number.

    A plateau counts as falling. On a rise it leaves two equal points, a cycle of no range.
    """
    size = len(values)
    for i in range(size - 2):
        marks[i] = (values[i + 1] > values[i]) != (values[i + 2] > values[i + 1])
    at[0] = 0
    found = _ONE
    for i in range(size - 2):
        at[found] = i + 1
        found += marks[i]
    at[found] = size - 1
    for i in range(integer(found) + 1):
        points[i] = values[at[i]]
    return integer(found) + 1


@stage
def _mark_inner_ranges(points: Floats, marks: Ints) -> None:
    """Mark i where the range from i to i + 1 is a closed cycle. No two marks are neighbours."""
    size = len(points)
    for i in range(size - 3):
        inner = abs(points[i + 2] - points[i + 1])
        left, right = abs(points[i + 1] - points[i]), abs(points[i + 3] - points[i + 2])
        marks[i + 1] = (inner < left) & (inner <= right)
    marks[0] = marks[size - 2] = marks[size - 1] = 0


@stage
def _remove_marked(points: Floats, marks: Ints, first: Floats, second: Floats) -> int:
    """Move the marked pairs out and close the gaps. Every store is made, so nothing branches."""
    kept = closed = before = np.uint64(0)
    for i in range(len(points) - 1):
        mark = np.uint64(marks[i])
        first[closed], second[closed] = points[i], points[i + 1]
        points[kept] = points[i]
        closed += mark
        kept += _ONE - (mark | before)
        before = mark
    points[kept] = points[len(points) - 1]
    return integer(closed)


@stage
def sweep(points: Floats, marks: Ints, tally: Tally, n: int, count: float) -> tuple[int, int]:
    """Take inner cycles out of `points` while that pays; give the points left and the new `n`.

    The stack mispredicts a branch at most points. A sweep finds the same cycles, several times
    faster, but not in their order of closing.
    """
    size, start = len(points), n
    while size >= _LEAST_TO_SWEEP:
        _mark_inner_ranges(points[:size], marks)
        closed = _remove_marked(points[:size], marks, tally.first[n:], tally.second[n:])
        n += closed
        size -= 2 * closed
        if closed * _LEAST_TO_SWEEP < size:
            break
    tally.times[start:n] = count
    return size, n


@stage
def push(
    points: Floats, at: Ints, shift: int, stack: Stack, depth: int, tally: Tally, n: int
) -> tuple[int, int]:
    """Put points on the stack, recording cycles as they close; give the new depth and `n`."""
    value, where = stack
    for i in range(len(points)):
        point, sample = points[i], integer(at[i]) + shift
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
