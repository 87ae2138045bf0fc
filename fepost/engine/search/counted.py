"""The worst plane at sites that are counted, for one measure.

A few planes are counted. Each one's own cycles show where near it the damage is greater, and that
plane is counted in turn. The worst of them goes through the life law and the damage rules.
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
from fepost.engine.search.climb import Plan
from fepost.engine.search.climber import Climber
from fepost.engine.search.condense import Stand
from fepost.engine.search.effort import effort_of
from fepost.engine.search.estimate import Estimator
from fepost.engine.search.frames import closeness, on_principal_axes, ring, seeds, spread, turned
from fepost.engine.search.guide import Guide, guide_of
from fepost.engine.search.held import Held
from fepost.engine.search.refine import refined
from fepost.engine.search.sites import Stressed
from fepost.material.mean_stress import correction
from fepost.rules.bound import BoundRule

_HELD = 160  # cycles of a plane
_TILTS = (0.5, 2.5)  # a rule may weigh small cycles more than Miner's does, or large ones
_UNLIKE = 0.01  # of the life; under it a rule's worst plane is that of Miner's rule
_HOPE = 3.0  # held cycles foretell a gain that may be this many times too small
_SHORT = 50.0  # duty cycles
_RING = 0.15  # radians
_APART = np.cos(np.radians(4))
_AT_ONCE = 512  # sites


class Planes(NamedTuple):
    """Each rule's outcome at some sites, and its frame: (sites, rules) and (sites, rules, 6)."""

    outcomes: Outcomes
    frames: Floats

    @classmethod
    def untried(cls, sites: int, rules: int) -> "Planes":
        return cls(untried(sites, rules), np.zeros((sites, rules, 6)))


class _Tried(NamedTuple):
    """(sites, n) frames with log2 of their damage by the guide; -inf marks an empty place."""

    frames: Floats
    damage: Floats

    def joined(self, other: "_Tried") -> "_Tried":
        return _Tried(*map(np.hstack, zip(self, other, strict=True)))

    def best(self, most: int, *, shear: bool) -> "_Tried":
        """Give the worst few that lie apart."""
        everyone, damage, found = np.arange(len(self.frames)), self.damage.copy(), []
        for _ in range(most):
            pick = damage.argmax(axis=1)
            found.append((self.frames[everyone, pick], damage[everyone, pick]))
            damage[closeness(self.frames, found[-1][0][:, None], shear=shear) > _APART] = -np.inf
        return _Tried(*(np.stack(each, axis=1) for each in zip(*found, strict=True)))


