"""Rows and their scalar histories. A row is a site under a measure, or one plane at a site."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Cycles, Method
from fepost.loading.events import Event, Loading, Programme, terms_of
from fepost.loading.shear_cycles import add_normal_stress, find_normal_extremes
from fepost.material.laws.stress_life import StressLife
from fepost.stress import equivalent, planes, superposition
from fepost.stress.measures.invariants import SIGNED_VON_MISES
from fepost.stress.measures.model import Shear
from fepost.stress.path import Probes

Index = slice | Ints


@dataclass
class Rows:
    """Row i belongs to site `nodes[i]` of `states`, which is (sites, 6, states)."""

    states: Floats
    nodes: Ints

    def __len__(self) -> int:
        return len(self.nodes)

    def _write(self, event: Event, index: Index, out: Floats, offset: int) -> None:
        raise NotImplementedError

    def histories(self, programme: Programme, index: Ints, work: Workspace) -> Floats:
        """(rows in `index`, samples)."""
        out = work.array("histories", len(index), programme.samples)
        for event, offset in zip(programme.events, programme.offsets, strict=False):
            self._write(event, index, out, offset)
        return out


@dataclass
class TensorRows(Rows):
    """An invariant of the stress, by its code."""

    measure: int
    signed: bool = True

    @cached_property
    def forward(self) -> Floats:
        return equivalent.equivalent_stress(self.states, self.nodes, self.measure)

    @cached_property
    def _backward(self) -> Floats:
        return -equivalent.equivalent_stress(-self.states, self.nodes, self.measure)

    def _write(self, event: Event, index: Index, out: Floats, offset: int) -> None:
        used, scales = event.states, event.scales
        if not event.superposed:
            forward = backward = self.forward[index]
            if not self.signed and scales.min() < 0:
                backward = self._backward[index]
            superposition.scaled_states(forward, backward, used, scales, out, offset)
            return
        states, quick = self.states[self.nodes[index]], len(used) <= superposition.QUICK_CHANNELS
        if quick and self.measure == SIGNED_VON_MISES:
            superposition.von_mises_channels(states, used, scales, out, offset)
        else:
            superposition.tensor_channels(states, used, scales, self.measure, out, offset)


@dataclass
class LinearRows(Rows):
    """A quantity that is linear in the stress, given as (rows, states).

    Under a `shear` criterion it is the shear on a plane, and `normal` is the normal stress there.
    `credit` is each row's factor on a compressive mean of that.
    """

    values: Floats
    normal: "LinearRows | None" = None
    shear: Shear | None = None
    credit: Floats | None = None

    def _write(self, event: Event, index: Index, out: Floats, offset: int) -> None:
        values = self.values[index]
        if event.superposed:
            superposition.linear_channels(values, event.states, event.scales, out, offset)
        else:
            superposition.scaled_states(values, values, event.states, event.scales, out, offset)


def plane_rows(
    shear: Shear | None, states: Floats, sites: Ints, frames: Floats, credit: Floats | None = None
) -> LinearRows:
    """Make a row of the stress that is counted on each of the sites' frames."""
    frames = frames.reshape(-1, 2, 3)
    normal = LinearRows(states, sites, planes.resolve(states, sites, frames))
    if not shear:
        return normal
    values = planes.resolve(states, sites, frames, shear=True)
    return LinearRows(states, sites, values, normal, shear, credit)


@dataclass
class Batch:
    """The rows `index` of `rows`, as a counter gets them. `harmless` ones need not be counted.
    If their cycles are `to_hold` for a search, they know their samples and are not for the law.
    The loop of a cycle of shear with under the share `slight` of the damage is not followed."""

    rows: Rows
    index: Ints
    loading: Loading
    method: Method
    work: Workspace
    law: StressLife
    factors: Floats | None = None  # by which the cycles will be multiplied
    harmless: Mask | None = None
    to_hold: bool = False
    slight: float = 0.0
    memo: dict[str, Any] = field(default_factory=dict)  # what a life law keeps between factors
    _histories: dict[int, Floats] = field(default_factory=dict)

    @property
    def sites(self) -> Ints:
        return self.rows.nodes[self.index]

    def work_for(self, programme: Programme) -> Workspace:
        return self.work.part("past" if programme is self.loading.past else "load")

    def histories(self, programme: Programme) -> Floats:
        if id(programme) not in self._histories:
            found = self.rows.histories(programme, self.index, self.work_for(programme))
            self._histories[id(programme)] = found
        return self._histories[id(programme)]

    @property
    def _sheared(self) -> LinearRows | None:
        return self.rows if isinstance(self.rows, LinearRows) and self.rows.shear else None

    @property
    def needs_instants(self) -> bool:
        return self.to_hold or self._sheared is not None

    def _both(self, programme: Programme, rows: LinearRows) -> tuple[Floats, Floats]:
        """Give the histories of the shear and of the normal stress."""
        if (key := -id(programme)) not in self._histories:
            assert rows.normal is not None
            work = self.work_for(programme).part("normal")
            self._histories[key] = rows.normal.histories(programme, self.index, work)
        return self.histories(programme), self._histories[key]

    def finished(self, cycles: Cycles, programme: Programme) -> Cycles:
        """Complete the cycles of a shear stress with the normal stress during each."""
        if (rows := self._sheared) is not None and rows.shear:
            credit = np.ones(len(self.index)) if rows.credit is None else rows.credit[self.index]
            both, layout = self._both(programme, rows), programme.layout
            slight = self.slight if programme.samples > 1000 else 0.0
            add_normal_stress(cycles, both, layout, programme.event_of, rows.shear, credit, slight)
        return cycles

    def find_normal_extremes(self, programme: Programme, *held: Any) -> None:
        """Complete held cycles of a shear stress with the samples of those extremes. `held` are
        the last arguments of the kernel."""
        if (rows := self._sheared) is not None and rows.shear:
            both, far = self._both(programme, rows), rows.shear.holds_mean
            find_normal_extremes(both, programme.layout, programme.event_of, far, *held)


def probes_of(loading: Loading) -> Probes:
    states, weights = terms_of(loading.probes.events, np.int64, np.float64)
    return Probes(states.T.copy(), weights.T.copy(), loading.probe_parts)
