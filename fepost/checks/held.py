"""Checks that a load factor holds the preload wherever it should, and holds nothing else."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.checks.candidates import worth_trying
from fepost.checks.evidence import Evidence
from fepost.checks.included_preload import holds_preload, with_preload
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.trials import required_factor
from fepost.engine.staging import held as in_memory
from fepost.job.alternatives import first_rule_only, with_analysis
from fepost.job.building.loads import label_of
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Blocks, Channels, History
from fepost.loading.events import Event, Loading, Programme
from fepost.results.fields import Nodes
from fepost.results.wording import ENDLESS, number
from fepost.source.sites import at_nodes

_MUCH_LOWER = 0.75  # of the load factor


def _wholly_scaled(run: Evidence) -> Iterator[Event]:
    """The blocks and histories. They have no channel that could be held."""
    job, loading = run.job, run.loading
    for key, tables, built in (("past", job.past, loading.past), ("load", job.load, loading.load)):
        labels = {
            label_of(table, key, position)
            for position, table in enumerate(tables, 1)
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


def _least_factor(nodes: Nodes) -> float:
    factors = nodes.assessed["load_factor"][nodes.assessed["valid"]]
    return float(np.fmin.reduce(factors, initial=ENDLESS))


def _factor_under(run: Evidence, job: Job, loading: Loading) -> float:
    """The least load factor of an altered loading, at the nodes where that can be worst."""
    points = worth_trying(run, loading)
    sites = [in_memory(group, loading.steps) for group in at_nodes(run.all_sites, points)]
    bare = with_analysis(first_rule_only(job), target_life=job.analysis.target_life)
    return _least_factor(run.assess(bare, sites, loading))


def _held_weights(run: Evidence) -> dict[int, Floats]:
    """What each of the duty cycle's `channels` holds, by its position, as weights on the steps."""
    loading, found = run.loading, {}
    labels = {
        label_of(table, "load", position)
        for position, table in enumerate(run.job.load, 1)
        if isinstance(table, Channels)
    }
    for position, event in enumerate(loading.load.events):
        if event.label in labels:
            mixes = np.intersect1d(event.states, loading.held).astype(int) - len(loading.steps)
            found[position] = loading.mixes[mixes].sum(axis=0)
    return found


def _with_scaled_swing(loading: Loading, weights: dict[int, Floats], steady: Floats) -> Loading:
    """The same stresses, but every event holds `steady`, and its difference from that is a load."""
    mixes, events = [*loading.mixes, steady], list(loading.load.events)
    for position, own in weights.items():
        event = events[position]
        states, scales = event.states, event.scales
        if not event.superposed:  # channels that move together are one state
            states, scales = states[:1], scales[None]
        moving = ~np.isin(states, loading.held)
        mixes.append(own - steady)
        states = np.append(states[moving], [len(loading.steps) + len(mixes) - 1, loading.states])
        scales = np.vstack([scales[moving], np.ones((2, event.samples))])
        events[position] = replace(event, states=states, scales=scales)
    held = [*loading.held, loading.states]
    return replace(loading, mixes=np.array(mixes), load=Programme(events), held=held)


@check(
    "held-swing",
    "What `hold_preload` holds does not swing between events",
    "Give a load that comes and goes a constant signal. If it cannot grow, accept this.",
)
def held_swing(run: Evidence) -> Findings:
    if not (run.loads.holds_preload and run.whole and run.worst):
        return
    loading, weights = run.loading, _held_weights(run)
    if len(distinct := np.unique(list(weights.values()), axis=0)) < 2:
        return
    stress = np.tensordot(distinct, run.worst_stress(loading.steps), 1)
    steady = distinct[np.square(stress).sum(axis=(1, 2)).argmin()]  # the mildest stays held
    before = _least_factor(run.nodes)
    after = _factor_under(run, run.job, _with_scaled_swing(loading, weights, steady))
    differs = {loading.load.events[i].label: (own != steady).any() for i, own in weights.items()}
    same, other = min(differs, key=differs.__getitem__), max(differs, key=differs.__getitem__)
    fails = after < required_factor(run) <= before
    told = (
        f"The channels without a signal differ between '{same}' and '{other}'. That makes a "
        "cycle, which `hold_preload` leaves without a safety factor. With that swing scaled too, "
        f"the load factor would be {number(after)}{', which fails the job' * fails}."
    )
    remedy = (
        "Leave without a signal only what every event has. Give the rest a constant one, such as "
        "signal = [1, 1], which fits beside signals of any length."
    )
    yield Doubt(f"{told} {remedy}") if fails or after < _MUCH_LOWER * before else Passed(told)


@check(
    "scaled-preload",
    "The safety factor does not rest on a preload that grows with the loads",
    "Write `hold_preload`: true, or false if the preload does grow with the loads.",
)
def scaled_preload(run: Evidence) -> Findings:
    job = run.job
    if "hold_preload" in job.analysis.model_fields_set or not (run.whole and run.worst):
        return
    if not 1 < required_factor(run) <= _least_factor(run.nodes):
        return
    if not any(getattr(event, "preloads", None) for event in (*job.past, *job.load)):
        return
    job = with_analysis(job, hold_preload=True)
    factor = _factor_under(run, job, run.loads.again(job))
    told = f"With the preload held, the load factor would be {number(factor)}"
    if factor < required_factor(run):
        yield Doubt(
            f"{told}, which fails the job: it passes only since the preload is scaled too. Write "
            "hold_preload = true in [analysis]; or false, if the preload does grow with the loads."
        )
    yield Passed(f"{told}.")