class Search:
    """Shared by all threads. With `condensed` cycles it starts from their estimate."""

    def __init__(self, analysis: Analysis, condensed: Stand | None = None) -> None:
        self.analysis, self.effort = analysis, effort_of(analysis)
        self.on_shear, self.climber = bool(analysis.shear), Climber(analysis)
        self.estimator = condensed and Estimator(analysis, self.climber, condensed.fine)
        self.pipeline = Pipeline(analysis)
        self._ranking = Pipeline(replace(analysis, in_order=self.effort.in_order))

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
        for r, bound in enumerate(() if self.effort.in_order else self.analysis.rules):
            own = out.outcomes[:, r]
            index = np.flatnonzero(
                own["needs_order"] & (own["life"] < (_SHORT if self.estimator else np.inf))
            )
            own[index] = self._outcomes(sites, index, out.frames[index, r], [bound], exact=True)[
                :, 0
            ]

    def attempt(self, sites: Stressed, index: Ints, frames: Floats, out: Planes) -> None:
        """Count those frames, and keep each rule's outcome where it is worse than that in `out`."""
        rules, frames = self.analysis.rules[: out.frames.shape[1]], turned(frames, np.zeros(3))
        worse = keep_worse(out.outcomes, index, self._outcomes(sites, index, frames, rules))
        out.frames[index] = np.where(worse[..., None], frames[:, None], out.frames[index])

    def _starts(self, sites: Stressed) -> _Tried:
        if self.estimator:
            rivals = _Tried(*self.estimator.rivals(sites, self.effort.rivals))
            return rivals.best(self.effort.rivals, shear=self.on_shear)
        frames = np.vstack(
            [seeds(shear=self.on_shear)[: self.effort.seeds], spread(*self.effort.grid)]
        )
        frames = on_principal_axes(sites.path, frames)
        return _Tried(frames, np.zeros(frames.shape[:2]))

    def _ascend(self, sites: Stressed, todo: _Tried) -> tuple[_Tried, Held]:
        """Count and climb in turn. Give the planes found, and the cycles of each site's worst."""
        effort, climber, plan = self.effort, self.climber, Plan(True, 1.0, self.effort.finest)
        found, worst = _Tried(todo.frames[:, :0], todo.damage[:, :0]), None
        best = np.full(len(sites), -np.inf)
        # From the counted plane; and from the grid's worst, unless that is dear and was estimated.
        climbs = 1 if self.estimator and self.on_shear else 2
        for hop in range(effort.hops):
            if effort.ring and hop == effort.hops // 2:  # other instants may pair up to a twin peak
                centre = found.best(1, shear=self.on_shear).frames
                around = turned(centre, _RING * ring(effort.ring, shear=self.on_shear))
                todo = todo.joined(_Tried(around, np.zeros(around.shape[:2])))
            index, slot = np.nonzero(todo.damage > -np.inf)
            if not len(index):
                continue
            frames = todo.frames[index, slot]
            held = climber.held(sites.rows(climber.shear, index, frames), _HELD)
            climbed = climber.climb(sites, index, held, frames, plan, frames=climbs)
            np.maximum.at(best, index, climbed.start)
            worst, leads = worst or Held.empty(len(sites), held.times.shape[1]), best[index]
            for kept, new in zip(worst, held, strict=True):
                kept[index[climbed.start == leads]] = new[climbed.start == leads]

            # A gain is counted if it may beat the worst so far, unless it is small.
            gain = climbed.damage - climbed.start[:, None]
            small = (gain[:, 0] > 0) & (gain[:, 0] <= effort.gain) & effort.believes
            todo.frames[index[small], slot[small]] = climbed.frames[small, 0]
            todo.damage[index, slot] = np.where(small, climbed.damage[:, 0], climbed.start)
            found = found.joined(todo)
            hope = climbed.damage + np.minimum((_HOPE - 1) * gain, effort.margin)
            wanted = (gain > effort.gain) & (hope > leads[:, None] - effort.slack)
            frames = np.zeros((*todo.damage.shape, climbs, 6))
            damage = np.full(frames.shape[:-1], -np.inf)
            frames[index, slot] = climbed.frames
            damage[index, slot] = np.where(wanted, climbed.damage, -np.inf)
            todo = _Tried(frames.reshape(len(sites), -1, 6), damage.reshape(len(sites), -1))
            todo = todo.best(effort.rivals, shear=self.on_shear)
        assert worst
        return found, worst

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

    def _for_other_rules(self, sites: Stressed, held: Held, tried: _Tried, out: Planes) -> None:
        index, plan = np.flatnonzero(self._unlike_miner(out).any(axis=1)), Plan(True, 1.0, 0.03)
        starts, held = tried.frames[index, 0], held.take(index)
        for guide in self._other_guides if len(index) else ():
            found = self.climber.climb(sites, index, held, starts, plan, frames=2, guide=guide)
            worst = _Tried(found.frames, found.damage).best(1, shear=self.on_shear)
            moved = worst.damage[:, 0] > found.start + self.effort.gain
            self.attempt(sites, index[moved], worst.frames[moved, 0], out)

    def _refine(self, sites: Stressed, index: Ints, starts: Floats, rule: BoundRule) -> Floats:
        def judge(own: Ints, frames: Floats) -> Floats:
            return severity(self._outcomes(sites, index[own], frames, [rule])[:, 0])

        return refined(starts, judge, self.effort, shear=self.on_shear)

    def _worst(self, sites: Stressed, out: Planes) -> None:
        analysis, effort, everyone = self.analysis, self.effort, np.arange(len(sites))
        tried, held = self._ascend(sites, self._starts(sites))
        tried = tried.best(effort.rivals, shear=self.on_shear)
        self.attempt(sites, everyone, tried.frames[:, 0], out)
        if analysis.shear and not analysis.shear.picks_plane:
            self.attempt(sites, everyone, np.roll(tried.frames[:, 0], 3, axis=1), out)  # same shear
            return
        doubted = self._unlike_miner(out).any(axis=1) | (not analysis.guide_is_exact)
        for frames, damage in list(zip(*(each.swapaxes(0, 1) for each in tried), strict=True))[1:]:
            index = np.flatnonzero(doubted & (damage > tried.damage[:, 0] - effort.margin))
            self.attempt(sites, index, frames[index], out)
        self._for_other_rules(sites, held, tried, out)
        if not effort.rounds:
            return
        if analysis.thorough or analysis.life_is_rough:
            # A life law that the guide only resembles may have its worst plane anywhere.
            anywhere = on_principal_axes(
                sites.path, spread(0 if analysis.rules[0].law.exact else 32)
            )
            starts = np.hstack([out.frames[:, :1], tried.frames[:, 1 : effort.beam], anywhere])
            frames = self._refine(sites, everyone, starts, analysis.rules[0].miner)
            self.attempt(sites, everyone, frames, out)
        for r, unlike in enumerate(self._unlike_miner(out).T):
            if analysis.rules[r].frame is None and len(index := np.flatnonzero(unlike)):
                starts = np.hstack(
                    [out.frames[index, r, None], tried.frames[index, : effort.beam - 1]]
                )
                self.attempt(
                    sites, index, self._refine(sites, index, starts, analysis.rules[r]), out
                )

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
            return pipeline.load_factors(
                sites.rows(analysis.shear, np.arange(len(sites)), frames), guess
            )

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
        search = Search(self.analysis)
        search.climber.guide = search.climber.guide._replace(endless=True)
        if self.estimator:
            search.estimator = Estimator(self.analysis, search.climber, self.estimator.cycles)
        return search

    def load_factors(self, sites: Stressed, frames: Floats, searched: Mask) -> Floats:
        """The worst plane moves with the load, so it is sought again at the factor found. `frames`
        are those to start from, which are the worst at a factor of 1 where they were `searched`."""
        searched, worst = searched & (self._for_factors is self), self._for_factors.worst
        if self.estimator:
            least, trial = np.full(len(sites), np.inf), self.estimator.load_factors(sites, frames)
        else:
            trial = self.factors_on(sites, frames)
            least = trial.copy()
        reach = self.effort.reach
        todo, known = np.arange(len(sites)), np.where(searched, 1.0, 1e-30)
        for _ in range(4):
            trial = np.clip(trial, 1e-12, 1e12)
            moved = todo[np.abs(np.log(trial[todo] / known[todo])) > reach]
            loaded = sites.take(moved).loaded(trial[moved], self.analysis.loading.held)
            frames[moved], known[moved] = worst(loaded, 1).frames[:, 0], trial[moved]
            found = self.factors_on(sites.take(todo), frames[todo], trial[todo])
            least[todo] = trial[todo] = np.minimum(least[todo], found)
            todo = todo[np.abs(np.log(np.clip(least[todo], 1e-12, 1e12) / known[todo])) > reach]
            if not len(todo):
                break
        return least
