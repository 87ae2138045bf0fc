"""`[[load]]` and `[[past]]`: the three kinds of event."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from fepost.errors import suggest
from fepost.job.base import Count, FilePath, NotNegative, Number, OneOrMore, Table, Whole, choice

_TYPES = ("history", "channels", "blocks")


def _step(value: int) -> int:
    if isinstance(value, int | float) and value < 1:
        raise ValueError(f"there is no step {value}. Steps count from 1, as `inspect` lists them.")
    return value


def _signal(value: Any) -> Any:
    """A column's name, its position from 1, or the numbers themselves."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str) or (type(value) is int and value >= 1):
        return value
    if isinstance(value, list | tuple) and value and all(isinstance(v, Real) for v in value):
        if not all(map(math.isfinite, value)):
            raise ValueError("the signal holds NaN or infinity. Repair or remove those samples.")
        return [float(sample) for sample in value]
    raise ValueError("a column's name, its position from 1, or a list of numbers is expected.")


Step = Annotated[Whole, BeforeValidator(_step)]


class EventTable(Table):
    name: str | None = None
    scale: Number = 1.0
    repeats: Count = 1


class FileEventTable(EventTable):
    """The keys that settle what a table file leaves open."""

    sheet: str | None = None
    decimal: Annotated[str, choice(".", ",")] | None = None
    encoding: str | None = None


class History(EventTable):
    type: Literal["history"]
    steps: OneOrMore[Step] | None = None
    from_zero: bool = False


class Channel(Table):
    step: Step | None = None
    signal: Annotated[Any, PlainValidator(_signal)] | None = None
    scale: Number = 1.0


class Channels(FileEventTable):
    type: Literal["channels"]
    signals: FilePath | None = None
    channels: OneOrMore[Channel]

    @model_validator(mode="after")
    def _has_signals(self) -> Self:
        if any(isinstance(channel.signal, str | int) for channel in self.channels):
            self.require("signals", "Name the file that holds the channels' signals.")
        elif self.signals:
            raise ValueError("no channel names a column of `signals`. Give each its `signal`.")
        return self


class Block(Table):
    cycles: NotNegative
    step: Step | None = None
    steps: Annotated[list[Step], Field(min_length=2, max_length=2)] | None = None
    max: Number | None = None
    min: Number | None = None
    amplitude: NotNegative | None = None
    range: NotNegative | None = None
    mean: Number | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.steps:
            self.refuse("step max min amplitude range mean", "`steps`")
        elif self.given("amplitude", "range"):
            self.refuse("max min" + (" range" if self.given("amplitude") else ""), "`amplitude`")
        else:
            self.require("max min", "Give `max` and `min`, or `amplitude`, or two `steps`.")
            self.refuse("mean", "`max` and `min`")
        return self

    @property
    def end_steps(self) -> list[int | None]:
        return [*self.steps] if self.steps else [self.step, self.step]

    @property
    def ends(self) -> tuple[float, float]:
        """The factors at the two ends of its cycle."""
        if self.steps:
            return 1.0, 1.0
        if self.max is not None and self.min is not None:
            return self.max, self.min
        amplitude, mean = self.amplitude or (self.range or 0.0) / 2, self.mean or 0.0
        return mean + amplitude, mean - amplitude


class Blocks(FileEventTable):
    """A path given as `blocks` moves to `file`; its rows are read when the job is run."""

    type: Literal["blocks"]
    blocks: OneOrMore[Block] | None = None
    file: FilePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _names_a_file(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("blocks"), str | os.PathLike):
            return {**data, "blocks": None, "file": data["blocks"]}
        return data

    @model_validator(mode="after")
    def _has_blocks(self) -> Self:
        if self.file:
            self.refuse("blocks", "`file`")
        else:
            self.require("blocks", "List the blocks, or name a file that does.")
        return self


def _typed(event: Any) -> Any:
    if not isinstance(event, Mapping):
        return event
    found = event.get("type")
    if (kind := str(found).strip().lower()) not in _TYPES:
        problem = "`type` is missing." if found is None else f"there is no `type` '{found}'."
        raise ValueError(f"{problem} {suggest(kind, _TYPES)}")
    return {**event, "type": kind}


AnyEvent = Annotated[
    History | Channels | Blocks, Field(discriminator="type"), BeforeValidator(_typed)
]
