"""What a stress measure declares to the engine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Shear(NamedTuple):
    """A cycle of shear on a plane has the amplitude (shear + `k` normal stress) / `uniaxial`.

    If it `holds_mean`, that is the greatest normal stress during the cycle. If not, it is the
    normal stress's amplitude, and its mean is the cycle's. Unless it `picks_plane`, the shear alone
    does. If the material `credits` a compressive mean, `ductile.compressive_credit` applies.
    """

    k: float
    uniaxial: float
    holds_mean: bool = True
    picks_plane: bool = True
    credits: bool = False


@dataclass(frozen=True)
class Measure:
    """With `invariant`, a code of `stress.equivalent`, that is counted. With `on_planes` the worst
    plane is. With both, the invariant is counted where that is sound.

    `shear` makes the criterion from the job's constants; without it a plane has its normal stress.
    Up to a nonproportionality of `still`, a principal plane is taken to be the worst.
    It `needs` those material keys. A site takes the worse of this measure and of `also`.
    """

    name: str
    meaning: str = ""
    invariant: int | None = None
    signed: bool = True
    on_planes: bool = False
    still: float = -1.0
    shear: Callable[[Mapping[str, float]], Shear | None] | None = None
    holds_mean_stress: bool = False
    needs: tuple[str, ...] = ()
    also: "Measure | None" = None

    def criterion(self, constants: Mapping[str, float]) -> Shear | None:
        return self.shear(constants) if self.shear else None
