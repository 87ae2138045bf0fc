"""Pairs the hotspots of two results by position, whatever their meshes."""

from dataclasses import dataclass

import numpy as np

from fepost.mesh.topology import connectivity
from fepost.results.hotspots import Hotspot
from fepost.results.result import Result

_ELEMENTS = 1.0  # how many element sizes apart two hotspots may lie, on top of their own patches
_WIDEST_PATCH = 0.05  # of the part's size; a patch on a flat stress field can span the whole part


@dataclass(frozen=True)
class Place:
    """A node of one result. `rank` is its hotspot's, or None if it only lies at the other's."""

    rank: int | None
    node: int
    position: tuple[float, ...]
    life: float
    load_factor: float | None
    mesh: str | None = None


def _element_size(result: Result, index: int) -> float:
    """The longest side of the box round any element at a node."""
    offsets, nodes = connectivity(result.mesh)
    cells = np.searchsorted(offsets, np.flatnonzero(nodes == index), side="right") - 1
    points = np.asarray(result.mesh.points, float)
    sides = (np.ptp(points[nodes[offsets[c] : offsets[c + 1]]], axis=0).max() for c in cells)
    return float(max(sides, default=0.0))


def _reach(result: Result, spot: Hotspot) -> float:
    patch = min(spot.extent / 2, _WIDEST_PATCH * result.mesh.length)
    return max(patch, _ELEMENTS * _element_size(result, spot.index))


def _of_hotspot(spot: Hotspot) -> Place:
    return Place(spot.rank, spot.node, spot.position, spot.life, spot.load_factor, spot.mesh)


def _at(result: Result, position: tuple[float, ...]) -> Place | None:
    """The assessed node nearest a position, if that is within one of its elements."""
    life, points = result["life"], np.asarray(result.mesh.points, float)
    distances = np.where(np.isnan(life), np.inf, np.linalg.norm(points - position, axis=1))
    index = int(distances.argmin())
    if distances[index] > _element_size(result, index):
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
        (distance, i, j)
        for i, one in enumerate(first.hotspots)
        for j, other in enumerate(second.hotspots)
        if (distance := float(np.linalg.norm(np.subtract(one.position, other.position))))
        <= max(reaches[0][i], reaches[1][j])
    )
    partners: dict[int, int] = {}
    for _, i, j in near:
        if i not in partners and j not in partners.values():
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
