"""Shear in a ductile metal: the amplitudes of the shear and of k times the normal stress.

`auto` checks it beside the normal stress where a material has a `torsion_ratio`. Reversed tension
and torsion then both meet their own strengths.
"""

import math
from collections.abc import Mapping
from typing import Any

from fepost.stress.measures.model import Measure, Shear

_MULTIAXIAL = 0.25  # the reversal or nonproportionality from which a mean is taken as it is


def compressive_credit(departure: Any) -> Any:
    """Give the factor on a plane's compressive mean, for a site's departure from a uniaxial stress.

    A plane of shear has only part of a uniaxial stress's mean, and so gets less credit for it than
    the material's tests showed. The factor makes life tend to the normal stress's, without a jump.
    """
    return _MULTIAXIAL / departure.clip(1e-6, _MULTIAXIAL)


def criterion(constants: Mapping[str, float]) -> Shear | None:
    u = 2 * constants.get("torsion_ratio", 1.0) - 1
    if u >= 1:  # as strong in torsion as in tension: that is the normal stress's criterion
        return None
    k = u / math.sqrt(1 - u * u)
    return Shear(k, uniaxial=0.5 * (k + math.hypot(1.0, k)), holds_mean=False)


DUCTILE = Measure("shear", on_planes=True, shear=criterion)
