"""The time before a duty cycle has settled, when its overloads do not yet shield anything."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Counted, Cycles
from fepost.loading.events import Programme
from fepost.loading.hung_cycles import Remains
from fepost.loading.memory import Branches, Route, Unordered, branches


class Phase(NamedTuple):
    """A time in which each row goes through `branches`, or under a negative factor `mirrored`.

    `lasts` is (2, rows): its share of the past, and its duty cycles; empty if there is no such
    time. `weights` say how often each counted cycle of those two occurs then, beside its average.
    """

    branches: Branches
    mirrored: Branches
    lasts: Floats
    weights: tuple[Floats, Floats]


Early = tuple[Phase, Phase, Phase]
"""The first lap of repeated blocks, the rest of the first time, and the wait for a rare load."""


def always_settled(found: Branches) -> Early:
    never = Phase(found, found, np.zeros((2, 0)), (np.zeros(0), np.zeros(0)))
    return never, never, never


def counts_early(duty: Programme) -> bool:
    """Whether the time before the duty cycle has settled is counted. That doubles the work, so it
    is done only with blocks, which are the loads that can be rare beside others."""
    return duty.samples > 2 and any(event.cycles is not None for event in duty.events)


def waits(programme: Programme) -> Floats:
    """Give, for each sample, the duty cycles that may pass before it first occurs; 0 unless it is
    rare: it occurs less than once in a duty cycle, and less often than another."""
    parts = []
    for event in programme.events:
        cycles = np.ones(1) if event.cycles is None else event.cycles
        parts.append(event.repeats * cycles.repeat(event.samples // len(cycles)))
    occurrences = np.concatenate(parts)
    return np.where(occurrences < min(occurrences.max(), 1.0), 1 / occurrences, 0.0)


def until_due(histories: Floats, wait: Floats) -> Floats:
    """Give each row's duty cycles before it has settled: the wait for the rare sample that reaches
    farthest, which is the one that shields the others."""
    rare = wait > 0
    return wait[rare][np.abs(histories[:, rare]).argmax(axis=1)]


def without(
    rare: Mask, programme: Programme, histories: Floats, remains: Remains
) -> tuple[Floats, Remains]:
    """Give the rows with the load standing still during the rare samples."""
    usual = np.flatnonzero(~rare)
    before = np.searchsorted(usual, np.arange(len(rare)), "right") - 1
    histories = histories[:, usual[np.maximum(before, 0)]]
    for event, start in zip(programme.events, programme.offsets, strict=False):
        if event.cycles is None and rare[start]:  # it is then the only event with remains
            still = histories[:, start, None].repeat(remains.value.shape[1], axis=1)
            remains = remains._replace(value=still)
    return np.ascontiguousarray(histories), remains


def _samples(cycles: Cycles, programme: Programme) -> Ints:
    """The sample at which each counted cycle starts."""
    return cycles.tally.at[: cycles.stops[-1, -1], 0] % max(programme.samples, 1)


def _laps(cycles: Cycles, programme: Programme) -> tuple[float, Floats, Floats]:
    """Give the share of the first time through the programme that stands for the first lap of its
    repeated blocks, and the weight of each counted cycle in that share and in the rest."""
    lapped = [e.cycles is not None and len(e.cycles) > 1 for e in programme.events]
    repeats = np.where(lapped, [max(e.repeats, 1.0) for e in programme.events], 1.0)
    samples = _samples(cycles, programme)
    if (most := repeats.max(initial=1.0)) == 1:
        return 0.0, np.ones(len(samples)), np.ones(len(samples))
    first = np.where(repeats > 1, most / repeats, 1.0)[programme.event_of[samples]]
    return 1 / most, first, (most - first) / (most - 1)


def phases(
    counted: Counted,
    programmes: tuple[Programme, Programme],
    histories: tuple[Floats, Floats],
    remains: tuple[Remains, Remains],
    settled: Branches,
    work: Workspace,
) -> Early:
    """Follow the rows through the times that differ from their `settled` branches."""
    (past, duty), rows = programmes, len(histories[1])
    loose = [any(isinstance(e, Unordered) for e in each.events) for each in programmes]
    past_lap, *past_weights = _laps(counted.past, past)
    in_past, in_duty = bool(past_lap or (past.events and any(loose))), counts_early(duty)
    never = always_settled(settled)[0]
    if not (in_past or in_duty):
        return never, never, never
    duty_lap, *duty_weights = _laps(counted.load, duty)
    rare = (wait := waits(duty)) > 0
    usual, left = without(rare, duty, histories[1], remains[1])
    occurs = 1.0 - rare[_samples(counted.load, duty)]

    def follow(route: Route) -> Branches:
        given = (histories[0], usual), (remains[0], left), work.part(str(route))
        return branches(counted, programmes, *given, route)

    def first_time(lap: int, of_past: float, of_duty: float) -> Phase:
        lasts = np.outer([of_past * in_past, of_duty * in_duty], np.ones(rows))
        if not lasts.any():
            return never
        found = follow(Route(settled=False, laps=lap + 1, side=1.0))
        mirrored = follow(Route(settled=False, laps=lap + 1, side=-1.0)) if any(loose) else found
        return Phase(found, mirrored, lasts, (past_weights[lap], occurs * duty_weights[lap]))

    waiting = never
    if in_duty and rare.any():
        lasts, found = np.outer([0.0, 1.0], until_due(histories[1], wait) - 1), follow(Route())
        waiting = Phase(found, found, lasts, (past_weights[1], occurs))
    return first_time(0, past_lap, duty_lap), first_time(1, 1 - past_lap, 1 - duty_lap), waiting
