"""Each toe's own results, although toes share nodes; and the `welds` and `seams` of the summary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.results.fields import NOT_ASSESSED, Fields, Nodes, merge
from fepost.results.hotspots import Hotspot
from fepost.results.wording import ENDLESS
from fepost.welds.explaining import by_interaction
from fepost.welds.model import OUT_OF_PHASE, SHEAR, TOE, Weld, Welds


def _take(nodes: Nodes, rows: Ints) -> Nodes:
    tags = {name: values[rows] for name, values in nodes.tags.items()}
    return Nodes(nodes.index[rows], nodes.material[rows], nodes.assessed[rows], tags)


@dataclass(frozen=True)
class WithToes(Nodes):
    """The assessed nodes, and the sites of the welds before each node took its worst."""

    weld_sites: Sequence[Nodes] = ()

    @cached_property
    def toes(self) -> dict[int, Nodes]:
        """The sites of each toe that has some here, by its number."""
        return {
            int(number): _take(sites, np.flatnonzero(sites.tags[TOE] == number))
            for sites in self.weld_sites
            for number in np.unique(sites.tags[TOE])
        }


def merged(parts: Sequence[Nodes]) -> Nodes:
    """As `merge`, but the sites of welds are kept too."""
    nodes, sites = merge(parts), [part for part in parts if TOE in part.tags]
    return (
        WithToes(nodes.index, nodes.material, nodes.assessed, nodes.tags, sites) if sites else nodes
    )


def toes_of(nodes: Nodes, welds: Welds) -> dict[Weld, Nodes]:
    """The sites of each toe that has some among `nodes`."""
    toes = nodes.toes if isinstance(nodes, WithToes) else {}
    return {welds.toes[number - 1]: sites for number, sites in toes.items()}


def with_toe_meshes(spots: list[Hotspot], welds: Welds, fields: Fields) -> list[Hotspot]:
    """A hotspot on a toe has that toe's `mesh`."""

    def judged(spot: Hotspot) -> Hotspot:
        if not fields[TOE][spot.index] > 0:
            return spot
        weld = welds.toes[int(fields[TOE][spot.index]) - 1]
        finding = welds.meshes[weld]
        reason = f"it is the toe of '{weld.name}', where {finding.reason}"
        return replace(spot, mesh=finding.mesh, mesh_reason=reason)

    return list(map(judged, spots)) if welds else spots


def _numbers(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _on_plate(weld: Weld) -> Floats:
    """A point of the plate's face, ahead of the toe's middle."""
    toe, middle = weld.toe, len(weld.toe.nodes) // 2
    if weld.method.distances:
        return weld.readings[-1].positions[middle]
    start, way = toe.positions[[middle]], toe.across[[middle]]
    (ahead,), left = weld.plate.walk(start, way, np.array([weld.zone_radius]))
    return (start + weld.plate.tolerance * way if left[0] else ahead.probe.positions)[0]


def _describe(weld: Weld, points: Ints, sites: Nodes, ids: Ints) -> dict[str, Any]:
    """`points` is (faces, places). A place has its worse face, and an invalid one comes last."""
    toe, nodes = weld.toe, merge([sites])
    life, amplitude = (
        np.where(
            nodes.assessed["valid"],
            np.minimum(nodes.assessed["outcome"][key][:, 0], ENDLESS),
            np.nan,
        )
        for key in ("life", "amplitude")
    )
    once = np.flatnonzero(np.diff(toe.nodes, prepend=-1))
    rows = np.searchsorted(nodes.index, points[:, once])
    rows = np.take_along_axis(rows, np.lexsort((-amplitude[rows], life[rows]), axis=0), axis=0)[0]
    worst = rows[np.lexsort((-amplitude[rows], life[rows]))[0]]
    tags = {name: values[worst] for name, values in nodes.tags.items()}
    figures = {
        "shortest_life": life[worst],
        "max_amplitude": amplitude[worst],
        "max_range": 2 * amplitude[worst],
        "shear_range": 2 * tags[SHEAR],
        "out_of_phase": tags[OUT_OF_PHASE],
    }
    skin = weld.plate.skin
    return {
        "name": weld.name,
        "weld": weld.number,
        "seam": weld.seam.name if weld.seam else None,
        "method": weld.table.method_name,
        "thickness": weld.table.thickness,
        "thickness_factor": weld.thickness_factor,
        "closed": toe.closed,
        "ends": toe.positions[[0, -1]].tolist(),
        "plate": _on_plate(weld).tolist(),
        **dict(zip(figures, _numbers(np.array(list(figures.values()))), strict=True)),
        "by_interaction": by_interaction({**tags, "life": life[worst]}),
        "node": int(ids[nodes.index[worst]]),
        "position": (skin.expanded.lower if skin.expanded else skin.faces)
        .positions(nodes.index[worst])
        .tolist(),
        "along": {
            "node": ids[nodes.index[rows]].tolist(),
            "distance": toe.distances[once].tolist(),
            "life": _numbers(life[rows]),
            "max_amplitude": _numbers(amplitude[rows]),
        },
    }


def weld_entries(welds: Welds, nodes: Nodes, fields: Fields) -> dict[str, Any]:
    """What the summary says of each toe and of each seam; nothing in a job without welds."""
    if not welds:
        return {}
    sites, toes = toes_of(nodes, welds), []
    for weld, points, zone in zip(welds, welds.nodes, welds.zones, strict=True):
        toes.append(_describe(weld, points, sites[weld], fields["node_id"]))
        toes[-1] |= {"mesh": welds.meshes[weld].mesh, "mesh_reason": welds.meshes[weld].reason}
        toes[-1]["notch_zone_nodes"] = int((fields["status"][zone] == NOT_ASSESSED).sum())
    seams = [
        {
            "name": seam.name,
            "kind": seam.kind,
            "length": seam.length,
            "ends": seam.positions[[0, -1]].tolist(),
            "assessed": share,
        }
        for seam, share in welds.seams.items()
    ]
    return {"welds": toes, "seams": seams}
