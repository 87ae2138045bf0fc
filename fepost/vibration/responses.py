"""How stress follows one input over frequency: through modes, or as the solver found it.

A response has states of its own, in an order that it names. `u` is their `deviators`, of shape
(sites, 5, states). Frequencies are in Hz.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.vibration.mises_forms import Form, largest_mises
from fepost.vibration.profile import Profile

POWERS = np.array([0, 1, 2, 4])  # of frequency, in the moments
_PEAK_STEP = 0.5  # a panel's width at a resonance, in half-widths of the peak

Complex = NDArray[np.complex128]


class Response(ABC):
    @property
    def span(self) -> tuple[float, float]:
        """The frequencies between which it is known."""
        return 0.0, np.inf

    @abstractmethod
    def edges(self, fineness: int = 1) -> Floats:
        """Give frequencies between which it is smooth."""

    @abstractmethod
    def form(self, density: Profile) -> Form:
        """Give the form whose sums are the moments of the equivalent von Mises density."""

    @abstractmethod
    def amplitudes(self, u: Floats, f: Floats) -> Floats:
        """Give the von Mises amplitude under a unit sine, (sites, len(f))."""

    @abstractmethod
    def parts(self, u: Floats, f: Floats) -> dict[str, Floats]:
        """Split one site's stress density under a unit density among named causes."""


class Superposed(Response):
    """Stress is a sum of real states, each times a complex coordinate."""

    @abstractmethod
    def coordinates(self, f: Floats) -> Complex:
        """Give them for a unit input, (states, len(f))."""

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """Of the states."""

    def form(self, density: Profile) -> Form:
        f, weights = density.quadrature(self.edges())
        h = self.coordinates(f)
        matrices = np.array([((h * (weights * f**j)) @ h.conj().T).real for j in POWERS])
        r, s = np.tril_indices(len(h))
        twice_across = matrices[:, r, s] * np.where(r == s, 1.0, 2.0)
        return Form(np.column_stack([r, s]), np.ascontiguousarray(twice_across.T))

    def amplitudes(self, u: Floats, f: Floats) -> Floats:
        h = self.coordinates(f)
        return largest_mises(u @ h.real.copy(), u @ h.imag.copy())

    def parts(self, u: Floats, f: Floats) -> dict[str, Floats]:
        return _split(self.names, u[0], self.coordinates(f))


def _split(names: list[str], shapes: Floats, gains: Complex) -> dict[str, Floats]:
    along_whole = (shapes.T @ shapes) @ gains
    return dict(zip(names, (gains * along_whole.conj()).real, strict=True))


class Direct(Superposed):
    """One state that follows the input at every frequency: nothing resonates."""

    @property
    def names(self) -> list[str]:
        return ["all frequencies"]

    def edges(self, fineness: int = 1) -> Floats:
        return np.empty(0)

    def coordinates(self, f: Floats) -> Complex:
        return np.ones((1, len(f)), complex)


class Residual(NamedTuple):
    """The modes that were not solved, as one. `scale` times a static state is the whole static
    answer to a unit input. What it holds beyond the solved modes resonates at `frequency`."""

    scale: float
    frequency: float = np.inf


@dataclass(frozen=True, eq=False)
class Modes(Superposed):
    """Mode r moves by p / (w_r^2 - w^2 + 2 i z w_r w), with p its share of `loads` and z its
    `damping` ratio. `numbers` are the modes' own, from 1.

    Where it is known, they hold `mass_share` of the `mass` that a base moves. With a `residual`,
    its static state follows those of the modes.
    """

    frequencies: Floats
    damping: Floats
    loads: Floats
    numbers: tuple[int, ...]
    mass: float | None = None
    mass_share: float | None = None
    residual: Residual | None = None

    @property
    def names(self) -> list[str]:
        pairs = zip(self.numbers, self.frequencies, strict=True)
        return [f"mode {n}, {f:.4g} Hz" for n, f in pairs] + ["higher modes"] * bool(self.residual)

    @property
    def static_coordinates(self) -> Floats:
        return self.loads / (2 * np.pi * self.frequencies) ** 2

    @property
    def _resonances(self) -> tuple[Floats, Floats]:
        """Frequencies and damping ratios. The residual is damped as the last mode is."""
        if not self.residual:
            return self.frequencies, self.damping
        last = self.damping[self.frequencies.argmax()]
        return np.append(self.frequencies, self.residual.frequency), np.append(self.damping, last)

    def edges(self, fineness: int = 1) -> Floats:
        """Close at each peak, and wider in proportion to the distance from it."""
        step, found = _PEAK_STEP / fineness, []
        for frequency, ratio in zip(*self._resonances, strict=True):
            reach = int(np.arcsinh(2.0 / ratio) / step)
            found.append(frequency * np.exp(ratio * np.sinh(step * np.arange(-reach, reach + 1))))
        return np.concatenate(found)

    @property
    def _static_shapes(self) -> Floats:
        """The weights on the states of each resonance's static stress, as columns."""
        shapes = np.diag(self.static_coordinates)
        if self.residual:
            shapes = np.pad(shapes, (0, 1))
            shapes[:, -1] = *-self.static_coordinates, self.residual.scale
        return shapes

    def _gains(self, f: Floats) -> Complex:
        own, ratio = (each[:, None] for each in self._resonances)
        return np.asarray(1 / (1 - (f / own) ** 2 + 2j * ratio * (f / own)), complex)

    def coordinates(self, f: Floats) -> Complex:
        return np.asarray(self._static_shapes @ self._gains(f), complex)

    def parts(self, u: Floats, f: Floats) -> dict[str, Floats]:
        return _split(self.names, u[0] @ self._static_shapes, self._gains(f))


