"""The toes of a seam: one for each plate that meets there, with that plate's thickness."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh.shapes import unit
from fepost.mesh.topology import components
from fepost.welds.plate import Plate, is_round_bar
from fepost.welds.seams import Seam, in_a_row
from fepost.welds.skin import SHELL, Patch, Skin

_PARALLEL = np.cos(np.radians(20.0))  # a plate's far face
_TAPERED = np.cos(np.radians(45.0))  # and that of a taper
_OBTUSE = np.cos(np.radians(105.0))  # between a plate and a weld's own face
_AHEAD = np.array([0.01, 0.3, 1, 2, 3, 4, 5, 6, 8])  # elements; where a solid's thickness is tried
_FACING = -0.25  # the cosine between a plate and the way back from a cap's far toe
_CURLED = np.cos(np.radians(10.0))  # between the start of a curved fillet and its middle
_POINTED = np.cos(np.radians(50.0))  # between a toe and the edge of a plate that runs out on it
_SAMPLES = 7
_WIDEST_BEAD, _WIDEST_CAP = 2.5, 5.0  # thicknesses


@dataclass(frozen=True, eq=False)
class Run:
    """The stretch of a seam along which one plate lies on one side of it."""

    seam: Seam
    edges: Ints
    sides: Ints
    closed: bool

    @property
    def skin(self) -> Skin:
        return self.seam.skin

    @property
    def patch(self) -> Patch:
        return self.skin.patch(self.skin.sides.patches[self.skin.sides.face[self.sides[0]]])

    @property
    def nodes(self) -> Ints:
        return in_a_row(self.seam.edges[self.edges])[: -1 if self.closed else None]

    @property
    def middles(self) -> Floats:
        """Of its edges; on the face itself where that is curved."""
        at = self.skin.faces.positions(edges := self.seam.edges[self.edges])
        return np.where((edges[:, 1] != edges[:, 0])[:, None], at[:, 1], (at[:, 0] + at[:, 2]) / 2)

    @property
    def inwards(self) -> Floats:
        return self.seam.inwards(self.sides)

    @property
    def length(self) -> float:
        ends = self.skin.faces.positions(self.seam.edges[self.edges])
        return float(np.linalg.norm(np.diff(ends, axis=1), axis=2).sum())

    @property
    def may_be_bead(self) -> bool:
        """Whether it is a solid's face, or a free edge, that meets the other obtusely, as a weld's
        own does."""
        if self.skin.kind == SHELL and not self.seam.is_notch:
            return False
        pairs = (self.seam.inwards(self.seam.sides[edge]) for edge in self.edges)
        return bool(np.median([pair[0] @ pair[1] for pair in pairs]) < _OBTUSE)

    def is_cap(self) -> bool:
        """Whether it is a butt weld's cap: a face that rises from a plate, and soon comes down
        again to another toe in line with that plate."""
        if self.skin.kind == SHELL or not self.may_be_bead:
            return False
        sides, middle = self.skin.sides, len(self.edges) // 2
        edge, own = self.edges[middle : middle + 1], self.sides[middle]
        pair = self.seam.sides[edge[0]]
        plate = Run(self.seam, edge, pair[pair != own][:1], closed=False)
        rising, level = self.inwards[middle], -plate.inwards[0]
        far = sides.sharp[sides.patches[sides.face[sides.sharp]] == sides.patches[sides.face[own]]]
        if not len(far := far[sides.inwards[far] @ level < _FACING]):
            return False
        chords = self.skin.faces.positions(sides.nodes[far, ::2]).mean(axis=1)
        chords = chords - self.middles[middle]
        chord = chords[np.linalg.norm(chords, axis=1).argmin()]
        along = unit(np.cross(rising, level))
        chord = chord - along * (chord @ along)
        comes_down = unit(chord) @ level > unit(rising + level) @ level
        return bool(comes_down and np.linalg.norm(chord) < _WIDEST_CAP * plate.thickness())

    def is_curved_fillet(self) -> bool:
        """Whether it is a face that curls from this toe to another, with no far face under its
        middle. At its start it may lie nearly level, as a plate does."""
        if self.skin.kind == SHELL or not self.may_be_bead:
            return False
        sides, middle = self.skin.sides, len(self.edges) // 2
        start, way, own = self.middles[middle], self.inwards[middle], self.sides[middle]
        far = sides.sharp[sides.patches[sides.face[sides.sharp]] == sides.patches[sides.face[own]]]
        chords = self.skin.faces.positions(sides.nodes[far, ::2]).mean(axis=1) - start
        ahead = (sides.inwards[far] @ way < 0) & (unit(chords) @ way > _TAPERED)
        if not len(chords := chords[ahead]):
            return False
        chord = chords[np.linalg.norm(chords, axis=1).argmin()]
        width = float(np.linalg.norm(chord))
        halfway = self.patch.locator.probe(start + chord / 2, tolerance=width / 2, slack=0.0)
        if not halfway.found[0] or np.linalg.norm(np.cross(halfway.normals[0], way)) > _CURLED:
            return False
        has_far_face = self.skin.rays.depths(halfway.positions, -halfway.normals)[1][0] > _PARALLEL
        return bool(not has_far_face and width < _WIDEST_BEAD * self.thickness())

    def in_a_point(self, places: Floats, reach: float) -> bool:
        """Whether all the places lie where its plate runs out to a point, and is about as narrow
        as `reach` or narrower."""
        sides, at = self.skin.sides, self.skin.faces.positions
        if self.closed or len(nodes := self.nodes) < 2:
            return False
        own = sides.patches[sides.face] == sides.patches[sides.face[self.sides[0]]]
        border = sides.nodes[own & ~sides.smooth & ~sides.toe_like, ::2]
        narrow = np.zeros(len(places), bool)
        for tip, before in (nodes[:2], nodes[:-3:-1]):
            onward = border[(border == tip).any(axis=1)].sum(axis=1) - tip
            cosine = (unit(at(onward) - at(tip)) @ unit(at(before) - at(tip))).max(initial=0.0)
            widths = np.linalg.norm(places - at(tip), axis=1) * np.sqrt(max(1 - cosine**2, 0))
            narrow |= (cosine > _POINTED) & (widths < 1.2 * reach)
        return bool(narrow.all())

    def is_bead(self) -> bool:
        """Whether it may be a weld's own face, and is no plate or too short for one."""
        if not self.may_be_bead:
            return False
        if self.is_cap() or self.is_curved_fillet() or np.isnan(thickness := self.thickness()):
            return True
        middle = len(self.edges) // 2
        ahead = self.middles[middle] + _WIDEST_BEAD * thickness * self.inwards[middle]
        return not self.patch.locator.probe(ahead, tolerance=thickness / 4, slack=0.0).found[0]

    def thickness(self) -> float:
        """In the mesh's unit; NaN for shells that state none, and where a solid is no plate.

        A taper has that at the toe, and a round bar its radius.
        """
        skin = self.skin
        if skin.thickness is not None:
            return float(np.median(skin.thickness[skin.sides.cells[skin.sides.face[self.sides]]]))
        some = np.unique(np.linspace(0, len(self.sides) - 1, _SAMPLES).astype(int))
        starts, ways = self.middles[some], self.inwards[some]
        extent = np.ptp(skin.faces.positions(self.patch.nodes), axis=0).max()
        ahead = (
            Plate(skin, self.patch, 1e-3 * extent).element_lengths(starts, ways)[:, None] * _AHEAD
        )
        points = starts[:, None] + ahead[..., None] * ways[:, None]
        on_face = self.patch.locator.probe(points, slack=0.5)
        depths, cosines = np.full((2, ahead.size), np.nan)
        found = on_face.found
        depths[found], cosines[found] = skin.rays.depths(
            on_face.positions[found], -on_face.normals[found]
        )
        depths, cosines = depths.reshape(ahead.shape), cosines.reshape(ahead.shape)
        near = ahead <= np.maximum(2 * depths, ahead[:, 1:2])
        least = np.where((cosines > _PARALLEL) & near, depths, np.inf)[:, 1:].min(axis=1)
        if (known := least < np.inf).mean() <= 0.5:
            return np.nan
        at_toe = depths[:, 0] * np.where(cosines[:, 0] > _PARALLEL, 1, cosines[:, 0])
        at_toe = np.where(cosines[:, 0] > _TAPERED, at_toe, np.inf)
        depth = float(np.median(np.minimum(least, at_toe)[known]))
        normals = on_face.normals[:: len(_AHEAD)]
        return depth / 2 if is_round_bar(starts, normals, ways, depth) else depth


