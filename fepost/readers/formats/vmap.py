"""VMAP (HDF5), as Abaqus and other solvers export it: parts, states and their variables."""

import re
import zlib
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import (
    CELLS,
    Numbering,
    build_grid,
    corner_count,
    corner_weights,
    dimensions,
    named_by_nodes,
    reference_nodes,
)
from fepost.mesh.geometry import midside_order
from fepost.mesh.sheets import area_vectors, unit
from fepost.readers.access.hdf5 import number, open_hdf5, text, values
from fepost.readers.layers import Layers
from fepost.readers.model import LAYERED, Array, Field, Mesh, Results, Step, constant_field
from fepost.readers.pieces import side_by_side
from fepost.readers.series import natural_key
from fepost.readers.sets import among
from fepost.stress.averaging import Patch, extrapolation
from fepost.stress.tensor import COMPONENTS

LOCATIONS = {2: "point", 3: "cell", 4: "gauss_point", 6: "element_nodal"}
SHAPES = {
    "HEX": "hexahedron",
    "TET": "tetra",
    "WED": "wedge",
    "PYR": "pyramid",
    "QUAD": "quad",
    "TRI": "triangle",
    "LINE": "line",
    "POINT": "vertex",
}
BY_DIMENSION = {
    3: ("tetra", "hexahedron", "wedge", "pyramid"),
    2: ("triangle", "quad"),
    1: ("line",),
}
SYMMETRIC_AXES = {
    "hexahedron": [0, 1, 2],
    "wedge": [2],
    "quad": [0, 1],
    "triangle": [],
    "tetra": [],
}
"""The reference axes that run from -1 to 1; the others run from 0 to 1."""
NODE_SET, ELEMENT_SET, REAL = 0, 1, 1
_MODES = re.compile(r"\b(modes?|modal|eigen\w*|frequency|buckl\w*)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Kind:
    """An element type: its cell type, the order that gives VTK's nodes, and its Gauss points.

    A shell's points may have a third coordinate, from -1 at the bottom to 1 at the top.
    """

    name: str
    order: Ints
    gauss_count: int
    gauss: Floats | None


@dataclass(frozen=True, eq=False)
class _Part:
    """A part's mesh. `cell_of` and `kind_of` follow the stored elements, as `elements` does."""

    mesh: Mesh
    nodes: Numbering
    elements: Numbering
    cell_of: Ints
    kind_of: Ints
    kinds: dict[int, _Kind]
    frames: Ints
    materials: Ints
    sections: Ints | None
    systems: Ints


def read(path: Path) -> Results:
    with open_hdf5(path) as file:
        variables = file["VMAP/VARIABLES"]
        states = [variables[name] for name in sorted(variables, key=natural_key)]
        steps = [_step(state, count) for count, state in enumerate(states, start=1)]
        pieces, names = [], []
        for key in sorted(file["VMAP/GEOMETRY"], key=natural_key):
            group = file["VMAP/GEOMETRY"][key]
            part, warnings = _read_part(group), _about_points(group)
            found: dict[tuple[str, int], dict[int, h5py.Group]] = defaultdict(dict)
            for step, state in enumerate(states):
                for name, variable in state.get(key, {}).items():
                    if "MYVALUES" not in variable:
                        continue
                    if number(variable.attrs.get("MYENTITY", REAL)) == REAL:
                        found[name, number(variable.attrs["MYLOCATION"])][step] = variable
                    elif "STRESS" in name.upper():
                        warnings.append(f"'{name}' is complex at some states, which are not read.")
            piece = Results("VMAP", part.mesh, steps, [], warnings=warnings, gaps_allowed=True)
            for (name, location), by_step in found.items():
                if location in LOCATIONS:
                    piece.fields += _field(
                        path, name, LOCATIONS[location], by_step, part, piece.warnings
                    )
            piece.fields.append(constant_field("material", part.materials, len(steps)))
            pieces.append(piece)
            names.append(text(group.attrs.get("MYNAME")) or f"part {key}")
    return side_by_side("VMAP", pieces, names)


def _step(state: h5py.Group, count: int) -> Step:
    name = text(state.attrs.get("MYSTATENAME"))
    label = f"{state.name.split('/')[-1]} {name}".strip()
    return Step(
        float(number(state.attrs.get("MYTOTALTIME", count))), label, bool(_MODES.search(name))
    )


def _table(file: h5py.File, name: str) -> dict[int, np.void]:
    table = file.get(f"VMAP/SYSTEM/{name}")
    if table is None:
        return {}
    return {int(row["myIdentifier"]): row for row in values(table).ravel()}


def _read_part(group: h5py.Group) -> _Part:
    points = values(group["POINTS/MYCOORDINATES"])
    node_ids = values(group["POINTS/MYIDENTIFIERS"]).ravel()
    elements = values(group["ELEMENTS/MYELEMENTS"]).ravel()
    nodes, kind_of = Numbering(node_ids, "node"), elements["myElementType"]
    types, rules = _table(group.file, "ELEMENTTYPES"), _table(group.file, "INTEGRATIONTYPES")
    kinds, blocks = {}, []
    for key in np.unique(kind_of).tolist():
        connectivity = nodes(np.stack(list(elements["myConnectivity"][kind_of == key])))
        kinds[key] = kind = _kind(types[key], rules, points, connectivity)
        blocks.append((kind.name, connectivity[:, kind.order]))
    by_type = np.argsort(kind_of, kind="stable")
    cell_of, numbering = np.argsort(by_type), Numbering(elements["myIdentifier"], "element")

    sets, node_sets = {}, {}
    for one in group.get("GEOMETRYSETS", {}).values():
        if number(one.attrs["MYSETTYPE"]) == ELEMENT_SET and "MYGEOMETRYSETDATA" in one:
            members = values(one["MYGEOMETRYSETDATA"])
            if members.shape[1:] in ((), (1,)):  # pairs name faces
                found = numbering.find(members.ravel())
                sets[text(one.attrs["MYSETNAME"])] = cell_of[found[found >= 0]]
        elif number(one.attrs["MYSETTYPE"]) == NODE_SET and "MYGEOMETRYSETDATA" in one:
            node_sets[text(one.attrs["MYSETNAME"])] = values(one["MYGEOMETRYSETDATA"])
    mesh = Mesh(build_grid(points, blocks), node_ids, sets, node_sets=among(node_sets, node_ids))
    ordered = elements[by_type]
    systems, materials = ordered["myCoordinateSystem"], ordered["myMaterialType"]
    sections = ordered["mySectionType"] if "mySectionType" in str(ordered.dtype) else None
    frames = _frames(group.file, systems)
    return _Part(
        mesh, nodes, numbering, cell_of, kind_of, kinds, frames, materials, sections, systems
    )


def _axes(file: h5py.File, systems: Ints) -> Floats:
    """The (n, 3, 3) axes of coordinate systems. One that the file does not list is global."""
    keys, inverse = np.unique(systems, return_inverse=True)
    table = _table(file, "COORDINATESYSTEM")
    axes = [table[key]["myAxisVectors"] if key in table else np.eye(3) for key in keys.tolist()]
    return np.array([np.reshape(own, (3, 3)) for own in axes], float).reshape(-1, 3, 3)[inverse]


def _frames(file: h5py.File, systems: Ints) -> Ints:
    """0 for elements on the global axes, else a number for each distinct set of axes."""
    keys, inverse = np.unique(systems, return_inverse=True)
    axes = _axes(file, keys).round(5) + 0.0
    frames = [0 if (own == np.eye(3)).all() else zlib.crc32(own.tobytes()) for own in axes]
    return np.array(frames, np.int64)[inverse]


def _shell_axes(variable: h5py.Group, part: _Part) -> Floats:
    """Each shell's axes, where its system is square and lies in its surface; else NaN.

    A variable may name one system for all. The global one proves nothing for a shell across it.
    """
    own = number(variable.attrs.get("MYCOORDINATESYSTEM", -1))
    named = own in _table(variable.file, "COORDINATESYSTEM")
    axes = _axes(variable.file, np.full_like(part.systems, own) if named else part.systems)
    normals = unit(area_vectors(part.mesh.grid, dimensions(part.mesh.grid) == 2))
    square = np.abs(axes @ axes.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2)) < 1e-4
    along = np.abs((axes[:, 2] * normals).sum(axis=1)) > 0.99
    return np.where((square & along)[:, None, None], axes, np.nan)


