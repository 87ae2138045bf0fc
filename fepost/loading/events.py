"""Load events as arrays: which stress states act, and how strongly, at each sample."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from fepost.arrays import Floats, Ints, Mask

LAPS = 3  # from its third repeat on, an event closes the same cycles every time
_PROBE_DIRECTIONS = 24


@dataclass(frozen=True)
class Event:
    """One stretch of loading.

    With `scales` of shape (samples,), sample i is state `states[i]` times `scales[i]`. With
    shape (channels, samples), it is the sum over c of state `states[c]` times `scales[c, i]`.
    Blocks have `cycles`, and two samples each: the ends of the cycle. `preload` is a constant
    part of each channel that a load factor leaves alone.
    """

    label: str
    states: Ints
    scales: Floats
    repeats: float = 1
    cycles: Floats | None = None
    preload: Floats | None = field(default=None, kw_only=True)

    @property
    def counter(self) -> str:
        """Its name in `engine.counters`. A subclass with `cycles` may name another."""
        return "rainflow" if self.cycles is None else "blocks"

    @property
    def samples(self) -> int:
        return self.scales.shape[-1]

    @property
    def plain(self) -> bool:
        """Whether it is a history or blocks, rather than a subclass with a counter of its own."""
        return type(self) is Event

    @property
    def size(self) -> int:
        """What one row costs, in samples. It sets the size of batches."""
        return self.samples

    @property
    def all_states(self) -> Ints:
        return self.states

    def numbered(self, steps: Ints, hold: Callable[[Ints, Floats], int]) -> "Event":
        """Give it with any states beyond `states` as positions in the rising `steps`.

        `hold(positions, weights)` gives a state that a load factor leaves alone.
        """
        return self

    @property
    def superposed(self) -> bool:
        return self.scales.ndim == 2

    @property
    def group_repeats(self) -> list[float]:
        """How often each of its groups of cycles occurs: a group a lap, or one for blocks."""
        if self.cycles is not None:
            return [self.repeats]
        laps = min(math.ceil(self.repeats), LAPS)
        return [1] * (laps - 1) + [self.repeats - laps + 1]

    def probes(self) -> "Event":
        """The event cut down to a few samples that outline its path in stress space."""
        if self.cycles is not None:
            return self
        if self.superposed:
            return replace(self, scales=np.ascontiguousarray(self.scales[:, _outline(self.scales)]))
        if (self.states == self.states[0]).all():
            ends = [self.scales.argmin(), self.scales.argmax()]
            return replace(self, states=self.states[ends], scales=self.scales[ends])
        return self


def _outline(signals: Floats) -> Ints:
    """The samples that lie farthest out along each channel and along a fixed spread of mixes."""
    centred = signals - signals.mean(axis=1, keepdims=True)
    variance, axes = np.linalg.eigh(centred @ centred.T)
    whiten = axes / np.sqrt(np.maximum(variance, 1e-12 * variance.max() + 1e-300))
    spread = np.random.default_rng(0).normal(size=(_PROBE_DIRECTIONS, len(signals)))
    picked = set()
    for direction in (*np.eye(len(signals)), *axes.T, *spread @ whiten.T):
        along = direction @ centred
        picked |= {along.argmin(), along.argmax()}
    return np.array(sorted(picked))


def terms_of(events: Sequence[Event], whole: type, real: type) -> tuple[Ints, Floats]:
    """Give the states and their weights at each sample, as (samples, terms) of those types."""
    terms = max(len(event.states) if event.superposed else 1 for event in events)
    starts = [0, *accumulate(event.samples for event in events)]
    states: Ints = np.zeros((starts[-1], terms), whole)
    weights: Floats = np.zeros(states.shape, real)
    for event, start in zip(events, starts, strict=False):
        scales = np.atleast_2d(event.scales).T
        place = np.s_[start : start + event.samples, : scales.shape[1]]
        states[place] = event.states if event.superposed else event.states[:, None]
        weights[place] = scales
    return states, weights


@dataclass(frozen=True)
class Programme:
    """Events in order: the duty cycle, or the past. Their samples lie end to end in a history."""

    events: Sequence[Event]

    @cached_property
    def offsets(self) -> list[int]:
        return [0, *accumulate(event.samples for event in self.events)]

    @property
    def samples(self) -> int:
        return self.offsets[-1]

    @cached_property
    def layout(self) -> Ints:
        """For each event: its first sample, its end, its repeats, whether it is blocks, and the
        end of its groups of cycles."""
        groups = accumulate(len(event.group_repeats) for event in self.events)
        rows = [
            (start, start + event.samples, math.ceil(event.repeats), event.cycles is not None, end)
            for start, event, end in zip(self.offsets, self.events, groups, strict=False)
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 5)

    @cached_property
    def event_of(self) -> Ints:
        """The number of each sample's event."""
        return np.repeat(np.arange(len(self.events), dtype=np.int32), np.diff(self.offsets))

    @cached_property
    def by_counter(self) -> dict[str, list[int]]:
        """The numbers of the events that each counter takes."""
        names = [event.counter for event in self.events]
        return {name: [i for i, own in enumerate(names) if own == name] for name in names}

    @cached_property
    def _occurrences(self) -> Floats:
        residue = max((event.repeats for event in self.events if event.cycles is None), default=1)
        groups = [n for event in self.events for n in event.group_repeats]
        return np.array([*groups, min(residue, 1)], float)

    @cached_property
    def group_repeats(self) -> Floats:
        """How many times each group of cycles is gone through. The residue's group comes last."""
        return np.ceil(self._occurrences)

    @cached_property
    def group_shares(self) -> Floats:
        """What each group's cycles count for each time: under 1 where repeats are fractional."""
        return self._occurrences / self.group_repeats

    @cached_property
    def event_repeats(self) -> Floats:
        """Each event's repeats, as a multiple of its first group's share."""
        return np.array([max(event.repeats, 1) for event in self.events], float)

    @cached_property
    def sample_numbers(self) -> Floats:
        return np.arange(self.samples, dtype=float)

    @cached_property
    def most_cycles(self) -> int:
        return sum(event.samples * len(event.group_repeats) for event in self.events) + 2


