"""The keys of `[material]` that come from a drawing: the group, the surface and the temperature."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from fepost.job.tables.base import Number, Positive, Table, choice
from fepost.material.groups import GROUPS, Group

ZERO_CELSIUS = 273.15
_SPELLINGS = {"aluminum": "aluminium", "gray": "grey", "ductile": "nodular", "cast-iron": "iron"}


def group_named(text: Any) -> str | None:
    """The group that some words name, such as "Cast aluminum"."""
    name = "-".join(str(text).lower().replace("_", " ").split())
    for other, ours in _SPELLINGS.items():
        name = name.replace(other, ours)
    return name if name in GROUPS else None


def what_to_write(group: str | None = None) -> str:
    """The form of a material that has no S-N curve of its own, for the end of a message."""
    choices = "" if group else f"\nThe groups are: {', '.join(GROUPS)}."
    return (
        "For an estimate from a drawing's data, write this with your own figures:\n"
        "  [material]\n"
        f'  group = "{group or "steel"}"\n'
        f"  ultimate = {280 if 'aluminium' in (group or '') else 510}    # tensile strength, MPa\n"
        "  roughness = 25    # Rz, micrometres\n"
        f'  sn = {{ estimate = "fkm" }}{choices}'
    )


def no_grades(text: Any) -> str:
    return f"fepost holds no data of grades. {what_to_write(group_named(text))}"


def _group(value: Any) -> str:
    if not (name := group_named(value)):
        raise ValueError(f"'{value}' is not a group, and {no_grades(value)}")
    return name


def _temperature(value: Any) -> float | str:
    if isinstance(value, str) and value.strip():
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e5:
        raise ValueError(
            'a number or the name of a point field is expected, as in 150 or "NDTEMP".'
        )
    return float(value)


def _factor_table(rows: Any) -> Any:
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    is_table = isinstance(rows, list | tuple) and rows
    if not (is_table and all(isinstance(row, list | tuple) and len(row) == 2 for row in rows)):
        raise ValueError("pairs of a temperature and a factor are expected: [[20, 1], [200, 0.8]].")
    return rows


def _rising(rows: list[list[float]]) -> list[list[float]]:
    if not all(0.01 <= factor <= 2 for _, factor in rows):
        raise ValueError(
            "each pair is a temperature and then a factor from 0.01 to 2, as in [200, 0.8]."
        )
    if any(colder[0] >= hotter[0] for colder, hotter in pairwise(rows)):
        raise ValueError("the temperatures must rise from pair to pair.")
    return rows


def _unit(value: Any) -> Any:
    name = str(value).lower().lstrip("°")
    return {"celsius": "C", "kelvin": "K"}.get(name, name)


FactorTable = Annotated[list[list[Number]], BeforeValidator(_factor_table), AfterValidator(_rising)]


class GroupKeys(Table):
    """A base of the material's table. Its temperatures are all in `temperature_unit`."""

    ultimate: Positive | None = None
    group: Annotated[str, choice(*GROUPS), BeforeValidator(_group)] | None = None
    roughness: Annotated[Positive, Field(le=1000)] | None = None
    treatment_factor: Annotated[Positive, Field(le=3.5)] = 1.0
    temperature: Annotated[Any, AfterValidator(_temperature)] | None = None
    temperature_unit: Annotated[str, choice("C", "K"), BeforeValidator(_unit)] | None = None
    temperature_factor: FactorTable | None = None

    @property
    def group_data(self) -> Group:
        return GROUPS[self.group or ""]

    @property
    def design_factor(self) -> float:
        """K, which divides the strength of polished specimens."""
        if not (self.roughness and self.ultimate):
            return 1 / self.treatment_factor
        return self.group_data.design_factor(self.ultimate, self.roughness) / self.treatment_factor

    @property
    def temperature_field(self) -> str | None:
        return self.temperature if isinstance(self.temperature, str) else None

    @property
    def degrees(self) -> str:
        return "K" if self.temperature_unit == "K" else "°C"

    @property
    def freezing(self) -> float:
        """0 °C in this material's unit."""
        return ZERO_CELSIUS if self.temperature_unit == "K" else 0.0

    @property
    def hottest_known(self) -> float:
        """The temperature at which the factor's range ends."""
        if self.temperature_factor:
            return self.temperature_factor[-1][0]
        return self.group_data.softening.hottest + self.freezing

    def is_too_hot(self, temperature: Any) -> Any:
        """For a number or an array, which may have been rounded to single precision."""
        return temperature > self.hottest_known + 1e-3

    def beyond_range(self) -> str:
        """The end of a message about a temperature that `is_too_hot`."""
        end = f"{self.hottest_known:g} {self.degrees}"
        if self.temperature_factor:
            return f"`temperature_factor` ends at {end}. Extend it, or check `temperature_unit`."
        return (
            f"The factor of {self.group} is known only up to {end}. Check `temperature_unit`, or "
            "give your own `temperature_factor`, such as [[20, 1.0], [300, 0.5]]."
        )

    def factor_at(self, temperature: Any) -> Any:
        """The factor on the strengths, for a number or an array. A table's first holds below it."""
        if not self.temperature_factor:
            return self.group_data.softening.factor(temperature - self.freezing)
        import numpy as np

        return np.interp(temperature, *np.transpose(self.temperature_factor))

    @property
    def uniform_factor(self) -> float:
        """The factor of a temperature that is a number; else 1."""
        if self.temperature is None or self.temperature_field:
            return 1.0
        return float(self.factor_at(self.temperature))

    def check_drawing(self) -> None:
        """Raise a ValueError for keys that lack another, or are out of its range."""
        if self.roughness:
            self.require("group ultimate", "The effect of `roughness` depends on it.")
            if self.group_data.roughness_factor(self.ultimate or 0, self.roughness) < 0.1:
                raise ValueError("`roughness` leaves no strength. Check it, and `ultimate`.")
        if self.temperature is None:
            if idle := self.given("temperature_factor", "temperature_unit"):
                raise ValueError(f"`{idle[0]}` needs a `temperature`. Give it, or remove the key.")
            return
        if not (self.group or self.temperature_factor):
            raise ValueError(
                "`temperature` needs a factor on the strength. Give the material's `group`, or "
                "your own `temperature_factor`, such as [[20, 1.0], [200, 0.8]]. If the curve was "
                "measured at 150 degrees, that is [[150, 1.0]]."
            )
        if not self.temperature_field and self.is_too_hot(self.temperature):
            raise ValueError(
                f"`temperature` is {self.temperature:g} {self.degrees}. {self.beyond_range()}"
            )
