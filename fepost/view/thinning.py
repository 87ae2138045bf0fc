"""Draws expanded shells thin, since at their full thickness they bury each other's weld toes."""

from dataclasses import replace

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.mesh.elements import Elements
from fepost.mesh.expanded import Expanded
from fepost.mesh.shapes import unit
from fepost.results.result import Result

_KEPT, _SET_BACK = 0.04, 0.1  # of the thickness


def _into_own_plate(solids: Elements, points: Floats, chosen: Ints) -> Floats:
    """From each chosen point, the mean of the ways to the middles of its cells."""
    ways, counts = np.zeros_like(points), np.zeros(len(points))
    for group in solids.touching(chosen).groups:
        at = points[group.nodes]
        np.add.at(ways, group.nodes, unit(at.mean(axis=1, keepdims=True) - at))
        np.add.at(counts, group.nodes, 1)
    return ways[chosen] / counts[chosen, None]


def thinned(result: Result) -> tuple[Result, Ints | None]:
    """A result with welds as it is drawn, and for each point the one that it is joined to.

    Each plate also stops just short of a junction, so that all the nodes there can be seen.
    """
    if not result.summary.get("welds"):
        return result, None
    solids = Elements.of(result.mesh, dimension=3)
    if not len(solids) or not (expanded := Expanded.among(solids)):
        return result, None
    points = np.array(result.mesh.points, float)
    joined_to = np.where(expanded.on_surface < 0, np.arange(len(points)), expanded.on_surface)
    own = np.flatnonzero(expanded.on_surface >= 0)
    lower, drawn = expanded.lower.nodes(), points.copy()
    drawn[own] = expanded.shells.positions(joined_to[own])

    thickest = np.zeros(len(points))
    through = np.linalg.norm(points[expanded.partner[lower]] - points[lower], axis=1)
    np.maximum.at(thickest, joined_to[lower], through)
    meeting = own[np.bincount(joined_to[lower])[joined_to[own]] > 1]
    ways = _into_own_plate(solids, drawn, meeting)
    drawn += _KEPT * (points - drawn)
    drawn[meeting] += _SET_BACK * thickest[joined_to[meeting], None] * ways

    mesh = result.mesh.copy(deep=False)
    mesh.SetPoints(pv.vtk_points(drawn))
    spots = [replace(spot, position=tuple(drawn[spot.index].tolist())) for spot in result.hotspots]
    return replace(result, mesh=mesh, hotspots=spots), joined_to
