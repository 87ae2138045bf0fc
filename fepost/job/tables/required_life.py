"""The keys of `[analysis]` that say how long the part must last."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, WrapValidator, field_serializer, field_validator, model_validator

from fepost.job.tables.base import NotNegative, Positive, Table

_IN_DUTY_CYCLES = {"service_duration": "service_repeats", "target_duration": "target_life"}


def _is_endless(value: Any) -> bool:
    return str(value).lower() in ("inf", "infinite")


def _or_endless(value: Any, finite: Any) -> Any:
    """JSON has no infinity, so the job that a summary holds has the word."""
    return math.inf if _is_endless(value) else finite(value)


Target = Annotated[Positive, WrapValidator(_or_endless)]


class RequiredLifeKeys(Table):
    """A life given as a duration is also set in duty cycles, which is all that the rest reads."""

    service_repeats: NotNegative = 1.0
    service_duration: NotNegative | None = None
    target_life: Target | None = None
    target_duration: Positive | None = None
    required_factor: Annotated[Positive, Field(ge=1, le=100)] | None = None
    duration: Positive | None = None
    duration_unit: str | None = None
    hold_preload: bool = False

    @field_validator("target_duration", "service_duration", "service_repeats", mode="before")
    @classmethod
    def _finite(cls, value: Any) -> Any:
        if _is_endless(value):
            raise ValueError("it must be finite. For an endless life, write target_life = inf.")
        return value

    @field_serializer("target_life", when_used="json")
    def _in_json(self, life: float | None) -> float | str | None:
        return "inf" if life == math.inf else life

    @model_validator(mode="after")
    def _in_duty_cycles(self) -> Self:
        if len(self.given("duration", "duration_unit")) == 1:
            raise ValueError('`duration` and `duration_unit` go together, as in 250 and "km".')
        for key in self.given(*_IN_DUTY_CYCLES):
            self.require(
                "duration",
                f'`{key}` needs the length of one duty cycle, as in 250 with duration_unit = "km".',
            )
            twin, repeats = _IN_DUTY_CYCLES[key], getattr(self, key) / self.duration
            if not math.isfinite(repeats):
                raise ValueError(f"`{key}` is too many times `duration`. Check both.")
            # The job that a summary holds has both, and can be run again.
            if twin in self.model_fields_set and not math.isclose(
                getattr(self, twin) or 0, repeats
            ):
                raise ValueError(
                    f"`{key}` is {repeats:g} duty cycles, which `{twin}` contradicts. Remove one "
                    "of them."
                )
            object.__setattr__(self, twin, repeats)
            self.model_fields_set.add(twin)
        if self.required_factor:
            self.require(
                "target_life",
                "`required_factor` is the least factor on the loads that gives that life. For an "
                "endless one, write target_life = inf.",
            )
        return self

    @property
    def endless(self) -> bool:
        """Whether no cycle may do damage."""
        return self.target_life == math.inf

    @property
    def least_factor(self) -> float | None:
        """The least `load_factor` that passes, if the job is judged by that."""
        return self.required_factor or (1.0 if self.endless else None)

    @property
    def service_life(self) -> float | None:
        """`service_repeats` if the job states one. Its default of 1 requires nothing."""
        return self.service_repeats or None if "service_repeats" in self.model_fields_set else None
