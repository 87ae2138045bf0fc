"""Sites whose strengths differ by a factor each, as under a field of temperature.

The engine assesses their stress over that factor, so that one material, one condensed duty cycle
and one screening serve them all. The stresses in its results are then made true again.
"""

from dataclasses import dataclass, replace

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessed
from fepost.engine.staging import Direct, Reader
from fepost.material.weakening import STRENGTH_FACTOR, weakened, weakened_options
from fepost.source.sites import Sites


@dataclass(frozen=True, eq=False)
class _DirectOverStrength(Direct):
    factors: Floats

    def __call__(self, chunk: Ints) -> Floats:
        return super().__call__(chunk) / self.factors[chunk, None]


def over_strength(read: Reader, sites: Sites, rows: Ints) -> Reader:
    """`read`, with the stress of each of those sites over its factor, if they have one."""
    if STRENGTH_FACTOR not in sites.tags:
        return read
    factors = sites.tags[STRENGTH_FACTOR][rows]
    if isinstance(read, Direct):  # a Dask worker then reads for itself
        return _DirectOverStrength(read.sites, read.steps, read.rows, factors)
    return lambda chunk: read(chunk) / factors[chunk, None]


def with_true_stresses(assessed: Assessed, sites: Sites, rows: Ints) -> Assessed:
    """Undo `over_strength` in its results, in place."""
    if STRENGTH_FACTOR in sites.tags:
        factors = sites.tags[STRENGTH_FACTOR][rows]
        for name in ("amplitude", "peak"):
            assessed["outcome"][name] *= factors[:, None]
        for name, power in (("rms", 1), ("mean", 1), ("variance", 2)):
            assessed["vibration"][name] *= factors[:, None] ** power
        assessed["tensor_amplitude"] *= factors
    return assessed


def of_site(analysis: Analysis, sites: Sites, row: int) -> Analysis:
    """The analysis that gives one site its results from its true stress."""
    if STRENGTH_FACTOR not in sites.tags:
        return analysis
    factor = float(sites.tags[STRENGTH_FACTOR][row])
    material = weakened(analysis.material, factor)
    rules = [
        replace(bound, material=material, options=weakened_options(bound.options, factor))
        for bound in analysis.rules
    ]
    return replace(analysis, rules=rules)
