"""A duty cycle as about a hundred cycles, which stand for all its events, repeats and channels.

On any plane at any site the history is a weighted sum of the same signals, so damage is one
function of those weights. It is learned once, from about a thousand planes that are counted: some
of their cycles are given the counts that best reproduce all their damages.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.engine.pipeline import batches
from fepost.engine.rows import probes_of
from fepost.engine.search.climb import AS_GIVEN
from fepost.engine.search.climber import SLIGHT, Climber
from fepost.engine.search.frames import on_principal_axes, seeds, turned
from fepost.engine.search.guide import log_damage
from fepost.engine.search.held import Held, hold, worth
from fepost.engine.search.sites import Stressed
from fepost.engine.threads import mapped
from fepost.loading.counting import Counted, each_cycle, from_ends
from fepost.loading.events import Event, Loading, Programme
from fepost.stress import path
from fepost.stress.planes import principal_axes

_ASTRAY = 0.25  # radians: their scatter about the principal planes
_DRAWN = 2  # cycles from each plane
_FINER = 4  # times as many cycles as the rough ones
_OUTLINE = 64  # samples
_LEAST_RATIO = 1e-4  # a plane that is missed by more pulls no harder


class Stand(NamedTuple):
    """Cycles that stand for all: a `rough` few to estimate a life by, and `fine` ones to choose the
    planes that are counted. Each has one row."""

    rough: Held
    fine: Held


class Condensed(NamedTuple):
    """`cycles` are by measure. `outline` is one event of a few samples,
    among which the stress has about its extremes."""

    cycles: list[Stand]
    outline: Loading


def can_condense(analysis: Analysis) -> bool:
    """Whether the sites share signals. In a transient solution each sample has its own state."""
    loading = analysis.loading
    channels = all(event.superposed for event in loading.events) and not loading.same_cycles
    long = analysis.samples >= max(8 * loading.states, 128)
    return analysis.counts_plainly and (channels or long)


def _examples(
    analysis: Analysis, states: Floats, planes: int, rng: np.random.Generator
) -> Stressed:
    """Make the sites to learn from out of some of the mesh's.

    A third have their states mixed in other proportions, so that no channel or event is unknown
    because it does little at these sites. Half are scaled to where the curve does damage.
    """
    states = states[np.arange(planes) % len(states)]
    shape = (planes // 3, 1, states.shape[2])
    mixing = rng.choice([-1.0, 1.0], shape) * np.exp(rng.normal(0, 1.5, shape))
    probes, natural = probes_of(analysis.loading), states[::3].copy()
    mixed = natural * np.where(analysis.loading.varying, mixing, 1.0)
    before, after = (path.describe(each, probes).amplitude for each in (natural, mixed))
    states[::3] *= np.where(analysis.loading.varying, mixing * _ratio(before, after), 1.0)

    found, law = path.describe(states, probes), analysis.rules[0].law
    wanted = law.elastic_curve.amplitude(2e6) * np.exp(rng.uniform(-0.3, 0.8, planes))
    strength = min(law.guide.correction.strength, law.material.ultimate, 1e30)  # may be huge
    scale = np.minimum(_ratio(wanted, found.amplitude), _ratio(0.9 * strength, found.rough_peak))
    states *= np.where(rng.random(planes)[:, None, None] < 0.5, scale, 1.0)
    return Stressed(states, path.describe(states, probes))


def _ratio(above: Floats | float, below: Floats) -> Floats:
    return (above / np.maximum(below, 1e-12))[:, None, None]


def _covering(shares: Floats, most: int) -> Ints:
    """Choose columns in turn, so that each row's greatest chosen share comes near 1."""
    columns = np.unique(shares.argmax(axis=1))
    merit, reached, chosen = shares[:, columns] ** 8, np.zeros((len(shares), 1), np.float32), []
    for _ in range(min(most, len(columns))):
        chosen.append(np.maximum(merit, reached).sum(axis=0).argmax())
        reached = np.maximum(reached, merit[:, chosen[-1], None])
    return np.unique(columns[chosen])


def _fits(shares: Floats, keep: Ints, sizes: tuple[int, int]) -> Iterator[tuple[Ints, Floats]]:
    """Yield columns and their counts, such that each row sums to about 1: as many as each of the
    falling `sizes`, with those to `keep`.

    Multiplicative steps keep the counts positive, and lessen the sum of r + 1/r over the rows'
    sums r. The weakest columns are dropped bit by bit. No sum goes through BLAS, whose rounding
    depends on its threads.
    """
    columns, totals = np.arange(shares.shape[1]), shares.sum(axis=0) + np.float32(1e-20)
    counts = len(shares) / len(columns) / totals
    for most in sizes:
        while True:
            for _ in range(5 if len(columns) > most else 30):
                sums = np.maximum(np.einsum("ij,j->i", shares, counts), _LEAST_RATIO)
                counts = counts * (np.einsum("ij,i->j", shares, sums**-2) / totals) ** 0.7
            if len(columns) <= most:
                break
            strength = np.einsum("ij,ij,i->j", shares, shares, sums**-2) ** 0.5 * counts
            strength[np.isin(columns, keep)] = np.inf
            kept = np.argsort(-strength, kind="stable")[: max(most, int(0.7 * len(columns)))]
            shares, columns = shares.take(kept, axis=1), columns[kept]
            counts, totals = counts[kept], totals[kept]
        yield columns, counts


