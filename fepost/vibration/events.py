"""Random vibration and sine sweeps as events. Their counters work from the sites' tensors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.loading.events import Event
from fepost.material.laws.stress_life import StressLife
from fepost.vibration.mean import acting_mean
from fepost.vibration.mises_forms import MISES, Form, covariance, deviators, evaluate, signed_mises
from fepost.vibration.profile import Profile
from fepost.vibration.responses import Response
from fepost.vibration.variance_plane import normal_weights

SLICES = 1000  # a random event is so many equal stretches, which mixes its amplitudes
_TYPICAL = 2.5  # the amplitude that does most damage, over the rms stress, at a slope near 5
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

    def size(self, tensors: Floats, sites: Ints) -> Floats:
        """As a signed von Mises stress, to hold against the strengths."""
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

    @property
    def inputs(self) -> Sequence[Drive]:
        """The drives, but not a second pass through the same profile."""
        return list({id(drive.profile): drive for drive in self.drives}.values())

    def size_of(self, drive: Drive) -> str:
        """Give the drive's band and level in words, to hold against a specification."""
        profile, (low, high) = drive.profile, drive.profile.span
        band = f"{low:g} Hz" if low == high else f"{low:g} to {high:g} Hz"
        unit = drive.unit and f" {drive.unit}"
        if self.counter == "psd":
            return f"{band}, {profile.area() ** 0.5:.4g}{unit} rms"
        return f"{band}, {profile.levels.max():.4g}{unit} at most"

    def density(self, drive: Drive) -> Profile:
        """Give the drive's mean square over frequency."""
        return drive.profile

    @cached_property
    def _forms(self) -> list[Form]:
        return [drive.response.form(self.density(drive)) for drive in self.drives]

    def _covariance(self, tensors: Floats) -> Floats:
        parts = [
            drive.scale**2 * covariance(form, tensors[:, :, drive.states])
            for drive, form in zip(self.drives, self._forms, strict=True)
        ]
        return np.sum(parts, axis=0)

    def typical_amplitude(self, tensors: Floats, sites: Ints) -> Floats:
        """Give that of the cycles that do most damage, in the stress that is assessed."""
        raise NotImplementedError

    def mean_stress(self, tensors: Floats, sites: Ints, law: StressLife, factors: Floats) -> Floats:
        """Give the mean that acts with the vibration, where `law` reads both times `factors`.

        Under von Mises's stress it is in the same proportion to the amplitude as on its plane.
        """
        if not len(self.mean.states):
            return np.full(len(sites), self.mean.stress)
        own, typical = tensors[sites], factors * self.typical_amplitude(tensors, sites)
        spread = self._covariance(own)
        if self.normal:
            plane = normal_weights(spread)
            variance = np.einsum("si,sij,sj->s", plane, spread, plane)
        else:
            variance = np.einsum("sij,ij->s", spread, MISES)
        spread *= (typical**2 / np.maximum(variance, 1e-200))[:, None, None]
        static = self.mean.scale * factors[:, None] * own[:, :, self.mean.states[0]]
        amplitude, mean = acting_mean(spread, static, law)
        if not self.normal:
            mean *= typical / np.maximum(amplitude, 1e-200)
        return self.mean.stress + mean / factors

    def as_assessed(self, tensors: Floats, sites: Ints) -> tuple[Floats, Ints]:
        """Give tensors whose von Mises stress is the one assessed, and where the sites are in them.

        If `normal`, that is the stress on the plane where it varies most, laid along x.
        """
        if not self.normal:
            return tensors, sites
        own = tensors[sites]
        own[:, :1], own[:, 1:] = normal_weights(self._covariance(own))[:, None] @ own, 0.0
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

    def typical_amplitude(self, tensors: Floats, sites: Ints) -> Floats:
        return _TYPICAL * np.sqrt(self.moments(tensors, sites)[0])


@dataclass(frozen=True, kw_only=True)
class SineSweep(Vibration):
    """A drive for each pass, which is `falling` or rising. They differ only in their profiles,
    which are the sine's amplitude. Each frequency is in its steady state.

    Equal times go to equal ratios of frequency, or if `linear` to equal differences. A profile
    of one point is a dwell.
    """

    linear: bool = False
    falling: tuple[bool, ...] = (False,)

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

    def _extent(self, profile: Profile) -> float:
        """What a pass's time is in proportion to."""
        low, high = profile.frequencies[[0, -1]]
        return float(high - low if self.linear else np.log(high / low))

    @cached_property
    def lines(self) -> tuple[Floats, Floats, Floats]:
        """Frequencies in the order of the sweep, with the input's amplitude and cycles at each."""
        profiles, found = [drive.profile for drive in self.drives], []
        if not (whole := sum(map(self._extent, profiles))):
            f = profiles[0].frequencies
            return f, profiles[0].levels, self.seconds * f
        resonant = self.drives[0].response.edges(_SWEEP_FINENESS)
        for profile, falling in zip(profiles, self.falling, strict=True):
            low, high = profile.frequencies[[0, -1]]
            steady = low * np.exp(np.arange(0.0, np.log(high / low), _SWEEP_STEP))
            f = profile.edges(np.concatenate([steady, resonant]))
            cuts = np.concatenate([f[:1], (f[:-1] + f[1:]) / 2, f[-1:]])
            cycles = np.diff(cuts**2 / 2 if self.linear else cuts) * self.seconds / whole
            found.append(np.array([f, profile(f), cycles])[:, :: -1 if falling else 1])
        f, levels, cycles = np.hstack(found)
        return f, levels, cycles

    def typical_amplitude(self, tensors: Floats, sites: Ints) -> Floats:
        return self.amplitudes(tensors, sites).max(axis=1)

    def amplitudes(self, tensors: Floats, sites: Ints) -> Floats:
        """Give the stress amplitude at each of `lines`, as (len(sites), lines)."""
        drive, (f, levels, _) = self.drives[0], self.lines
        tensors, sites = self.as_assessed(tensors, sites)
        return levels * drive.response.amplitudes(drive.deviators(tensors[sites]), f)
