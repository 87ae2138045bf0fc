"""Some sites as the search takes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.rows import LinearRows, plane_rows
from fepost.stress.measures.ductile import compressive_credit
from fepost.stress.measures.model import Shear
from fepost.stress.path import Path


@dataclass(frozen=True)
class Stressed:
    """`states` is (sites, 6, states), and `path` the shape of each one's stress in time."""

    states: Floats
    path: Path

    def __len__(self) -> int:
        return len(self.states)

    @property
    def credit(self) -> Floats:
        return compressive_credit(np.maximum(self.path.reversal, self.path.nonproportionality))

    def take(self, index: Ints) -> "Stressed":
        """Give the sites at a rising index."""
        if len(index) == len(self):
            return self
        return Stressed(self.states[index], Path(*(values[index] for values in self.path)))

    def loaded(self, factors: Floats, held: Sequence[int]) -> "Stressed":
        """Give them with each one's load factor on all states but the `held` ones."""
        return replace(self, states=loaded(self.states, factors, held))

    def rows(self, shear: Shear | None, index: Ints, frames: Floats) -> LinearRows:
        credit = self.credit[index] if shear and shear.credits else None
        return plane_rows(shear, self.states, index, frames, credit)


def loaded(states: Floats, factors: Floats, held: Sequence[int]) -> Floats:
    return states * np.where(np.isin(np.arange(states.shape[2]), held), 1.0, factors[:, None, None])
