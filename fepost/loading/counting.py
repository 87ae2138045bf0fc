"""The cycles of a programme of events, for a batch of histories."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.jit import inline, integer, kernel, stage
from fepost.compiled.lanes import WIDTH
from fepost.compiled.vectormath import extremes
from fepost.compiled.workspace import SPARE, Workspace
from fepost.loading import rainflow
from fepost.loading.events import LAPS, Programme
from fepost.loading.rainflow import Stack, Tally


class Cycles(NamedTuple):
    """Cycles of several rows, end to end.

    Group g of a row spans `stops[row, g]` to `stops[row, g + 1]` and occurs `repeats[g]` times
    in succession. `peak` is each row's largest absolute value.
    """

    tally: Tally
    stops: Ints
    repeats: Floats
    peak: Floats


class Counted(NamedTuple):
    """The cycles of some rows. `batch` is the `engine.rows.Batch` that they were counted from."""

    past: Cycles
    load: Cycles
    batch: Any = None

    @property
    def peak(self) -> Floats:
        return np.maximum(self.past.peak, self.load.peak)


class Method(NamedTuple):
    """`classes` is 0 for unbinned counting. An unsigned measure folds a reversal back at zero.
    Cycles under the share `gate` of a row's largest range are dropped."""

    repeat_residue: bool = True
    classes: int = 0
    signed: bool = True
    gate: float = 0.0


class Scratch(NamedTuple):
    samples: Floats  # 0, 1, 2 and so on
    turns: Stack
    stack: Stack
    spare: Stack


@stage
def _bin_series(values: Floats, layout: Ints, classes: int) -> None:
    low, high = np.inf, -np.inf
    for e in range(len(layout)):
        if not layout[e, 3]:
            least, most = extremes(values[layout[e, 0] : layout[e, 1]])
            low, high = min(low, least), max(high, most)
    for e in range(len(layout)):
        if not layout[e, 3]:
            rainflow.snap_to_levels(values[layout[e, 0] : layout[e, 1]], low, high, classes)


@inline
def _tag_mask(samples: int) -> int:
    mask = 1
    while mask < samples:
        mask = 2 * mask + 1
    return mask


@stage
def tag(values: Floats, out: Floats) -> None:
    """Put each sample's number in the last bits of its value, which changes that by 2e-10 at most
    in a million samples. So a value knows its instant, wherever it is copied to."""
    mask = _tag_mask(len(values))
    for i in range(len(values)):
        out[i] = np.int64((np.float64(values[i]).view(np.int64) & ~mask) | i).view(np.float64)


@inline
def tag_of(value: float, samples: int) -> int:
    return integer(np.float64(value).view(np.int64) & _tag_mask(samples))


@stage
def _untag(values: Floats, tally: Tally, start: int, stop: int) -> None:
    """Give some cycles their samples, and their own values back."""
    mask = _tag_mask(len(values))
    for n in range(np.uint64(start), np.uint64(stop)):
        i = np.float64(tally.first[n]).view(np.int64) & mask
        j = np.float64(tally.second[n]).view(np.int64) & mask
        tally.first[n], tally.second[n] = values[np.uint64(i)], values[np.uint64(j)]
        tally.at[n, 0], tally.at[n, 1], tally.at[n, 2] = i, j, j


@stage
def _count_row(
    values: Floats,
    layout: Ints,
    event_repeats: Floats,
    repeat_residue: bool,
    ordered: bool,
    scratch: Scratch,
    tally: Tally,
    stops: Ints,
) -> tuple[int, float]:
    """Count one history into the tally from `stops[0]` on, and fill the other stops. Give the last
    of them, and the history's largest absolute value."""
    numbers, (points, at), stack, spare = scratch
    n, peak = stops[0], 0.0
    depth = group = integer(0)
    for e in range(len(layout)):
        start, stop, repeats = layout[e, 0], layout[e, 1], layout[e, 2]
        if layout[e, 3]:
            group += 1
            stops[group] = n
            continue
        series = values[start:stop]
        size = rainflow.turning_points(series, series, points)
        if ordered:
            rainflow.turning_points(series, numbers, at)
        else:
            size, n = rainflow.sweep(points, size, spare.value, tally, n, event_repeats[e])
        low, high = extremes(points[:size])
        peak = max(peak, high, -low)
        for lap in range(min(repeats, LAPS)):
            shift = start + lap * len(values)
            depth, n = rainflow.push(points[:size], at, shift, stack, depth, tally, n)
            group += 1
            stops[group] = n
    n = rainflow.close_residue(stack, depth, repeat_residue, LAPS * len(values), spare, tally, n)
    stops[group + 1] = n
    return n, peak


