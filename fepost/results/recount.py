"""Searches the nodes whose numbers people will read again, and thoroughly."""

from collections.abc import Callable

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints, Mask
from fepost.results.fields import Nodes, spread_out
from fepost.results.hotspots import hotspot_nodes
from fepost.results.ranking import as_life

_ROUNDS = 8
_UNCOUNTED, _MOST_UNCOUNTED = 1.6, 24  # an estimate up to so many times a hotspot's life rivals it
_COUNTED, _MOST_COUNTED = 1.03, 1  # likewise a counted life. The most are for each listed hotspot


def _lives(nodes: Nodes, by_factor: bool) -> Floats:
    """Give what ranks the nodes."""
    assessed = nodes.assessed
    return as_life(assessed["load_factor"]) if by_factor else assessed["outcome"]["life"][:, 0]


def _replace(
    nodes: Nodes, rows: Ints, found: Nodes, by_factor: bool, *, only_shorter: bool
) -> None:
    new, old = _lives(found, by_factor), _lives(nodes, by_factor)[rows]
    taken = (new <= old) | (not only_shorter) | nodes.assessed["estimated"][rows]
    found.assessed["estimate"] = nodes.assessed["estimate"][rows]
    tags = [(nodes.tags[name], tag) for name, tag in found.tags.items() if name in nodes.tags]
    for ours, theirs in ((nodes.assessed, found.assessed), (nodes.material, found.material), *tags):
        ours[rows[taken]] = theirs[taken]


def _rivals(excess: Floats, among: Mask, within: float, most: int) -> Ints:
    """Find the rows whose life is the fewest times their hotspot's."""
    rows = np.flatnonzero(among & (excess <= within))
    return rows[np.argsort(excess[rows], kind="stable")[:most]]


def _least(nodes: Nodes) -> Ints:
    """Find the rows with each rule's shortest life, and with the least load factor."""
    assessed = nodes.assessed
    columns = [*assessed["outcome"]["life"].T, assessed["load_factor"]]
    values = [np.where(assessed["valid"], column, np.inf) for column in columns]
    return np.array([own.argmin() for own in values if 0 < own.min() < np.inf], np.int64)


def recount_hotspots(
    nodes: Nodes,
    mesh: pv.UnstructuredGrid,
    most: int,
    assess: Callable[[Ints, bool], Nodes],
    *,
    by_factor: bool = False,
) -> None:
    """Replace the hotspots' results in `nodes` by those of `assess(points, thorough)`.

    Estimated nodes that rival a hotspot are counted first. A longer life may still make another
    node the hotspot. So that this ends, the last round only shortens.
    """
    waiting, largest = nodes.assessed["searched"].copy(), nodes.assessed["outcome"]["amplitude"]
    estimated = nodes.assessed["estimated"]
    for left in range(_ROUNDS if waiting.any() else 0)[::-1]:
        first = {"life": _lives(nodes, by_factor), "amplitude": largest[:, 0]}
        life, amplitude = (
            spread_out(first[name].copy(), nodes, mesh.n_points) for name in ("life", "amplitude")
        )
        hot, owner = hotspot_nodes(mesh, life, amplitude, most + most // 2 + 1)
        listed: Ints = np.searchsorted(nodes.index, hot[:most])
        owner = owner[nodes.index]
        # A hotspot that is not listed must pass the last one that is.
        own = np.minimum(life[owner], first["life"][listed].max(initial=0.0))
        excess = np.where(
            np.isin(owner, hot), first["life"].clip(max=1e200) / np.maximum(own, 1e-30), np.inf
        )
        rows = _rivals(excess, estimated, _UNCOUNTED, _MOST_UNCOUNTED * most)
        thorough = left < _ROUNDS // 2 or not len(rows)
        if thorough:
            rows = np.r_[listed, _least(nodes)]
            if waiting[rows].any() and left:
                rows = np.r_[rows, _rivals(excess, waiting, _COUNTED, (1 + _MOST_COUNTED) * most)]
            rows = rows[waiting[rows]]
        if not len(rows := np.unique(rows)):
            return
        _replace(nodes, rows, assess(nodes.index[rows], thorough), by_factor, only_shorter=not left)
        waiting[rows] = not thorough
