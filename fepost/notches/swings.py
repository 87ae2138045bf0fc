"""Each site's largest swing: the greatest change of its tensor between two instants.

The mesh check and notch support look at the shape of the stress field in that one state, since it
is the state that does the damage.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.loading.events import Event, Loading
from fepost.notches.tensors import TWICE_SHEAR, inner, ratio
from fepost.vibration.events import Drive, SineSweep, Vibration
from fepost.vibration.responses import Superposed

_SIGMAS = 3.0  # the peak of a random stress, in its root mean square


@dataclass(frozen=True, eq=False)
class Instants:
    """The samples that outline the duty cycle's path, and after them the unloaded state."""

    loading: Loading

    @cached_property
    def _events(self) -> list[Event]:
        found: list[Event] = []
        for event in self.loading.probes.events[len(self.loading.past.events) :]:
            if isinstance(event, Vibration):
                found += [_peaks(event, drive) for drive in event.drives]
            else:
                found.append(event)
        return found

    def __len__(self) -> int:
        return sum(event.samples for event in self._events) + 1

    def tensors(self, stress: Floats) -> Floats:
        """(instants, sites, 6) from the (steps, sites, 6) stress at the loading's steps."""
        states = stress.reshape(len(stress), -1)
        if len(self.loading.mixes):
            states = np.concatenate([states, self.loading.mixes.astype(states.dtype) @ states])
        found, start = np.zeros((len(self), states.shape[1]), states.dtype), 0
        for event in self._events:
            own, scales = found[start : start + event.samples], event.scales.astype(states.dtype)
            if event.superposed:
                np.matmul(scales.T, states[event.states], out=own)
            else:
                np.multiply(scales[:, None], states[event.states], out=own)
            start += event.samples
        return found.reshape(len(found), -1, 6)

    def weights(self, instant: int) -> Floats:
        """The weight of each of the loading's steps in one instant."""
        states, steps = np.zeros(self.loading.states), len(self.loading.steps)
        for event in self._events:
            if 0 <= instant < event.samples:
                used = event.states if event.superposed else event.states[instant]
                np.add.at(states, used, event.scales[..., instant])
            instant -= event.samples
        return states[:steps] + states[steps:] @ self.loading.mixes.reshape(-1, steps)

    def parts(self) -> Iterator[slice]:
        """The instants of each block and each other event, if they can differ in more than size."""
        start = 0
        for event in self._events if len(self.loading.steps) > 1 else ():
            size = 2 if event.counter == "blocks" else event.samples
            for _ in range(event.samples // size if size < len(self) - 1 else 0):
                yield slice(start, start := start + size)


def _peaks(event: Vibration, drive: Drive) -> Event:
    """Instants that stand for a vibration, which has none: each state at its peak, both ways."""
    response, states = drive.response, drive.states
    scales: Floats
    if isinstance(event, SineSweep):
        f, levels, _ = event.lines
        if isinstance(response, Superposed):
            h = response.coordinates(f) * levels
            h = h[:, np.unique(abs(h).argmax(axis=1))]
            scales = np.hstack([h.real, h.imag])
        else:
            scales, known = np.zeros(len(states) // 2), response.edges()
            np.maximum.at(scales, abs(f[:, None] - known).argmin(axis=1), levels)
            scales = np.tile(scales, 2)
    else:
        pairs, weights = response.form(drive.profile)
        covariance = np.zeros((len(states), len(states)))
        covariance[tuple(pairs.T)] = weights[:, 0]
        covariance = (covariance + covariance.T) / 2
        rms = np.sqrt(covariance.diagonal().clip(0))
        expected = ratio(covariance, np.broadcast_to(rms, covariance.shape))
        scales = _SIGMAS * (expected if isinstance(response, Superposed) else rms)
    both_ways = drive.scale * np.concatenate([scales, -scales], axis=-1)
    return Event(event.label, states if scales.ndim == 2 else np.tile(states, 2), both_ways)


def farthest_pair(tensors: Floats) -> tuple[Ints, Ints]:
    """For (instants, sites, 6), two instants a site: the farthest from the first instant, and the
    farthest from that."""
    sites, found = np.arange(tensors.shape[1]), [np.zeros(tensors.shape[1], np.int64)]
    if len(tensors) <= 2:
        return found[0], found[0] + len(tensors) - 1
    for _ in range(2):
        apart = tensors - tensors[found[-1], sites]
        found.append((np.square(apart, out=apart) @ TWICE_SHEAR).argmax(axis=0))
    return found[1], found[2]


def largest_swing(tensors: Floats) -> tuple[Ints, Ints]:
    """The instants of each site's largest swing; from the unloaded state if nothing changes."""
    first, second = farthest_pair(tensors[:-1])
    change = between(tensors, first, second)
    return first, np.where(inner(change, change) > 0, second, len(tensors) - 1)


def between(tensors: Floats, first: Ints, second: Ints) -> Floats:
    """The (sites, 6) change between each site's two instants."""
    sites = np.arange(tensors.shape[1])
    return tensors[first, sites].astype(float) - tensors[second, sites]
