"""Whether the elements at a toe can show its hot-spot stress.

The limits come from `cases/welded-joints`, which scores them.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.mesh import shapes
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.notches.signs import Finding
from fepost.results.hotspots import COARSE, RESOLVED
from fepost.results.wording import counted
from fepost.source.stress_source import PROBES, StressSource
from fepost.welds.model import Weld
from fepost.welds.plate import dot, written
from fepost.welds.skin import SHELL
from fepost.welds.toe import Toe

_TOO_LONG = 1.6  # over the method's own element; a mesher's size is only a mean
_LONGEST_SOLID, _LONGEST_LINEAR_SHELL = 1.25, 0.55  # thicknesses, whatever the method
_LINEAR_SHELL = 0.4  # thicknesses; what the manual asks
_LAYERS_TO_LINEARISE = 5
_CORNER = np.cos(np.radians(30.0))
_SHARE = 0.1  # of a toe's places


def some_steps(source: StressSource) -> list[Floats]:
    """The (points, 6) stress at a few of the steps; 0 where there is none."""
    steps = np.linspace(0, len(source.steps) - 1, PROBES).round().astype(int)
    sites, found = source.sites(face=0), []
    for step in np.unique(steps).tolist():
        found.append(np.zeros((source.mesh.n_points, 6), np.float32))
        found[-1][sites.nodes] = sites.read([step])[0]
    return found


class Fitness:
    """Judges the toes of one file."""

    def __init__(self, source: StressSource) -> None:
        self._source = source

    def _read_cells(self, weld: Weld) -> Elements:
        """The cell at each read-out point, as the mesh has it."""
        cells, skin = joined(reading.cells for reading in weld.readings), weld.plate.skin
        dimension = 3 if skin.expanded else skin.body.dimension
        return Elements.of(self._source.mesh, dimension=dimension, cells=cells[cells >= 0])

    @cached_property
    def _some_steps(self) -> list[Floats]:
        return some_steps(self._source)

    def _never_bends(self, weld: Weld) -> bool:
        """Whether both faces of expanded shells have the very same stress."""
        if not (expanded := weld.plate.skin.expanded):
            return False
        lower = expanded.lower_face(weld.plate.faces.touching(weld.support)).nodes()
        faces = [(stress[lower], stress[expanded.partner[lower]]) for stress in self._some_steps]
        return all(np.array_equal(*pair) for pair in faces) and any(pair[0].any() for pair in faces)

    def _faults(self, weld: Weld, cells: Elements, lengths: Floats) -> Iterator[str]:
        def many(*names: str) -> bool:
            return sum(len(g.cells) for g in cells.groups if g.name in names) > _SHARE * len(cells)

        shell, method = weld.plate.skin.kind == SHELL, weld.method
        linear = many(*(g.name for g in cells.groups if not shapes.is_quadratic(g.name)))
        one_value = self._source.one_value_a_cell
        if not shell and linear:
            yield (
                f"its elements are linear, {counted(_layers(weld, cells), 'layer')} through the "
                "plate, and may show only a part of the bending. Use quadratic ones"
            )
        if not shell and one_value:
            yield "the file has one stress a cell, which lies under the surface. Export it at nodes"
        if shell and many("triangle", "wedge"):
            yield "linear triangles may show only a part of the bending. Use quadratic shells"
        if linear and self._never_bends(weld):
            yield "both faces have the same stress, as those of S4R always do. Use S4 or S8R"

        suits = method.element * weld.unit
        longest, remedy = _TOO_LONG * suits, "Refine the mesh"
        if shell and not method.distances:
            suits, longest = weld.thickness, _TOO_LONG * weld.thickness
        if shell and (linear or one_value) and not method.on_edge:
            remedy += ", or use quadratic shells with stress at nodes" * bool(
                lengths.max() <= longest
            )
            suits = min(suits, _LINEAR_SHELL * weld.thickness)
            longest = min(longest, _LONGEST_LINEAR_SHELL * weld.thickness)
        elif not shell and not method.on_edge:
            longest = min(longest, _LONGEST_SOLID * weld.thickness)
        if (too_long := lengths > longest).mean() > _SHARE:
            coarser = "5-15mm" if method.on_edge else "0.5t-1.5t"
            if coarser != weld.table.method and lengths.max() <= _LONGEST_SOLID * weld.thickness:
                remedy += f', or use method = "{coarser}"' * (not linear and not one_value)
            yield (
                f"elements reach {lengths.max() * weld.mm:.3g} mm from the toe, such as at "
                f"{written(weld.toe.positions[too_long.argmax()])}, where about "
                f"{suits * weld.mm:.3g} mm are needed. {remedy}"
            )
        if (
            not shell
            and not method.distances
            and (few := _layers(weld, cells)) < _LAYERS_TO_LINEARISE
        ):
            yield (
                f"it has {counted(few, 'layer')} of elements through the plate, where linearising "
                f"needs {_LAYERS_TO_LINEARISE}. Refine the mesh, or extrapolate"
            )

    def of(self, weld: Weld) -> Finding:
        lengths = weld.plate.element_lengths(weld.toe.positions, weld.toe.across)
        lengths[_at_corners(weld.toe)] /= 2**0.5  # they look along their element's diagonal
        if fault := next(self._faults(weld, self._read_cells(weld), lengths), None):
            return Finding(COARSE, fault)
        length = np.median(lengths) * weld.mm
        return Finding(
            RESOLVED, f"elements of {length:.3g} mm suit the method {weld.table.method_name}"
        )


def _at_corners(toe: Toe) -> Mask:
    """The places that look another way than both of their neighbours."""
    turns = dot(toe.across, np.roll(toe.across, 1, axis=0)) < _CORNER
    turns[0] &= toe.closed
    return turns & np.roll(turns, -1)


def _layers(weld: Weld, cells: Elements) -> int:
    """The plate's thickness over the depth of its outer elements."""
    normal_of = dict(zip(weld.readings[0].cells.tolist(), weld.toe.normals, strict=True))
    depths = [
        np.ptp(dot(cells.positions(nodes), normal_of[cell]))
        for group in cells.groups
        for cell, nodes in zip(group.cells.tolist(), group.nodes, strict=True)
        if cell in normal_of
    ]
    return max(round(weld.thickness / np.median(depths)), 1)
