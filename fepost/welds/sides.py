"""Where the faces of a surface meet: smoothly, at a fold, or not at all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh import shapes
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.mesh.topology import components
from fepost.welds.creases import LEAST, Kinks

FOLD = np.radians(25.0)  # faces that turn by less are one smooth surface
_FLAT = np.cos(np.radians(6.0))  # faces whose middles turn by less need no closer look
_LEVEL = np.cos(np.radians(1.0))  # and by less than this, lie in one plane
_STEP = 1.08  # the least ratio of two thicknesses that is a step, not a taper or rounding
_SLIGHT_TURN, _SLIGHT_STEP = np.radians(1.0), 1.02  # the least that is not a mesh's own roughness
_BOW_EXPLAINS = 1 / 3  # of a quadratic shell's own turn, the most that its edges may be off by


@dataclass(frozen=True, eq=False)
class Sides:
    """Each side of each face of a surface. The faces of a plane section are lines.

    Attributes
    ----------
    face
        The side's face, counted through the surface's groups.
    nodes
        (sides, 3): one end, the middle node or that end again, and the other end.
    edge
        A number that the sides on one edge share.
    smooth
        The face goes on into one other, with little turn.
    toe_like
        The side lies in a sharp re-entrant edge of a solid; or in a fold, a junction or a step in
        the thickness or the offset of shells.
    plain_fold
        Of those, a fold of just two shells of one thickness.
    crease
        Of those, an edge that is surely no facet of a curved surface, however little it turns.
    free
        No other face has its edge.
    inwards
        For a side that is `toe_like`, the direction from its middle into its face.
    """

    surface: Elements
    face: Ints
    nodes: Ints
    edge: Ints
    smooth: Mask
    toe_like: Mask
    plain_fold: Mask
    crease: Mask
    free: Mask
    inwards: Floats

    @classmethod
    def of(
        cls,
        surface: Elements,
        thickness: Floats | None = None,
        offsets: Floats | None = None,
        *,
        slight: bool = False,
    ) -> "Sides":
        """Shells come with the `thickness` of the mesh's cells, which may be NaN; expanded ones
        with their `offsets` too. With `slight`, the least kink or step is like a toe."""
        least_turn, least_step = (_SLIGHT_TURN, _SLIGHT_STEP) if slight else (LEAST, _STEP)
        face, nodes, which = _listed(surface)
        edge, count, other = _edges(nodes, len(surface.points))
        pair, shells = count == 2, thickness is not None
        middles = [surface.normals(g, shapes.local_centre(g.name)[None]) for g in surface.groups]
        cosine, centres = np.zeros(len(face)), np.concatenate([np.empty((0, 3)), *middles])
        for axis in centres.T:
            cosine += (own := axis[face]) * own[other]
        step = np.zeros(len(face), bool)
        if thickness is not None:
            cells = joined(group.cells for group in surface.groups)[face]
            own = thickness[cells]
            step = pair & (np.maximum(own, own[other]) > least_step * np.minimum(own, own[other]))
            if offsets is not None:
                shift = abs(offsets[cells] - np.sign(cosine) * offsets[cells[other]])
                step |= pair & (abs(cosine) > np.cos(FOLD)) & (shift > least_step - 1)
        cosine = abs(cosine) if shells else cosine
        quadratic = nodes[:, 1] != nodes[:, 0]
        if surface.dimension == 1:
            quadratic[:] = all(shapes.is_quadratic(group.name) for group in surface.groups)
        # Between curved faces, the turn from middle to middle is not that at the edge.
        turns = pair & (cosine < np.where(quadratic | quadratic[other] | slight, _LEVEL, _FLAT))
        close = np.flatnonzero((count > 2) | turns | step)
        inwards, (folded, rising) = np.zeros((len(face), 3)), np.zeros((2, len(face)), bool)
        normals, inwards[close] = _frames(surface, face[close], which[close])
        opening = inwards[close] + inwards[other[close]]  # where two faces meet flat, these cancel
        turn, bow, hollow = np.zeros((3, len(face)))
        gentle = pair & (cosine < _LEVEL)
        turn[gentle] = np.arccos(cosine[gentle].clip(-1, 1))
        turn[close] = pair[close] * 2 * np.arcsin((np.linalg.norm(opening, axis=1) / 2).clip(max=1))
        folded[close] = turn[close] > FOLD
        rising[close] = shells | ((opening * normals).sum(axis=1) > 0)
        turn[close] *= rising[close]
        bow[close] = np.linalg.norm(centres[face[close]] - normals, axis=1)
        lean = -(centres[face[close]] * inwards[close]).sum(axis=1)
        hollow[close] = abs(lean) if shells else lean.clip(min=0)
        hollow[quadratic & shells] *= _BOW_EXPLAINS
        curves, ends = quadratic & (not shells), folded | ~pair
        kinks = Kinks(surface, least_turn, face, nodes, other, turn, bow, hollow, curves, ends)
        crease = kinks.creases()
        if shells:
            crease |= kinks.fading(crease)
        toe_like = (folded & rising) | crease | (count > 2) | step
        plain_fold = (folded | crease) & ~step & shells
        smooth = pair & ~folded & (shells | ~crease)
        return cls(
            surface, face, nodes, edge, smooth, toe_like, plain_fold, crease, count == 1, inwards
        )

    @cached_property
    def cells(self) -> Ints:
        """Each face's cell in the mesh."""
        return joined(group.cells for group in self.surface.groups)

    @cached_property
    def patches(self) -> Ints:
        """For each face, a number shared by those that join smoothly."""
        face, edge = self.face[self.smooth], self.edge[self.smooth]
        one = np.empty(len(self.edge), np.int64)
        one[edge] = face
        links = one[edge] != face
        return components(len(self.surface), face[links], one[edge[links]])

    @cached_property
    def sharp(self) -> Ints:
        """The sides that are `toe_like`."""
        return np.flatnonzero(self.toe_like)

    def faces(self, chosen: Mask) -> Elements:
        groups = self.surface.groups
        masks = np.split(chosen, np.cumsum([len(group.cells) for group in groups])[:-1])
        kept = (group[mask] for group, mask in zip(groups, masks, strict=True) if mask.any())
        return Elements(self.surface.points, tuple(kept))


