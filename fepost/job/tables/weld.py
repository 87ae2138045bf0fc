"""`[[weld]]`: a weld toe or the seams to find, and the way to their hot-spot stress."""

import re
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from fepost.job.tables.base import Number, OneOrMore, Positive, Table, Whole, choice
from fepost.job.tables.curve import CurveTable
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.standard_keys import DNV, EN, IIW
from fepost.material.standards import IIW_EDGE_EXPONENT, SHEAR_CATEGORIES


class Method(NamedTuple):
    """Where the stress is read, and the longest element at the toe that suits that.

    Both are in plate thicknesses or, `in_mm`, in mm. With no distances, the stress is linearised
    through the thickness. A method `on_edge` is for a toe on a plate's edge, IIW's type b.
    """

    distances: tuple[float, ...]
    element: float
    in_mm: bool = False
    on_edge: bool = False
    factor: float = 1.0


USUAL_METHOD = "0.4t-1.0t"
METHODS = {
    USUAL_METHOD: Method((0.4, 1.0), 0.4),
    "0.4t-0.9t-1.4t": Method((0.4, 0.9, 1.4), 0.4),
    "0.5t-1.5t": Method((0.5, 1.5), 1.0),
    "0.5t": Method((0.5,), 1.0, factor=1.12),
    "4-8-12mm": Method((4.0, 8.0, 12.0), 4.0, in_mm=True, on_edge=True),
    "5-15mm": Method((5.0, 15.0), 10.0, in_mm=True, on_edge=True),
    "through-thickness": Method((), 0.1),
}
THINNEST = 0.3  # mm; a thickness in metres is nearly always less
_SEAM_NAME = re.compile(r"[SC]\(", re.IGNORECASE)


def _one_or_more_points(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    is_point = isinstance(value, list | tuple) and value and isinstance(value[0], int | float)
    return [value] if is_point else value


Point = Annotated[
    OneOrMore[Number], Field(min_length=2, max_length=3), AfterValidator(lambda p: [*p, 0.0][:3])
]


_NUMBERS: TypeAdapter[list[int]] = TypeAdapter(OneOrMore[Whole])


def _numbers_or_name(value: Any) -> list[int] | str:
    return value if isinstance(value, str) and value else _NUMBERS.validate_python(value)


def _shear_curve(value: Any) -> Any:
    if isinstance(value, dict | CurveTable) or value in SHEAR_CATEGORIES:
        return CurveTable.model_validate(value) if isinstance(value, dict) else value
    raise ValueError("give the shear category, 100 or 80; or a curve of your own, as `sn` is.")


class WeldTable(Table):
    name: str | None = None
    toe: Annotated[OneOrMore[Point], BeforeValidator(_one_or_more_points)] | None = None
    nodes: Annotated[list[int] | str, BeforeValidator(_numbers_or_name)] | None = None
    plate: Point | None = None
    seams: OneOrMore[str] | None = None
    box: Annotated[list[Point], Field(min_length=2, max_length=2)] | None = None
    leave_out: OneOrMore[str] | None = None
    thickness: Positive | None = None
    method: Annotated[str, choice(*METHODS)] = USUAL_METHOD
    distances: Annotated[OneOrMore[Positive], Field(max_length=3)] | None = None
    misalignment: Annotated[Number, Field(ge=1, le=5)] | None = None
    stress: Annotated[str, choice("principal", "across", "interaction")] = "principal"
    shear: Annotated[CurveTable | float, BeforeValidator(_shear_curve)] | None = None
    interaction: Annotated[str, choice(IIW, EN, DNV)] | None = None
    material: MaterialTable | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given("toe", "nodes", "seams")) != 1:
            raise ValueError(
                'give the toe either as points, in `toe`, or as `nodes`; or seams = "all" to have '
                "the toes found."
            )
        if self.seams:
            self._check_seams(self.seams)
        else:
            self.require("plate", "Give a point on the plate's face beyond the toe.")
            self.require("thickness", "Give the plate's thickness in mm.")
            self.refuse("box", "a toe that is given; it chooses among `seams`")
        for key, least in ("thickness", self.thickness), ("distances", min(self.distances or [1])):
            if least and least < THINNEST:
                raise ValueError(
                    f"`{key}` has {least:g}, but must be in mm, whatever the mesh's unit."
                )
        if self.distances and self.method != USUAL_METHOD:
            self.refuse("method", "`distances`")
        if any(far < 1.1 * near for near, far in pairwise(self.distances or [])):
            raise ValueError("`distances` run from the toe, so each must be well over the last.")
        if self.read_out.on_edge:
            self.refuse("misalignment", "a toe on a plate's edge, which has no membrane stress")
        if isinstance(self.shear, CurveTable) and (self.shear.standard or self.shear.estimate):
            raise ValueError("for a standard's `shear` curve, give only its category: 100 or 80.")
        return self

    def _check_seams(self, seams: list[str]) -> None:
        self.refuse("plate", "`seams`, which finds each toe's plate")
        if not (self.takes_all or self.seam_names or len(set(seams)) == len(seams) == 2):
            raise ValueError(
                '`seams` is "all", two parts such as ["WEB", "FLANGE"], or seams by their names, '
                'such as "S(120,0,50)".'
            )

    @property
    def takes_all(self) -> bool:
        return [word.lower() for word in self.seams or ()] == ["all"]

    @property
    def seam_names(self) -> list[str]:
        """`seams`, if they are given by name."""
        return self.seams if self.seams and all(map(_SEAM_NAME.match, self.seams)) else []

    @property
    def read_out(self) -> Method:
        if self.distances:
            return Method(tuple(self.distances), self.distances[0], in_mm=True)
        return METHODS[self.method]

    @property
    def method_name(self) -> str:
        own = "-".join(f"{distance:g}" for distance in self.distances or ())
        return f"{own}mm" if own else self.method

    def label(self, number: int) -> str:
        """Its name, or else its place among the job's welds, from 1."""
        return self.name or f"weld {number}"

    def material_table(self, number: int, default: MaterialTable | None) -> MaterialTable:
        """Its own material, or the job's if that has a weld curve, for this plate's thickness."""
        table = self.material or default
        if table is None or not (self.material or (table.sn and table.sn.standard)):
            raise ValueError(
                f"weld[{number}] needs a weld's curve. Give it one, such as "
                'material = { sn = { standard = "IIW", category = 100 } }.'
            )
        if table.by_strain:
            raise ValueError(
                f"weld[{number}]: hot-spot stress leaves out the notch that strain-life is about. "
                "Give the weld an S-N curve."
            )
        if not self.material:
            table = table.model_copy(update={"name": None})
        curve = table.sn
        if curve and curve.is_notch_curve:
            raise ValueError(
                f"weld[{number}]: FAT 225 is for the stress in a toe with a radius of 1 mm, not "
                "for hot-spot stress. Use FAT 100 or 90 here, or FAT 225 in a [[region]]."
            )
        if curve and curve.takes_thickness and curve.thickness is None:
            curve = curve.model_copy(update={"thickness": self.thickness})
        if curve and curve.standard == IIW and self.read_out.on_edge:
            exponent = {"thickness_exponent": IIW_EDGE_EXPONENT}
            curve = (
                curve if curve.thickness_exponent is not None else curve.model_copy(update=exponent)
            )
        return table.model_copy(update={"sn": curve})
