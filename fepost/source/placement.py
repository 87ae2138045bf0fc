"""Which stored rows give each site its stress, and with what weight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.cells import NAMES, blocks_of, dimensions, joined
from fepost.mesh.geometry import cell_sizes
from fepost.mesh.topology import nodes_of
from fepost.readers.model import MIDDLE, NO_BENDING, Field
from fepost.readers.wording import counted
from fepost.source.shells import Shells, about_layers, face_tags, is_outer, without_middle
from fepost.source.sites import Sites, Stress
from fepost.source.stored import AtElementNodes, StoredStress, Turned
from fepost.source.tidying import Tidied
from fepost.stress.averaging import Patch, in_leading_group, mean_weights

METHODS = {
    "cell": "Each node takes the mean tensor of the cells around it, weighted by their size.",
    "element_nodal": "Each node takes the plain mean of the tensors that its elements give it.",
    "gauss_point": (
        "Gauss-point tensors are extrapolated to each element's nodes by a least-squares fit of "
        "the linear element's terms; each node takes the plain mean over its elements."
    ),
}
ONE_FRAME = " Only elements in the same coordinate frame as the node's most stressed one count."
_LAYERS = MIDDLE + 1


@dataclass
class Placement:
    """Places one stress field on the tidied mesh.

    `probes` are steps that may be read for it. `plane` says that cells of two dimensions are
    no shells.
    """

    field: Field
    stored: StoredStress
    mesh: Tidied
    probes: Sequence[int]
    plane: bool

    @cached_property
    def _dimension(self) -> Ints:
        return dimensions(self.mesh.grid)

    @cached_property
    def _top(self) -> int:
        return int(self._dimension.max(initial=0))

    def _faces(self, rows: Ints) -> Ints:
        faces = self.field.faces
        return np.zeros(len(rows), np.int8) if faces is None else np.asarray(faces)[rows]

    def _of_cells(self, values: np.ndarray | None) -> np.ndarray | None:
        """A value for each stored cell, cut to the cells that the mesh kept."""
        kept = self.mesh.cell_of >= 0
        return values if values is None or kept.all() else values[kept]

    def _stressed(self, rows: Ints) -> Mask:
        """For each line of `rows`, whether it is a face's, or not zero at a probed step."""
        found = self._faces(rows[:, 0]) > 0
        for step in self.probes:
            if found.all():
                break
            found |= (np.abs(self.stored.load(step)[rows]) > 0).any(axis=(1, 2))
        return found


