"""Holds each step's load in a measured past against that step's load in the duty cycle.

A channel that is dead or in the wrong unit in every month looks alike in all of them, and the
other channels still do some damage. Only the duty cycle shows what is missing.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.places import is_past, with_events
from fepost.checks.trials import Trial, tried
from fepost.job.building.channels import Signal
from fepost.job.tables.loads import Channel
from fepost.results.wording import ENDLESS

_ALIKE = 4.0  # pounds taken for newtons are 4.45
_SAME_LIFE = 0.9
_DISTINCT = 0.05  # of the channels' swing; a smaller difference between them is not fitted

Events = Sequence[Sequence[Signal]]
"""The signals of each event."""


class StepLoad(NamedTuple):
    """`swing` is the standard deviation of a step's factor over all events, with their repeats.

    `signals` are all those of the event that adds most to it.
    """

    swing: float
    signals: Sequence[Signal]
    name: str


def _factors(signals: Sequence[Signal], step: int) -> Floats:
    own = (each.factors(each.event.scale) for each in signals if each.channel.step == step)
    return sum(own, np.zeros(len(signals[0].values)))


def _step_loads(events: Events) -> dict[int, StepLoad]:
    """By step, from 1."""
    weights = np.array([own[0].event.repeats * len(own[0].values) for own in events], float)
    found = {}
    for step in {each.channel.step for own in events for each in own if each.channel.step}:
        factors = [_factors(own, step) for own in events]
        shares = weights * [each.var() if np.ptp(each) else 0.0 for each in factors]
        names = [each.name for own in events for each in own if each.channel.step == step]
        swing = float(np.sqrt(shares.sum() / weights.sum()))
        found[step] = StepLoad(swing, events[shares.argmax()], names[0])
    return found


def _measured_pasts(run: Evidence) -> dict[str, Events]:
    """The files of each glob, and all others together."""
    found = defaultdict(list)
    for place, own in run.loads.signals.items():
        if is_past(place) and any(each.is_column for each in own) and own[0].event.scale:
            glob = own[0].event.found_by
            found[f"the past's '{glob}'" if glob else "the past"].append(own)
    return dict(found)


def _left_out(events: Events) -> set[int | None]:
    """The steps that are still on purpose: they have `scale = 0`, or only a preload."""
    channels = [each for own in events for each in own[0].event.channels]
    moving = {each.step for each in channels if each.scale and each.signal is not None}
    return {each.step for each in channels} - moving


def _as_in_duty(own: Sequence[Signal], step: int, load: StepLoad, alike: set[int]) -> Floats:
    """A step's factors for an event of the past. The part that follows the steps `alike` in the
    duty cycle follows them here too, since loads in phase do more harm."""
    factors = _factors(load.signals, step)
    swings = (factors - factors.mean()) * load.swing / factors.std()
    there, here = (np.column_stack([_factors(e, s) for s in alike]) for e in (load.signals, own))
    there, here = there - there.mean(axis=0), here - here.mean(axis=0)
    sizes = np.maximum(there.std(axis=0), here.std(axis=0))
    there, here = (each / np.where(sizes, sizes, 1.0) for each in (there, here))
    mix = np.linalg.lstsq(there, swings, rcond=_DISTINCT)[0]
    return factors.mean() + here @ mix + np.resize(swings - there @ mix, len(here))


def _with_loads(
    run: Evidence, events: Events, loads: dict[int, StepLoad], alike: set[int]
) -> Trial | None:
    """The job with the duty cycle's signals on those steps, in each of the events."""
    altered, signals = {}, dict(run.loads.signals)
    for own in events:
        place, event, added = own[0].place, own[0].event, []
        for step, load in loads.items():
            lacking = _as_in_duty(own, step, load, alike) - _factors(own, step)
            channel = Channel(step=step, signal=load.name)
            added.append(Signal(place, event, channel, load.name, lacking / event.scale, ""))
        channels = [*event.channels, *(each.channel for each in added)]
        altered[place] = event.model_copy(update={"channels": channels})
        signals[place] = [*own, *added]
    job = with_events(run.job, altered)
    return tried(run, job, replace(run.loads, signals=signals).again(job))


def _told(
    steps: Iterable[int], past: dict[int, StepLoad], duty: dict[int, StepLoad]
) -> Iterator[str]:
    for step in steps:
        if step not in past:
            yield f"step {step} has no channel"
        elif not past[step].swing:
            yield f"'{past[step].name}' on step {step} stands still"
        else:
            times = duty[step].swing / past[step].swing
            yield f"'{past[step].name}' on step {step} is {times:,.0f} times smaller"


@check(
    "past-loads",
    "Each load of the duty cycle acts in a measured past too",
    "Mend the past's channel, its unit or its files. If that load was so mild, accept it.",
)
def past_loads(run: Evidence) -> Findings:
    """A past that is milder on every step is left to `past-size`."""
    if not (run.source and run.whole and run.worst and (pasts := _measured_pasts(run))):
        return
    cycle = [own for place, own in run.loads.signals.items() if own and not is_past(place)]
    if not (duty := {step: load for step, load in _step_loads(cycle).items() if load.swing}):
        yield NotChecked("The duty cycle has no signals to hold those of the past against.")
        return
    life = run.outcome["life"].min(where=run.nodes.assessed["valid"], initial=ENDLESS)
    for title, events in pasts.items():
        past = _step_loads(events)
        alike = {s for s in duty if s in past and _ALIKE * past[s].swing >= duty[s].swing}
        faint = {step: duty[step] for step in sorted(set(duty) - alike - _left_out(events))}
        if not faint:
            yield Passed(f"No load in {title} is over {_ALIKE:g} times under the duty cycle's.")
        elif alike and (trial := _with_loads(run, events, faint, alike)):
            told = (
                f"Against the duty cycle, {'; '.join(_told(faint, past, duty))} in {title}. "
                f"With the duty cycle's load there, {trial.text}."
            )
            if trial.fails or trial.life < _SAME_LIFE * life:
                yield Doubt(
                    f"{told} Check the channel, the unit of its numbers, and that the sensor "
                    "worked. If that load was so mild in service, accept this."
                )
            yield Passed(told)
        else:
            yield NotChecked(f"The loads in {title} are not like those of the duty cycle.")
