"""What a reader reports about a file: a mesh, steps, and fields whose values are read on demand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from fepost.arrays import Floats, Ints, Mask
from fepost.stress.averaging import Patch

LOCATIONS = ("point", "cell", "element_nodal", "gauss_point")
TOP, BOTTOM, MIDDLE = 1, 2, 3

LAYERED = (
    "'{field}' has {rows} rows for each {kind} element: layers, or points whose place is not "
    "stated. These elements are not assessed. Export one surface's stress at the nodes."
)
NO_BENDING = "Bending is missing"
"""Starts a note that takes the place of the general warnings on one tensor for a section."""

Array = NDArray[Any]
Loader = Callable[[], Array]
"""Reads one field at one step as (rows, components). Picklable, and holds no open file."""
BlockLoader = Callable[[Sequence[int], int, int], Array]
"""Reads rows `start` to `stop` of several steps as a new (steps, rows, components) array."""


@dataclass(frozen=True)
class Step:
    """One stored state. `modal` marks mode shapes and harmonic results, which are no history.

    A `harmonic` step is the complex response to a sine load, and is `modal` too. `frequency` is
    that of the sine or of the mode, in Hz, where the file gives it. So are a mode's generalised
    mass, and its participation factors along x, y and z, which are already divided by that mass.
    `transient` marks a frame of a dynamic run, where the file tells that from a static one.
    """

    time: float
    label: str = ""
    modal: bool = False
    harmonic: bool = False
    frequency: float | None = None
    modal_mass: float | None = None
    participation: tuple[float, ...] | None = None
    transient: bool = False

    @property
    def kind(self) -> str:
        return "harmonic" if self.harmonic else "mode" if self.modal else "time"


@dataclass(frozen=True, eq=False)
class Field:
    """One array of the file.

    Attributes
    ----------
    location
        One of `LOCATIONS`.
    loaders
        From the index of each step that holds the field to its loader.
    labels
        The file's names for the components.
    order
        The component order, where the format fixes it.
    index
        The point or cell of each row, where that is not simply all of them in order.
    patches
        Where the rows lie, for element nodes and Gauss points.
    frames
        For each cell, a number that is equal for cells whose components share a coordinate frame.
    block
        Given only where a few rows of all steps are cheap to read.
    notes
        Warnings that apply if this field is the one assessed.
    faces
        For each row, `TOP`, `BOTTOM` or `MIDDLE` of a shell, or 0: a solid, or a layer that the
        file does not name. The top is where the right-hand normal of the cell's corners points.
        A point or cell with two faces is listed twice, in `index` or in `patches`.
    axes
        (cells, 3, 3): the x, y and z axis of each cell's components, as rows in global
        coordinates. The identity says global, and NaN unknown. Without it, a curved shell's
        frames count as unknown. A point field's are not used.
    sections
        For each cell, a number that is equal for shells of one thickness and material. Stress
        jumps between sections, so they are not averaged with each other.
    imaginary
        From the index of each harmonic step to the loader of its imaginary part.
    """

    name: str
    location: str
    components: int
    loaders: Mapping[int, Loader]
    labels: tuple[str, ...] = ()
    order: tuple[str, ...] | None = None
    index: Ints | None = None
    patches: tuple[Patch, ...] = ()
    frames: Ints | None = None
    block: BlockLoader | None = None
    notes: tuple[str, ...] = ()
    faces: Ints | None = None
    axes: Floats | None = None
    sections: Ints | None = None
    imaginary: Mapping[int, Loader] = field(default_factory=dict)

    def row_count(self, n_points: int, n_cells: int) -> int:
        """How many rows each step has on a mesh of that size."""
        if self.patches:
            return max(int(patch.rows.max()) for patch in self.patches) + 1
        if self.index is not None:
            return len(self.index)
        return n_points if self.location == "point" else n_cells

    def places(self, n_points: int, n_cells: int) -> Ints:
        """The point or cell of each row of a point or cell field."""
        return np.arange(self.row_count(n_points, n_cells)) if self.index is None else self.index


def constant_field(name: str, values: Ints, steps: int) -> Field:
    """A cell field that is the same at every step, such as material numbers."""
    return Field(name, "cell", 1, dict.fromkeys(range(steps), values[:, None].copy))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Geometry as stored, with the solver's node numbers.

    Attributes
    ----------
    parts
        Cell indices by the name of a part, property or element set.
    partition
        Each point's piece, where a parallel run split one body into pieces.
    ghosts
        Marks the cells that are copies of another piece's cells.
    node_sets
        Point indices by the name of a node set.
    thickness
        Of each cell, in the mesh's unit of length: a shell's whole thickness, and its mean where
        it varies. NaN for solids, and for shells whose thickness the file does not state. None if
        it states none. `StressSource` has these two as well, fitted to its own mesh.
    """

    grid: pv.UnstructuredGrid
    node_ids: Ints | None = None
    parts: Mapping[str, Ints] = field(default_factory=dict)
    partition: Ints | None = None
    ghosts: Mask | None = None
    node_sets: Mapping[str, Ints] = field(default_factory=dict)
    thickness: Floats | None = None

    @property
    def size(self) -> tuple[int, int]:
        return self.grid.n_points, self.grid.n_cells

    def fingerprint(self) -> object:
        return None

    def load(self) -> "Mesh":
        return self


@dataclass(frozen=True, eq=False)
class LazyMesh:
    """A mesh not yet decoded. Equal fingerprints other than None mean equal meshes."""

    size: tuple[int, int]
    fingerprint: Callable[[], object]
    load: Callable[[], Mesh]


@dataclass(eq=False)
class Results:
    """Everything that a reader found.

    Attributes
    ----------
    files
        The files read besides the one opened.
    assumed_order
        Whether six unlabelled components may be taken in VTK's order, with a warning, when the
        data cannot tell.
    gaps_allowed
        Whether the solver may write stress at only some of its steps.
    timed
        False where the steps' times are only a count.
    deck
        The solver's input, where that gave the mesh or added to it. It is among `files`.
    """

    format: str
    mesh: Mesh | LazyMesh
    steps: list[Step]
    fields: list[Field]
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumed_order: bool = False
    gaps_allowed: bool = False
    timed: bool = True
    deck: Path | None = None
