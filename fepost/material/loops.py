"""From counted cycles to the lives of their hysteresis loops."""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lanes, vectormath
from fepost.compiled.jit import integer, kernel, reduction, stage
from fepost.compiled.lanes import WIDTH, above, load, pack
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Cycles
from fepost.loading.due import Early
from fepost.loading.memory import Branches, Indices
from fepost.material.loop_life import (
    FATAL,
    HARMLESS,
    LN2,
    LifeCurve,
    level_at,
    morrow,
    smith_watson_topper,
)
from fepost.material.notch import STRAIN, STRESS, Notch, follow, respond
from fepost.material.spectrum import Spectrum, unfilled

_SAME = 1e-6  # of a loop's damage


class _Row(NamedTuple):
    """One row times one factor. `stress` is the local stress at its reversals."""

    number: int
    factor: float
    ratio: float
    stress: Floats


@stage
def _log_lives(
    cycles: Cycles, ends: Indices, row: _Row, notch: Notch, curve: LifeCurve, spare: Floats
) -> None:
    """Write ln N of each of the row's cycles to `spare[0]`."""
    own = slice(cycles.stops[row.number, 0], cycles.stops[row.number, -1])
    first, second, ends = cycles.tally.first[own], cycles.tally.second[own], ends[own]
    size = len(first)
    out, place, strain = spare[0, :size], spare[1, :size], spare[2, :size]
    for i in range(size):
        swing = 0.5 * row.factor * (second[i] - first[i])
        stress, amplitude = respond(notch, row.ratio, abs(swing))
        peak = row.stress[ends[i, np.uint32(swing > 0.0)]]
        place[i] = peak if curve.swt else peak - stress
        strain[i] = amplitude if swing else 0.0
    if curve.swt:
        smith_watson_topper(place, strain, curve, out)
    else:
        morrow(place, strain, curve, out)


@stage
def _add_row(
    cycles: Cycles,
    row: int,
    curve: LifeCurve,
    limit: float,
    keep: bool,
    spare: Floats,
    out: Spectrum,
    r: int,
) -> None:
    """Make row r of the spectrum from those ln N in `spare[0]` that are under `limit`."""
    stops, n = cycles.stops[row], out.stops[r - 1, -1] if r else 0
    out.stops[r, 0] = n
    miner, shortest, longest = 0.0, HARMLESS, -HARMLESS
    for group in range(len(cycles.repeats)):
        count = cycles.tally.times[stops[group] : stops[group + 1]]
        every = spare[0, stops[group] - stops[0] : stops[group + 1] - stops[0]]
        log_life, fraction, size = out.log_life[n:], out.fraction[n:], 0
        whole = len(every) - len(every) % WIDTH
        for i in range(0, whole, WIDTH):
            damaging = above(lanes.every(limit), load(every, i))
            pack(fraction, size, load(count, i), damaging)
            size = pack(log_life, size, load(every, i), damaging)
        for i in range(whole, len(every)):
            log_life[size], fraction[size] = every[i], count[i]
            size += every[i] < limit
        log_life, fraction = log_life[:size], fraction[:size]
        for i in range(size):
            fraction[i] *= vectormath.exp(min(-log_life[i], HARMLESS)) * (
                1.0 / curve.critical_damage
            )
        miner += cycles.repeats[group] * vectormath.total(fraction)
        shortest = min(shortest, vectormath.extremes(every)[0])
        longest = max(longest, vectormath.extremes(log_life)[1])
        if keep:
            level = out.level[n : n + size]
            for i in range(size):
                level[i] = level_at(curve, log_life[i])
            n += size
        out.stops[r, group + 1] = n
    out.miner[r], out.least[r] = miner, level_at(curve, longest) if miner > 0.0 else np.inf
    out.largest[r] = level_at(curve, shortest) if shortest < HARMLESS else 0.0
    if shortest <= FATAL:
        out.miner[r], out.largest[r] = 0.0, np.inf
        out.stops[r] = out.stops[r, 0]


class Loops(NamedTuple):
    """Counted rows with their branches, and each one's ratio of principal stresses."""

    past: Cycles
    load: Cycles
    branches: Branches
    ratio: Floats
    early: Early


