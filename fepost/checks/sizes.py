"""The size of each load, in its own unit and as the stress that it causes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.job.building.loads import label_of
from fepost.job.tables.loads import Channels
from fepost.loading.events import Event, Programme
from fepost.notches import tensors
from fepost.notches.swings import Instants, between, farthest_pair
from fepost.results.wording import number

_MOST_TOLD = 8
_GAP = 20.0  # between neighbouring sizes of blocks; a counted spectrum has none so wide


@dataclass(frozen=True)
class Load:
    """A channel, or an event of another type.

    `weights` on the steps, from 0, give the amplitude of its largest swing, or a preload's stress.
    `stress` is the largest principal value of that at the worst nodes. Channels of one
    `kind` are the same measured load in different events, and no slip of a unit sets them apart.
    """

    name: str
    weights: dict[int, float]
    stress: float
    is_preload: bool = False
    kind: object = None

    def __str__(self) -> str:
        return f"{self.name} gives {'' if self.is_preload else '±'}{number(self.stress)} MPa"


def anywhere(run: Evidence, loads: list[Load]) -> list[Load]:
    """The loads with their greatest stress at any assessed site. This reads whole steps."""

    @cache  # the same channel comes in many events
    def greatest(weights: tuple[tuple[int, float], ...]) -> float:
        found = 0.0
        for sites in (group.sites.take(group.rows) for group in run.groups):
            parts = (weight * sites.read([step])[0] for step, weight in weights)
            found = max(found, _greatest(sum(parts, np.zeros((1, 6)))))
        return found

    def whole(load: Load) -> Load:
        if not (size := max(load.weights.values(), key=abs, default=0.0)):
            return load
        shape = tuple((step, weight / size) for step, weight in load.weights.items())
        return replace(load, stress=abs(size) * greatest(shape))

    return list(map(whole, loads))


def _greatest(stress: Floats) -> float:
    return float(tensors.size(np.where(abs(stress) < 1e30, stress, 0.0)).max())


def _of_channels(run: Evidence, event: Channels, place: str, stress: Floats) -> Iterator[Load]:
    signals, rows = iter(run.loads.signals[place]), {s: i for i, s in enumerate(run.loading.steps)}
    where = f" in {event.name or place}" if len(run.job.load) + len(run.job.past) > 1 else ""
    for channel in event.channels:
        step, size = (channel.step or 1) - 1, event.scale * channel.scale
        kind, steady = None, channel.signal is None
        if channel.signal is None:
            name = f"the preload{f' of step {channel.step}' if channel.step else ''}{where}"
            weights = {step: size}
        else:
            signal = next(signals)
            low, high, offset = signal.values.min(), signal.values.max(), signal.channel.offset
            span = f"{number(low)} to {number(high)} {signal.unit}".strip()
            on = f" for step {channel.step}" if channel.step and not signal.is_column else ""
            span += f", times {size:g}" * (size != 1)
            span += f", offset by {number(event.scale * offset)}" if offset else ""
            name = f"'{signal.name}'{on}{where} ({span})"
            kind = (step, size, signal.name, signal.unit) if signal.file_unit else None
            steady = low == high and not signal.is_column  # a flat column may be a dead sensor
            weights = {step: signal.factors(event.scale)[0] if steady else size * (high - low) / 2}
            weights |= {event.base - 1: -weights[step]} if event.base else {}
        weights = {key: weight for key, weight in weights.items() if key in rows}
        total = sum((weight * stress[rows[key]] for key, weight in weights.items()), 0 * stress[0])
        if size and not (run.loads.modal and run.loads.modal[step]):
            yield Load(name, weights, _greatest(total), steady, kind)


def _of_event(run: Evidence, event: Event, stress: Floats) -> Load:
    instants = Instants(replace(run.loading, past=Programme([]), load=Programme([event])))
    history = instants.tensors(stress)[:-1]
    first, second = farthest_pair(history)
    amplitudes = tensors.size(between(history, first, second)) / 2
    site = amplitudes.argmax()
    halves = (instants.weights(first[site]) - instants.weights(second[site])) / 2
    weights = {run.loading.steps[i]: halves[i] for i in np.flatnonzero(halves).tolist()}
    if weights:
        return Load(f"'{event.label}'", weights, float(amplitudes[site]))
    steady = instants.weights(0)
    weights = {run.loading.steps[i]: steady[i] for i in np.flatnonzero(steady).tolist()}
    return Load(f"'{event.label}'", weights, _greatest(history[0]), is_preload=True)


def loads_of(run: Evidence) -> list[Load]:
    """The job's loads, the largest first. Channels on modes, and those of scale 0, are left out."""
    stress, found, channelled = run.worst_stress(run.loading.steps), list[Load](), set()
    for key, events in (("past", run.job.past), ("load", run.job.load)):
        for count, event in enumerate(events, 1):
            if isinstance(event, Channels):
                found += _of_channels(run, event, f"{key}[{count}]", stress)
                channelled.add(label_of(event, key, count))
    found += [_of_event(run, e, stress) for e in run.loading.events if e.label not in channelled]
    return sorted(found, key=lambda load: -load.stress)


