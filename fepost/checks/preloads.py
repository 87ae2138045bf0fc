"""Checks that a preload acts in every event, and at its full size."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.trials import matters, tried
from fepost.job.building.loads import label_of
from fepost.job.tables.event_types import AnyEvent
from fepost.job.tables.loads import Blocks, Channels, History
from fepost.loading.events import Event, Programme
from fepost.notches import tensors
from fepost.results.wording import number

Preload = dict[int, float]  # the factor on each step, from 1

_MOST_STATES = 200  # of an event that is tried with a preload
_INCLUDED = 0.5  # of the preload
_STRONGEST = 2000.0  # MPa; it stands for the strength of a material that states none


def _preload_of(event: AnyEvent) -> Preload:
    found: Preload = {}
    for each in event.preloads if isinstance(event, Channels) else ():
        if each.step and (factor := event.scale * each.scale):
            found[each.step] = found.get(each.step, 0.0) + factor
    return found


def _stress(run: Evidence, preload: Preload) -> Floats:
    """At the worst sites, as (sites, 6)."""
    used = {step - 1: factor for step, factor in preload.items() if step - 1 in run.loading.steps}
    stress = run.worst_stress(list(used) or run.loading.steps[:1])
    return np.tensordot(list(used.values()) or [0.0], stress, 1)


def _solved_steps(run: Evidence, event: History | Blocks) -> list[int]:
    """Its steps that are whole states of the part rather than unit loads, from 1."""
    if isinstance(event, Blocks):
        return [step for block in event.blocks or () for step in block.steps or ()]
    return event.steps or [i for i, modal in enumerate(run.loads.modal or (), 1) if not modal]


def _lacking(run: Evidence, event: AnyEvent, preload: Preload) -> Preload:
    """What the event lacks of another's preload. One with a preload of its own lacks nothing."""
    if isinstance(event, Channels):
        if any(each.signal is None and each.step not in preload for each in event.channels):
            return {}
        named = {each.step for each in event.channels}
        return {step: factor for step, factor in preload.items() if step not in named}
    if not isinstance(event, History | Blocks):
        return {}  # `vibration-mean` judges the others
    if steps := _solved_steps(run, event):
        mean = _stress(
            run, {step: event.scale * n / len(steps) for step, n in Counter(steps).items()}
        )
        full = _stress(run, preload)
        if preload.keys() & steps or (mean * full).sum() > _INCLUDED * (full * full).sum():
            return {}
    return preload


def _superposed(event: Event, state: int) -> Event:
    """The event with that state added to every sample."""
    states, scales = event.states, event.scales
    if not event.superposed:
        states = np.unique(event.states)
        scales = np.where(event.states == states[:, None], event.scales, 0.0)
    scales = np.vstack([scales, np.ones(event.samples)])
    return Event(event.label, np.append(states, state), scales, event.repeats, event.cycles)


def _tried_with(run: Evidence, lacking: dict[str, Preload]) -> Findings:
    loading, mixes = run.loading, list(run.loading.mixes)

    def preloaded(event: Event) -> Event:
        if event.label not in lacking or len(np.unique(event.states)) > _MOST_STATES:
            return event
        mixes.append(np.array([lacking[event.label].get(step + 1, 0.0) for step in loading.steps]))
        return _superposed(event, len(loading.steps) + len(mixes) - 1)

    past, load = (Programme(list(map(preloaded, e.events))) for e in (loading.past, loading.load))
    if not (added := range(loading.states, len(loading.steps) + len(mixes))):
        return
    held = [*loading.held, *added] if run.loads.holds_preload else loading.held
    loading = replace(loading, mixes=np.array(mixes), past=past, load=load, held=held)
    if trial := tried(run, run.job, loading):
        names = [f"'{label}'" for label in lacking]
        steps = sorted({step for each in lacking.values() for step in each})
        told = (
            f"The preload of other events, step {', '.join(map(str, steps))}, does not act in "
            f"{', '.join(names[:4])}{' and more' * (len(names) > 4)}. With it, {trial.text}."
        )
        remedy = (
            "Write each such event as `channels`, and add the preload's channel; with scale = 0 if "
            'it does not act then. A block is a channel such as "signal = [1, -1]", with `repeats`.'
        )
        yield Doubt(f"{told} {remedy}") if matters(run, trial) else Passed(told)


@check(
    "shared-preload",
    "A preload of one event acts in the others too",
    "Give each event the preload's channel, with scale = 0 where it does not act.",
)
def shared_preload(run: Evidence) -> Findings:
    if not (run.source and run.whole and run.worst) or run.loads.strain:
        return
    events = [
        (label_of(event, key, position), event)
        for key, tables in (("past", run.job.past), ("load", run.job.load))
        for position, event in enumerate(tables, 1)
    ]
    counts = Counter(tuple(_preload_of(event).items()) for _, event in events)
    preloads = [dict(each) for each, _ in counts.most_common() if each]
    lacking = {}
    for label, event in events:
        if found := next(filter(None, (_lacking(run, event, each) for each in preloads)), None):
            lacking[label] = found
    yield from _tried_with(run, lacking)


def _is_scaled(run: Evidence, event: AnyEvent) -> bool:
    """Whether its `scale` changes a preload that would be plausible without it."""
    if not (isinstance(event, Channels) and event.preloads) or event.scale in (0, 1):
        return False
    if all(np.isclose(event.scale * each.scale, 1) for each in event.preloads):
        return False
    if run.source:
        size = tensors.size(_stress(run, _preload_of(event))).max() / abs(event.scale)
    else:
        size = abs(sum(each.scale for each in event.preloads))
    strongest = max(each.material.ultimate for each in run.analyses.values())
    return bool(size < min(strongest, _STRONGEST))


def _with_whole_preload(event: Channels) -> Channels:
    channels = [
        each.model_copy(update={"scale": each.scale / event.scale}) if each.signal is None else each
        for each in event.channels
    ]
    return event.model_copy(update={"channels": channels})


@check(
    "preload-scale",
    "An event's `scale` is meant for its preload too",
    "Move the `scale` from the event to its channels.",
)
def preload_scale(run: Evidence) -> Findings:
    if not (run.whole and run.worst):
        return
    altered: dict[str, list[AnyEvent]] = {"past": list(run.job.past), "load": list(run.job.load)}
    places = []
    for key, events in altered.items():
        for i, event in enumerate(events):
            if isinstance(event, Channels) and _is_scaled(run, event):
                events[i] = _with_whole_preload(event)
                places.append(f"{key}[{i + 1}], {number(event.scale)},")
    if places and (trial := tried(run, run.job.model_copy(update=altered))):
        told = (
            f"The `scale` of {' and '.join(places[:4])} multiplies the preload too. With the "
            f"preload as its channel gives it, {trial.text}."
        )
        remedy = "Move that `scale` to the channels that it is meant for."
        yield Doubt(f"{told} {remedy}") if matters(run, trial) else Passed(told)
