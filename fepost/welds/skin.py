"""The surfaces of a mesh on which toes may lie, and their smooth patches."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh import shapes
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.mesh.expanded import Expanded
from fepost.mesh.geometry import is_flat
from fepost.mesh.probe import Locator
from fepost.mesh.rays import Rays
from fepost.source.stress_source import StressSource
from fepost.welds.sides import Sides

SOLID, SHELL, SECTION = "solid", "shell", "section"


@dataclass(frozen=True, eq=False)
class Patch:
    """Faces that join smoothly. `folds` are the nodes of their sides that are like a toe."""

    faces: Elements
    folds: Ints

    @cached_property
    def nodes(self) -> Ints:
        return self.faces.nodes()

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.faces)

    @cached_property
    def is_flat(self) -> bool:
        """Whether it lies in one plane. The edges of a plane section always do."""
        points = self.faces.positions(self.nodes)
        variances = np.linalg.eigvalsh(np.cov(points.T))
        return bool(variances[0] < 1e-10 * variances[2])


class Skin:
    """One kind of surface of a mesh: solids' faces, shells, or a plane section's edges.

    Shells have the `thickness` of the mesh's cells, and `expanded` if they are stored as solids.
    """

    def __init__(
        self,
        kind: str,
        body: Elements,
        thickness: Floats | None = None,
        expanded: Expanded | None = None,
    ) -> None:
        self.kind, self.body, self.thickness, self.expanded = kind, body, thickness, expanded
        self.faces = body if kind == SHELL else body.surface()
        self._patches: dict[int, Patch] = {}

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.faces)

    @cached_property
    def inside(self) -> Locator:
        """Probes the solid, or the plane section, itself."""
        return Locator(self.body)

    @cached_property
    def rays(self) -> Rays:
        return Rays(self.faces, self.locator)

    def _sides(self, *, slight: bool) -> Sides:
        offsets = None
        if self.expanded and self.thickness is not None:
            offsets = self.expanded.offsets(len(self.thickness))
        return Sides.of(self.faces, self.thickness, offsets, slight=slight)

    @cached_property
    def sides(self) -> Sides:
        return self._sides(slight=False)

    def kinks(self) -> Ints:
        """The nodes of all that is like a toe, although it may be too slight for a seam."""
        sides = self._sides(slight=True)
        return np.unique(sides.nodes[sides.sharp])

    @cached_property
    def middles(self) -> tuple[Floats, Floats]:
        """The middle of each face, and the normal there."""
        points, normals = [], []
        for group in self.faces.groups:
            centre = shapes.local_centre(group.name)[None]
            weights = shapes.shape_functions(group.name, centre)[0]
            points.append(weights @ self.faces.positions(group.nodes))
            normals.append(self.faces.normals(group, centre))
        return np.concatenate(points), np.concatenate(normals)

    @cached_property
    def boxes(self) -> Floats:
        """(patches, 2, 3): the least and the greatest coordinates of each."""
        patch = self.sides.patches[self.sides.face]
        order = np.argsort(patch, kind="stable")
        firsts = np.flatnonzero(np.diff(patch[order], prepend=-1))
        at = self.faces.positions(self.sides.nodes[order].ravel())
        return np.stack([f.reduceat(at, 3 * firsts) for f in (np.minimum, np.maximum)], axis=1)

    def patch(self, label: int) -> Patch:
        """By its number in `sides.patches`."""
        if label not in self._patches:
            sides = self.sides
            folds = sides.sharp[sides.patches[sides.face[sides.sharp]] == label]
            self._patches[label] = Patch(sides.faces(sides.patches == label), sides.nodes[folds])
        return self._patches[label]

    def patches_at(self, nodes: Ints) -> list[Patch]:
        """Those with a face that has one of these nodes."""
        has = [np.isin(group.nodes, nodes).any(axis=1) for group in self.faces.groups]
        return [self.patch(label) for label in np.unique(self.sides.patches[np.concatenate(has)])]

    @cached_property
    def _tree(self) -> tuple[Ints, Any]:
        from scipy.spatial import KDTree

        nodes = self.body.nodes()
        return nodes, KDTree(self.body.positions(nodes), balanced_tree=False, compact_nodes=False)

    def nodes_near(self, positions: Floats, radius: float) -> Ints:
        nodes, tree = self._tree
        return nodes[np.unique(joined(map(np.array, tree.query_ball_point(positions, radius))))]

    @cached_property
    def _sharp_tree(self) -> tuple[Ints, Any]:
        from scipy.spatial import KDTree

        nodes = np.unique(self.sides.nodes[self.sides.sharp])
        return np.r_[nodes, -1], KDTree(self.faces.positions(nodes))

    def nearest_sharp(self, positions: Floats) -> tuple[Floats, Ints]:
        """How far the nearest node of an edge like a toe is, and that node; or inf and -1."""
        nodes, tree = self._sharp_tree
        distances, rows = tree.query(positions)
        return distances, nodes[rows]


class Skins:
    """The surfaces of a mesh, each found when a weld first needs it."""

    def __init__(self, source: StressSource) -> None:
        self._source = source

    @cached_property
    def _solids(self) -> Elements:
        return Elements.of(self._source.mesh, dimension=3)

    @cached_property
    def _flat(self) -> Elements:
        return Elements.of(self._source.mesh, dimension=2)

    @cached_property
    def expanded(self) -> Skin | None:
        if not (found := Expanded.among(self._solids)):
            return None
        return Skin(SHELL, found.shells, found.thickness(self._source.mesh.n_cells), found)

    @cached_property
    def solid(self) -> Skin:
        body = self._solids
        if self.expanded and self.expanded.expanded:
            body = body.within(np.flatnonzero(self.expanded.expanded.on_surface < 0))
        return Skin(SOLID, body)

    @cached_property
    def shell(self) -> Skin:
        """Without skin elements, which lie on a solid's nodes."""
        body = self._flat
        if len(self._solids) and len(body):
            body = body.touching(np.setdiff1d(body.nodes(), self._solids.nodes()))
        return Skin(SHELL, body, self._source.thickness)

    @cached_property
    def section(self) -> Skin | None:
        """The outline of a mesh that lies in a plane of constant z."""
        return Skin(SECTION, self._flat) if is_flat(np.asarray(self._source.mesh.points)) else None

    @property
    def spatial(self) -> list[Skin]:
        return [
            skin for skin in (self.expanded, self.solid, self.shell) if skin and len(skin.faces)
        ]

    @property
    def with_seams(self) -> list[Skin]:
        """A flat mesh is a section, unless its stress has the faces of shells."""
        return [self.section] if self.section and not self._source.faces else self.spatial