@dataclass(frozen=True, eq=False)
class Harmonics(Response):
    """The solver's response at rising `frequencies`. Its states are the real parts, and then the
    imaginary ones. Between two frequencies the square of the stress is taken as straight."""

    frequencies: Floats

    @property
    def span(self) -> tuple[float, float]:
        return float(self.frequencies[0]), float(self.frequencies[-1])

    def edges(self, fineness: int = 1) -> Floats:
        return self.frequencies

    def _between(self, values: Floats, f: Floats) -> Floats:
        """Interpolate (sites, frequencies); 0 outside them."""
        own = self.frequencies
        i = np.clip(np.searchsorted(own, f) - 1, 0, len(own) - 2)
        along, inside = (f - own[i]) / np.diff(own)[i], (own[0] <= f) & (f <= own[-1])
        return values[:, i] * (inside * (1 - along)) + values[:, i + 1] * (inside * along)

    def _end_weights(self, density: Profile) -> Floats:
        """(2, intervals, 4): what the square at each end of an interval adds to each moment."""
        own = self.frequencies
        f, weights = density.quadrature(own)
        inside = (own[0] < f) & (f < own[-1])
        f, weights, out = f[inside], weights[inside], np.zeros((2, len(own) - 1, 4))
        i = np.searchsorted(own, f) - 1
        along, terms = (f - own[i]) / np.diff(own)[i], weights[:, None] * f[:, None] ** POWERS
        for end, share in enumerate((1 - along, along)):
            np.add.at(out[end], i, share[:, None] * terms)
        return out

    def form(self, density: Profile) -> Form:
        lower, upper = self._end_weights(density)
        weights = np.pad(lower, ((0, 1), (0, 0))) + np.pad(upper, ((1, 0), (0, 0)))
        states = np.arange(2 * len(weights))
        return Form(np.column_stack([states, states]), np.tile(weights, (2, 1)))

    def amplitudes(self, u: Floats, f: Floats) -> Floats:
        return np.sqrt(self._between(largest_mises(*np.split(u, 2, axis=2)) ** 2, f))

    @staticmethod
    def _products(u: Floats, apart: int) -> Floats:
        """Re(z* . z') for each frequency and the one so many above it."""
        parts = u.reshape(len(u), 10, -1)
        return np.einsum("scf,scf->sf", parts[..., : parts.shape[2] - apart], parts[..., apart:])

    def parts(self, u: Floats, f: Floats) -> dict[str, Floats]:
        """Each peak of the response owns the band between the valleys beside it."""
        squares, own = self._products(u, 0), self.frequencies
        whole, slope = self._between(squares, f)[0], np.diff(squares[0])
        valleys = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0)) + 1
        band, found = np.searchsorted(own[valleys], f), dict[str, Floats]()
        for number, (start, stop) in enumerate(pairwise([0, *valleys, len(own) - 1])):
            peak = start + squares[0, start : stop + 1].argmax()
            name = f"{own[start]:.4g} to {own[stop]:.4g} Hz"
            if start < peak < stop:
                name = f"resonance at {own[peak]:.4g} Hz"
            found[name] = found.get(name, 0.0) + whole * (band == number)
        return found

    def doubt(self, u: Floats, weight: Profile) -> Floats:
        """Estimate (3, sites): the variance under the density `weight`, its relative error for
        lack of frequencies, and the frequency at which most of that arises.

        Near a resonance it is 1/z that is straight. Over an interval in which z turns by an
        angle a, the mean square is then |z1| |z2| a / sin(a), however narrow the peak within."""
        squares, across = self._products(u, 0), self._products(u, 1)
        sizes = np.sqrt(squares[:, :-1] * squares[:, 1:])
        angle = np.arccos(np.clip(across / np.maximum(sizes, 1e-300), -0.9999, 1.0))
        beside = np.pad(squares, ((0, 0), (1, 1)))
        peak = (squares >= beside[:, :-2]) & (squares >= beside[:, 2:])
        # z also turns quickly where it passes through zero, and no peak hides there.
        angle = np.where(peak[:, :-1] | peak[:, 1:], angle, np.minimum(angle, np.pi / 2))
        lower, upper = self._end_weights(weight)[..., 0]
        better = sizes / np.sinc(angle / np.pi) * (lower + upper)
        excess = squares[:, :-1] * lower + squares[:, 1:] * upper - better
        variance, worst = better.sum(axis=1), np.abs(excess).argmax(axis=1)
        middle = (self.frequencies[worst] + self.frequencies[worst + 1]) / 2
        return np.array(
            [variance, np.abs(excess).sum(axis=1) / np.maximum(variance, 1e-300), middle]
        )
