"""Abaqus results files (.fil): stress at integration points, element nodes, centres or nodes.

The records are those of "Results file output format" in Abaqus's manual. Each stress record follows
a header that names its element, its point, its section point and the kind of place.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import (
    CELLS,
    Numbering,
    corner_count,
    corner_weights,
    node_count,
    reference_nodes,
)
from fepost.readers import wording
from fepost.readers.access.fil_records import Fil, Records, Span
from fepost.readers.element_rows import ElementRows, axes_from, find_among, from_corners
from fepost.readers.formats.abaqus_fil_model import Model, read_model
from fepost.readers.guards import Damage, check_steps
from fepost.readers.model import BOTTOM, MIDDLE, TOP, Array, Field, Loader, Mesh, Results, Step
from fepost.stress.averaging import extrapolation
from fepost.stress.tensor import COMPONENTS

HEADER, STRESS, THICKNESS, DIRECTIONS, DISPLACEMENT = 1, 11, 27, 85, 101
SUBSTRUCTURE, MODE, INCREMENT = 1910, 1980, 2000
AVERAGED = 4
LOCATIONS = {0: "gauss_point", 1: "cell", 2: "element_nodal", AVERAGED: "point"}
FREQUENCY, STEADY_STATE = 41, (93, 95)
NO_HISTORY = (42, 47, 51, 91, 94)
"""Procedures: buckling, complex modes, substructures, response spectra and random response."""
HISTORY = {1, 2, 4, 5, 11, 12, 13, 17, 21, 22, 85, 86, 92, 98, 102, 103, 104}
HISTORY |= {*range(31, 37), *range(61, 66), *range(71, 78)}
"""Procedures in time: static, cyclic, dynamic, viscous, thermal, of soils, coupled and modal."""
DYNAMIC = (11, 12, 13, 17, 92)
"""Those among them with inertia: implicit, by subspace, explicit and modal."""
ADVICE = "Add *EL FILE with S to the steps of a model of solids or shells."


@dataclass(frozen=True, eq=False)
class _State:
    """One step's records: an increment, or one of the modes in it."""

    file: Fil
    span: Span
    first: int
    last: int

    def records(self) -> Records:
        whole = self.file.records(self.span)
        return Records(whole.ints, whole.reals, whole.starts[self.first : self.last])


@dataclass(frozen=True, eq=False)
class _Stress:
    """The stress records of a step. `places` has the element, point, section point and location.

    `axes` has each record's local directions, or NaN.
    """

    places: Ints
    direct: Ints
    tensors: Array
    axes: Floats

    @classmethod
    def of(cls, records: Records) -> "_Stress":
        keys = records.keys
        latest = np.maximum.accumulate(np.where(keys == HEADER, np.arange(len(keys)), 0))
        stress = np.flatnonzero(keys == STRESS)
        headers = latest[stress]
        places = np.column_stack([records.int_at(headers, column) for column in range(4)])
        direct, shear = records.int_at(headers, 5)[:, None], records.int_at(headers, 6)[:, None]
        # The stored order is 11 22 33 12 13 23, and an imaginary part follows the real one.
        normals, shears = np.array([0, 1, 2]), np.array([0, 2, 1])
        columns = np.hstack(
            [
                np.where(normals < direct, normals, -99),
                np.where(shears < shear, direct + shears, -99),
            ]
        )
        tensors: Array = records.reals_at(stress, columns)
        if (records.lengths(stress) > (direct + shear)[:, 0]).any():
            tensors = tensors + 1j * records.reals_at(stress, columns + direct + shear)
        axes = np.broadcast_to(np.nan, (len(stress), 3, 3))
        if (given := np.flatnonzero(keys == DIRECTIONS)).size:
            x, y = np.split(records.reals_at(given, np.arange(6)), 2, axis=1)
            at = np.searchsorted(latest[given], headers).clip(max=len(given) - 1)
            own = (latest[given][at] == headers)[:, None, None]
            axes = np.where(own, axes_from(x, np.cross(x, y))[at], np.nan)
        return cls(places, direct[:, 0], tensors, axes)


