"""From the stress round a hotspot to a word on its mesh, with the reason.

The limits were set on the CalculiX models of `cases/notches`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh import shapes
from fepost.mesh.cells import corner_count
from fepost.mesh.skin import KINK, Skin
from fepost.notches import tensors
from fepost.notches.singular import Singularities
from fepost.notches.surroundings import RINGS, Surroundings
from fepost.results.hotspots import COARSE, RESOLVED, SINGULAR

# The most that the stress may fall across one element. Where it is constant within each, the
# average at the nodes hides much of the true fall.
_FALL_QUADRATIC, _FALL_LINEAR, _FALL_CONSTANT = 0.5, 0.4, 0.12
_SLIGHT_FALL = 0.8  # up to this, quadratic elements still follow a peak fairly well
_FALL_IN_BENDING = 0.7  # for linear hexahedra, where the field is a straight line
_STRAIGHT = 0.07  # how far from that line it may be, over the whole fall
_ALONG = 0.35  # and how much it may then fall along the surface
_CONE = 0.8  # the cosine from the inward normal within which the line is followed
_IN_LINE = 0.97  # and that within which a node lies straight under another
_SHARES_PEAK = 0.6  # a singular neighbour with this much of the hotspot's stress causes it


@dataclass(frozen=True)
class Finding:
    """`mesh` is None where it cannot be told. `slight` is for coarse, but reading little low."""

    mesh: str | None
    reason: str
    slight: bool = False


@dataclass(frozen=True, eq=False)
class Signs:
    """Judges the hotspots of `around`, whose points have the (points, 6) `stress`.

    `one_value` says that the file has one value a cell. `oriented` says that the tensors are in the
    mesh's own axes, and `two_sided` that they come from either face of a shell.
    """

    around: Surroundings
    stress: Floats
    one_value: bool = False
    oriented: bool = True
    two_sided: bool = False

    @cached_property
    def _size(self) -> Floats:
        return tensors.size(self.stress)

    @cached_property
    def _surface(self) -> Singularities:
        skin = Skin.of(self.around.body, at=np.flatnonzero(self.around.rings < RINGS))
        unknown = np.full((len(skin.nodes), 6), np.nan)
        return Singularities(skin, self.stress[skin.nodes] if self.oriented else unknown)

    @cached_property
    def _level(self) -> Floats:
        """Each point's stress over its hotspot's; negative where it acts the other way."""
        centres = self.around.centres[self.around.spots]
        level = tensors.ratio(self._size, self._size[centres])
        if self.two_sided or not self.oriented:
            return level
        return np.copysign(level, tensors.inner(self.stress, self.stress[centres]))

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """By point: the fall that its poorest cell may have, and its cells' least thickness."""
        body = self.around.body.touching(self.around.centres)
        limit, thickness = np.ones(len(body.points)), np.zeros(len(body.points))
        for group in body.groups:
            simplex = corner_count(group.name) == body.dimension + 1
            own = _FALL_CONSTANT if simplex or group.name == "wedge" else _FALL_LINEAR
            own = _FALL_QUADRATIC if shapes.is_quadratic(group.name) else own
            np.minimum.at(limit, group.nodes, _FALL_CONSTANT if self.one_value else own)
            x = body.positions(group.nodes[:, : corner_count(group.name)])
            apart = np.sort(np.linalg.norm(x[:, :, None] - x[:, None], axis=3), axis=2)
            np.maximum.at(thickness, group.nodes, apart[:, :, 2:3].mean(axis=1))
        return limit, thickness

    def finding(self, spot: int, depth: float = 0.0) -> Finding:
        """`depth` is how far under the surface the hotspot's stress is read."""
        around, centre = self.around, self.around.centres[spot]
        if not self._size[centre] > 0:
            return Finding(None, "the stress there is not known")
        own = np.flatnonzero((around.spots == spot) & (around.rings < RINGS) & (self._size >= 0))
        near = own[around.rings[own] <= 1]
        peak, surface = near[abs(self._level[near]) > _SHARES_PEAK], self._surface
        sharp = peak[(surface.sharp if self.oriented else surface.skin.creases.sharp)[peak]]
        limit, thickness = (values[centre] for values in self._cells)
        fine = thickness <= depth * (1.2 if limit == _FALL_QUADRATIC else 0.6)
        if len(sharp):
            corner = (
                f"it lies {'on' if centre in sharp else 'beside'} a sharp re-entrant corner, where "
                f"the surface turns by {surface.angle[sharp].max():.0f} degrees"
            )
            if not depth:
                return Finding(SINGULAR, corner)
            if not fine:
                return Finding(COARSE, f"{corner}, and is read too few elements deep")
        elif share := surface.concentrated[peak].max():
            return Finding(
                SINGULAR,
                f"a surface that is free nearby bears {share:.0%} of the stress there, as at the "
                "edge of a constraint, a point load or a crack's tip",
            )
        elif self._is_spike(centre, own, 0.2 if limit == _FALL_CONSTANT else 0.05):
            return Finding(
                SINGULAR,
                "the stress rises to a point there with no notch to cause it, as under a point "
                "load or a point constraint",
            )
        if fine:
            return Finding(RESOLVED, "its stress is read at least one element under the surface")
        return self._by_fall(centre, near, own, float(limit))

    def _by_fall(self, centre: int, near: Ints, own: Ints, limit: float) -> Finding:
        fall, angle = 1 - self._level[near].min(), self._surface.angle[near].max()
        if angle > KINK and not self._surface.skin.creases.sharp[near].any():
            return Finding(
                COARSE, f"its notch is meshed as facets that meet at {angle:.0f} degrees"
            )
        change = "changes its sign" if fall > 1 else f"falls by {max(fall, 0):.0%}"
        falls = f"the stress {change} across one element"
        if limit == _FALL_LINEAR and fall > _FALL_CONSTANT and self._is_halved(centre, own):
            return Finding(
                COARSE,
                f"{falls} and twice as fast beneath, as in elements with one stress point, such "
                "as C3D8R, which hold the stress of half an element under the surface",
            )
        if fall <= limit:
            return Finding(RESOLVED, falls)
        bends = limit == _FALL_QUADRATIC or (limit == _FALL_LINEAR and fall <= _FALL_IN_BENDING)
        if bends and self._is_bending(centre, own):
            return Finding(RESOLVED, f"{falls}, but in a straight line, as in plain bending")
        kind = "with one value a cell" if self.one_value else "in elements of this type"
        slight = bool(limit == _FALL_QUADRATIC and fall <= _SLIGHT_FALL)
        falls = falls.replace(f"by {limit:.0%}", f"by just over {limit:.0%}")
        return Finding(COARSE, f"{falls}, and a fall of {limit:.0%} is the most {kind}", slight)

    def _is_halved(self, centre: int, own: Ints) -> bool:
        """Whether the first element under a face has half the slope of the second.

        A straight line of stress looks so if each element's one value is averaged to the nodes.
        """
        skin, points = self._surface.skin, self.around.body.points
        offsets, rings = points[own] - points[centre], self.around.rings[own]
        for patch in np.flatnonzero(skin.nodes == centre):
            depths = -offsets @ skin.normals[patch]
            under = depths > _IN_LINE * np.linalg.norm(offsets, axis=1)
            first, second = (np.flatnonzero(under & (rings == ring)) for ring in (1, 2))
            if len(first) == len(second) == 1:
                line = [first[0], second[0]]
                falls = -np.diff(self._level[own[line]], prepend=1)
                upper, lower = falls / np.diff(depths[line], prepend=0)
                if falls[0] > _FALL_CONSTANT and abs(lower - 2 * upper) < 0.15 * upper:
                    return True
        return False

    def _is_bending(self, centre: int, own: Ints) -> bool:
        """Whether the stress is even along a face, and runs straight to about zero beneath it."""
        skin, offsets = (
            self._surface.skin,
            self.around.body.points[own] - self.around.body.points[centre],
        )
        distances = np.linalg.norm(offsets, axis=1)
        for patch in np.flatnonzero(skin.nodes == centre):
            faces = np.isin(skin.entry_faces, skin.entry_faces[skin.entry_patches == patch])
            under = -offsets @ skin.normals[patch] > _CONE * distances
            fall = 1 - self._level[own[under]]
            if self._level[skin.entry_nodes[faces]].min() > 1 - _ALONG and (fall > 0.9).any():
                slope = np.linalg.lstsq(offsets[under], fall, rcond=1e-4)[0]
                if abs(offsets[under] @ slope - fall).max() < _STRAIGHT * fall.max():
                    return True
        return False

    def _is_spike(self, centre: int, own: Ints, least: float) -> bool:
        """Whether it falls by `least` every way, and ever more slowly, on a flat or no surface."""
        own, skin = own[own != centre], self._surface.skin
        first, drop = self.around.rings[own] == 1, 1 - abs(self._level[own])
        if first.all() or not first.any() or drop[first].min() < least:
            return False
        faces = np.isin(skin.entry_faces, skin.entry_faces[skin.entry_nodes == centre])
        normals, of_face = skin.entry_normals[faces], skin.entry_faces[faces]
        bent = (normals * normals[np.searchsorted(of_face, of_face)]).sum(axis=1) < 0.9995
        if bent.any() or self._surface.angle[[centre, *own[first]]].any():
            return False
        points = self.around.body.points
        slope = tensors.ratio(drop, np.linalg.norm(points[own] - points[centre], axis=1))
        return bool(np.median(slope[first]) > 1.3 * np.median(slope[~first]))
