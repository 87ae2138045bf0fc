"""Checks that `hold_preload` holds the preload in every event that has it."""

from collections.abc import Iterator

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.included_preload import holds_preload, with_preload
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.job.building.loads import label_of
from fepost.job.tables.loads import Blocks, Channels, History
from fepost.loading.events import Event


def _wholly_scaled(run: Evidence) -> Iterator[Event]:
    """The blocks and histories. They have no channel that could be held."""
    job, loading = run.job, run.loading
    for key, tables, built in (("past", job.past, loading.past), ("load", job.load, loading.load)):
        labels = {
            label_of(table, key, number)
            for number, table in enumerate(tables, 1)
            if isinstance(table, Blocks | History)
        }
        yield from (each for each in built.events if each.label in labels and not each.superposed)


def _steady_steps(run: Evidence, event: Event) -> set[int]:
    """An event's steps, from 0, but for those that it only reverses about zero."""
    states, acts = event.states, event.scales != 0
    if event.cycles is not None:
        reverses = (states[::2] == states[1::2]) & (event.scales[::2] == -event.scales[1::2])
        acts &= ~np.repeat(reverses, 2)
    steps = run.loading.steps
    return {steps[state] for state in states[acts] if state < len(steps)}


def _with_preload(run: Evidence, steps: set[int]) -> list[int]:
    """Those of the steps that are held, that a `base` says include a held one, or that seem to."""
    events = (*run.job.past, *run.job.load)
    held = {(each.step or 1) - 1 for event in events for each in getattr(event, "preloads", ())}
    found = set(held)
    for event in events:
        if isinstance(event, Channels) and event.base and event.base - 1 in held:
            found |= {c.step - 1 for c in event.channels if c.step and c.signal is not None}
    others = sorted(steps - found)
    for step in held & set(run.loading.steps) if others and run.whole and run.worst else ():
        preload, *loaded = run.worst_stress([step, *others])
        alike = [s for s, at in zip(others, loaded, strict=True) if holds_preload(at, preload)]
        found |= set(with_preload(run, step, alike))
    return sorted(steps & found)


@check("held-preload", "The preload is held in every event", "Write the event as `channels`.")
def held_preload(run: Evidence) -> Findings:
    if not run.loads.holds_preload:
        return
    for event in _wholly_scaled(run):
        if steps := _with_preload(run, _steady_steps(run, event)):
            what, base = "mean", ""
            if run.loads.modal is not None:
                what = f"step {' and '.join(str(step + 1) for step in steps)}"
                base = " If the loaded steps include the preload, name its step as `base`."
            yield Doubt(
                f"`hold_preload` holds only channels, so the load factor scales all of "
                f"'{event.label}', with the preload in its {what}. Write that event as "
                'type = "channels": the preload without a signal, each load with one, such as '
                f"signal = [0, 1], and the cycles as `repeats`.{base}"
            )
        yield Passed("No block or history seems to have the preload in it.")
