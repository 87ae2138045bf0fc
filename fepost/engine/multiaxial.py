"""Sites that are assessed on planes: which need a search, and what is true of all their planes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.engine.analysis import Analysis
from fepost.engine.load_factor import solve_factors
from fepost.engine.outcomes import Outcomes, breaks, fail_statically, governing, harmless, untried
from fepost.engine.search.counted import Planes, Search
from fepost.engine.search.frames import on_principal_axes, seeds
from fepost.engine.search.sites import Stressed, loaded
from fepost.loading import counting
from fepost.loading.events import Loading, Programme
from fepost.rules.bound import BoundRule
from fepost.stress import superposition


class OnPlanes(NamedTuple):
    """`frames` are (sites, 6): the first rule's normal, then its direction of shear."""

    outcomes: Outcomes
    frames: Floats
    load_factor: Floats


def extremes(
    loading: Loading, states: Floats, rule: BoundRule, centre: Floats | None = None
) -> Floats:
    """Give the least and the greatest principal value of stress minus `centre`, as (2, sites).

    The smaller in size is exact only where it could break the part.
    """
    out = np.zeros((2, len(states)))
    centre = np.zeros((len(states), 6)) if centre is None else centre
    for event in loading.events:
        scales, strength = np.atleast_2d(event.scales), min(rule.strengths)
        superposition.principal_extremes(
            states, event.states, scales, event.superposed, centre, strength, out
        )
    return out


def apply_peaks(out: Outcomes, sites: Ints, bounds: Floats, rule: BoundRule) -> None:
    """The peak stress may act on another plane than the one that fatigues."""
    peak = governing(bounds[0], bounds[1], rule)
    out["peak"][sites], broken = np.abs(peak)[:, None], breaks(peak, rule)
    crushed = sites[broken & (peak < 0)]
    out["crushed"][crushed] = out["amplitude"][crushed] < rule.strengths[0]
    fail_statically(out, np.isin(np.arange(len(out)), sites[broken]))


def below_breaking(
    analysis: Analysis, loading: Loading, states: Floats, bounds: Floats, factors: Floats
) -> Floats:
    """Lower the load factors at which the peak stress would break the part. `bounds` are the
    `extremes` under `loading` as it is."""
    rule, held = analysis.rules[0], analysis.loading.held

    def room(found: Floats) -> Floats:
        return (np.array(rule.strengths)[:, None] / np.maximum([found[1], -found[0]], 1e-100)).min(
            0
        )

    if not held:
        return np.minimum(factors, (1 - 1e-9) * room(bounds))

    def spare(index: Ints, trial: Floats) -> Floats:
        own = loaded(states[index], trial, held)
        return np.log(room(extremes(loading, own, rule))) - 1e-4

    # No principal stress of the held part exceeds its norm, so most sites need no further look.
    steady = np.sqrt(
        np.einsum("ncs,s->nc", states, analysis.loading.steady) ** 2 @ [1, 1, 1, 2, 2, 2]
    )
    factors = np.minimum(factors, 1e20)
    reach = factors * np.abs(bounds).max(axis=0) + np.abs(1 - factors) * steady
    near = np.flatnonzero((reach >= min(rule.strengths)) | (not analysis.loading.always_held))
    broken = near[spare(near, factors[near]) < 0]
    factors[broken] = solve_factors(
        lambda index, trial: spare(broken[index], trial), factors[broken], 1.0, 5e-5, 1e-5
    )
    return factors