@stage
def _to_damage(log_life: Floats, longest: float) -> None:
    for i in range(len(log_life)):
        damage = vectormath.exp(min(-log_life[i], 300.0))
        log_life[i] = damage if log_life[i] < longest else 0.0


@stage
def _miner(cycles: Cycles, row: int, damage: Floats) -> float:
    stops, total = cycles.stops[row], 0.0
    for group in range(len(cycles.repeats)):
        for i in range(stops[group], stops[group + 1]):
            total += cycles.repeats[group] * cycles.tally.times[i] * damage[i - stops[0]]
    return total


@stage
def _add_early(
    loops: Loops, part: int, row: _Row, notch: Notch, curve: LifeCurve, used: float, spare: Floats
) -> bool:
    """Spread over the past, or the whole life, what its loops do more before they are shielded.

    `spare[0]` has their settled ln N, and the past has `used` a share of the life. Give whether
    anything was added; a harmless loop then has `HARMLESS`.
    """
    cycles = loops.load if part else loops.past
    start = cycles.stops[row.number, 0]
    size = cycles.stops[row.number, -1] - start
    out, kept, settled, extra = spare[0, :size], spare[4, :size], spare[5, :size], spare[6, :size]
    for i in range(size):
        kept[i], settled[i], extra[i] = out[i], out[i], 0.0
    _to_damage(settled, curve.longest)
    later, life = _miner(cycles, row.number, settled), 0.0
    left = max(curve.critical_damage - used, _SAME) if part else np.inf
    for phase in loops.early:
        lasts = phase.lasts[part, row.number] if phase.lasts.size else 0.0
        if lasts <= 0.0 or left <= 0.0:
            continue
        found, weights = phase.branches if row.factor > 0.0 else phase.mirrored, phase.weights[part]
        follow(found, row.number, row.factor, notch, row.ratio, STRESS, row.stress)
        _log_lives(cycles, found.load if part else found.past, row, notch, curve, spare)
        _to_damage(out, curve.longest)
        for i in range(size):
            more = out[i] - settled[i]
            out[i] = more * weights[start + i] if more > _SAME * settled[i] else 0.0
        rate = later + _miner(cycles, row.number, out)
        lasts, left = (lasts, left - lasts * rate) if lasts * rate < left else (left / rate, 0.0)
        life += lasts
        for i in range(size):
            extra[i] += lasts * out[i]
    if part and left > 0.0:
        life = life + left / later if later > 0.0 else np.inf
    added = life < np.inf and vectormath.total(extra) > 0.0
    for i in range(size):
        if added and extra[i] > 0.0:
            out[i] = -math.log(settled[i] + extra[i] / life)
        else:
            out[i] = kept[i] if settled[i] > 0.0 or not added else HARMLESS
    return added


@stage
def _lives_of(
    loops: Loops, part: int, row: _Row, notch: Notch, curve: LifeCurve, used: float, spare: Floats
) -> float:
    """Write ln N of the past's cycles, or as `part` 1 the duty cycle's, to `spare[0]`. Give the
    ln N under which they do damage."""
    cycles, found = loops.load if part else loops.past, loops.branches
    if cycles.stops[row.number, 0] == cycles.stops[row.number, -1]:
        return curve.longest
    follow(found, row.number, row.factor, notch, row.ratio, STRESS, row.stress)
    _log_lives(cycles, found.load if part else found.past, row, notch, curve, spare)
    lasts = loops.early[1].lasts
    is_early = lasts.size > 0 and lasts[part, row.number] > 0.0
    if is_early and _add_early(loops, part, row, notch, curve, used, spare):
        return HARMLESS - 1
    return curve.longest


@kernel
def _fill(
    loops: Loops,
    chosen: tuple[Ints, Floats],
    notch: Notch,
    curve: LifeCurve,
    keep: bool,
    spare: Floats,
    out: tuple[Spectrum, Spectrum],
) -> None:
    rows, factors = chosen
    parts = loops.past, loops.load
    for r in range(len(rows)):
        row = _Row(rows[r], factors[r], loops.ratio[rows[r]], spare[3])
        for part in range(2):
            used = out[0].miner[r] * curve.critical_damage if part else 0.0
            limit = _lives_of(loops, part, row, notch, curve, used, spare)
            _add_row(parts[part], row.number, curve, limit, keep, spare, out[part], r)