def _about_points(group: h5py.Group) -> list[str]:
    system = number(group["POINTS"].attrs.get("MYCOORDINATESYSTEM", -1))
    row = _table(group.file, "COORDINATESYSTEM").get(system)
    turned = _frames(group.file, np.array([system]))[0]
    if row is None or not (turned or np.any(row["myReferencePoint"])):
        return []
    return [
        f"The points of {group.name} are in coordinate system {system}, not the global one. "
        "Positions, and any `box`, are in that system."
    ]


def _kind(row: np.void, rules: dict[int, np.void], points: Floats, nodes: Ints) -> _Kind:
    stated, count = text(row["myTypeName"]).upper(), nodes.shape[1]
    shapes = [shape for word, shape in SHAPES.items() if f"_{word}" in stated]
    shapes += BY_DIMENSION.get(int(row["myDimension"]), ()) if not shapes else ()
    names = (named_by_nodes(shape, count) for shape in (*shapes, "line", "vertex"))
    if (name := next(filter(None, names), None)) is None:
        raise InputError(f"The VMAP element type {stated} is not read. Export the model as VTU.")
    # Exporters differ in the order of mid-side nodes, so the nodes' positions decide.
    order = midside_order(points, name, nodes)
    rule = rules.get(int(row["myIntegrationType"]))
    if rule is None:
        return _Kind(name, order, 0, None)
    gauss_count = int(rule["myNumberOfPoints"])
    gauss = np.asarray(rule["myAbscissas"], float)
    dimension = int(np.ptp(reference_nodes(name), axis=0).astype(bool).sum())
    if dimension == 2 and gauss.size == 3 * gauss_count:
        dimension = 3
    usable = CELLS[name][2] in SYMMETRIC_AXES and 0 < gauss.size == gauss_count * dimension
    return _Kind(name, order, gauss_count, gauss.reshape(-1, dimension) if usable else None)


