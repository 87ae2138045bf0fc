"""The time before a duty cycle has settled, when its overloads do not yet shield anything."""

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.loading.events import Programme
from fepost.loading.hung_cycles import Remains


def waits(programme: Programme) -> Floats:
    """Give, for each sample, the duty cycles that may pass before it first occurs; 0 unless it is
    rare: it occurs less than once in a duty cycle, and less often than another."""
    parts = []
    for event in programme.events:
        cycles = np.ones(1) if event.cycles is None else event.cycles
        parts.append(event.repeats * cycles.repeat(event.samples // len(cycles)))
    occurrences = np.concatenate(parts)
    return np.where(occurrences < min(occurrences.max(), 1.0), 1 / occurrences, 0.0)


def until_due(histories: Floats, wait: Floats) -> Floats:
    """Give each row's duty cycles before it has settled: the wait for the rare sample that reaches
    farthest, which is the one that shields the others. Without any, that is the first."""
    if not (rare := wait > 0).any():
        return np.ones(len(histories))
    return wait[rare][np.abs(histories[:, rare]).argmax(axis=1)]


def without(
    rare: Mask, programme: Programme, histories: Floats, remains: Remains
) -> tuple[Floats, Remains]:
    """Give the rows with the load standing still during the rare samples."""
    usual = np.flatnonzero(~rare)
    histories = histories[:, usual[np.searchsorted(usual, np.arange(len(rare)), "right") - 1]]
    for event, start in zip(programme.events, programme.offsets, strict=False):
        if event.cycles is None and rare[start]:  # it is then the only event with remains
            still = histories[:, start, None].repeat(remains.value.shape[1], axis=1)
            remains = remains._replace(value=still)
    return np.ascontiguousarray(histories), remains
