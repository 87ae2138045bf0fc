"""All that the engine needs to know to assess the nodes of one material."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.loading.counting import Method
from fepost.loading.events import Loading
from fepost.material.properties import Material
from fepost.rules.bound import BoundRule
from fepost.stress.equivalent import MEASURES, SIGNED

# What one rule makes of one history. `life` is inf for none, and `amplitude` is inf where the
# mean stress leaves no strength. `outlasts` marks a life longer than a new part's.
OUTCOME = np.dtype(
    [(name, "f8") for name in ("life", "damage", "amplitude", "peak", "miner_life")]
    + [(name, "?") for name in ("static", "floored", "outlasts", "needs_order")],
    align=True,
)


@dataclass(frozen=True)
class Analysis:
    """`stress` is a name from `MEASURES`, or "auto", "critical-plane" or "findley"."""

    loading: Loading
    rules: Sequence[BoundRule]
    stress: str = "auto"
    repeat_residue: bool = True
    classes: int = 0
    service_repeats: float = 1.0
    target_life: float | None = None
    findley_k: float = 0.3
    skip_harmless: bool = True

    @property
    def material(self) -> Material:
        return self.rules[0].material

    @property
    def on_planes(self) -> bool:
        return self.stress not in MEASURES

    @property
    def signed(self) -> bool:
        return self.on_planes or MEASURES[self.stress] in SIGNED

    @cached_property
    def method(self) -> Method:
        return Method(self.repeat_residue, self.classes, self.signed)

    @property
    def samples(self) -> int:
        return self.loading.past.samples + self.loading.load.samples

    @property
    def counted_once(self) -> bool:
        """Whether every node's history is a multiple of one signal."""
        return self.signed and self.stress != "findley" and self.loading.single_state is not None
