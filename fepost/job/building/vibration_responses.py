"""Finds how stress responds to an input: harmonic steps, or modes and their loads."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.job.tables.vibration import Force, Input
from fepost.readers.formats.calculix_dat import read_participation
from fepost.source.stress_source import StressSource
from fepost.vibration.responses import Harmonics, Modes

_DISPLACEMENT = re.compile(r"u|disp\w*|\w*depl|eigenvectors?|mode.?shapes?", re.IGNORECASE)
_RIGID = 1e-3  # Hz; such a mode has no stress
_HEAVY = 0.2  # damping ratio


def direction_name(vector: list[float]) -> str:
    if max(map(abs, vector)) == 1:
        return "xyz"[int(np.abs(vector).argmax())]
    return f"({', '.join(f'{x:.3g}' for x in vector)})"


def _peaks_at_one(shape: Floats) -> bool:
    sizes = np.nanmax(np.abs(shape)), np.nanmax(np.linalg.norm(shape, axis=1))
    return any(abs(size - 1) < 1e-4 for size in sizes)


@dataclass
class Responses:
    """`place` names the input in messages. Files that are read and doubts go to the lists."""

    source: StressSource
    table: Input
    place: str
    warnings: list[str]
    files: list[Path]

    def _of_kind(self, kind: str) -> list[int]:
        steps = self.source.steps
        return [
            i for i, step in enumerate(steps) if step.kind == kind and step.frequency is not None
        ]

    def _listed(self) -> list[int]:
        steps = [step - 1 for step in self.table.steps or []]
        if steps and max(steps) >= len(self.source.steps):
            raise InputError(
                f"{self.place} names step {max(steps) + 1}, but the results have steps 1 to "
                f"{len(self.source.steps)}. `fepost inspect` lists them."
            )
        return steps

    def _one_run(self, steps: list[int]) -> tuple[Ints, Floats]:
        """Give the steps by rising frequency, unless they come from several analyses."""
        index = np.sort(steps)
        f = np.array([self.source.steps[i].frequency for i in index], float)
        again = np.flatnonzero(f[1:] < (1 - 1e-6) * f[:-1]) + 1
        if len(again) and (not self.table.steps or len(np.unique(f)) < len(f)):
            runs = [f"{run[0] + 1} to {run[-1] + 1}" for run in np.split(index, again)]
            raise InputError(
                f"{self.place}: the frequencies start again at step {index[again[0]] + 1}, so the "
                f"steps are of several analyses: {', '.join(runs[:6])}. Choose one, as in steps = "
                f"{{ from = {index[0] + 1}, to = {index[again[0] - 1] + 1} }}."
            )
        order = np.argsort(f, kind="stable")
        return index[order], f[order]

    def harmonics(self) -> tuple[Harmonics, Ints]:
        """Give the response, and its states as steps of the source."""
        known, has_modes = self._of_kind("harmonic"), bool(self._of_kind("mode"))
        steps = self._listed() or known
        other = [step for step in steps if step not in known or step not in self.source.imaginary]
        if other or not steps:
            what = f"step {other[0] + 1} is not" if steps else "no step of the results is"
            raise InputError(
                f"{self.place}: {what} harmonic. To use the mode shapes, give `damping` and "
                f'{"" if has_modes else "their `frequencies`, and "}an excitation: base = "z", or '
                "a `force`. Otherwise solve for the steady-state response to a unit load."
            )
        index, f = self._one_run(steps)
        distinct = np.append(True, np.diff(f) > 0)  # a solver may repeat where two ranges meet
        if distinct.sum() < 2:
            raise InputError(
                f"{self.place} has harmonic steps at {f[0]:g} Hz only. Solve for all the input's "
                'frequencies; or for a sine at this one, use type = "blocks" on the step.'
            )
        real = index[distinct]
        return Harmonics(f[distinct]), np.array([*real, *map(self.source.imaginary.get, real)])

    def _for_each(self, key: str, count: int) -> Floats:
        values = np.array(getattr(self.table, key), float)
        if len(values) != count:
            raise InputError(
                f"{self.place}: `{key}` has {len(values)} entries, but there are {count} modes. "
                "Give one for each, or choose the modes with `steps`."
            )
        return values

    def _mode_steps(self) -> tuple[Ints, Floats]:
        known, all_steps = self._of_kind("mode"), self.source.steps
        steps = self._listed() or known
        if self.table.frequencies:
            steps = steps or [i for i, step in enumerate(all_steps) if not step.harmonic]
            known = known or [i for i in steps if not all_steps[i].harmonic]
        other = [step for step in steps if step not in known]
        if other or not steps:
            what = f"step {other[0] + 1} is not" if steps else "no step of the results is"
            raise InputError(
                f"{self.place}: {what} marked as a mode of vibration. If the file marks no "
                "modes, give their `frequencies` in Hz. Harmonic steps need no `damping`, `base` "
                "or `force`."
            )
        if self.table.frequencies:
            return np.array(steps), self._for_each("frequencies", len(steps))
        self._one_run(steps)
        return np.array(steps), np.array([all_steps[i].frequency for i in steps], float)

    def _from_dat(self, steps: Ints, f: Floats) -> Floats:
        beside = [path.with_suffix(".dat") for path in self.source.files if path.suffix == ".frd"]
        named = self.table.participation
        if not (paths := [Path(named)] if named else [path for path in beside if path.exists()]):
            raise InputError(
                f"{self.place}: `base` needs the modes' participation factors. "
                + (f"CalculiX writes them to {beside[0]}, which is missing. " if beside else "")
                + "List them in `participation`, one for each mode, or name a .dat file there."
            )
        self.files += paths
        if self.table.frequencies:
            return read_participation(paths, f)
        known = self._of_kind("mode")
        every = read_participation(paths, np.array([self.source.steps[i].frequency for i in known]))
        return every[np.searchsorted(known, steps)]

    def _participation(self, steps: Ints, f: Floats) -> Floats:
        listed = isinstance(self.table.participation, list)
        stored = [self.source.steps[step].participation for step in steps]
        if listed:
            factors = self._for_each("participation", len(f))
        elif self.table.participation is None and None not in stored:
            factors = np.array(stored)
        else:
            factors = self._from_dat(steps, f)
        return factors if factors.ndim == 1 else factors @ np.array(self.table.base)

    def _displacements(self, force: Force, steps: Ints) -> Floats:
        """Of each mode, at the force's node and along it, over the mode's mass."""
        points, name = np.flatnonzero(self.source.node_ids == force.node), force.field
        if len(points) != 1:
            raise InputError(
                f"{self.place}: the mesh has {'several nodes' if len(points) else 'no node'} "
                f"{force.node}. Give the `node_id` of the node that the force acts on."
            )
        if name is None:
            names = [*filter(_DISPLACEMENT.fullmatch, self.source.input_fields(steps[0])[0])]
            name = names[0] if len(names) == 1 else None
        fields = [self.source.input_fields(step, [name])[0] for step in steps] if name else [{}]
        rows: list[Any] = [
            np.atleast_1d(own[name][points[0]])[:3] if name in own else [] for own in fields
        ]
        if any(len(row) < 2 or not np.isfinite(row).all() for row in rows):
            raise InputError(
                f"{self.place}: `force` needs each mode's displacement at node {force.node}, and "
                "none is found. Write it (in CalculiX, U), or name it with `field` in `force`; or "
                "list those displacements as `modal_loads`."
            )
        masses = [self.source.steps[step].modal_mass for step in steps]
        if not all(masses) and all(_peaks_at_one(own[str(name)][:, :3]) for own in fields):
            raise InputError(
                f"{self.place}: `force` needs modes that are normalised to mass, but the largest "
                "displacement of each is 1. Solve again so; or list as `modal_loads` each mode's "
                "displacement at the force, divided by its generalised mass."
            )
        along = np.array(rows, float) @ force.direction[: len(rows[0])]
        return along / [mass or 1.0 for mass in masses]

    def modes(self) -> tuple[Modes, Ints, str]:
        """Give the response, its states as steps of the source, and the excitation in words."""
        table, (steps, f) = self.table, self._mode_steps()
        if table.force:
            loads = self._displacements(table.force, steps)
            name = f"force at node {table.force.node} along {direction_name(table.force.direction)}"
        elif table.modal_loads:
            loads, name = self._for_each("modal_loads", len(f)), "modal loads"
        else:
            loads = -self._participation(steps, f)
            name = "base acceleration" + (
                f" along {direction_name(table.base)}" if table.base else ""
            )
        assert table.damping
        one = len(table.damping) == 1
        damping = np.full(len(f), table.damping[0]) if one else self._for_each("damping", len(f))
        if damping.max() > _HEAVY:
            self.warnings.append(
                f"{self.place}: a `damping` of {damping.max():g} is {100 * damping.max():g}% of "
                "critical, far more than a metal structure has. It is a ratio: 2% is 0.02."
            )
        elastic, known = f > _RIGID, self._of_kind("mode") or steps.tolist()
        if not loads[elastic].any():
            raise InputError(
                f"{self.place}: the {name} moves none of the modes. Check its direction, and that "
                "it does not act on a support."
            )
        numbers = tuple(known.index(step) + 1 for step in steps[elastic])
        return Modes(f[elastic], damping[elastic], loads[elastic], numbers), steps[elastic], name
