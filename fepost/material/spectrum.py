"""From counted cycles to their lives on the S-N curve: what every damage rule starts from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import vectormath
from fepost.compiled.formula import Record
from fepost.compiled.jit import call, kernel, stage
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Cycles
from fepost.material import mean_stress, sn
from fepost.material.curves import AT_LIMIT
from fepost.material.mean_stress import Correction

_LONGEST_LOG_LIFE = 600.0  # leaves 1/N a normal number
_NO_AMPLITUDE = 1e-100


class Spectrum(NamedTuple):
    """The damaging cycles of several rows, grouped as in `Cycles`.

    For a cycle, `level` is S, the corrected amplitude; `log_life` is ln N; `fraction` is n/N.
    For a row, `miner` is the sum of n/N, `least` the lowest damaging S, and `largest` the
    highest S, damaging or not. A row whose `largest` reaches the ultimate strength is left empty.
    """

    level: Floats
    log_life: Floats
    fraction: Floats
    stops: Ints
    repeats: Floats
    miner: Floats
    least: Floats
    largest: Floats


class SnLaw(NamedTuple):
    """A material for the kernels. `own_level`, unless 0, is the address of a rule's formula that
    replaces the mean-stress correction, and `constants` that of the record that it reads."""

    curve: Record
    correction: Correction
    ultimate: float
    critical_damage: float
    own_level: int = 0
    constants: int = 0


@stage
def correct(first: Floats, second: Floats, factor: float, law: SnLaw, out: Floats) -> None:
    """Write each cycle's level. The commonest shape has a loop of its own, which vectorises."""
    shape, constant, least_mean = law.correction
    half, size = 0.5 * factor, len(out)
    if shape == mean_stress.STRAIGHT and not law.own_level:
        for i in range(size):
            mean = max(half * (first[i] + second[i]), least_mean)
            amplitude = abs(half * (first[i] - second[i]))
            out[i] = mean_stress.straight(amplitude, mean, constant) if amplitude > 0.0 else 0.0
        return
    for i in range(size):
        amplitude, mean = abs(half * (first[i] - second[i])), half * (first[i] + second[i])
        if amplitude == 0.0:
            out[i] = 0.0
        elif law.own_level:
            out[i] = call(law.own_level, (amplitude, mean, law.constants))
        else:
            out[i] = mean_stress.corrected(amplitude, mean, law.correction)


@stage
def log_lives(level: Floats, curve: Record, out: Floats) -> None:
    size, segments = len(level), curve.segments
    if segments == 0 or segments > 2:
        for i in range(size):
            out[i] = min(sn.log_life(curve, level[i]), _LONGEST_LOG_LIFE)
        return
    # A fixed number of segments unrolls, and the loop vectorises. An unused one has no edge.
    for i in range(size):
        log_life = sn.piecewise_log_life(curve, vectormath.log(level[i]), 2)
        out[i] = max(min(log_life, _LONGEST_LOG_LIFE), -_LONGEST_LOG_LIFE)


@stage
def _fractions(log_life: Floats, count: Floats, scale: float, out: Floats) -> None:
    for i in range(len(log_life)):
        out[i] = scale * count[i] * vectormath.exp(-log_life[i])


@kernel
def _fill(
    cycles: Cycles,
    rows: Ints,
    factors: Floats,
    law: SnLaw,
    keep: bool,
    spare: Floats,
    out: Spectrum,
) -> None:
    tally = cycles.tally
    limit = max(law.curve.limit * (1.0 - AT_LIMIT), _NO_AMPLITUDE)
    n = 0
    for row in range(len(rows)):
        stops = cycles.stops[rows[row]]
        out.stops[row, 0] = n
        miner, least, largest = 0.0, np.inf, 0.0
        for group in range(len(cycles.repeats)):
            start, stop = stops[group], stops[group + 1]
            if stop > start:
                level, count = out.level[n : n + stop - start], tally.times[start:stop]
                correct(tally.first[start:], tally.second[start:], factors[row], law, level)
                low, high = vectormath.extremes(level)
                largest = max(largest, high)
                if low < limit:
                    vectormath.keep_at_least(limit, level, count, spare)
                    level = level[: vectormath.keep_at_least(limit, level, level, level)]
                    count = spare
                    low = vectormath.extremes(level)[0]
                log_life, fraction = out.log_life[n:], out.fraction[n : n + len(level)]
                log_lives(level, law.curve, log_life)
                _fractions(log_life[: len(level)], count, 1.0 / law.critical_damage, fraction)
                miner += cycles.repeats[group] * vectormath.total(fraction)
                least = min(least, low)
                n += len(level) if keep else 0
            out.stops[row, group + 1] = n
        if largest >= law.ultimate:
            n, miner = out.stops[row, 0], 0.0
            out.stops[row] = n
        out.miner[row], out.least[row], out.largest[row] = miner, least, largest


def _of_no_cycles(rows: int, repeats: Floats) -> Spectrum:
    none, stops = np.empty(0), np.zeros((rows, len(repeats) + 1), np.int64)
    return Spectrum(
        none, none, none, stops, repeats, np.zeros(rows), np.full(rows, np.inf), np.zeros(rows)
    )


def only_totals(miner: Floats, least: Floats, largest: Floats) -> Spectrum:
    """Make rows that have their totals but no cycles."""
    return _of_no_cycles(len(miner), np.ones(1))._replace(miner=miner, least=least, largest=largest)


def emptied(past: Spectrum) -> Spectrum:
    """Give the past of a new part. Its cycles go too, since some rules weigh by the largest."""
    return _of_no_cycles(len(past.miner), past.repeats)


def totals(parts: Sequence[Spectrum]) -> Spectrum:
    """Join the rows of several, with their totals but no cycles."""
    return only_totals(*np.hstack([(p.miner, p.least, p.largest) for p in parts]))


def unfilled(cycles: Cycles, rows: int, room: int, work: Workspace) -> Spectrum:
    """Make a spectrum for a kernel to fill: so many rows, with `room` for cycles."""
    return Spectrum(
        work.array("level", room),
        work.array("log life", room),
        work.array("fraction", room),
        np.empty((rows, cycles.stops.shape[1]), np.int64),
        cycles.repeats,
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
    )


def spectrum(
    cycles: Cycles, rows: Ints, factors: Floats, law: SnLaw, work: Workspace, *, keep: bool = True
) -> Spectrum:
    """The spectrum of `cycles[rows[i]]` with all stresses times `factors[i]`, for each i.

    Without `keep` it has only each row's totals, and its work stays in the cache.
    """
    if not len(cycles.tally.first):
        return _of_no_cycles(len(rows), cycles.repeats)
    room = len(cycles.tally.first)  # enough for any one row
    if keep:
        room = int((cycles.stops[:, -1] - cycles.stops[:, 0])[rows].sum())
    out = unfilled(cycles, len(rows), room, work)
    _fill(cycles, rows, factors, law, keep, work.array("kept", room), out)
    return out
