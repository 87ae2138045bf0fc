"""A site's plane, life and load factor from the condensed cycles, for one measure.

Nothing is counted, so the cost does not grow with the samples or the events.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from fepost.arrays import Floats
from fepost.engine.analysis import Analysis
from fepost.engine.outcomes import Outcomes, apply_rules, lives
from fepost.engine.search.climb import AS_GIVEN, Found, Plan
from fepost.engine.search.climber import Climber
from fepost.engine.search.held import Held
from fepost.engine.search.sites import Stressed
from fepost.loading.counting import Counted, from_ends, no_cycles
from fepost.rules.bound import BoundRule

_ROUGH, _FINE = 0.1, 0.03  # radians: the last turns of a climb
_RIVAL = 1.0  # in log2(damage): a plane within this of the worst may be worse when it is counted
_GRID = 1.0  # and how much lower again the grid may see it
_UNDER_JUMP = 0.85  # of the load: the cycles that just passed the limit no longer draw a climb
_COARSER = 10.0
HIGHER = 1.15  # times the stress: about as much as an estimate's largest cycle may fall short


class Estimator:
    """Shared by all threads."""

    def __init__(self, analysis: Analysis, climber: Climber, cycles: Held) -> None:
        self.analysis = analysis.coarsened(_COARSER)
        self.climber, self.cycles = climber.sharing(cycles), cycles

    def _climb(self, sites: Stressed, plan: Plan, frames: int) -> Found:
        starts, index = np.tile(np.eye(3)[:2].ravel(), (len(sites), 1)), np.arange(len(sites))
        return self.climber.climb(sites, index, self.cycles, starts, plan, frames=frames)

    def _as_assessed(self, sites: Stressed, frames: Floats, plan: Plan, *, ends: bool) -> Found:
        """Judge given frames by the measure's own criterion."""
        index, shear = np.arange(len(sites)), self.analysis.shear
        return self.climber.climb(
            sites, index, self.cycles, frames, plan, frames=0, criterion=shear, ends=ends
        )

    def _worst(self, sites: Stressed, found: Found) -> tuple[Floats, Floats]:
        """Give each site's worst frame, and log2 of its damage."""
        frames = found.frames[np.arange(len(sites)), found.damage.argmax(axis=1)]
        if not self.analysis.shear or self.analysis.shear.picks_plane:
            return frames, found.damage.max(axis=1)
        twins, plan = (frames, np.roll(frames, 3, axis=1)), AS_GIVEN
        first, second = (self._as_assessed(sites, own, plan, ends=False).start for own in twins)
        return np.where((first >= second)[:, None], *twins), np.maximum(first, second)

    def planes(self, sites: Stressed) -> tuple[Floats, Floats]:
        """Give each site's worst frame, and log2 of its damage."""
        return self._worst(sites, self._climb(sites, Plan(False, 0.5, _ROUGH), 2))

    @cached_property
    def of_past(self) -> "Estimator":
        """The same for the past alone."""
        past = self.cycles._replace(stops=self.cycles.stops[:, [0, 0, 1]].copy())
        return Estimator(self.analysis, self.climber, past)

    def rivals(self, sites: Stressed, most: int) -> tuple[Floats, Floats]:
        """Give the frames that are worth a count, (sites, most, 6), and their damage or -inf."""
        found = self._climb(sites, Plan(False, _RIVAL + _GRID, _FINE), most + 1)  # two may be one
        least = found.damage.max(axis=1, keepdims=True) - _RIVAL
        return found.frames, np.where(found.damage >= least, found.damage, -np.inf)

    def load_factors(self, sites: Stressed, frames: Floats, *, climbs: bool = True) -> Floats:
        """Give Miner's load factors. If it `climbs`, the planes that are worst under those loads
        are sought near the given ones. They are sought all over too under a limit, and for the
        normal stress, whose grid is small."""
        assert self.analysis.target_life
        endless, shear, index = self.analysis.endless, self.analysis.shear, np.arange(len(sites))
        plan = Plan(True, _RIVAL, _ROUGH, 0.0 if endless else math.log2(self.analysis.target_life))
        guide = self.climber.guide._replace(endless=endless)
        climb = partial(self.climber.climb, sites, index, self.cycles, guide=guide)
        most, least = 1 if shear and not self.analysis.endurance else 2, np.full(len(sites), np.inf)
        for under in (1.0, _UNDER_JUMP)[: climbs * (1 + self.analysis.factor_may_jump)]:
            found = climb(frames, plan._replace(under=under), frames=most)
            frames = self._worst(sites, found)[0]
            least = np.minimum(least, found.factor)
        if climbs and (not shear or shear.picks_plane):
            return least
        return climb(frames, plan, frames=0, criterion=shear).factor

    def outcomes(self, sites: Stressed, frames: Floats) -> tuple[Outcomes, Floats]:
        """Give every rule's outcome on those frames, and Miner's life under `HIGHER` loads."""
        ends = self._as_assessed(sites, frames, AS_GIVEN, ends=True).ends
        past, times = self.cycles.stops[0, 1], self.cycles.times[0]
        before = from_ends(ends[:, :, :past], times[:past]) if past else no_cycles(len(sites))
        counted = Counted(before, from_ends(ends[:, :, past:], times[past:]))

        def under(factor: float, rules: Sequence[BoundRule]) -> Outcomes:
            found = lives(counted, np.full(len(sites), factor), rules, self.climber.pipeline.work)
            return apply_rules([found], rules, self.analysis)

        higher = under(HIGHER, [self.analysis.rules[0].miner])["life"][:, 0]
        return under(1.0, self.analysis.rules), higher