def read(path: Path) -> Results:
    file = Fil.open(path)
    spans = file.spans()
    steps: list[Step] = []
    states, stressed, moved = [], [], []
    for span in spans:
        for step, state, keys in _steps(file, span):
            stressed += [len(steps)] * (STRESS in keys)
            moved += [len(steps)] * (DISPLACEMENT in keys)
            steps.append(step)
            states.append(state)
    check_steps(path, len(steps))
    if not stressed:
        raise InputError(f"{path} has no stress. {ADVICE}")
    first = _Stress.of(states[stressed[0]].records())
    if (first.direct < 2).all():
        raise InputError(
            f"{path} has only the axial stress of trusses or beams, which is no tensor at a point "
            f"of a surface. {ADVICE}"
        )
    model = read_model(file, spans[0])
    warnings = _left_out(model, first.places[(first.direct >= 2) & (first.places[:, 3] < 3), 0])
    if not model.mesh.grid.n_cells:
        raise InputError(" ".join([f"{path} has no solid, shell or plane elements.", *warnings]))
    mesh = replace(model.mesh, thickness=_thickness(states[stressed[0]].records(), model))
    element_ids = model.element_ids
    loaders = {step: partial(_load, states[step], first.places) for step in stressed}
    harmonic = [index for index in stressed if steps[index].harmonic]
    fields = []
    for code, location in LOCATIONS.items():
        own = np.flatnonzero((first.places[:, 3] == code) & (first.direct >= 2))
        if len(own) and location == "point":
            fields.append(_averaged(mesh, first, own, loaders, harmonic))
        elif len(own):
            placer = _Placer(mesh, first, location)
            placer.place(own, Numbering(element_ids, "element").find(first.places[own, 0]))
            if placer.rows:
                rows, notes = placer.rows, placer.notes
                fields.append(rows.field("S", location, loaders, harmonic=harmonic, notes=notes))
            else:
                warnings += placer.notes
    if (first.direct < 2).any() or not np.isin(first.places[:, 3], list(LOCATIONS)).all():
        warnings.append("The stress of trusses, beams, rebar and cohesive layers is not assessed.")
    if moved:
        assert mesh.node_ids is not None
        point_of = Numbering(mesh.node_ids, "node")
        loads = {i: partial(_moved, states[i], point_of, mesh.size[0]) for i in moved}
        fields.append(Field("displacement", "point", 3, loads))
    return Results("Abaqus FIL", mesh, steps, fields, warnings=warnings, gaps_allowed=True)


def _steps(file: Fil, span: Span) -> Iterator[tuple[Step, _State, set[int]]]:
    """The steps in a span, each with the keys of its records. Each mode is a step."""
    records = file.records(span)
    keys = records.keys
    if SUBSTRUCTURE in keys:
        raise InputError(f"{file.path} has results within substructures, which are not read.")
    for first, last in pairwise([*np.flatnonzero(np.isin(keys, (INCREMENT, MODE))), len(keys)]):
        if keys[first] == INCREMENT:
            at = np.array([first])
            time, frequency = records.reals_at(at, np.array([0, 9]))[0].tolist()
            procedure, number, increment = (int(records.int_at(at, i)[0]) for i in (4, 5, 6))
            if last < len(keys) and keys[last] == MODE:
                continue
        label = f"step {number}, increment {increment}"
        if keys[first] == MODE:
            step = _mode(records, first, number, vibrating=procedure == FREQUENCY)
        elif procedure in STEADY_STATE:
            step = Step(frequency, label, modal=True, harmonic=True, frequency=frequency)
        elif procedure in (*HISTORY, *NO_HISTORY, FREQUENCY):
            step = Step(time, label, modal=procedure not in HISTORY, transient=procedure in DYNAMIC)
        else:
            raise InputError(
                f"Step {number} in {file.path} is of procedure type {procedure}, which fepost does "
                "not know, so it cannot tell what the stress is. Leave *EL FILE out of that step."
            )
        yield step, _State(file, span, first, last), set(np.unique(keys[first:last]).tolist())


