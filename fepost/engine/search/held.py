"""A few cycles that stand for all that were counted, each held at its instants.

Rainflow pairs the instants that do the most damage, so on another plane the same pairs do at most
the true damage, and nearly all of it close by. That needs no counting.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import wide
from fepost.compiled.jit import kernel, reduction
from fepost.compiled.vectormath import extremes
from fepost.compiled.wide import LANES
from fepost.compiled.workspace import Workspace
from fepost.engine.search.guide import (
    Guide,
    along,
    log_level,
    power_of_two,
    relaxed,
    share_over,
    within,
)
from fepost.loading.counting import Counted, Cycles, reach

FADE = 0.3  # in log2(stress): cycles this far under the endurance limit may cross it nearby
_UNDER = 1e-4  # what those further under it count for, since a load factor may raise them
_LARGE, _STEEP = 0.25, 30.0  # a share of the draw goes by this power of the level, not by damage


class Held(NamedTuple):
    """`at` is (rows, room, 5): the samples of a cycle's two reversals, of the highest and the
    lowest normal stress during it, and the one towards which the third moves by its `share`.
    A row's cycles of the past end at `stops[row, 1]`, and those of the duty cycle at the next."""

    at: Ints
    share: Floats
    times: Floats
    stops: Ints

    @classmethod
    def empty(cls, rows: int, room: int) -> "Held":
        share, times = np.zeros((2, rows, room), np.float32)
        return cls(np.zeros((rows, room, 5), np.int32), share, times, np.zeros((rows, 3), np.int64))

    def take(self, rows: slice | Ints) -> "Held":
        return Held(self.at[rows], self.share[rows], self.times[rows], self.stops[rows])

    def then(self, at: Ints, share: Floats, times: Floats) -> "Held":
        """Give one row whose past is this one's cycles, and whose duty cycle is the given ones."""
        stops = np.array([[0, self.stops[0, 2], self.stops[0, 2] + len(times)]])
        at, share = np.hstack([self.at, at[None]]), np.hstack([self.share, share[None]])
        return Held(at, share, np.hstack([self.times, times[None]]), stops)


class Worth(NamedTuple):
    """For each cycle: log2 of its `level`, the `damage` of one such, and its `weight` as one of the
    largest. For each row: log2 of the `largest` level, whose damage is the unit of the others."""

    level: Floats
    damage: Floats
    weight: Floats
    largest: Floats


@kernel
def _worth(cycles: Cycles, bounds: Floats, guide: Guide, out: Worth) -> None:
    first, second = cycles.tally.first, cycles.tally.second
    for row in range(len(cycles.stops)):
        start, stop = cycles.stops[row, 0], cycles.stops[row, -1]
        shift, gain = wide.every(0.0), wide.every(1.0)
        if guide.yields:
            low, high = extremes(first[start:stop])
            other = extremes(second[start:stop])
            low, high = wide.every(min(low, other[0])), wide.every(max(high, other[1]))
            ever = wide.every(bounds[0, row]), wide.every(bounds[1, row])
            shift, gain = relaxed(low, high, ever[0], ever[1], guide)
        top = wide.every(-200.0)
        for i in range(start, stop, LANES):
            a, b = wide.load(first, i), wide.load(second, i)
            mean = shift + gain * 0.5 * (a + b)
            level = log_level(0.5 * wide.size(a - b), mean, guide.correction)
            wide.store(out.level, i, level)
            # The lanes beyond the row's end may hold anything.
            top = wide.most(wide.least(level, within(stop - i)), top)
        wide.store(out.damage, start, top)
        out.largest[row] = largest = extremes(out.damage[start : start + LANES])[1]
        unit = along(guide.damage, wide.every(largest))
        for i in range(start, stop, LANES):
            level = wide.load(out.level, i)
            share = wide.most(share_over(level, guide.limit, FADE), _UNDER)
            wide.store(out.damage, i, share * power_of_two(along(guide.damage, level) - unit))
            wide.store(out.weight, i, power_of_two(_STEEP * (level - largest)))


def worth(counted: Counted, part: int, guide: Guide, work: Workspace) -> Worth:
    """Weigh the cycles of the past (0) or the duty cycle (1). `LANES` places must follow them."""
    cycles, rows = counted[part], np.arange(len(counted.peak))
    three = work.array("worth", 3, len(cycles.tally.first) + LANES, dtype=np.float32)
    out = Worth(three[0], three[1], three[2], np.empty(len(rows)))
    so_far = Counted(counted.past, cycles)
    _worth(cycles, reach(so_far, rows) if guide.yields else np.empty((0, 0)), guide, out)
    return out


@reduction
def _weigh(cycles: Cycles, row: int, found: Worth) -> float:
    """Turn `found.weight` into each cycle's claim to be drawn, and give their sum."""
    stops, times = cycles.stops[row], cycles.tally.times
    damage = large = 1e-30
    for group in range(len(cycles.repeats)):
        repeats = cycles.repeats[group]
        for k in range(np.uint64(stops[group]), np.uint64(stops[group + 1])):
            damage += repeats * times[k] * found.damage[k]
            large += found.weight[k]
    for group in range(len(cycles.repeats)):
        each, extra = cycles.repeats[group] / damage, _LARGE / large
        for k in range(np.uint64(stops[group]), np.uint64(stops[group + 1])):
            found.weight[k] = each * times[k] * found.damage[k] + extra * found.weight[k]
    return damage


@kernel
def _draw(
    cycles: Cycles, found: Worth, part: int, samples: Ints, room: int, numbers: Ints, out: Held
) -> None:
    """Walk along the claims, and take a cycle at every step. Heavy ones are taken as they are, and
    light ones count for all that their step passed over. `numbers` says which they were."""
    tally = cycles.tally
    for row in range(len(cycles.stops)):
        stops, start = cycles.stops[row], out.stops[row, part]
        total = _weigh(cycles, row, found)
        step = 0.0 if stops[-1] - stops[0] <= room else (1.0 + _LARGE) / room
        n, passed, drawn = start, 0.5 * step, 1e-30
        for group in range(len(cycles.repeats)):
            for k in range(np.uint64(stops[group]), np.uint64(stops[group + 1])):
                passed += min(found.weight[k], step)
                if passed >= step and n < start + room and found.weight[k] > 0.0:
                    passed -= step
                    times = tally.times[k] * cycles.repeats[group]
                    out.times[row, n] = times * max(step / found.weight[k], 1.0)
                    drawn += out.times[row, n] * found.damage[k]
                    ends = tally.at[k, 0] % samples[1], tally.at[k, 1] % samples[1]
                    for j in range(5):
                        out.at[row, n, j] = samples[0] + ends[j % 2]
                    numbers[row, n] = k
                    n += 1
        for i in range(start, n):
            out.times[row, i] *= total / drawn
        out.stops[row, part + 1] = n


def hold(counted: Counted, guide: Guide, room: int, work: Workspace, out: Held) -> None:
    """Draw up to `room` cycles from each row's past and from its duty cycle, by their damage."""
    batch, start = counted.batch, 0
    numbers = work.array("drawn", len(counted.peak), out.times.shape[1], dtype=np.int64)
    for part, programme in enumerate((batch.loading.past, batch.loading.load)):
        if programme.events:
            samples = np.array([start, programme.samples])
            _draw(
                counted[part], worth(counted, part, guide, work), part, samples, room, numbers, out
            )
            held = numbers, start, out.stops[:, part:].copy(), out.at, out.share
            batch.find_normal_extremes(programme, counted[part].stops, *held)
        else:
            out.stops[:, part + 1] = out.stops[:, part]
        start += programme.samples
