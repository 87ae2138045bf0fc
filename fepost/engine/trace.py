"""One node under one rule, with every stage of the calculation kept for a person to read."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.jit import kernel
from fepost.compiled.workspace import Workspace
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessor
from fepost.engine.rows import Rows, TensorRows
from fepost.loading.counting import Cycles
from fepost.loading.rainflow import Tally
from fepost.material.mean_stress import correction
from fepost.material.spectrum import SnLaw, spectrum
from fepost.rules.families.rows import Row, convert
from fepost.stress.measures.invariants import INVARIANTS

_ONLY_ROW, _UNSCALED = np.zeros(1, np.int64), np.ones(1)


class Group(NamedTuple):
    """Cycles that occur `repeats` times in succession, and the `level` of each."""

    tally: Tally
    level: Floats
    repeats: float

    def take(self, chosen: Mask) -> "Group":
        return Group(self.tally.take(chosen), self.level[chosen], self.repeats)

    @property
    def cycles(self) -> float:
        return self.repeats * self.tally.times[self.tally.first != self.tally.second].sum()


def _reversed(groups: Sequence[Group], like: Cycles) -> Cycles:
    """Join the groups, with each cycle as the fully reversed one of its level."""
    level = np.concatenate([np.empty(0), *(group.level for group in groups)])
    times = np.concatenate([np.empty(0), *(group.tally.times for group in groups)])
    tally = Tally(level, -level, times, np.zeros((len(level), 3), np.int64))
    stops: Ints = np.cumsum([[0, *(len(group.tally.first) for group in groups)]], axis=1)
    return Cycles(tally, stops, np.array([group.repeats for group in groups], float), like.peak)


@kernel
def _cycles_until(row: Row, count: Floats, miner: float) -> float:
    return convert(row, row.fraction, count, miner)


class Trace:
    """`stress` is (steps, 1, 6), and `rule` indexes the analysis's rules. Given a trace of the
    site under `other` loads, the cycles are those on its plane."""

    def __init__(
        self, analysis: Analysis, rule: int, stress: Floats, other: "Trace | None" = None
    ) -> None:
        self.bound = analysis.rules[rule]
        self.analysis = replace(analysis, rules=[self.bound], target_life=None, thorough=True)
        # The first rule may have found its worst plane among those of the others.
        assessor = Assessor(self.analysis if rule else replace(self.analysis, rules=analysis.rules))
        assessed, pipeline = assessor.count(stress)[0], assessor.pipeline
        self.outcome = assessed["outcome"][0]
        self.assessed: np.void = other.assessed if other else assessed
        assessed = self.assessed

        sites = assessor.sites(stress)
        states = self.states = sites.states
        code = analysis.measure.invariant or 0
        rows: Rows = TensorRows(states, _ONLY_ROW, code, analysis.measure.signed)
        self.stress = INVARIANTS[code].name
        self.normal = None
        if assessed["on_plane"]:
            if assessed["by_second"]:
                pipeline = assessor.searches[1].pipeline
            rows = sites.rows(pipeline.analysis.shear, _ONLY_ROW, assessed["frame"])
            self.normal = tuple(assessed["frame"][0].tolist())
            kind = "shear" if pipeline.analysis.shear else "normal"
            self.stress = f"{kind} stress on the critical plane"
        loading = analysis.loading
        self.history = np.concatenate(
            [rows.histories(p, _ONLY_ROW, Workspace())[0] for p in (loading.past, loading.load)]
        )
        self.counted = pipeline.count(rows, _ONLY_ROW)
        self.levels = self.bound.law.levels(self.counted)
        self._spared = self.outcome["amplitude"] < self.bound.material.curve.threshold

    def lives(self, part: int) -> Floats:
        """The life N of each cycle of the past (0) or the duty cycle (1)."""
        levels = 0 * self.levels[part] if self._spared else self.levels[part]
        return np.array([self.bound.material.curve.life(level) for level in levels.tolist()])

    def groups(self, part: int) -> list[Group]:
        cycles = self.counted[part]
        spans = [slice(*pair) for pair in pairwise(cycles.stops[0])]
        return [
            Group(cycles.tally.take(span), self.levels[part][span], repeats)
            for span, repeats in zip(spans, cycles.repeats, strict=True)
        ]

    def _damage(
        self, past: Sequence[Group], load: Sequence[Group], repeats: Sequence[float]
    ) -> Floats:
        if self.outcome["static"] or self._spared:
            return np.full(len(repeats), float(self.outcome["static"]))
        curve, damage = self.bound.context.curve, float(self.bound.material.critical_damage)
        law = SnLaw(curve, correction("none", None), np.inf, damage)
        before, after = (
            spectrum(_reversed(own, self.counted.load), _ONLY_ROW, _UNSCALED, law, Workspace())
            for own in (past, load)
        )
        verdicts = (self.bound.verdict(before, after, np.full(1, t)) for t in repeats)
        return np.array([verdict.damage[0] for verdict in verdicts])

    def damage(self, repeats: Floats) -> Floats:
        """After the past and so many duty cycles."""
        return self._damage(self.groups(0), self.groups(1), repeats.tolist())

    def damage_between(self, before: Sequence[Group], after: Sequence[Group]) -> float:
        """After `before`. Some rules weigh its cycles by the largest of all, so `after` counts."""
        return self._damage(before, after, [0.0])[0].item()

    def cycles_borne(self) -> float | None:
        """All cycles until failure, harmless and past ones too; None if the past is fatal."""
        life, load = float(self.outcome["life"]), self.counted.load
        if life in (0.0, np.inf):
            return life or None
        first, second, count, _ = load.tally.take(slice(load.stops[0, -1]))
        count = count * (first != second)
        row = Row(first, second, count / self.lives(1), load.stops[0], load.repeats)
        miner = float(np.repeat(load.repeats, np.diff(row.stops)) @ row.fraction)
        past = sum(group.cycles for group in self.groups(0))
        return float(past + _cycles_until(row, count, life * miner))
