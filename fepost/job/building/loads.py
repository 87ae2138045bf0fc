"""From a job's events to a `Loading`: reads signal and block files, and checks the steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from fepost.errors import InputError
from fepost.job.building import strain as strains
from fepost.job.building.channels import Signal, read_signals, terms_of
from fepost.job.building.harmonic_steps import HarmonicSteps
from fepost.job.building.vibration import Findings, VibrationReader
from fepost.job.reading import validated
from fepost.job.tables.event_types import AnyEvent
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Block, Blocks, Channels, FileEventTable, History
from fepost.job.tables.vibration import Psd, Sweep
from fepost.loading import builder
from fepost.loading.events import Event, Loading
from fepost.loading.memory import Unordered
from fepost.source.strain import Strain
from fepost.source.stress_source import StressSource
from fepost.tables.blocks import read_blocks
from fepost.tables.formats import read_table
from fepost.tables.matrix import Cell

NO_CYCLE = (
    "If the load comes on and off, set `from_zero = true`; if it is a unit load case, scale it "
    "with `blocks` or `channels`."
)


def label_of(table: AnyEvent, key: str, number: int) -> str:
    """An event's name. `key` is "load" or "past", and `number` counts from 1."""
    return table.name or f"{key}[{number}]"


def _file_options(table: FileEventTable) -> dict[str, Any]:
    return {"sheet": table.sheet, "decimal": table.decimal, "encoding": table.encoding}


def _check_rare_events(events: Sequence[Event], key: str) -> None:
    """Refuse an event that occurs less than once, if it forms one history with others."""
    joined = [event for event in events if event.cycles is None]
    rarest = min(joined, key=lambda event: event.repeats, default=None)
    if rarest and rarest.repeats < 1 and len(joined) > 1:
        times = f"{1 / rarest.repeats:.6g}"
        remedy = (
            f"Make the duty cycle {times} times as long: multiply every `repeats`, and `duration`, "
            f"by {times}, and divide a life in duty cycles by it."
        )
        raise InputError(
            f"'{rarest.label}' has repeats = {rarest.repeats:g}, but forms one history with the "
            f"other events of the {key}, so it must occur at least once. "
            + (remedy if key == "duty cycle" else "Take a part of it with `window` or `steps`.")
        )