def _mode(records: Records, record: int, step: int, *, vibrating: bool) -> Step:
    """Its record has its number, eigenvalue, mass, damping, then factors and effective masses."""
    at = np.array([record])
    label = f"step {step}, mode {records.int_at(at, 0)[0]}"
    eigenvalue, mass, *factors = records.reals_at(at, np.array([1, 2, 4, 6, 8]))[0].tolist()
    if not vibrating:
        return Step(eigenvalue, label, modal=True)
    hertz = math.sqrt(max(eigenvalue, 0)) / (2 * math.pi)
    given = tuple(factors) if records.lengths(at)[0] > 4 else None
    return Step(hertz, label, True, frequency=hertz, modal_mass=mass or None, participation=given)


def _thickness(records: Records, model: Model) -> Floats | None:
    """Each element's mean of the variable STH, where it was asked for."""
    keys = records.keys
    if not (own := np.flatnonzero(keys == THICKNESS)).size:
        return None
    headers = np.maximum.accumulate(np.where(keys == HEADER, np.arange(len(keys)), 0))[own]
    cells = Numbering(model.element_ids, "element").find(records.int_at(headers, 0))
    kept = (cells >= 0) & (records.int_at(headers, 3) != AVERAGED)
    values, count = records.reals_at(own[kept], np.array([0]))[:, 0], len(model.element_ids)
    stored = np.bincount(cells[kept], minlength=count)
    return np.bincount(cells[kept], values, count) / np.where(stored, stored, np.nan)


def _left_out(model: Model, stressed: Ints) -> list[str]:
    counts = {name: int(np.isin(ids, stressed).sum()) for name, ids in model.others.items()}
    if not (counts := {name: count for name, count in counts.items() if count}):
        return []
    return [f"Not assessed, as fepost does not know their shape: {wording.elements(counts)}."]


def _faces(owners: Ints, sections: Ints) -> Ints:
    """Each record's face: an owner's first section point is its bottom, and its last its top."""
    _, owner = np.unique(owners, return_inverse=True)
    lowest, highest = np.full(len(owners), sections.max()), np.zeros(len(owners), np.int64)
    np.minimum.at(lowest, owner, np.where(sections > 0, sections, sections.max()))
    np.maximum.at(highest, owner, sections)
    lowest, highest = lowest[owner], highest[owner]
    unnamed = (sections == 0) | (lowest == highest)
    return np.select([unnamed, sections == lowest, sections == highest], [0, BOTTOM, TOP], MIDDLE)


class _Placer:
    """Lays the stress records of one location on the mesh."""

    def __init__(self, mesh: Mesh, stress: _Stress, location: str) -> None:
        self._mesh, self._stress, self._location = mesh, stress, location
        self.rows = ElementRows(mesh.grid)
        self.notes: list[str] = []

    def place(self, records: Ints, cells: Ints) -> None:
        # Sorted by element, section point and point. Two requests may repeat a record.
        records, cells = records[cells >= 0], cells[cells >= 0]
        order = np.unique(self._stress.places[records][:, [0, 2, 1]], True, axis=0)[1]
        records, cells = records[order], cells[order]
        if not len(records):
            return
        sections = self._stress.places[records, 2]
        faces = _faces(cells, sections)
        if ((faces == BOTTOM) & (sections > 1)).any():
            self.notes.append("Section point 1 is not stored, so the shells' bottom is no surface.")
        starts = np.flatnonzero(np.r_[True, (np.diff(cells) != 0) | (np.diff(sections) != 0)])
        counts = np.diff(np.r_[starts, len(cells)])
        for count, face in np.unique(np.column_stack([counts, faces[starts]]), axis=0).tolist():
            first = starts[(counts == count) & (faces[starts] == face)]
            for kind, own, nodes in self.rows.by_type(cells[first]):
                rows = records[first[own, None] + np.arange(count)]
                self._place_kind(kind, cells[first[own]], nodes, rows, face)

    def _place_kind(self, kind: str, cells: Ints, nodes: Ints, rows: Ints, face: int) -> None:
        solid, to_nodes = reference_nodes(kind)[:, 2].any(), None
        if solid and (face or (self._stress.direct[rows] < 3).any()):
            self.notes.append("Continuum shells and layered solids are not assessed.")
            return
        if self._location == "element_nodal":
            assert self._mesh.node_ids is not None
            if rows.shape[1] < node_count(kind):
                nodes, to_nodes = nodes[:, : corner_count(kind)], from_corners(kind)
            at, found = find_among(self._mesh.node_ids[nodes], self._stress.places[rows, 1])
            if not found.all():
                raise Damage("some stress is at nodes that its element lacks")
            rows = np.take_along_axis(rows, at, axis=1)
        elif rows.shape[1] > 1:
            to_nodes = self._from_gauss_points(kind, rows.shape[1])
        elif self._location == "gauss_point" and kind in ("hexahedron", "quad"):
            self.notes.append(
                "Elements with reduced integration have one value each, which understates peaks at "
                "the surface."
            )
        axes = self._stress.axes[rows]
        given = ~np.isnan(axes).any(axis=(1, 2, 3))
        local = (self._stress.places[rows[:, 0], 2] > 0) | (
            not solid and bool(np.ptp(self._mesh.grid.points[:, 2]))
        )
        axes[~given & ~local] = np.eye(3)
        turns = axes if (given | local).any() else None
        self.rows.add(cells, rows, face=face, to_nodes=to_nodes, axes=turns)

    def _from_gauss_points(self, kind: str, count: int) -> Floats:
        if (points := _gauss_points(CELLS[kind][2], count)) is None:
            self.notes.append(
                f"The places of the {count} integration points of {kind} elements are not known, "
                "so their mean is used, which understates peaks. Write POSITION=NODES."
            )
            return np.full((node_count(kind), count), 1 / count)
        corners = reference_nodes(CELLS[kind][2])[:, : points.shape[1]]
        return extrapolation(points, corners, corner_weights(kind))


