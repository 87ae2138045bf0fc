"""What blocks of unknown order do the first time, before their own overloads shield them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.workspace import Workspace
from fepost.engine.analysis import Analysis
from fepost.engine.trace import Trace
from fepost.loading.events import Event, Programme
from fepost.loading.memory import Unordered
from fepost.material.laws.strain_life import StrainLife


def _smallest_first(ends: Floats) -> Ints:
    return np.abs(ends).max(axis=1).argsort()


def _rising_from_the_lowest(ends: Floats) -> Ints:
    peaks = ends.max(axis=1)
    peaks[ends.min(axis=1).argmin()] = -np.inf
    return peaks.argsort()


def _listed(programme: Programme, history: Floats, order: Callable[[Floats], Ints]) -> Programme:
    """Put the unordered blocks in that order, each from its peak to its valley."""
    events = []
    for event, start in zip(programme.events, programme.offsets, strict=False):
        if not isinstance(event, Unordered):
            events.append(event)
            continue
        assert event.cycles is not None
        ends = history[start : start + event.samples].reshape(len(event.cycles), -1)
        blocks = order(ends)
        samples = (ends.shape[1] * blocks[:, None] + (-ends[blocks]).argsort(axis=1)).ravel()
        states = event.states if event.superposed else event.states[samples]
        scales = np.ascontiguousarray(event.scales[..., samples])
        # Repeated blocks count as settled, so their first time stands apart.
        for repeats in (min(event.repeats, 1), event.repeats - 1):
            if repeats > 0:
                events.append(Event(event.label, states, scales, repeats, event.cycles[blocks]))
    return Programme(events)


def _miner_sums(trace: Trace) -> tuple[float, float]:
    """Give the past's sum with that of the first duty cycle, and with that of a later one."""
    law = trace.bound.law
    assert isinstance(law, StrainLife)
    past = law.spectra(trace.counted, np.zeros(1, np.int64), np.ones(1), Workspace())[0]
    used = float(past.miner[0]) if past.largest[0] < np.inf else math.inf
    first, later = law.miner_sums(trace.counted)
    return used + first, used + later


def in_bad_order(analysis: Analysis, stress: Floats) -> tuple[float, float]:
    """Give Miner's sum of the past and the first duty cycle at a site's (steps, 6) stress: in the
    worse of two bad orders, and as the run counts it."""
    analysis, loading = replace(analysis, rules=[analysis.rules[0].miner]), analysis.loading
    trace, sums = Trace(analysis, 0, stress[:, None]), []
    if trace.outcome["life"] == 0:
        return math.inf, math.inf
    counted, batch = _miner_sums(trace)[1], trace.counted.batch
    for order in (_smallest_first, _rising_from_the_lowest):
        past, load = (
            _listed(each, batch.histories(each)[0], order) for each in (loading.past, loading.load)
        )
        listed = replace(analysis, loading=replace(loading, past=past, load=load))
        sums.append(_miner_sums(Trace(listed, 0, stress[:, None]))[0])
    return max(sums), counted
