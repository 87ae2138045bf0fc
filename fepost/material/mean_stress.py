"""Mean-stress corrections: the fully reversed amplitude that does the same damage.

Each grows when a cycle's maximum rises or its minimum falls, while the maximum is under the
strength that the correction uses. The engine's proof that a node takes no damage rests on that.
"""

import math
from typing import Any, NamedTuple

from fepost.compiled.formula import formula

STRAIGHT, PARABOLA, POWER, FKM, ELLIPSE = range(5)

# name: its shape, and the material key that it needs
CORRECTIONS = {
    "none": (STRAIGHT, None),
    "goodman": (STRAIGHT, "ultimate"),
    "soderberg": (STRAIGHT, "yield_strength"),
    "morrow": (STRAIGHT, "strength_coefficient"),
    "gerber": (PARABOLA, "ultimate"),
    "asme-ellipse": (ELLIPSE, "yield_strength"),
    "swt": (POWER, None),
    "walker": (POWER, "walker_exponent"),
    "fkm": (FKM, "mean_stress_sensitivity"),
}


class Correction(NamedTuple):
    """`constant` is a strength, an exponent or a sensitivity. Means under `least_mean` earn no
    more credit."""

    shape: int
    constant: float
    least_mean: float

    @property
    def strength(self) -> float:
        """The mean stress at which no amplitude is left."""
        return self.constant if self.shape in (STRAIGHT, PARABOLA, ELLIPSE) else math.inf

    @property
    def credits_compression(self) -> bool:
        return self.shape in (POWER, FKM) or self.least_mean < 0

    def safe_reversal(self, peak: Any) -> Any:
        """A history up to this size, times minus the share given or less, has no worse cycle than
        the history itself. `peak` is a number or an array."""
        if self.shape == POWER:
            return 0.0
        if self.shape == FKM:
            return (1 - self.constant) * (1 + self.constant / 3) / (1 + self.constant) ** 2
        return 1 / (1 + (2 if self.least_mean < 0 else 1) * peak / self.constant)


def correction(name: str, constant: float | None) -> Correction:
    """`constant` is the value of the key that `CORRECTIONS` names."""
    if constant is None:
        constant = {"none": 1e300, "swt": 0.5}[name]
    return Correction(CORRECTIONS[name][0], float(constant), -math.inf if name == "morrow" else 0.0)


@formula
def straight(amplitude: float, mean: float, strength: float) -> float:
    """Goodman, Soderberg and Morrow."""
    left = 1.0 - mean * (1.0 / strength)
    return amplitude / left if mean < strength and left > 0.0 else math.inf


@formula
def parabola(amplitude: float, mean: float, strength: float) -> float:
    """Gerber."""
    return straight(amplitude, mean * mean, strength * strength)


@formula
def ellipse(amplitude: float, mean: float, strength: float) -> float:
    """The ASME ellipse: (amplitude / level)^2 + (mean / yield strength)^2 = 1."""
    return amplitude / math.sqrt(1.0 - (mean / strength) ** 2) if mean < strength else math.inf


@formula
def power(amplitude: float, mean: float, exponent: float) -> float:
    """Walker; Smith, Watson and Topper at 0.5. A cycle wholly in compression does nothing."""
    peak = mean + amplitude
    if peak <= 0.0:
        return 0.0
    if exponent == 0.5:
        return math.sqrt(peak * amplitude)
    return peak ** (1.0 - exponent) * amplitude**exponent


@formula
def fkm(amplitude: float, mean: float, sensitivity: float) -> float:
    """The FKM guideline's Haigh diagram: slopes 0, M, M/3 and 0, changing at R = -inf, 0, 0.5."""
    if mean <= amplitude:
        return amplitude + sensitivity * max(mean, -amplitude)
    third = sensitivity / 3.0
    return (1.0 + sensitivity) / (1.0 + third) * (amplitude + third * min(mean, 3.0 * amplitude))


@formula
def corrected(amplitude: float, mean: float, correction: Correction) -> float:
    """Apply a correction of any shape."""
    shape, constant, least_mean = correction
    if shape == POWER:
        return power(amplitude, mean, constant)
    if shape == FKM:
        return fkm(amplitude, mean, constant)
    mean = max(mean, least_mean)
    if shape == ELLIPSE:
        return ellipse(amplitude, mean, constant)
    return parabola(amplitude, mean, constant) if shape else straight(amplitude, mean, constant)
