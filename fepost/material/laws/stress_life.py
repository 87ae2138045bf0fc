"""Stress-life: each cycle's amplitude, corrected for its mean, is read on the S-N curve."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Counted, Cycles, single_cycles
from fepost.loading.events import Loading
from fepost.material.curves import Curve
from fepost.material.properties import Material
from fepost.material.spectrum import SnLaw, Spectrum, spectrum


@dataclass(frozen=True, eq=False)
class StressLife:
    """This is also the interface of a life law: another subclasses it.

    `guide` is the material's S-N curve and correction in elastic stress, and `guide.ultimate` the
    stress of static failure. If a law only approximates it, and so is not `exact`, the guide steers
    the plane search and no site is spared. With `needs_order`, `hung_cycles` does the counting.
    With `needs_sites` a life depends on the site's tensor too, so no site stands in for another.
    """

    material: Material
    guide: SnLaw
    exact = True
    needs_order = False
    needs_sites = False

    @property
    def elastic_curve(self) -> Curve:
        """The curve of `guide`."""
        return self.material.curve

    def prepare(self, states: Floats, loading: Loading) -> None:
        """Turn the (sites, 6, states) that were read into those that are counted, in place."""

    def local_stress(self, elastic: float) -> float:
        """Give the stress on first loading to an elastic one, in the units of `guide`."""
        return elastic

    def spectra(
        self, counted: Counted, rows: Ints, factors: Floats, work: Workspace, *, keep: bool = True
    ) -> tuple[Spectrum, Spectrum]:
        """Give the lives of the past's and the duty cycle's cycles, as `spectrum` does.

        Cycles that come with no `batch` are condensed ones, and have no history.
        """
        past = spectrum(counted.past, rows, factors, self.guide, work.part("past"), keep=keep)
        load = spectrum(counted.load, rows, factors, self.guide, work.part("load"), keep=keep)
        if threshold := self.material.curve.threshold:
            under = (past.largest < threshold) & (load.largest < threshold)
            past.miner[under] = load.miner[under] = 0.0  # the rules pass over such a row
        return past, load

    def levels(self, counted: Counted) -> tuple[Floats, Floats]:
        """Give the level of each cycle of the first row's past and duty cycle, harmless or not."""

        def of(cycles: Cycles) -> Floats:
            first, second, _, _ = cycles.tally.take(slice(cycles.stops[0, -1]))
            each, rows = single_cycles(first, second), np.arange(len(first))
            ones = np.ones(len(rows))
            return spectrum(each, rows, ones, self.guide, Workspace(), keep=False).largest

        return of(counted.past), of(counted.load)

    def strains(self, counted: Counted, rows: Ints, factors: Floats) -> Floats:
        """Give each row's largest strain amplitude, or 0 if the law knows no strain."""
        return np.zeros(len(rows))


LAW = StressLife
