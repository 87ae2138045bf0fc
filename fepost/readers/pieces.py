"""Results that lie side by side in space, as one `Results`: partitions, or separate parts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyvista as pv

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.mesh.cells import grid_from_arrays, joined
from fepost.readers.guards import WRITE_AGAIN
from fepost.readers.model import Array, Field, LazyMesh, Loader, Mesh, Results
from fepost.stress.averaging import Patch


def side_by_side(
    format_name: str, pieces: Sequence[Results], names: Sequence[str] | None = None
) -> Results:
    """Joins pieces that have the same steps.

    With `names` they are separate parts, which keep their own points and may have their own
    fields. Without, they are partitions of one body.
    """
    files = [file for piece in pieces for file in piece.files]
    filled = [index for index, piece in enumerate(pieces) if piece.mesh.size[0]]
    if not filled:
        raise InputError(f"The {format_name} file holds no mesh. {WRITE_AGAIN}")
    pieces = [pieces[index] for index in filled]
    names = None if names is None else [names[index] for index in filled]
    if len({len(piece.steps) for piece in pieces}) > 1:
        raise InputError(f"The pieces of the results have different steps. {WRITE_AGAIN}")

    meshes = [piece.mesh for piece in pieces]
    sizes = np.array([mesh.size for mesh in meshes])
    members: dict[tuple[str, str], dict[int, Field]] = defaultdict(dict)
    for index, piece in enumerate(pieces):
        for field in piece.fields:
            members[field.name, field.location][index] = field
    fields = [
        _join_field(found, sizes, parts=names is not None)
        for found in members.values()
        if (names is not None or len(found) == len(pieces))
        and len({(f.components, f.labels, f.order) for f in found.values()}) == 1
    ]
    warnings = [warning for piece in pieces for warning in piece.warnings]
    n_points, n_cells = sizes.sum(axis=0).tolist()
    mesh = LazyMesh(
        (n_points, n_cells), partial(_fingerprint, meshes), partial(_join_meshes, meshes, names)
    )
    return replace(
        pieces[0], format=format_name, mesh=mesh, fields=fields, files=files, warnings=warnings
    )


def _fingerprint(meshes: Sequence[Mesh | LazyMesh]) -> object:
    prints = [mesh.fingerprint() for mesh in meshes]
    return None if None in prints else prints


def _join_field(members: dict[int, Field], sizes: Ints, *, parts: bool) -> Field:
    """One field from those of some pieces, given every piece's numbers of points and cells.

    Separate `parts` are NaN at the steps that only others have.
    """
    starts, fields = np.cumsum(sizes, axis=0) - sizes, list(members.values())
    counts = [field.row_count(*sizes[piece]) for piece, field in members.items()]
    first, held = fields[0], [set(field.loaders) for field in fields]
    some, common = set.union(*held), set.intersection(*held)

    def join(loaders: Sequence[Mapping[int, Loader]], steps: set[int]) -> dict[int, Loader]:
        blanks = [partial(np.full, (count, first.components), np.nan) for count in counts]
        pairs = list(zip(loaders, blanks, strict=True))
        return {
            step: partial(end_to_end, [own.get(step, blank) for own, blank in pairs], counts)
            for step in sorted(steps)
        }

    def of_cells(name: str, absent: Array) -> Array | None:
        if all(getattr(field, name) is None for field in fields):
            return None
        whole = np.repeat(absent[None], sizes[:, 1].sum(), axis=0)
        for piece, field in members.items():
            if (own := getattr(field, name)) is not None:
                whole[starts[piece, 1] :][: sizes[piece, 1]] = own
        return whole

    places, patches, faces, row = [], [], [], 0
    for (piece, field), count in zip(members.items(), counts, strict=True):
        first_point, first_cell = starts[piece]
        patches += [Patch(p.cells + first_cell, p.rows + row, p.to_nodes) for p in field.patches]
        places.append((field, piece, first_point if field.location == "point" else first_cell))
        faces.append(np.zeros(count, int) if field.faces is None else field.faces[:count])
        row += count
    index = None
    if not patches and (len(members) < len(sizes) or any(f.index is not None for f, *_ in places)):
        index = joined(field.places(*sizes[piece]) + start for field, piece, start in places)
    notes = [note for field in fields for note in field.notes]
    if parts and (gaps := len(some - common)):
        notes.append(
            f"Some parts have no '{first.name}' at {gaps} of its {len(some)} steps. Under a load "
            "that uses those steps, their nodes have invalid stress and no life. Write it for "
            "every part at every step."
        )
    imaginary = [field.imaginary for field in fields]
    return replace(
        first,
        loaders=join([field.loaders for field in fields], some if parts else common),
        imaginary=join(imaginary, set().union(*imaginary)),
        index=index,
        patches=tuple(patches),
        frames=of_cells("frames", np.array(0)),
        axes=of_cells("axes", np.full((3, 3), np.nan)),
        sections=of_cells("sections", np.array(0)),
        faces=None if all(field.faces is None for field in fields) else joined(faces),
        block=None,
        notes=tuple(dict.fromkeys(notes)),
    )


def end_to_end(loaders: Sequence[Loader], counts: Sequence[int]) -> Array:
    """The rows of several loaders, which must give those numbers of rows."""
    arrays = [load() for load in loaders]
    if (found := [len(array) for array in arrays]) != list(counts):
        raise InputError(f"A field has {found} rows where {list(counts)} are due. {WRITE_AGAIN}")
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _join_meshes(pieces: Sequence[Mesh | LazyMesh], names: Sequence[str] | None) -> Mesh:
    meshes = [piece.load() for piece in pieces]
    members: dict[str, list[Ints]] = defaultdict(list)
    node_sets: dict[str, list[Ints]] = defaultdict(list)
    first_cell = first_point = 0
    for index, mesh in enumerate(meshes):
        own = {names[index]: np.arange(mesh.size[1])} if names and names[index] else {}
        for name, cells in {**mesh.parts, **own}.items():
            members[name].append(cells + first_cell)
        for name, points in mesh.node_sets.items():
            node_sets[name].append(points + first_point)
        first_point, first_cell = first_point + mesh.size[0], first_cell + mesh.size[1]

    ids = [mesh.node_ids for mesh in meshes if mesh.node_ids is not None]
    partition: Ints | None = None
    ghosts = None
    if names is None and len(meshes) > 1:
        partition = np.repeat(np.arange(len(meshes)), [mesh.size[0] for mesh in meshes])
    elif any(mesh.partition is not None for mesh in meshes):
        partition = joined(
            np.zeros(mesh.size[0], int) if mesh.partition is None else mesh.partition
            for mesh in meshes
        )
    if any(mesh.ghosts is not None for mesh in meshes):
        ghosts = np.concatenate(
            [np.zeros(m.size[1], bool) if m.ghosts is None else m.ghosts for m in meshes]
        )
    thickness = None
    if any(mesh.thickness is not None for mesh in meshes):
        thickness = np.concatenate(
            [np.full(m.size[1], np.nan) if m.thickness is None else m.thickness for m in meshes]
        )
    return Mesh(
        _join_grids([mesh.grid for mesh in meshes]),
        joined(ids) if len(ids) == len(meshes) else None,
        {name: joined(cells) for name, cells in members.items()},
        partition,
        ghosts,
        {name: joined(points) for name, points in node_sets.items()},
        thickness,
    )


def _join_grids(grids: Sequence[pv.UnstructuredGrid]) -> pv.UnstructuredGrid:
    if len(grids) == 1:
        return grids[0]
    types = joined(grid.celltypes for grid in grids if grid.n_cells)
    if (types == pv.CellType.POLYHEDRON).any():
        return pv.MultiBlock(list(grids)).combine(merge_points=False)
    starts = np.cumsum([0, *(grid.n_points for grid in grids)])
    filled = [(grid, start) for grid, start in zip(grids, starts, strict=False) if grid.n_cells]
    return grid_from_arrays(
        np.concatenate([grid.points for grid in grids]),
        types,
        np.r_[0, joined(np.diff(grid.cell_offsets) for grid, _ in filled).cumsum()],
        joined(grid.cell_connectivity + start for grid, start in filled),
    )
