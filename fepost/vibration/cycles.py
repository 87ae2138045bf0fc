"""The cycles of a vibration: those that a density is expected to hold, or a sweep's blocks."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Cycles, same_for_all_rows
from fepost.loading.events import Programme
from fepost.material.laws.stress_life import StressLife
from fepost.vibration.distributions import mixture
from fepost.vibration.events import SLICES, RandomVibration, SineSweep
from fepost.vibration.levels import levels


class Shaken(NamedTuple):
    """The rows to count. Row i is site `sites[i]` of `tensors`, which are (sites, 6, states).

    Its cycles will be multiplied by `factors[i]`, and then read by `law`.
    """

    tensors: Floats
    sites: Ints
    factors: Floats
    law: StressLife


def cycles_of(
    event: RandomVibration, moments: Floats, mean: Floats, law: StressLife, work: Workspace
) -> Cycles:
    """Give the cycles of one of the event's slices, as one group."""
    mix = mixture(moments, event.method, event.seconds / SLICES)
    return levels(mix, np.sqrt(moments[0]), mean, law, work)


def random_cycles(rows: Shaken, programme: Programme, number: int, work: Workspace) -> Cycles:
    event, (tensors, sites, factors, law) = programme.events[number], rows
    assert isinstance(event, RandomVibration)
    # The levels follow the S-N curve, so they are laid out for the stress that will be read on it.
    moments, mean = event.moments(tensors, sites), event.mean_stress(tensors, sites, law, factors)
    found = cycles_of(event, factors**2 * moments, factors * mean, law, work)
    tally = found.tally.take(slice(found.stops[-1, 1]))
    if (factors != 1).any():
        each = factors.repeat(np.diff(found.stops)[:, 0])
        tally.first[:] /= each
        tally.second[:] /= each
    tally.at[:] = programme.offsets[number]
    before = sum(len(other.group_repeats) for other in programme.events[:number])
    ends: Ints = (np.arange(len(programme.group_repeats) + 1) > before).astype(np.int64)
    stops = np.ascontiguousarray(found.stops[:, ends])
    return Cycles(tally, stops, programme.group_repeats, found.peak / factors)


def sweep_cycles(rows: Shaken, programme: Programme, events: list[int]) -> Cycles:
    """A block at each of many frequencies, with the steady amplitude there."""
    # Rows may be planes of one site.
    sites, first, of_row = np.unique(rows.sites, return_index=True, return_inverse=True)
    groups = {}
    for number in events:
        event = programme.events[number]
        assert isinstance(event, SineSweep)
        amplitude = event.amplitudes(rows.tensors, sites)[of_row]
        mean = event.mean_stress(rows.tensors, sites, rows.law, rows.factors[first])
        mean, cycles = mean[of_row, None], event.lines[2]
        at = np.full(len(cycles), programme.offsets[number])
        groups[number] = mean - amplitude, mean + amplitude, cycles, at
    return same_for_all_rows(programme, groups)
