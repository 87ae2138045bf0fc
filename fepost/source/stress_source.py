"""The stress source: what every format becomes, and all that the rest of the package sees."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError, suggest
from fepost.mesh.cells import dimensions
from fepost.mesh.topology import nodes_of
from fepost.readers.guards import WRITE_AGAIN
from fepost.readers.model import BOTTOM, TOP, Array, Field, Results, Step
from fepost.readers.order import to_tensors
from fepost.source import stress_field
from fepost.source.component_order import decide_order
from fepost.source.exports import MIDSIDE, with_midside_values, with_numbered_steps
from fepost.source.faces import choose_faces, join_faces
from fepost.source.frames import with_frames
from fepost.source.placement import ONE_FRAME, AtPoints, InElements
from fepost.source.plasticity import plastic_field
from fepost.source.shells import is_plane_model
from fepost.source.sites import Sites
from fepost.source.stored import StoredStress
from fepost.source.thickness import shell_thickness
from fepost.source.tidying import tidy
from fepost.stress.tensor import MPA_PER_UNIT

PROBES = 8
"""The most steps read to learn something about the whole history."""


class StressSource:
    """A mesh and the stress on it, step by step.

    Attributes
    ----------
    mesh
        Geometry only: the file's cells in VTK's node order and with positive size, without ghosts
        or the doubled points of partitions.
    node_ids
        The solver's number of each point, else its index from 0.
    parts
        Cell indices by the name of a part, block, group or element set.
    node_sets
        Point indices by the name of a node set.
    thickness
        Of each cell of `mesh`: a shell's, where the file states it, and otherwise NaN.
    steps
        The steps that have stress.
    imaginary
        For each harmonic step, the extra step that gives its imaginary part.
    faces
        Those of `TOP` and `BOTTOM` that the stress holds.
    location
        Where the file stores the stress: point, cell, element_nodal or gauss_point.
    inp_deck
        The CalculiX or Abaqus deck that was named, which `sets.sets_of` reads.
    files
        Every file that is read.
    warnings
        Full sentences. `sites` may add to them.
    """

    def __init__(
        self,
        results: Results,
        *,
        field: str | Sequence[str] | None = None,
        order: str | None = None,
        unit: str = "MPa",
        location: str | None = None,
        faces: Sequence[str] | None = None,
        inp_deck: Path | None = None,
    ) -> None:
        if unit not in MPA_PER_UNIT:
            raise InputError(f"Unknown stress unit '{unit}'. {suggest(unit, MPA_PER_UNIT)}")
        results = results if faces else with_numbered_steps(results, field)
        stored = results.mesh.load()
        if not stored.grid.n_points or not results.steps:
            raise InputError(f"The results hold no points or no steps. {WRITE_AGAIN}")
        if not np.isfinite(stored.grid.points).all():
            raise InputError(f"Some coordinates of the mesh are not numbers. {WRITE_AGAIN}")
        self._results, self._unit, self.inp_deck = results, unit, inp_deck
        self._tidied = tidy(stored)
        self.mesh: pv.UnstructuredGrid = self._tidied.grid
        self.files: list[Path] = list(dict.fromkeys(results.files))
        self.warnings: list[str] = list(dict.fromkeys(results.warnings))

        points = self._tidied.stored_points()
        ids = np.arange(len(points)) if stored.node_ids is None else stored.node_ids[points]
        self.node_ids: Ints = np.asarray(ids, np.int64)
        parts = {name: self._tidied.cell_of[cells] for name, cells in stored.parts.items()}
        self.parts: dict[str, Ints] = {name: cells[cells >= 0] for name, cells in parts.items()}
        self.node_sets: dict[str, Ints] = {
            name: np.setdiff1d(self._tidied.point_of[own], [-1])
            for name, own in stored.node_sets.items()
        }
        self.thickness: Floats = shell_thickness(stored, results.fields)[self._tidied.cell_of >= 0]

        as_stored = self._choose(field, faces, location, stored.grid)
        chosen = [with_midside_values(each, stored.grid) for each in as_stored]
        self._filled = MIDSIDE if chosen != as_stored else ""
        stress = join_faces(chosen, stored.grid) if faces else chosen[0]
        self.location: str = stress.location
        held = () if stress.faces is None else stress.faces
        self.faces = tuple(face for face in (TOP, BOTTOM) if face in held)
        index = self._step_index = self._steps_with(stress)
        self.steps: list[Step] = [results.steps[at] for at in index]
        harmonic = [step for step, at in enumerate(index) if at in stress.imaginary]
        self.imaginary = {step: len(index) + n for n, step in enumerate(harmonic)}

        probes = _spread(len(index))
        self._decision = decide_order(
            order, chosen[0], results, stored.grid, [index[step] for step in probes]
        )
        probes += [self.imaginary[step] for step in probes if step in self.imaginary]
        self._stored = StoredStress(
            stress.name,
            [stress.loaders[at] for at in index] + [stress.imaginary[index[s]] for s in harmonic],
            index + [len(results.steps) + index[step] for step in harmonic],
            stress.block,
            (stress.row_count(*stored.size), stress.components),
            self._decision.order,
            MPA_PER_UNIT[unit],
        )
        self._placement = self._place(stress, stored.grid, probes)
        self.warnings += [*stress.notes, *self._doubts(chosen, named=bool(field or faces))]
        self.warnings += [*self._decision.warnings, *self._placement.warnings()]

    def _choose(
        self,
        field: str | Sequence[str] | None,
        faces: Sequence[str] | None,
        location: str | None,
        grid: pv.UnstructuredGrid,
    ) -> list[Field]:
        fields, solid = self._results.fields, bool((dimensions(self.mesh) == 3).any())
        self._others: list[str] = []
        try:
            if faces:
                return choose_faces(fields, faces, field, location, grid)
            stress, self._others = stress_field.choose(fields, field, location, solid)
        except InputError as error:  # the reader may have said why it left a field out
            raise InputError(" ".join([str(error), *self.warnings])) from None
        return [stress]

    def _place(
        self, stress: Field, grid: pv.UnstructuredGrid, probes: list[int]
    ) -> AtPoints | InElements:
        fields = self._results.fields
        stress = with_frames(stress, fields, grid, lambda: map(self.stored_tensors, probes))
        given = stress, self._stored, self._tidied, probes, is_plane_model(grid, fields)
        if stress.location == "point":
            return AtPoints(*given, _ghost_points(self._results))
        return InElements(*given)

    def describe(self) -> dict[str, Any]:
        """How the stress is read, ready for JSON."""
        return {
            "format": self._results.format,
            **({"deck": self._results.deck.name} if self._results.deck else {}),
            "points": self.mesh.n_points,
            "cells": self.mesh.n_cells,
            "field": self._stored.name,
            "location": self.location,
            "order": list(self._decision.order),
            "order_source": self._decision.source,
            "fields": self._others,
            "unit": self._unit,
            "to_nodes": self._placement.method + self._filled,
        }

    def sites(self, cells: Mask | None = None, *, face: int | None = None) -> Sites:
        """The sites at the nodes of the marked cells, averaged from those cells only.

        With `face` (0 for solids and unnamed layers) there is one a node, across folds too.
        """
        sites = self._placement.sites(cells, face)
        if cells is None and face is None:
            gaps = self.in_elements()
            gaps[sites.nodes] = False
            self.warn_of_gaps(int(gaps.sum()))
        return sites

    def in_elements(self) -> Mask:
        """The points that are part of the body, unlike a reference node. In a cloud, all are."""
        if not self.mesh.n_cells:
            return np.ones(self.mesh.n_points, bool)
        return nodes_of(self.mesh, np.ones(self.mesh.n_cells, bool))

    def warn_of_gaps(self, nodes: int) -> None:
        """Says that so many nodes have no site."""
        if nodes:
            self.warnings.append(
                f"{nodes:,} of {self.mesh.n_points:,} nodes have no value of '{self._stored.name}' "
                "and are not assessed: nodes of beams, skin or elements without stress."
            )

    @property
    def in_one_frame(self) -> bool:
        """Whether the tensors of all sites share their axes."""
        return ONE_FRAME not in self._placement.method

    @property
    def one_value_a_cell(self) -> bool:
        patches = self._placement.field.patches
        return self.location != "point" and all(patch.rows.shape[1] == 1 for patch in patches)

    def top_normals(self) -> Floats:
        """For each shell cell, the unit normal of the face that its sites call the top."""
        sheets = self._placement.shells.sheets
        as_stored = sheets.flipped & (self.location == "point")
        return np.where(as_stored[:, None], -sheets.normals, sheets.normals)

    def stored_tensors(self, step: int) -> Floats:
        """One step's (rows, 6) tensors as stored: not averaged, and in the file's unit."""
        return to_tensors(self._stored.load(step), self._stored.order)

    def plastic_field(self, steps: Sequence[int]) -> str | None:
        """Name a field of plastic strain that is not zero at some of these steps (from 0)."""
        steps = [step for step in steps if step < len(self.steps)]  # no imaginary parts
        probes = [self._step_index[steps[i]] for i in _spread(len(steps))]
        return plastic_field(self._results.fields, probes)

    def cell_field(self, name: str) -> Array:
        """A scalar cell array, such as material numbers, at the first step that has it."""
        fields = {f.name: f for f in self._whole("cell") if f.components == 1}
        if name not in fields:
            hint = suggest(name, fields) if fields else "They have no scalar cell fields."
            raise InputError(f"The results have no scalar cell field '{name}'. {hint}")
        return self._on_mesh(fields[name], min(fields[name].loaders))

    def input_fields(
        self, step: int, names: Sequence[str] | None = None
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """The file's own point arrays and cell arrays at a step (from 0), fitted to `mesh`."""
        points, cells = self._whole("point"), self._whole("cell")
        known = [field.name for field in (*points, *cells)]
        for name in names or ():
            if name not in known:
                raise InputError(
                    f"The results have no point or cell field '{name}'. {suggest(name, known)}"
                )
        index = self._stored.steps[step] % len(self._results.steps)  # imaginary parts follow
        at_points, at_cells = (
            {
                field.name: self._on_mesh(field, index)
                for field in fields
                if index in field.loaders and (names is None or field.name in names)
            }
            for fields in (points, cells)
        )
        return at_points, at_cells

    def _whole(self, location: str) -> list[Field]:
        fields = [field for field in self._results.fields if field.faces is None]
        return [f for f in fields if f.location == location and f.name != "vtkGhostType"]

    def _on_mesh(self, field: Field, index: int) -> Array:
        """A point or cell field with one row for each of the mesh's; NaN where it has none."""
        tidied = self._tidied
        size = len(tidied.point_of), len(tidied.cell_of)
        values = np.asarray(field.loaders[index]())
        if len(values) != field.row_count(*size):
            raise InputError(f"The field '{field.name}' does not fit the mesh. {WRITE_AGAIN}")
        values = values.reshape(len(values), field.components)
        if field.index is not None:
            whole = np.full((size[field.location == "cell"], field.components), np.nan)
            whole[field.index] = values
            values = whole
        values = values[
            tidied.stored_points() if field.location == "point" else tidied.cell_of >= 0
        ]
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
        return values[:, 0] if field.components == 1 else values

    def _steps_with(self, stress: Field) -> list[int]:
        """The steps that hold the stress. Only an initial state may lack it unannounced."""
        present = sorted(stress.loaders)
        lacking = sorted(set(range(len(self._results.steps))) - set(present))
        if not lacking:
            return present
        step = self._results.steps[lacking[-1]]
        where = step.label or f"the step at time {step.time:g}"
        if not present or (lacking != [0] and not self._results.gaps_allowed):
            raise InputError(
                f"'{stress.name}' is missing from {len(lacking)} of {len(self._results.steps)} "
                f"steps, such as {where}. Write it at every step, or list only the files that "
                "have it."
            )
        self.warnings.append(
            f"{len(lacking)} of the file's {len(self._results.steps)} steps, such as {where}, have "
            f"no '{stress.name}' and are left out. Step numbers count only the others."
        )
        return present

    def _doubts(self, chosen: Sequence[Field], named: bool) -> list[str]:
        found = []
        for stress in chosen:
            if stress_field.is_something_else(stress):
                found.append(f"By its name, '{stress.name}' is not a stress tensor. Check `field`.")
            elif not named and (
                part := stress_field.PARTIAL.search(stress_field.words(stress.name))
            ):
                found.append(
                    f"By its name, '{stress.name}' is the {part[0]} stress, and not the whole "
                    "stress in a solid. Have the solver write that, or give `field` to confirm it."
                )
            elif not named and not stress_field.is_called_stress(stress):
                found.append(
                    f"No field is called stress; '{stress.name}' is used because it is the only "
                    "tensor. Give `field` to confirm it."
                )
            if stress_field.NOT_CAUCHY.search(stress_field.words(stress.name)):
                found.append(
                    f"By its name, '{stress.name}' is not the Cauchy stress. The two agree only "
                    "at small strains; otherwise export the Cauchy stress."
                )
        ids = self.node_ids
        if (np.diff(ids) <= 0).any() and (np.diff(np.sort(ids)) == 0).any():
            found.append(
                "Several nodes have the same number, as when each part counts its own. Identify a "
                "hotspot by its position too."
            )
        for name in self._tidied.reordered:
            found.append(
                f"The mid-side nodes of the {name} cells are not in the order that the format "
                "specifies. They are put in order by their positions."
            )
        return found


def _ghost_points(results: Results) -> Mask | None:
    for field in results.fields:
        if (field.name, field.location) == ("vtkGhostType", "point") and field.index is None:
            return field.loaders[min(field.loaders)]().ravel() % 2 == 1
    return None


def _spread(count: int) -> list[int]:
    """Up to `PROBES` steps from all over a history, the last first."""
    return list(dict.fromkeys(np.linspace(count - 1, 0, PROBES).round().astype(int).tolist()))
