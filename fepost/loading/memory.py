"""Material memory: the earlier reversal from which each reversal's branch hangs.

A part starts unloaded, on the cyclic curve. A closed loop is forgotten, and the branch that it
interrupted resumes. A branch that left the cyclic curve at L rejoins it at -L. None of that depends
on the material or on the size of the load, so it is found once for a history.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.jit import inline, integer, kernel, stage
from fepost.compiled.vectormath import extremes
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Counted, Cycles
from fepost.loading.events import LAPS, Event, Programme
from fepost.loading.hung_cycles import Remains

Indices = NDArray[np.uint32]


@dataclass(frozen=True)
class Unordered(Event):
    """Blocks whose order and direction are not known, as the cells of a rainflow matrix."""

    @property
    def plain(self) -> bool:
        return True


class Branches(NamedTuple):
    """The reversals of several rows, end to end. Row r spans `stops[r]` to `stops[r + 1]`.

    A row numbers its reversals from 0, the unloaded state. Each has an `elastic` stress, and hangs
    from its `parent`: on the cyclic curve if that is 0, else on a Masing branch. `past` and `load`
    hold the numbers of the two ends of each counted cycle.
    """

    elastic: Floats
    parent: Indices
    stops: Ints
    past: Indices
    load: Indices


class Route(NamedTuple):
    """Which time through the loads is followed.

    A `settled` duty cycle has been gone through before. Repeated blocks are followed for so many
    `laps`, and the last one counts. With no `side`, the extremes of an unknown order have come
    already. With 1, each such cycle comes before any higher one, which gives it the highest stress
    that it can have; and with -1 the lowest, for a negative factor.
    """

    settled: bool = True
    laps: int = 2
    side: float = 0.0


class _Part(NamedTuple):
    """The past or the duty cycle. The last column of `layout` has the samples of one block.

    `unordered` marks the samples whose order is not known; it is empty if there are none.
    """

    histories: Floats
    layout: Ints
    cycles: Cycles
    remains: Remains
    unordered: Mask


class _Scratch(NamedTuple):
    points: Floats  # the reversals of all events that are not swept
    at: Floats  # their samples
    bounds: Ints  # where each event's begin
    value: Floats  # the stack of reversals that are remembered
    number: Indices
    reversal_at: Indices  # by lap and sample


@inline
def _open_depth(point: float, depth: int, value: Floats) -> int:
    """Give the depth of the stack once the load has gone on to `point`, and closed its loops."""
    if depth >= 1 and (point - value[depth]) * (value[depth] - value[depth - 1]) >= 0.0:
        depth -= 1  # the branch goes on
    while depth >= 2 and abs(point - value[depth]) >= abs(value[depth] - value[depth - 1]):
        depth -= 2
    return 0 if depth == 1 and abs(point) >= abs(value[1]) else depth


@inline
def _hang(
    point: float,
    depth: int,
    n: int,
    value: Floats,
    number: Indices,
    elastic: Floats,
    parent: Indices,
) -> int:
    """Make `point` reversal n, and give the new depth of the stack."""
    depth = _open_depth(point, depth, value)
    elastic[n], parent[n] = point, number[depth]
    value[depth + 1], number[depth + 1] = point, n
    return depth + 1


@stage
def _find_points(part: _Part, row: int, scratch: _Scratch) -> None:
    """A block is gone through twice, since its loop may settle only after the first time."""
    points, at, size = scratch.points, scratch.at, integer(0)
    values, layout, remains = part.histories[row], part.layout, part.remains
    for e in range(len(layout)):
        start, stop, width = layout[e, 0], layout[e, 1], layout[e, 3]
        scratch.bounds[e] = size
        if width:
            for j in range(2 * (stop - start)):
                sample = width * (j // (2 * width)) + j % width
                points[size + j], at[size + j] = values[start + sample], sample
            size += 2 * (stop - start)
        else:
            for j in range(remains.bounds[row, e], remains.bounds[row, e + 1]):
                points[size], at[size] = remains.value[row, j], remains.at[row, j]
                size += 1
    scratch.bounds[len(layout)] = size


@stage
def _settle(
    size: int, depth: int, n: int, scratch: _Scratch, elastic: Floats, parent: Indices
) -> tuple[int, int]:
    """Leave the memory of one whole duty cycle. Only a point that no later one passes is in it."""
    points, low, high, kept = scratch.points, np.inf, -np.inf, integer(0)
    for i in range(size - 1, -1, -1):
        if points[i] > high or points[i] < low:
            low, high = min(low, points[i]), max(high, points[i])
            scratch.reversal_at[kept] = i
            kept += 1
    for k in range(kept):
        point = points[scratch.reversal_at[kept - 1 - k]]
        depth = _hang(point, depth, n + k, scratch.value, scratch.number, elastic, parent)
    return depth, n + kept


@stage
def _follow_unordered(
    samples: Floats,
    reversal_at: Indices,
    side: float,
    depth: int,
    n: int,
    scratch: _Scratch,
    elastic: Floats,
    parent: Indices,
) -> tuple[int, int]:
    """Go to the lowest sample, and from there straight to each other one. Then go to the highest
    and back, which leaves the highest stress to what follows. A `side` of -1 mirrors that."""
    value, number = scratch.value, scratch.number
    low, high = extremes(samples)
    start, end = (low, high) if side > 0.0 else (high, low)
    depth = _hang(start, depth, n, value, number, elastic, parent)
    for i, point in enumerate(samples):
        n += 1
        elastic[n], parent[n], reversal_at[i] = point, number[_open_depth(point, depth, value)], n
    depth = _hang(end, depth, n + 1, value, number, elastic, parent)
    return _hang(start, depth, n + 2, value, number, elastic, parent), n + 3


@stage
def _follow(
    part: _Part,
    row: int,
    route: Route,
    depth: int,
    n: int,
    scratch: _Scratch,
    elastic: Floats,
    parent: Indices,
) -> tuple[int, int]:
    """Hang every point in turn. From its second lap on, an event goes the same way each time."""
    value, number, layout = scratch.value, scratch.number, part.layout
    for e in range(len(layout)):
        own = slice(scratch.bounds[e], scratch.bounds[e + 1])
        points, at, blocks = scratch.points[own], scratch.at[own], layout[e, 3]
        for lap in range(min(layout[e, 2], route.laps if blocks else LAPS)):
            if route.side and len(part.unordered) and part.unordered[layout[e, 0]]:
                samples = part.histories[row, layout[e, 0] : layout[e, 1]]
                found = scratch.reversal_at[layout[e, 0] :]
                depth, n = _follow_unordered(
                    samples, found, route.side, depth, n, scratch, elastic, parent
                )
                continue
            shift = layout[e, 0] + (0 if blocks else lap * part.histories.shape[1])
            reversal_at = scratch.reversal_at[shift:]
            for i in range(len(points)):
                reversal_at[np.uint32(at[i])] = n + i if lap < 2 else n + i - len(points)
            if lap < 2:
                for i in range(len(points)):
                    depth = _hang(points[i], depth, n + i, value, number, elastic, parent)
                n += len(points)
    return depth, n


@stage
def _find_ends(
    part: _Part,
    row: int,
    n: int,
    reversal_at: Indices,
    elastic: Floats,
    parent: Indices,
    out: Indices,
) -> int:
    """Number each cycle's ends, and hang the swept ones: backwards, so each after its parent."""
    first, second, _, at = part.cycles.tally
    again = LAPS * part.histories.shape[1]  # the residue joins itself this many samples later
    for i in range(part.cycles.stops[row, -1] - 1, part.cycles.stops[row, 0] - 1, -1):
        k, new = np.uint64(i), np.uint32(n)
        if at[k, 2] >= 0:
            for end in range(2):
                out[k, end] = reversal_at[at[k, end] - (again if at[k, end] >= again else 0)]
            continue
        parent[new], parent[new + 1] = reversal_at[np.uint64(-1 - at[k, 2])], new
        elastic[new], elastic[new + 1] = first[k], second[k]
        out[k, 0] = reversal_at[np.uint64(at[k, 0])] = new
        out[k, 1] = reversal_at[np.uint64(at[k, 1])] = new + 1
        n += 2
    return n


