"""A weld toe as it lies on the mesh, and all those of a job."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.job.tables.weld import Method, WeldTable
from fepost.mesh.cells import joined
from fepost.notches.signs import Finding
from fepost.welds.plate import Plate
from fepost.welds.read_out import Reading
from fepost.welds.seam_toes import Run
from fepost.welds.seams import Seam
from fepost.welds.skin import Skin
from fepost.welds.toe import Toe

# Tags of the sites, and so point fields.
WELD, TOE = "weld", "weld_toe"  # the number of the job's table, and of the toe; both from 1
ANGLE, ALONG = "weld_angle", "amplitude_along_weld"
SHEAR, OUT_OF_PHASE = "weld_shear_amplitude", "weld_out_of_phase"
MEMBRANE = "weld_membrane_factor"  # only where a weld has a misalignment
LIFE_ACROSS, LIFE_IN_SHEAR = "weld_life_across", "weld_life_shear"

_NOTCH_ZONE, _EDGE_NOTCH_ZONE = 0.4, 4.0  # in thicknesses, and on a plate's edge in mm


@dataclass(frozen=True, eq=False)
class Weld:
    """One toe, given or found. Lengths are in the mesh's unit, which is `mm` millimetres.

    Attributes
    ----------
    number
        Of the job's `[[weld]]`, from 1.
    table
        That table, with this toe's own name, thickness and method.
    readings, extra
        The terms at the read-out points, and those for misalignment.
    faces
        Of expanded shells: 1 for the face that the toe's normals point to, -1 for the other.
    thickness_factor
        On the stress of a found toe, for the standard's thickness effect. A given toe has that in
        its curve.
    """

    number: int
    table: WeldTable
    mm: float
    plate: Plate
    toe: Toe
    readings: list[Reading]
    extra: list[Reading]
    faces: tuple[int, ...] = (1, -1)
    seam: Seam | None = None
    thickness_factor: float = 1.0

    @property
    def name(self) -> str:
        return self.table.label(self.number)

    @property
    def method(self) -> Method:
        return self.table.read_out

    @property
    def thickness(self) -> float:
        return (self.table.thickness or 0.0) / self.mm

    @property
    def unit(self) -> float:
        """The length in which its method is stated."""
        return 1 / self.mm if self.method.in_mm else self.thickness

    @property
    def zone_radius(self) -> float:
        return _EDGE_NOTCH_ZONE / self.mm if self.method.on_edge else _NOTCH_ZONE * self.thickness

    @cached_property
    def support(self) -> Ints:
        """The skin's nodes that its stress is read from."""
        return np.unique(joined(each.weights.indices for each in (*self.readings, *self.extra)))


@dataclass(frozen=True)
class Unread:
    """Part of a seam that has no hot-spot stress.

    `tip_of` names the toe that reads the rest, if this is just where its plate runs out to a point.
    """

    seam: str
    position: Floats
    reason: str
    remedy: str = "Give it nearer `distances`"
    tip_of: str = ""


@dataclass(frozen=True, eq=False)
class Missed:
    """A toe that shares a seam with a given one but has no table, and the way into its plate."""

    run: Run
    position: Floats
    way: Floats


@dataclass(frozen=True, eq=False)
class Welds:
    """A job's toes, and every seam of the mesh, with the share of its toes that they assess.

    `nodes` has for each toe the mesh points that report its places, as (faces, places), and
    `zones` the other points around it that are not assessed. `skins` were searched for seams.
    `left_out` are the seams that the job says are none of its concern.
    """

    toes: list[Weld] = field(default_factory=list)
    nodes: list[Ints] = field(default_factory=list)
    zones: list[Ints] = field(default_factory=list)
    seams: dict[Seam, float] = field(default_factory=dict)
    unread: list[Unread] = field(default_factory=list)
    meshes: dict[Weld, Finding] = field(default_factory=dict)
    skins: list[Skin] = field(default_factory=list)
    missed: list[Missed] = field(default_factory=list)
    left_out: set[Seam] = field(default_factory=set)

    @property
    def thickest(self) -> float:
        """Of the plates at the toes."""
        return max(weld.thickness for weld in self.toes)

    def __iter__(self) -> Iterator[Weld]:
        return iter(self.toes)

    def __len__(self) -> int:
        return len(self.toes)
