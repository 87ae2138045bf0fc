"""Checks that the files of a record are all there, each once, in order, and alike in size.

They look only at the job's events, so a glob and its `job-as-run.toml` are judged alike.
"""

import filecmp
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from pathlib import Path
from statistics import median_high

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Note, Passed, check
from fepost.job.building.channels import Signal
from fepost.job.file_series import Series, has_date, series_of, shape, short_names
from fepost.job.tables.loads import Channels
from fepost.results.wording import counted, number

_ALIKE = 4.0  # a month against the others; pounds taken for newtons are 4.45
_ALIKE_EVENTS = 100.0  # one road against another
_MATTERS = 0.1  # of the stress of the largest channel
_MOST_NAMED = 3


@dataclass(frozen=True)
class Record:
    """Files that belong together, by the place of their event, such as "past[2]"."""

    events: dict[str, Channels]
    is_past: bool
    glob: str | None = None

    @cached_property
    def files(self) -> list[Path]:
        return [Path(event.signals or "") for event in self.events.values()]

    @cached_property
    def names(self) -> list[str]:
        return short_names(self.files)

    @cached_property
    def series(self) -> Series | None:
        return series_of(self.names)

    @property
    def title(self) -> str:
        return f"'{self.glob}'" if self.glob else "the past" if self.is_past else "the duty cycle"

    @property
    def is_over_time(self) -> bool:
        """Whether it is one service at different times, and not different kinds of event."""
        dated = all(map(has_date, self.names)) and len(set(map(shape, self.names))) == 1
        return self.is_past or dated


def _of_globs(events: dict[str, Channels], is_past: bool) -> Iterator[Record]:
    """One glob's events differ only in their file, and those lie under one folder."""
    groups: dict[object, dict[str, Channels]] = defaultdict(dict)
    for place, event in events.items():
        if event.found_by:
            folders = Path(event.signals or "").parts[: -1 - event.found_by.count("/")]
            keys = event.model_dump_json(exclude={"name", "signals"})
            groups[keys, "**" in event.found_by or folders][place] = event
    for group in groups.values():
        yield Record(group, is_past, next(iter(group.values())).found_by)


def _by_hand(events: dict[str, Channels], is_past: bool) -> Iterator[Record]:
    """Files that differ only in their date; and in a past, any with dates or with a counter."""
    listed = Record({place: e for place, e in events.items() if not e.found_by}, is_past)
    groups: dict[str, dict[str, Channels]] = defaultdict(dict)
    for (place, event), name in zip(listed.events.items(), listed.names, strict=True):
        group = groups["" if is_past and has_date(name) else shape(name)]
        # Events may share out one file by their windows.
        if not (event.window and any(e.signals == event.signals for e in group.values())):
            group[place] = event
    records = (Record(group, is_past) for group in groups.values())
    return (record for record in records if record.is_over_time and record.series)


def records_of(run: Evidence) -> Iterator[Record]:
    for key, tables in (("past", run.job.past), ("load", run.job.load)):
        events = {
            f"{key}[{i}]": event
            for i, event in enumerate(tables, 1)
            if isinstance(event, Channels) and event.signals
        }
        yield from _of_globs(events, key == "past")
        yield from _by_hand(events, key == "past")


def _twins(files: Sequence[Path]) -> Iterator[tuple[int, int]]:
    by_start: dict[bytes, list[int]] = defaultdict(list)
    for i, file in enumerate(files):
        with file.open("rb") as stream:
            by_start[stream.read(4096)].append(i)
    for alike in by_start.values():
        for a, b in combinations(alike, 2):
            if filecmp.cmp(files[a], files[b], shallow=False):
                yield a, b


def _some(texts: Sequence[str]) -> str:
    more = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _of_a_series(record: Record, series: Series, order_matters: bool) -> Findings:
    names, title = record.names, record.title
    if series.gaps:
        jumps = _some([f"from {names[a]} to {names[b]}" for a, b in series.gaps])
        yield Doubt(
            f"The files of {title} jump {jumps}. If the part was loaded in between, that damage is "
            "missing. Add the file."
        )
    if series.doubles:
        a, b = series.doubles[0]
        yield Doubt(
            f"{names[a]} and {names[b]} of {title} have the same date, and both are counted. If "
            "one replaces the other, remove that."
        )
    falls = [i for i, (a, b) in enumerate(pairwise(series.places)) if b < a]
    if falls and order_matters:
        yield Doubt(
            f"In {title}, {names[falls[0]]} comes before {names[falls[0] + 1]}, and the order "
            "matters to the job's rules. List the events in the order of time."
        )
    span = f"{counted(len(names), 'file')}, {names[0]} to {names[-1]}"
    if series.uneven:
        a, b = series.uneven[0]
        yield NotChecked(
            f"{title[0].upper()}{title[1:]} has {span}. Their names do not tell whether one is "
            f"missing, as between {names[a]} and {names[b]}."
        )
    elif not series.faults:
        pace = f"{series.period} by {series.period}" if series.period else "numbered"
        yield Note(f"{title[0].upper()}{title[1:]} has {span}, {pace} without a gap.")


