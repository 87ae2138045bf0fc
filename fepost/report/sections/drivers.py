"""What to change: the events that do each hotspot's damage, and its answer to each channel."""

import numpy as np

from fepost.explanation.account import Table, shares
from fepost.explanation.channels import LOWER, MOST_CHANNELS, response_text, responses
from fepost.explanation.node import EventShare, damage_by_event, fields_at
from fepost.report.section import Grid, Note, Section
from fepost.results.ranking import LOAD_FACTOR, ranked_by
from fepost.results.remaining import share_text
from fepost.results.result import Result
from fepost.results.wording import ENDLESS
from fepost.study import Study

_MOST_LISTED, _MOST_EVENTS, _LEAST_SHARE = 100, 4, 0.01


def _leading(events: list[EventShare]) -> str:
    """Such as "cobbles 71%, pothole 25%"."""
    own = shares(np.array([event.miner for event in events]))
    order = [
        i
        for i in np.argsort(-own, kind="stable")[:_MOST_EVENTS]
        if own[i] >= min(_LEAST_SHARE, own.max())
    ]
    return ", ".join(f"{events[i].label} {share_text(own[i])}" for i in order) if own.any() else "-"


def _events(result: Result, study: Study) -> dict[str, list[str]]:
    """A column for the duty cycle and one for the past, where each has several events."""
    loading, spots = study.analysis.loading, result.hotspots[:_MOST_LISTED]
    parts = {"damage of the duty cycle": loading.load, "damage of the past": loading.past}
    several = {name: own is loading.past for name, own in parts.items() if len(own.events) > 1}
    if not several or min(spot.life for spot in spots) >= ENDLESS:
        return {}
    found = [damage_by_event(study, spot.index, fields_at(result, spot.index)) for spot in spots]
    return {
        name: [_leading([event for event in events if event.past == past]) for events in found]
        for name, past in several.items()
    }


def section(result: Result, study: Study) -> Section | None:
    if not (study.source and result.hotspots):
        return None
    spots, by_factor = result.hotspots[:_MOST_LISTED], ranked_by(result.summary) == LOAD_FACTOR
    events = _events(result, study)
    channels = responses(study, np.array([spot.index for spot in spots]), by_factor=by_factor)
    if not (events or channels):
        return None
    columns = {"rank": [str(s.rank) for s in spots], "node": [str(s.node) for s in spots], **events}
    for name, ratios in channels.items():
        columns[name] = [response_text(ratio, by_factor=by_factor) for ratio in ratios]
    notes = []
    if events:
        notes.append(f"Up to {_MOST_EVENTS} events are named, by their share of the Miner sum.")
    if channels:
        what = "load factor" if by_factor else "life"
        notes.append(
            f"A channel's column is the factor on the hotspot's {what} if that channel alone is "
            f"{1 - LOWER:.0%} lower in the duty cycle. At 1 the channel does not matter there. "
            "Under 1 it relieves the others."
            + " The past stays as it was, so this is what a gentler service from now on would give."
            * bool(study.job.past)
        )
    if len(channels) == MOST_CHANNELS:
        notes.append(f"At most {MOST_CHANNELS} channels are tried: those with the largest stress.")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    table = Table(list(columns), rows, 2 + len(events))
    return Section("What to change", [Grid("drivers", table), Note(" ".join(notes))])
