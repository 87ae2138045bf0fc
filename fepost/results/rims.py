"""Finds the hotspots that are only the rim of an excluded region.

The stress mostly rises towards a clamp. Where a region cuts that rise off, the last node before it
is a local worst, and its life is set by the region's size. Such a node would be no hotspot without
the region: its extent would reach a worse node.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyvista as pv

from fepost.arrays import Mask
from fepost.job.building.regions import selection
from fepost.job.tables.job import Job
from fepost.mesh.topology import cells_within, nodes_of
from fepost.results.fields import NOT_ASSESSED, Fields, Nodes
from fepost.results.hotspots import EXTENT_FACTOR, Hotspot
from fepost.results.ranking import SLOPE
from fepost.results.wording import ENDLESS
from fepost.source.sites import SiteGroup, at_nodes
from fepost.source.stress_source import StressSource

_WORSE = 1.05  # in life; less is the scatter of an even stress
_DEEPEST = 4  # layers of elements into a region


def excluded(job: Job, source: StressSource, fields: Fields) -> Iterator[tuple[str, Mask]]:
    """Each region's name and unassessed nodes. A part or a material is a body of its own."""
    for number, region in enumerate(job.region, 1):
        if region.exclude and (region.within or not (region.part or region.value)):
            nodes, cells = selection(region, source, f"region[{number}]")
            nodes = (nodes | nodes_of(source.mesh, cells)) & (fields["status"] == NOT_ASSESSED)
            yield region.name or ", ".join(region.set or [f"region {number}"]), nodes


def _grown(mesh: pv.UnstructuredGrid, points: Iterable[int]) -> Mask:
    """All nodes of the cells at those points."""
    others = np.ones(mesh.n_points, bool)
    others[list(points)] = False
    return nodes_of(mesh, ~cells_within(mesh, others))


class _Lives:
    """Of the points that are asked for, under one material. Those without a result get none."""

    def __init__(self, group: SiteGroup, assess: Callable[[list[SiteGroup]], Nodes]) -> None:
        self._group, self._assess = group, assess
        self._known: dict[int, tuple[float, float]] = {}

    def ask(self, points: set[int]) -> None:
        if groups := at_nodes([self._group], np.array(sorted(points - set(self._known)), int)):
            found = self._assess(groups)
            for index, own in zip(found.index.tolist(), found.assessed, strict=True):
                if own["valid"]:
                    self._known[index] = own["outcome"]["life"][0], own["outcome"]["amplitude"][0]

    def ratio(self, point: int, hot: int) -> float:
        """A point's life over a hotspot's. Where that is endless or 0, their amplitudes tell."""
        if point not in self._known or hot not in self._known:
            return np.inf
        (life, amplitude), (own_life, own_amplitude) = self._known[point], self._known[hot]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return (
                life / own_life if 0 < own_life < ENDLESS else (own_amplitude / amplitude) ** SLOPE
            )


def _worse_inside(
    mesh: pv.UnstructuredGrid, hot: list[int], left_out: Mask, lives: _Lives
) -> dict[int, int]:
    """For each hotspot whose extent would reach one, a worse point of those that are left out."""
    fronts, seen = {i: {i} for i in hot}, {i: {i} for i in hot}
    found: dict[int, int] = {}
    for _ in range(_DEEPEST):
        for i, front in fronts.items():
            fronts[i] = set(np.flatnonzero(_grown(mesh, front) & left_out).tolist()) - seen[i]
            seen[i] |= fronts[i]
        lives.ask(set(hot).union(*fronts.values()))
        for i, front in fronts.items():
            ratios = {point: lives.ratio(point, i) for point in sorted(front)}
            if worse := [point for point, ratio in ratios.items() if _WORSE * ratio < 1]:
                found[i] = worse[0]
            fronts[i] = {point for point, ratio in ratios.items() if ratio <= EXTENT_FACTOR}
        fronts = {i: front for i, front in fronts.items() if front and i not in found}
    return found


def with_rims(
    hotspots: list[Hotspot],
    job: Job,
    source: StressSource,
    fields: Fields,
    hold: Callable[[SiteGroup], SiteGroup],
    assess: Callable[[list[SiteGroup]], Nodes],
) -> list[Hotspot]:
    """Give `rim` to those that are one. `hold` reads sites into memory for `assess`."""
    if not (regions := list(excluded(job, source, fields))):
        return hotspots
    mesh, left_out = source.mesh, np.any([nodes for _, nodes in regions], axis=0)
    material, bordering = fields["region"], _grown(mesh, np.flatnonzero(left_out))
    bordering &= material <= len(job.region)  # a weld's toe has a stress of its own
    if not (hot := [spot.index for spot in hotspots if bordering[spot.index]]):
        return hotspots
    near = np.isin(np.arange(mesh.n_points), hot)
    for _ in range(_DEEPEST):
        near |= _grown(mesh, np.flatnonzero(near)) & left_out
    sites = source.sites(~cells_within(mesh, ~near))
    group, rims = hold(SiteGroup(0, sites, np.flatnonzero(near[sites.nodes]))), {}
    for key in np.unique(material[hot]).tolist():
        own, lives = (
            [i for i in hot if material[i] == key],
            _Lives(replace(group, material=key), assess),
        )
        for index, point in _worse_inside(mesh, own, left_out, lives).items():
            rims[index] = next(name for name, nodes in regions if nodes[point])
    return [replace(spot, rim=rims.get(spot.index)) for spot in hotspots]


def rim_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    """Nothing unless the worst hotspot is a rim."""
    spots = summary["hotspots"]
    if spots and spots[0].get("rim"):
        other = next((spot for spot in spots if not spot["rim"]), None)
        yield (
            f"That node is only the rim of the excluded '{spots[0]['rim']}': the stress is higher "
            "inside, so the region's size sets this result."
            + (f" The first that is no rim is hotspot {other['rank']}." if other else "")
        )
