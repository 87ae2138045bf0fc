"""How a node's life answers to each channel of the duty cycle."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.job.alternatives import first_rule_only, with_target
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Channel
from fepost.results.wording import ENDLESS
from fepost.source.sites import SiteGroup
from fepost.study import Study

LOWER = 0.9
MOST_CHANNELS = 12

Key = tuple[int | None, bool]
"""A channel's step, and whether it has a signal. Each event may name that signal its own way."""


def _key(channel: Channel) -> Key:
    return channel.step, channel.signal is not None


def _channels(study: Study, groups: Sequence[SiteGroup]) -> dict[Key, str]:
    """Those of the duty cycle, with their names. Of too many, those that stress the sites most."""
    names: dict[Key, str] = {}
    swings: dict[Key, float] = {}
    for number, event in enumerate(study.job.load, 1):
        signals = iter(study.loads.signals.get(f"load[{number}]", ()))
        for channel in event.channels if event.type == "channels" else ():
            signal = None if channel.signal is None else next(signals)
            name = "constant" if signal is None else signal.name if signal.is_column else "signal"
            names.setdefault(key := _key(channel), f"{name}, step {channel.step}")
            swing = np.ptp(signal.factors(event.scale)) if signal else channel.scale * event.scale
            swings[key] = max(swings.get(key, 0.0), abs(float(swing)))
    if len(names) <= MOST_CHANNELS:
        return names
    steps = list(study.analysis.loading.steps)
    sizes = np.max([np.abs(g.sites.read(steps, g.rows)).max(axis=(1, 2)) for g in groups], axis=0)
    stress = dict(zip((step + 1 for step in steps), sizes, strict=True))
    largest = sorted(names, key=lambda key: -swings[key] * stress.get(key[0] or 0, 0.0))
    return {key: name for key, name in names.items() if key in largest[:MOST_CHANNELS]}


def _lowered(study: Study, job: Job, key: Key | None, groups: Sequence[SiteGroup]) -> Any:
    """What the sites give with one channel of the duty cycle lower. The past stays as it was."""

    def lower(channel: Channel) -> Channel:
        keys = {"scale": LOWER * channel.scale, "offset": LOWER * channel.offset}
        return channel.model_copy(update=keys) if _key(channel) == key else channel

    load = [
        event.model_copy(update={"channels": list(map(lower, event.channels))})
        if event.type == "channels"
        else event
        for event in job.load
    ]
    signals = {
        place: [
            replace(s, channel=lower(s.channel)) if place.startswith("load") else s for s in own
        ]
        for place, own in study.loads.signals.items()
    }
    job = job.model_copy(update={"load": load})
    return study.assess_as(job, groups, replace(study.loads, signals=signals).again(job))


def responses(study: Study, points: Ints, *, by_factor: bool) -> dict[str, Floats]:
    """By channel: each point's life, or its load factor, with that channel times `LOWER`, over
    what it is now. NaN where that is 0 or endless now, and infinite where it would be endless."""
    groups = study.hold(points)
    if not study.source or not (channels := _channels(study, groups)):
        return {}
    job = first_rule_only(study.job)
    job = with_target(job, study.job.analysis.target_life) if by_factor else job

    def value(key: Key | None) -> Floats:
        nodes = _lowered(study, job, key, groups)
        own = nodes.assessed[np.searchsorted(nodes.index, points)]
        found = own["load_factor"] if by_factor else own["outcome"]["life"][:, 0]
        return np.where(found < ENDLESS, found, np.inf)

    now = value(None)
    now = np.where((now > 0) & np.isfinite(now), now, np.nan)
    return {name: value(key) / now for key, name in channels.items()}


def response_text(ratio: float, *, by_factor: bool) -> str:
    """No finer than the search for the worst plane can tell it."""
    if not np.isfinite(ratio):
        return "endless" if ratio > 0 else "-"
    return f"{ratio:.2f}" if by_factor else f"{ratio:,.{int(ratio < 10)}f}"
