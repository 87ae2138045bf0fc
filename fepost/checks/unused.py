"""Checks that no load lies unused in the job's files.

A file may well hold more than one job needs, so an unused step or column is no doubt in itself.
Where the job has a gap that it would fill, the job is tried again with it in use.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.places import events_of, with_events
from fepost.checks.sizes import loads_of
from fepost.checks.solver_steps import increments
from fepost.checks.steps import is_about_whole
from fepost.checks.trials import matters, tried
from fepost.job.building.channels import Signal, read_signals
from fepost.job.building.spare_columns import Spare, continues, spare_columns, used_elsewhere
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Channel, Channels, History
from fepost.loading.events import Loading
from fepost.vibration.record import vibrations

_MOST_STEPS = 24  # unused steps that are read for a history
_MOST_GAPS = 6  # places that are tried for an unused column
_SLIGHT = 0.1  # of the largest swing; a preload under it may be a unit load


class Reading(NamedTuple):
    """Another reading of the job. `told` leads up to what the life would be."""

    told: str
    remedy: str
    job: Job
    loading: Loading


def _listed(steps: Sequence[int]) -> str:
    """Steps from 0, as the job counts them."""
    told = [str(step + 1) for step in steps]
    return ", ".join(told if len(told) <= 6 else [*told[:4], "...", told[-1]])


def _unused_steps(run: Evidence) -> list[int]:
    used = set(run.loading.steps)
    return [i for i, modal in enumerate(run.loads.modal or ()) if not (modal or i in used)]


def _static_steps(run: Evidence) -> list[int]:
    """Those that the job names: no modes or harmonic steps, and not their strains."""
    modal = run.loads.modal or ()
    return [step for step in run.loading.steps if step < len(modal) and not modal[step]]


def _with_steps(run: Evidence, meant: dict[int, int]) -> Loading:
    """The loading with other steps in the place of some, and with their strain."""
    first = run.loads.strain.first if run.loads.strain else 0
    meant = meant | {first + old: first + new for old, new in meant.items()}
    return replace(run.loading, steps=[meant.get(step, step) for step in run.loading.steps])


def _as_solver_steps(run: Evidence) -> Iterator[Reading]:
    """The job's numbers may be those of the deck's steps, though the file counts increments. If
    they cannot be, a lone increment may still stand for its step's end, in a vibration or with
    the solver's strain."""
    assert run.source
    solver, used = increments(run), _static_steps(run)
    last = {step - 1: index for index, (step, _) in solver.items()}
    if set(used) <= set(last):
        meant = {step: last[step] for step in used}
    elif not (run.loads.strain or vibrations(run.loading)):
        return
    else:
        own = {step: solver[step][0] - 1 for step in used if step in solver}
        counts = Counter(own.values())
        meant = {step: last[number] for step, number in own.items() if counts[number] == 1}
    if (first := next((old for old, new in meant.items() if old != new), None)) is None:
        return
    ends = list(meant.values())
    yield Reading(
        f"A job's steps count every increment in the file, so its step {first + 1} is the "
        f"solver's \"{run.source.steps[first].label}\". With the ends of the solver's steps "
        f"{_listed([solver[step][0] - 1 for step in ends])}",
        f"If those are meant, write {_listed(ends)}; `fepost inspect` lists the steps.",
        run.job,
        _with_steps(run, meant),
    )


def _with_skipped_steps(run: Evidence) -> Iterator[Reading]:
    """Steps before a history's first are left alone: they assemble the part, or run it in."""
    unused = _unused_steps(run)
    for place, event in events_of(run.job).items():
        if not (isinstance(event, History) and event.steps):
            continue
        if not (skipped := [step for step in unused if step >= min(event.steps)]):
            continue
        spread = np.linspace(0, len(skipped) - 1, _MOST_STEPS).round().astype(int)
        steps = sorted({*event.steps, *(skipped[at] + 1 for at in spread)})
        job = with_events(run.job, {place: event.model_copy(update={"steps": steps})})
        yield Reading(
            f"The `steps` of {place} leave out step {_listed(skipped)}, which no load uses. "
            "With them in the history",
            "`steps` lists each step, and is no range. Without it, all steps count.",
            job,
            run.loads.again(job),
        )


