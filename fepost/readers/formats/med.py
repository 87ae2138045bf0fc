"""MED 3 and 4, as Code_Aster and Salome write it: fields at nodes, element nodes and Gauss points.

meshio's reader takes neither profiles nor the positions of Gauss points. Arrays are stored one
whole component after another. Solids are left-handed, and are turned when the mesh is tidied.
Code_Aster gives each point of a shell three sub-points a layer, from the bottom to the top. It
writes them on a copy of the cells as "structural elements", or else repeats the Gauss points.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import (
    Block,
    build_grid,
    corner_count,
    corner_weights,
    in_vtk_order,
    joined,
    node_count,
)
from fepost.readers.access.hdf5 import number, open_hdf5, text, values
from fepost.readers.guards import Damage
from fepost.readers.layers import Layers
from fepost.readers.model import BOTTOM, LAYERED, TOP, Array, Field, Loader, Mesh, Results, Step
from fepost.readers.pieces import side_by_side
from fepost.stress.averaging import Patch, extrapolation

CELLS = {
    "PO1": "vertex", "SE2": "line", "SE3": "line3", "SE4": "line4", "TR3": "triangle",
    "TR6": "triangle6", "TR7": "triangle7", "QU4": "quad", "QU8": "quad8", "QU9": "quad9",
    "TE4": "tetra", "T10": "tetra10", "PY5": "pyramid", "P13": "pyramid13", "PE6": "wedge",
    "P15": "wedge15", "P18": "wedge18", "HE8": "hexahedron", "H20": "hexahedron20",
    "H27": "hexahedron27",
}  # fmt: skip
NODE_ORDER = {"hexahedron27": [*range(20), 24, 22, 21, 23, 20, 25, 26]}
NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
_MODES = re.compile(r"mode(?!l)|modal|eig|flamb|buck|harmo", re.IGNORECASE)
"""MED does not mark mode shapes; only the name of Code_Aster's result can tell."""
_ONE_PART = (
    "By its name, '{}' is a harmonic response, of which MED holds one part: real, imaginary or "
    "modulus. One part understates the amplitude, and moduli lose the components' signs."
)

StepKey = tuple[int, int, float]


@dataclass(frozen=True)
class _Support:
    """Where a dataset of a field lies: "NOE", "MAI.HE8" or "NOE.HE8", and on which of those.

    `code` is the type of its cells.
    """

    entity: str
    profile: str
    gauss: str
    per_element: int
    code: str

    @property
    def location(self) -> str:
        if self.entity == "NOE":
            return "point"
        if self.entity.startswith("NOE.") or self.gauss == "MED_GAUSS_ELNO":
            return "element_nodal"
        return "gauss_point" if self.gauss or self.per_element > 1 else "cell"


def read(path: Path) -> Results:
    with open_hdf5(path) as file:
        if number(file["INFOS_GENERALES"].attrs["MAJ"]) < 3:
            raise InputError(f"{path} is MED 2, which is not read. Convert it with medimport.")
        by_mesh: dict[str, list[h5py.Group]] = defaultdict(list)
        steps: dict[StepKey, Step] = {}
        for name, field in file.get("CHA", {}).items():
            by_mesh[text(field.attrs["MAI"])].append(field)
            for key in map(_step_key, field.values()):
                steps.setdefault(key, Step(key[2], f"order {key[0]}", bool(_MODES.match(name))))
        if not steps:
            raise InputError(f"{path} holds a mesh but no fields. Open the results (.rmed) file.")
        steps = dict(sorted(steps.items()))
        meshes = {name.strip(): group for name, group in file["ENS_MAA"].items()}
        pieces = [_read_mesh(path, meshes[name], fields, steps) for name, fields in by_mesh.items()]
    return pieces[0] if len(pieces) == 1 else side_by_side("MED", pieces, list(by_mesh))


def _step_key(step: h5py.Group) -> StepKey:
    return number(step.attrs["NDT"]), number(step.attrs["NOR"]), number(step.attrs["PDT"])


