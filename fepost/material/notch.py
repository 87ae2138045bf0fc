"""From elastic stress to the local stress and strain at a notch that yields."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.compiled.jit import inline, kernel, stage
from fepost.compiled.tabulated import look_up, tabulate
from fepost.loading.memory import Branches
from fepost.material.cyclic import Cyclic

STRESS, STRAIN = range(2)
_SLIGHT = 1e-3  # of the major principal stress; a smaller one is not worth a ratio of its own
_STEEPEST = 1e30  # strain; without a notch rule, it overflows at the far end of its table


class Notch(NamedTuple):
    """The notch rule on the cyclic curve, as tables against the elastic stress. It is `biaxial`
    under Hoffmann and Seeger's rule, and the tables are then of von Mises' stress and strain."""

    stress: Floats
    strain: Floats
    young: float
    poisson: float
    biaxial: bool


def sum_of_powers(
    log_sum: Floats, first: tuple[float, float], second: tuple[float, float]
) -> Floats:
    """Solve A x^p + B x^q = exp(`log_sum`) for ln x, given (ln A, p) and (ln B, q).

    p and q have one sign. The sum is then convex in log-log, so Newton's method cannot fail.
    """
    (log_a, p), (log_b, q) = first, second
    y = (log_sum - log_a) / p
    for _ in range(100):
        total = np.logaddexp(log_a + p * y, log_b + q * y)
        change = (total - log_sum) / (q + (p - q) * np.exp(log_a + p * y - total))
        y = y - change
        if np.abs(change).max(initial=0.0) < 1e-10:
            break
    return y


def elastic_stress(cyclic: Cyclic, stress: Floats) -> Floats:
    """Give what `local_stress` turns into these."""
    plastic = cyclic.plastic_share * cyclic.young * stress * cyclic.plastic_strain(stress)
    elastic = (stress**2 + plastic) ** 0.5 / cyclic.notch_factor
    if cyclic.given == "stress":
        return elastic
    return cyclic.young * cyclic.strain(local_stress(cyclic.unnotched, elastic))


def local_stress(cyclic: Cyclic, elastic: Floats) -> Floats:
    """Solve the notch rule on the cyclic curve, for positive elastic stresses.

    A given strain has the cyclic curve's stress, and a notch factor acts on that pair.
    """
    power = 1 / cyclic.hardening_exponent
    if cyclic.given != "stress":
        plastic = math.log(cyclic.young) - power * math.log(cyclic.hardening_coefficient)
        nominal = np.exp(sum_of_powers(np.log(elastic), (0.0, 1.0), (plastic, power)))
        elastic = elastic_stress(cyclic.unnotched, nominal)
    elastic = cyclic.notch_factor * elastic
    if not cyclic.plastic_share:
        return elastic
    plastic = math.log(cyclic.plastic_share * cyclic.young)
    plastic -= power * math.log(cyclic.hardening_coefficient)
    return np.exp(sum_of_powers(2 * np.log(elastic), (0.0, 2.0), (plastic, 1 + power)))


@cache
def notch_of(cyclic: Cyclic) -> Notch:
    def strain(elastic: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(cyclic.strain(local_stress(cyclic, elastic)), _STEEPEST)

    stress = tabulate(lambda elastic: local_stress(cyclic, elastic))
    biaxial = cyclic.notch_rule == "hoffmann-seeger"
    return Notch(stress, tabulate(strain), float(cyclic.young), float(cyclic.poisson), biaxial)


@stage
def _hoffmann_seeger(notch: Notch, ratio: float, elastic: float) -> tuple[float, float]:
    """Neuber's rule on von Mises' stress, with the elastic ratio of the surface strains kept."""
    equivalent = elastic * math.sqrt(1.0 - ratio + ratio * ratio)
    stress, strain = look_up(notch.stress, equivalent), look_up(notch.strain, equivalent)
    poisson = 0.5 - (0.5 - notch.poisson) * stress / (notch.young * strain)
    along, across = 1.0 - notch.poisson * ratio, ratio - notch.poisson  # as the strains
    first, second = along + poisson * across, across + poisson * along  # as the stresses
    mises = math.sqrt(first * first - first * second + second * second)
    # Beside a much larger principal stress of the other sign, yielding can cancel this one.
    return stress * max(first, 0.0) / mises, strain * (first - poisson * second) / mises


@inline
def respond(notch: Notch, ratio: float, elastic: float) -> tuple[float, float]:
    """The local stress and strain on first loading to a positive elastic stress.

    `ratio` is the other principal stress of the surface over this one.
    """
    if notch.biaxial:
        return _hoffmann_seeger(notch, ratio, elastic)
    return look_up(notch.stress, elastic), look_up(notch.strain, elastic)


@stage
def follow(
    branches: Branches, row: int, factor: float, notch: Notch, ratio: float, which: int, out: Floats
) -> None:
    """Write the local `STRESS` or `STRAIN` at each reversal of a row, loaded times `factor`.

    By Masing's rule, a branch is the cyclic curve at twice its size.
    """
    own = slice(branches.stops[row], branches.stops[row + 1])
    elastic, parents = branches.elastic[own], branches.parent[own]
    out[0] = 0.0
    for i in range(1, len(elastic)):
        size, share = (2.0, 0.5) if parents[i] else (1.0, 1.0)
        step = factor * (elastic[i] - elastic[parents[i]])
        response = respond(notch, ratio, share * abs(step))[which]
        out[i] = out[parents[i]] + math.copysign(size, step) * response


@kernel
def first_loading(notch: Notch, ratio: float, elastic: Floats) -> Floats:
    """Give (n, 2) local stresses and strains on the cyclic curve, for positive elastic stresses."""
    out = np.empty((len(elastic), 2))
    for i in range(len(elastic)):
        out[i, STRESS], out[i, STRAIN] = respond(notch, ratio, elastic[i])
    return out


def surface_ratios(swing: Floats, tensors: Floats) -> Floats:
    """Give each row's other principal stress over its own, from its widest `swing` and the
    (rows, 6) change of stress that makes it. The least principal stress in size is taken as 0."""
    values = np.linalg.eigvalsh(tensors[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])
    _, minor, major = np.take_along_axis(values, np.abs(values).argsort(axis=1), axis=1).T
    with np.errstate(divide="ignore", invalid="ignore"):
        on_minor = (swing * major < 0) & (np.abs(minor) > _SLIGHT * np.abs(major))
        return np.nan_to_num(np.where(on_minor & (minor * major < 0), major / minor, minor / major))