def _fans(skin: Skin, seams: Sequence[Seam]) -> dict[tuple[int, int], int]:
    """By face and node of the seams: a number shared by the faces that join smoothly round it."""
    sides, count = skin.sides, len(skin.faces.points)
    on_seam = np.zeros(count, bool)
    for seam in seams:
        on_seam[seam.edges] = True
    side, end = np.nonzero(on_seam[sides.nodes[:, ::2]])
    node = sides.nodes[side, 2 * end]
    corners, corner = np.unique(sides.face[side] * count + node, return_inverse=True)
    joins = sides.smooth[side] & ~sides.toe_like[side]
    spokes, spoke = np.unique((sides.edge[side] * count + node)[joins], return_inverse=True)
    fans = components(len(corners) + len(spokes), corner[joins], len(corners) + spoke)
    keys = zip(*(part.tolist() for part in np.divmod(corners, count)), strict=True)
    return dict(zip(keys, fans.tolist(), strict=False))


def _runs(seam: Seam, fans: dict[tuple[int, int], int]) -> Iterator[Run]:
    face, count = seam.skin.sides.face, len(seam.edges)
    following = {}
    for edge in range(count - (not seam.closed)):
        node, onward = seam.edges[edge, 2], (edge + 1) % count
        by_fan = {fans[face[side], node]: (onward, side) for side in seam.sides[onward]}
        for side in seam.sides[edge]:
            if (fan := fans[face[side], node]) in by_fan:
                following[edge, side] = by_fan[fan]
    every = [(edge, side) for edge in range(count) for side in seam.sides[edge]]
    followers, taken = set(following.values()), set()
    for start in sorted(every, key=lambda each: each in followers):  # rings come last
        here, run = start, []
        while here not in taken:
            taken.add(here)
            run.append(here)
            here = following.get(here, start)
        if run:
            edges, sides = np.array(run).T
            yield Run(seam, edges, sides, following.get(run[-1]) == start)


def runs_of(seams: Sequence[Seam]) -> dict[Seam, list[Run]]:
    """Each seam's runs, in an order that their positions settle."""

    def place(run: Run) -> list[float]:
        beside = (run.middles + 0.05 * size * run.inwards - run.seam.centre) / size
        return np.r_[beside.min(axis=0), beside.max(axis=0)].round(2).tolist()

    skins = {seam.skin for seam in seams}
    fans = {skin: _fans(skin, [seam for seam in seams if seam.skin is skin]) for skin in skins}
    found = {}
    for seam in seams:
        size = seam.length or 1.0
        found[seam] = sorted(_runs(seam, fans[seam.skin]), key=place)
    return found
