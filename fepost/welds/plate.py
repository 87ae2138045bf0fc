"""The plate's face beyond a weld toe, and walks across it."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError
from fepost.mesh.elements import Elements
from fepost.mesh.probe import Probe
from fepost.mesh.shapes import unit
from fepost.welds.skin import SOLID, Patch, Skin, Skins

_STEPS = 3  # from one read-out point to the next
_EDGE_DEPTH = 1.5  # a solid face that is this much deeper than wide is a plate's edge
_AROUND, _WAYS = 4.0, 24  # toe lengths within which, and directions in which, its width is taken
_ROUND, _OFF_AXIS = 0.7, 0.15  # of a bar: the cosine that its normals span, and diameters
_STRAY = 0.05  # how far a walk may be held back by the plate's edge, over its length


def written(point: Floats) -> str:
    """As a job would give it."""
    point = np.where(abs(point) < 1e-9 * abs(point).max(), 0.0, point)
    return f"[{', '.join(f'{value:.6g}' for value in point)}]"


def dot(first: Floats, second: Floats) -> Floats:
    return (first * second).sum(axis=-1)


def is_round_bar(starts: Floats, normals: Floats, ways: Floats, depth: float) -> bool:
    """Whether points round a solid, with `ways` along it, all have one axis at half its `depth`."""
    if len(starts) < 3 or not np.isfinite(depth) or (normals @ normals[0]).min() > _ROUND:
        return False
    centres, axis = starts - depth / 2 * normals, unit(ways.mean(axis=0))
    off_axis = np.linalg.norm(np.cross(centres - centres.mean(axis=0), axis), axis=1)
    return bool(axis.any() and off_axis.max() < _OFF_AXIS * depth)


@dataclass(frozen=True, eq=False)
class ReadOut:
    """A point ahead of each place on the toe; `way` is the one in which the walk arrived."""

    probe: Probe
    way: Floats


@dataclass(frozen=True, eq=False)
class Plate:
    """A patch of a skin. `tolerance` is how far from it a given point may lie."""

    skin: Skin
    patch: Patch
    tolerance: float

    @property
    def faces(self) -> Elements:
        return self.patch.faces

    @property
    def folds(self) -> Ints:
        return self.patch.folds

    def nearest(self, points: Floats, beyond: float = 0.0) -> Probe:
        return self.patch.locator.probe(points, tolerance=self.tolerance + beyond, slack=0.0)

    def _straight(self, start: Floats, way: Floats, distances: Floats) -> list[ReadOut]:
        """Shortcut: all steps of all walks in one probe. Nothing, if any misses the plate."""
        steps = np.repeat(np.diff(distances, prepend=0.0) / _STEPS, _STEPS).cumsum()
        points = start + steps[:, None, None] * way
        probe = self.patch.locator.probe(points, tolerance=self.tolerance / 100, slack=0.0)
        rows = np.arange(len(probe.cells)).reshape(len(steps), -1)[_STEPS - 1 :: _STEPS]
        return [ReadOut(probe[own], way) for own in rows] if probe.found.all() else []

    def walk(self, start: Floats, way: Floats, distances: Floats) -> tuple[list[ReadOut], Mask]:
        """Go straight over the plate from each start; also give which walks leave it."""
        if self.patch.is_flat and (found := self._straight(start, way, distances)):
            return found, np.zeros(len(start), bool)
        here, strayed, found = start, np.zeros(len(start)), []
        for length in np.diff(distances, prepend=0.0):
            for _ in range(_STEPS):
                aim = here + way * length / _STEPS
                probe = self.patch.locator.probe(aim, tolerance=length / _STEPS)
                normals = np.nan_to_num(probe.normals)
                here = np.where(probe.found[:, None], probe.positions, here)
                miss = aim - here
                strayed += np.linalg.norm(miss - normals * dot(miss, normals)[:, None], axis=1)
                way = unit(way - normals * dot(way, normals)[:, None])
            found.append(ReadOut(probe, way))
        return found, strayed > _STRAY * distances[-1]

    def element_lengths(self, starts: Floats, ways: Floats) -> Floats:
        """How far the face at each start reaches along its way; 0 where there is none."""
        weights = self.nearest(starts + ways * self.tolerance / 20).weights.tocoo()
        heights = dot(self.faces.positions(weights.col) - starts[weights.row], ways[weights.row])
        low, high = np.zeros((2, len(starts)))
        np.minimum.at(low, weights.row, heights)
        np.maximum.at(high, weights.row, heights)
        return high - low

    def edge_width(self, nodes: Ints, depth: float) -> float | None:
        """The face's width along the toe through `nodes`, if it is the edge of a solid plate.

        `depth` is that of the solid under the face.
        """
        if self.skin.kind != SOLID or not np.isfinite(depth):
            return None
        toe, around = self.faces.positions(nodes), self.faces.touching(nodes)
        if len(np.unique(nodes)) < 2:  # one place, whose faces give the directions
            toe = self.faces.positions(np.intersect1d(around.nodes(), self.folds))
        steps = np.diff(toe, axis=0)
        if not len(steps := steps[steps.any(axis=1)]):
            return None
        radius = min(depth, _AROUND * float(np.linalg.norm(np.ptp(toe, axis=0))))
        apart = np.linalg.norm(self.faces.positions(self.patch.nodes) - toe[len(toe) // 2], axis=1)
        near = self.faces.touching(np.r_[nodes, self.patch.nodes[apart <= radius]]).nodes()
        ways = unit(steps[:: 1 + len(steps) // _WAYS])
        width = float(np.ptp(self.faces.positions(near) @ ways.T, axis=0).min())
        return width if width < min(depth / _EDGE_DEPTH, radius) else None


@dataclass(frozen=True, eq=False)
class Given:
    """A job's `plate` and toe, on the plate's own surface.

    Where they were given on one face of expanded shells, `outwards` leads from `point` to that.
    """

    plate: Plate
    point: Floats
    toe: Floats
    outwards: Floats | None = None


def _plate_at(skin: Skin, point: Probe, toe: Floats, tolerance: float, lift: float) -> Plate:
    """A point on an edge lies on several patches. The one that holds the toe is meant."""
    plates = [Plate(skin, patch, tolerance) for patch in skin.patches_at(point.weights.indices)]

    def misfit(plate: Plate) -> tuple[bool, int, float]:
        own = plate.nearest(point.positions)
        missed = np.count_nonzero(~plate.nearest(toe, lift).found)
        return not own.found[0], int(missed), float(np.nan_to_num(own.distances[0]))

    return min(plates, key=misfit)


def _on_expanded(skin: Skin, point: Floats, toe: Floats, tolerance: float) -> Given | None:
    assert skin.thickness is not None and skin.expanded
    reach = tolerance + float(np.nanmax(skin.thickness))
    probe = skin.locator.probe(point, tolerance=reach, slack=0.0)
    if not probe.found[0] or probe.distances[0] > tolerance + skin.thickness[probe.cells[0]]:
        return None
    outwards = point - probe.positions[0]
    lift = abs(float(outwards @ probe.normals[0]))
    if probe.distances[0] > lift + tolerance:
        return None
    plate = _plate_at(skin, probe, toe, tolerance, lift)
    feet = plate.nearest(toe, lift)
    toe = np.where(feet.found[:, None], feet.positions, toe)
    on_face = lift > 0.4 * skin.thickness[probe.cells[0]]
    on_face &= probe.cells[0] not in skin.expanded.guessed  # the deck may lie on that face
    return Given(plate, probe.positions[0], toe, outwards if on_face else None)


def given_plate(skins: Skins, point: Floats, toe: Floats, tolerance: float) -> Given:
    """The plate at `point`. A flat mesh is a section if the toe is one point of its outline."""
    section = skins.section if len(toe) == 1 else None
    if section and not section.locator.probe(toe, tolerance=tolerance).found[0]:
        section = None
    tried = [section] if section else skins.spatial
    for skin in sorted(tried, key=lambda each: each.expanded is not None):
        if skin.expanded:
            if found := _on_expanded(skin, point, toe, tolerance):
                return found
        elif (probe := skin.locator.probe(point, tolerance=tolerance, slack=0.0)).found[0]:
            return Given(_plate_at(skin, probe, toe, tolerance, 0.0), probe.positions[0], toe)
    if not tried:
        raise InputError("the mesh has no linear or quadratic solids or shells to read from.")
    points = np.concatenate([skin.faces.positions(skin.faces.nodes()) for skin in tried])
    nearest = points[np.linalg.norm(points - point, axis=1).argmin()]
    raise InputError(
        f"`plate`, {written(point)}, is not on the mesh's surface, whose nearest node is at "
        f"{written(nearest)}. Give a point on the plate's face beyond the toe, in the mesh's "
        "own unit."
    )
