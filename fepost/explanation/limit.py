"""A node under the loads times its load factor: the site, the plane and the cycle that set it."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessor
from fepost.engine.search.sites import loaded
from fepost.engine.trace import Trace

_BEYOND = 1.0003  # times the factor: just over the limit, only the worst plane takes damage


@dataclass(frozen=True)
class Limit:
    """The duty cycle's largest cycle at the load `factor`; `level` is its corrected amplitude.

    In that correction, a compressive `mean` counts `credit` times.
    """

    factor: float
    amplitude: float
    mean: float
    level: float
    credit: float = 1.0


def credit_of(trace: Trace) -> float:
    """The factor that the trace's cycles have on a compressive mean: `compressive_credit`."""
    analysis, on_shear = trace.analysis, trace.assessed["on_plane"] and trace.assessed["by_second"]
    if not (on_shear and analysis.material.correction.credits_compression):
        return 1.0
    stress = trace.states.transpose(2, 0, 1)[: len(analysis.loading.steps)]
    return float(Assessor(analysis).sites(np.ascontiguousarray(stress)).credit[0])


def plane_mean(mean: Floats, credit: float) -> Floats:
    """The mean that acts on the plane, from the one that was corrected for."""
    return np.where(mean < 0, mean / credit, mean)


def traced_at(analysis: Analysis, stress: Floats, factor: float) -> Trace:
    """The first rule's trace of a site's (steps, 1, 6) `stress`, under loads times the factor."""
    states = Assessor(analysis).sites(stress).states
    states = loaded(states, np.array([_BEYOND * factor]), analysis.loading.held)
    steps = list(range(states.shape[2]))
    loading = replace(analysis.loading, steps=steps, mixes=np.zeros((0, len(steps))))
    first = replace(analysis, loading=loading, rules=analysis.rules[:1])
    return Trace(first, 0, np.ascontiguousarray(states.transpose(2, 0, 1)))


def share_of_limit(trace: Trace) -> float:
    """How near a site is to damage, to compare those of different materials."""
    return float(trace.outcome["amplitude"]) / (trace.analysis.endurance or np.inf)


def limit_of(trace: Trace, factor: float) -> Limit | None:
    """None if the duty cycle has no cycle there."""
    if not len(levels := trace.levels[1]):
        return None
    worst, tally = int(levels.argmax()), trace.counted.load.tally
    first, second = tally.first[worst] / _BEYOND, tally.second[worst] / _BEYOND
    credit = credit_of(trace)
    mean = float(plane_mean((first + second) / 2, credit))
    return Limit(factor, abs(first - second) / 2, mean, levels[worst] / _BEYOND, credit)