class Multiaxial:
    """Counts some sites under the measure of a search."""

    def __init__(self, search: Search, sites: Stressed) -> None:
        self.search, self.analysis, self.sites = search, search.analysis, sites
        self.loading, self.rule = search.climber.loading, search.analysis.rules[0]
        self.found = Planes.untried(len(sites), len(self.analysis.rules))

    def solve(self) -> OnPlanes:
        """A site that no plane damages is reported on the worse of its outer principal planes."""
        sites, out = self.sites, self.found.outcomes
        moves = sites.path.nonproportionality > self.analysis.measure.still
        turning, still = np.flatnonzero(moves), np.flatnonzero(~moves)
        bounds = self._extremes(sites.take(turning).states)
        self._search(turning, np.abs(bounds).max(axis=0))
        endless = np.flatnonzero(np.isinf(out["life"]).any(axis=1))
        for frames in self._seeds(endless).swapaxes(0, 1):
            self.search.attempt(sites, endless, frames, self.found)
        self.search.put_in_order(sites, self.found)
        apply_peaks(out, turning, bounds, self.rule)

        factors = np.full(len(sites), np.inf)
        if self.analysis.target_life and len(turning):
            states, found = sites.take(turning).states, self._load_factors(turning)
            factors[turning] = below_breaking(self.analysis, self.loading, states, bounds, found)
        if self.analysis.target_life and len(still):
            both = self._seeds(still).swapaxes(0, 1)
            factors[still] = np.min([self.search.factors_on(sites.take(still), f) for f in both], 0)
        return OnPlanes(out, self.found.frames[:, 0], factors)

    def solve_beside(self, first: Outcomes) -> OnPlanes:
        """Assess a second measure, whose `first` has seen to the peak stress and to undamaged
        sites."""
        everyone, out = np.arange(len(self.sites)), self.found.outcomes
        self._search(everyone, first["peak"][:, 0])
        self.search.put_in_order(self.sites, self.found)
        out["peak"], out["crushed"] = first["peak"], False
        factors = np.full(len(everyone), np.inf)
        if self.analysis.target_life:
            factors = self._load_factors(everyone)
        return OnPlanes(out, self.found.frames[:, 0], factors)

    def _extremes(self, states: Floats) -> Floats:
        """In a large job the samples that outline each event will do, where nothing rests on it."""
        analysis = self.analysis
        if not self.search.estimator or analysis.may_spare or analysis.target_life:
            return extremes(self.loading, states, self.rule)
        found = extremes(
            replace(self.loading, past=Programme([]), load=self.loading.probes), states, self.rule
        )
        near = np.abs(found).max(axis=0) > 0.6 * min(self.rule.strengths)
        found[:, near] = extremes(self.loading, states[near], self.rule)
        return found

    def _search(self, index: Ints, peak: Floats) -> None:
        """Keep the outcomes on the worst planes that take damage."""
        index = index[~self._harmless(self.sites.take(index), peak)]
        found = self.search.worst(self.sites.take(index), len(self.analysis.rules))
        damaged = np.isfinite(found.outcomes["life"])
        self.found.outcomes[index] = np.where(damaged, found.outcomes, untried(1, 1))
        self.found.frames[index] = found.frames

    def _seeds(self, index: Ints) -> Floats:
        outer = seeds(shear=self.search.on_shear)[:2]
        return on_principal_axes(self.sites.take(index).path, outer)

    def _harmless(self, sites: Stressed, peak: Floats) -> Mask:
        """Shortcut: find the sites at which no plane can be damaged.

        On any plane the stress stays within `radius` of the centre's, so no cycle has a greater
        amplitude than that, nor a greater maximum than `peak`.
        """
        analysis = self.analysis
        if not analysis.may_spare or len(self.loading.events) < len(analysis.loading.events):
            return np.zeros(len(sites), bool)
        radius = np.abs(extremes(self.loading, sites.states, self.rule, sites.path.centre)).max(0)
        peak = 1.05 * peak  # a site that is all but proportional has it from its invariant
        radius = np.minimum(radius, peak)
        if (shear := analysis.shear) and shear.holds_mean:
            peak = radius = (radius + shear.k * peak) / shear.uniaxial
        elif shear:
            wider = (1 + shear.k) * radius / shear.uniaxial
            peak, radius = peak + wider, wider
        outer = counting.single_cycles(peak - 2 * radius, peak)
        return harmless(outer, analysis.rules, self.search.pipeline.work)

    def _load_factors(self, index: Ints) -> Floats:
        searched = np.isfinite(self.found.outcomes["life"][index, 0])
        frames = np.where(searched[:, None], self.found.frames[index, 0], self._seeds(index)[:, 0])
        return self.search.load_factors(self.sites.take(index), frames, searched)
