"""Pairs the hotspots of two results by position, whatever their meshes."""

import math
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh.topology import connectivity
from fepost.results.hotspots import Hotspot
from fepost.results.ranking import ranked_by
from fepost.results.result import Result

_ELEMENTS = 1.0  # how many element sizes apart two hotspots may lie, on top of their own patches
_SAME_NODE = 1e-5  # of the part's size
_WIDEST_PATCH = 0.05  # of the part's size; a patch on a flat stress field can span the whole part
_FARTHEST = 0.15  # of the part's size, that a peak may have moved within its basin


@dataclass(frozen=True)
class Place:
    """A node of one result. `rank` is its hotspot's, or None if it only lies at the other's."""

    rank: int | None
    node: int
    position: tuple[float, ...]
    life: float
    load_factor: float | None
    mesh: str | None = None


def _elements_at(result: Result, index: int) -> list[Ints]:
    """The nodes of each element at a node."""
    offsets, nodes = connectivity(result.mesh)
    cells = np.searchsorted(offsets, np.flatnonzero(nodes == index), side="right") - 1
    return [nodes[offsets[c] : offsets[c + 1]] for c in cells]


def _element_size(result: Result, index: int) -> float:
    """The longest side of the box round any element at a node."""
    points = np.asarray(result.mesh.points, float)
    sides = (np.ptp(points[nodes], axis=0).max() for nodes in _elements_at(result, index))
    return float(max(sides, default=0.0))


def _reach(result: Result, spot: Hotspot) -> float:
    patch = min(spot.extent / 2, _WIDEST_PATCH * result.mesh.length)
    return max(patch, _ELEMENTS * _element_size(result, spot.index))


def _of_hotspot(spot: Hotspot) -> Place:
    return Place(spot.rank, spot.node, spot.position, spot.life, spot.load_factor, spot.mesh)


def _distances(result: Result, position: tuple[float, ...]) -> Floats:
    """To each node; infinite if that is not assessed."""
    distances = np.linalg.norm(np.asarray(result.mesh.points, float) - position, axis=1)
    return np.where(np.isnan(result["life"]), np.inf, distances)


def leaves_out(result: Result, position: tuple[float, ...]) -> bool:
    """Whether the run's regions keep a position from being assessed."""
    job = result.summary["job"]
    regions = job.get("region", [])
    if not (regions and (any(each.get("exclude") for each in regions) or not job.get("material"))):
        return False
    distances = np.linalg.norm(np.asarray(result.mesh.points, float) - position, axis=1)
    index = int(distances.argmin())
    farther = _distances(result, position).min() - distances[index]
    # Inner nodes, and those beside a toe, may have no life whatever the regions are.
    is_sparse = job.get("weld") or job["analysis"].get("nodes") == "surface"
    if is_sparse and distances[index] > _SAME_NODE * result.mesh.length:
        return bool(farther > _element_size(result, index))
    return bool(farther > 0)


def _in_basin(result: Result, spot: Hotspot, position: tuple[float, ...]) -> bool:
    """Whether the way from a position to ever worse nodes ends at the hotspot."""
    values = np.nan_to_num(result[ranked_by(result.summary)], nan=np.inf)
    index = int(_distances(result, position).argmin())
    while True:
        around = np.concatenate([[index], *_elements_at(result, index)])
        if (worst := int(around[values[around].argmin()])) == index:
            return math.dist(result.mesh.points[index], spot.position) <= _reach(result, spot)
        index = worst


def _at(result: Result, position: tuple[float, ...]) -> Place | None:
    """The assessed node nearest a position, if that is within one of its elements."""
    life, points = result["life"], np.asarray(result.mesh.points, float)
    distances = _distances(result, position)
    index = int(distances.argmin())
    if distances[index] > _element_size(result, index) or leaves_out(result, position):
        return None
    has_factor = "load_factor" in result.mesh.point_data
    factor = float(result["load_factor"][index]) if has_factor else None
    node, place = int(result["node_id"][index]), tuple(points[index].tolist())
    return Place(None, node, place, float(life[index]), factor)


def matched(first: Result, second: Result) -> list[tuple[Place | None, Place | None]]:
    """Each hotspot of either, with the other's hotspot there, or else its nearest node.

    The nearest hotspots pair first, so that none has two partners.
    """
    results = first, second
    reaches = [[_reach(result, spot) for spot in result.hotspots] for result in results]
    near = sorted(
        (math.dist(one.position, other.position), i, j)
        for i, one in enumerate(first.hotspots)
        for j, other in enumerate(second.hotspots)
    )
    lone_first = {i for i, spot in enumerate(first.hotspots) if leaves_out(second, spot.position)}
    lone_second = {j for j, spot in enumerate(second.hotspots) if leaves_out(first, spot.position)}
    partners: dict[int, int] = {}
    for distance, i, j in near:
        if i in partners or j in partners.values() or i in lone_first or j in lone_second:
            continue
        one, other = first.hotspots[i], second.hotspots[j]
        if distance <= max(reaches[0][i], reaches[1][j]) or (
            distance <= _FARTHEST * first.mesh.length
            and _in_basin(first, one, other.position)
            and _in_basin(second, other, one.position)
        ):
            partners[i] = j
    pairs: list[tuple[Place | None, Place | None]] = [
        (
            _of_hotspot(spot),
            _of_hotspot(second.hotspots[partners[i]])
            if i in partners
            else _at(second, spot.position),
        )
        for i, spot in enumerate(first.hotspots)
    ]
    alone = (spot for j, spot in enumerate(second.hotspots) if j not in partners.values())
    return pairs + [(_at(first, spot.position), _of_hotspot(spot)) for spot in alone]
