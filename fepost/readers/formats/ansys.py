"""Ansys Mechanical APDL results (.rst): the stress and strain at the corners of each element.

The records are those of "Description of the Results File" in Ansys's Programmer's Reference. No
library is used: ansys-mapdl-reader gives one surface only, and aborts on layered shells.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import Numbering
from fepost.readers import wording
from fepost.readers.access.ansys_records import Records, long_pointer
from fepost.readers.element_rows import ElementRows, from_corners
from fepost.readers.formats.ansys_elements import BEAMS, SHELLS, name
from fepost.readers.formats.ansys_model import Group, Model, euler_axes, read_model
from fepost.readers.guards import check_steps, damaged
from fepost.readers.model import BOTTOM, MIDDLE, TOP, Array, Field, Results, Step, constant_field

MODAL, HISTORIES, HARMONICS = 2, (0, 4, 5), (3, 6)
"""Analysis types. 5 and 6 are the transient and the harmonic one by mode superposition."""
SHAPES = {1: "buckling mode", MODAL: "mode", 7: "substructure's substep", 8: "spectrum's substep"}
"""The analysis types whose steps are neither, and what a step of each is called."""
STRESS, ANGLES = 2, 9
"""Entries of an element's table of records: ENS and EUL."""
ELASTIC, PLASTIC, CREEP = 5, 6, 7
"""Those of its strains: EEL, EPL and ECR. A corner has six components and an equivalent strain."""
_STRAINS = {"EPTO": (ELASTIC, PLASTIC, CREEP), "EPPL": (PLASTIC,)}
_UNDEFINED = 2.0**100


@dataclass(frozen=True)
class _Set:
    """A data set: where its solutions lie (0 for none), and the values at each corner."""

    nodal: int
    elemental: int
    dofs: tuple[int, ...]
    values_a_node: int
    values_a_corner: int
    imaginary: bool
    dead: bool


@dataclass(frozen=True, eq=False)
class _Group:
    """Elements by their place in a set's solution, and how many stress rows each one has."""

    elements: Ints
    rows: int


def read(path: Path) -> Results:
    file = Records(path)
    header = _read_header(file)
    model = read_model(file, long_pointer(header, 15, 46))
    # The words of a share that happens to hold every node are those of a combined file.
    if header[48] not in (0, header[2]) or header[49] or (header[58] > 1 and model.loose_contact):
        raise InputError(
            f"{path} holds one process's share of a distributed solution. Name the combined file, "
            "or make it with COMBINE,RST."
        )
    if not model.groups:
        raise _without_cells(path, model)
    steps, sets, warnings = _read_steps(file, header)
    place_of = Numbering(file.one(long_pointer(header, 13, 44))[: header[6]], "element")
    elements = place_of.find(model.attributes["element"])
    first = next(
        (own[0] for own in sets if _pointers(Records(path), own[0], elements, STRESS).any()), None
    )
    if first is None:
        raise InputError(
            f"{path} has no stress in solid, shell or plane elements. Solve with OUTRES,STRS,ALL, "
            "and expand modes with element results (MXPAND,,,,YES)."
        )
    placer = _Placer(file, first, model)
    for group in model.groups:
        placer.place(group, elements[group.cells])
    if not placer.rows:
        raise InputError(" ".join([f"{path} has no stress that can be read.", *placer.notes()]))
    for routine, numbers in model.others.items():
        if routine in BEAMS or _pointers(file, first, place_of.find(numbers), STRESS).any():
            why = "as they are no solids, shells or plane elements that fepost knows"
            placer.left_out[why][name(routine)] += len(numbers)
    notes = placer.notes()
    probe = placer.groups[0].elements[:1]
    loaders = {
        step: partial(_load, path, own, tuple(placer.groups))
        for step, own in enumerate(sets)
        if _pointers(Records(path), own[0], probe, STRESS).any()
    }
    harmonic = [index for index, step in enumerate(steps) if step.harmonic]
    fields = [
        placer.rows.field("S", "element_nodal", loaders, harmonic=harmonic, notes=notes),
        *(constant_field(key, values, len(steps)) for key, values in model.attributes.items()),
    ]
    fields += _strain_fields(path, sets, placer, list(loaders)) if not steps[0].modal else []
    assert model.mesh.node_ids is not None
    stored = file.one(long_pointer(header, 14, 45))[: header[2]]
    points = Numbering(model.mesh.node_ids, "node").find(stored)
    moved = {
        step: partial(_displacements, path, own[0], points, model.node_angles)
        for step, own in enumerate(sets)
        if own[0].nodal and 1 in own[0].dofs
    }
    fields += [Field("displacement", "point", 3, moved)] if moved else []
    return Results("Ansys RST", model.mesh, steps, fields, warnings=warnings, gaps_allowed=True)