def faint_loads(run: Evidence, loads: list[Load], least: float) -> list[Load]:
    """Those under `least` at every node, but for channels that merely rest in some events."""
    faint = anywhere(run, [load for load in loads if load.stress < least])
    working = {load.kind for load in (*loads, *faint) if load.kind and load.stress >= least}
    return [load for load in faint if load.stress < least and load.kind not in working]


def lost_blocks(run: Evidence, faint: float) -> Iterator[str]:
    """Tell of blocks that give under the share `faint` of their event's largest, at every node.

    Spectra hold tiny blocks too, but those have most of the cycles, or lead up to the others.
    """
    steps = run.loading.steps
    for event in run.loading.events:
        plain = event.counter == "blocks" and not event.superposed and event.cycles is not None
        if not (plain and event.samples > 2 and event.states.max() < len(steps)):
            continue
        assert event.cycles is not None
        ends = event.scales[:, None, None] * run.worst_stress(steps)[event.states]
        halves = (ends[::2] - ends[1::2]) / 2
        sizes = tensors.size(halves.reshape(-1, 6)).reshape(len(halves), -1).max(axis=1)
        moves = (np.diff(event.scales)[::2] != 0) | (np.diff(event.states)[::2] != 0)
        large = sizes >= faint * sizes.max()
        tiny = moves & ~large
        if not tiny.any() or event.cycles[tiny].sum() > event.cycles[large].sum():
            continue
        if sizes[large].min() < _GAP * sizes[tiny].max():
            continue
        loads = [_of_block(event, steps, i, sizes[i]) for i in np.flatnonzero(tiny)[:_MOST_TOLD]]
        if told := [
            str(each) for each in anywhere(run, loads) if each.stress < faint * sizes.max()
        ]:
            yield (
                f"In '{event.label}', {'; '.join(told[:3])}, while blocks with no fewer cycles "
                f"give up to ±{number(sizes.max())} MPa. Check the unit and the step."
            )


def _of_block(event: Event, steps: Sequence[int], block: int, stress: float) -> Load:
    assert event.cycles is not None
    weights: dict[int, float] = {}
    for end, half in ((2 * block, 0.5), (2 * block + 1, -0.5)):
        step = steps[event.states[end]]
        weights[step] = weights.get(step, 0.0) + half * event.scales[end]
    return Load(f"a block of {number(event.cycles[block])} cycles", weights, stress)


def sizes_text(loads: list[Load]) -> str:
    """A sentence with each load's size; of many, the largest and the smallest."""
    told = list(map(str, loads))
    if len(told) > _MOST_TOLD:
        told[_MOST_TOLD - 2 : -2] = [f"{len(told) - _MOST_TOLD} more lie between"]
    return f"At the worst nodes, {'; '.join(told)}." if told else ""
