"""What Nastran's HDF5 and OP2 files share: steps, and the stress tables of solids and shells.

An element stores its centre, then perhaps its corners; a shell does so for two fibres.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError
from fepost.mesh.cells import Numbering, corner_count, corner_weights, reference_nodes
from fepost.readers import wording
from fepost.readers.element_rows import ElementRows, axes_from, find_among, from_corners
from fepost.readers.formats.nastran_cards import SHAPES, Model, misfit
from fepost.readers.formats.nastran_rows import Rows, Table
from fepost.readers.formats.nastran_systems import (
    System,
    curved_axes,
    element_axes,
    vectors_to_basic,
)
from fepost.readers.guards import Damage
from fepost.readers.model import BOTTOM, MIDDLE, TOP, Array, Field, Step, constant_field
from fepost.stress.averaging import extrapolation

MODES, FREQUENCY_RESPONSE, BUCKLING, COMPLEX_MODES = 2, 5, 8, 9
"""The ANALYSIS codes of the steps that are no moment in time."""
TRANSIENT = 6
ANALYSES = range(1, 13)
"""The codes that are known. The others among them are static, transient or nonlinear."""
_CURVED = ("CQUAD8", "CTRIA6")
_CORNER_ADVICE = {
    True: "Request STRESS(CORNER).",
    False: "Set STRESS = GRID on PSOLID, and request STRESS(CORNER).",
}


def step_of(
    analysis: int, subcase: int, mode: int, value: float, masses: Mapping[int, float]
) -> Step:
    """`value` is the time, frequency or eigenvalue. `masses` are by mode."""
    label = f"subcase {subcase}" + (f", mode {mode}" if mode else "")
    if analysis == FREQUENCY_RESPONSE:
        return Step(value, label, modal=True, harmonic=True, frequency=value)
    if analysis == MODES:
        hertz = math.sqrt(max(value, 0)) / (2 * math.pi)
        return Step(value, label, modal=True, frequency=hertz, modal_mass=masses.get(mode) or None)
    modal = analysis in (BUCKLING, COMPLEX_MODES)
    return Step(value, label, modal, transient=analysis == TRANSIENT)


def plane_tensors(components: Array) -> Array:
    """(..., 6) tensors from a shell's (..., 3) xx, yy and xy."""
    tensors = np.zeros((*components.shape[:-1], 6), components.dtype)
    tensors[..., [0, 1, 3]] = components
    return tensors


def notes_on(unread: Iterable[str], analyses: Sequence[int], others: Iterable[int]) -> list[str]:
    """Notes on what is left out of the result.

    `unread` names stress tables. `analyses` has the code of each step with stress, and `others` of
    each step with displacements alone.
    """
    notes = []
    if listed := ", ".join(dict.fromkeys(unread)):
        notes.append(
            f"Only solids and homogeneous shells are assessed; the stress of {listed} is not."
        )
    if COMPLEX_MODES in analyses:
        notes.append("Of complex modes, only the real part is read.")
    if lacking := np.isin(list(others), analyses).sum():
        notes.append(
            f"Of the file's steps, {lacking:,} without stress are left out. Step numbers count "
            "only the others."
        )
    return notes


