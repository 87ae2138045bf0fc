"""Reads Exodus II, in classic NetCDF or NetCDF-4: nodal and element variables."""

from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import (
    UPRIGHTS_FIRST,
    Block,
    build_grid,
    in_vtk_order,
    joined,
    named_by_nodes,
)
from fepost.readers.access.hdf5 import text
from fepost.readers.formats.netcdf import Variable, variables
from fepost.readers.guards import check_steps, damaged
from fepost.readers.model import Array, Field, Mesh, Results, Step, constant_field

SHAPES = {
    "HEX": "hexahedron", "TET": "tetra", "WED": "wedge", "PYR": "pyramid", "QUA": "quad",
    "SHE": "quad", "TRI": "triangle", "BAR": "line", "BEA": "line", "TRU": "line", "EDG": "line",
    "ROD": "line", "SPR": "line", "SPH": "vertex", "CIR": "vertex", "NOD": "vertex",
    "POI": "vertex",
}  # fmt: skip
NODE_ORDER = {
    **UPRIGHTS_FIRST,
    "hexahedron27": [*UPRIGHTS_FIRST["hexahedron20"], 23, 24, 25, 26, 21, 22, 20],
    "wedge18": [*UPRIGHTS_FIRST["wedge15"], 15, 16, 17],
}


def read(path: Path) -> Results:
    found = variables(path)
    if "coord" in found:
        points = found["coord"].read().T
    elif "coordx" in found:
        points = np.column_stack([found[f"coord{x}"].read() for x in "xyz" if f"coord{x}" in found])
    else:
        raise InputError(
            f"{path} is NetCDF, but has no Exodus coordinates. Export it as Exodus II."
        )
    times = np.empty(0)
    if "time_whole" in found:
        check_steps(path, found["time_whole"].shape[0])
        times = found["time_whole"].read()
    if np.isnan(times).any():
        raise damaged(path, "its last step was never written")

    ids = found["eb_prop1"].read() if "eb_prop1" in found else np.empty(0, int)
    names = _names(found, "eb_names") or [""] * len(ids)
    cells_of: dict[int, Ints] = {}
    blocks, parts, count = [], {}, 0
    for number, (block_id, name) in enumerate(zip(ids, names, strict=True), start=1):
        if f"connect{number}" in found:
            blocks.append(_block(found[f"connect{number}"]))
            cells_of[number] = parts[name or f"block {block_id}"] = count + np.arange(
                len(blocks[-1][1])
            )
            count += len(cells_of[number])
        elif f"facconn{number}" in found:
            raise InputError(f"{path} has polyhedral elements, which are not read. Export as VTU.")

    node_ids = np.arange(1, len(points) + 1)
    if "node_num_map" in found:
        node_ids = found["node_num_map"].read()
    block_ids = joined(np.full(len(cells), ids[number - 1]) for number, cells in cells_of.items())
    fields = [
        *_nodal_fields(found, len(times)),
        *_element_fields(found, len(times), cells_of),
        constant_field("block_id", block_ids, len(times)),
    ]
    mesh = Mesh(
        build_grid(points, blocks),
        node_ids,
        parts,
        node_sets=_node_sets(found),
        thickness=_thickness(found, cells_of),
    )
    steps = [Step(float(time)) for time in times]
    return Results("Exodus", mesh, steps, fields, warnings=_doubts(path, found))


def _node_sets(found: dict[str, Variable]) -> dict[str, Ints]:
    ids = found["ns_prop1"].read() if "ns_prop1" in found else np.empty(0, int)
    names = _names(found, "ns_names") or [""] * len(ids)
    return {
        name or f"node set {set_id}": found[f"node_ns{number}"].read().astype(np.int64) - 1
        for number, (set_id, name) in enumerate(zip(ids, names, strict=False), start=1)
        if f"node_ns{number}" in found
    }


def _thickness(found: dict[str, Variable], cells_of: dict[int, Ints]) -> Floats:
    """From the attribute that a block calls so."""
    thickness = np.full(sum(map(len, cells_of.values())), np.nan)
    for number, cells in cells_of.items():
        names = [name.lower() for name in _names(found, f"attrib_name{number}")]
        if "thickness" in names:
            thickness[cells] = found[f"attrib{number}"].read()[:, names.index("thickness")]
    return thickness


def _doubts(path: Path, found: dict[str, Variable]) -> list[str]:
    """Signs that the steps are no history, or not the whole of one."""
    doubts = []
    if modal := [name for name in _names(found, "name_glo_var") if "eigen" in name.lower()]:
        doubts.append(
            f"{path.name} has the global variable '{modal[0]}', so its steps may be mode shapes, "
            "which make no `history`."
        )
    if (more := path.with_name(f"{path.name}-s002")).exists():
        doubts.append(
            f"The run goes on in {more.name}, as after a restart or a change of mesh. Only the "
            "files that the job names are read."
        )
    return doubts


def _names(found: dict[str, Variable], name: str) -> list[str]:
    return [text(row) for row in found[name].read()] if name in found else []


def _block(connect: Variable) -> Block:
    """A block of the richest VTK type that its nodes contain: a TET15 becomes a tetra10."""
    stated = text(connect.attributes.get("elem_type")).upper()
    shape, count = SHAPES.get(stated[:3]), connect.shape[-1]
    if stated.startswith("SHE"):
        shape = {2: "line", 3: "triangle", 6: "triangle"}.get(count, shape)
    kinds = (named_by_nodes(shape or "", nodes) for nodes in range(min(count, 27), 0, -1))
    kind = next(filter(None, kinds), None)
    if kind is None or len(connect.shape) != 2:
        raise InputError(
            f"{connect.path} has elements of type '{stated}' with {count} nodes, which are not "
            "read. Export as VTU."
        )
    return kind, in_vtk_order(kind, connect.read().astype(np.int64) - 1, NODE_ORDER)


def _nodal_fields(found: dict[str, Variable], steps: int) -> list[Field]:
    fields = []
    for number, name in enumerate(_names(found, "name_nod_var"), start=1):
        if "vals_nod_var" in found:  # the older layout, with all variables in one array
            load = partial(_one_of_all, found["vals_nod_var"], number - 1)
        else:
            load = partial(_column, [found[f"vals_nod_var{number}"]])
        fields.append(Field(name, "point", 1, {step: partial(load, step) for step in range(steps)}))
    return fields


def _element_fields(
    found: dict[str, Variable], steps: int, cells_of: dict[int, Ints]
) -> list[Field]:
    fields = []
    names = _names(found, "name_elem_var")
    table = found["elem_var_tab"].read() if "elem_var_tab" in found else None
    for number, name in enumerate(names, start=1):
        blocks = {
            block: found[key]
            for block in cells_of
            if (key := f"vals_elem_var{number}eb{block}") in found
            and (table is None or table[block - 1, number - 1])
        }
        if blocks:
            load = partial(_column, list(blocks.values()))
            loaders = {step: partial(load, step) for step in range(steps)}
            index = None if len(blocks) == len(cells_of) else joined(cells_of[b] for b in blocks)
            fields.append(Field(name, "cell", 1, loaders, index=index))
    return fields


def _column(blocks: list[Variable], step: int) -> Array:
    return np.concatenate([block.read(step) for block in blocks])[:, None]


def _one_of_all(variable: Variable, index: int, step: int) -> Array:
    return variable.read(step)[index][:, None]