def _field(
    path: Path,
    name: str,
    location: str,
    by_step: dict[int, h5py.Group],
    part: _Part,
    warnings: list[str],
) -> list[Field]:
    """The variable as a field; none if no element has one tensor at each place."""
    first = next(iter(by_step.values()))
    components = number(first.attrs["MYDIMENSION"]) * max(
        number(first.attrs.get("MYMULTIPLICITY", 1)), 1
    )
    ids = _ids(first)
    index, rows = None, None
    found = Layers()
    if location == "point":
        index = None if ids is None else part.nodes(ids)
    else:
        elements = np.arange(len(part.cell_of)) if ids is None else part.elements(ids)
        if location == "cell":
            index = part.cell_of[elements]
        elif components >= 3:
            stored_rows = first["MYVALUES"].size // components
            _add_patches(found, name, location, elements, part, stored_rows)
            rows = max((int(patch.rows.max()) + 1 for patch in found.patches), default=0)
        if location != "cell" and not found.patches:
            warnings += found.notes
            return []
    if index is not None and np.array_equal(index, np.arange(part.mesh.size[location == "cell"])):
        index = None
    loaders = {
        step: partial(_load, path, one.name, components, ids, rows) for step, one in by_step.items()
    }
    faces = found.faces()
    return [
        Field(
            name,
            location,
            components,
            loaders,
            order=COMPONENTS if components == 6 else None,
            index=index,
            patches=tuple(found.patches),
            frames=part.frames,
            notes=tuple(dict.fromkeys(found.notes)),
            faces=faces,
            axes=None if faces is None else _shell_axes(first, part),
            sections=part.sections,
        )
    ]


def _ids(variable: h5py.Group) -> Ints | None:
    """The nodes or elements that a variable is for; None for all of them."""
    ids = variable.get("MYGEOMETRYIDS")
    return values(ids).ravel() if ids is not None and ids.size else None


def _add_patches(
    found: Layers, name: str, location: str, elements: Ints, part: _Part, stored_rows: int
) -> None:
    kind_of = part.kind_of[elements]
    counts = np.zeros(len(elements), np.int64)
    for key, kind in part.kinds.items():
        counts[kind_of == key] = kind.gauss_count if location == "gauss_point" else len(kind.order)
    if counts.sum() != stored_rows:
        rows = f"{stored_rows / len(elements):g}"
        found.notes.append(LAYERED.format(field=name, rows=rows, kind="VMAP"))
        return
    starts = np.cumsum(counts) - counts
    for key in np.unique(kind_of).tolist():
        kind, own = part.kinds[key], kind_of == key
        cells, count = part.cell_of[elements[own]], int(counts[own][0])
        table, flat = starts[own, None] + np.arange(count), kind.name.startswith(("quad", "tri"))
        if location == "element_nodal":
            found.add(Patch(cells, table[:, kind.order]))
        elif kind.gauss is not None and flat and kind.gauss.shape[1] == 3:
            for face, layer in found.outermost(name, kind.gauss[:, 2]):
                to_nodes = _to_nodes(kind, kind.gauss[layer, :2])
                found.add(Patch(cells, table[:, layer], to_nodes), face)
        elif count == 1:
            found.add(Patch(cells, table))
        elif kind.gauss is not None:
            found.add(Patch(cells, table, _to_nodes(kind, kind.gauss)))
        elif not kind.name.startswith("line"):
            found.notes.append(LAYERED.format(field=name, rows=count, kind=kind.name))


def _to_nodes(kind: _Kind, gauss: Floats) -> Floats | None:
    if len(gauss) == 1:
        return None
    corners = reference_nodes(kind.name)[: corner_count(kind.name), : gauss.shape[1]].copy()
    axes = SYMMETRIC_AXES[CELLS[kind.name][2]]
    corners[:, axes] = 2 * corners[:, axes] - 1
    return extrapolation(gauss, corners, corner_weights(kind.name))


def _load(path: Path, name: str, components: int, ids: Ints | None, rows: int | None) -> Array:
    with open_hdf5(path) as file:
        if not np.array_equal(np.asarray(_ids(file[name])), np.asarray(ids)):
            raise InputError(
                f"{name} in {path} is for other nodes or elements than at the first state. Write "
                "it for the same set at every state."
            )
        return values(file[name]["MYVALUES"]).reshape(-1, components)[:rows]
