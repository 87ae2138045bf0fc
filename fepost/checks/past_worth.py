"""How many duty cycles a past is worth, and how many the dates of its files would hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.signal_files import records_of
from fepost.job.alternatives import first_rule_only, with_analysis
from fepost.job.building.channels import Signal
from fepost.job.building.window import seconds_in
from fepost.loading.events import Programme
from fepost.results.fields import used_shares
from fepost.results.wording import ENDLESS

_FEW_CYCLES = 20
_HIGHER = 1.05
_DAY = 86400.0


class Worth(NamedTuple):
    """`duty_cycles` holds at the node that decides, and `most` where the past uses most life.

    `is_proof` is for a few cycles above all of the duty cycle, such as a proof load.
    """

    duty_cycles: float
    most: float
    is_proof: bool


class Span(NamedTuple):
    """The time that dated files stand for. `duty_cycles` is None if `duration` is no time."""

    text: str
    duty_cycles: float | None


def worth_of_past(run: Evidence) -> Worth | None:
    """The past's damage over the duty cycle's; None if that does none.

    It is by Miner's rule, since the others let a mild past count for next to nothing. And it
    is the past's own damage, not the life that it takes away: an overload may lengthen the life.
    """
    used = np.nan_to_num(run.fields.get("life_used", [0.0]))
    sites = run.hold(np.union1d(run.suspects, [used.argmax()])) if used.any() else run.worst
    job = with_analysis(first_rule_only(run.job), rules=["miner"])
    nodes = [
        run.assess(job, sites, replace(run.loading, past=past))
        for past in (run.loading.past, Programme([]))
    ]
    valid = nodes[0].assessed["valid"]
    after, new = (each.assessed["outcome"][valid, 0] for each in nodes)
    if not 0 < (shortest := new["life"].min(initial=ENDLESS)) < ENDLESS:
        return None
    shares = np.fmin(used_shares(run.bind(job), nodes[0])["miner"][valid], 1.0)
    deciding = np.where(new["life"] < ENDLESS, after["life"], np.inf).argmin()
    cycles = sum(
        e.repeats * (e.samples / 2 if e.cycles is None else e.cycles.sum())
        for e in run.loading.past.events
    )
    is_higher = after["peak"].max() > _HIGHER * new["peak"].max()
    there, most = shares[deciding] * new["life"][deciding], shares.max() * shortest
    return Worth(float(there), float(most), bool(cycles <= _FEW_CYCLES and is_higher))


def span_of_past(run: Evidence) -> Span | None:
    """By the longest series of dates among its files."""
    analysis = run.job.analysis
    series = [each.series for each in records_of(run) if each.is_past and each.series]
    if not (dated := [each for each in series if each.days]):
        return None
    longest = max(dated, key=lambda each: each.days)
    unit = seconds_in(analysis.duration_unit or "")
    count = longest.days * _DAY / (unit * analysis.duration) if unit and analysis.duration else None
    return Span(f"{longest.periods} {longest.period}s", count)


def is_calendar_time(unit: str) -> bool:
    """Hours are often those of work, as are "operating days"."""
    return len(unit.split()) == 1 and (seconds_in(unit) or 0) >= _DAY


def seconds_of(run: Evidence, key: str) -> float | None:
    """The time of the signals of "past" or "load" with their repeats, if all have one."""
    seconds = 0.0
    for number in range(1, len(getattr(run.job, key)) + 1):
        signals: list[Signal] = run.loads.signals.get(f"{key}[{number}]", [])
        if not (signals and (clock := signals[0].clock) and clock.has_unit):
            return None
        seconds += signals[0].event.repeats * clock.kept
    return seconds
