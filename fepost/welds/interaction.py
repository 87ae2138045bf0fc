"""The standards' rules for normal stress and shear together, as sums of the two lives used.

IIW asks that (range / strength)^2 of the two add up to 1 at most, or to 0.5 if the loading is not
proportional. On a slope m that ratio is the m-th root of the share of life used, so in general

    (used across)^a + (used in shear)^b <= limit

EN 1993-1-9 raises the ratios to their slopes, and so adds the shares. DNV-RP-C203's effective
stress, the root of across^2 + 0.81 shear^2, is IIW's form on one curve, with a limit of 1.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats
from fepost.job.tables.curve import CurveTable
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.standard_keys import DNV, EN, IIW
from fepost.job.tables.weld import WeldTable
from fepost.material import standards
from fepost.material.curves import Curve

# IIW lets shear under 15% of the normal stress be ignored. So that life has no jump there, the rule
# comes in gradually, between these values of `out_of_phase`.
IN_PHASE, NOT_IN_PHASE = 0.10, 0.15
_NOT_PROPORTIONAL_LIMIT = 0.5
_OWN_SHEAR_STRENGTH = 3**-0.5  # von Mises
_HALVINGS = 50


def slope_of(curve: Curve) -> float:
    """That of its steepest line, which in a standard's curve is the one that names the class."""
    return min(line.slope for line in curve.lines) if curve.lines else -1 / curve.kohout_vechet[1]


def standard_of(weld: WeldTable, material: MaterialTable) -> str:
    """Whose rule a weld takes. BS 7608, and a curve of the user's own, take IIW's."""
    own = material.sn.standard if material.sn else None
    return weld.interaction or (own if own in (EN, DNV) else IIW)


def shear_curve(weld: WeldTable, material: MaterialTable, normal: Curve, standard: str) -> Curve:
    """It has the factors that the `normal` curve has, for thickness too."""
    sn = material.sn
    assert sn is not None
    factor = material.finish * material.uniform_factor / material.notch_factor
    if isinstance(weld.shear, CurveTable):
        curve = weld.shear.curve(None)
        if material.survival:
            curve = curve.at_survival(
                material.survival, weld.shear.known_scatter or sn.known_scatter or 0.0
            )
        return curve.stronger(factor)
    if weld.shear is None and standard == DNV:
        return normal.stronger(1 / standards.DNV_SHEAR_WEIGHT)
    if weld.shear is None and not sn.standard:
        return normal.stronger(material.torsion_ratio or _OWN_SHEAR_STRENGTH)
    below_knee = "infinite" if sn.standard == EN else 22 if sn.below_knee == 22 else "haibach"
    curve = standards.shear(weld.shear or standards.SHEAR_CATEGORIES[0], below_knee)
    return curve.stronger(factor / sn.thickness_factor(sn.thickness))


def weights(out_of_phase: Floats) -> Floats:
    """0 where the loading is proportional, and 1 where it is not."""
    return np.clip((out_of_phase - IN_PHASE) / (NOT_IN_PHASE - IN_PHASE), 0, 1)


@dataclass(frozen=True)
class Interaction:
    """For each of some sites: the sum's `limit`, and the weight of its term for `shear`."""

    powers: tuple[float, float]
    limit: Floats
    shear: Floats

    @classmethod
    def of(
        cls, standard: str, curves: tuple[Curve, Curve], out_of_phase: Floats, *, always: bool
    ) -> "Interaction":
        """Unless it is `always` to count, shear fades out as the loading becomes proportional."""
        weight = weights(out_of_phase)
        powers = (
            (1.0, 1.0) if standard == EN else (2 / slope_of(curves[0]), 2 / slope_of(curves[1]))
        )
        limit = 1 - weight * (1 - _NOT_PROPORTIONAL_LIMIT) * (standard == IIW)
        return cls(powers, limit, np.ones_like(weight) if always else weight)

    def __getitem__(self, rows: np.ndarray) -> "Interaction":
        return Interaction(self.powers, self.limit[rows], self.shear[rows])

    def holds(self, used: Floats) -> np.ndarray:
        """`used` is (2, sites): the shares of life, across the toe and in shear."""
        return used[0] ** self.powers[0] + self.shear * used[1] ** self.powers[1] <= self.limit

    def life(self, rates: Floats, before: Floats | float = 0.0) -> Floats:
        """How often the shares `rates` may be added to those used `before`."""
        fastest = np.maximum(rates[0], rates[1] * self.shear ** (1 / self.powers[1]))
        rates = rates / np.where(fastest > 0, fastest, 1)
        low, high = np.zeros(len(fastest)), np.ones(len(fastest))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            holds = self.holds(before + middle * rates)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(low > 0, low / fastest, 0.0)
