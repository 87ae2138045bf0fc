"""The rainflow amplitudes of stationary Gaussian stress, from the moments of its density.

Moments m0, m1, m2 and m4 are one-sided and in Hz. A method takes the bandwidth parameters
a1 = m1 / sqrt(m0 m2) and a2 = m2 / sqrt(m0 m4), and is listed in `METHODS`.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats

_NARROW = 1e-6  # with a2 this close to 1 the formulas near 0/0, and all tend to narrow band
_LEAST_SCALE = 1e-9


class Mixture(NamedTuple):
    """Cycles for each peak of the stress, with amplitudes in units of its rms value: so many from
    an exponential distribution, from a Rayleigh one of a smaller scale, and from one of scale 1."""

    exponential: Floats
    exponential_scale: Floats
    small: Floats
    small_scale: Floats
    full: Floats


def narrow_band(a1: Floats, a2: Floats) -> Mixture:
    """Bendat: one Rayleigh cycle for each upward crossing of the mean."""
    none, one = np.zeros_like(a2), np.ones_like(a2)
    return Mixture(none, one, none, one, a2)


def dirlik(a1: Floats, a2: Floats) -> Mixture:
    """Dirlik (1985)."""
    x = a1 * a2
    d1 = 2 * (x - a2**2) / (1 + a2**2)
    u = 1 - a2 - d1 + d1**2
    r = (a2 - x - d1**2) / u
    d2 = u / (1 - r)
    return Mixture(d1, 1.25 * d1, d2, np.abs(r), 1 - d1 - d2)


def tovo_benasciutti(a1: Floats, a2: Floats) -> Mixture:
    """Benasciutti and Tovo (2005): between narrow band and range counting."""
    w = (a1 - a2) * (1.112 * (1 - a1) * (1 - a2) * np.exp(2.11 * a2) + a1 - a2) / (1 - a2) ** 2
    w = np.clip(w, 0.0, 1.0)
    return Mixture(np.zeros_like(w), np.ones_like(w), 1 - w, a2, w * a2)


METHODS = {"dirlik": dirlik, "tovo-benasciutti": tovo_benasciutti, "narrow-band": narrow_band}


def mixture(moments: Floats, method: str, seconds: float) -> Mixture:
    """Give the cycles of so many seconds, for moments (4, sites). No stress has no cycles."""
    loaded = (moments > 1e-100).all(axis=0)
    m0, m1, m2, m4 = np.where(loaded, moments, 1.0)
    a2 = np.minimum(m2 / np.sqrt(m0 * m4), 1.0)
    a1 = np.clip(m1 / np.sqrt(m0 * m2), a2, 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        found = np.where(a2 > 1 - _NARROW, narrow_band(a1, a2), METHODS[method](a1, a2))
    found[::2] *= loaded * seconds * np.sqrt(m4 / m2)
    found[1::2] = np.maximum(found[1::2], _LEAST_SCALE)
    return Mixture(*found)
