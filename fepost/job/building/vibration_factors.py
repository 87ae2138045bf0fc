"""Replaces, mends or doubts the participation factors that CalculiX prints.

CalculiX takes them, and the total mass, from a unit displacement of every free node. That includes
the nodes whose displacements stand for the rotation of a rigid body, a coupling or a knot. It also
includes the three inner nodes of a C3D8I, whose shape functions add 2 at each of its Gauss points.
So such an element adds three times its due to a factor, and nine times to the mass.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError
from fepost.job.building.vibration_inertia import Inertia
from fepost.job.building.vibration_supports import doubt_of_supports
from fepost.mesh.cells import cell_arrays
from fepost.mesh.geometry import cell_sizes
from fepost.readers.formats.calculix_dat import Participation
from fepost.readers.formats.inp_model import DeckModel, read_elements, read_model
from fepost.source.sets import _middles
from fepost.source.stress_source import StressSource

_INCOMPATIBLE = {"C3D8I", "S4", "B31", "B21", "T3D2", "T2D2"}  # all are solved as C3D8I
_MASSLESS = ("SPRING", "DASHPOT", "GAP", "DCOUP")
_TRUE = 1.2  # the most by which factors that count as true may seem too large
_HELD = 0.1  # of the greatest motion in its cell; a shell's held nodes still move a little
# The greatest printed mass over the least. Supports and knots, which a deck shows, explain more.
_UNEVEN, _UNEVEN_WITH_DECK = 1.15, 1.5
_TURNING = {"RIGIDBODY": "*RIGID BODY", "COUPLING": "*COUPLING", "MPC": "*MPC"}
_CAUSE = "CalculiX prints participation factors that are three times too large for"


@dataclass
class PrintedFactors:
    """Those of the modes at `steps`, from the file `dat`. A doubt goes to `doubts`."""

    source: StressSource
    steps: Ints
    printed: Participation
    dat: Path
    place: str
    doubts: list[str]

    @property
    def _bricks(self) -> Mask:
        return np.asarray(self.source.mesh.celltypes == pv.CellType.HEXAHEDRON)

    def _has_shapes(self) -> bool:
        return all("DISP" in self.source.input_fields(step)[0] for step in self.steps[[0, -1]])

    def _shapes(self) -> Iterator[Floats]:
        for step in self.steps:
            yield np.nan_to_num(self.source.input_fields(step, ["DISP"])[0]["DISP"][:, :3])

    def _in_cells(self, values: Floats) -> Floats:
        """Each cell's mean of (points, 3) values."""
        _, offsets, points = cell_arrays(self.source.mesh)
        return (
            np.add.reduceat(values[points], offsets[:-1], dtype=float) / np.diff(offsets)[:, None]
        )

    def _seem_true(self) -> bool:
        """With true factors, the modes add up to the projection of a rigid shift. In a part of one
        density, the mean square of that equals its mean."""
        if not self._has_shapes():
            return False
        axis = np.square(self.printed.factors).sum(axis=0).argmax()
        shift = np.zeros((self.source.mesh.n_points, 3))
        for factor, shape in zip(self.printed.factors[:, axis], self._shapes(), strict=True):
            shift += factor * shape
        means, volumes = self._in_cells(shift), cell_sizes(self.source.mesh)
        return bool(volumes @ np.square(means).sum(axis=1) < _TRUE * volumes @ means[:, axis])

    def _without_deck(self) -> None:
        may_be = pv.CellType.HEXAHEDRON, pv.CellType.QUAD, pv.CellType.LINE
        if np.isin(self.source.mesh.celltypes, may_be).any() and not self._seem_true():
            self.doubts.append(
                f"{self.place}: {_CAUSE} C3D8I, S4, B31 and T3D2 elements, and so the stress may "
                "be. No deck shows whether the model has those. Put it beside the results as "
                f"{self.dat.with_suffix('.inp').name}, and the factors are corrected."
            )

    def _masses(self, deck: DeckModel) -> Floats:
        """Of each cell; NaN where that is not known."""
        density = np.full(self.source.mesh.n_cells, np.nan)
        for name, cells in self.source.parts.items():
            density[cells] = deck.densities.get(name.upper(), np.nan)
        return np.where(self._bricks, density * cell_sizes(self.source.mesh), np.nan)

    def _incompatible_cells(self, deck: DeckModel) -> Mask:
        from scipy.spatial import KDTree

        types, middles = read_elements(deck.path)
        solid = [not each.startswith((*_MASSLESS, "MASS")) for each in types]
        kept = np.isfinite(middles).all(axis=1) & np.array(solid)
        nearest = KDTree(middles[kept]).query(_middles(self.source))[1]
        return np.isin(types[kept][nearest], list(_INCOMPATIBLE))

    def _free_shares(self, motion: Floats) -> Floats:
        """The share of each cell's nodes that no support holds, along x, y and z."""
        _, offsets, points = cell_arrays(self.source.mesh)
        starts, counts = offsets[:-1], np.diff(offsets)
        greatest = np.repeat(np.maximum.reduceat(motion[points], starts), counts, axis=0)
        is_free = motion[points] > _HELD * greatest
        return np.add.reduceat(is_free, starts, dtype=float) / counts[:, None]

    def _of_mixed(self, deck: DeckModel) -> Participation:
        """Take off what the inner nodes add, cell by cell."""
        masses = np.where(self._incompatible_cells(deck), self._masses(deck), 0.0)
        if np.isnan(masses).any() or not masses.any() or not self._has_shapes():
            raise InputError(
                f"{self.place}: {_CAUSE} {' and '.join(sorted(deck.element_types & _INCOMPATIBLE))}"
                f" elements, which {deck.path.name} mixes with others. To correct them, the .frd "
                "must hold the modes' displacements, on shells and beams that are expanded. Write "
                "*NODE FILE with U in the *FREQUENCY step, without OUTPUT=2D, and solve again."
            )
        added, squares = [], np.zeros((self.source.mesh.n_points, 3))
        for shape in self._shapes():
            added.append(2 * masses @ self._in_cells(shape))
            squares += np.square(shape / (np.abs(shape).max() or 1.0))
        free = self._free_shares(np.sqrt(squares))  # a mass counts (free + 2)^2 times, not free^2
        factors, mass, numbers = self.printed
        return Participation(factors - added, mass - masses @ (4 + 4 * free), numbers)

    def _worked_out(self, deck: DeckModel) -> Participation | None:
        is_local = "TRANSFORM" in deck.keywords and deck.local & {"NODEFILE", "NODEOUTPUT"}
        if is_local or not self._has_shapes():
            return None
        if not (found := Inertia(self.source, deck).factors(self._shapes())):
            return None
        factors, mass = found
        return Participation(factors, np.full_like(factors, mass), self.printed.numbers)

    def _doubt_of_rotations(self, deck: DeckModel | None, masses: Floats) -> str:
        """A rotation that is counted as a displacement adds another mass along each axis."""
        cards = [name for key, name in _TURNING.items() if deck and key in deck.keywords]
        masses = masses[masses > 1e-6 * masses.max()]  # a plane model has none along z
        uneven = _UNEVEN_WITH_DECK if deck else _UNEVEN
        if cards:
            sign = f"the model has a {cards[0]}"
        elif len(masses) and masses.max() > uneven * masses.min():
            sign = f"the masses in {self.dat.name} differ {masses.max() / masses.min():.2g}-fold"
            sign += " between the axes"
        else:
            return ""
        if not deck:
            remedy = f"Put the deck beside the results as {self.dat.stem}.inp, and"
        elif not self._has_shapes() or deck.local:
            remedy = "Write *NODE FILE with U, in global axes, in the *FREQUENCY step, and"
        else:
            remedy = (
                "The deck's masses do not fit the modes' displacements in the results. Use "
                "harmonic steps; or, with each *MASS on the mesh or on a rigid body of it, and "
                "without OUTPUT=2D or NSET on *NODE FILE,"
            )
        return (
            f"{sign}. CalculiX counts the rotation of a rigid body, a coupling or a knot as a "
            "displacement, so its participation factors, and the life, may be far out. "
            f"{remedy} the factors are worked out anew."
        )

    def corrected(self, base: Floats) -> Participation:
        """Doubts are of those along `base`."""
        path = self.source.inp_deck or self.dat.with_suffix(".inp")
        deck = read_model(path)
        if deck and (found := self._worked_out(deck)):
            return found
        found = self._without_inner_nodes(deck)
        doubt = doubt_of_supports(path, self.printed.mass[0], base)
        if doubt := doubt or self._doubt_of_rotations(deck, found.mass[0]):
            self.doubts.append(f"{self.place}: {doubt}")
        return found

    def _without_inner_nodes(self, deck: DeckModel | None) -> Participation:
        if not (deck and deck.element_types):
            self._without_deck()
            return self.printed
        heavy = {each for each in deck.element_types if not each.startswith(_MASSLESS)}
        if not heavy & _INCOMPATIBLE:
            return self.printed
        factors, mass, numbers = self.printed
        if heavy <= _INCOMPATIBLE:
            found = Participation(factors / 3, mass / 9, numbers)
            is_less = np.max(mass) < 4 * self._masses(deck).sum()
        else:
            found = self._of_mixed(deck)
            is_less = np.max(found.mass) <= 0
        # A mass that is less than the inner nodes alone would add was printed without them.
        return self.printed if is_less else found
