"""Checks that the way of counting drops no cycle that decides."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fepost.arrays import Mask
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.trials import required_life, tried
from fepost.job.alternatives import with_analysis
from fepost.loading.events import Event, Programme

_SPANS = 0.9  # of an event's whole range; the classes of a matrix blur its ends


def _in_sequence(event: Event) -> Mask:
    """Which blocks the load passes through in turn, each time that the event occurs.

    If one block spans all others, they are taken as a counted spectrum, such as a rainflow matrix.
    That holds its transitions already and its order means nothing, so that block stands for it.
    """
    assert event.cycles is not None
    whole = (event.cycles >= 1) & (event.repeats >= 1)
    ranges = np.ptp(event.scales.reshape(-1, 2), axis=1)
    if (event.states == event.states[0]).all() and ranges.max() >= _SPANS * np.ptp(event.scales):
        return whole & (np.arange(len(ranges)) == ranges.argmax())
    return whole


def _is_blocks(event: Event) -> bool:
    return event.counter == "blocks" and not event.superposed


def _joined(event: Event) -> Iterator[Event]:
    """The event, with one cycle of each block moved into a history, which joins the others."""
    if not _is_blocks(event) or not (moved := _in_sequence(event)).any():
        yield event
        return
    assert event.cycles is not None

    def part(blocks: Mask) -> Event:
        ends = np.repeat(blocks, 2)
        return replace(event, states=event.states[ends], scales=event.scales[ends])

    yield replace(part(moved), cycles=None)
    if (left := event.cycles > moved).any():
        yield replace(part(left), cycles=(event.cycles - moved)[left])


def _has_transitions(programme: Programme) -> bool:
    blocks = sum(_in_sequence(event).sum() for event in programme.events if _is_blocks(event))
    histories = sum(event.cycles is None for event in programme.events)
    return bool(blocks and blocks + histories > 1)


@check(
    "transitions",
    "No cycle between one block and the next decides",
    "Add that cycle as a block, or give the sequence as a signal.",
)
def transitions(run: Evidence) -> Findings:
    programmes = {"load": run.loading.load, "past": run.loading.past}
    programmes = {key: each for key, each in programmes.items() if _has_transitions(each)}
    if not (run.whole and run.worst and programmes):
        return
    joined = {
        key: Programme([part for event in each.events for part in _joined(event)])
        for key, each in programmes.items()
        if all(event.repeats >= 1 for event in each.events if event.cycles is None)
    }
    load, past = joined.get("load", run.loading.load), joined.get("past", run.loading.past)
    trial = tried(run, run.job, replace(run.loading, load=load, past=past)) if joined else None
    if trial is None:
        yield NotChecked("The cycles between one block and the next are not counted.")
    elif trial.decides:
        yield Doubt(
            "Blocks count as given, with no cycle from one to the next. With those transitions "
            f"counted, in the order given, {trial.text}. Add them as a block, or give the sequence "
            "as a signal. If the blocks do not follow each other in service, accept this."
        )
    elif len(joined) < len(programmes):
        yield NotChecked("Not all cycles between one block and the next are counted.")
    else:
        yield Passed(f"With the transitions between blocks counted, {trial.text}.")


@check("residue", "Half cycles do not decide a load that repeats", 'Use residue = "repeat".')
def residue(run: Evidence) -> Findings:
    counted = any(event.cycles is None for event in run.loading.load.events)
    repeats = (required_life(run) or 0) > 1
    if not (run.whole and run.worst and counted and repeats and run.job.analysis.residue == "half"):
        return
    if trial := tried(run, with_analysis(run.job, residue="repeat")):
        told = f'With residue = "repeat", {trial.text}.'
        if trial.fails:
            yield Doubt(
                f"The duty cycle repeats, which closes the cycles that count as halves. {told}"
            )
        yield Passed(told)