@stage
def _extremes(part: _Part, row: int) -> tuple[float, float, float, float]:
    """Give the least and greatest value of the samples in order, and then of the unordered."""
    low = loose_low = np.inf
    high = loose_high = -np.inf
    for i, value in enumerate(part.histories[row]):
        if len(part.unordered) and part.unordered[i]:
            loose_low, loose_high = min(loose_low, value), max(loose_high, value)
        else:
            low, high = min(low, value), max(high, value)
    return low, high, loose_low, loose_high


@stage
def _hang_worst(
    part: _Part,
    row: int,
    every: bool,
    low: int,
    n: int,
    elastic: Floats,
    parent: Indices,
    out: Indices,
) -> int:
    """Put the unordered cycles, or `every` one, where their stress is highest: on the branch that
    rises from the reversal `low`. A negative factor makes the other end the peak, and the reversal
    after `low` the lowest."""
    first, second, _, at = part.cycles.tally
    for i in range(part.cycles.stops[row, 0], part.cycles.stops[row, -1]):
        if every or (len(part.unordered) and part.unordered[at[i, 0] % len(part.unordered)]):
            rises = second[i] > first[i]
            elastic[n], parent[n], out[i, 0] = first[i], low + rises, n
            elastic[n + 1], parent[n + 1], out[i, 1] = second[i], low + (not rises), n + 1
            n += 2
    return n


