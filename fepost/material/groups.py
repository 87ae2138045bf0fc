"""Fatigue data from a material's group and its ultimate strength Rm, after the FKM guideline.

    KR = 1 - aR lg(Rz) lg(2 Rm / Rm,min)            roughness
    K  = [1 + (1/KR - 1) / Kf] / KV                 with the treatment factor KV
    amplitude at 1e6 cycles = fW Rm KT / K          in tension and compression
    M  = aM Rm / 1000 + bM                          mean-stress sensitivity

The guideline's support factor is left out of K: `support` divides the stress by it, node by node.
The formulas and constants are those of the 2012 edition, read in pyLife 2.3.1 and in a
transcription, not in the guideline.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

KNEE_CYCLES, SLOPE = 1e6, 5.0
LIMIT_CYCLES, SECOND_SLOPE = 1e8, 15.0  # of the groups that go on weakening under the knee

IRON_EVIDENCE = (
    "For irons the evidence is thin, and on the unsafe side: the estimate was 1.36 times the "
    "tabled strength of five grey irons, and 1.22 times that of three nodular ones."
)


class Softening(NamedTuple):
    """KT = 1 - rate ((T - origin) / 1000)^power over `onset`, and unknown over `hottest`; in °C."""

    onset: float
    hottest: float
    rate: float = 0.0
    origin: float = 0.0
    power: int = 1

    def factor(self, celsius: Any) -> Any:
        """KT, for a number or an array."""
        loss = self.rate * ((celsius - self.origin) / 1000) ** self.power
        return 1 - loss * (celsius > self.onset)

    def __str__(self) -> str:
        if not self.rate:
            return f"KT = 1 up to {self.hottest:g} °C"
        term = f"(T - {self.origin:g}) / 1000" if self.power == 1 else "(T / 1000)²"
        return f"KT = 1 - {self.rate:g} {term} from {self.onset:g} to {self.hottest:g} °C"


@dataclass(frozen=True)
class Group:
    """One row of the guideline's tables.

    `support` is its row of `material.support.GROUPS`. `usual` is no figure of the guideline: it is
    a wide range of Rm in MPa, outside which a unit or the group is probably wrong.
    """

    strength_ratio: float  # fW
    torsion_ratio: float
    roughness_constant: float  # aR
    least_ultimate: float  # Rm,min
    sensitivity_slope: float  # aM
    sensitivity_offset: float  # bM
    notch_estimate: float  # Kf
    softening: Softening
    support: str
    usual: tuple[float, float]
    second_slope: bool = False

    def roughness_factor(self, ultimate: float, roughness: float) -> float:
        """KR, for Rz in µm. No surface is better than a polished one."""
        strength = max(math.log10(2 * ultimate / self.least_ultimate), 0.0)
        return 1 - self.roughness_constant * math.log10(max(roughness, 1.0)) * strength

    def design_factor(self, ultimate: float, roughness: float) -> float:
        """K before any treatment."""
        return 1 + (1 / self.roughness_factor(ultimate, roughness) - 1) / self.notch_estimate

    def sensitivity(self, ultimate: float) -> float:
        """M. The line would credit a very soft metal for a tensile mean, so it ends at 0."""
        return max(self.sensitivity_slope * ultimate / 1000 + self.sensitivity_offset, 0.0)


def _iron(rate: float) -> Softening:
    return Softening(100, 500, rate, power=2)


_HOT_STEEL, _HOT_CAST_STEEL = Softening(100, 500, 1.4, 100), Softening(100, 500, 1.2, 100)
_HOT_ALUMINIUM = Softening(50, 200, 1.2, 50)
_STEEL = Group(0.45, 0.577, 0.22, 400, 0.35, -0.10, 2.0, _HOT_STEEL, "steel", (250, 1600))
_OTHER_STEEL = replace(_STEEL, strength_ratio=0.40)

GROUPS = {
    "steel": _STEEL,
    "case-hardening-steel": _OTHER_STEEL,
    # The second slope is that of austenitic steel, and is on the safe side for the others.
    "stainless-steel": replace(
        _OTHER_STEEL, softening=Softening(100, 100), support="stainless-steel", second_slope=True
    ),
    "forging-steel": _OTHER_STEEL,
    "cast-steel": Group(
        0.34, 0.577, 0.20, 400, 0.35, 0.05, 2.0, _HOT_CAST_STEEL, "cast-steel", (300, 1300)
    ),
    "nodular-iron": Group(
        0.34, 0.65, 0.16, 400, 0.35, 0.08, 1.5, _iron(1.6), "ductile-iron", (300, 1000)
    ),
    "malleable-iron": Group(
        0.30, 0.75, 0.12, 350, 0.35, 0.13, 1.2, _iron(1.3), "malleable-iron", (250, 850)
    ),
    "grey-iron": Group(0.34, 1.0, 0.06, 100, 0.0, 0.50, 1.0, _iron(1.0), "grey-iron", (90, 450)),
    "wrought-aluminium": Group(
        0.30,
        0.577,
        0.22,
        133,
        1.0,
        -0.04,
        2.0,
        _HOT_ALUMINIUM,
        "wrought-aluminium",
        (60, 650),
        True,
    ),
    "cast-aluminium": Group(
        0.30, 0.75, 0.20, 133, 1.0, 0.20, 1.2, _HOT_ALUMINIUM, "cast-aluminium", (100, 450), True
    ),
}


def is_iron(group: str) -> bool:
    return group.endswith("-iron")


def is_cast(group: str) -> bool:
    return group.startswith("cast-") or is_iron(group)
