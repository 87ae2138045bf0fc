"""One chunk of nodes, from the stresses of the file to an outcome for each rule."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats, Ints, Mask
from fepost.engine import counters
from fepost.engine.analysis import Analysis
from fepost.engine.load_factor import recounted_factors
from fepost.engine.multiaxial import Multiaxial, apply_peaks, below_breaking, extremes
from fepost.engine.one_signal import OneSignal
from fepost.engine.outcomes import OUTCOME, Outcomes, keep_worse
from fepost.engine.pipeline import Pipeline
from fepost.engine.rows import TensorRows, probes_of
from fepost.engine.search.condense import Condensed
from fepost.engine.search.counted import Search
from fepost.engine.search.sites import Stressed, loaded
from fepost.stress import path, planes, superposition
from fepost.stress.path import Path, Probes
from fepost.vibration import record as vibration

Assessed = NDArray[np.void]  # (nodes,) of `node_dtype`

_STATES_AT_ONCE = 2**18  # tensors
_NEAR_SHEAR = 0.6  # over this reversal, the sign of abs-max-principal is not trusted
_SPENT = 0.25  # an estimate of the past's damage from which it may have used up the life
_ROUNDING = 1e-6
_UNIAXIAL = 2e-3  # up to this reversal, and with still directions, shear does no more than tension


def node_dtype(analysis: Analysis) -> np.dtype[np.void]:
    """What is known of an assessed node. `frame` is the first rule's plane, and `on_plane` says
    that the stress was counted on it; otherwise its normal is the largest stress's direction.
    `by_second` says that the measure's `also` gave the first rule's outcome, and `searched` that a
    plane was sought. If the node was screened, `estimate` is the first rule's life by the condensed
    cycles, and `warier` Miner's under somewhat higher loads. If it was not counted after all, it is
    `estimated`."""
    numbers = (
        "nonproportionality",
        "biaxiality",
        "tensor_amplitude",
        "load_factor",
        "estimate",
        "warier",
    )
    flags = ("valid", "on_plane", "by_second", "searched", "estimated")
    frame = [("frame", "f8", (2, 3))] if analysis.measure.on_planes else []
    return np.dtype(
        [("outcome", OUTCOME, (len(analysis.rules),))]
        + [(name, "f8") for name in numbers]
        + [("vibration", vibration.RECORD, (len(vibration.vibrations(analysis.loading)),))]
        + frame
        + [(name, "?") for name in flags],
        align=True,
    )


class Assessor:
    """Call it from any number of threads, or pickle it for another process."""

    def __init__(self, analysis: Analysis, condensed: Condensed | None = None) -> None:
        self.analysis, self.condensed = analysis, condensed
        self.pipeline, self._lock = Pipeline(analysis), threading.Lock()
        self._one_signal: OneSignal | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Assessor, (self.analysis, self.condensed)

    @cached_property
    def probes(self) -> Probes:
        return probes_of(self.analysis.loading)

    @cached_property
    def _outline_probes(self) -> Probes:
        assert self.condensed
        return probes_of(self.condensed.outline)

    @cached_property
    def searches(self) -> list[Search]:
        """One for the measure, and one for its `also`."""
        cycles = self.condensed.cycles if self.condensed else (None, None)
        pairs = zip(self.analysis.by_measure, cycles, strict=False)
        return [Search(own, self.pipeline, condensed) for own, condensed in pairs]

    @property
    def one_signal(self) -> OneSignal:
        with self._lock:
            self._one_signal = self._one_signal or OneSignal(self.analysis)
            return self._one_signal

    def states(self, stress: Floats, start: int, stop: int) -> tuple[Floats, Mask]:
        """Some nodes of (steps, nodes, 6) as (nodes, 6, states), and which of them are valid."""
        loading = self.analysis.loading
        states = self.pipeline.work.array("states", stop - start, 6, loading.states)
        valid = np.empty(len(states), bool)
        superposition.by_node(np.ascontiguousarray(stress), start, states, valid)
        steps = len(loading.steps)
        for i, mix in enumerate(loading.mixes):
            states[..., steps + i] = sum(mix[k] * states[..., k] for k in np.flatnonzero(mix))
        self.analysis.rules[0].law.prepare(states, loading)
        return states, valid

    def sites(self, stress: Floats) -> Stressed:
        states = self.states(stress, 0, stress.shape[1])[0]
        return Stressed(states, path.describe(states, self.probes))

    def _parts(self, stress: Floats, out: Assessed) -> Iterator[tuple[Floats, Assessed]]:
        size = max(_STATES_AT_ONCE // self.analysis.loading.states, 1)
        for start in range(0, len(out), size):
            part = out[start : start + size]
            states, part["valid"] = self.states(stress, start, start + len(part))
            yield states, part

    def count(self, stress: Floats) -> Assessed:
        """`stress` is (steps, nodes, 6), for the steps that the loading uses."""
        out = np.zeros(stress.shape[1], node_dtype(self.analysis))
        for states, part in self._parts(stress, out):
            part["vibration"] = vibration.describe(states, self.analysis.loading)
            self._count(states, part)
        return out

    def estimate(self, stress: Floats) -> Assessed:
        """Do as `count` does, from the condensed cycles."""
        assert self.condensed
        out, outline = np.zeros(stress.shape[1], node_dtype(self.analysis)), self.condensed.outline
        for states, part in self._parts(stress, out):
            sites = self._described(states, self._outline_probes, part)
            self._estimate(sites, part)
            bounds, rule = extremes(outline, states, self.analysis.rules[0]), self.analysis.rules[0]
            apply_peaks(part["outcome"], np.arange(len(part)), bounds, rule)
            if self.analysis.target_life:
                factors = part["load_factor"]
                factors[:] = below_breaking(self.analysis, outline, states, bounds, factors)
        out["estimate"], out["on_plane"], out["searched"] = out["outcome"]["life"][:, 0], True, True
        out["estimated"] = out["valid"]
        return out

    def _described(self, states: Floats, probes: Probes, out: Assessed) -> Stressed:
        shape = path.describe(states, probes)
        out["nonproportionality"], out["biaxiality"], out["tensor_amplitude"] = shape[:3]
        return Stressed(states, shape)

    def _sheared(self, shape: Path) -> Ints:
        """Find the sites at which the measure's `also` may be the worse."""
        turning = shape.nonproportionality > self.analysis.measure.still
        return np.flatnonzero(turning | (shape.reversal > _UNIAXIAL))

    def _estimate(self, sites: Stressed, out: Assessed) -> None:
        frames, worst = np.empty((len(sites), 6)), np.full(len(sites), -np.inf)
        out["load_factor"], spent = np.inf, np.zeros(len(sites), bool)
        for second, estimator in enumerate(search.rough for search in self.searches):
            assert estimator
            index = self._sheared(sites.path) if second else np.arange(len(sites))
            own = sites.take(index)
            found, damage = estimator.planes(own)
            worse = damage > worst[index]
            frames[index[worse]], worst[index[worse]] = found[worse], damage[worse]
            out["by_second"][index[worse]] = second
            if self.analysis.loading.past.events:
                spent[index] |= estimator.of_past.planes(own)[1] > np.log2(_SPENT)
            if self.analysis.target_life:
                factors = estimator.load_factors(own, found)
                out["load_factor"][index] = np.minimum(out["load_factor"][index], factors)
        for second, search in enumerate(self.searches):
            few = self.analysis.material.curve.limit  # of the cycles pass it
            estimator = search.estimator if few else search.rough
            assert estimator
            if len(index := np.flatnonzero(out["by_second"] == second)):
                outcomes, warier = estimator.outcomes(sites.take(index), frames[index])
                out["outcome"][index], out["warier"][index] = outcomes, warier
        out["frame"], out["warier"][spent] = frames.reshape(-1, 2, 3), 0.0

    def _count(self, states: Floats, out: Assessed) -> None:
        if not counters.uses_history(self.analysis.loading):
            self._by_invariant(states, out, slice(None))
            return
        sites = self._described(states, self.probes, out)
        if not self.analysis.measure.on_planes:
            self._by_invariant(states, out, slice(None))
        elif self.analysis.counted_once:
            self._on_principal_planes(states, sites.path, out)
        else:
            self._on_planes(sites, out)
        if self.analysis.also:
            self._by_second(sites, out)

    def _by_second(self, sites: Stressed, out: Assessed) -> None:
        if not len(index := self._sheared(sites.path)):
            return
        found = Multiaxial(self.searches[1], sites.take(index)).solve_beside(out["outcome"][index])
        out["searched"][index] = True
        worse = keep_worse(out["outcome"], index, found.outcomes)[:, 0]
        out["frame"][index[worse]] = found.frames[worse].reshape(-1, 2, 3)
        out["on_plane"][index[worse]] = out["by_second"][index[worse]] = True
        out["load_factor"][index] = np.minimum(out["load_factor"][index], found.load_factor)

    def _by_multiple(self, multiples: Floats, out: Assessed, nodes: slice | Ints) -> None:
        work = self.pipeline.work
        out["outcome"][nodes] = self.one_signal.outcomes(multiples, work)
        if self.analysis.target_life:
            out["load_factor"][nodes] = self.one_signal.load_factors(multiples, work)

    def _by_invariant(self, states: Floats, out: Assessed, nodes: slice | Ints) -> None:
        analysis, index = self.analysis, np.arange(len(states))[nodes]
        rows = TensorRows(states, index, analysis.measure.invariant or 0, analysis.measure.signed)
        if analysis.counted_once:
            self._by_multiple(rows.forward[:, analysis.loading.single_state], out, nodes)
            return
        out["outcome"][nodes] = self.pipeline.outcomes(rows, analysis.rules)

        def life_at(some: Ints, factors: Floats) -> Outcomes:
            own = loaded(states[index[some]], factors, analysis.loading.held)
            trial = replace(rows, states=own, nodes=np.arange(len(own)))
            return self.pipeline.outcomes(trial, analysis.rules[:1])[:, 0]

        if analysis.target_life and analysis.loading.held:
            out["load_factor"][nodes] = recounted_factors(analysis, states[nodes], life_at)
        elif analysis.target_life:
            out["load_factor"][nodes] = self.pipeline.load_factors(rows)

    def _needs_planes(self, shape: Path) -> Mask:
        """A held preload may be outgrown by a load of another sign or direction."""
        held = self.analysis.target_life and self.analysis.loading.held
        if self.analysis.measure.invariant is None or held:
            return np.ones(len(shape.biaxiality), bool)
        turning = shape.nonproportionality > self.analysis.measure.still
        # The smaller outer principal stress may be the worse, where it is the tensile one.
        safe = self.analysis.material.correction.safe_reversal(shape.rough_peak)
        if any(bound.rule.own_level for bound in self.analysis.rules):
            safe = 0.0
        tension, compression = self.analysis.rules[0].strengths
        turning |= (tension != compression) & (shape.rough_peak >= min(tension, compression))
        return turning | (shape.reversal > np.clip(safe, _ROUNDING, _NEAR_SHEAR))

    def _on_principal_planes(self, states: Floats, shape: Path, out: Assessed) -> None:
        """One state times a signal: the larger principal stress, or the worse of the outer two."""
        values, axes = planes.principal_axes(states[:, :, self.analysis.loading.single_state])
        everyone = np.arange(len(states))
        side = _larger_side(values)
        self._by_multiple(values[everyone, side], out, slice(None))
        out["on_plane"] = self._needs_planes(shape)
        nodes = np.flatnonzero(out["on_plane"])
        other = np.zeros(len(nodes), out.dtype)
        self._by_multiple(values[nodes, 2 - side[nodes]], other, slice(None))
        pick = keep_worse(out["outcome"], nodes, other["outcome"])[:, 0]
        out["load_factor"][nodes] = np.minimum(out["load_factor"][nodes], other["load_factor"])
        side[nodes] = np.where(pick, 2 - side[nodes], side[nodes])
        out["frame"][:, 0], out["frame"][:, 1] = axes[everyone, side], axes[:, 1]

    def _on_planes(self, sites: Stressed, out: Assessed) -> None:
        out["on_plane"] = self._needs_planes(sites.path)
        plain, nodes = np.flatnonzero(~out["on_plane"]), np.flatnonzero(out["on_plane"])
        if len(plain):
            self._by_invariant(sites.states, out, plain)
            values, axes = planes.principal_axes(sites.path.swing[plain])
            out["frame"][plain, 0] = axes[np.arange(len(plain)), _larger_side(values)]
        if len(nodes):
            out["searched"] = sites.path.nonproportionality > self.analysis.measure.still
            found = Multiaxial(self.searches[0], sites.take(nodes)).solve()
            out["outcome"][nodes] = found.outcomes
            out["frame"][nodes] = found.frames.reshape(-1, 2, 3)
            if self.analysis.target_life:
                out["load_factor"][nodes] = found.load_factor


def _larger_side(principals: Floats) -> Ints:
    """0 where the greatest principal stress is also the largest in size, else 2."""
    return np.where(principals[:, 0] >= -principals[:, 2], 0, 2)
