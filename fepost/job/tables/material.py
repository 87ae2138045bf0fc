"""`[material]`, and the `Material` that it makes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fepost.job.tables.base import NotNegative, Positive, choice, folder_of, located
from fepost.job.tables.curve import CurveTable
from fepost.job.tables.cyclic import CyclicTable, check_exponents
from fepost.job.tables.group_keys import GroupKeys, group_named, no_grades, what_to_write
from fepost.job.tables.notch_keys import NotchKeys
from fepost.job.toml import read_toml
from fepost.material.curves import Curve
from fepost.material.cyclic import LOOP_CORRECTIONS, METALS, Cyclic
from fepost.material.groups import is_cast
from fepost.material.mean_stress import CORRECTIONS
from fepost.material.properties import CONSTANTS, Material

MeanStress = Annotated[str, choice(*CORRECTIONS)]
_STRONGEST = 20_000.0  # MPa; no engineering material comes near, but a value in Pa or psi does
_STIFFEST = 1.3e6  # MPa, as diamond
_MOST_TIMES_ULTIMATE = 10.0  # for `strength_coefficient`, which is about 1.5 times it


class MaterialTable(CyclicTable, NotchKeys, GroupKeys):
    """A path in place of the table, or a `file` key in it, reads the keys from that file."""

    dropped = ("sn",)

    yield_strength: Positive | None = Field(None, alias="yield")
    compressive: Annotated[Positive, Field(le=_STRONGEST)] | None = None
    walker_exponent: Annotated[Positive, Field(le=1)] | None = None
    mean_stress_sensitivity: Annotated[NotNegative, Field(lt=1)] | None = None
    torsion_ratio: Annotated[Positive, Field(ge=0.5, le=1.5)] | None = None
    mean_stress: MeanStress | None = None
    surface_factor: Annotated[Positive, Field(le=3)] = 1.0
    size_factor: Annotated[Positive, Field(le=3)] = 1.0
    notch_factor: Annotated[Positive, Field(ge=1)] = 1.0
    survival: Annotated[Positive, Field(lt=1)] | None = None
    critical_damage: Positive = 1.0
    sn: CurveTable | None = None  # None under strain-life

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, str | Path):
            named = Path(located(str(data), folder_of(info)))
            if named.suffix.lower() != ".toml" and not named.is_file():
                raise ValueError(f"'{data}' is not a material's file, and {no_grades(data)}")
            data = {"file": data}
        if not isinstance(data, Mapping):
            return data
        if "grade" in data:
            raise ValueError(f"unknown key 'grade': {no_grades(data['grade'])}")
        metal = str(data.get("estimate", "steel")).lower()
        if metal not in METALS and (metal == "fkm" or group_named(metal)):
            raise ValueError(
                f"`estimate` here is that of strain-life, which has no '{metal}'. "
                f"{what_to_write(group_named(metal))}"
            )
        if "file" not in data:
            return data
        path = Path(located(str(data["file"]), folder_of(info)))
        stored = read_toml(path)
        (info.context or {}).get("files", []).append(path)
        stored = stored["material"] if list(stored) == ["material"] else stored
        own = {key: value for key, value in data.items() if key != "file"}
        return {"name": path.stem, **stored, **own}

    @field_validator("sn", mode="before")
    @classmethod
    def _is_no_grade(cls, sn: Any) -> Any:
        if isinstance(sn, str):
            raise ValueError(f"it should be a table of keys, not '{sn}': {no_grades(sn)}")
        return sn

    @field_validator("sn")
    @classmethod
    def _only_if_used(cls, sn: CurveTable | None, info: ValidationInfo) -> CurveTable | None:
        """A material's file may hold the constants of both methods."""
        if info.data.get("method") != "strain-life":
            return sn
        if sn and sn.standard:
            raise ValueError('a weld curve does not go with method = "strain-life". Remove one.')
        return None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ultimate and self.ultimate > _STRONGEST:
            raise ValueError(f"`ultimate` is {self.ultimate:g}, but must be in MPa. Convert it.")
        self.check_cyclic()
        self._check_stresses()
        self.check_drawing()
        if self.roughness and self.surface_factor != 1:
            raise ValueError(
                "`roughness` and `surface_factor` each stand for the surface. Remove one of them."
            )
        if self.by_strain:
            if self.temperature is not None:
                raise ValueError(
                    "`temperature` does not go with strain-life, whose constants no one factor "
                    "lowers. Give those for that temperature, and say so in [accept]."
                )
            self.refuse("survival", "strain-life, whose curve has no scatter here")
            if self.torsion_ratio:
                raise ValueError(
                    "`torsion_ratio` does not go with strain-life: its shear parameter has no "
                    "hysteresis loop. Remove it, or use stress-life where shear dominates."
                )
            check_exponents(self._finished())
            return self
        if not self.sn:
            raise ValueError(
                '`sn`, the S-N curve, is missing. Give [material.sn], or method = "strain-life". '
                + what_to_write(self.group)
            )
        self._check_estimate(self.sn)
        if self.sn.standard:
            self.refuse("roughness", "a standard's weld curve, which holds the surface")
        if self.survival and self.sn.standard:
            raise ValueError(
                "a standard's design curve already holds its own survival probability. "
                "Remove `survival`."
            )
        if self.survival and self.sn.known_scatter is None:
            raise ValueError("`survival` needs `sn.scatter`, the standard deviation of log10 N.")
        curve = self.curve()
        if curve.amplitude(1e7) > _STRONGEST:
            raise ValueError("the S-N curve's stresses are too high to be in MPa. Convert them.")
        if any(line.slope < 1 for line in curve.lines):
            raise ValueError(
                "the S-N curve has a slope under 1. `slope` is k in N = cycles (S/amplitude)^-k, "
                "usually 3 to 30; for Basquin's exponent b, k = -1/b."
            )
        if self.ultimate and curve.knee >= self.ultimate:
            raise ValueError(
                f"the knee, {curve.knee:g} MPa in amplitude, is not under `ultimate`, "
                f"{self.ultimate:g} MPa. Check both."
            )
        return self

    def _check_stresses(self) -> None:
        """A strength in Pa or psi would switch its mean-stress correction off."""
        most = min(_STRONGEST, _MOST_TIMES_ULTIMATE * (self.ultimate or _STRONGEST))
        for key, value, limit in (
            ("yield", self.yield_strength, _STRONGEST),
            ("strength_coefficient", self.strength_coefficient, most),
            ("hardening_coefficient", self.hardening_coefficient, _STRONGEST),
            ("young", self.hardening_coefficient and self.young, _STIFFEST),  # idle without that
        ):
            if value and value > limit:
                raise ValueError(
                    f"`{key}` is {value:g}, but must be in MPa, and no more than {limit:g}. "
                    "Convert it."
                )
        if self.yield_strength and self.ultimate and self.yield_strength > self.ultimate:
            raise ValueError(
                f"`yield`, {self.yield_strength:g} MPa, is over `ultimate`, {self.ultimate:g} MPa. "
                "Check both."
            )

    def _check_estimate(self, sn: CurveTable) -> None:
        if sn.by_group:
            self.require("group ultimate", what_to_write(self.group))
            if self._of_group("fkm").get("mean_stress_sensitivity", 0) >= 1:
                raise ValueError(f"no {self.group} has that `ultimate`. Check it, and `group`.")
        elif sn.estimate:
            self.require("ultimate", "The estimated S-N curve is made from it.")
            if self.group and (is_cast(self.group) or not self.group.endswith(sn.estimate)):
                raise ValueError(
                    f'estimate = "{sn.estimate}" is for wrought {sn.estimate}, not {self.group}. '
                    'Write estimate = "fkm".'
                )

    @property
    def by_group(self) -> bool:
        """Whether the curve, and with it `torsion_ratio` and the correction, are the group's."""
        return bool(self.sn and self.sn.by_group)

    @property
    def has_second_slope(self) -> bool:
        """Whether the group's estimate goes on falling under its knee."""
        return self.by_group and self.group_data.second_slope

    def _of_group(self, correction: str) -> dict[str, float]:
        """The constants that the group supplies, since they are not given."""
        found = {"torsion_ratio": self.group_data.torsion_ratio} if self.by_group else {}
        if self.group and self.ultimate and (self.by_group or correction == "fkm"):
            found["mean_stress_sensitivity"] = self.group_data.sensitivity(self.ultimate)
        return {key: value for key, value in found.items() if not self.given(key)}

    @property
    def finish(self) -> float:
        """The factor of the surface and the size on the fatigue strength."""
        return self.surface_factor * self.size_factor / self.design_factor

    def _finished(self) -> Cyclic:
        return self.cyclic(self.notch_factor).finished(self.finish)

    @property
    def origin(self) -> str:
        """Where the curve comes from, in words."""
        if self.sn:
            return self.sn.origin
        estimate = f"ESTIMATED by the Uniform Material Law for {self.estimate}"
        return f"strain-life constants, {estimate if self.estimated else 'as given'}"

    def curve(self) -> Curve:
        """With every factor but that of the temperature."""
        if not self.sn:
            return self._finished().curve(self.endurance_cycles)
        curve = self.sn.curve(self.ultimate, self.group)
        if self.survival:
            curve = curve.at_survival(self.survival, self.sn.known_scatter or 0.0)
        return curve.stronger(self.finish / self.notch_factor)

    def material(self, name: str, mean_stress: str | None) -> Material:
        """`mean_stress` is the job's. Weld curves hold their own residual stress, so get none."""
        name, cyclic = self.name or name, None if self.sn else self._finished()
        default = "swt" if not self.sn else "none" if self.sn.standard else "goodman"
        correction = self.mean_stress or mean_stress or ("fkm" if self.by_group else None)
        correction = correction or (default if self.ultimate or cyclic else "none")
        if cyclic and correction not in LOOP_CORRECTIONS:
            raise ValueError(
                f"mean_stress = \"{correction}\" does not go with strain-life. Give '{name}' its "
                'own `mean_stress`: "swt", "morrow" or "none".'
            )
        constants = {key: value for key, value in self.estimated.items() if key in CONSTANTS}
        constants |= self._of_group(correction)
        constants |= {key: getattr(self, key) for key in self.given(*CONSTANTS)}
        return Material(
            name, self.curve(), constants, correction, self.critical_damage, self.method, cyclic
        )
