"""Checks the verdict against the FKM guideline's sensitivity to a mean shear.

The measures correct a cycle only for the mean normal stress on its plane. As the guideline does,
this gives each site one factor for its mean stress, from the largest swing of each event or block.
The engine then assesses the amplitudes times that factor, without a correction.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.checks.candidates import worth_trying
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.peaks import outline, strengths_of
from fepost.job.alternatives import first_rule_only, with_analysis, with_materials
from fepost.job.tables.job import Job
from fepost.material.groups import KNEE_CYCLES, SLOPE
from fepost.material.mean_shear import Cycle
from fepost.notches.swings import farthest_pair
from fepost.results.second_opinions import SHORTER
from fepost.results.verdict import life_text, passes, requirements
from fepost.results.wording import ENDLESS, number
from fepost.source.sites import SiteGroup, Sites
from fepost.source.stored import InMemory

_MOST_SWINGS = 16  # at a site: those that are the largest, and as many that do the most damage
_LONGEST_THAT_MATTERS = 1e12  # duty cycles
_HEADROOM = 2.0  # under the static strength, which a held preload would reach at another factor
_ANY_FACTOR = 1e6
_MOST_RAISED = 1e3  # no mean changes an amplitude by as many times


class _Found(NamedTuple):
    """What the guideline gives at a point of the mesh."""

    life: float
    factor: float
    point: int


def _swings(run: Evidence, group: SiteGroup) -> tuple[Floats, Floats, Floats]:
    """The (swings, sites, 6) amplitudes, the part of their means that a load factor scales, and
    the part that it holds."""
    whole, steady = outline(run, group), outline(run, group, 0.0)
    found = []
    for start, stop in pairwise(run.loading.probe_parts):
        ends = (0, 1) if stop - start == 2 else farthest_pair(whole[start:stop])
        at = [(start + end, np.arange(whole.shape[1])) for end in ends]
        mean, kept = ((each[at[0]] + each[at[1]]) / 2 for each in (whole, steady))
        found.append(((whole[at[0]] - whole[at[1]]) / 2, mean - kept, kept))
    amplitudes, scaled, held = np.swapaxes(found, 0, 1)
    return amplitudes, scaled, held


def _counts(run: Evidence) -> Floats:
    """How often each of those swings occurs."""
    counts = [
        event.repeats * (np.ones(1) if event.cycles is None else event.cycles)
        for event in run.loading.events
    ]
    return np.concatenate(counts)


class _Site:
    """The swings that matter at one site. `limit` is its fatigue limit."""

    def __init__(
        self, run: Evidence, key: int, swings: Floats, counts: Floats, limit: float
    ) -> None:
        constants = run.analyses[key].material.constants
        sizes = np.linalg.norm(swings[0], axis=1)
        orders = (np.argsort(-each)[:_MOST_SWINGS] for each in (sizes, counts * sizes**SLOPE))
        chosen = np.union1d(*orders)
        figures = (
            min(constants.get("torsion_ratio", 1.0), 1.0),
            constants["mean_stress_sensitivity"],
        )
        self.cycles = [Cycle(amplitude, *figures) for amplitude in swings[0, chosen]]
        self.scaled, self.held, self.counts = swings[1, chosen], swings[2, chosen], counts[chosen]
        self.limit, self.endless = limit, run.analysis.endless

    @property
    def has_mean_shear(self) -> bool:
        return any(map(Cycle.has_mean_shear, self.cycles, self.scaled + self.held))

    def raised(self, factor: float) -> float:
        """What the mean multiplies the amplitudes by, under the loads times that factor."""
        amplitudes = np.array([cycle.amplitude for cycle in self.cycles])
        levels = np.array([*map(Cycle.level, self.cycles, self.scaled + self.held / factor)])
        harmful = factor * levels >= self.limit
        if self.endless or not harmful.any():
            return float(levels.max() / amplitudes.max())
        corrected, plain = (
            self.counts @ (harmful * each) ** SLOPE for each in (levels, amplitudes)
        )
        return float((corrected / plain) ** (1 / SLOPE))

    def load_factor(self, uncorrected: float) -> float:
        """The load factor, from that of the amplitudes alone."""
        from scipy.optimize import brentq  # slow to import, and every run imports the checks

        ends = uncorrected / _MOST_RAISED, uncorrected * _MOST_RAISED
        return float(brentq(lambda f: f * self.raised(f) - uncorrected, *ends, rtol=1e-4))


def _uncorrected(run: Evidence, key: int, weaker: float) -> Job:
    """The job without that material's correction, and with its curve so many times weaker."""
    table, job = run.job.material_tables[key], first_rule_only(run.job)
    assert table.sn
    keys: dict[str, Any] = {
        "mean_stress": "none",
        "sn": table.sn.model_copy(update={"ratio": -1.0}),
    }
    # A curve that was measured at another ratio must stay where the correction moved it.
    both = run.analyses, run.bind(with_materials(job, {key: keys}))
    moved, as_measured = (each[key].material.curve.amplitude(KNEE_CYCLES) for each in both)
    keys["size_factor"] = table.size_factor * moved / as_measured / weaker
    target = run.job.analysis.target_life
    return with_analysis(with_materials(job, {key: keys}), target_life=target)


