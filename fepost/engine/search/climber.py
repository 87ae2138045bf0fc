"""Sets the climb up for one analysis: counts planes to hold their cycles, and climbs on those."""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.wide import LANES
from fepost.engine.analysis import Analysis
from fepost.engine.counters import COUNTERS
from fepost.engine.pipeline import Pipeline, batches
from fepost.engine.rows import LinearRows
from fepost.engine.search.climb import Found, Plan, climb
from fepost.engine.search.frames import patterns
from fepost.engine.search.guide import NONE, Guide, guide_of
from fepost.engine.search.held import Held, hold
from fepost.engine.search.judge import PAIR, ROW, Problem, Work
from fepost.engine.search.sites import Stressed
from fepost.loading.events import Event, Loading, Programme
from fepost.stress.measures.model import Shear

_TIE_BREAK = 0.02  # of the normal stress's share, where the shear alone picks the plane
SLIGHT = 2e-4  # of the damage: a search need not follow the loop of a cycle that does less
_MOST_MIXED = 6  # times the states of one sample


def as_histories(loading: Loading) -> Loading:
    """Give the loading as a search sees it: rainflow events and blocks between two samples."""
    if all(event.plain for event in loading.events):
        return loading

    def plain(event: Event) -> Event:
        if event.cycles is None or not event.superposed:
            return Event(event.label, event.states, event.scales, event.repeats, event.cycles)
        return Event(event.label, event.states, event.scales, event.repeats * event.cycles.mean())

    past, load = (
        Programme([plain(e) for e in programme.events if COUNTERS[e.counter].USES_HISTORY])
        for programme in (loading.past, loading.load)
    )
    return replace(loading, past=past, load=load)


def _aligned(shape: tuple[int, ...]) -> Floats:
    """Make zeros that start on a cache line, so that no set of lanes straddles two."""
    room = np.zeros(math.prod(shape) + LANES, np.float32)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + math.prod(shape)].reshape(shape)


class Climber:
    """Shared by all threads. Its `shear` is the criterion that picks the plane, if it has one."""

    def __init__(self, analysis: Analysis, beside: Pipeline | None = None) -> None:
        shear, self.loading = analysis.shear, as_histories(analysis.loading)
        self.shear = shear
        if shear and not shear.picks_plane:  # the shear alone, against the strength in torsion
            self.shear = Shear(_TIE_BREAK * shear.k, shear.uniaxial)
        self.guide = guide_of(analysis.rules[0].miner.law)
        self.analysis = replace(analysis, loading=self.loading, shear=self.shear)
        self.pipeline = Pipeline(self.analysis, beside)
        self._problem = Problem(
            *self.loading.terms,
            self.loading.steady.astype(np.float32),
            self.guide,
            bool(shear),
            self.shear or Shear(0.0, 1.0),
            patterns(shear=bool(shear)),
        )

    def _room(self, most: int) -> int:
        return min(most, max(self.loading.past.most_cycles, self.loading.load.most_cycles))

    def no_cycles(self, rows: int, most: int) -> Held:
        return Held.empty(rows, self._room(most) * (1 + bool(self.loading.past.events)))

    def held(self, rows: LinearRows, most: int) -> Held:
        """Count the rows, and hold up to so many cycles of the past and of the duty cycle."""
        pipeline, room, out = self.pipeline, self._room(most), self.no_cycles(len(rows), most)
        # The draw needs only a rough damage, and the loops that it picks are followed afterwards.
        slight = SLIGHT if self.shear and self.shear.holds_mean else 100 * SLIGHT
        for index in batches(np.arange(len(rows)), pipeline.size):
            own = out.take(slice(index[0], index[-1] + 1))
            hold(pipeline.count_to_hold(rows, index, slight), self.guide, room, pipeline.work, own)
        return out

    def sharing(self, held: Held) -> "Climber":
        """Give one that is quicker where all sites have the cycles of that one row."""
        (states, weights), count = self.loading.terms, held.stops[0, 2]
        states, weights = states[held.at[0, :count]], weights[held.at[0, :count]]
        if self.loading.states > _MOST_MIXED * states.shape[2]:
            return self
        share = held.share[0, :count, None]
        mixes = np.zeros((-(-count // LANES) * LANES, 5, self.loading.states))
        np.add.at(mixes, (*np.indices(states.shape)[:2], states), weights)
        first, second, high, low, after = mixes[:count].swapaxes(0, 1)
        high, low = (high + share * (after - high), low) if self.shear else (first, second)
        mixes[:count, :3] = np.stack([first - second, high + low, high - low], axis=1) / 2
        blocks = mixes[:, :3].reshape(-1, LANES, 3, self.loading.states).transpose(0, 2, 3, 1)
        own = copy(self)
        own._problem = self._problem._replace(mixes=_aligned(blocks.shape))
        own._problem.mixes[:] = blocks
        return own

    def climb(
        self,
        sites: Stressed,
        index: Ints,
        held: Held,
        starts: Floats,
        plan: Plan,
        *,
        frames: int,
        guide: Guide | None = None,
        criterion: Shear | None = None,
        ends: bool = False,
    ) -> Found:
        """Find up to so many `frames` at each of the sites `index`. `starts` are (rows, 6)."""
        rows, cycles, problem = len(index), held.times.shape[1], self._problem
        problem = problem._replace(
            guide=guide or self.guide, criterion=criterion or problem.criterion
        )
        if self.guide.limit > NONE:  # the grid's highest peaks may be of cycles just under it
            plan = plan._replace(margin=math.inf)
        sizes = (
            (sites.states.shape[2], LANES),
            (ROW * (cycles + LANES),),
            (LANES,),
            (PAIR * cycles,),
            (11, LANES),
            (2, problem.patterns.grid.shape[1]),
        )
        work = Work(*map(_aligned, sizes))
        out = Found(
            starts[:, None].repeat(max(frames, 1), axis=1),
            np.full((rows, frames), -np.inf),
            np.empty(rows),
            np.full(rows, np.inf),
            np.empty((2, rows, held.stops[0, 2] if ends else 0)),
        )
        climb(
            sites.states, sites.credit, np.ascontiguousarray(index), held, problem, plan, work, out
        )
        return out
