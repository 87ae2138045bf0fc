"""The events that are given over frequency: `psd` and `sweep`."""

import math
import os
import re
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from fepost.job.tables.base import (
    Count,
    NotNegative,
    Number,
    OneOrMore,
    Positive,
    Table,
    Whole,
    choice,
    folder_of,
    located,
)
from fepost.job.tables.loads import FileEventTable, Step, Steps

METHODS = ("dirlik", "tovo-benasciutti", "narrow-band")
_AXES = {"x": [1.0, 0.0, 0.0], "y": [0.0, 1.0, 0.0], "z": [0.0, 0.0, 1.0]}
_SLOPE = re.compile(r" *[-+\u2212]? *\d+(\.\d*)? *db *(/|per) *oct(aves?)? *", re.IGNORECASE)


def _numbers(value: Any, length: int | None = None) -> list[float] | None:
    """The value as a list of finite numbers, if it is one."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple) or not value or length not in (None, len(value)):
        return None
    sound = all(isinstance(v, Real) and not isinstance(v, bool) and math.isfinite(v) for v in value)
    return [float(v) for v in value] if sound else None


def _rows(value: Any, length: int) -> list[Any] | None:
    value = value.tolist() if hasattr(value, "tolist") else value
    rows = [_numbers(row, length) for row in value] if isinstance(value, list | tuple) else []
    return rows if rows and all(rows) else None


def _point(row: Any) -> list[Any] | None:
    """A frequency with its level, or with a slope as text."""
    if isinstance(row, list | tuple) and len(row) == 2 and _SLOPE.fullmatch(str(row[1])):
        return (frequency := _numbers(row[:1])) and [*frequency, row[1]]
    return _numbers(row, 2)


def _points(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | os.PathLike):
        return located(os.fspath(value), folder_of(info))
    value = value.tolist() if hasattr(value, "tolist") else value
    rows = list(map(_point, value)) if isinstance(value, list | tuple) else []
    if rows and all(rows):
        return rows
    raise ValueError(
        "a table file or pairs of Hz and level are expected, as in [[20, 0.04], [2000, 0.04]]. A "
        'slope may stand for a level, as in [20, "+3 dB/oct"].'
    )


def _participation(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | os.PathLike):
        return located(os.fspath(value), folder_of(info))
    if found := _numbers(value) or _rows(value, 3):
        return found
    raise ValueError("a .dat file is expected, or for each mode a factor, or three: x, y and z.")


def _direction(value: Any) -> list[float]:
    """A unit vector."""
    if isinstance(value, str) and (axis := _AXES.get(value.strip().lower().lstrip("+-"))):
        return [-x if value.strip().startswith("-") else x for x in axis]
    if (vector := _numbers(value, 3)) and (size := math.hypot(*vector)):
        return [x / size for x in vector]
    raise ValueError('a direction is expected: "x", "y", "z", or a vector such as [1, 1, 0].')


def _ratio(value: Any) -> Any:
    if isinstance(value, int | float) and not 1e-6 <= value < 1:
        raise ValueError(f"{value:g} is no damping ratio. Write 2% as 0.02; Q gives 1 / (2 Q).")
    return value


Points = Annotated[Any, PlainValidator(_points)]
Direction = Annotated[Any, PlainValidator(_direction)]


class Force(Table):
    """At a `node`, or at the one nearest to the point `at`. `field` names the mode shapes'
    displacement, where its name does not tell."""

    node: Whole | None = None
    at: Annotated[list[Number], Field(min_length=3, max_length=3)] | None = None
    direction: Direction
    field: str | None = None

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if len(self.given("node", "at")) != 1:
            raise ValueError("give either the force's `node`, or its position as at = [x, y, z].")
        return self


class Input(Table):
    """What drives the part, how its stress responds, and how the input's table is read."""

    steps: Steps | None = None
    base: Direction | None = None
    participation: Annotated[Any, PlainValidator(_participation)] | None = None
    force: Force | None = None
    modal_loads: OneOrMore[Number] | None = None
    damping: OneOrMore[Annotated[Number, BeforeValidator(_ratio)]] | None = None
    frequencies: OneOrMore[NotNegative] | None = None
    mass: Positive | None = None
    static_step: Step | None = None
    static_load: Number = 1.0
    column: Count | str | None = None
    unit: str | None = None
    interpolation: Annotated[str, choice("log-log", "linear")] | None = None
    scale: Number = 1.0

    @property
    def on_modes(self) -> bool:
        return bool(self.given("base", "participation", "force", "modal_loads"))

    def check(self, points: Any) -> None:
        """Raise ValueError unless the keys are complete and fit together."""
        if self.force:
            self.refuse("base participation modal_loads", "`force`")
        elif self.modal_loads:
            self.refuse("base participation", "`modal_loads`")
        elif self.participation and not isinstance(self.participation[0], float):
            self.require("base", 'Give the direction of the acceleration, as in base = "z".')
        if self.on_modes:
            self.require("damping", "Mode shapes need a damping ratio, such as 0.02.")
        elif found := self.given("damping", "frequencies", "static_step", "mass"):
            raise ValueError(
                f"`{found[0]}` goes with mode shapes, which need `base` or `force` too. Harmonic "
                "steps hold the solver's own damping and load."
            )
        if self.static_load != 1:
            self.require("static_step", "Name the step that was solved for `static_load`.")
        if not self.static_load:
            raise ValueError("`static_load` is 0. Give the load that `static_step` was solved for.")
        if self.force or self.modal_loads:
            self.refuse("mass", "a force, which moves no share of the mass")
        if not isinstance(points, str):
            self.refuse("column", "a list of points")
        if "hz" in (self.unit or "").lower():
            raise ValueError(
                f'unit = "{self.unit}" does not fit. Give that of the signal, such as "g": a '
                "`psd` takes levels in its square per Hz, and a `sweep` peak values."
            )
        if self.steps and len(set(self.steps)) < len(self.steps):
            raise ValueError("`steps` lists a step twice, which would double its stress.")