def stress_fields(
    path: Path,
    model: Model,
    steps: Sequence[Step],
    tables: Mapping[int, Callable[[], list[Table]]],
    kinds: Sequence[Hashable],
    notes: Sequence[str],
) -> list[Field]:
    """The stress at the corners (else the centre), the property numbers, and the centres alone.

    Steps of equal `kinds` have their stress at the same places.
    """
    first = {kind: step for step, kind in reversed(list(enumerate(kinds)))}
    rows = Rows(path, [tables[step]() for step in sorted(first.values())])
    placer = _Placer(path, model)
    for table, own in rows.tables:
        placer.place(table, own)
    if not placer.corners:
        raise InputError(" ".join([f"{path} has no stress that can be assessed.", *placer.notes]))
    harmonic = [index for index, step in enumerate(steps) if step.harmonic]
    notes = [*notes, *rows.notes, *placer.notes]
    at_points = all(table.gauss is not None and table.gauss.all() for table, _ in rows.tables)

    def at_corners(name: str, design: int | None = None) -> Field:
        location = "gauss_point" if at_points else "element_nodal"
        own = {step: partial(rows.load, load, design) for step, load in tables.items()}
        said = [*notes, *placer.coarse]
        return placer.corners.field(name, location, own, harmonic=harmonic, notes=said)

    earlier = [at_corners(f"design {number + 1}", number) for number in range(rows.designs - 1)]
    if earlier:
        notes.append(
            f"Some steps are stored {rows.designs} times, as for the designs of an optimisation. "
            'Only the last is assessed; for the first, give field = "design 1".'
        )
    fields = [at_corners("STRESS"), constant_field("PID", model.properties, len(steps)), *earlier]
    loaders = {step: partial(rows.load, load) for step, load in tables.items()}
    if placer.centres:
        fields.append(
            placer.centres.field("STRESS", "cell", loaders, harmonic=harmonic, notes=notes)
        )
    return fields


class _Placer:
    """Lays the rows of one table after another on the mesh."""

    def __init__(self, path: Path, model: Model) -> None:
        self._path, self._model = path, model
        self._cell_of = Numbering(model.element_ids, "element")
        self._lacking: Counter[str] = Counter()
        self._unknown: list[str] = []
        self.corners = ElementRows(model.mesh.grid, model.properties)
        self.centres = ElementRows(model.mesh.grid, model.properties)
        self.coarse: list[str] = []

    @property
    def notes(self) -> list[str]:
        if not self._lacking:
            return []
        why = "the file's model lacks them, as it may a superelement's"
        if self._unknown:
            why = f"fepost does not know the form of their cards ({'; '.join(self._unknown)})"
        return [f"The stress of {wording.elements(self._lacking)} is not assessed: {why}."]

    def _contradiction(self, sign: str) -> Exception:
        deck = self._model.deck
        return misfit(deck, self._path, sign) if deck else Damage(sign)

    def place(self, table: Table, rows: Ints) -> None:
        cells = self._cell_of.find(table.elements)
        if (lacking := table.elements[cells < 0]).size:
            if self._model.deck:
                raise self._contradiction(f"it lacks {table.card} {lacking[0]}, which has stress")
            self._lacking[table.card] += len(lacking)
            self._unknown += [name for eid, name in self._model.unknown.items() if eid in lacking]
        gauss = np.zeros(len(cells), int) if table.gauss is None else table.gauss
        for at_points in (False, True):
            known = np.flatnonzero((cells >= 0) & (gauss == at_points))
            for kind, at, nodes in self.corners.by_type(cells[known]):
                own = known[at]
                if kind not in SHAPES[table.card]:
                    number = table.elements[own[0]]
                    raise self._contradiction(f"element {number} has the stress of a {table.card}")
                self._place_kind(table.only(own), kind, cells[own], nodes, rows[own], at_points)

    def _from_gauss_points(self, card: str, kind: str) -> Floats | None:
        """A hexahedron's points are extrapolated. The places of other solids' are not sure."""
        if card == "CHEXA":
            corners = reference_nodes("hexahedron") - 0.5
            return extrapolation(corners / np.sqrt(3), corners, corner_weights(kind))
        if kind != "tetra":
            self.coarse.append(
                f"Each corner of a {card} takes the stress of the Gauss point next to it, which "
                f"understates peaks. {_CORNER_ADVICE[False]}"
            )
        return from_corners(kind)

    def _place_kind(
        self, table: Table, kind: str, cells: Ints, nodes: Ints, rows: Ints, at_points: bool
    ) -> None:
        mesh, grids, shell = self._model.mesh, table.grids, table.fibres is not None
        assert mesh.node_ids is not None
        corners = mesh.node_ids[nodes[:, : corner_count(kind)]]
        places, found = find_among(corners, grids)
        has_centre = grids[:, 0] == 0
        if at_points:  # numbers other than the grids', in their order, do not say where points lie
            found &= (np.diff(places, axis=1) == 1).all(axis=1)
        elif (others := ~found & (grids[:, -1] > 0)).any():
            number = table.elements[others][0]
            raise self._contradiction(f"{table.card} {number} has stress at other grids")
        at_corners = np.take_along_axis(rows, places[:, :, None], axis=1)
        spread = self._from_gauss_points(table.card, kind) if at_points else from_corners(kind)
        if not found.all() and kind != "triangle":
            self.coarse.append(
                f"The {table.card} elements have no stress at their corners, so their centre "
                f"value is used, which understates peaks. {_CORNER_ADVICE[shell]}"
            )
        axes: Floats | None
        if shell:
            points = np.asarray(mesh.grid.points, float)[nodes]
            axes, corner_axes = _shell_axes(table.card, kind, points, table.systems)
        else:
            axes = self._solid_axes(cells, table.systems)
        for face, fibre, taken in _faces(table):
            for target, kept, stored, frames, to_nodes in (
                (self.corners, found, at_corners, corner_axes if shell else axes, spread),
                (self.corners, ~found, rows[:, :1], axes, None),
                (self.centres, has_centre, rows[:, :1], axes, None),
            ):
                at = np.flatnonzero(taken & kept)
                turns = None if frames is None else frames[at]
                target.add(
                    cells[at], stored[at, :, fibre], face=face, to_nodes=to_nodes, axes=turns
                )

    def _solid_axes(self, cells: Ints, numbers: Ints) -> Floats | None:
        """The axes of rectangular systems. Solids in any other stay in it, and are marked."""
        if not numbers.any():
            return None
        axes = np.tile(np.eye(3), (len(cells), 1, 1, 1))
        for number in np.unique(numbers[numbers != 0]).tolist():
            own, system = numbers == number, self._model.systems.get(number)
            if system is not None and system.form == "R":
                axes[own] = system.axes
                continue
            for target in (self.corners, self.centres):
                target.keep_apart(cells[own], numbers[own] if number > 0 else None)
        return axes