@dataclass
class LoadReader:
    """Builds a job's loading, and collects its warnings, its files and, by event, its signals.

    `modal` says of each step of the results whether it is a mode shape; None for one point.
    """

    modal: Sequence[bool] | None
    warnings: list[str] = field(default_factory=list)
    vibration: Findings = field(default_factory=Findings)
    flat: list[str] = field(default_factory=list)  # blocks and histories that have no swing
    files: list[Path] = field(default_factory=list)
    signals: dict[str, list[Signal]] = field(default_factory=dict)
    harmonic: HarmonicSteps = field(default_factory=HarmonicSteps)
    ordered: bool = False  # whether a rule of the job depends on the order of the cycles
    holds_preload: bool = False
    source: StressSource | None = None
    length_unit: str | None = None
    stress_unit: str | None = None
    strain: Strain | None = None  # the solver's
    young: float | None = None  # given if the loads are a gauge's strains
    remembers: bool = False  # whether a material's life law depends on the order of the cycles

    def _step(self, step: int | None, place: str) -> int:
        """Check a step of the job, and give its index from 0."""
        if self.modal is None:
            if step is not None:
                raise InputError(
                    f"{place} names step {step}, but the job has no [results]. Add them, or give "
                    "stresses without `step` to assess one point."
                )
            return 0
        if step is None:
            raise InputError(f"{place} has no `step`. Name the step of the results that it scales.")
        if step > len(self.modal):
            raise InputError(
                f"{place} names step {step}, but the results have steps 1 to {len(self.modal)}. "
                "`fepost inspect` lists them."
            )
        return step - 1

    def _history(self, table: History, place: str, label: str) -> Event:
        if self.modal is None:
            raise InputError(
                f"{place} is a history of steps, but the job has no [results]. Add them, or for "
                "one point use `channels`, whose signals are then stresses."
            )
        steps = [self._step(step, place) for step in table.steps or []]
        if not steps:
            steps = [step for step, modal in enumerate(self.modal) if not modal]
            if not steps:
                raise InputError(
                    f"{place}: every step of the results is a mode shape or harmonic, which is "
                    "no load history. Use `channels` with modal coordinates, or `blocks`."
                )
            if len(steps) < len(self.modal):
                self.warnings.append(
                    f"{len(self.modal) - len(steps)} steps are mode shapes or harmonic, and were "
                    f"left out of {place}. List `steps` to choose for yourself."
                )
        if len(steps) > 1 and len(set(steps)) == 1 and not table.from_zero:
            self.flat.append(place)
        return builder.history(label, steps, table.scale, table.from_zero, table.repeats)

    def _signals(self, event: Channels, place: str) -> list[Signal]:
        if place not in self.signals:
            file = (
                read_table(Path(event.signals), **_file_options(event)) if event.signals else None
            )
            self.signals[place] = read_signals(event, file, place)
            if event.strain and self.young:
                self.signals[place] = strains.gauge_signals(event, self.signals[place], self.young)
            if file and event.signals:
                self.warnings += file.warnings
                self.files.append(Path(event.signals))
        return self.signals[place]

    def _channels(self, table: Channels, place: str, label: str) -> Event:
        for i, channel in enumerate(table.channels, 1):
            self._step(channel.step, f"{place}.channels[{i}]")
        if (signals := self._signals(table, place)) and table.base:
            self._step(table.base, f"{place}.base")
        terms = terms_of(table, signals)
        steps = [self._step(term.step, place) for term in terms]
        held = [i for i, term in enumerate(terms) if term.is_preload and self.holds_preload]
        factors = [term.factors for term in terms]
        return builder.channels(label, steps, factors, table.repeats, held=held)

    def _blocks(self, table: Blocks, place: str, label: str) -> Event | None:
        def name(number: int) -> str:
            return f"{table.file}, block {number}" if table.file else f"{place}.blocks[{number}]"

        blocks, unordered = table.blocks or [], self.remembers and table.order == "unknown"
        is_matrix = False
        if table.file:
            uses = {"factors": bool(table.step), "ordered": self.ordered, **_file_options(table)}
            rows = read_blocks(
                Path(table.file), warnings=self.warnings, strain=table.strain, **uses
            )
            blocks = [validated(Block, row, name(i)) for i, row in enumerate(rows, 1)]
            unordered |= (is_matrix := isinstance(rows[0], Cell))
            self.files.append(Path(table.file))
        rows_used = [
            ([self._step(step or table.step, name(i)) for step in block.end_steps], block)
            for i, block in enumerate(blocks, 1)
        ]
        for i, (steps, block) in enumerate(rows_used, 1):
            high, low = block.ends
            if steps[0] == steps[1] and high == low != 0 and block.cycles and not is_matrix:
                self.flat.append(name(i))
        rows_used = [(steps, block) for steps, block in rows_used if block.cycles > 0]
        if not rows_used:
            return None
        scales = [np.multiply(table.scale, block.ends) for _, block in rows_used]
        if table.strain and self.young:
            scales = list(np.multiply(scales, strains.gauge_scale(table, self.young, place)))
            strains.check_size(np.abs(scales).max() / self.young, place)
        cycles = [block.cycles for _, block in rows_used]
        event = builder.blocks(label, [s for s, _ in rows_used], scales, cycles, table.repeats)
        return Unordered(**vars(event)) if unordered and self.remembers else event

    def _psd(self, table: Psd, place: str, label: str) -> Event:
        return self._vibration.psd(table, place, label)

    def _sweep(self, table: Sweep, place: str, label: str) -> Event:
        return self._vibration.sweep(table, place, label)

    @property
    def _vibration(self) -> VibrationReader:
        return VibrationReader(
            self.source,
            self.modal,
            self.vibration,
            self.files,
            self.holds_preload,
            self.length_unit,
            self.stress_unit,
        )

    def _events(self, tables: Sequence[AnyEvent], key: str) -> list[Event]:
        events = []
        for number, table in enumerate(tables, 1):
            place, label = f"{key}[{number}]", label_of(table, key, number)
            if event := getattr(self, f"_{table.type}")(table, place, label):
                events += self.harmonic.resolve(event, place, self.warnings, ordered=self.ordered)
        return events

    def again(self, job: Job) -> Loading:
        """The loading of an altered copy of the job, from the signals that were read for that."""
        vibration = self.vibration.without_doubts()
        return replace(self, warnings=[], vibration=vibration, files=[], flat=[]).loading(job)

    def loading(self, job: Job) -> Loading:
        """Read the job's events."""
        preloaded = any(getattr(event, "preloads", None) for event in (*job.past, *job.load))
        required = job.analysis.target_life or job.analysis.service_life
        held = bool(preloaded and required and job.analysis.hold_preload)
        self.holds_preload = held and bool(job.analysis.target_life)
        self.ordered = job.analysis.rules != ["miner"]
        if job.results and any(e.type in ("psd", "sweep") for e in (*job.past, *job.load)):
            self.length_unit, self.stress_unit = job.results.length_unit, job.results.unit
        self.remembers = any(table.by_strain for table in job.material_tables.values())
        self.young = strains.gauge_modulus(job, one_point=self.modal is None)
        self.strain = self.strain or strains.solver_strain(job, self.source)
        past, load = self._events(job.past, "past"), self._events(job.load, "load")
        if not load:
            raise InputError("Every block of the duty cycle has 0 cycles. Give it a load.")
        for key, events in (("duty cycle", load), ("past", past)):
            if len(events) == 1 and events[0].samples == 1:
                raise InputError(
                    f"The {key} is one state of stress, which has no cycle. {NO_CYCLE}"
                )
            _check_rare_events(events, key)
        return strains.with_strain(
            builder.assemble(past, load), self.strain, gauged=bool(self.young)
        )


def is_one_level(loading: Loading) -> bool:
    """Whether it is blocks, once through, and then a duty cycle of a single level."""
    if any(event.counter != "blocks" for event in loading.events):
        return False
    if any(event.repeats > 1 and event.samples > 2 for event in loading.past.events):
        return False
    levels = {
        frozenset(zip(event.states[i : i + 2], event.scales[i : i + 2], strict=True))
        for event in loading.load.events
        for i in range(0, event.samples, 2)
    }
    return len(levels) == 1