def _tried(run: Evidence, group: SiteGroup) -> Iterator[_Found]:
    """What the guideline gives each site that has a mean shear."""
    key, steps, hot = group.material, run.loading.steps, strengths_of(group)
    swings, limit = np.array(_swings(run, group)), run.analyses[key].endurance
    counts = _counts(run)
    sites = [_Site(run, key, swings[:, :, i], counts, limit * each) for i, each in enumerate(hot)]
    if not len(rows := np.flatnonzero([site.has_mean_shear for site in sites])):
        return
    # The curve is lowered rather than the stress raised, so that no peak breaks the part.
    raised = np.array([sites[row].raised(1.0) for row in rows])
    weaker = raised.max() * (_HEADROOM if run.loading.held else 1.0)
    stress = group.sites.read(steps, group.rows[rows]) * (raised / weaker / hot[rows])[:, None]
    scaled = Sites(InMemory(stress, np.array(steps)), np.arange(len(rows)))
    job = _uncorrected(run, key, weaker)
    assessed = run.assess(job, [SiteGroup.of(key, scaled)], run.loading).assessed
    for row, times, own in zip(rows, raised, assessed, strict=True):
        factor = own["load_factor"] if run.job.analysis.target_life else ENDLESS
        if run.loading.held and 1 / _ANY_FACTOR < factor < _ANY_FACTOR:
            factor = sites[row].load_factor(factor * times)
        if own["valid"]:
            yield _Found(min(own["outcome"]["life"][0], ENDLESS), factor, int(group.nodes[row]))


def _judged(run: Evidence, found: list[_Found]) -> Findings:
    analysis, own = run.job.analysis, run.nodes.assessed[run.nodes.assessed["valid"]]
    life = min(own["outcome"]["life"][:, 0].min(), ENDLESS)
    factor = own["load_factor"].min() if analysis.least_factor else None
    shortest, least = min(found), min(found, key=lambda each: each.factor)
    if requirements(analysis):
        other = least.factor if analysis.least_factor else None
        decides = passes(analysis, life, factor) and not passes(analysis, shortest.life, other)
    else:
        decides = shortest.life < min(life / SHORTER, _LONGEST_THAT_MATTERS)
    if analysis.least_factor and (least.factor < analysis.least_factor or not decides):
        at_node = run.nodes.assessed["load_factor"][np.searchsorted(run.nodes.index, least.point)]
        lower = min(least.factor, at_node)  # the trial knows no static strength
        figure = f"the load factor would be {number(lower)}{run.at(least.point)}"
        if factor is not None and lower >= factor:  # the worst node may have no mean shear
            figure = f"the least load factor would be {number(factor)}, as in the run"
    elif shortest.life >= life:
        figure = f"the shortest life would be {life_text(life, analysis)}, as in the run"
    else:
        figure = f"the life would be {life_text(shortest.life, analysis)}{run.at(shortest.point)}"
    told = f"With the FKM guideline's sensitivity to a mean shear, {figure}"
    if decides:
        yield Doubt(
            f"{told}{', which fails the job' * bool(requirements(analysis))}. The run corrects "
            "only for the mean normal stress on a plane. Go by that figure, unless tests show "
            "that a mean shear does this material no harm."
        )
    yield Passed(f"{told}.")


@check(
    "mean-shear",
    "The FKM guideline's sensitivity to a mean shear does not decide",
    "Go by the guideline's figure. If tests show that a mean shear does no harm, accept it.",
)
def mean_shear(run: Evidence) -> Findings:
    keys = {
        key
        for key, analysis in run.analyses.items()
        if analysis.material.mean_stress == "fkm" and not analysis.measure.holds_mean_stress
        if key <= len(run.job.region)  # welds follow the regions
    }
    if not (keys and len(run.suspects)) or run.outcome["static"].any():
        return
    if vibration := [event for event in run.loading.events if not event.plain]:
        if len(vibration) < len(run.loading.events) or any(
            getattr(event, "mean", None) for event in vibration
        ):
            yield NotChecked("A mean shear is not looked for in a job with vibration.")
        return
    points = np.union1d(worth_trying(run, run.loading), np.array(run.hot, np.int64))
    groups = run.hold(points) if len(points) > len(run.suspects) else run.worst
    found = [each for group in groups if group.material in keys for each in _tried(run, group)]
    if found:
        yield from _judged(run, found)
    else:
        yield Passed("No mean shear acts at the worst nodes.")