@stage
def _outer_loop(
    low: float, high: float, depth: int, n: int, scratch: _Scratch, elastic: Floats, parent: Indices
) -> int:
    """Go twice round the loop between two extremes. The last two reversals are its settled ends."""
    for i in range(4):
        point = high if i % 2 else low
        depth = _hang(point, depth, n + i, scratch.value, scratch.number, elastic, parent)
    return n + 4


@stage
def _worst_order(
    past: _Part, load: _Part, row: int, depth: int, n: int, scratch: _Scratch, out: Branches
) -> int:
    """Hang anew the cycles whose place is not known. Where unordered samples hold an extreme, they
    decide which branch the others lie on too."""
    elastic, parent = out.elastic[out.stops[row] :], out.parent[out.stops[row] :]
    before, own = _extremes(past, row), _extremes(load, row)
    low, high = min(own[0], own[2], before[2]), max(own[1], own[3], before[3])
    n = _outer_loop(low, high, depth, n, scratch, elastic, parent)
    n = _hang_worst(load, row, low < own[0] or high > own[1], n - 2, n, elastic, parent, out.load)
    if len(past.unordered):
        low, high = min(before[0], before[2]), max(before[1], before[3])
        n = _outer_loop(low, high, integer(0), n, scratch, elastic, parent)
        every = low < before[0] or high > before[1]
        n = _hang_worst(past, row, every, n - 2, n, elastic, parent, out.past)
    return n


@kernel
def _link(past: _Part, load: _Part, route: Route, scratch: _Scratch, out: Branches) -> None:
    out.stops[0] = scratch.value[0] = scratch.number[0] = 0
    for row in range(len(load.histories)):
        elastic, parent = out.elastic[out.stops[row] :], out.parent[out.stops[row] :]
        elastic[0] = parent[0] = 0
        depth, n = integer(0), integer(1)
        _find_points(past, row, scratch)
        depth, n = _follow(past, row, route, depth, n, scratch, elastic, parent)
        n = _find_ends(past, row, n, scratch.reversal_at, elastic, parent, out.past)
        _find_points(load, row, scratch)
        if route.settled:
            depth, n = _settle(scratch.bounds[len(load.layout)], depth, n, scratch, elastic, parent)
        depth, n = _follow(load, row, route, depth, n, scratch, elastic, parent)
        n = _find_ends(load, row, n, scratch.reversal_at, elastic, parent, out.load)
        if not route.side and (len(past.unordered) or len(load.unordered)):
            n = _worst_order(past, load, row, depth, n, scratch, out)
        out.stops[row + 1] = out.stops[row] + n


def _layout(programme: Programme) -> Ints:
    layout = programme.layout.copy()
    layout[:, 3] = [0 if e.cycles is None else e.samples // len(e.cycles) for e in programme.events]
    return layout


def _unordered(programme: Programme) -> Mask:
    loose = np.array([isinstance(event, Unordered) for event in programme.events], bool)
    return loose[programme.event_of] if loose.any() else loose[:0]


def branches(
    counted: Counted,
    programmes: tuple[Programme, Programme],
    histories: tuple[Floats, Floats],
    remains: tuple[Remains, Remains],
    work: Workspace,
    route: Route,
) -> Branches:
    """Follow each row through the past and a duty cycle.

    The pairs are of the past and the duty cycle, as `hung_cycles` has counted them.
    """
    rows = len(histories[1])
    loose = [_unordered(each) for each in programmes]
    room = 12 if any(map(len, loose)) else 6
    most = room * sum(each.samples + len(each.events) for each in programmes)  # reversals of a row
    scratch = _Scratch(
        work.array("points", most),
        work.array("points at", most),
        np.empty(sum(len(each.events) for each in programmes) + 1, np.int64),
        work.array("remembered", most),
        work.array("remembered number", most, dtype=np.uint32),
        work.array("reversal at", most, dtype=np.uint32),
    )
    out = Branches(
        work.array("elastic", rows * most),
        work.array("parent", rows * most, dtype=np.uint32),
        np.empty(rows + 1, np.int64),
        work.array("past ends", len(counted.past.tally.first), 2, dtype=np.uint32),
        work.array("load ends", len(counted.load.tally.first), 2, dtype=np.uint32),
    )
    past = _Part(histories[0], _layout(programmes[0]), counted.past, remains[0], loose[0])
    load = _Part(histories[1], _layout(programmes[1]), counted.load, remains[1], loose[1])
    _link(past, load, route, scratch, out)
    return out
