"""A metal's cyclic stress-strain curve and its strain-life curve."""

import math
from dataclasses import dataclass, replace
from typing import Any

from fepost.material.curves import Curve, basquin_line, with_knee

NOTCH_RULES = ("neuber", "glinka", "hoffmann-seeger", "none")
LOOP_CORRECTIONS = ("swt", "morrow", "none")
METALS = ("steel", "aluminium", "titanium")
SIX_CONSTANTS = (
    "strength_coefficient",
    "strength_exponent",
    "ductility_coefficient",
    "ductility_exponent",
    "hardening_coefficient",
    "hardening_exponent",
)
_SLIGHT = 0.25  # plastic over elastic strain
_FINISH_REVERSALS = 2e6  # the life at which a surface or size factor has its full effect


def uniform_material_law(metal: str, ultimate: float, young: float) -> dict[str, float]:
    """Estimate the six constants after Bäumel and Seeger. A steel's ductility may come out <= 0."""
    if metal == "steel":
        ductility = 0.59 * min(1.0, 1.375 - 125 * ultimate / young)
        values = (1.5 * ultimate, -0.087, ductility, -0.58, 1.65 * ultimate, 0.15)
    else:
        values = (1.67 * ultimate, -0.095, 0.35, -0.69, 1.61 * ultimate, 0.11)
    return dict(zip(SIX_CONSTANTS, values, strict=True))


@dataclass(frozen=True, kw_only=True)
class Cyclic:
    """Ramberg-Osgood:        strain = stress/E + (stress/K')^(1/n')
    Coffin-Manson-Basquin:    strain = (sf'/E) (2N)^b + ef' (2N)^c

    `notch_factor` multiplies the elastic stress before the notch rule. Methods take arrays too.
    What is `given` is an elastic "stress"; or the strain of a "gauge" or of the "solver", times
    Young's modulus, which then stands wherever an elastic stress is spoken of.
    """

    young: float
    strength_coefficient: float
    strength_exponent: float
    ductility_coefficient: float
    ductility_exponent: float
    hardening_coefficient: float
    hardening_exponent: float
    poisson: float = 0.3
    notch_rule: str = "neuber"
    notch_factor: float = 1.0
    given: str = "stress"

    @property
    def yield_strength(self) -> float:
        """The cyclic curve's stress at 0.2% of plastic strain."""
        return self.hardening_coefficient * 0.002**self.hardening_exponent

    @property
    def plastic_share(self) -> float:
        """w of the notch rule: stress²/E + w stress (plastic strain) = (elastic stress)²/E."""
        return {"glinka": 2 / (1 + self.hardening_exponent), "none": 0.0}.get(self.notch_rule, 1.0)

    def plastic_strain(self, stress: Any) -> Any:
        return (stress / self.hardening_coefficient) ** (1 / self.hardening_exponent)

    def strain(self, stress: Any) -> Any:
        return stress / self.young + self.plastic_strain(stress)

    @property
    def unnotched(self) -> "Cyclic":
        """The metal under a gauge, with the same rule."""
        return replace(self, notch_factor=1.0, given="stress")

    def stress_at(self, cycles: Any) -> Any:
        """Basquin's fully reversed stress amplitude for that life."""
        return self.strength_coefficient * (2 * cycles) ** self.strength_exponent

    def plastic_strain_at(self, cycles: Any) -> Any:
        return self.ductility_coefficient * (2 * cycles) ** self.ductility_exponent

    def strain_at(self, cycles: Any) -> Any:
        return self.stress_at(cycles) / self.young + self.plastic_strain_at(cycles)

    def curve(self, endurance_cycles: float | None) -> Curve:
        """Basquin's line, on which the damage rules read a loop's level from its life."""
        knee = self.stress_at(endurance_cycles) if endurance_cycles else 0.0
        line = basquin_line(self.strength_coefficient, self.strength_exponent)
        return with_knee([line], knee, "infinite")

    def finished(self, factor: float) -> "Cyclic":
        """Turn Basquin's line about one reversal, to `factor` times its stress at 1e6 cycles."""
        turn = math.log(factor) / math.log(_FINISH_REVERSALS)
        return replace(self, strength_exponent=self.strength_exponent + turn)

    def contradiction(self) -> tuple[float, float, float]:
        """Find where the two curves disagree most about the stress, from 100 to 100,000 cycles.

        Give those cycles, Basquin's stress, and the cyclic curve's at the same plastic strain.
        The two are equal if n' = b/c and K' = sf'/ef'^n'. Lives at which the plastic strain is
        slight are left out, since neither curve was fitted there.
        """
        ratio = _SLIGHT * self.strength_coefficient / (self.young * self.ductility_coefficient)
        slight = 0.5 * ratio ** (1 / (self.ductility_exponent - self.strength_exponent))
        pairs = [
            (n, self.stress_at(n), self.plastic_strain_at(n) ** self.hardening_exponent)
            for n in (max(min(cycles, slight), 1.0) for cycles in (1e2, 1e5))
        ]
        stresses = [(n, line, self.hardening_coefficient * power) for n, line, power in pairs]
        return max(stresses, key=lambda each: abs(math.log(each[2] / each[1])))
