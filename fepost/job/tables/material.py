"""`[material]`, and the `Material` that it makes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fepost.job.tables.base import NotNegative, Positive, choice, folder_of, located
from fepost.job.tables.curve import CurveTable
from fepost.job.tables.cyclic import CyclicTable, check_exponents
from fepost.job.tables.notch_keys import NotchKeys
from fepost.job.toml import read_toml
from fepost.material.curves import Curve
from fepost.material.cyclic import LOOP_CORRECTIONS, Cyclic
from fepost.material.mean_stress import CORRECTIONS
from fepost.material.properties import CONSTANTS, Material

MeanStress = Annotated[str, choice(*CORRECTIONS)]
_STRONGEST = 20_000.0  # MPa; no engineering material comes near, but a value in Pa or psi does


class MaterialTable(CyclicTable, NotchKeys):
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
            data = {"file": data}
        if not isinstance(data, Mapping) or "file" not in data:
            return data
        path = Path(located(str(data["file"]), folder_of(info)))
        stored = read_toml(path)
        stored = stored["material"] if list(stored) == ["material"] else stored
        own = {key: value for key, value in data.items() if key != "file"}
        return {"name": path.stem, **stored, **own}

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
        if self.by_strain:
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
                '`sn`, the S-N curve, is missing. Give [material.sn], or method = "strain-life".'
            )
        if self.sn.estimate:
            self.require("ultimate", "The estimated S-N curve is made from it.")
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

    def _finished(self) -> Cyclic:
        return self.cyclic(self.notch_factor).finished(self.surface_factor * self.size_factor)

    @property
    def origin(self) -> str:
        """Where the curve comes from, in words."""
        if self.sn:
            return self.sn.origin
        estimate = f"ESTIMATED by the Uniform Material Law for {self.estimate}"
        return f"strain-life constants, {estimate if self.estimated else 'as given'}"

    def curve(self) -> Curve:
        if not self.sn:
            return self._finished().curve(self.endurance_cycles)
        curve = self.sn.curve(self.ultimate)
        if self.survival:
            curve = curve.at_survival(self.survival, self.sn.known_scatter or 0.0)
        return curve.stronger(self.surface_factor * self.size_factor / self.notch_factor)

    def material(self, name: str, mean_stress: str | None) -> Material:
        """`mean_stress` is the job's. Weld curves hold their own residual stress, so get none."""
        name, cyclic = self.name or name, None if self.sn else self._finished()
        default = "swt" if not self.sn else "none" if self.sn.standard else "goodman"
        correction = self.mean_stress or mean_stress
        correction = correction or (default if self.ultimate or cyclic else "none")
        if cyclic and correction not in LOOP_CORRECTIONS:
            raise ValueError(
                f"mean_stress = \"{correction}\" does not go with strain-life. Give '{name}' its "
                'own `mean_stress`: "swt", "morrow" or "none".'
            )
        constants = {key: value for key, value in self.estimated.items() if key in CONSTANTS}
        constants |= {key: getattr(self, key) for key in self.given(*CONSTANTS)}
        return Material(
            name, self.curve(), constants, correction, self.critical_damage, self.method, cyclic
        )