def _listed(surface: Elements) -> tuple[Ints, Ints, Ints]:
    """Each side's face, its nodes, and which side of the face it is."""
    found: list[tuple[Ints, Ints, Ints]] = [(joined([]), np.empty((0, 3), np.int64), joined([]))]
    first = 0
    for group in surface.groups:
        faces = first + np.arange(len(group.cells))
        first += len(faces)
        for which, (_, own) in enumerate(shapes.sides(group.name)):
            start, end = own[0], own[:2][-1]
            nodes = group.nodes[:, [start, own[2] if len(own) > 2 else start, end]]
            real = (nodes[:, 0] != nodes[:, 2]) | (start == end)  # a collapsed side is none
            rows = slice(None) if real.all() else real
            found.append((faces[rows], nodes[rows], np.full(np.count_nonzero(real), which)))
    face, nodes, which_side = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return face, nodes, which_side


def _edges(nodes: Ints, points: int) -> tuple[Ints, Ints, Ints]:
    """For each side: its edge, how many sides lie on that, and the other one of two."""
    start, end = nodes[:, 0], nodes[:, 2]
    keys = np.minimum(start, end) * points + np.maximum(start, end)
    order = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[order], prepend=-1) != 0
    edge, other = np.empty(len(keys), np.int64), np.arange(len(keys))
    edge[order] = np.cumsum(is_first) - 1
    later = np.flatnonzero(~is_first)
    other[order[later - 1]], other[order[later]] = order[later], order[later - 1]
    return edge, np.bincount(edge)[edge], other


def _frames(surface: Elements, face: Ints, which: Ints) -> tuple[Floats, Floats]:
    """At the middle of some sides: the face's normal, and the direction into the face."""
    normals, inwards = np.empty((2, len(face), 3))
    first = 0
    for whole in surface.groups:
        local, rows = shapes.local_nodes(whole.name), face - first
        first += len(whole.cells)
        for side, (_, own) in enumerate(shapes.sides(whole.name)):
            chosen = (which == side) & (rows >= 0) & (face < first)
            group, start, end = whole[rows[chosen]], own[0], own[:2][-1]
            middle = (local[start] + local[end])[None] / 2
            tangents = shapes.shape_derivatives(group.name, middle) @ surface.positions(group.nodes)
            along = shapes.unit((local[end] - local[start]) @ tangents)
            way = (shapes.local_centre(group.name) - middle[0]) @ tangents
            inwards[chosen] = shapes.unit(way - along * (way * along).sum(axis=1, keepdims=True))
            normals[chosen] = surface.normals(group, middle)
    return normals, inwards
