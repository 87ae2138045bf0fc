"""`[[load]]` and `[[past]]`: the events that are given over time."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from fepost.job.tables.base import (
    Count,
    FilePath,
    NotNegative,
    Number,
    OneOrMore,
    Positive,
    Table,
    Whole,
    choice,
)

_MOST_STEPS = 10**6


def _step(value: int) -> int:
    if isinstance(value, int | float) and value < 1:
        raise ValueError(f"there is no step {value}. Steps count from 1, as `inspect` lists them.")
    return value


def _run_of_steps(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    first, last = value.get("from"), value.get("to")
    if len(value) != 2 or type(first) is not int or type(last) is not int:
        raise ValueError("a list of steps is expected, or a run such as { from = 10, to = 250 }.")
    if not 0 <= last - first < _MOST_STEPS:
        raise ValueError(f"steps {first} to {last} are no run. `to` is the last, `from` the first.")
    return list(range(first, last + 1))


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
Steps = Annotated[OneOrMore[Step], BeforeValidator(_run_of_steps)]
Repeats = Annotated[
    Positive,
    Field(le=1e15),
    AfterValidator(lambda value: int(value) if value.is_integer() else value),
    PlainSerializer(lambda value: value),
]


class EventTable(Table):
    name: str | None = None
    scale: Number = 1.0
    repeats: Repeats = 1


class FileEventTable(EventTable):
    """The keys that settle what a table file leaves open."""

    sheet: str | None = None
    decimal: Annotated[str, choice(".", ",")] | None = None
    encoding: str | None = None


def _strain_unit(value: Any) -> Any:
    if isinstance(value, bool | str):
        return value
    raise ValueError('the unit of the strain is expected, such as "microstrain"; or true.')


StrainUnit = Annotated[Any, PlainValidator(_strain_unit)]  # true: as the columns state it


class History(EventTable):
    type: Literal["history"]
    steps: Steps | None = None
    from_zero: bool = False


class Channel(Table):
    """A step times `scale * signal + offset`, or without a signal, times `scale`."""

    step: Step | None = None
    signal: Annotated[Any, PlainValidator(_signal)] | None = None
    scale: Number = 1.0
    offset: Number = 0.0
    unit: str | None = None

    @model_validator(mode="after")
    def _offset_has_signal(self) -> Self:
        if self.signal is None and (self.offset or self.unit):
            raise ValueError(
                f"`{'offset' if self.offset else 'unit'}` belongs to a `signal`, and this channel "
                "has none. Name it, or give a constant load by `scale` alone."
            )
        return self


class Channels(FileEventTable):
    type: Literal["channels"]
    signals: FilePath | None = None
    found_by: str | None = None  # the glob that this event is one file of
    channels: OneOrMore[Channel]
    base: Step | None = None
    window: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = None
    time: Count | str | None = None  # the column that `window` is in, or "samples"
    strain: StrainUnit | None = None

    @model_validator(mode="after")
    def _has_signals(self) -> Self:
        if any(isinstance(channel.signal, str | int) for channel in self.channels):
            self.require("signals", "Name the file that holds the channels' signals.")
        elif self.signals:
            raise ValueError("no channel names a column of `signals`. Give each its `signal`.")
        if self.window and self.window[0] >= self.window[1]:
            raise ValueError("`window` is its start and then its end, as in [10, 600].")
        if self.base and any(c.step == self.base and c.signal is not None for c in self.channels):
            raise ValueError(
                f"step {self.base} is the `base`, which is taken off each channel that has a "
                "signal, so its own channel with a signal would do nothing. Remove one of them."
            )
        return self

    @property
    def preloads(self) -> list[Channel]:
        """The channels that have no signal, and so stand still."""
        return [channel for channel in self.channels if channel.signal is None and channel.scale]


def with_shared_channels(job: Any) -> Any:
    """A job's tables, with its `[[channel]]` given to each `channels` event that lists none."""
    if not isinstance(job, Mapping):
        return job
    if "material" in job and not any(str(key).lower().startswith("load") for key in job):
        raise ValueError(
            "`[[load]]` is missing, so there is no duty cycle. Add an event; in a job from "
            "`fepost init`, take the # off the one that fits."
        )
    if not job.get("channel"):
        return job
    shared, takers = {"channels": job["channel"]}, []

    def completed(event: Any) -> Any:
        if isinstance(event, list | tuple):
            return [completed(each) for each in event]
        if isinstance(event, Mapping) and str(event.get("type")).strip().lower() == "channels":
            takers.append("channels" not in event)
            return {**shared, **event}
        return event

    events = {key: completed(job[key]) for key in ("load", "past") if key in job}
    if "load" in job and not any(takers):
        raise ValueError(
            '[[channel]] is for events of type = "channels" that list no `channels`, and the job '
            "has no such event. Remove it, or the events' own `channels`."
        )
    return {**job, **events}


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
    step: Step | None = None  # of the blocks that name none
    order: Annotated[str, choice("listed", "unknown")] = "listed"
    strain: StrainUnit | None = None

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
