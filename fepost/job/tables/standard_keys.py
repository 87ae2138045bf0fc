"""The keys of `[material.sn]` that choose a standard's curve for welded steel."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, model_validator

from fepost.job.tables.base import NotNegative, Positive, Table, choice
from fepost.material import standards
from fepost.material.curves import Curve

EN, DNV, IIW, BS = "EN 1993-1-9", "DNV-RP-C203", "IIW", "BS 7608"


class _Standard(NamedTuple):
    """`keys` are those that it takes besides `category` and `edition`."""

    categories: tuple[str, ...]
    editions: tuple[str, ...]
    needs_edition: bool  # because the current edition has other curves
    keys: tuple[str, ...]


_STANDARDS = {
    EN: _Standard(
        tuple(map(str, standards.EN_1993_CATEGORIES)),
        ("2005",),
        False,
        ("constant_amplitude_limit",),
    ),
    DNV: _Standard(
        tuple(standards.DNV_CLASSES), standards.DNV_EDITIONS, True, ("environment", "thickness")
    ),
    IIW: _Standard(
        tuple(map(str, standards.IIW_CLASSES)),
        ("2008",),
        False,
        ("thickness", "thickness_exponent"),
    ),
    BS: _Standard(tuple(standards.BS_7608_CLASSES), ("1993",), True, ("thickness",)),
}


def _category(value: Any) -> str:
    return str(value).upper().removeprefix("FAT").strip().removesuffix(".0")


class StandardKeys(Table):
    standard: Annotated[str, choice(*_STANDARDS)] | None = None
    category: Annotated[str, BeforeValidator(_category)] | None = None
    edition: Annotated[str, BeforeValidator(lambda value: str(value).strip())] | None = None
    environment: Annotated[str, choice("air", "seawater-cp", "free-corrosion")] | None = None
    thickness: Positive | None = None
    thickness_exponent: Annotated[NotNegative, Field(le=0.5)] | None = None
    constant_amplitude_limit: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _edition_in_name(cls, data: Any) -> Any:
        """Reads "BS 7608:1993" as a standard and its edition."""
        if not isinstance(data, Mapping) or "edition" in data:
            return data
        name, colon, edition = str(data.get("standard")).partition(":")
        return {**data, "standard": name, "edition": edition} if colon else data

    @property
    def is_notch_curve(self) -> bool:
        """Whether it is for the stress in a toe that is modelled with a radius of 1 mm."""
        return (self.standard, self.category) == (IIW, str(standards.IIW_NOTCH_CLASS))

    @property
    def takes_thickness(self) -> bool:
        return self.standard is not None and "thickness" in _STANDARDS[self.standard].keys

    def check_standard(self, below_knee: str | float | None) -> None:
        name = self.standard or ""
        own = _STANDARDS[name]
        self.require("category", "Give the detail category or class.")
        others = {key for each in _STANDARDS.values() for key in each.keys} - set(own.keys)
        hint = "; use `size_factor` for thickness" if self.thickness and name == EN else ""
        self.refuse(" ".join(sorted(others)), name + hint)
        editions = f"The tables are those of {' and '.join(own.editions)}."
        if own.needs_edition:
            self.require("edition", editions)
        if self.edition not in (None, *own.editions):
            raise ValueError(f"the `edition` '{self.edition}' of {name} is not known. {editions}")
        if self.category not in own.categories:
            raise ValueError(
                f"{name} has no '{self.category}'; it has {', '.join(own.categories)}."
            )
        if self.is_notch_curve:
            self.refuse("thickness thickness_exponent", "FAT 225, whose stress holds that effect")
        if below_knee is not None and name != IIW:
            raise ValueError(f"`below_knee` does not go with {name}'s design curve. Remove it.")
        if below_knee not in (None, *standards.IIW_SLOPES_BELOW_KNEE):
            raise ValueError(
                "IIW's `below_knee` is 5 for variable amplitude, which is the default, or 22 for "
                "constant amplitude."
            )

    @property
    def _exponent(self) -> float:
        given = self.thickness_exponent
        return standards.IIW_THICKNESS_EXPONENT if given is None else given

    def standard_curve(self, below_knee: str | float | None) -> Curve:
        category, thickness = self.category or "", self.thickness
        if self.standard == EN:
            limit = bool(self.constant_amplitude_limit)
            return standards.en_1993(float(category), constant_amplitude_limit=limit)
        if self.standard == DNV:
            return standards.dnv(category, self.environment or "air", thickness)
        if self.standard == BS:
            return standards.bs_7608(category, thickness)
        slope = float(below_knee or standards.IIW_SLOPES_BELOW_KNEE[0])
        return standards.iiw(
            float(category), below_knee=slope, thickness=thickness, exponent=self._exponent
        )

    def thickness_factor(self, thickness: float | None) -> float:
        """How many times weaker the standard makes a plate of that many mm than a thin one."""
        if not self.takes_thickness:
            return 1.0
        thin, thick = (
            self.model_copy(update={"thickness": own}).standard_curve(None).amplitude(1e7)
            for own in (None, thickness)
        )
        return thin / thick

    def standard_origin(self, below_knee: str | float | None) -> str:
        """The standard, its edition and the choices made in it, in words."""
        if self.standard == EN:
            words = [f"{EN}:2005, detail category {self.category}"]
            if self.constant_amplitude_limit:
                words.append("no damage where all ranges lie under the constant-amplitude limit")
        elif self.standard == DNV:
            words = [f"{DNV} ({self.edition} edition), class {self.category}"]
            words.append(self.environment or "air")
        elif self.standard == BS:
            words = [f"{BS}:1993, class {self.category}, mean less two standard deviations"]
        else:
            words = [f"IIW-1823-07 (2008), steel, FAT {self.category}"]
            words += ["effective notch stress"] * self.is_notch_curve
            words.append(f"{'constant' if below_knee == 22 else 'variable'} amplitude")
        if self.thickness:
            exponent = f" with the exponent {self._exponent:g}" if self.standard == IIW else ""
            words.append(f"for a thickness of {self.thickness:g} mm{exponent}")
        return ", ".join(words)