def _empty(cycles: Cycles, rows: Ints, work: Workspace, *, keep: bool) -> Spectrum:
    sizes = (cycles.stops[:, -1] - cycles.stops[:, 0])[rows]
    room = int(sizes.sum() if keep else sizes.max(initial=0)) + WIDTH
    return unfilled(cycles, len(rows), room, work)


def _longest(loops: Loops) -> int:
    """The most reversals or cycles of any row."""
    sizes = [cycles.stops[:, -1] - cycles.stops[:, 0] for cycles in (loops.past, loops.load)]
    every = loops.branches, *(phase.branches for phase in loops.early)
    return int(np.max([*(np.diff(each.stops) for each in every), *sizes]))


def spectra(
    loops: Loops,
    rows: Ints,
    factors: Floats,
    notch: Notch,
    curve: LifeCurve,
    work: Workspace,
    *,
    keep: bool = True,
) -> tuple[Spectrum, Spectrum]:
    """Give the past's and the duty cycle's spectra of row `rows[i]` times `factors[i]`."""
    out = (
        _empty(loops.past, rows, work.part("past"), keep=keep),
        _empty(loops.load, rows, work.part("load"), keep=keep),
    )
    spare = work.array("loops", 7, _longest(loops))
    _fill(loops, (rows, factors), notch, curve, keep, spare, out)
    return out


@kernel
def _first_row(loops: Loops, notch: Notch, curve: LifeCurve, spare: Floats) -> None:
    """Write ln N of the first row's past and duty cycle to `spare[0, 0]` and `spare[1, 0]`."""
    row = _Row(integer(0), 1.0, loops.ratio[0], spare[0, 3])
    limit = _lives_of(loops, integer(0), row, notch, curve, 0.0, spare[0])
    past = spare[0, 1, : loops.past.stops[0, -1]]
    for i in range(len(past)):
        past[i] = spare[0, 0, i]
    _to_damage(past, limit)
    _lives_of(loops, integer(1), row, notch, curve, _miner(loops.past, row.number, past), spare[1])


def levels(loops: Loops, notch: Notch, curve: LifeCurve) -> tuple[Floats, Floats]:
    """Give the level of each of the first row's cycles: 0 if it does nothing, inf if fatal."""
    spare = np.zeros((2, 7, _longest(loops)))
    _first_row(loops, notch, curve, spare)
    log_life = spare[:, 0]
    level = curve.strength * np.exp(curve.b * (np.maximum(log_life, FATAL) + LN2))
    level = np.select([log_life <= FATAL, log_life < HARMLESS], [np.inf, level])
    return level[0, : loops.past.stops[0, -1]], level[1, : loops.load.stops[0, -1]]


@kernel
def at_reversals(loops: Loops, notch: Notch) -> Floats:
    """Give the (2, reversals) local stresses and strains of the first row."""
    out = np.empty((2, loops.branches.stops[1]))
    follow(loops.branches, integer(0), 1.0, notch, loops.ratio[0], STRESS, out[0])
    follow(loops.branches, integer(0), 1.0, notch, loops.ratio[0], STRAIN, out[1])
    return out


@reduction
def _widest(cycles: Cycles, row: int) -> float:
    own = slice(cycles.stops[row, 0], cycles.stops[row, -1])
    first, second, widest = cycles.tally.first[own], cycles.tally.second[own], 0.0
    for i in range(len(first)):
        widest = vectormath.greater(widest, abs(first[i] - second[i]))
    return widest


@kernel
def largest_strains(loops: Loops, rows: Ints, factors: Floats, notch: Notch) -> Floats:
    """Give the strain amplitude of the largest loop of row `rows[i]` times `factors[i]`."""
    out = np.zeros(len(rows))
    for i, row in enumerate(rows):
        elastic = 0.5 * abs(factors[i]) * max(_widest(loops.past, row), _widest(loops.load, row))
        if elastic:
            out[i] = respond(notch, loops.ratio[row], elastic)[STRAIN]
    return out
