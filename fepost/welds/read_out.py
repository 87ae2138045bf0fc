"""Where the stress of a toe is read, and the weights that make the hot-spot stress of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError
from fepost.welds.plate import Plate, dot, written
from fepost.welds.skin import SHELL
from fepost.welds.toe import Toe

_LAYERS = 50  # of two Gauss points each, through the thickness
_TURNS = np.radians([20, -20, 35, -35, 50, -50, 65, -65])
_NEAR_END = 1.75  # last distances; the tangent of 60 degrees


@dataclass(frozen=True, eq=False)
class Reading:
    """One term of the hot-spot stress, at every place of a toe.

    `weights` is sparse (places, mesh points), and holds the term's factor. `across` and `along`
    are the weld's directions at `positions`, which on a curved plate are not those at the toe.
    A term for the `membrane` takes the mean of a shell's faces.
    """

    weights: Any
    cells: Ints
    positions: Floats
    across: Floats
    along: Floats
    membrane: bool = False


def extrapolation_factors(distances: Floats) -> Floats:
    """Lagrange's weights for the value at the toe: 5/3 and -2/3 for 0.4 and 1.0."""
    return np.linalg.inv(np.vander(distances / distances[0], increasing=True))[0]


def _turned(toe: Toe, angles: Floats) -> Floats:
    return np.cos(angles)[:, None] * toe.across + np.sin(angles)[:, None] * toe.along


def _turns(plate: Plate, toe: Toe, distances: Floats, left: Mask) -> Floats:
    """Where a toe meets the plate's edge askew, the least turn that keeps a path on the plate."""
    turns, waiting = np.zeros(len(left)), np.zeros(len(left), bool)
    for end in (0, -1) if not toe.closed and left.mean() <= 0.5 else ():
        if np.count_nonzero(toe.nodes == toe.nodes[end]) == 1:  # a tip has several places
            waiting |= left & (abs(toe.distances - toe.distances[end]) <= _NEAR_END * distances[-1])
    for turn in _TURNS:
        if len(rows := np.flatnonzero(waiting)):
            ways = _turned(toe[rows], np.full(len(rows), turn))
            stay = rows[~plate.walk(toe.positions[rows], ways, distances)[1]]
            turns[stay], waiting[stay] = turn, False
    return turns


def extrapolated(
    plate: Plate, toe: Toe, distances: Floats, factor: float = 1.0
) -> tuple[list[Reading], Mask]:
    """The surface stress at `distances` from the toe, carried back to it and times `factor`.

    Also gives the places whose read-out points leave the plate.
    """
    found, left = plate.walk(toe.positions, toe.across, distances)
    if (turns := _turns(plate, toe, distances, left)).any():
        found, left = plate.walk(toe.positions, _turned(toe, turns), distances)
    readings, cos, sin = [], np.cos(turns)[:, None], np.sin(turns)[:, None]
    for point, share in zip(found, extrapolation_factors(distances), strict=True):
        probe, beside = point.probe, np.cross(point.probe.normals, point.way)
        beside *= np.sign(dot(beside, _turned(toe, turns + np.pi / 2)))[:, None]
        axes = cos * point.way - sin * beside, sin * point.way + cos * beside
        readings.append(
            Reading(factor * share * probe.weights, probe.cells, probe.positions, *axes)
        )
    return readings, left


def _through(plate: Plate, starts: Floats, ways: Floats, layers: int, shape: Any) -> Any:
    """The weights of the mean of `shape(depth)` times the stress, along `ways` into a solid."""
    from scipy.sparse import eye_array, kron

    depths = ((np.arange(layers)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5) / layers).ravel()
    probe = plate.skin.inside.probe(starts[:, None] + depths[:, None] * ways[:, None])
    if not probe.found.all():
        place, layer = divmod(probe.found.argmin(), len(depths))
        raise InputError(
            f"under {written(starts[place])} the part ends at {depths[layer]:.0%} of "
            "`thickness`. The mesh must hold the plate's whole thickness; check that, and "
            "`length_unit`."
        )
    return kron(eye_array(len(starts)), shape(depths[None]) / len(depths), "csr") @ probe.weights


def linearised(plate: Plate, toe: Toe, thickness: float, *, measured: bool) -> list[Reading]:
    """Membrane plus bending stress of the section under the toe: the mean of (4 - 6 y/t) stress.

    A `measured` thickness is that of the whole toe, so the section may end sooner at some places.
    """
    starts = toe.positions + toe.across * plate.tolerance / 1000
    at_toe = plate.nearest(starts)
    if plate.skin.expanded:
        return [Reading(at_toe.weights, at_toe.cells, toe.positions, toe.across, toe.along)]
    if plate.skin.kind == SHELL:
        raise InputError(
            "a shell's stress is already linear through its thickness. Choose a `method` that "
            "extrapolates."
        )
    depths = np.full(len(starts), thickness)
    if measured and np.isfinite(own := plate.skin.rays.depths(starts, -toe.normals)[0]).any():
        depths = np.minimum(np.nan_to_num(own, nan=float(np.nanmin(own))), thickness)
    down = -depths[:, None] * toe.normals
    weights = _through(plate, toe.positions, down, _LAYERS, lambda depth: 4 - 6 * depth)
    return [Reading(weights, at_toe.cells, toe.positions + down, toe.across, toe.along)]


def membrane_terms(
    plate: Plate, toe: Toe, readings: list[Reading], thickness: float, share: float
) -> list[Reading]:
    """Terms that add `share` of the membrane stress across the toe, read as `readings` are."""
    terms = []
    for reading in readings:
        weights = reading.weights
        if plate.skin.kind != SHELL:
            on_surface = plate.nearest(reading.positions).found.all()
            starts = reading.positions if on_surface else toe.positions
            down = -np.cross(reading.across, reading.along)
            depths = np.fmin(plate.skin.rays.depths(starts, down)[0], thickness)[:, None]
            weights = _through(plate, starts, depths * down, _LAYERS // 5, np.ones_like)
            weights = weights * reading.weights.sum(axis=1)[:, None]
        only_across = np.zeros_like(reading.along)
        terms.append(
            replace(reading, weights=(share * weights).tocsr(), along=only_across, membrane=True)
        )
    return terms
