"""Checks that each event has its own record, whose columns are the same loads, and whole."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed, check
from fepost.checks.places import events_of, is_past
from fepost.job.building.channels import Signal
from fepost.job.tables.loads import Channels
from fepost.results.wording import counted, number
from fepost.tables.names import fold
from fepost.tables.units import conversion

_MANY_PEAKS = 10  # of different heights; a test rig's programme has fewer
_FLATS = 3
_MOST_NAMED = 3
_MOST_CLIPPED = 0.25  # of the samples; more is a level at which the load rests


def _columns(run: Evidence) -> list[list[Signal]]:
    """By event."""
    events = run.loads.signals.values()
    return [[each for each in own if each.is_column and each.channel.scale] for own in events]


def _words(signal: Signal, beside: Sequence[Signal]) -> set[str]:
    """Those of its name that the event's other columns do not all share, as they do a run's."""
    own, *others = (set(re.findall(r"[^\W_]+", fold(each.name))) for each in (signal, *beside))
    return own - own.intersection(*others) or own


def _clash(one: Signal, ones: Sequence[Signal], other: Signal, others: Sequence[Signal]) -> bool:
    if not any(isinstance(each.channel.signal, int) for each in (one, other)):
        return False
    if any(each.name == f"column {each.position}" for each in (one, other)):
        return False
    if one.file_unit and other.file_unit and conversion(one.file_unit, other.file_unit) is None:
        return True
    return fold(one.name) != fold(other.name) and _words(one, ones) != _words(other, others)


def _headed(signal: Signal) -> str:
    unit = f" [{signal.file_unit}]" if signal.file_unit else ""
    return f"'{signal.name}{unit}' in {signal.place}"


@check(
    "column-order",
    "A column that is chosen by its position is the same load in every file",
    "Choose the columns by name.",
)
def column_order(run: Evidence) -> Findings:
    first: dict[int, tuple[list[Signal], list[Signal]]] = {}
    clashes, compared = {}, False
    for event in _columns(run):
        for signal in (each for each in event if each.channel.step):
            step = signal.channel.step or 0
            known, beside = first.setdefault(
                step, ([each for each in event if each.channel.step == step], event)
            )
            compared |= beside is not event and isinstance(signal.channel.signal, int)
            if beside is not event and all(_clash(e, beside, signal, event) for e in known):
                clashes[step] = f"step {step} has {_headed(known[0])}, but {_headed(signal)}"
    if clashes:
        yield Doubt(
            f"By the columns' positions, {'; '.join(list(clashes.values())[:3])}. If the files "
            "order their columns differently, give each `signal` by its name."
        )
    elif compared:
        yield Passed("The columns of each step are headed alike in all events.")


def _some(texts: Sequence[str]) -> str:
    more = len(texts) - _MOST_NAMED
    return "; ".join(texts[:_MOST_NAMED]) + f"; and {more} more" * (more > 0)


def _copies(events: dict[str, Channels], places: Sequence[str]) -> Iterator[str]:
    """An event may come again after others, under its name or with a number."""
    seen: dict[str, tuple[str, str]] = {}
    for place, event in events.items():
        keys = event.model_dump_json(exclude={"name", "repeats", "found_by"})
        name = re.sub(r"[\W\d_]", "", fold(event.name or ""))
        before, named = seen.get(keys, ("", ""))
        if before and (before == places[places.index(place) - 1] or named != name):
            yield f"{before} and {place} both read {Path(event.signals or '').name}"
        seen[keys] = place, name


def _overlap(ones: Sequence[Signal], others: Sequence[Signal]) -> bool:
    """Whether two events of one file put some of the same samples on the same step."""
    first, second = (range(len(own[0].whole))[own[0].kept] for own in (ones, others))
    steps = {each.channel.step for each in ones} & {each.channel.step for each in others}
    return bool(steps) and max(first.start, second.start) + 1 < min(first.stop, second.stop)


def _found_twice(run: Evidence) -> Iterator[str]:
    """The files of a glob in the past that another of its events reads too."""
    seen: dict[object, list[list[Signal]]] = {}
    for place, own in run.loads.signals.items():
        if not (is_past(place) and own and (event := own[0].event).signals and event.scale):
            continue
        file = Path(event.signals or "")
        earlier = seen.setdefault((file.resolve(), event.sheet, event.scale), [])
        for other in earlier:
            if (event.found_by or other[0].event.found_by) and _overlap(own, other):
                sources = (f"'{e.event.found_by or e.place}'" for e in (other[0], own[0]))
                yield f"{file.name}, by {' and '.join(sources)}"
                break
        earlier.append(own)


@check(
    "same-record",
    "No event is a copy of another that still names its file",
    "Give each event its own `signals`, or join them and add their `repeats`.",
)
def same_record(run: Evidence) -> Findings:
    every = events_of(run.job)
    filed = {at: e for at, e in every.items() if isinstance(e, Channels) and e.signals and e.scale}
    duty = {place: event for place, event in filed.items() if not is_past(place)}
    listed = {place: e for place, e in filed.items() if is_past(place) and not e.found_by}
    if twice := list(_found_twice(run)):
        yield Doubt(
            f"The past counts {counted(len(twice), 'file')} twice: {_some(twice)}. Narrow the "
            "globs, so that each file is found once."
        )
    if told := [*_copies(duty, list(every)), *_copies(listed, list(every))]:
        yield Doubt(
            f"The events {_some(told)}, with the same window, channels and scale. If one is "
            "meant to have a file of its own, its load is lost. Else join them, or accept this."
        )
    elif max(len(duty), len(filed) - len(duty)) > 1:
        yield Passed("The events differ in their file, window, channels or scale.")


def _named(signal: Signal) -> str:
    return f"'{signal.name}' in {signal.event.name or signal.place}"


def _flat_tops(values: Floats) -> int:
    """How often an irregular signal stays at its greatest value, far more than at any other."""
    top = values == values.max()
    flats = np.count_nonzero(~top[:-2] & top[1:-1] & top[2:])
    if flats < _FLATS or top.mean() > _MOST_CLIPPED or values.max() < -values.min() / 4:
        return 0
    inner = values[1:-1]
    peaks = inner[(inner > values[:-2]) & (inner > values[2:])]
    below = np.unique(values[~top], return_counts=True)[1][-_MANY_PEAKS:]
    irregular = len(np.unique(peaks)) >= _MANY_PEAKS
    return int(flats) if irregular and top.sum() > 3 * below.max() else 0


@check(
    "clipping",
    "No signal is cut off at the end of its sensor's range",
    "Measure again. If a stop or a valve limits the load itself, accept it.",
)
def clipping(run: Evidence) -> Findings:
    signals = [each for event in _columns(run) for each in event]
    told = [
        f"{_named(each)} stays {count} times at {number(sign * limit)} {each.unit}"
        for each in signals
        for sign in (1, -1)
        if (count := _flat_tops(values := sign * each.values)) and (limit := values.max())
    ]
    if told:
        yield Doubt(
            f"{_some([each.strip() for each in told])}, and never passes it. If the sensor "
            "clipped there, the largest cycles are lost."
        )
    working = {each.name for each in signals if np.ptp(each.values)}
    if dead := [e for e in signals if e.name in working and not np.ptp(e.values)]:
        names = _some([_named(each) for each in dead])
        yield Note(f"Constant, though it moves in other events: {names}. Check its sensor.")
    if signals:
        yield Passed("No signal has flat tops among irregular peaks.")
