"""The keys of `[material]` that ask for notch support."""

from typing import Annotated, Self

from pydantic import model_validator

from fepost.job.tables.base import Positive, Table, choice
from fepost.material.support import GROUPS

_LONGEST = 20.0  # mm; grey iron has about 3


class NotchKeys(Table):
    """A base of the material's table, which has `ultimate`, `notch_factor` and `sn`."""

    support: Annotated[str, choice(*GROUPS)] | None = None
    critical_distance: Positive | None = None
    critical_distance_method: Annotated[str, choice("point", "line")] | None = None

    @property
    def supported(self) -> bool:
        return bool(self.support or self.critical_distance)

    @model_validator(mode="after")
    def _one_notch_effect(self) -> Self:
        if self.critical_distance_method:
            self.require("critical_distance", "`critical_distance_method` needs it, in mm.")
        if not self.supported:
            return self
        key, *other = self.given("support", "critical_distance")
        if other or getattr(self, "notch_factor", 1.0) != 1:
            raise ValueError(
                f"`{key}` and `{other[0] if other else 'notch_factor'}` each stand for the whole "
                "effect of a notch. Remove one of them."
            )
        if getattr(getattr(self, "sn", None), "standard", None):
            raise ValueError(f"a weld curve already allows for its notch. Remove `{key}`.")
        if self.support:
            self.require("ultimate", "The support factor depends on it.")
        if (self.critical_distance or 0) > _LONGEST:
            raise ValueError(
                f"`critical_distance` is {self.critical_distance:g}, but must be in mm; metals "
                "have about 0.02 to 4. Convert it."
            )
        return self
