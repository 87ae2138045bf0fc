"""The life of one hysteresis loop, by the strain-life curve and a correction for its mean."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import vectormath
from fepost.compiled.jit import inline, stage
from fepost.compiled.tabulated import look_up, tabulate
from fepost.material.cyclic import Cyclic
from fepost.material.notch import sum_of_powers

HARMLESS = 600.0  # ln N of a loop that does nothing
FATAL = math.log(0.5)  # ln N under which a loop breaks the part in less than one reversal
LN2 = math.log(2.0)


class LifeCurve(NamedTuple):
    """The strain-life curve for the kernels.

    With `swt`, `table` gives ln N against the loop's peak stress times its strain amplitude.
    Otherwise it gives ln x against x^b + x^c, to which Morrow's equation reduces for any mean, and
    `mean_share` is 1, or 0 to ignore the mean. Loops with ln N over `longest` do no damage.
    """

    table: Floats
    swt: bool
    mean_share: float
    strength: float
    b: float
    c: float
    log_ductility: float
    log_young: float
    longest: float
    critical_damage: float


@cache
def life_curve(cyclic: Cyclic, mean_stress: str, longest: float, damage: float) -> LifeCurve:
    """`longest` is ln N at the endurance limit, and `damage` the critical damage."""
    b, c = float(cyclic.strength_exponent), float(cyclic.ductility_exponent)
    strength, ductility = float(cyclic.strength_coefficient), math.log(cyclic.ductility_coefficient)
    young, swt = math.log(cyclic.young), mean_stress == "swt"
    if swt:
        elastic, plastic = 2 * math.log(strength) - young, math.log(strength) + ductility
        terms = (elastic, 2 * b), (plastic, b + c)
        table = tabulate(lambda x: sum_of_powers(np.log(x), *terms) - LN2)
    else:
        table = tabulate(lambda x: sum_of_powers(np.log(x), (0.0, b), (0.0, c)))
    share, longest = float(mean_stress == "morrow"), min(longest, HARMLESS - 1)
    return LifeCurve(table, swt, share, strength, b, c, ductility, young, longest, float(damage))


@inline
def level_at(curve: LifeCurve, log_life: float) -> float:
    """Basquin's stress amplitude for that life."""
    return curve.strength * vectormath.exp(curve.b * (log_life + LN2))


@stage
def smith_watson_topper(peak: Floats, strain: Floats, curve: LifeCurve, out: Floats) -> None:
    """peak strain = (sf'²/E) (2N)^2b + sf' ef' (2N)^(b + c); a loop in compression does nothing."""
    for i in range(len(out)):
        log_life = look_up(curve.table, peak[i] * strain[i])
        out[i] = log_life if min(peak[i], strain[i]) > 0.0 else HARMLESS


@stage
def morrow(mean: Floats, strain: Floats, curve: LifeCurve, out: Floats) -> None:
    """strain = ((sf' - mean)/E) (2N)^b + ef' (2N)^c. It overwrites `mean` and `strain`.

    With 2N in units of the life at which both terms are equal, that is x^b + x^c.
    """
    for i in range(len(out)):
        left = curve.strength - curve.mean_share * mean[i]
        elastic = vectormath.log(max(left, 1e-9)) - curve.log_young
        out[i] = equal = (curve.log_ductility - elastic) / (curve.b - curve.c)
        strain[i] *= vectormath.exp(-curve.log_ductility - curve.c * equal)
        mean[i] = left
    for i in range(len(out)):
        log_life = out[i] + look_up(curve.table, strain[i]) - LN2
        out[i] = HARMLESS if strain[i] <= 0.0 else log_life if mean[i] > 0.0 else -HARMLESS
