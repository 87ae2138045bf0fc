"""What a 3D view shows, as plain data. The window, the pictures and the report all draw from it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fepost.arrays import Floats, Ints, Mask

# A shade is one byte that says how a node is coloured. The higher it is, the worse the node.
# Numbers take the shades from FIRST_SHADE on, PER_BAND of them for each band of the legend.
UNASSESSED_SHADE, HARMLESS_SHADE, FIRST_SHADE, INVALID_SHADE, STATIC_SHADE = 0, 1, 10, 254, 255
PER_BAND, MOST_BANDS = 20, 12
STATE_COLOURS = {
    STATIC_SHADE: "#e619d6",
    INVALID_SHADE: "#16161a",
    HARMLESS_SHADE: "#cdd0d4",
    UNASSESSED_SHADE: "#efe3c8",
}

Shades = NDArray[np.uint8]


@dataclass(frozen=True)
class Legend:
    """The key to a layer's colours.

    `colours` are the bands, mildest first. `labels` name their edges, or if there are only as
    many, the bands themselves. `states` holds (colour, text) for nodes without a number.
    `required` is the index of the label at which the job's requirement is just met.
    """

    title: str
    unit: str
    colours: list[str]
    labels: list[str]
    states: list[tuple[str, str]]
    required: int | None = None

    @property
    def palette(self) -> list[str]:
        """The colour of each of the 256 shades."""
        colours = self.colours or ["#ffffff"]
        # Smoothing a triangle's edge overshoots its shades, so the outer bands reach further.
        bands = np.clip((np.arange(256) - FIRST_SHADE) // PER_BAND, 0, len(colours) - 1)
        return [STATE_COLOURS.get(shade, colours[band]) for shade, band in enumerate(bands)]


@dataclass(frozen=True)
class Layer:
    """One field ready to draw, with a shade for each point of the surface."""

    name: str
    heading: str
    remark: str
    legend: Legend
    shades: Shades


@dataclass(frozen=True)
class Surface:
    """The outside of each piece of a mesh, as triangles.

    `nodes` gives each point's index in the mesh, and `pieces` its piece, which indexes `names`.
    `edges` are pairs of points along creases, rims and beams, and `dots` are the points that
    belong to no triangle.
    """

    points: Floats
    nodes: Ints
    triangles: Ints
    edges: Ints
    dots: Ints
    pieces: Ints
    names: tuple[str, ...]

    @property
    def size(self) -> float:
        return float(np.linalg.norm(np.ptp(self.points, axis=0))) or 1.0

    @property
    def drawn(self) -> Mask:
        """The points that a triangle or a dot shows."""
        found = np.zeros(len(self.points), bool)
        found[self.triangles] = found[self.dots] = True
        return found

    def points_at(self, position: ArrayLike) -> Ints:
        """The points of a node: one for each piece that has it outside."""
        return np.flatnonzero((self.points == np.asarray(position)).all(axis=1))

    def without(self, hidden: Collection[int]) -> "Surface":
        """The same points, without the triangles, edges and dots of the `hidden` pieces."""
        if not hidden:
            return self
        shown = ~np.isin(self.pieces, list(hidden))
        triangles, edges = (cells[shown[cells[:, 0]]] for cells in (self.triangles, self.edges))
        return replace(self, triangles=triangles, edges=edges, dots=self.dots[shown[self.dots]])


class Marker(NamedTuple):
    """A label at a node. `extent` is the size of what there is to see around it."""

    label: str
    position: tuple[float, float, float]
    extent: float


class Aim(NamedTuple):
    """Unit vectors: to the right of the picture, to its top, and towards the eye."""

    right: Floats
    up: Floats
    eye: Floats


@dataclass(frozen=True)
class Exhibit:
    """A surface with a field on it and its markers, the worst first. `hidden` holds pieces.

    `mesh_lines` are the elements' edges, as pairs of the surface's points, and `members` the
    positions of a set's nodes, where those are shown.
    """

    surface: Surface
    layer: Layer
    markers: list[Marker]
    hidden: frozenset[int] = field(default_factory=frozenset)
    mesh_lines: Ints | None = None
    members: Floats | None = None