@dataclass
class AtPoints(Placement):
    """`ghost_points` marks the stored points that a partition holds but does not own."""

    ghost_points: Mask | None

    @cached_property
    def shells(self) -> Shells:
        return Shells(self.mesh.grid, self._dimension == 2, None, None)

    @property
    def method(self) -> str:
        faces = "" if self.field.faces is None else " A shell's node takes its worse face."
        return "Stress is used as stored at the nodes." + faces

    def warnings(self) -> Iterator[str]:
        said = any(note.startswith(NO_BENDING) for note in self.field.notes)
        if said or self._dimension.min(initial=3) == 3:
            return
        grid, name, (rows, points) = self.mesh.grid, self.field.name, self._rows
        faces, solid = self._faces(rows), nodes_of(grid, self._dimension == 3)
        shell = nodes_of(grid, self._dimension == 2)
        layered = (faces > 0) | ((shell & ~solid)[points] & (not self.plane))
        yield from about_layers(name, points[layered], faces[layered], "nodes")
        if is_outer(faces).any():
            yield from self.shells.about_nodal_faces(name)
        beam = nodes_of(grid, self._dimension == 1) & ~shell & ~solid
        if count := np.count_nonzero(beam[points]):
            yield (
                f"'{name}' holds one tensor for the whole section at {count:,} nodes of beams or "
                "bars. It cannot hold their bending, so their lives are right only in pure "
                "tension and compression. Mesh a beam that bends as a solid."
            )

    def sites(self, cells: Mask | None, face: int | None) -> Sites:
        rows, points = self._rows
        if cells is not None:
            wanted = nodes_of(self.mesh.grid, cells)[points]
            rows, points = rows[wanted], points[wanted]
        if face is not None:
            wanted = self._faces(rows) == face
            rows, points = rows[wanted], points[wanted]
        faces = self._faces(rows)
        if (np.diff(points) > 0).all():
            weights = None if len(rows) == self.stored.shape[0] else rows
        else:
            _, first, site = np.unique(points * _LAYERS + faces, True, True)
            copies = len(first) < len(rows)
            weights = mean_weights(site, rows, np.ones(len(rows)))[1] if copies else rows[first]
            points, faces = points[first], faces[first]
        tags = face_tags(faces, lambda: self.shells.sheets.node_normals()[points])
        return Sites(self.stored, points, weights, tags)

    @cached_property
    def _rows(self) -> tuple[Ints, Ints]:
        """The stored rows that count, and their points.

        A point outside the cells of the highest dimension counts only if it has stress: solvers
        write zeros for reference points, beams and skin.
        """
        mesh = self.mesh
        stored_points = self.field.places(len(mesh.point_of), len(mesh.cell_of))
        points = mesh.point_of[stored_points]
        keep = points >= 0
        if self.ghost_points is not None:
            ghost = self.ghost_points[stored_points]
            keep &= ~(ghost & np.isin(points, points[keep & ~ghost]))
        if self._top >= 2:
            inner = nodes_of(mesh.grid, self._dimension == self._top)
            outside = np.flatnonzero(keep & ~inner[points])
            keep[outside] = self._stressed(outside[:, None])
        if self.field.faces is not None:
            keep &= without_middle(points, self.field.faces)
        return np.flatnonzero(keep), points[keep]


