"""Checks `duration` against the time that the signals take, and the past against the duty cycle."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Note, Passed, check
from fepost.checks.past_worth import is_calendar_time, seconds_of, span_of_past, worth_of_past
from fepost.job.building.channels import Signal
from fepost.job.building.window import metres_in, seconds_in
from fepost.results.verdict import passes
from fepost.results.wording import in_unit, number

# A year of 1,000 working hours is under this, and the least slip, a day for an hour, is over it.
_MOST_IDLE = 10.0
_ROUNDING = 1.1
_NEXT_TO_NOTHING = 0.01  # duty cycles
_MILDEST = 1 / 30  # of the duty cycle's damage in the same time: half the load, at a slope of 5
_LEAST_AT_WORK = 1 / 30  # of the calendar, where `duration` may count working time only
_LEAST_TIME = 1 / 4  # of the duty cycle's working time
_MATTERS = 0.1  # of the life
_LOST_PAST = (
    "Check the past's `repeats`, `scale`, `unit`, `window` and preload. If the service was that "
    "mild, accept this."
)


def _is_cut_from_work(signal: Signal) -> bool:
    """Whether its window leaves out load, rather than a rest."""
    rest = np.delete(signal.whole, signal.kept)
    return bool(len(rest) and np.ptp(rest) > np.ptp(signal.values) / 2)


def _with_others(told: str, column: str, share: float) -> Findings:
    """Events without that column may fill any remainder, so a small `share` is no doubt."""
    if share * _MOST_IDLE < 1:
        yield Note(
            f"{told}. The events with no {column} column are taken to fill the rest. If they do "
            "not, lives are too long: mend `duration` or its unit, or the signals' `repeats`."
        )
    else:
        yield Passed(f"{told}.")
    yield NotChecked(f"The share of `duration` of the events with no {column} column.")


def _distance(run: Evidence, stated: float, unit: str, metres: float) -> Findings:
    """A part does not travel at rest, so the signals must cover the whole distance."""
    events = [run.loads.signals.get(f"load[{i}]") for i in range(1, len(run.job.load) + 1)]
    covered = [own[0].event.repeats * own[0].travel for own in events if own and own[0].travel]
    if not covered:
        return
    total = sum(covered) / metres
    told = f"`duration` is {stated:g} {unit}, and the signals cover {number(total)} {unit}"
    told += " with their `repeats`"
    if total > _ROUNDING * stated or (len(covered) == len(events) and stated > _ROUNDING * total):
        yield Doubt(f"{told}. Mend `duration` or its unit, or give the `repeats` that fill it.")
    elif len(covered) < len(events):
        yield from _with_others(told, "distance", total / stated)
    else:
        yield Passed(f"{told}.")


@check(
    "duration",
    "`duration` is the time that the duty cycle's signals take",
    "Mend `duration`, its unit or `repeats`. If the rest is idle time, accept it.",
)
def duration(run: Evidence) -> Findings:
    analysis = run.job.analysis
    named = analysis.duration_unit or ""
    if run.whole and analysis.duration and (metres := metres_in(named)):
        yield from _distance(run, analysis.duration, named, metres)
    unit = seconds_in(named)
    if not (run.whole and analysis.duration and unit):
        return
    events = [run.loads.signals.get(f"load[{i}]") for i in range(1, len(run.job.load) + 1)]
    timed = [(own[0], own[0].clock) for own in events if own and own[0].clock]
    stated, told = (
        analysis.duration,
        f"`duration` is {in_unit(f'{analysis.duration:g}', analysis.duration_unit)}",
    )
    if not timed:
        yield NotChecked(f"{told}, and no signal has a time column to compare it with.")
        return
    kept = sum(signal.event.repeats * clock.kept for signal, clock in timed) / unit
    whole = sum(signal.event.repeats * clock.whole for signal, clock in timed) / unit
    guessed = not all(clock.has_unit for _, clock in timed)
    told += f", and the signals take {number(kept)} {analysis.duration_unit} with their `repeats`"
    told += " and `window`" * any(signal.window for signal, _ in timed)
    told += ", if their time is in seconds" * guessed
    forgets_window = (
        stated > _ROUNDING * kept
        and 1 / _ROUNDING < stated / whole < _ROUNDING
        and any(_is_cut_from_work(signal) for signal, _ in timed)
    )
    too_long, too_short = stated > _MOST_IDLE * kept, kept > _ROUNDING * stated
    if guessed and too_short:
        yield NotChecked(f'{told}. Head the column with its unit, as in "time [ms]".')
    elif too_short:
        yield Doubt(f"{told}, which do not fit into it. Check `duration`, its unit and `repeats`.")
    elif len(timed) < len(events) and not forgets_window:
        yield from _with_others(told, "time", kept / stated)
    elif too_long or forgets_window:
        yield Doubt(
            f"{told}. So the part rests for the remainder, and lives in {analysis.duration_unit} "
            f"are {number(stated / kept)} times those under the signals without a break. Mend "
            "`duration` or its unit, or give the `repeats` that fill it. If the part does rest "
            "that long, accept this."
        )
    else:
        yield Passed(f"{told}.{' The rest is taken as idle.' * (stated > _ROUNDING * kept)}")


@check(
    "past-size",
    "The past is not so slight that a part of it must have been lost",
    "Check its `repeats`, scales, units and window. If the service was that mild, accept it.",
)
def past_size(run: Evidence) -> Findings:
    if not (run.whole and run.worst and run.loading.past.events):
        return
    analysis = run.job.analysis
    life = float(run.outcome["life"].min(where=run.nodes.assessed["valid"], initial=np.inf))
    if not life or not (worth := worth_of_past(run)):
        return
    told = f"The past does the damage of {number(worth.duty_cycles)} duty cycles"
    told += " at the node that decides" * (len(run.node_ids) > 1)
    span = span_of_past(run)
    if not (span and span.duty_cycles):
        told += f", and its files' names span {span.text}." if span else "."
        is_slight = worth.duty_cycles < _NEXT_TO_NOTHING and not worth.is_proof
        harms_elsewhere = worth.most >= 1  # another kind of load, such as a transport
        is_lost = is_slight and not harms_elsewhere and passes(analysis, life, None)
        yield Doubt(f"{told} {_LOST_PAST}") if is_lost else Note(told)
        return
    told += f", and its files' names span {span.text}, the time of {number(span.duty_cycles)}."
    due = span.duty_cycles
    due *= 1.0 if is_calendar_time(analysis.duration_unit or "") else _LEAST_AT_WORK
    is_slight = worth.duty_cycles < _MILDEST * due
    past, duty = seconds_of(run, "past"), seconds_of(run, "load")
    if past and duty and past < _LEAST_TIME * due * duty:
        is_slight = True
        told += f" With their `repeats`, its signals take {number(past / duty)} times as long as"
        told += " those of one duty cycle."
    missing = due - worth.duty_cycles
    bears = missing > _MATTERS * life or not passes(analysis, life - missing, None)
    is_lost = is_slight and bears and passes(analysis, life, None)
    yield Doubt(f"{told} {_LOST_PAST}") if is_lost else Note(told)
