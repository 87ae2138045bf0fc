"""The worst plane at sites that are counted, for one measure.

The ascent finds the planes that are worst by Miner's rule. Those, and others that suit the other
rules, go through the life law and the damage rules.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.engine.analysis import Analysis
from fepost.engine.load_factor import recounted_factors
from fepost.engine.outcomes import Outcomes, keep_worse, severity, untried
from fepost.engine.pipeline import BATCH_SAMPLES, Pipeline, batches
from fepost.engine.search.ascent import Rivals, ascend
from fepost.engine.search.climb import Plan
from fepost.engine.search.climber import Climber
from fepost.engine.search.condense import Stand
from fepost.engine.search.effort import effort_of
from fepost.engine.search.estimate import Estimator
from fepost.engine.search.frames import on_principal_axes, seeds, spread, turned
from fepost.engine.search.guide import Guide, guide_of
from fepost.engine.search.held import Held
from fepost.engine.search.refine import refined
from fepost.engine.search.sites import Stressed
from fepost.loading.events import Programme
from fepost.material.mean_stress import correction
from fepost.rules.bound import BoundRule

_TILTS = (0.5, 2.5)  # a rule may weigh small cycles more than Miner's does, or large ones
_UNLIKE = 0.01  # of the life; under it a rule's worst plane is that of Miner's rule
_WORN = 0.1  # the past's damage from which its own worst plane is counted
_SHORT = 50.0  # duty cycles
_MOVES = 1.025  # another plane must promise to lower the load factor by this much
_COARSER = 2.0  # the sequence rules of a large job, but at its hotspots
_FAR_OFF = 1.0  # in log2(damage)
_MOST_SEARCHES, _MOST_HALVINGS = 4, 16  # for one load factor
_FIRST_DROP = 0.02  # in ln(load)
_AT_ONCE = 512  # sites


class Planes(NamedTuple):
    """Each rule's outcome at some sites, and its frame: (sites, rules) and (sites, rules, 6)."""

    outcomes: Outcomes
    frames: Floats

    @classmethod
    def untried(cls, sites: int, rules: int) -> "Planes":
        return cls(untried(sites, rules), np.zeros((sites, rules, 6)))