def _counted(
    climber: Climber, sites: Stressed, frames: Floats, threads: int
) -> tuple[Held, Floats, Floats]:
    """Count each site on its frame. Give a few of its cycles; and for the past and the duty cycle,
    log2 of its damage and of its largest level."""
    pipeline, everyone = climber.pipeline, np.arange(len(sites))
    rows, drawn = sites.rows(climber.shear, everyone, frames), Held.empty(len(sites), 2 * _DRAWN)
    damage, largest = np.zeros((2, 2, len(sites)))

    def count(index: Ints) -> None:
        counted = pipeline.count_to_hold(rows, index, SLIGHT)
        hold(counted, climber.guide, _DRAWN, pipeline.work, drawn.take(slice(index[0], None)))
        for part, programme in enumerate((climber.loading.past, climber.loading.load)):
            if programme.events:
                cycles, found = counted[part], worth(counted, part, climber.guide, pipeline.work)
                size, owner = cycles.stops[-1, -1], each_cycle(cycles, index[:, None] - index[0])
                times = cycles.tally.times[:size] * each_cycle(cycles, cycles.repeats)
                total = np.bincount(owner, times * found.damage[:size], len(index)) + 1e-300
                damage[part, index] = np.log2(total) + log_damage(climber.guide, found.largest)
                largest[part, index] = found.largest

    mapped(count, batches(everyone, pipeline.size), threads)
    return drawn, damage, largest


def _cycles(climber: Climber, sites: Stressed, frames: Floats, most: int, threads: int) -> Stand:
    """Fit the past, and then the duty cycle."""
    drawn, damage, largest = _counted(climber, sites, frames, threads)
    fine = rough = Held.empty(1, 0)
    place, guide = np.arange(2 * _DRAWN), climber.guide._replace(yields=False)
    for part in range(2):
        own = (place >= drawn.stops[:, part, None]) & (place < drawn.stops[:, part + 1, None])
        at, first = np.unique(drawn.at[own], axis=0, return_index=True)
        share, ones = drawn.share[own][first], np.ones(len(at), np.float32)
        if not len(at) or not len(rows := np.flatnonzero(largest[part] > -30)):
            fine, rough = (each.then(at[:0], share[:0], ones[:0]) for each in (fine, rough))
            continue
        pool = rough.then(at, share, ones)
        ends = climber.climb(sites, rows, pool, frames[rows], AS_GIVEN, frames=0, ends=True).ends
        cycles = from_ends(ends[:, :, -len(at) :], ones)  # a notch's yielding is in these already
        found = worth(Counted(cycles, cycles), 1, guide, climber.pipeline.work)
        level, each = (values[: len(rows) * len(at)].reshape(len(rows), -1) for values in found[:2])
        unit = np.exp2(np.clip(log_damage(guide, found.largest) - damage[part, rows], -100, 20))
        sizes = np.exp2(np.minimum(level - largest[part, rows, None].astype(np.float32), 0))
        # A quarter are kept for their size, whatever damage they do.
        shares, large = each * unit[:, None].astype(np.float32), _covering(sizes, most // 4)
        fits = _fits(shares, large, (_FINER * most, most))
        fine, rough = (
            before.then(at[kept], share[kept], times)
            for before, (kept, times) in zip((fine, rough), fits, strict=True)
        )
    return Stand(rough, fine)


def _outline(loading: Loading, values: Floats) -> Loading:
    """Choose samples at which quantities with these (rows, states) `values` have their extremes."""
    probes = probes_of(loading)
    weights = np.zeros((loading.states, probes.states.shape[1]))
    np.add.at(weights, (probes.states, np.arange(weights.shape[1])), probes.weights)
    series = np.einsum("rs,sp->rp", values, weights).astype(np.float32)
    series -= series.min(axis=1, keepdims=True)
    series /= series.max(axis=1, keepdims=True) + 1e-30
    weights = weights[:, _covering(np.vstack([series, 1 - series]), _OUTLINE)]
    used = np.flatnonzero(weights.any(axis=1) | (np.arange(len(weights)) == 0))
    event = Event("", used, np.ascontiguousarray(weights[used]))
    return replace(loading, past=Programme([]), load=Programme([event]))


def condense(
    analysis: Analysis, states: Floats, threads: int = 1, *, closely: bool = False
) -> Condensed:
    """Learn from some sites' (sites, 6, states). It pays to do so `closely` if all are counted."""
    ways = np.count_nonzero(analysis.loading.varying) + len(analysis.loading.events) // 4
    ways *= 2 if analysis.shear else 1  # each cycle has its greatest normal stress too
    most, planes = int(np.clip(10 * ways, 40, 128)), 3 * int(np.clip(40 * ways, 160, 320))
    planes, rng = planes * (2 if closely else 1), np.random.default_rng(0)
    sites, everyone, tasks = _examples(analysis, states, planes, rng), np.arange(planes), []
    # Of the two outer principal planes, mostly take the one with more stress.
    high, _, low = principal_axes(sites.path.swing)[0].T
    side = (rng.uniform(0.5, 2, planes) * np.abs(low) > np.abs(high)).astype(int)
    for own in analysis.by_measure:
        climber = Climber(replace(own, shear=own.shear and own.shear._replace(picks_plane=True)))
        outer = on_principal_axes(sites.path, seeds(shear=bool(own.shear))[:2])
        frames = outer[everyone, rng.integers(0, 2, planes) if own.shear else side]
        frames = turned(
            frames, rng.normal(0, _ASTRAY, (planes, 3)) * rng.choice([1, 1, 4], (planes, 1))
        )
        tasks.append((climber, sites, frames, most, threads))
    cycles = mapped(lambda task: _cycles(*task), tasks, threads)
    values = sites.rows(None, everyone, frames).values
    return Condensed(cycles, _outline(analysis.loading, values))
