"""Strain-life: each cycle is a hysteresis loop at a notch, and is read on the strain-life curve."""

import math
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.workspace import Workspace
from fepost.loading import due
from fepost.loading.counting import Counted, reach
from fepost.loading.hung_cycles import no_remains
from fepost.loading.memory import Route, branches
from fepost.material import loops
from fepost.material.curves import Curve, table_lines
from fepost.material.cyclic import Cyclic
from fepost.material.laws.stress_life import StressLife
from fepost.material.loop_life import LifeCurve, life_curve
from fepost.material.loops import Loops
from fepost.material.mean_stress import correction
from fepost.material.notch import (
    STRAIN,
    Notch,
    elastic_stress,
    first_loading,
    local_stress,
    notch_of,
    surface_ratios,
)
from fepost.material.properties import Material
from fepost.material.records import curve_record
from fepost.material.spectrum import SnLaw, Spectrum

_GUIDE_CYCLES = (1e1, 1e3, 1e5, 1e7, 1e10)


def _swings(batch: Any) -> tuple[Floats, Floats]:
    """Give each row's widest swing in the duty cycle, and the change of the tensor across it."""
    load, states = batch.loading.load, batch.rows.states[batch.rows.nodes[batch.index]]
    histories, change = batch.histories(load), np.zeros((len(states), 6))
    for sign, samples in ((1.0, histories.argmax(axis=1)), (-1.0, histories.argmin(axis=1))):
        for event, start in zip(load.events, load.offsets, strict=False):
            rows = np.flatnonzero((start <= samples) & (samples < start + event.samples))
            own = samples[rows] - start
            used = event.states[:, None] if event.superposed else event.states[None, own]
            weights = np.atleast_2d(event.scales)[:, own, None]
            change[rows] += sign * (weights * states[rows, :, used]).sum(axis=0)
    return np.ptp(histories, axis=1), change


@dataclass(frozen=True, eq=False)
class StrainLife(StressLife):
    """A loop's level is the fully reversed local stress that has its life, on Basquin's line."""

    exact = False
    needs_order = True

    def __post_init__(self) -> None:
        """An elastic stress breaks the part only if it is also the local one."""
        name, cyclic = self.material.mean_stress, self.cyclic
        strength = cyclic.strength_coefficient / cyclic.notch_factor
        guide = self.guide._replace(
            curve=curve_record(self.elastic_curve),
            correction=correction(name, strength if name == "morrow" else None),
            ultimate=math.inf
            if cyclic.plastic_share or cyclic.given != "stress"
            else self.guide.ultimate,
            own_level=0,
        )
        object.__setattr__(self, "guide", guide)

    @cached_property
    def elastic_curve(self) -> Curve:
        """The S-N curve that reversed elastic stress would have."""
        cyclic, limit = self.cyclic, self.material.curve.limit
        stresses = elastic_stress(cyclic, cyclic.stress_at(np.array(_GUIDE_CYCLES))).tolist()
        limit = limit and float(elastic_stress(cyclic, np.array(limit)))
        return Curve(tuple(table_lines(stresses, _GUIDE_CYCLES)), limit, limit)

    def local_stress(self, elastic: float) -> float:
        return float(local_stress(self.cyclic, np.array(elastic))) / self.cyclic.notch_factor

    @property
    def cyclic(self) -> Cyclic:
        assert self.material.cyclic
        return self.material.cyclic

    @property
    def needs_sites(self) -> bool:  # type: ignore[override]
        return self.notch.biaxial

    @cached_property
    def notch(self) -> Notch:
        return notch_of(self.cyclic)

    @cached_property
    def curve(self) -> LifeCurve:
        material, longest = self.material, math.inf
        if material.curve.limit:
            longest = math.log(material.curve.life(material.curve.limit))
        return life_curve(self.cyclic, material.mean_stress, longest, material.critical_damage)

    def loops(self, counted: Counted, *, settled: bool = True) -> Loops:
        """Follow the counted rows' histories. That is done once, whatever factors are tried."""
        memo, name = counted.batch.memo, f"loops {settled}"
        if name not in memo:
            memo[name] = self._follow(counted, settled=settled)
        return memo[name]

    def _follow(self, counted: Counted, *, settled: bool) -> Loops:
        batch = counted.batch
        programmes = batch.loading.past, batch.loading.load
        before, duty = batch.histories(programmes[0]), batch.histories(programmes[1])
        past, load = (
            batch.memo.get(f"remains {id(each)}") or no_remains(len(batch.index), len(each.events))
            for each in programmes
        )
        work = batch.work.part(f"branches {settled}")
        given = counted, programmes, (before, duty), (past, load)
        found = branches(*given, work, Route(settled))
        ratio = surface_ratios(*_swings(batch)) if self.needs_sites else 0 * counted.peak
        early = due.phases(*given, found, work) if settled else due.always_settled(found)
        return Loops(counted.past, counted.load, found, ratio, early)

    def spectra(
        self, counted: Counted, rows: Ints, factors: Floats, work: Workspace, *, keep: bool = True
    ) -> tuple[Spectrum, Spectrum]:
        if counted.batch is None:
            past, load = super().spectra(counted, rows, factors, work, keep=keep)
            return self._in_local_stress(past), self._in_local_stress(load)
        found = self.loops(counted)
        return loops.spectra(found, rows, factors, self.notch, self.curve, work, keep=keep)

    def _in_local_stress(self, found: Spectrum) -> Spectrum:
        """Turn the levels of the guide into those of equal life on Basquin's line."""
        size, lines = found.stops[-1, -1], self.elastic_curve.lines
        found.level[:size] = self.cyclic.stress_at(np.exp(found.log_life[:size]))
        elastic = np.array([line.amplitude for line in lines[::-1]])
        shares = [self.cyclic.stress_at(line.cycles) / line.amplitude for line in lines[::-1]]
        least, largest = (
            level * np.interp(level, elastic, shares) for level in (found.least, found.largest)
        )
        return found._replace(least=least, largest=largest)

    def levels(self, counted: Counted) -> tuple[Floats, Floats]:
        return loops.levels(self.loops(counted), self.notch, self.curve)

    def strains(self, counted: Counted, rows: Ints, factors: Floats) -> Floats:
        if counted.batch is None:
            return first_loading(self.notch, 0.0, 0.5 * reach(counted, rows)[2])[:, STRAIN]
        return loops.largest_strains(self.loops(counted), rows, factors, self.notch)

    def miner_sums(self, counted: Counted) -> tuple[float, float]:
        """Give the first row's Miner sum in the first duty cycle, and in a later one."""

        def of(found: Loops) -> float:
            row, one = np.zeros(1, np.int64), np.ones(1)
            load = loops.spectra(found, row, one, self.notch, self.curve, Workspace())[1]
            return float(load.miner[0]) if load.largest[0] < np.inf else math.inf

        return of(self.loops(counted, settled=False)), of(self.loops(counted))


def LAW(material: Material, guide: SnLaw) -> StrainLife:
    if material.cyclic and material.cyclic.given == "solver":
        return import_module("fepost.material.laws.solved_strain").SolvedStrain(material, guide)
    return StrainLife(material, guide)