def _strain_fields(
    path: Path, sets: list[list[_Set]], placer: "_Placer", steps: list[int]
) -> list[Field]:
    """The total mechanical strain and the plastic one, if the last step with stress has them."""
    fields, groups = [], tuple(placer.groups)
    elements = np.concatenate([group.elements for group in groups])
    for label, entries in _STRAINS.items() if steps else ():
        if _pointers(Records(path), sets[steps[-1]][0], elements, entries[0]).any():
            loaders = {s: partial(_load_strain, path, sets[s][0], groups, entries) for s in steps}
            fields.append(placer.rows.field(label, "element_nodal", loaders))
    return fields


def _without_cells(path: Path, model: Model) -> InputError:
    beams = {name(routine): len(own) for routine, own in model.others.items() if routine in BEAMS}
    others = {name(routine): len(own) for routine, own in model.others.items()}
    found = f"only beams or their like ({wording.elements(beams)})" if beams else "no elements"
    if others and not beams:
        found = f"only {wording.elements(others)}"
    return InputError(
        f"{path} has {found}, but only solids, shells and plane elements are assessed. For a beam, "
        "work out the stress at one point of its section, and assess that with a job for one point."
    )


def _read_header(file: Records) -> Ints:
    if len(file.words) > 2 and file.words[:3:2].tolist() != [100, 12]:
        raise InputError(
            f"{file.path} is no results file of Ansys Mechanical. For OpenRadioss or LS-DYNA, a "
            ".rst file is a restart, without results."
        )
    header = np.pad(file.one(file.following(0, 2)[1]), (0, 80))  # older versions have fewer items
    if long_pointer(header, 22, 23) > len(file.words):
        raise damaged(file.path, "it is shorter than its header says")
    return header


def _read_steps(file: Records, header: Ints) -> tuple[list[Step], list[list[_Set]], list[str]]:
    """The steps, the real and any imaginary data set of each, and warnings."""
    analysis, count = int(header[7]), check_steps(file.path, int(header[8]))
    if analysis not in (*HISTORIES, *HARMONICS, *SHAPES):
        raise InputError(
            f"{file.path} is of analysis type {analysis}, which fepost does not know, so it cannot "
            "tell what the steps are. Export their stress in another format."
        )
    harmonic = analysis in HARMONICS
    starts, times, numbers = (file.one(long_pointer(header, 10 + i, 40 + i)) for i in range(3))
    steps: list[Step] = []
    sets: list[list[_Set]] = []
    for index in range(count):
        found = _read_set(
            Records(file.path), header, long_pointer(starts, index, header[3] + index)
        )
        if found.imaginary and sets:
            sets[-1].append(found)
            continue
        time, (load_step, substep) = float(times[index]), numbers[3 * index : 3 * index + 2]
        label = f"load step {load_step}, {SHAPES.get(analysis, 'substep')} {substep}"
        has_frequency = harmonic or (analysis == MODAL and not header[32])
        modal, frequency = analysis not in HISTORIES, time if has_frequency else None
        steps.append(Step(time, label, modal, harmonic, frequency))
        sets.append([found])
    if harmonic and header[32] and any(len(own) != 2 for own in sets):
        raise damaged(file.path, "a harmonic step lacks its imaginary part")
    stages = np.pad(file.one(long_pointer(header, 15, 46)), (0, 80))[53]
    doubts = {
        "Of complex modes, only the real part is read.": not harmonic and header[32],
        "Some elements are killed (EKILL). Their stress counts as zero while they are, which "
        "lowers the average at their neighbours' nodes.": any(own[0].dead for own in sets),
        f"The model is one of {header[20]} cyclic sectors, and is not expanded. Its stress is the "
        "whole part's only under a load that is the same in every sector.": header[20] > 1,
        "The model is of cyclic stages, and is not expanded. Its stress is the whole part's only "
        "under a load that is the same in every sector.": stages > 0,
    }
    return steps, sets, [text for text, applies in doubts.items() if applies]