class InElements(Placement):
    """Stress at cells, element nodes or Gauss points."""

    @cached_property
    def shells(self) -> Shells:
        """Those that are assessed apart from solids: all, if the field states faces or axes."""
        field, cells = self.field, np.zeros(self.mesh.grid.n_cells, bool)
        if field.faces is not None or field.axes is not None:
            cells[joined(patch.cells for patch, _ in self._patches)] = True
        axes, sections = self._of_cells(field.axes), self._of_cells(field.sections)
        return Shells(self.mesh.grid, cells & (self._dimension == 2), axes, sections)

    @property
    def method(self) -> str:
        text = METHODS[self.field.location]
        if self.field.axes is not None:
            text += " Tensors are first turned to one frame."
        if self._frames is not None:
            text += ONE_FRAME
        if self.field.faces is not None and self.shells.cells.any():
            text += self.shells.method()
        return text

    def warnings(self) -> Iterator[str]:
        """What the user should know about the way to the nodes."""
        name = self.field.name
        yield from self._about_shells()
        one_value = [(p, nodes) for p, nodes in self._patches if p.rows.shape[1] == 1]
        # Beside better cells, a linear triangle or tetrahedron has no more to give.
        coarse = [p.cells for p, n in one_value if n.shape[1] > self._dimension[p.cells[0]] + 1]
        if (everywhere := len(one_value) == len(self._patches)) or coarse:
            where = "" if everywhere else f" in {counted(len(np.unique(joined(coarse))), 'cell')}"
            yield (
                f"'{name}' has one value a cell{where}, averaged to the nodes. This understates "
                "peaks at the surface, so lives there are too long. Export nodal stress if the "
                "solver can."
            )
        if blank := self._blank_cells():
            yield (
                f"'{name}' is exactly zero in {counted(blank, 'cell')} at every step examined. "
                "If these are rigid or have no output, they lower the average at their "
                "neighbours' nodes: leave them out of the export."
            )
        if self._frames is not None:
            yield (
                f"'{name}' is, or may be, stored in each element's own coordinate frame. Tensors "
                "in different frames are not averaged: each node takes the frame of its most "
                "stressed element. Principal values are right, but directions are local. Export "
                "stress in the global frame for a proper average."
            )

    def _about_shells(self) -> Iterator[str]:
        """Of all but skin, which lies on a solid and has no bending of its own."""
        flat = [(p, nodes) for p, nodes in self._patches if self._dimension[p.cells[0]] == 2]
        solid = nodes_of(self.mesh.grid, self._dimension == 3) if flat else np.empty(0, bool)
        cells = joined(patch.cells for patch, _ in flat)
        faces = self._faces(joined(patch.rows[:, 0] for patch, _ in flat))
        skin = joined(np.count_nonzero(~solid[nodes], axis=1) for _, nodes in flat) == 0
        layered = (faces > 0) | ~(skin | self.plane)
        return about_layers(self.field.name, cells[layered], faces[layered], "cells")

    def _blank_cells(self) -> int:
        """How many cells are zero at every probed step, unless all are."""
        cells = joined(patch.cells for patch, _ in self._patches)
        blank = np.zeros(self.mesh.grid.n_cells, bool)
        blank[cells] = True
        for step in self.probes:
            if not blank.any():
                break
            zero = np.count_nonzero(self.stored.load(step), axis=1) == 0
            for patch, _ in self._patches:
                blank[patch.cells[~zero[patch.rows].all(axis=1)]] = False
        return 0 if blank[cells].all() else int(blank.sum())

    def sites(self, cells: Mask | None, face: int | None) -> Sites:
        stored, (nodes, owners, rows, faces) = self._averaged, self._pairs()
        shell = self.shells.cells[owners]
        if shell.any():
            faces = self.shells.matched(owners, faces)
        if isinstance(stored, Turned):
            rows = np.arange(len(rows))
        keep = np.ones(len(rows), bool) if cells is None else cells[owners]
        if face is not None:
            keep &= faces == face
            shell[:] = False
        if self._frames is not None or self._dimension.min(initial=self._top) < self._top:
            group, priority = self._dimension, self._dimension + 0.0
            if self._frames is not None:
                group, priority = self._frames * 4 + group, priority + self._intensity
            rivals = np.flatnonzero(keep & ~shell)
            keep[rivals] = in_leading_group(nodes[rivals], owners[rivals], group, priority)
        if not keep.all():
            nodes, owners, rows = nodes[keep], owners[keep], rows[keep]
            faces, shell = faces[keep], shell[keep]
        if not len(nodes):
            return Sites(stored, nodes, rows)
        if not shell.any() and not faces.any():
            return Sites(stored, *mean_weights(nodes, rows, self._cell_weights[owners]))
        sheets = self.shells.sheets
        side, frame = np.full(len(nodes), -1), np.zeros(len(nodes), np.int64)
        side[shell] = sheets.sides(nodes[shell], owners[shell])
        if self._frames is not None:
            frame[shell] = self._frames[owners[shell]]
        keys = np.array([frame, side, faces, nodes])
        order = np.lexsort(keys)
        starts = np.r_[True, np.diff(keys[:, order]).any(axis=0)]
        weights = mean_weights(starts.cumsum(), rows[order], self._cell_weights[owners[order]])[1]
        first = order[starts]
        tags = face_tags(faces[first], lambda: sheets.normals_at(nodes[first], owners[first]))
        return Sites(stored, nodes[first], weights, tags)

    @cached_property
    def _fitted(self) -> bool:
        return any(patch.to_nodes is not None for patch, _ in self._patches)

    def _pairs(self) -> list[Ints]:
        """The node, cell, row and face for each node of each element's faces."""
        columns, first = [], 0
        for patch, nodes in self._patches:
            shape = patch.rows.shape if patch.to_nodes is None else nodes.shape
            rows = first + np.arange(np.prod(shape)).reshape(shape) if self._fitted else patch.rows
            first += rows.size
            faces = self._faces(patch.rows[:, 0])[:, None]
            columns.append(np.broadcast_arrays(nodes, patch.cells[:, None], rows, faces))
        return [joined(own[column].ravel() for own in columns) for column in range(4)]

    @cached_property
    def _averaged(self) -> Stress:
        """The rows of `_pairs`; or, where some must be turned, a row for each pair."""
        patches = [patch for patch, _ in self._patches]
        stored: Stress = AtElementNodes(self.stored, patches) if self._fitted else self.stored
        if self.field.axes is None:
            return stored
        nodes, cells, rows, _ = self._pairs()
        turned, rotations = self.shells.rotations(nodes, cells, self._one_value[cells])
        return Turned(stored, rows, turned, rotations) if len(turned) else stored

    @cached_property
    def _patches(self) -> list[tuple[Patch, Ints]]:
        """The patches of the cells that have stress, one a cell type, and their nodes."""
        mesh, field = self.mesh, self.field
        patches = field.patches
        if not patches:
            cells = field.places(len(mesh.point_of), len(mesh.cell_of))
            patches = (Patch(cells, np.arange(len(cells))[:, None]),)
        if field.faces is not None:
            faces = self._faces(joined(patch.rows[:, 0] for patch in patches))
            outer = without_middle(joined(patch.cells for patch in patches), faces)
            cuts = np.split(outer, np.cumsum([len(patch.cells) for patch in patches])[:-1])
            patches = tuple(p.take(keep) for p, keep in zip(patches, cuts, strict=True))
        result = []
        for vtk_type, cells, nodes in blocks_of(mesh.stored_order):
            dimension = self._dimension[cells[0]]
            if dimension < min(self._top, 2):
                continue  # a beam's stress is no tensor at a point
            position = np.full(mesh.grid.n_cells + 1, -1)  # the last entry is for dropped cells
            position[cells] = np.arange(len(cells))
            order = mesh.reordered.get(NAMES.get(vtk_type, ""))
            for patch in patches:
                at = position[mesh.cell_of[patch.cells]]
                keep = at >= 0
                if dimension < self._top:
                    keep[keep] = self._stressed(patch.rows[keep])
                if keep.any():
                    own = nodes[at[keep]]
                    own = own if order is None or patch.to_nodes is None else own[:, order]
                    result.append((Patch(cells[at[keep]], patch.rows[keep], patch.to_nodes), own))
        return result

    @cached_property
    def _frames(self) -> Ints | None:
        """Each cell's frame, unless all that give a node its stress share one."""
        if (frames := self._of_cells(self.field.frames)) is None:
            return None
        inner = np.zeros(self.mesh.grid.n_points, bool)
        for patch, nodes in self._patches:
            inner[nodes[self._dimension[patch.cells] == self._top]] = True
        counts = (self._dimension == self._top) | self.shells.cells
        used = joined(
            frames[patch.cells[counts[patch.cells] | ~inner[nodes].all(1)]]
            for patch, nodes in self._patches
        )
        return frames if (used != used[:1]).any() else None

    @cached_property
    def _one_value(self) -> Mask:
        found = np.zeros(self.mesh.grid.n_cells, bool)
        found[joined(patch.cells for patch, _ in self._patches if patch.rows.shape[1] == 1)] = True
        return found

    @cached_property
    def _cell_weights(self) -> Floats:
        """1, or the size of a cell that has one value; a floor lets a collapsed cell count."""
        stated = self.field.faces is not None or self.field.axes is not None
        mixed = any(patch.rows.shape[1] > 1 for patch, _ in self._patches)
        if not self._one_value.any() or (stated and mixed):
            return np.ones(self.mesh.grid.n_cells)
        sizes = np.nan_to_num(cell_sizes(self.mesh.grid))
        return np.where(self._one_value, np.maximum(sizes, 1e-12 * (sizes.max() or 1)), 1)

    @cached_property
    def _intensity(self) -> Floats:
        """From 0 to 0.5: each cell's largest tensor norm at the probed steps."""
        peak = np.zeros(self.mesh.grid.n_cells)
        for step in self.probes:
            squares = np.square(self.stored.read([step])[0], dtype=float) @ [1, 1, 1, 2, 2, 2]
            for patch, _ in self._patches:
                peak[patch.cells] = np.maximum(peak[patch.cells], squares[patch.rows].max(axis=1))
        valid = np.isfinite(peak)  # an invalid cell leads, so that its nodes are invalid too
        return np.where(valid, 0.4 * peak / (peak[valid].max(initial=0) or 1), 0.5)