@kernel
def _count(
    histories: Floats,
    layout: Ints,
    repeats: Floats,
    method: Method,
    ordered: bool,
    outer_only: Mask,
    tagged: Floats,
    scratch: Scratch,
    cycles: Cycles,
) -> None:
    n = integer(0)
    for row in range(len(histories)):
        values, stops = histories[row], cycles.stops[row]
        stops[0] = n
        if outer_only[row]:
            low, high = extremes(values)
            rainflow.record(cycles.tally, n, low, high, 1.0)
            n += 1
            stops[1:], cycles.peak[row] = n, max(high, -low)
            continue
        if method.classes:
            _bin_series(values, layout, method.classes)
        series = tagged if len(tagged) else values
        tag(values[: len(tagged)], tagged)
        n, cycles.peak[row] = _count_row(
            series, layout, repeats, method.repeat_residue, ordered, scratch, cycles.tally, stops
        )
        _untag(values, cycles.tally, stops[0], n if len(tagged) else stops[0])


_NO_TALLY = Tally(np.empty(0), np.empty(0), np.empty(0), np.empty((0, 3), np.int64))


def no_cycles(rows: int) -> Cycles:
    return Cycles(_NO_TALLY, np.zeros((rows, 2), np.int64), np.ones(1), np.zeros(rows))


def room_for(programme: Programme, rows: int, work: Workspace) -> tuple[Scratch, Tally]:
    """Give what it takes to count that many histories."""
    room = rows * programme.most_cycles
    tally = Tally(
        work.array("first", room),
        work.array("second", room),
        work.array("times", room),
        work.array("cycle at", room, 3, dtype=np.int64),
    )
    six = work.array("stacks", 6, 2 * programme.most_cycles + WIDTH)
    stacks = Stack(six[0], six[1]), Stack(six[2], six[3]), Stack(six[4], six[5])
    return Scratch(programme.sample_numbers, *stacks), tally


def count(
    histories: Floats,
    programme: Programme,
    method: Method,
    work: Workspace,
    *,
    ordered: bool = True,
    instants: bool = False,
    outer_only: Mask | None = None,
) -> Cycles:
    """Count (rows, samples). History and channel events join into one long history.

    Cycles come in order of closing only if `ordered`, and otherwise know their samples only with
    `instants`. Rows in `outer_only` get just the cycle between their extremes. With `classes`,
    `histories` is overwritten by its binned values.
    """
    rows = len(histories)
    scratch, tally = room_for(programme, rows, work)
    groups = programme.group_repeats
    cycles = Cycles(tally, np.empty((rows, len(groups) + 1), np.int64), groups, np.zeros(rows))
    spared = np.zeros(rows, bool) if outer_only is None else outer_only
    _count(
        histories,
        programme.layout,
        programme.event_repeats,
        method,
        ordered,
        spared,
        work.array("tagged", programme.samples * (instants and not ordered)),
        scratch,
        cycles,
    )
    return cycles


def with_spare(parts: Sequence[Floats]) -> Floats:
    """Join (rows, n) arrays side by side, in memory that has `SPARE` places after them."""
    rows, columns = len(parts[0]), sum(part.shape[1] for part in parts)
    out = np.zeros(rows * columns + SPARE)[:-SPARE].reshape(rows, columns)
    return np.concatenate(parts, axis=1, out=out)


def same_for_all_rows(
    programme: Programme, events: Mapping[int, tuple[Floats, Floats, Floats, Ints]]
) -> Cycles:
    """Make cycles from each event's first and second ends, (rows, n); their counts, (n,) or
    (rows, n); and the samples at which they start, (n,)."""
    at = np.hstack([own[3] for own in events.values()])
    first = with_spare([own[0] for own in events.values()])
    second = with_spare([own[1] for own in events.values()])
    times = np.hstack([np.broadcast_to(own[2], own[0].shape) for own in events.values()])
    sizes = [
        len(events[number][3]) if number in events else 0
        for number, event in enumerate(programme.events)
        for _ in event.group_repeats
    ]
    stops = len(at) * np.arange(len(first))[:, None] + np.cumsum([0, *sizes, 0])
    places: Ints = np.tile(at[:, None] + [0, 1, 1], (len(first), 1)).astype(np.int64)
    tally = Tally(first.ravel(), second.ravel(), times.astype(float).ravel(), places)
    peak = np.maximum(np.abs(first), np.abs(second)).max(axis=1)
    return Cycles(tally, stops, programme.group_repeats, peak)