def _of_other_names(record: Record, order_matters: bool) -> Findings:
    names, title = record.names, record.title
    if len(names) == 1:
        yield Note(f"{title} has 1 file, {names[0]}.")
        return
    told = f"The names of the {len(names)} files of {title} are not a series of dates or numbers"
    if order_matters:
        yield Doubt(
            f"{told}. They are taken in the order of their names, from {names[0]} to {names[-1]}, "
            "and the order matters to the job's rules. Name them as in 2025-09.csv or 01.csv, or "
            "list the events one by one."
        )
    yield NotChecked(f"{told}, so a missing file would not be seen: {_some(names)}.")


@check(
    "signal-files",
    "A record's files are all there, once and in order",
    "Add, remove or rename files.",
)
def signal_files(run: Evidence) -> Findings:
    order_matters = run.loads.ordered or run.loads.remembers
    for record in records_of(run):
        if twins := next(_twins(record.files), None):
            a, b = (record.names[i] for i in twins)
            yield Doubt(
                f"{a} and {b} of {record.title} are the same, byte for byte. Check that one was "
                "not copied in place of a measurement."
            )
        if record.series:
            yield from _of_a_series(record, record.series, order_matters)
        else:
            yield from _of_other_names(record, order_matters)


def _by_channel(run: Evidence, record: Record) -> list[dict[str, Signal]]:
    """Each channel's signal, by the name of its file."""
    channels: dict[object, dict[str, Signal]] = defaultdict(dict)
    for place, name in zip(record.events, record.names, strict=True):
        for signal in run.loads.signals.get(place, ()):
            if signal.is_column and signal.channel.scale and signal.event.scale:
                channels[signal.channel.step, signal.channel.signal][name] = signal
    return [signals for signals in channels.values() if len(signals) > 1]


def _swing(signal: Signal) -> float:
    """The standard deviation of the factor on its step, and exactly 0 if that stands still."""
    return float(np.std(signal.factors(signal.event.scale))) if np.ptp(signal.values) else 0.0


def _stress_per_unit(run: Evidence, signal: Signal) -> float:
    step = signal.channel.step
    return float(np.abs(run.worst_stress([step - 1])).max(initial=0)) if step else 1.0


def _unlike(name: str, swing: float, usual: float) -> str:
    if not swing:
        return f"stands still in {name}"
    if not usual:
        return f"moves in {name} but stands still in most"
    size = "smaller" if swing < usual else "larger"
    return f"is {max(swing / usual, usual / swing):,.0f} times {size} in {name}"


def _unlike_channels(run: Evidence, record: Record) -> Iterator[str]:
    channels = _by_channel(run, record)
    limit = _ALIKE if record.is_over_time else _ALIKE_EVENTS
    swings = [{name: _swing(each) for name, each in signals.items()} for signals in channels]
    firsts = [next(iter(signals.values())) for signals in channels]
    usuals = [median_high(each.values()) for each in swings]
    weights = [_stress_per_unit(run, signal) for signal in firsts]
    least = _MATTERS * max(np.multiply(weights, usuals), default=0)
    for signal, own, usual, weight in zip(firsts, swings, usuals, weights, strict=True):
        odd = [
            _unlike(name, swing, usual)
            for name, swing in own.items()
            if max(swing, usual) > limit * min(swing, usual)
            and weight * max(swing, usual) >= least
            and (record.is_over_time or min(swing, usual) > 0)  # braking has no side force
        ]
        if odd:
            yield f"'{signal.name}' {_some(odd)}"


def _cut_short(run: Evidence, record: Record) -> list[str]:
    """A record's first and last files may well hold a part of their month."""
    lengths = {
        name: len(signals[0].whole) * event.repeats
        for (place, event), name in zip(record.events.items(), record.names, strict=True)
        if (signals := run.loads.signals.get(place))
    }
    usual = median_high(lengths.values()) if lengths else 0
    inner = list(lengths.items())[1:-1]
    return [f"{name} has {number(100 * n / usual)}%" for name, n in inner if _ALIKE * n < usual]


@check(
    "signal-sizes",
    "The files of one record are alike in size",
    "Repair the file; or accept it, if the service did differ that much.",
)
def signal_sizes(run: Evidence) -> Findings:
    for record in (each for each in records_of(run) if len(each.events) > 1):
        if unlike := list(_unlike_channels(run, record)):
            yield Doubt(
                f"Against the other files of {record.title}, {'; '.join(unlike)}. Check the unit "
                "of the numbers, whatever their header says, and that the sensor worked."
            )
        dated = record.series and record.series.period and not record.series.uneven
        if dated and (short := _cut_short(run, record)):
            yield Doubt(
                f"Of the samples that are usual in {record.title}, {_some(short)}. If the part "
                "was loaded for longer than that, the damage is missing. Check the file."
            )
        limit = _ALIKE if record.is_over_time else _ALIKE_EVENTS
        yield Passed(
            f"In each file of {record.title}, each channel that matters swings within a factor of "
            f"{limit:g} of its usual size."
        )
