"""Finds how stress responds to an input: harmonic steps, or modes and their loads."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.job.building.vibration_factors import PrintedFactors
from fepost.job.building.vibration_static import static_correction
from fepost.job.tables.vibration import Force, Input
from fepost.readers.formats.calculix_dat import Participation, has_participation, read_participation
from fepost.source.stress_source import StressSource
from fepost.vibration.responses import Harmonics, Modes

_DISPLACEMENT = re.compile(r"u|disp\w*|\w*depl|eigenvectors?|mode.?shapes?", re.IGNORECASE)
_RIGID = 1e-3  # Hz; such a mode has no stress
_ANALYSIS = re.compile(r".*?\b(?:step|subcase) \d+(?=,)")  # the start of a step's label
_NEAR = 0.05  # of the mesh's size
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
    """`place` names the input in messages. Files that are read and doubts go to the lists: those
    about what the modes leave out, to `about_modes`."""

    source: StressSource
    table: Input
    place: str
    warnings: list[str]
    files: list[Path]
    about_modes: list[str]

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

    def _starts_anew(self, before: int, step: int) -> bool:
        """Whether a mode is of another analysis than the one before it, or is that one again."""
        pair = self.source.steps[before], self.source.steps[step]
        first, second = (_ANALYSIS.match(each.label) for each in pair)
        if first and second and first[0] != second[0] and not self.table.steps:
            return True
        if not np.isclose(pair[0].frequency or 0.0, pair[1].frequency or 0.0, 1e-4, 0.0):
            return False
        a, b = (np.nan_to_num(self.source.stored_tensors(i)).ravel() for i in (before, step))
        a, b = a.astype(float), b.astype(float)
        return bool((pair[0].frequency or 0.0) > _RIGID and (a @ b) ** 2 > 0.98 * (a @ a) * (b @ b))

    def _one_run(self, steps: list[int]) -> tuple[Ints, Floats]:
        """Give the steps by rising frequency, unless they come from several analyses."""
        index = np.sort(steps)
        f = np.array([self.source.steps[i].frequency for i in index], float)
        anew = f[1:] < (1 - 1e-6) * f[:-1]
        anew &= not self.table.steps or len(np.unique(f)) < len(f)
        if self.source.steps[index[0]].kind == "mode":
            anew |= np.array([self._starts_anew(*pair) for pair in pairwise(index)], bool)
        if len(again := np.flatnonzero(anew) + 1):
            runs = np.split(index + 1, again)
            named, longest = [f"{run[0]} to {run[-1]}" for run in runs], max(runs, key=len)
            raise InputError(
                f"{self.place}: the frequencies start again at step {index[again[0]] + 1}, so the "
                f"steps are of several analyses: {', '.join(named[:6])}. Choose one, as in steps = "
                f"{{ from = {longest[0]}, to = {longest[-1]} }}."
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

    def _from_dat(self, steps: Ints, f: Floats) -> Participation:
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
            printed = read_participation(paths, f)
        else:
            known = self._of_kind("mode")
            every = read_participation(
                paths, np.array([self.source.steps[i].frequency for i in known])
            )
            printed = Participation(*(each[np.searchsorted(known, steps)] for each in every))
        dat = next(path for path in paths if has_participation(path))
        return PrintedFactors(
            self.source, steps, printed, dat, self.place, self.about_modes
        ).corrected(np.array(self.table.base))

    def _participation(self, steps: Ints, f: Floats) -> tuple[Floats, float | None]:
        """Give the factors along the input, and the mass that it moves if that is known."""
        stored = [self.source.steps[step].participation for step in steps]
        base, mass = np.array(self.table.base or [], float), self.table.mass
        if isinstance(self.table.participation, list):
            factors = self._for_each("participation", len(f))
        elif self.table.participation is None and None not in stored:
            factors = np.array(stored)
        else:
            factors, masses, numbers = self._from_dat(steps, f)
            if not mass and (printed := float(masses[0] @ base**2)) > 0:
                mass = printed
            if numbers.min() > 1 and not self.table.steps:
                self.about_modes.append(
                    f"{self.place}: the modes start at the solver's number {numbers.min():.0f}, at "
                    f"{f.min():.4g} Hz. Those below it are missing, and life may be far too long. "
                    "Solve for all modes from the lowest."
                )
        return (factors if factors.ndim == 1 else factors @ base), mass

    def _point_of(self, force: Force) -> int:
        mesh, ids = self.source.mesh, self.source.node_ids
        if force.at:
            distances = np.linalg.norm(mesh.points - force.at, axis=1)
            if distances.min() > _NEAR * mesh.length:
                raise InputError(
                    f"{self.place}: the node nearest to the force's `at` is {distances.min():.3g} "
                    "away. Give a point of the part, in the mesh's unit."
                )
            return int(distances.argmin())
        if len(points := np.flatnonzero(ids == force.node)) != 1:
            expanded = (
                "CalculiX expands shells and beams into solids, whose nodes have new numbers. "
                if any(path.suffix == ".frd" for path in self.source.files)
                else ""
            )
            raise InputError(
                f"{self.place}: the mesh has {'several nodes' if len(points) else 'no node'} "
                f"{force.node}; its numbers run from {ids.min()} to {ids.max()}. {expanded}Give "
                "the force's position as at = [x, y, z], or the `node_id` of its node."
            )
        return int(points[0])

    def _displacements(self, force: Force, point: int, steps: Ints) -> Floats:
        """Of each mode, at the force's node and along it, over the mode's mass."""
        name, node = force.field, self.source.node_ids[point]
        if name is None:
            names = [*filter(_DISPLACEMENT.fullmatch, self.source.input_fields(steps[0])[0])]
            name = names[0] if len(names) == 1 else None
        fields = [self.source.input_fields(step, [name])[0] for step in steps] if name else [{}]
        rows: list[Any] = [
            np.atleast_1d(own[name][point])[:3] if name in own else [] for own in fields
        ]
        if any(len(row) < 2 or not np.isfinite(row).all() for row in rows):
            raise InputError(
                f"{self.place}: `force` needs each mode's displacement at node {node}, and "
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
        mass = None
        if force := table.force:
            loads = self._displacements(force, point := self._point_of(force), steps)
            node = self.source.node_ids[point]
            name = f"force at node {node} along {direction_name(force.direction)}"
        elif table.modal_loads:
            loads, name = self._for_each("modal_loads", len(f)), "modal loads"
        else:
            factors, mass = self._participation(steps, f)
            loads = -factors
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
        if not elastic.any() or not (loads[elastic].any() or table.static_step):
            raise InputError(
                f"{self.place}: the {name} moves none of the modes. Check its direction, and that "
                "it does not act on a support."
            )
        numbers = tuple(known.index(step) + 1 for step in steps[elastic])
        masses = np.array([self.source.steps[step].modal_mass or 1.0 for step in steps])
        share = float((masses * loads**2)[elastic].sum() / mass) if mass else None
        modes = Modes(f[elastic], damping[elastic], loads[elastic], numbers, mass, share)
        if not table.static_step:
            return modes, steps[elastic], name
        static = table.static_step - 1, table.static_load
        residual, doubt = static_correction(
            self.source, modes, steps[elastic], static, masses[elastic], self.place
        )
        self.about_modes += [f"{self.place}: {doubt}"] if doubt else []
        return replace(modes, residual=residual), np.append(steps[elastic], static[0]), name

    def check_left_out(self, states: Ints, high: float) -> None:
        """Doubt `steps` that pass over a mode of their analysis which the input reaches."""
        steps = self.source.steps

        def analysis(step: int) -> str:
            return found[0] if (found := _ANALYSIS.match(steps[step].label)) else ""

        used = np.array([steps[i].frequency or np.nan for i in states])
        for step in self._of_kind("mode") if self.table.steps else ():
            f = steps[step].frequency or 0.0
            beside = analysis(step) == analysis(states[0]) and not np.isclose(used, f, 1e-4).any()
            if beside and step not in states and 1.0 < f < high:
                self.about_modes.append(
                    f"{self.place}: `steps` leaves out the mode at {f:.4g} Hz, step {step + 1}, "
                    "though the input reaches beyond it. List it too."
                )
                return
