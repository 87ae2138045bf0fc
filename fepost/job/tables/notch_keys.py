"""The keys of `[material]` that ask for notch support."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from fepost.job.tables.base import Positive, Table, choice
from fepost.job.tables.group_keys import group_named
from fepost.material import groups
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

    @model_validator(mode="before")
    @classmethod
    def _support_of_group(cls, data: Any) -> Any:
        """`support` may be true for that of the material's `group`, or name any group."""
        if not isinstance(data, Mapping) or "support" not in data:
            return data
        support, group = data["support"], group_named(data.get("group"))
        if support is True and "group" not in data:
            raise ValueError("support = true needs the material's `group`. Give it.")
        if isinstance(support, bool):
            support = group if support else None
        if name := group_named(support):
            support = groups.GROUPS[name].support
            if group and groups.GROUPS[group].support != support:
                raise ValueError(
                    f"`support` is for {name}, but `group` is {group}. Write support = true."
                )
        return {**data, "support": support}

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
