"""Checks that the signals are the columns, the stretch and the unit that the job means."""

import math
import re
from dataclasses import replace

import numpy as np

from fepost.checks.dropouts import dead_samples, filled
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Note, Passed, check
from fepost.job.alternatives import first_rule_only, with_analysis
from fepost.job.building.channels import Signal, unit_warnings
from fepost.job.building.strain import gauge_unit
from fepost.loading.events import Loading
from fepost.results.verdict import life_text, passes
from fepost.results.wording import ENDLESS, counted, number
from fepost.tables.units import strain_per

_SLIVER = 0.05  # of a record; seconds taken for minutes or milliseconds keep less
_AS_LARGE = 0.9
_LONG = 20  # samples; fewer may well be one ramp
_SAME_LIFE = 0.9
_IMPERIAL = re.compile(r"lb|kip")


def _signals(run: Evidence) -> list[Signal]:
    return [each for event in run.loads.signals.values() for each in event]


def _stays_imperial(signal: Signal) -> bool:
    """Whether it is in pounds, with no `unit`, and its scale only moves the decimal point."""
    scale = abs(signal.channel.scale * signal.event.scale)
    if signal.channel.unit or not (scale and _IMPERIAL.search(signal.unit)):
        return False
    return math.isclose(scale, 10.0 ** round(math.log10(scale)))


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)


def _of_gauges(signals: list[Signal]) -> Findings:
    for each in signals:
        name = each.name.removeprefix("E times ")
        unit = gauge_unit(replace(each, unit=each.file_unit))
        if unit and strain_per(unit):
            yield Passed(f"'{name}' is read as a strain in {unit}, as its column states.")
        else:
            yield NotChecked(
                f"'{name}' states no unit of strain, so `strain` and `scale` are trusted."
            )


@check(
    "signal-units",
    "Each signal is in the unit that its `scale` expects",
    "Give each channel its `unit`, and each column its unit in brackets.",
)
def signal_units(run: Evidence) -> Findings:
    signals = _signals(run)
    yield from map(Doubt, unit_warnings(signals))
    columns = [each for each in signals if each.is_column]
    if blind := [f"'{each.name}'" for each in columns if each.channel.unit and not each.file_unit]:
        yield Doubt(
            f"`unit` has nothing to convert from: no unit is seen for the column {_listed(blind)}, "
            'so its numbers are taken as they are. Head it as in "Fz [kN]"; or remove `unit`, and '
            "convert with `scale`."
        )
    metric = run.job.results and (run.job.results.unit or "MPa").endswith("Pa")
    if metric and (told := [f"'{e.name}' in {e.unit}" for e in columns if _stays_imperial(e)]):
        yield Doubt(
            f"The results are metric, but no `scale` converts {_listed(told)}. Give the channel "
            'the `unit` that its `scale` expects, such as "N", or "lbf" if the step is in that.'
        )
    if any(each.channel.unit and not each.is_column for each in signals):
        yield Note("A signal that is typed into the job is taken to be in its `unit` already.")
    known = [each for each in columns if each.channel.unit]
    if told := [f"'{each.name}' from {each.file_unit} to {each.unit}" for each in known]:
        yield Passed(f"Converted: {_listed(told)}.")
    bare = [each for each in columns if not each.channel.unit]
    yield from _of_gauges([each for each in bare if each.event.strain])
    if told := [f"'{each.name}'" for each in bare if not each.event.strain]:
        yield NotChecked(f"No `unit` is given for {_listed(told)}, so `scale` is trusted.")


@check("columns", "Each signal's column holds a load", "Name the load's column.")
def columns(run: Evidence) -> Findings:
    remedy = "Check that `signal` names the load; positions count from 1."
    signals = [each for each in _signals(run) if each.is_column and len(each.whole) >= _LONG]
    for signal in _signals(run):
        rises = np.diff(signal.whole)
        if signal in signals and rises.min() > 0 and rises.max() < 1.5 * rises.min():
            yield Doubt(
                f"'{signal.name}' in {signal.place} only rises, evenly from "
                f"{number(signal.whole[0])} to {number(signal.whole[-1])}, as a time or a row's "
                f"number does. {remedy}"
            )
        elif signal.clock and signal.clock.position == signal.position:
            yield Doubt(f"'{signal.name}' in {signal.place} is the file's time. {remedy}")
    if signals:
        yield Passed(f"None of {counted(len(signals), 'signal')} rises evenly, as a time does.")


