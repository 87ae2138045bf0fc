"""A loading whose cycles are counted on a strain that is given, not on an elastic stress."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats
from fepost.loading.events import Loading


@dataclass(frozen=True)
class GaugeLoading(Loading):
    """Of one point. Its loads are a gauge's strain times Young's modulus."""


@dataclass(frozen=True)
class SolvedLoading(Loading):
    """The first `pairs` states are the solver's stress. As many follow that hold its strain at the
    same steps, and that no event names. Any further state is an elastic stress."""

    pairs: int = 0

    def count_strain(self, states: Floats, young: float) -> None:
        """Swap the pairs in (sites, 6, states), so that events name the strain times `young`."""
        stress = states[..., : self.pairs].copy()
        states[..., : self.pairs] = young * states[..., self.pairs : 2 * self.pairs]
        states[..., self.pairs : 2 * self.pairs] = stress

    def stress_of(self, swapped: Floats) -> Floats:
        """Give (..., states) with the stress back where the events name it."""
        index = np.arange(swapped.shape[-1])
        return np.ascontiguousarray(swapped[..., index + self.pairs * (index < self.pairs)])
