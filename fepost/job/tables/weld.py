"""`[[weld]]`: a weld toe, and the way to its hot-spot stress."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fepost.job.tables.base import Number, OneOrMore, Positive, Table, Whole, choice
from fepost.job.tables.material import MaterialTable


class Method(NamedTuple):
    """Where the stress is read, and the longest element at the toe that suits that.

    Both are in plate thicknesses or, `in_mm`, in mm. With no distances, the stress is linearised
    through the thickness.
    """

    distances: tuple[float, ...]
    element: float
    in_mm: bool = False


METHODS = {
    "0.4t-1.0t": Method((0.4, 1.0), 0.4),
    "0.4t-0.9t-1.4t": Method((0.4, 0.9, 1.4), 0.4),
    "0.5t-1.5t": Method((0.5, 1.5), 1.0),
    "4-8-12mm": Method((4.0, 8.0, 12.0), 4.0, in_mm=True),
    "5-15mm": Method((5.0, 15.0), 10.0, in_mm=True),
    "through-thickness": Method((), 0.1),
}
_THINNEST = 0.3  # mm; a thickness in metres is nearly always less


def _one_or_more_points(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    is_point = isinstance(value, list | tuple) and value and isinstance(value[0], int | float)
    return [value] if is_point else value


Point = Annotated[
    OneOrMore[Number], Field(min_length=2, max_length=3), AfterValidator(lambda p: [*p, 0.0][:3])
]


class WeldTable(Table):
    name: str | None = None
    toe: Annotated[OneOrMore[Point], BeforeValidator(_one_or_more_points)] | None = None
    nodes: OneOrMore[Whole] | None = None
    plate: Point
    thickness: Positive
    method: Annotated[str, choice(*METHODS)] = "0.4t-1.0t"
    stress: Annotated[str, choice("principal", "across")] = "principal"
    material: MaterialTable | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given("toe", "nodes")) != 1:
            raise ValueError("give the toe either as points, in `toe`, or as `nodes`.")
        if self.thickness < _THINNEST:
            raise ValueError(
                f"`thickness` is {self.thickness:g}, but must be in mm, whatever the mesh's unit."
            )
        return self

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
        return table.model_copy(update={"sn": curve})
