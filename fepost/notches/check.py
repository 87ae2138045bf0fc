"""The mesh check: gives each hotspot its `mesh`, from the cells and the stress around it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.loading.events import Loading
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.notches import jumps
from fepost.notches.job_support import Notches
from fepost.notches.signs import Finding, Signs
from fepost.notches.surroundings import Surroundings, cells_near, swing_stress, swing_weights
from fepost.results.fields import Fields
from fepost.results.hotspots import SINGULAR, Hotspot
from fepost.source.sites import SiteGroup, Sites
from fepost.source.stress_source import StressSource

_BATCH = 100  # hotspots; also how far the search goes for one that is not singular
_AT_WELD = Finding(None, "it is a weld's toe")  # which `welds` judges
_NO_CELLS = Finding(None, "it has no linear or quadratic solid or shell element")


@dataclass(frozen=True, eq=False)
class MeshCheck:
    """Judges hotspots by the plain stress at the nodes.

    Attributes
    ----------
    notches
        Has the sites before any notch support.
    assessed
        The same groups as they were assessed, whose steps may still be at hand.
    hold
        Gives the assessed sites of some points, in memory.
    """

    source: StressSource
    loading: Loading
    notches: Notches
    assessed: Sequence[SiteGroup]
    hold: Callable[[Ints], list[SiteGroup]]

    def listed(
        self, find: Callable[[int], list[Hotspot]], most: int, fields: Fields
    ) -> list[Hotspot]:
        """The `most` worst hotspots, checked. If all are singular, further ones follow them."""
        spots = self.checked(find(most), fields)
        if len(spots) == most < _BATCH and all(spot.mesh == SINGULAR for spot in spots):
            spots += self.checked(find(_BATCH)[most:], fields)
        return spots

    def checked(self, hotspots: Sequence[Hotspot], fields: Fields) -> list[Hotspot]:
        at_welds = fields["weld"] > 0 if "weld" in fields else None
        findings = {
            s.index: _AT_WELD for s in hotspots if at_welds is not None and at_welds[s.index]
        }
        left = np.array([spot.index for spot in hotspots if spot.index not in findings], np.int64)
        for start in range(0, len(left), _BATCH):
            hot = left[start : start + _BATCH]
            materials = fields["region"][hot] if "region" in fields else np.zeros_like(hot)
            findings.update(self._findings(hot, materials))
        found = [findings.get(spot.index, _NO_CELLS) for spot in hotspots]
        return [
            replace(spot, mesh=own.mesh, mesh_reason=own.reason)
            for spot, own in zip(hotspots, found, strict=True)
        ]

    def at(self, index: int, material: int) -> Finding:
        """The finding at one mesh point, which need not be a hotspot."""
        return dict(self._findings(np.array([index]), np.array([material]))).get(index, _NO_CELLS)

    def slightly_coarse(self, points: Ints, materials: Ints) -> set[int]:
        """Those of the mesh points that are coarse, but read little low."""
        return {index for index, found in self._findings(points, materials) if found.slight}

    def _findings(self, hot: Ints, materials: Ints) -> Iterator[tuple[int, Finding]]:
        mesh, groups, left = self.source.mesh, self.notches.plain, np.ones(len(hot), bool)
        if not mesh.n_cells:
            return
        cells = cells_near(mesh, hot)
        weights = swing_weights(self.loading, [group.sites for group in self.hold(hot)], hot)
        for dimension in 3, 2:
            near = Elements.of(mesh, dimension=dimension, cells=cells)
            within = np.isin(hot, joined(group.nodes.ravel() for group in near.groups))
            for group, ready in zip(groups, self.notches.ready(self.assessed), strict=True):
                own = left & within & (materials == group.material)
                if own.any() and len(groups) > 1:
                    own &= np.isin(hot, group.nodes)
                if own.any():
                    found = self._judged(near, hot[own], weights[own], group, ready)
                    yield from zip(hot[own].tolist(), found, strict=True)
                    left &= ~own

    def _judged(
        self, near: Elements, hot: Ints, weights: Floats, group: SiteGroup, ready: Sites
    ) -> list[Finding]:
        around, steps = Surroundings.of(near, hot), self.loading.steps
        signs = Signs(
            around,
            swing_stress(ready, steps, weights, around.spots, around.nodes),
            one_value=self.source.one_value_a_cell,
            oriented=self.source.in_one_frame,
            two_sided=near.dimension == 2 and "face" in ready.tags,
        )
        depth = self.notches.depths.get(group.material, 0.0) if not signs.two_sided else 0.0
        found = [signs.finding(spot, depth) for spot in range(len(hot))]
        if self.source.location == "point" or signs.one_value or depth:
            return found
        return jumps.with_jumps(found, group.sites, steps, weights, hot)
