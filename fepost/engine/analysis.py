"""All that the engine needs to know to assess the sites of one material."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fepost.loading.counting import Method
from fepost.loading.events import Loading
from fepost.material.properties import Material
from fepost.rules.bound import BoundRule
from fepost.stress.measures.model import Measure, Shear

_SHORT = 64  # samples; these are counted in order at no extra cost


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The events name their counters, and each of `rules` holds the material and its life law.

    `also` is the criterion of `measure.also`. A `thorough` search is for the few sites whose
    numbers people will read. Unless `in_order`, a rule takes the duty cycle's cycles as well mixed
    however short the life, which is wrong by about one duty cycle and far quicker.
    """

    loading: Loading
    rules: Sequence[BoundRule]
    measure: Measure
    shear: Shear | None
    method: Method
    service_repeats: float
    target_life: float | None
    skip_harmless: bool
    also: Shear | None = None
    thorough: bool = False
    in_order: bool = True

    @property
    def material(self) -> Material:
        return self.rules[0].material

    @property
    def endless(self) -> bool:
        """Whether the load factor is that at which the largest cycle reaches `endurance`."""
        return self.target_life == math.inf

    @property
    def endurance(self) -> float:
        """The level under which a duty cycle does no damage; 0 for none."""
        return max(self.material.curve.limit, self.material.curve.threshold)

    @property
    def factor_may_jump(self) -> bool:
        """Whether life may jump past a finite target, as a load lifts cycles over `endurance` or
        has the past use a plane up."""
        return (self.endurance > 0 or bool(self.loading.past.events)) and not self.endless

    @cached_property
    def samples(self) -> int:
        return sum(event.size for event in self.loading.events)

    @property
    def counted_once(self) -> bool:
        """Whether every site's history is a multiple of one signal."""
        scalar = not self.shear and not self.rules[0].law.needs_sites
        return self.measure.signed and scalar and self.loading.single_state is not None

    @cached_property
    def counts_plainly(self) -> bool:
        """Whether all its cycles are those that the plane search counts."""
        return all(event.plain for event in self.loading.events)

    @property
    def guide_has_curve(self) -> bool:
        """Whether the search's four straight lines are the S-N curve itself."""
        return 0 < len(self.material.curve.lines) <= 4

    @cached_property
    def guide_is_exact(self) -> bool:
        """Whether the damage that the plane search sums is Miner's sum itself."""
        changed = self.method.classes or self.method.gate or not self.guide_has_curve
        own = any(bound.rule.own_level for bound in self.rules)
        return self.rules[0].law.exact and self.counts_plainly and not (changed or own)

    @property
    def life_is_rough(self) -> bool:
        """Whether the worst plane may lie a little way from where held cycles put it. A cycle of
        shear takes in other peaks of the normal stress as its plane turns."""
        return not self.guide_is_exact or bool(self.shear and self.shear.holds_mean)

    def coarsened(self, times: float) -> "Analysis":
        """Give it with sequence rules that are less exact, and take the cycles as well mixed."""
        return replace(self, rules=[replace(b, coarser=times) for b in self.rules], in_order=False)

    @property
    def by_measure(self) -> list["Analysis"]:
        """Itself, and the same under `measure.also` if the material has that."""
        if self.also and self.measure.also:
            shear = self.also._replace(credits=self.material.correction.credits_compression)
            return [self, replace(self, measure=self.measure.also, shear=shear, also=None)]
        return [self]

    @property
    def searches(self) -> bool:
        """Whether any site may need a search for its plane."""
        return self.measure.on_planes and (not self.counted_once or bool(self.also))

    @cached_property
    def ordered(self) -> bool:
        """Whether cycles are counted in order of closing, whatever the rules."""
        return all(e.cycles is not None or e.samples <= _SHORT for e in self.loading.events)

    @cached_property
    def may_spare(self) -> bool:
        """Whether a site may be spared if a bound shows that it takes no damage."""
        return self.skip_harmless and self.material.curve.limit > 0 and self.rules[0].law.exact

    @cached_property
    def outer_cycle_decides(self) -> bool:
        """Whether a harmless outer cycle may stand for all others: only if it is one of them."""
        one_history = not self.loading.past.events and all(
            event.cycles is None for event in self.loading.events
        )
        return self.may_spare and one_history and not (self.ordered or self.shear)