@check("channel-steps", "Each signal scales its own step", "Give each channel its own `step`.")
def channel_steps(run: Evidence) -> Findings:
    steps = enumerate(run.loads.modal or ())
    unused = [str(step + 1) for step, modal in steps if not (modal or step in run.loading.steps)]
    by_step: dict[tuple[str, int | None], dict[str, None]] = {}
    for each in (each for each in _signals(run) if each.is_column and each.channel.scale):
        by_step.setdefault((each.place, each.channel.step), {})[f"'{each.name}'"] = None
    for (place, step), names in by_step.items():
        if len(names) > 1 and unused:
            yield Doubt(
                f"In {place}, {' and '.join(names)} scale the same step, {step}, while no load "
                f"uses step {_listed(unused)}. Check each `step`. If they do act at one place and "
                "in one direction, accept this."
            )
    if run.source and len(by_step) > 1:
        yield Passed("No two columns share a step while another step is unused.")


@check(
    "window",
    "A window keeps the stretch that is meant",
    "Give it in the time column's unit, or cut the file.",
)
def window(run: Evidence) -> Findings:
    by_file: dict[str, list[list[Signal]]] = {}
    for place, signals in run.loads.signals.items():
        if signals:
            by_file.setdefault(signals[0].event.signals or place, []).append(signals)
    for events in by_file.values():
        kept = sum(len(signals[0].values) for signals in events)  # events may share out a record
        for signals in (each for each in events if each[0].window):
            first, total = signals[0], len(signals[0].whole)
            told = (
                f"The `window` of {first.place}, {first.window}, keeps {len(first.values):,} of "
                f"{total:,} samples"
            )
            if kept < _SLIVER * total and any(map(_as_large_outside, signals)):
                yield Doubt(f"{told}, and the rest swings as much. Check its unit.")
            elif first.window.startswith("samples") and not first.event.time:
                yield Note(f"{told}. It counts samples, since the signals have no time column.")
            else:
                yield Passed(f"{told}.")


def _as_large_outside(signal: Signal) -> bool:
    """Whether the window is not simply the record's one large event."""
    rest = np.delete(signal.whole, signal.kept)
    return bool(np.ptp(rest) >= _AS_LARGE * np.ptp(signal.values))


def _life_and_pass(run: Evidence, loading: Loading) -> tuple[float, bool]:
    """The shortest life at the worst nodes, and whether they meet all that the job requires."""
    analysis = run.job.analysis
    target = analysis.target_life if analysis.least_factor else None
    job = with_analysis(first_rule_only(run.job), target_life=target)
    assessed = run.assess(job, run.worst, loading).assessed
    valid = assessed[assessed["valid"]]
    life = float(valid["outcome"]["life"][:, 0].min(initial=ENDLESS))
    factor = float(np.fmin.reduce(valid["load_factor"], initial=ENDLESS)) if target else None
    return life, passes(analysis, life, factor)


@check(
    "dropouts",
    "No sensor has failed during a record",
    "Repair the record, or cut it with `window`. If the load did rest, accept it.",
)
def dropouts(run: Evidence) -> Findings:
    mended = {place: list(signals) for place, signals in run.loads.signals.items()}
    found = []
    for signals in mended.values():
        for i, each in enumerate(signals):
            if each.is_column and each.channel.scale and (dead := dead_samples(each.values)).any():
                signals[i] = filled(each, dead)
                where = each.event.name or each.place
                found.append(f"'{each.name}' for {dead.mean():.0%} of {where}")
    if not (found and run.worst):
        if any(each.is_column for each in _signals(run)):
            yield Passed("No irregular signal stands exactly still for long.")
        return
    told = f"Exactly constant, though irregular elsewhere: {_listed(found)}."
    life, met = _life_and_pass(run, run.loading)
    other, still_met = _life_and_pass(run, replace(run.loads, signals=mended).again(run.job))
    if other < _SAME_LIFE * life or (met and not still_met):
        yield Doubt(
            f"{told} Filled like the rest, the life is {life_text(other, run.job.analysis)}"
            f"{', and the requirement is missed' * (met and not still_met)}. If a sensor failed, "
            "repair the record, or cut it with `window` and raise `repeats`. If the load did "
            "rest, accept this."
        )
    else:
        yield Note(f"{told} Filled like the rest, that would not change the verdict.")