def _gauss_points(shape: str, count: int) -> Floats | None:
    """Abaqus's integration points in VTK's unit cell, the first coordinate running fastest."""
    lines = {n: (np.polynomial.legendre.leggauss(n)[0] + 1) / 2 for n in (2, 3)}
    triangle = [(1 / 6, 1 / 6), (2 / 3, 1 / 6), (1 / 6, 2 / 3)]
    schemes = {
        ("triangle", 3): triangle,
        ("tetra", 4): (5 - 5**0.5) / 20 + reference_nodes("tetra") / 5**0.5,
        ("wedge", 2): [(1 / 3, 1 / 3, z) for z in lines[2]],
        ("wedge", 9): [(*xy, z) for z in lines[3] for xy in triangle],
    }
    for n, line in lines.items():
        schemes["quad", n**2] = [point[::-1] for point in product(line, repeat=2)]
        schemes["hexahedron", n**3] = [point[::-1] for point in product(line, repeat=3)]
    return np.array(schemes[shape, count]) if (shape, count) in schemes else None


def _averaged(
    mesh: Mesh, stress: _Stress, records: Ints, loaders: Mapping[int, Loader], harmonic: list[int]
) -> Field:
    """The stress that Abaqus averaged at the nodes; its headers name a node, not an element."""
    assert mesh.node_ids is not None
    points = Numbering(mesh.node_ids, "node")(stress.places[records, 0])
    faces = _faces(points, stress.places[records, 2])
    return Field(
        "S",
        "point",
        6,
        {step: partial(_part, load, records, "real") for step, load in loaders.items()},
        order=COMPONENTS,
        index=points,
        faces=faces if faces.any() else None,
        imaginary={step: partial(_part, loaders[step], records, "imag") for step in harmonic},
    )


def _part(load: Loader, rows: Ints, part: str) -> Array:
    return getattr(load(), part)[rows]


def _load(state: _State, places: Ints) -> Array:
    stress = _Stress.of(state.records())
    if not np.array_equal(stress.places, places):
        raise InputError(
            f"The stress in {state.file.path} is for different elements or places in different "
            "steps. Use the same *EL FILE in all of them, and remove no elements."
        )
    return stress.tensors


def _moved(state: _State, point_of: Numbering, count: int) -> Floats:
    records = state.records()
    own = np.flatnonzero(records.keys == DISPLACEMENT)
    moved = np.full((count, 3), np.nan)
    moved[point_of(records.int_at(own, 0))] = records.reals_at(own, np.arange(1, 4))
    return moved