class _Gap(NamedTuple):
    """Why a step may lack its column. Unless that is `likely`, the column must fit the step."""

    why: str
    likely: bool


def _slight_steps(run: Evidence) -> set[int]:
    """The steps, from 1, that are a preload far smaller than the largest swing."""
    loads = loads_of(run)
    swing = max((load.stress for load in loads if not load.is_preload), default=0.0)
    slight = (load for load in loads if load.is_preload and load.stress < _SLIGHT * swing)
    return {min(load.weights) + 1 for load in slight if len(load.weights) == 1}


def _constant_gaps(event: Channels, slight: set[int]) -> Iterator[tuple[int, _Gap]]:
    """The channels without a signal, but for the base and those that are plainly a preload."""
    moving = [each for each in event.channels if each.signal is not None]
    steps, scales = {each.step for each in moving}, {abs(each.scale) for each in moving} - {1}
    for count, each in enumerate(sorted(event.preloads, key=lambda each: each.step or 0)):
        if not (step := each.step) or step == event.base:
            continue
        why = f"step {step} has no `signal`"
        if event.base and step > event.base:
            yield step, _Gap(f"{why} and is not the `base`", True)
        elif step in slight:
            yield step, _Gap(f"{why} and is a slight preload", True)
        elif abs(each.scale) in scales and step not in steps:
            yield step, _Gap(f"{why} but the `scale` of one", True)
        elif not is_about_whole(each.scale) and step not in steps:
            yield step, _Gap(f"{why} but a `scale` of {each.scale:g}", False)
        elif count and steps & {step - 1, step + 1}:
            yield step, _Gap(f"{why} and is a further preload", False)


def _gaps(event: Channels, slight: set[int]) -> dict[int, _Gap]:
    """The steps of an event, from 1, that may lack their own column."""
    gaps = dict(_constant_gaps(event, slight))
    by_column: dict[object, set[int]] = {}
    for each in event.channels:
        if each.step and isinstance(each.signal, str | int) and each.scale:
            by_column.setdefault((each.signal, each.scale), set()).add(each.step)
    for steps in (steps for steps in by_column.values() if len(steps) > 1):
        gaps |= {step: _Gap(f"step {step} shares its column with another", True) for step in steps}
    return gaps


def _own_scale(event: Channels, step: int) -> float | None:
    """That of the step's channel. A bare `{ step = 3 }` may have lost its scale too."""
    own = [each for each in event.channels if each.step == step]
    moving = [each.scale for each in own if each.signal is not None]
    return next(iter(moving or [each.scale for each in own if each.scale != 1]), None)


def _with_column(event: Channels, spare: Spare, step: int) -> Channels:
    """The event with the spare column on a step, in place of any channel that the step has."""
    like = spare.like.channel
    scale = _own_scale(event, step) or like.scale
    unit = spare.unit if like.unit or scale == like.scale else None
    new = Channel(step=step, signal=spare.position, scale=scale, unit=unit)
    others = [each for each in event.channels if each.step != step]
    return event.model_copy(update={"channels": [*others, new]})


def _choices(event: Channels, spares: Sequence[Spare], step: int, gap: _Gap) -> list[Spare]:
    """The column that fits the step, and then the largest if a slip is likely."""
    constant = any(each.step == step and each.scale != 1 for each in event.preloads)
    spares = [each for each in spares if each.same_kind or constant]
    fitting = [each for each in spares if continues(each, step)][:1]
    # Shared files have steps and columns to spare, so those two alone are no sign of a slip.
    largest = [next(own) for _, own in groupby(spares, lambda each: each.same_kind) if gap.likely]
    return list({each.position: each for each in (*fitting, *largest)}.values())


def _with_files(job: Job) -> dict[str, Channels]:
    return {at: e for at, e in events_of(job).items() if isinstance(e, Channels) and e.signals}


