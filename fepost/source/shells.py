"""Shells as sites: a node has one for each face on each side of a fold or junction."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.cells import dimensions
from fepost.mesh.geometry import is_flat
from fepost.mesh.sheets import FOLD_DEGREES, Sheets
from fepost.readers.model import BOTTOM, MIDDLE, TOP, Field
from fepost.source.stress_field import words
from fepost.stress.rotation import tilts

_EXPORT_BOTH = (
    "Export the top and the bottom surface, and name them in `faces` if they are two fields. "
    "In Nastran, leave Z1 and Z2 of the PSHELL blank."
)
AT_FOLDS = "averaged it across the folds and junctions"
_MOVES = ("u", "disp", "displacement", "displacements", "depl")


def is_outer(faces: Ints) -> Mask:
    return (faces == TOP) | (faces == BOTTOM)


def face_tags(faces: Ints, top_normals: Callable[[], Floats]) -> dict[str, Floats]:
    """Each site's face, and the direction in which that looks; NaN for other sites."""
    if not (outer := is_outer(faces)).any():
        return {}
    sign = np.where(outer, np.where(faces == TOP, 1, -1), np.nan)
    normals = sign[:, None] * top_normals() + 0.0
    return {"face": np.where(outer, faces, np.nan), "face_normal": normals}


def without_middle(places: Ints, faces: Ints) -> Mask:
    """All but the mid-surface of those points or cells that have both faces."""
    both = np.intersect1d(places[faces == TOP], places[faces == BOTTOM])
    return (faces != MIDDLE) | ~np.isin(places, both)


@dataclass
class Shells:
    """The `cells` of `grid` that are shells with stress. `axes` and `sections` follow the grid."""

    grid: pv.UnstructuredGrid
    cells: Mask
    axes: Floats | None
    sections: Ints | None

    @cached_property
    def sheets(self) -> Sheets:
        return Sheets(self.grid, self.cells, self.sections)

    def matched(self, cells: Ints, faces: Ints) -> Ints:
        """The faces by the normal of the sheet, not of the cell."""
        swap = self.sheets.flipped[cells] & is_outer(faces)
        return np.where(swap, TOP + BOTTOM - faces, faces)

    def rotations(self, nodes: Ints, cells: Ints, one_value: Mask) -> tuple[Ints, Floats]:
        """The pairs of node and cell whose tensors must be turned to be averaged, and how.

        A cell's axes turn them to the global frame. A facet's tensor is then tilted into the
        node's tangent plane, or the mean on a curved surface would be too small.
        """
        if self.axes is None:
            return np.empty(0, np.int64), np.empty((0, 3, 3))
        known = np.asarray(~np.isnan(self.axes).any(axis=(1, 2)))
        local = known & (self.axes != np.eye(3)).any(axis=(1, 2))
        facet = known[cells] & self.cells[cells]
        if facet.any():  # global tensors at the nodes of a curved cell follow its surface already
            facet &= (local | ~self.sheets.curved)[cells] | one_value
        turned = np.flatnonzero(facet | local[cells])
        nodes, cells, facet = nodes[turned], cells[turned], facet[turned]
        rotations = np.ascontiguousarray(self.axes[cells].transpose(0, 2, 1), float)
        if facet.any():
            start = self.sheets.normals[cells[facet]]
            end = self.sheets.normals_at(nodes[facet], cells[facet])
            end = np.where((start * end).sum(axis=1, keepdims=True) > 0, end, start)
            rotations[facet] = tilts(start, end) @ rotations[facet]
        moved = (np.abs(rotations - np.eye(3)) > 1e-14).any(axis=(1, 2))
        return turned[moved], rotations[moved]

    def method(self) -> str:
        text = (
            " Each face of a shell is averaged apart, and not across a junction or a fold of over "
            f"{FOLD_DEGREES}°; a node takes the worst."
        )
        if flipped := np.count_nonzero(self.sheets.flipped):
            text += (
                f" The normals of {flipped:,} shells oppose those of most of their sheet, whose "
                "top is taken as theirs."
            )
        return text

    def about_nodal_faces(self, name: str) -> Iterator[str]:
        """What the solver's own averaging may have mixed."""
        if flipped := np.count_nonzero(self.sheets.flipped):
            yield (
                f"The normals of {flipped:,} shells oppose their neighbours', and '{name}' is "
                "stored at nodes, where the solver may have averaged a top with a bottom and "
                "cancelled the bending. Align the normals, or export stress by element."
            )
        if creases := len(self.sheets.creases()):
            yield (
                f"'{name}' is stored at nodes, so the solver may have {AT_FOLDS} "
                f"at {creases:,} nodes. Export it by element if hotspots lie there."
            )


def about_layers(name: str, places: Ints, faces: Ints, what: str) -> Iterator[str]:
    """Says where shells lack a face. `places` are their points or cells, with the `faces` held."""
    held = np.zeros(places.max(initial=0) + 1, np.int64)
    for face in (0, TOP, BOTTOM, MIDDLE):
        held[places[faces == face]] |= 1 << face
    top, bottom = held & 1 << TOP > 0, held & 1 << BOTTOM > 0
    if count := np.count_nonzero(top ^ bottom):
        yield (
            f"'{name}' holds only one face of {count:,} shell {what}. The other face is not "
            f"assessed, and in bending it may fail first. {_EXPORT_BOTH}"
        )
    if count := np.count_nonzero(held == 1 << MIDDLE):
        yield (
            f"'{name}' holds only the mid-surface of {count:,} shell {what}. It has no bending "
            f"stress, so their lives may be far too long. {_EXPORT_BOTH}"
        )
    if count := np.count_nonzero(held == 1):
        yield (
            f"'{name}' holds one tensor through the thickness of {count:,} shell or membrane "
            f"{what}. Only that layer is assessed, and the mid-surface has no bending stress. "
            f"{_EXPORT_BOTH}"
        )


def is_plane_model(grid: pv.UnstructuredGrid, fields: Sequence[Field]) -> bool:
    """Whether the cells lie in a plane of constant z, and no displacement takes them out of it."""
    if dimensions(grid).max(initial=0) != 2 or not is_flat(np.asarray(grid.points)):
        return False
    for field in fields:
        named = words(field.name) in _MOVES or words(field.name).endswith(" depl")
        if named and field.location == "point" and field.components in (3, 6) and field.loaders:
            steps = sorted(field.loaders)
            for step in {steps[0], steps[len(steps) // 2], steps[-1]}:
                moves = np.abs(np.nan_to_num(field.loaders[step]()[:, :3])).max(axis=0)
                if moves[2] > 1e-6 * moves.max():
                    return False
    return True