def _shell_axes(card: str, kind: str, points: Floats, systems: Ints) -> tuple[Floats, Floats]:
    """The axes at the centres, and at the corners."""
    axes = curved_axes(kind, points) if card in _CURVED else element_axes(kind, points)
    axes[systems < 0] = np.nan
    mean = axes.mean(axis=1, keepdims=True)
    return axes_from(mean[:, :, 0], mean[:, :, 2]), axes


def _faces(table: Table) -> Iterator[tuple[int, int, Mask]]:
    """Each face, a fibre, and the elements in which that fibre is that face."""
    if table.fibres is None:
        yield 0, 0, np.ones(len(table.elements), bool)
        return
    # Two stresses at one distance show that the writer did not fill the distances in.
    differ = (table.tensors[:, :, 0] != table.tensors[:, :, 1]).any()
    unset = differ and not np.diff(table.fibres).any()
    first, second = np.where(unset, [-1, 1], table.fibres).T
    for fibre, (this, other) in enumerate([(first, second), (second, first)]):
        above = np.where(this == other, this > 0, this > other)
        faces = np.where(this == 0, MIDDLE, np.where(above, TOP, BOTTOM))
        for face in (BOTTOM, TOP, MIDDLE):
            yield face, fibre, (faces == face) & ((this != other) | (fibre == 0))


@dataclass(frozen=True, eq=False)
class Displacements:
    """Takes displacements from each grid's own system, `outputs`, to the basic one."""

    grid_of: Numbering
    points: Floats
    outputs: Ints
    systems: Mapping[int, System]

    @classmethod
    def of(cls, model: Model) -> "Displacements":
        assert model.mesh.node_ids is not None
        points = np.array(model.mesh.grid.points)
        return cls(Numbering(model.mesh.node_ids, "grid"), points, model.outputs, model.systems)

    def place(self, grids: Ints, vectors: Floats, *, basic: bool = False) -> Floats:
        """One row a point; NaN for those that the table lacks."""
        at, whole = self.grid_of.find(grids), np.full((len(self.points), 3), np.nan)
        whole[at[at >= 0]] = vectors[at >= 0]
        return whole if basic else vectors_to_basic(whole, self.points, self.outputs, self.systems)
