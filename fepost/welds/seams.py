"""The seams of a mesh: chains of junctions of shells, or of sharp re-entrant edges of solids."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh import skin as outer
from fepost.mesh.shapes import unit
from fepost.welds.skin import SHELL, SOLID, Skin

_STRAIGHT = 1.002  # a line's length over the distance between its ends
_ROOT_GAP = 2.1  # mm; a slot that is narrower is taken for an unfused root
_UP_THE_WALL = np.array([0.2, 1.0, 2.0])  # gaps; where a slot must have its other wall
_SQUARE, _SLIT = 0.3, 0.97  # cosines between the two faces at a slot's corner, and at a slit's tip


@dataclass(frozen=True, eq=False)
class Seam:
    """Edges in a row. A seam ends where it branches.

    Attributes
    ----------
    edges
        (edges, 3): the nodes of each, as in `Sides.nodes`, in the seam's direction.
    sides
        For each edge, the skin's sides that lie on it.
    is_corner
        It is a lengthwise corner of a section, which is more likely bent than welded.
    is_root
        It is the end of a narrow gap in a solid, which has no hot-spot stress.
    """

    skin: Skin
    edges: Ints
    sides: list[Ints]
    is_corner: bool = False
    is_root: bool = False
    name: str = ""

    @property
    def closed(self) -> bool:
        return len(self.edges) > 1 and self.edges[0, 0] == self.edges[-1, 2]

    @property
    def is_notch(self) -> bool:
        """Whether it is one point, the corner between two free edges of shells."""
        return self.skin.kind == SHELL and bool(self.edges[0, 0] == self.edges[0, 2])

    @property
    def kind(self) -> str:
        if self.is_corner or self.is_root:
            return "corner" if self.is_corner else "root"
        return "junction" if self.skin.kind == SHELL and not self.is_notch else "edge"

    def inwards(self, sides: Ints) -> Floats:
        """The ways from it into the faces of some of its sides; at a notch, along those sides."""
        if not self.is_notch:
            return self.skin.sides.inwards[sides]
        ends = self.skin.faces.positions(self.skin.sides.nodes[sides, ::2])
        return unit((ends - self.positions[0]).sum(axis=1))

    @property
    def nodes(self) -> Ints:
        """In order. A closed seam ends with its first."""
        return in_a_row(self.edges)

    @property
    def positions(self) -> Floats:
        return self.skin.faces.positions(self.nodes)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum())

    @property
    def centre(self) -> Floats:
        return (self.positions.min(axis=0) + self.positions.max(axis=0)) / 2

    @property
    def cells(self) -> Ints:
        sides = self.skin.sides
        return sides.cells[sides.face[np.concatenate(self.sides)]]


def in_a_row(edges: Ints) -> Ints:
    nodes = edges.ravel()
    return nodes[np.diff(nodes, prepend=-1) != 0]


def _chains(skin: Skin, chosen: Ints, stops: Iterable[int] = ()) -> Iterator[Seam]:
    """The edges of the `chosen` sides, joined at each node that has just two and is no stop."""
    order = chosen[np.argsort(skin.sides.edge[chosen], kind="stable")]
    firsts = np.flatnonzero(np.diff(skin.sides.edge[order], prepend=-1))
    sides, edges = np.split(order, firsts[1:]), skin.sides.nodes[order[firsts]].tolist()
    at_node: dict[int, list[int]] = defaultdict(list)
    for edge, (start, _, end) in enumerate(edges):
        for node in {start, end}:
            at_node[node].append(edge)
    ends = {node for node, own in at_node.items() if len(own) != 2} | (set(stops) & set(at_node))
    nodes = np.array(list(at_node), np.int64)
    by_position = nodes[np.lexsort(skin.faces.positions(nodes).T[::-1])].tolist()
    taken: set[int] = set()
    for start in sorted(by_position, key=lambda node: node not in ends):  # rings come last
        for edge in at_node[start]:
            node, chain, rows = start, [], []
            while edge not in taken:
                taken.add(edge)
                first, middle, last = edges[edge]
                far = last if first == node else first
                rows.append((node, node if middle == first else middle, far))
                chain.append(sides[edge])
                node = far
                if node not in ends:
                    edge = sum(at_node[node]) - edge
            if chain:
                yield Seam(skin, np.array(rows), chain)


def _runs_lengthwise(fold: Seam) -> bool:
    """Whether a fold is straight, and both its plates are narrower than it is long."""
    positions, sides = fold.positions, fold.skin.sides
    span = positions[-1] - positions[0]
    if fold.length > _STRAIGHT * np.linalg.norm(span):
        return False
    reach, middle = 0.99 * fold.length, (positions[0] + positions[-1]) / 2
    for side in fold.sides[0]:
        plate, way = fold.skin.patch(sides.patches[sides.face[side]]), sides.inwards[side]
        may_be_wide = ((plate.faces.positions(plate.nodes) - middle) @ way).max() > reach
        if may_be_wide and plate.locator.probe(middle + reach * way, slack=0.01).found[0]:
            return False
    return True


def _truly_sharp(skin: Skin, sides: Ints) -> Mask:
    """Leaves out the facets of a coarsely meshed hole or radius."""
    nodes = skin.sides.nodes[sides]
    faces = skin.faces.touching(skin.faces.touching(nodes.ravel()).nodes())
    sharp = outer.Skin(faces, *faces.normals_at_nodes()).creases.sharp
    return sharp[nodes[:, 0]] & sharp[nodes[:, 2]]


def _notches(skin: Skin) -> Iterator[Seam]:
    """The sharp re-entrant corners in the free edges of shells, where plates meet in one plane."""
    sides = skin.sides
    if not len(free := np.flatnonzero(sides.free)):
        return
    ends = sides.nodes[free, ::2]
    for node in np.flatnonzero(outer.Skin.of(skin.faces, at=ends.ravel()).creases.sharp):
        own = free[(ends == node).any(axis=1)]
        if len(own) == 2 and np.ptp(sides.patches[sides.face[own]]) == 0:
            yield Seam(skin, np.full((1, 3), node), [own])


def _ends_a_gap(seam: Seam, gap: float) -> bool:
    """Whether it is the tip of a slit, or a corner of a slot that is under `gap` wide."""
    middle = len(seam.edges) // 2
    if seam.skin.kind == SHELL or len(seam.sides[middle]) != 2:
        return False
    ways = seam.inwards(seam.sides[middle])
    if abs(cosine := ways[0] @ ways[1]) > _SQUARE:
        return bool(cosine > _SLIT)
    start = seam.skin.faces.positions(seam.edges[middle, ::2]).mean(axis=0)
    far_wall = start + gap * (ways[:, None] + _UP_THE_WALL[:, None] * ways[::-1, None])
    return bool(seam.skin.inside.probe(far_wall, slack=0.0).found.reshape(2, -1).all(axis=1).any())


def _of_skin(skin: Skin) -> Iterator[Seam]:
    sharp = skin.sides.sharp
    if skin.kind == SOLID and len(sharp):
        sharp = sharp[skin.sides.crease[sharp] | _truly_sharp(skin, sharp)]
    if skin.kind == SHELL:
        plain = skin.sides.plain_fold[sharp]
        junctions = skin.sides.nodes[sharp[~plain]].ravel().tolist()
        welded = [sharp[:0]]
        for fold in _chains(skin, sharp[plain], junctions):
            if _runs_lengthwise(fold):
                yield replace(fold, is_corner=True)
            else:
                welded += fold.sides
        yield from _chains(skin, np.concatenate(welded), junctions)
        yield from _notches(skin)
        sharp = sharp[~plain]
    yield from _chains(skin, sharp)


def find_seams(skins: Iterable[Skin], mm: float) -> list[Seam]:
    """Each is named by the middle of the box around it, in whole mm, and so by nothing else.

    Of several with one middle, such as rings within each other, the longer get "#2" and so on.
    """
    by_name = defaultdict(list)
    for seam in (seam for skin in skins for seam in _of_skin(skin)):
        middle = np.floor(seam.centre * mm + 0.53).astype(int)  # halves are common, so not there
        by_name["C" if seam.is_corner else "S", *middle.tolist()].append(
            replace(seam, is_root=_ends_a_gap(seam, _ROOT_GAP / mm))
        )
    found = []
    for (letter, x, y, z), seams in sorted(by_name.items()):
        seams.sort(key=lambda seam: (round(seam.length * mm), *seam.positions.mean(axis=0)))
        for count, seam in enumerate(seams, 1):
            found.append(replace(seam, name=f"{letter}({x},{y},{z})" + f"#{count}" * (count > 1)))
    return found