def _read_mesh(
    path: Path, group: h5py.Group, stored: list[h5py.Group], steps: dict[StepKey, Step]
) -> Results:
    state = group if "NOE" in group else group[min(group)]
    if "COO" not in state["NOE"]:
        raise InputError(f"{path} holds a structured mesh, which is not read. Export it as VTU.")
    if number(group.attrs.get("REP", 0)) in (1, 2):
        raise InputError(
            f"{path} has cylindrical or spherical coordinates. Export the mesh in Cartesian ones."
        )
    points = values(state["NOE/COO"]).reshape(number(group.attrs["ESP"]), -1).T
    node_ids = values(state["NOE/NUM"]) if "NUM" in state["NOE"] else np.arange(1, len(points) + 1)
    blocks: list[Block] = []
    cells_of: dict[str, Ints] = {}
    families, warnings, count = [], [], 0
    for code, cells in state.get("MAI", {}).items():
        if code not in CELLS:
            warnings.append(f"The cells of MED type {code} are not read, and not assessed.")
            continue
        nodes = values(cells["NOD"]).reshape(node_count(CELLS[code]), -1).T.astype(np.int64) - 1
        blocks.append((CELLS[code], in_vtk_order(CELLS[code], nodes, NODE_ORDER)))
        families.append(values(cells["FAM"]) if "FAM" in cells else np.zeros(len(nodes), int))
        cells_of[code] = count + np.arange(len(nodes))
        count += len(nodes)
    of_nodes = values(state["NOE/FAM"]) if "FAM" in state["NOE"] else np.zeros(0, int)
    mesh = Mesh(
        build_grid(points, blocks),
        node_ids,
        _groups(group, "ELEME", joined(families)),
        node_sets=_groups(group, "NOEUD", of_nodes),
    )
    index_of = {key: index for index, key in enumerate(steps)}
    codes = _entities(state, cells_of)
    fields = [
        field for one in stored for field in _fields(path, one, index_of, cells_of, codes, warnings)
    ]
    return Results("MED", mesh, list(steps.values()), fields, warnings=warnings, gaps_allowed=True)


def _entities(state: h5py.Group, cells_of: dict[str, Ints]) -> dict[str, str]:
    """The cell type of each entity that a field may lie on: cells, their nodes, or their copies."""
    codes = {"NOE": ""} | {f"{kind}.{code}": code for kind in ("MAI", "NOE") for code in cells_of}
    for kind in set(state) - {"NOE", "MAI"}:
        for name, copy in state[kind].items():
            for code in cells_of if "NOD" in copy else ():
                if np.array_equal(values(copy["NOD"]), values(state[f"MAI/{code}/NOD"])):
                    codes[f"{kind}.{name}"] = code
    return codes


def _groups(mesh: h5py.Group, kind: str, family_of: Ints) -> dict[str, Ints]:
    """The cells or nodes of each group. Each has one family, which lists its groups."""
    members = defaultdict(list)
    for family in mesh.file.get(f"FAS/{mesh.name.split('/')[-1]}/{kind}", {}).values():
        if "GRO/NOM" in family:
            for name in values(family["GRO/NOM"]):
                members[text(name)].append(number(family.attrs["NUM"]))
    groups = {name: np.flatnonzero(np.isin(family_of, found)) for name, found in members.items()}
    return {name: cells for name, cells in groups.items() if len(cells)}


def _fields(
    path: Path,
    group: h5py.Group,
    index_of: dict[StepKey, int],
    cells_of: dict[str, Ints],
    codes: dict[str, str],
    warnings: list[str],
) -> list[Field]:
    """A MED field, once for each location that it has values at."""
    name, count = group.name.split("/")[-1].strip(), number(group.attrs["NCO"])
    names = group.attrs.get("NOM", "")
    names = names if isinstance(names, str) else bytes(names).decode("latin-1")
    labels = tuple(names[16 * i : 16 * i + 16].strip() for i in range(min(count, 999)))
    datasets: dict[str, dict[int, dict[_Support, str]]] = defaultdict(lambda: defaultdict(dict))
    remarks = [_ONE_PART.format(name)] if name.lower().startswith("harmo") else []
    for step in group.values():
        for entity, profiles in step.items():
            if entity not in codes:
                remarks.append(f"The values of '{name}' on the MED entity {entity} are not read.")
                continue
            for profile, data in profiles.items():
                gauss, per_element = text(data.attrs.get("GAU")), number(data.attrs.get("NGA", 1))
                support = _Support(entity, profile, gauss, per_element, codes[entity])
                datasets[support.location][index_of[_step_key(step)]][support] = data["CO"].name
    if not datasets and count >= 3:
        warnings += dict.fromkeys(remarks)

    fields = []
    for location, by_step in datasets.items():
        supports, index, layers = list(next(iter(by_step.values()))), None, Layers()
        if location in ("point", "cell"):
            index = _index(group.file, supports, cells_of)
        elif count >= 3:
            supports = _add_patches(layers, group.file, supports, cells_of, name)
        if not layers.patches and location not in ("point", "cell"):
            warnings += layers.notes
            continue
        known = set(next(iter(by_step.values())))
        loaders: dict[int, Loader] = {
            step: partial(_load, path, [found[support] for support in supports], count)
            if set(found) == known
            else partial(_refuse_moving, name)
            for step, found in by_step.items()
        }
        fields.append(
            Field(
                name,
                location,
                count,
                loaders,
                labels if any(labels) else (),
                index=index,
                patches=tuple(layers.patches),
                notes=tuple(dict.fromkeys([*layers.notes, *remarks])),
                faces=layers.faces(),
            )
        )
    return fields