def _of_signal(unit: Any) -> Any:
    """A density is a mean square, so Grms is g; and so is the density's own unit, g^2/Hz."""
    # These bring numpy, which a misspelt key should not have to wait for.
    from fepost.tables.profile_units import beside_unit, signal_unit, spelt
    from fepost.tables.profile_words import unknown_words

    if not isinstance(unit, str):
        return unit
    if signal := signal_unit(unit):
        return unit if unknown_words(beside_unit(unit, signal, density=True)) else signal
    return spelt(re.sub(r"(?i)(?<=\w)[ _]?\(?rms\)?$", "", unit))


class PsdInput(Input):
    psd: Points | None = None
    unit: Annotated[str, BeforeValidator(_of_signal)] | None = None


def _mean(value: Any) -> Any:
    """A bare number could be a step or a stress."""
    if isinstance(value, Mapping | Mean):
        return value
    raise ValueError("a static step is expected, as in { step = 1 }; or { stress = 50 } in MPa.")


class Mean(Table):
    """A static step times `scale`, a `stress` in MPa at every node, or their sum."""

    step: Step | None = None
    scale: Number = 1.0
    stress: Number = 0.0

    def times(self, factor: float) -> Self:
        return self.model_copy(
            update={"scale": factor * self.scale, "stress": factor * self.stress}
        )

    @model_validator(mode="after")
    def _scales_a_step(self) -> Self:
        if self.scale != 1:
            self.require("step", "Name the static step that `scale` multiplies.")
        return self


class VibrationTable(FileEventTable):
    stress: Annotated[str, choice("von-mises", "normal")] | None = None
    mean: Annotated[Mean, BeforeValidator(_mean)] | None = None

    @property
    def preloads(self) -> list[Mean]:
        return [self.mean] if self.mean else []


class Psd(PsdInput, VibrationTable):
    """The event's own keys of an input are the defaults of each of `inputs`."""

    type: Literal["psd"]
    seconds: Positive
    method: Annotated[str, choice(*METHODS)] = "dirlik"
    inputs: OneOrMore[PsdInput] | None = None

    @property
    def all_inputs(self) -> list[PsdInput]:
        """Each with the event's defaults, and with both scales."""
        found = []
        for own in self.inputs or [PsdInput()]:
            keys = {
                key: getattr(table, key)
                for table in (self, own)
                for key in table.given(*PsdInput.model_fields)
                if key in table.model_fields_set
            }
            if "scale" in keys:
                keys["scale"] = self.scale * own.scale
            found.append(PsdInput.model_construct(**keys))
        return found

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for number, each in enumerate(self.all_inputs, 1):
            try:
                each.require("psd", "Give its break points, or name a table file.")
                each.check(each.psd)
            except ValueError as error:
                raise ValueError(f"input {number}: {error}" if self.inputs else error) from None
        return self


class Sweep(Input, VibrationTable):
    """It goes along its points in their order, or in its `direction`. `rate` is in octaves a
    minute, `displacement` in mm and `velocity` in mm/s, unless `unit` is of their kind."""

    type: Literal["sweep"]
    amplitude: Points | None = None
    displacement: Points | None = None
    velocity: Points | None = None
    direction: Annotated[str, choice("up", "down", "up-and-down")] | None = None
    rate: Positive | None = None
    seconds: Positive | None = None
    spacing: Annotated[str, choice("log", "linear")] = "log"

    @property
    def in_segments(self) -> bool:
        return bool(self.given("displacement", "velocity"))

    @property
    def segments(self) -> dict[str, Any]:
        """The points or the file of each key that gives levels."""
        return {k: getattr(self, k) for k in self.given("displacement", "velocity", "amplitude")}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.given("rate", "seconds")) != 1:
            raise ValueError(
                "give either `rate` in octaves a minute, or the `seconds` of one pass."
            )
        if self.spacing == "linear":
            self.refuse("rate", 'spacing = "linear", which takes `seconds`')
        if not self.in_segments:
            self.require("amplitude", "Give it, or a `displacement` or a `velocity`.")
        elif self.force or self.modal_loads:
            self.refuse("displacement velocity", "a force; it is the motion of a `base`")
        self.check(max(self.segments.values(), key=lambda points: isinstance(points, str)))
        return self