@kernel
def _place(part: Cycles, out: Cycles) -> None:
    for row in range(len(part.stops)):
        for group in range(len(part.repeats)):
            n = out.stops[row, group]
            for i in range(part.stops[row, group], part.stops[row, group + 1]):
                source = part.tally
                rainflow.record(out.tally, n, source.first[i], source.second[i], source.times[i])
                for j in range(3):
                    out.tally.at[n, j] = source.at[i, j]
                n += 1


def merged(parts: Sequence[Cycles]) -> Cycles:
    """Join the cycles of several counters, each of which fills groups of its own."""
    if len(parts) == 1:
        return parts[0]
    stops = np.sum([part.stops for part in parts], axis=0)
    first, second, times = np.empty((3, stops[-1, -1] + SPARE))[:, :-SPARE]
    tally = Tally(first, second, times, np.empty((len(first), 3), np.int64))
    out = Cycles(tally, stops, parts[0].repeats, np.max([part.peak for part in parts], axis=0))
    for part in parts:
        _place(part, out)
    return out


def each_cycle(cycles: Cycles, values: np.ndarray) -> np.ndarray:
    """Repeat values, (rows, groups) or what broadcasts to that, for each cycle of the group."""
    sizes = np.diff(cycles.stops)
    return np.repeat(np.broadcast_to(values, sizes.shape).ravel(), sizes.ravel())


def in_shares(cycles: Cycles, programme: Programme) -> Cycles:
    """Scale the counts of the groups whose repeats are fractional."""
    if (programme.group_shares < 1).any():
        cycles.tally.times[: cycles.stops[-1, -1]] *= each_cycle(cycles, programme.group_shares)
    return cycles


@kernel
def _reach(cycles: Cycles, rows: Ints, out: Floats) -> None:
    for i in range(len(rows)):
        for j in range(cycles.stops[rows[i], 0], cycles.stops[rows[i], -1]):
            a, b = cycles.tally.first[j], cycles.tally.second[j]
            out[0, i], out[1, i] = min(out[0, i], a, b), max(out[1, i], a, b)
            out[2, i] = max(out[2, i], abs(a - b))


def reach(counted: Counted, rows: Ints) -> Floats:
    """Give some rows' least value, greatest value and largest range, each with 0 among them."""
    out = np.zeros((3, len(rows)))
    for cycles in counted[:2]:
        _reach(cycles, rows, out)
    return out


def gated(counted: Counted, gate: float) -> Counted:
    """Take the range from the cycles under that share of their row's largest."""
    if gate:
        least = (1 - 1e-12) * gate * reach(counted, np.arange(len(counted.peak)))[2]
        for cycles in counted[:2]:
            first, second = cycles.tally.first, cycles.tally.second
            limit = each_cycle(cycles, least[:, None])
            small = np.flatnonzero(np.abs(first[: len(limit)] - second[: len(limit)]) < limit)
            second[small] = first[small]
    return counted


@kernel
def _extremes(histories: Floats, low: Floats, high: Floats) -> None:
    for row in range(len(histories)):
        low[row], high[row] = extremes(histories[row])


def single_cycles(low: Floats, high: Floats) -> Cycles:
    """One cycle for each row."""
    rows = len(low)
    tally = Tally(low, high, np.ones(rows), np.zeros((rows, 3), np.int64))
    stops = np.arange(rows)[:, None] + np.arange(2)
    return Cycles(tally, stops, np.ones(1), np.maximum(high, -low))


def from_ends(ends: Floats, times: Floats) -> Cycles:
    """Make cycles from their (2, rows, n) higher and lower ends, and their (n,) counts."""
    high, low = (with_spare([each]) for each in ends)
    tally = Tally(high.ravel(), low.ravel(), np.tile(times.astype(float), len(high)), _NO_TALLY.at)
    stops = len(times) * (np.arange(len(high))[:, None] + np.arange(2))
    peak = np.maximum(high.max(axis=1, initial=0.0), -low.min(axis=1, initial=0.0))
    return Cycles(tally, stops, np.ones(1), peak)


def outer_cycles(histories: Floats) -> Cycles:
    """The cycle between each history's extremes, which holds all its others."""
    low, high = np.empty(len(histories)), np.empty(len(histories))
    _extremes(histories, low, high)
    return single_cycles(low, high)