def _profile(file: h5py.File, support: _Support) -> Ints | slice:
    if support.profile == NO_PROFILE:
        return slice(None)
    index = values(file[f"PROFILS/{support.profile}/PFL"]).astype(np.int64) - 1
    if index.min() < 0:
        raise Damage(f"the profile {support.profile} counts from 0")
    return index


def _cells(file: h5py.File, support: _Support, cells_of: dict[str, Ints]) -> Ints:
    return cells_of[support.code][_profile(file, support)]


def _index(file: h5py.File, supports: list[_Support], cells_of: dict[str, Ints]) -> Ints | None:
    if supports[0].entity != "NOE":
        index = joined(_cells(file, support, cells_of) for support in supports)
        return None if np.array_equal(index, joined(cells_of.values())) else index
    profiles = [_profile(file, support) for support in supports]
    subsets = [profile for profile in profiles if not isinstance(profile, slice)]
    return joined(subsets) if subsets else None


def _add_patches(
    layers: Layers, file: h5py.File, supports: list[_Support], cells_of: dict[str, Ints], name: str
) -> list[_Support]:
    """Gives the supports whose rows have a known place; of the others, `layers` gets a note."""
    kept, first = [], 0
    for support in supports:
        kind, cells = CELLS[support.code], _cells(file, support, cells_of)
        rows = first + np.arange(len(cells) * support.per_element).reshape(len(cells), -1)
        points, to_nodes = _points(file, support)
        deep = support.per_element // points if points else 0
        if deep == 1:
            at_nodes = to_nodes is None and points > 1
            own = in_vtk_order(kind, rows, NODE_ORDER) if at_nodes else rows
            layers.add(Patch(cells, own, to_nodes))
        elif deep and deep % 3 == 0 and kind.startswith(("quad", "tri")):
            layers.add(Patch(cells, rows[:, ::deep], to_nodes), BOTTOM)
            layers.add(Patch(cells, rows[:, deep - 1 :: deep], to_nodes), TOP)
        else:
            if not kind.startswith(("line", "vertex")):
                layers.notes.append(LAYERED.format(field=name, rows=support.per_element, kind=kind))
            continue
        kept.append(support)
        first += rows.size
    return kept


def _points(file: h5py.File, support: _Support) -> tuple[int, Floats | None]:
    """How many places in an element share its rows, or 0 if unknown; and the way to its nodes."""
    kind, count = CELLS[support.code], support.per_element
    if count == 1:
        return 1, None
    if support.location == "element_nodal":
        return 0 if count % node_count(kind) else node_count(kind), None
    if f"GAUSS/{support.gauss}/GAU" not in file:
        return 0, None
    rule = file[f"GAUSS/{support.gauss}"]
    corners = values(rule["COO"]).reshape(-1, node_count(kind)).T[: corner_count(kind)]
    listed = values(rule["GAU"]).reshape(corners.shape[1], -1).T
    points = len(np.unique(listed, axis=0))
    gauss = listed[:: len(listed) // points]
    if count % len(listed) or not np.array_equal(gauss.repeat(len(listed) // points, 0), listed):
        return 0, None
    return points, extrapolation(gauss, corners, corner_weights(kind)) if points > 1 else None


def _load(path: Path, datasets: list[str], components: int) -> Array:
    with open_hdf5(path) as file:
        return np.concatenate([values(file[name]).reshape(components, -1).T for name in datasets])


def _refuse_moving(name: str) -> Array:
    raise InputError(
        f"'{name}' covers different elements at different steps. Write it on the same groups at "
        "every step."
    )
