"""A node's hysteresis loops under strain-life: the local stress and strain of each cycle."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.engine.trace import Trace
from fepost.material.laws.solved_strain import SolvedStrain
from fepost.material.laws.strain_life import StrainLife
from fepost.material.loops import at_reversals
from fepost.material.notch import Notch, first_loading

LOOP = np.dtype([(name, "f8") for name in ("stress_min", "stress_max", "strain_min", "strain_max")])
_BRANCH = np.linspace(0.0, 1.0, 40)


@dataclass(frozen=True)
class Hysteresis:
    """`loops` (of `LOOP`) has a row for each of `Explanation.cycles`.

    With the solver's own strain, `path` is its (2, samples) stress and strain on the plane.
    """

    loops: NDArray[np.void]
    notch: Notch
    ratio: float
    path: Floats | None = None

    @property
    def strain_amplitude(self) -> Floats:
        return (self.loops["strain_max"] - self.loops["strain_min"]) / 2

    def cyclic_curve(self, elastic: float) -> Floats:
        """(2, points) of stress and strain on first loading, up to an elastic stress."""
        return first_loading(self.notch, self.ratio, elastic * _BRANCH).T

    def outline(self, index: int, elastic_amplitude: float) -> Floats:
        """(2, points) of stress and strain around one loop."""
        loop, branch = self.loops[index], 2 * self.cyclic_curve(elastic_amplitude)
        low = np.array([[loop["stress_min"]], [loop["strain_min"]]])
        return np.hstack([low + branch, low + branch[:, -1:] - branch])


def counted_as(trace: Trace) -> str:
    """What the history is of, in words."""
    solved = isinstance(trace.bound.law, SolvedStrain)
    return "E times the normal strain on the critical plane" if solved else trace.stress


def _as_solved(trace: Trace, law: SolvedStrain) -> Hysteresis:
    counted, young, parts = trace.counted, law.cyclic.young, []
    for cycles, ranges in zip(counted[:2], law.stress_ranges(counted), strict=True):
        ends = np.sort(cycles.tally.take(slice(cycles.stops[0, -1]))[:2], axis=0) / young
        table = np.empty(len(ranges), LOOP)
        table["stress_min"], table["stress_max"] = ranges.T
        table["strain_min"], table["strain_max"] = ends
        parts.append(table[ends[0] != ends[1]])
    stress = np.hstack(law.stress_histories(counted.batch))[0]
    return Hysteresis(
        np.concatenate(parts), law.notch, 0.0, np.array([stress, trace.history / young])
    )


def hysteresis(trace: Trace) -> Hysteresis | None:
    """None unless the material is assessed by strain-life."""
    if not isinstance(law := trace.bound.law, StrainLife):
        return None
    if isinstance(law, SolvedStrain):
        return _as_solved(trace, law)
    found, parts = law.loops(trace.counted), []
    local, ratio = at_reversals(found, law.notch), float(found.ratio[0])
    for cycles, ends in ((found.past, found.branches.past), (found.load, found.branches.load)):
        first, second, _, _ = cycles.tally.take(slice(cycles.stops[0, -1]))
        kept = np.flatnonzero(first != second)
        stress, strain = local[:, ends[kept, (second > first)[kept].astype(int)]]
        half = first_loading(law.notch, ratio, np.abs(first - second)[kept] / 2).T
        table = np.empty(len(kept), LOOP)
        table["stress_max"], table["stress_min"] = stress, stress - 2 * half[0]
        table["strain_max"], table["strain_min"] = strain, strain - 2 * half[1]
        parts.append(table)
    return Hysteresis(np.concatenate(parts), law.notch, ratio)