class Search:
    """Shared by all threads. With `condensed` cycles it starts from their estimate."""

    def __init__(
        self, analysis: Analysis, beside: Pipeline, condensed: Stand | None = None
    ) -> None:
        self.analysis, self.effort = analysis, effort_of(analysis)
        self.on_shear, self.climber = bool(analysis.shear), Climber(analysis, beside)
        self.estimator = condensed and Estimator(analysis, self.climber, condensed.fine)
        self.rough = condensed and Estimator(analysis, self.climber, condensed.rough)
        if condensed and not self.effort.in_order:
            ranking = analysis.coarsened(_COARSER)
        else:
            ranking = replace(analysis, in_order=self.effort.in_order)
        self.pipeline, self._ranking = Pipeline(analysis, beside), Pipeline(ranking, beside)

    def _outcomes(
        self,
        sites: Stressed,
        index: Ints,
        frames: Floats,
        rules: Sequence[BoundRule],
        *,
        exact: bool = False,
    ) -> Outcomes:
        """Count a frame at each of the sites `index`. Unless `exact`, order may be left out."""
        out, pipeline = untried(len(index), len(rules)), self.pipeline if exact else self._ranking
        for i in batches(np.arange(len(index)), BATCH_SAMPLES // sites.states.shape[2]):
            rows = sites.rows(self.analysis.shear, index[i], frames[i])
            out[i] = pipeline.outcomes(rows, rules, ordered=exact)
        return out

    def put_in_order(self, sites: Stressed, out: Planes) -> None:
        """Step through the duty cycle where a rule's life is so short that its order matters. In a
        large job, that is where one duty cycle is over 2% of the life."""
        short = out.outcomes["needs_order"] & (not self.effort.in_order)
        short &= out.outcomes["life"] < (_SHORT if self.estimator else np.inf)
        for r, bound in enumerate(self.analysis.rules):
            index = np.flatnonzero(short[:, r])
            found = self._outcomes(sites, index, out.frames[index, r], [bound], exact=True)
            out.outcomes[index, r] = found[:, 0]

    def attempt(self, sites: Stressed, index: Ints, frames: Floats, out: Planes) -> None:
        """Count those frames, and keep each rule's outcome where it is worse than that in `out`."""
        rules = self._ranking.analysis.rules[: out.frames.shape[1]]
        frames = turned(frames, np.zeros(3))
        worse = keep_worse(out.outcomes, index, self._outcomes(sites, index, frames, rules))
        out.frames[index] = np.where(worse[..., None], frames[:, None], out.frames[index])

    @cached_property
    def _of_past(self) -> "Search":
        loading = replace(self.climber.loading, past=Programme([]), load=self.climber.loading.past)
        return Search(replace(self.analysis, loading=loading), self.pipeline)

    def _past_planes(self, sites: Stressed) -> Rivals:
        """The past may have used up a plane on which the duty cycle does next to nothing."""
        if self.estimator:
            frames, damage = (each[:, None] for each in self.estimator.of_past.planes(sites))
        else:
            frames, damage = self._of_past._ascend(sites)[0].worst(1, shear=self.on_shear)
        return Rivals(frames, np.where(damage > np.log2(_WORN), 0.0, -np.inf))

    def _seeds(self, sites: Stressed) -> Rivals:
        frames = [seeds(shear=self.on_shear)[: self.effort.seeds], spread(*self.effort.grid)]
        return Rivals.unknown(on_principal_axes(sites.path, np.vstack(frames)))

    def _ascend(self, sites: Stressed) -> tuple[Rivals, Held]:
        """Where a count shows that the estimate is far off, its planes are no guide either."""
        effort, climber = self.effort, self.climber
        if self.estimator:
            starts = Rivals(*self.estimator.rivals(sites, effort.rivals))
            starts = starts.worst(effort.rivals, shear=self.on_shear)
        else:
            starts = self._seeds(sites)
        foretold = starts.damage[:, 0].copy()
        if climber.loading.past.events:
            starts = starts.joined(self._past_planes(sites))
        found, held = ascend(climber, sites, starts, effort)
        poor = np.flatnonzero(np.abs(found.damage[:, 0] - foretold) > _FAR_OFF)
        if self.estimator and len(poor):
            own = sites.take(poor)
            starts = Rivals(found.frames[poor], found.damage[poor]).joined(self._seeds(own))
            again, cycles = ascend(climber, own, starts, effort)
            for kept, new in zip((*found, *held), (*again, *cycles), strict=True):
                kept[poor] = new
        return found, held

    @cached_property
    def _other_guides(self) -> list[Guide]:
        """Guides that are like the rules that Miner's is unlike."""
        rules = self.analysis.rules
        guides = [guide_of(rules[0].miner.law, tilt) for tilt in _TILTS]
        if any(bound.rule.own_level for bound in rules):  # an energy: the peak times the amplitude²
            guides.append(self.climber.guide._replace(correction=correction("walker", 2 / 3)))
        return guides

    def _unlike_miner(self, out: Planes) -> Mask:
        life, linear = out.outcomes["life"], out.outcomes["miner_life"]
        own = [bool(bound.rule.own_level) for bound in self.analysis.rules[: life.shape[1]]]
        return (~np.isclose(life, linear, _UNLIKE, 0.0) | own) & (life > 0)

    def _for_other_rules(self, sites: Stressed, held: Held, tried: Rivals, out: Planes) -> None:
        index, plan = np.flatnonzero(self._unlike_miner(out).any(axis=1)), Plan(True, 1.0, 0.03)
        starts, held = tried.frames[index, 0], held.take(index)
        for guide in self._other_guides if len(index) else ():
            found = self.climber.climb(sites, index, held, starts, plan, frames=2, guide=guide)
            worst = Rivals(found.frames, found.damage).worst(1, shear=self.on_shear)
            moved = worst.damage[:, 0] > found.start + self.effort.gain
            self.attempt(sites, index[moved], worst.frames[moved, 0], out)

    def _refine(
        self, sites: Stressed, index: Ints, starts: Floats, rule: BoundRule, out: Planes
    ) -> None:
        def judge(own: Ints, frames: Floats) -> Floats:
            return severity(self._outcomes(sites, index[own], frames, [rule])[:, 0])

        self.attempt(sites, index, refined(starts, judge, self.effort, shear=self.on_shear), out)

    def _search_well(self, sites: Stressed, rivals: Floats, out: Planes) -> None:
        """Refine by Miner's rule, and then by each rule that differs from it."""
        analysis, rules = self.analysis, self.analysis.rules
        if analysis.thorough or analysis.life_is_rough:
            # A life law that the guide only resembles may have its worst plane anywhere.
            anywhere = on_principal_axes(sites.path, spread(0 if rules[0].law.exact else 32))
            starts = np.hstack([out.frames[:, :1], rivals[:, 1:], anywhere])
            self._refine(sites, np.arange(len(sites)), starts, rules[0].miner, out)
        for r, unlike in enumerate(self._unlike_miner(out).T):
            if rules[r].frame is None and len(index := np.flatnonzero(unlike)):
                starts = np.hstack([out.frames[index, r, None], rivals[index, :-1]])
                self._refine(sites, index, starts, rules[r], out)

    def _worst(self, sites: Stressed, out: Planes) -> None:
        analysis, effort, everyone = self.analysis, self.effort, np.arange(len(sites))
        tried, held = self._ascend(sites)
        self.attempt(sites, everyone, tried.frames[:, 0], out)
        if analysis.shear and not analysis.shear.picks_plane:
            self.attempt(sites, everyone, np.roll(tried.frames[:, 0], 3, axis=1), out)  # same shear
            return
        doubted = self._unlike_miner(out).any(axis=1) | (not analysis.guide_is_exact)
        close = tried.damage > tried.damage[:, :1] - effort.margin
        for k in range(1, effort.rivals):
            index = np.flatnonzero(doubted & close[:, k])
            self.attempt(sites, index, tried.frames[index, k], out)
        self._for_other_rules(sites, held, tried, out)
        if effort.rounds:
            self._search_well(sites, tried.frames[:, : effort.beam], out)

    def worst(self, sites: Stressed, rules: int) -> Planes:
        """Search by the first so many rules."""
        out = Planes.untried(len(sites), rules)
        for index in batches(np.arange(len(sites)), _AT_ONCE):
            own = slice(index[0], index[-1] + 1)
            self._worst(sites.take(index), Planes(out.outcomes[own], out.frames[own]))
        return out

    def factors_on(self, sites: Stressed, frames: Floats, guess: Floats | None = None) -> Floats:
        """Give the load factor on one frame at each site."""
        analysis = self.analysis
        pipeline = self.pipeline if analysis.thorough else self._ranking
        if not analysis.loading.held:
            rows = sites.rows(analysis.shear, np.arange(len(sites)), frames)
            return pipeline.load_factors(rows, guess)

        def life_at(index: Ints, factors: Floats) -> Outcomes:
            own = sites.take(index).loaded(factors, analysis.loading.held)
            rows = own.rows(analysis.shear, np.arange(len(own)), frames[index])
            return pipeline.outcomes(rows, analysis.rules[:1])[:, 0]

        return recounted_factors(self.analysis, sites.states, life_at, guess)

    @cached_property
    def _for_factors(self) -> "Search":
        """Itself; or for an endless life, the search for the plane of the largest cycle."""
        if not self.analysis.endless:
            return self
        search = Search(self.analysis, self.pipeline)
        search.climber.guide = search.climber.guide._replace(endless=True)
        if self.estimator:
            search.estimator = Estimator(self.analysis, search.climber, self.estimator.cycles)
        return search

    def load_factors(self, sites: Stressed, frames: Floats, searched: Mask) -> Floats:
        """The worst plane moves with the load, so it is sought again at the factor found. `frames`
        are those to start from, which are the worst at a factor of 1 where they were `searched`.

        Where life jumps, it is sought just under that factor: frequent cycles that only just pass
        the limit would hide a plane that fails under far less."""
        searched, worst = searched & (self._for_factors is self), self._for_factors.worst
        reach, todo, jumps = self.effort.reach, np.arange(len(sites)), self.analysis.factor_may_jump
        known, under = np.where(searched & (not jumps), 1, 1e-30), np.exp(-reach * jumps)
        if self.estimator:
            least, trial = np.full(len(sites), np.inf), self.estimator.load_factors(sites, frames)
            stays = self.estimator.load_factors(sites, frames, climbs=False) < _MOVES * trial
            known = np.where(searched & stays & (trial > 0.5) & (trial < 2), trial, known)
        else:
            trial = self.factors_on(sites, frames)
            least = trial.copy()
        for _ in range(_MOST_SEARCHES):
            trial = np.clip(trial, 1e-12, 1e12)
            moved = todo[np.abs(np.log(trial[todo] / known[todo])) > reach]
            loaded = sites.take(moved).loaded(under * trial[moved], self.analysis.loading.held)
            frames[moved], known[moved] = worst(loaded, 1).frames[:, 0], trial[moved]
            found = self.factors_on(sites.take(todo), frames[todo], trial[todo])
            least[todo] = trial[todo] = np.minimum(least[todo], found)
            todo = todo[np.abs(np.log(np.clip(least[todo], 1e-12, 1e12) / known[todo])) > reach]
            if not len(todo):
                return least
        least[todo] = self._bracketed(sites.take(todo), least[todo])
        return least

    def _bracketed(self, sites: Stressed, least: Floats) -> Floats:
        """Where each plane fails only just under the last one's load, lower that until the worst
        plane lasts, and then halve the gap."""
        lasts, held = np.zeros(len(sites)), self.analysis.loading.held
        for turn in range(_MOST_HALVINGS):
            todo = np.flatnonzero(least > np.maximum(lasts, 1e-12) * np.exp(self.effort.reach))
            if not len(todo):
                break
            own, lower = sites.take(todo), least * np.exp(-min(_FIRST_DROP * 2**turn, 1.0))
            load = np.where(lasts > 0, np.sqrt(lasts * least), lower)[todo]
            frames = self._for_factors.worst(own.loaded(load, held), 1).frames[:, 0]
            least[todo] = np.minimum(least[todo], self.factors_on(own, frames, load))
            lasts[todo] = np.where(least[todo] >= load, load, lasts[todo])
        return least