def _with_spare_columns(run: Evidence) -> Iterator[Reading]:
    events = _with_files(run.job)
    if not events:
        return
    slight = _slight_steps(run)
    unused = {step + 1: _Gap(f"no load uses step {step + 1}", False) for step in _unused_steps(run)}
    gaps: dict[int, dict[str, _Gap]] = {}  # by step, and then by event
    for at, event in events.items():
        for step, gap in (_gaps(event, slight) | unused).items():
            gaps.setdefault(step, {})[at] = gap
    every = [each for own in run.loads.signals.values() for each in own]
    columns = {at: spare_columns(run.loads.signals[at], every) for at in events if gaps}
    steps = sorted(gaps, key=lambda s: (s in unused, not any(g.likely for g in gaps[s].values())))
    for step in steps[:_MOST_GAPS]:
        choices = {at: _choices(events[at], columns[at], step, g) for at, g in gaps[step].items()}
        for turn in range(max(map(len, choices.values()))):
            spares = {at: own[min(turn, len(own) - 1)] for at, own in choices.items() if own}
            first = next(iter(spares))
            altered = {at: _with_column(events[at], spare, step) for at, spare in spares.items()}
            signals: dict[str, list[Signal]] = dict(run.loads.signals)
            signals |= {at: read_signals(own, spares[at].table, at) for at, own in altered.items()}
            job = with_events(run.job, altered)
            yield Reading(
                f"No channel uses {spares[first].name}, while {gaps[step][first].why}. With that "
                "column on that step",
                "Check that each load has its channel, with its own `step` and `signal`.",
                job,
                replace(run.loads, signals=signals).again(job),
            )


def _with_dropped_channels(run: Evidence) -> Iterator[Reading]:
    """An event's file holds a column that it leaves, though another event gives it to a step."""
    every = [each for own in run.loads.signals.values() for each in own]
    altered, signals = {}, dict(run.loads.signals)
    told: dict[tuple[int | None, str], str] = {}  # once for all the files of a glob
    for place, event in _with_files(run.job).items():
        if spares := used_elsewhere(signals[place], every):
            channels = {spare.like.channel.step: _as_elsewhere(event, spare) for spare in spares}
            kept = [each for each in event.channels if each.step not in channels]
            whole = event.model_copy(update={"channels": [*kept, *channels.values()]})
            altered[place], signals[place] = whole, read_signals(whole, spares[0].table, place)
            for each in spares:
                step = each.like.channel.step
                told.setdefault(
                    (step, event.found_by or place),
                    f"{place} leaves {each.name} unused, which {each.like.place} gives to step "
                    f"{step}",
                )
    if told:
        job = with_events(run.job, altered)
        yield Reading(
            f"The event {'; '.join(list(told.values())[:3])}. With it",
            "Add its channel there, with scale = 0 if you mean to leave it out.",
            job,
            replace(run.loads, signals=signals).again(job),
        )


def _as_elsewhere(event: Channels, spare: Spare) -> Channel:
    like, ratio = spare.like.channel, spare.like.event.scale / event.scale
    sizes = {"scale": ratio * like.scale, "offset": ratio * like.offset}
    return like.model_copy(update={"signal": spare.position, "unit": spare.unit, **sizes})


@check(
    "unused",
    "No load that would decide lies unused in the results or the signals",
    "Mend the steps or the channels. If that is no load of this part, accept it.",
)
def unused(run: Evidence) -> Findings:
    if not (run.source and run.whole and run.worst):
        return
    for readings in (
        _as_solver_steps,
        _with_skipped_steps,
        _with_spare_columns,
        _with_dropped_channels,
    ):
        for each in readings(run):
            if not (trial := tried(run, each.job, each.loading)):
                continue
            told = f"{each.told}, {trial.text}."
            if matters(run, trial):
                yield Doubt(f"{told} {each.remedy}")
                break
            yield Passed(told)
    if steps := _unused_steps(run):
        yield NotChecked(f"No load uses step {_listed(steps)} of the results.")