def _read_set(file: Records, header: Ints, start: int) -> _Set:
    words = np.pad(file.one(start), (0, 200))
    if long_pointer(words, 148, 149) not in (0, long_pointer(header, 15, 46)):
        raise InputError(
            f"The mesh in {file.path} changes between steps, so no node has a history. Solve "
            "without remeshing."
        )
    nodal, elemental = long_pointer(words, 104, 105), long_pointer(words, 118, 119)
    principals = words[125] == 1 or (words[125] == 0 and not header[39])
    return _Set(
        nodal=nodal and start + nodal,
        elemental=elemental and start + elemental,
        dofs=tuple(words[20 : 20 + words[19]].tolist()),
        values_a_node=int(words[19] + words[97]),
        values_a_corner=11 if principals else 6,
        imaginary=words[18] == 1,
        dead=words[122] > 0,
    )


def _pointers(file: Records, data: _Set, elements: Ints, entry: int) -> Ints:
    """Where each element has that record: 0 for none, and -n for n zeros that are not stored."""
    found = np.zeros(len(elements), np.int64)
    if data.elemental:
        offsets = np.where(elements >= 0, file.pointers(data.elemental)[elements], 0)
        tables = data.elemental + offsets[offsets > 0]
        if len(tables):
            entries = file.many(tables)[0][:, entry]
            found[offsets > 0] = np.where(entries > 0, tables + entries, entries)
    return found


def _records(file: Records, data: _Set, elements: Ints, entry: int) -> tuple[Array, Ints]:
    """That record of each element, filled up with zeros, and its length."""
    pointers = _pointers(file, data, elements, entry)
    stored, stored_lengths = file.many(pointers[pointers > 0])
    lengths = -pointers
    lengths[pointers > 0] = stored_lengths
    values = np.zeros((len(elements), lengths.max()), np.result_type(stored, np.float32))
    values[pointers > 0, : stored.shape[1]] = stored
    return values, lengths


class _Placer:
    """Lays the stress records of one group of elements after another on the mesh."""

    def __init__(self, file: Records, data: _Set, model: Model) -> None:
        self._file, self._data, self._first_row = file, data, 0
        self.rows = ElementRows(model.mesh.grid, model.sections)
        self.groups: list[_Group] = []
        self.left_out: dict[str, Counter[str]] = defaultdict(Counter)
        self._layered, self._outer_only = model.layered, 0

    def notes(self) -> list[str]:
        found = [f"Not assessed, {why}: {wording.elements(n)}." for why, n in self.left_out.items()]
        if self._outer_only:
            found.append(
                f"Of {wording.counted(self._outer_only, 'layered element')}, only the bottom of "
                "the first layer and the top of the last are assessed. An inner layer of another "
                "stiffness may be more highly stressed."
            )
        return found

    def place(self, group: Group, elements: Ints) -> None:
        lengths = _records(self._file, self._data, elements, STRESS)[1]
        corners = group.type.corners
        for length in np.unique(lengths).tolist():
            own = lengths == length
            surfaces, rest = divmod(length, corners * self._data.values_a_corner)
            faces = {} if rest or not surfaces else self._faces(group, surfaces)
            if not faces:
                why = "as their stress is stored by layer, or in another form that is not read"
                why = why if length else "as they have no stress"
                self.left_out[why][name(group.type.routine)] += int(own.sum())
                continue
            several = self._layered[group.cells[own]] | (surfaces > 3)
            self._outer_only += int(several.sum())
            self.groups.append(_Group(elements[own], surfaces * corners))
            rows = self._first_row + np.arange(own.sum() * surfaces * corners)
            self._first_row += len(rows)
            axes = self._axes(group, elements[own])
            for face, surface in faces.items():
                picked = rows.reshape(-1, surfaces, corners)[:, surface, group.corners]
                to_nodes = from_corners(group.kind)
                self.rows.add(group.cells[own], picked, face=face, to_nodes=to_nodes, axes=axes)

    def _faces(self, group: Group, surfaces: int) -> dict[int, int]:
        """Which stored surface is which face. Each layer has its bottom, top and perhaps middle."""
        kind = group.type
        if kind.routine not in SHELLS:
            return {0: 0} if surfaces == 1 else {}
        current = kind.routine in (181, 281)
        if surfaces == 1:
            return {MIDDLE: 0}
        a_layer = 1 if current and kind.keyopt(1) == 1 else 2 + (current and kind.keyopt(8) == 2)
        layers, rest = divmod(surfaces, a_layer)
        if rest or (layers > 1 and not current):
            return {}
        first, last = (TOP, BOTTOM) if kind.top_first else (BOTTOM, TOP)
        if layers == 1:
            return dict(zip((first, last, MIDDLE), range(surfaces), strict=False))
        return {first: 0, last: surfaces - a_layer + (a_layer > 1)}

    def _axes(self, group: Group, elements: Ints) -> Floats | None:
        """The axes of the stress at each corner, from the first step that has any.

        Under large deflection they turn with the element. Keeping the first ones leaves the stress
        in the material's frame, so that a rigid turn is no cycle.
        """
        angles, lengths = _records(self._file, self._data, elements, ANGLES)
        if not angles.any():
            return None
        count = 3 * group.type.corners
        angles = np.pad(angles.astype(float), [(0, 0), (0, count)])
        at_corners = angles[:, :count].reshape(len(angles), -1, 3)[:, group.corners]
        at_corners[lengths < count] = angles[lengths < count, None, :3]
        uniform = (at_corners == at_corners[:, :1]).all()
        axes = euler_axes(at_corners[:, :1] if uniform else at_corners)
        axes[angles[:, count:].any(axis=1)] = np.nan  # layers that lie at angles of their own
        return axes


