"""Strain-life on a solver's own strain. Its stress during each loop gives the mean."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.jit import kernel, stage
from fepost.compiled.tabulated import tabulate
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Counted, Cycles
from fepost.loading.due import always_settled
from fepost.loading.events import Loading
from fepost.loading.memory import Branches
from fepost.loading.strained import SolvedLoading
from fepost.material.laws.strain_life import StrainLife
from fepost.material.loops import Loops
from fepost.material.mean_stress import correction
from fepost.material.notch import Notch


@stage
def _around(strain: Floats, stress: Floats, start: int, other: int) -> tuple[float, float]:
    """Give the least and the greatest stress from one end of a loop on, until the strain is back
    from its other end or leaves it."""
    here, far = strain[start], strain[other]
    least = most = stress[start]
    turned = False
    for step in range(1, len(strain)):
        i = (start + step) % len(strain)
        if not min(here, far) <= strain[i] <= max(here, far):
            break
        least, most = min(least, stress[i]), max(most, stress[i])
        turned |= strain[i] == far
        if turned and strain[i] == here:
            break
    return least, most


@kernel
def _stress_ranges(strain: Floats, stress: Floats, in_block: Ints, cycles: Cycles) -> Floats:
    """Give the least and the greatest stress of each cycle. A block has only its ends."""
    out, samples = np.zeros((cycles.stops[-1, -1], 2)), strain.shape[1]
    for row in range(len(strain)):
        for i in range(cycles.stops[row, 0], cycles.stops[row, -1]):
            a, b = cycles.tally.at[i, 0] % samples, cycles.tally.at[i, 1] % samples
            low, high = min(stress[row, a], stress[row, b]), max(stress[row, a], stress[row, b])
            if not in_block[a] and strain[row, a] != strain[row, b]:
                one = _around(strain[row], stress[row], a, b)
                two = _around(strain[row], stress[row], b, a)
                low, high = min(one[0], two[0]), max(one[1], two[1])
            out[i, 0], out[i, 1] = low, high
    return out


@dataclass(frozen=True, eq=False)
class SolvedStrain(StrainLife):
    """What is counted is the normal strain on a plane, times Young's modulus."""

    def __post_init__(self) -> None:
        """A mean strain says nothing of the mean stress, so the search goes by amplitudes."""
        super().__post_init__()
        object.__setattr__(self, "guide", self.guide._replace(correction=correction("none", None)))

    @property
    def needs_sites(self) -> bool:  # type: ignore[override]
        return True

    @cached_property
    def notch(self) -> Notch:
        """One that corrects nothing."""
        young = float(self.cyclic.young)
        same, strain = tabulate(lambda counted: counted), tabulate(lambda counted: counted / young)
        return Notch(same, strain, young, float(self.cyclic.poisson), False)

    def prepare(self, states: Floats, loading: Loading) -> None:
        assert isinstance(loading, SolvedLoading)
        loading.count_strain(states, self.cyclic.young)

    def stress_histories(self, batch: Any) -> list[Floats]:
        """Give the normal stress on the rows' planes, in the past and in the duty cycle."""
        loading, rows = batch.loading, batch.rows
        own = replace(rows, values=loading.stress_of(rows.values[batch.index]))
        everyone = np.arange(len(batch.index))
        return [own.histories(each, everyone, Workspace()) for each in (loading.past, loading.load)]

    def stress_ranges(self, counted: Counted) -> list[Floats]:
        """Give (cycles, 2) of the past and of the duty cycle: the least and the greatest stress."""
        batch, found = counted.batch, []
        programmes, stresses = (
            (batch.loading.past, batch.loading.load),
            self.stress_histories(batch),
        )
        for programme, stress, cycles in zip(programmes, stresses, counted[:2], strict=True):
            in_block = programme.layout[programme.event_of, 3]
            found.append(_stress_ranges(batch.histories(programme), stress, in_block, cycles))
        return found

    def _follow(self, counted: Counted, *, settled: bool) -> Loops:
        """Nothing is remembered, so each loop gets one reversal of its own: its peak stress.

        Morrow's mean is taken as that less the counted amplitude, so there it is their sum.
        """
        parts, rows = counted[:2], np.arange(len(counted.peak))
        sizes = [cycles.stops[:, -1] - cycles.stops[:, 0] for cycles in parts]
        stops = np.cumsum(np.r_[0, 1 + sizes[0] + sizes[1]])
        peaks, ends = np.zeros(stops[-1]), []
        for cycles, ranges, size, first in zip(
            parts,
            self.stress_ranges(counted),
            sizes,
            (np.ones_like(rows), 1 + sizes[0]),
            strict=True,
        ):
            own = np.arange(len(ranges)) + (first - cycles.stops[:, 0]).repeat(size)
            amplitude = np.abs(cycles.tally.first[: len(own)] - cycles.tally.second[: len(own)]) / 2
            peak = ranges[:, 1] if self.curve.swt else ranges.mean(axis=1) + amplitude
            peaks[stops[rows.repeat(size)] + own] = peak
            ends.append(np.column_stack([own, own]).astype(np.uint32))
        found = Branches(peaks, np.zeros(len(peaks), np.uint32), stops, ends[0], ends[1])
        return Loops(*parts, found, 0 * counted.peak, always_settled(found))
