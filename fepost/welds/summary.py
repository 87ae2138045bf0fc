"""The `welds` of `summary.json`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fepost.results.fields import NOT_ASSESSED, Fields, Nodes, merge
from fepost.results.hotspots import Hotspot
from fepost.welds.weld import Weld, Welds


def _numbers(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def worst_place(weld: Weld, fields: Fields) -> int:
    """The place on the toe of shortest life and then of largest amplitude; an invalid one last."""
    nodes = weld.toe.nodes
    return int(np.lexsort((-fields["max_amplitude"][nodes], fields["life"][nodes]))[0])


def describe(weld: Weld, fields: Fields) -> dict[str, Any]:
    """A weld's worst node, and the life at each node along it."""
    toe = weld.toe
    worst = toe.nodes[worst_place(weld, fields)]
    once = np.flatnonzero(np.diff(toe.nodes, prepend=-1))
    nodes = toe.nodes[once]
    life, amplitude = _numbers(np.array([fields[key][worst] for key in ("life", "max_amplitude")]))
    return {
        "name": weld.name,
        "method": weld.table.method,
        "closed": toe.closed,
        "shortest_life": life,
        "max_amplitude": amplitude,
        "node": int(fields["node_id"][worst]),
        "position": weld.plate.faces.positions(worst).tolist(),
        "notch_zone_nodes": int((fields["status"][weld.notch_zone()] == NOT_ASSESSED).sum()),
        "along": {
            "node": fields["node_id"][nodes].tolist(),
            "distance": toe.distances[once].tolist(),
            "life": _numbers(fields["life"][nodes]),
            "max_amplitude": _numbers(fields["max_amplitude"][nodes]),
        },
    }


def merged(parts: Sequence[Nodes]) -> Nodes:
    return merge(parts)


def with_toe_meshes(spots: list[Hotspot], welds: Welds, fields: Fields) -> list[Hotspot]:
    return spots


def weld_entries(welds: Welds, nodes: Nodes, fields: Fields) -> dict[str, Any]:
    return {"welds": [describe(weld, fields) for weld in welds]} if welds else {}
