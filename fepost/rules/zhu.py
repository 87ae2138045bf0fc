"""Zhu et al.: the damaged energy model on total strain energy, with load interaction.

D is multiplied by S2/S1 at a change of level, so D/S is what is kept. The energy carries the
mean stress itself. Its plastic term is as printed: 1/16 of the usual area of the loop.
"""

import math

from fepost.compiled.formula import Record, formula
from fepost.rules.model import Isodamage, Shape
from fepost.rules.shapes import damaged_stress, fraction_at_stress, share


@formula
def energy_terms(amplitude: float, peak: float, m: Record) -> tuple[float, float]:
    """The elastic and the plastic part of Wt (eq. 9). A peak in compression adds nothing."""
    n = m.hardening_exponent
    elastic = max(peak, 0.0) * amplitude**2 / (2.0 * m.young * m.strength_coefficient)
    plastic_strain = (amplitude / m.hardening_coefficient) ** (1.0 / n)
    return elastic, (1.0 - n) / (4.0 * (1.0 + n)) * amplitude * plastic_strain


@formula
def energy(amplitude: float, m: Record) -> float:
    elastic, plastic = energy_terms(amplitude, amplitude, m)
    return elastic + plastic


@formula
def amplitude_with(wanted: float, m: Record) -> float:
    """The fully reversed amplitude with that energy. Newton's method finds ln of its `ratio` to
    the amplitude whose elastic energy alone is that."""
    if wanted <= 0.0:
        return 0.0
    upper = math.exp(math.log(2.0 * m.young * m.strength_coefficient * wanted) / 3.0)
    steeper = 1.0 / m.hardening_exponent - 2.0  # the plastic term than the elastic one
    plastic = at_upper = energy_terms(upper, upper, m)[1] / wanted  # as a share of the elastic one
    ratio = 0.0
    for _ in range(50):
        share_of_all = plastic / (1.0 + plastic)
        step = (3.0 * ratio + math.log(1.0 + plastic)) / (3.0 + steeper * share_of_all)
        ratio -= step
        if share_of_all * (steeper * step) ** 2 < 1e-9:  # about six times the error that is left
            break
        plastic = at_upper * math.exp(steeper * ratio)
    return upper * math.exp(ratio)


def own_level(amplitude: float, mean: float, m: Record) -> float:
    elastic, plastic = energy_terms(amplitude, mean + amplitude, m)
    return amplitude if mean == 0.0 else amplitude_with(elastic + plastic, m)


def applied_energy(level: Record, m: Record) -> float:
    return energy(level.amplitude, m)


def kept(log_r: float, level: Record, m: Record) -> float:
    damaged = energy(damaged_stress(log_r, level, m), m)
    return share(damaged, level.p, energy(m.ultimate, m)) / level.amplitude


def log_fraction(x: float, level: Record, m: Record) -> float:
    damaged = level.p + x * level.amplitude * (energy(m.ultimate, m) - level.p)
    return fraction_at_stress(amplitude_with(damaged, m), level, m)


def damage(x: float, level: Record, m: Record) -> float:
    return x * level.amplitude


RULE = Isodamage(
    "zhu",
    formula="D = (Wt(Sd) - Wt(S))/(Wt(Su) - Wt(S)), times S2/S1 at a change of level",
    source="Zhu et al., eq. 9-14, procedure 1",
    checked=True,
    needs=(
        "ultimate",
        "young",
        "strength_coefficient",
        "hardening_coefficient",
        "hardening_exponent",
    ),
    own_level=own_level,
    shape=Shape(kept, log_fraction, damage),
    parameter=applied_energy,
    counts_down=True,
)
