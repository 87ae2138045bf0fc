"""Random vibration and sine sweeps as events. Their counters work from the sites' tensors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.loading.events import Event
from fepost.vibration.mises_forms import Form, covariance, deviators, evaluate, signed_mises
from fepost.vibration.profile import Profile
from fepost.vibration.responses import Response
from fepost.vibration.variance_plane import normal_weights

SLICES = 1000  # a random event is so many equal stretches, which mixes its amplitudes
_SWEEP_FINENESS = 5
_SWEEP_STEP = 0.02  # the widest, in ln(frequency)


class Drive(NamedTuple):
    """One input: `scale` times its `profile`, which is in `unit`, acts through `response`.

    The response's states are `states`, and `name` says in words what is driven.
    """

    name: str
    profile: Profile
    scale: float
    unit: str
    response: Response
    states: Ints

    def deviators(self, tensors: Floats) -> Floats:
        """Of its states in (sites, 6, states), for one unit of the profile."""
        return self.scale * deviators(tensors[:, :, self.states])


class Mean(NamedTuple):
    """A static stress: `scale` times the one state in `states`, if any, plus `stress` in MPa."""

    states: Ints = np.empty(0, np.int64)
    scale: float = 0.0
    stress: float = 0.0
    held: bool = False  # a load factor leaves it alone

    def of(self, tensors: Floats, sites: Ints) -> Floats:
        if not len(self.states):
            return np.full(len(sites), self.stress)
        return self.stress + signed_mises(self.scale * tensors[sites, :, self.states[0]])


@dataclass(frozen=True, kw_only=True)
class Vibration(Event):
    """In a history it is one empty block, which keeps its place and marks where its cycles lie."""

    scales: Floats = field(default_factory=lambda: np.zeros(2))
    cycles: Floats | None = field(default_factory=lambda: np.zeros(1))
    drives: Sequence[Drive]
    mean: Mean
    seconds: float
    normal: bool = False  # it is assessed on a plane's normal stress, not on von Mises's

    @property
    def stress(self) -> str:
        return "normal stress" if self.normal else "von Mises stress"

    def density(self, drive: Drive) -> Profile:
        """Give the drive's mean square over frequency."""
        return drive.profile

    @cached_property
    def _forms(self) -> list[Form]:
        return [drive.response.form(self.density(drive)) for drive in self.drives]

    def as_assessed(self, tensors: Floats, sites: Ints) -> tuple[Floats, Ints]:
        """Give tensors whose von Mises stress is the one assessed, and where the sites are in them.

        If `normal`, that is the stress on the plane where it varies most, laid along x.
        """
        if not self.normal:
            return tensors, sites
        own = tensors[sites]
        parts = [
            drive.scale**2 * covariance(form, own[:, :, drive.states])
            for drive, form in zip(self.drives, self._forms, strict=True)
        ]
        own[:, :1], own[:, 1:] = normal_weights(np.sum(parts, axis=0))[:, None] @ own, 0.0
        return own, np.arange(len(sites))

    @property
    def all_states(self) -> Ints:
        return np.concatenate([self.mean.states, *(drive.states for drive in self.drives)])

    def numbered(self, steps: Ints, hold: Callable[[Ints, Floats], int]) -> "Vibration":
        drives = [d._replace(states=np.searchsorted(steps, d.states)) for d in self.drives]
        mean = self.mean._replace(states=np.searchsorted(steps, self.mean.states))
        if mean.held:
            mean = mean._replace(states=np.array([hold(mean.states, np.ones(len(mean.states)))]))
        return replace(self, drives=drives, mean=mean)


@dataclass(frozen=True, kw_only=True)
class RandomVibration(Vibration):
    """Independent stationary Gaussian inputs, whose profiles are their one-sided densities."""

    method: str

    @property
    def counter(self) -> str:
        return "psd"

    @property
    def size(self) -> int:
        return 160

    @property
    def group_repeats(self) -> list[float]:
        return [SLICES * self.repeats]

    def moments(self, tensors: Floats, sites: Ints) -> Floats:
        """Give m0, m1, m2 and m4 of the stress density, as (4, len(sites))."""
        tensors, sites = self.as_assessed(tensors, sites)
        found = np.zeros((4, len(sites)))
        for drive, form in zip(self.drives, self._forms, strict=True):
            found += drive.scale**2 * evaluate(form, tensors, sites, drive.states)
        return np.maximum(found, 0.0, out=found)


@dataclass(frozen=True, kw_only=True)
class SineSweep(Vibration):
    """One drive, whose profile is the sine's amplitude. Each frequency is in its steady state.

    Equal times go to equal ratios of frequency, or if `linear` to equal differences. A profile
    of one point is a dwell.
    """

    linear: bool = False
    falling: bool = False

    @property
    def counter(self) -> str:
        return "sweep"

    @property
    def size(self) -> int:
        return 4 * len(self.lines[0])

    def density(self, drive: Drive) -> Profile:
        f, levels = drive.profile.frequencies, drive.profile.levels
        if len(f) == 1:
            f, levels = f * [1 - 1e-9, 1 + 1e-9], levels.repeat(2)
        return Profile(f, levels**2, drive.profile.linear)

    @cached_property
    def lines(self) -> tuple[Floats, Floats, Floats]:
        """Frequencies in the order of the sweep, with the input's amplitude and cycles at each."""
        profile, response = self.drives[0].profile, self.drives[0].response
        low, high = profile.frequencies[[0, -1]]
        if low == high:
            return profile.frequencies, profile.levels, self.seconds * profile.frequencies
        steady = low * np.exp(np.arange(0.0, np.log(high / low), _SWEEP_STEP))
        f = profile.edges(np.concatenate([steady, response.edges(_SWEEP_FINENESS)]))
        cuts = np.concatenate([f[:1], (f[:-1] + f[1:]) / 2, f[-1:]])
        cycles = np.diff(cuts**2 / 2) / (high - low) if self.linear else np.diff(cuts)
        cycles = cycles * self.seconds / (1.0 if self.linear else np.log(high / low))
        order = slice(None, None, -1 if self.falling else 1)
        return f[order], profile(f)[order], cycles[order]

    def amplitudes(self, tensors: Floats, sites: Ints) -> Floats:
        """Give the stress amplitude at each of `lines`, as (len(sites), lines)."""
        drive, (f, levels, _) = self.drives[0], self.lines
        tensors, sites = self.as_assessed(tensors, sites)
        return levels * drive.response.amplitudes(drive.deviators(tensors[sites]), f)