@dataclass(frozen=True)
class Loading:
    """All that a part goes through.

    The states are the file's `steps` (from 0), followed by one for each row of `mixes`, which
    holds weights on those steps. A load factor leaves the `held` states alone.
    """

    steps: Sequence[int]
    mixes: Floats
    past: Programme
    load: Programme
    held: Sequence[int] = ()

    @property
    def states(self) -> int:
        return len(self.steps) + len(self.mixes)

    @property
    def events(self) -> list[Event]:
        return [*self.past.events, *self.load.events]

    @cached_property
    def single_state(self) -> int | None:
        """The state of which everything is a multiple, if there is one."""
        first = self.events[0].states[0]
        plain = all(event.plain for event in self.events)
        if plain and all(not e.superposed and (e.states == first).all() for e in self.events):
            return int(first)
        return None

    @property
    def same_cycles(self) -> bool:
        """Whether the same samples pair up to cycles in any history: in blocks, or of two."""
        counted = (event for event in self.events if event.counter != "blocks")
        return sum(event.samples for event in counted) <= 2

    @cached_property
    def terms(self) -> tuple[Ints, Floats]:
        """Those of `terms_of`, in single precision."""
        return terms_of(self.events, np.int32, np.float32)

    @cached_property
    def _spans(self) -> Floats:
        """The least and the greatest weight of each state in each event, as (2, events, states)."""
        out = np.zeros((2, len(self.events), self.states))
        for (low, high), event in zip(out.swapaxes(0, 1), self.events, strict=True):
            scales = event.scales.reshape(len(event.states), -1)
            if event.superposed or (event.states == event.states[0]).all():
                low[event.states], high[event.states] = np.inf, -np.inf
            np.minimum.at(low, event.states, scales.min(axis=1))
            np.maximum.at(high, event.states, scales.max(axis=1))
        return out

    @property
    def reach(self) -> Floats:
        """Each state's greatest weight, in size."""
        return np.abs(self._spans).max(axis=(0, 1))

    @property
    def varying(self) -> Mask:
        """Which states are not a mere preload."""
        return (self._spans[1] > self._spans[0]).any(axis=0)

    @property
    def steady(self) -> Floats:
        """The weights on the states of what a load factor leaves alone, in the average event."""
        return np.where(np.isin(np.arange(self.states), self.held), self._spans[1].mean(axis=0), 0)

    @property
    def always_held(self) -> bool:
        """Whether that is the same in every event."""
        return bool((self._spans[:, :, list(self.held)] == self.steady[list(self.held)]).all())

    @cached_property
    def probes(self) -> Programme:
        return Programme([event.probes() for event in self.events])

    @cached_property
    def probe_parts(self) -> Ints:
        """Bounds of the probes of each block and of each other event."""
        bounds = [0]
        for start, event in zip(self.probes.offsets, self.probes.events, strict=False):
            size = event.samples if event.cycles is None or event.superposed else 2
            bounds += range(start + size, start + event.samples + 1, size)
        return np.array(bounds)