def _load(path: Path, sets: list[_Set], groups: tuple[_Group, ...]) -> Array:
    file = Records(path)
    parts = [np.concatenate([_tensors(file, data, group) for group in groups]) for data in sets]
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def _tensors(file: Records, data: _Set, group: _Group) -> Array:
    values, lengths = _records(file, data, group.elements, STRESS)
    if (lengths != group.rows * data.values_a_corner).any():
        raise InputError(
            f"The stress in {file.path} is for different elements in different steps. Use the "
            "same OUTRES in all of them."
        )
    tensors = values.reshape(-1, data.values_a_corner)[:, :6]
    return np.where(np.abs(tensors) == _UNDEFINED, np.nan, tensors)


def _load_strain(
    path: Path, data: _Set, groups: tuple[_Group, ...], entries: tuple[int, ...]
) -> Floats:
    """The sum of those strains, with a tensor's shears; NaN where a record has another form.

    An element that lacks a plastic or a creep strain has none.
    """
    file, parts = Records(path), []
    for group in groups:
        total = np.zeros((len(group.elements), group.rows, 6))
        for entry in entries:
            values, lengths = _records(file, data, group.elements, entry)
            if (whole := lengths == 7 * group.rows).any():
                total[whole] += values[whole, : 7 * group.rows].reshape(-1, group.rows, 7)[..., :6]
            total[~whole & ((lengths > 0) | (entry == ELASTIC))] = np.nan
        parts.append(total.reshape(-1, 6))
    strain = np.concatenate(parts)
    return np.where(np.abs(strain) >= _UNDEFINED, np.nan, strain) * [1, 1, 1, 0.5, 0.5, 0.5]


def _displacements(path: Path, data: _Set, points: Ints, angles: Floats) -> Floats:
    """`points` has the point of each stored node. A shorter solution lists its nodes after it."""
    file = Records(path)
    values = file.one(data.nodal).reshape(-1, data.values_a_node)[: len(points)]
    if len(values) < len(points):
        points = points[file.one(file.following(data.nodal, 2)[1])[: len(values)] - 1]
    values, points = values[points >= 0], points[points >= 0]
    moved = np.full((len(angles), 3), np.nan)
    for axis in range(3):
        moved[points, axis] = values[:, data.dofs.index(axis + 1)] if axis + 1 in data.dofs else 0
    moved[np.abs(moved) == _UNDEFINED] = np.nan
    if (turned := angles.any(axis=1)).any():
        moved[turned] = (moved[turned, None] @ euler_axes(angles[turned]))[:, 0]
    return moved
