"""Composes what a view shows of a result: its surface, a field, the markers and the direction."""

from collections.abc import Iterable

from fepost.results.result import Result
from fepost.view.exhibit import Aim, Exhibit
from fepost.view.layers import layer_of, markers_of, meaning, worst_index
from fepost.view.pieces import pieces_of
from fepost.view.thinning import thinned
from fepost.view.uncovering import viewpoint


def exhibit_of(result: Result, field: str, hide: Iterable[str] = ()) -> tuple[Exhibit, Aim]:
    """The exhibit without the parts in `hide`, and the direction that shows its worst hotspot."""
    meaning(result, field)  # refuses an unknown field before the long work
    result, joined_to = thinned(result)
    markers, worst = markers_of(result), worst_index(result)
    pieces = pieces_of(result, worst, joined_to)
    surface, hidden, aim = viewpoint(result, pieces, pieces.hiding(hide), markers, worst)
    return Exhibit(surface, layer_of(result, field, surface.nodes), markers, hidden), aim
