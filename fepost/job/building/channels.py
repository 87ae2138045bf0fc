"""The channels of an event: their signals in the right unit, and the factor on each step."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.job.building.window import Clock, clock_of, travel_of, window_of
from fepost.job.tables.loads import Channel, Channels
from fepost.tables.names import fold, is_unit, split_unit
from fepost.tables.table import Table
from fepost.tables.units import conversion, is_conversion, is_known, is_load, unit_within


@dataclass(frozen=True, eq=False)
class Signal:
    """One channel's signal as it is counted: within the window, but before `scale` and `offset`.

    `values` are in `unit`: the channel's, or else the one that the column states, `file_unit`.
    `place` is where the job has its event, such as "load[2]". `whole` has the samples outside the
    window too. `clock` is None where the file has no time, and `travel`, in metres, where it has
    no distance. `position` is the column's, from 1.
    """

    place: str
    event: Channels
    channel: Channel
    name: str
    whole: Floats
    unit: str
    file_unit: str = ""
    window: str = ""
    kept: slice = field(default_factory=lambda: slice(None))
    clock: Clock | None = None
    travel: float | None = None
    position: int | None = None

    @property
    def values(self) -> Floats:
        return self.whole[self.kept]

    @property
    def is_column(self) -> bool:
        return isinstance(self.channel.signal, str | int)

    @property
    def is_constant(self) -> bool:
        """Whether the job lists one number throughout. That fits signals of any length."""
        return not self.is_column and len(np.unique(self.whole)) == 1

    def factors(self, scale: float) -> Floats:
        """What the channel's step is multiplied by, in an event with that `scale`."""
        return scale * self.channel.scale * self.values + scale * self.channel.offset


def stated_unit(table: Table, position: int, like: str | None) -> tuple[str, str]:
    """A column's name, and the unit that it states, or "". `like` is the unit that is expected."""
    name, stated = table.names[position - 1] or f"column {position}", table.units[position - 1]
    in_parentheses = f"({stated})" in name
    if in_parentheses and not (is_unit(stated) or is_known(stated)):  # as in "Fz (rear)"
        stated = ""
    name = split_unit(name)[0] if stated else name
    return name, stated or unit_within(name, like)


def _signal(event: Channels, channel: Channel, table: Table | None, place: str) -> Signal:
    key = channel.signal
    if table is None or not isinstance(key, str | int):
        values = np.asarray(key, float)
        return Signal(place, event, channel, "numbers in the job", values, channel.unit or "")
    index = table._index(key)
    name, stated = stated_unit(table, index + 1, channel.unit)
    factor = conversion(stated, channel.unit) if stated and channel.unit else 1.0
    if factor is None:
        raise InputError(
            f"{place}: {table.label(index + 1)} of {table.source} is in '{stated}', which cannot "
            f"be converted to the channel's `unit`, '{channel.unit}'. Check the column; or remove "
            "`unit`, and convert it with `scale`."
        )
    values = factor * table.column(key)
    return Signal(
        place, event, channel, name, values, channel.unit or stated, stated, position=index + 1
    )


def read_signals(event: Channels, table: Table | None, place: str) -> list[Signal]:
    """The signals of those channels that have one. `table` is the event's file."""
    signals = [_signal(event, c, table, place) for c in event.channels if c.signal is not None]
    if not signals:
        return []
    lengths = {len(signal.values) for signal in signals if not signal.is_constant}
    if len(lengths) > 1:
        raise InputError(f"{place}: the signals have {sorted(lengths)} samples; they must agree.")
    length = max(lengths or {len(signal.values) for signal in signals})
    signals = [
        replace(each, whole=np.full(length, each.whole[0])) if each.is_constant else each
        for each in signals
    ]
    kept, text = window_of(event, table, length, place) if event.window else (slice(None), "")
    clock = clock_of(event, table, length, kept) if table else None
    travel = travel_of(table, kept) if table else None
    return [replace(each, kept=kept, window=text, clock=clock, travel=travel) for each in signals]


class Term(NamedTuple):
    """A step and its factor at each sample. It is a preload if its channel has no signal."""

    step: int | None
    factors: Floats
    is_preload: bool = False


def terms_of(event: Channels, signals: Sequence[Signal]) -> list[Term]:
    """The terms whose sum is the event's stress, with `base` taken off."""
    terms = []
    ones, remaining = np.ones(len(signals[0].values) if signals else 1), iter(signals)
    for channel in event.channels:
        if channel.signal is None:
            terms.append(Term(channel.step, event.scale * channel.scale * ones, is_preload=True))
            continue
        factors = next(remaining).factors(event.scale)
        terms.append(Term(channel.step, factors))
        terms += [Term(event.base, -factors)] if event.base else []
    return terms


def _units_clash(one: Signal, other: Signal) -> bool:
    """Whether two signals of one load differ in unit, and their scales do not make up for it."""
    if one.channel.unit and other.channel.unit:
        return False
    factor = conversion(other.unit, one.unit)
    scales = [abs(each.channel.scale * each.event.scale) for each in (one, other)]
    if factor == 1 or not all(scales):
        return False
    same_name, same_scale = fold(one.name) == fold(other.name), scales[0] == scales[1]
    if factor is None:
        return same_name and same_scale and one.channel.step == other.channel.step
    if one.place == other.place:
        return same_scale
    same_load = one.channel.step == other.channel.step and (same_name or bool(one.channel.step))
    ratio = math.log(scales[1] / scales[0])
    return same_load and abs(ratio) < abs(ratio - math.log(factor))


def _scaled_alike(one: Signal, signals: Sequence[Signal]) -> Signal | None:
    """A signal of the same event that is in a unit of load, and has the same scale."""
    scale = abs(one.channel.scale)
    beside = (each for each in signals if each.place == one.place and each.unit)
    alike = (each for each in beside if scale and abs(each.channel.scale) == scale)
    return next((each for each in alike if is_load(each.unit)), None)


def unit_warnings(signals: Sequence[Signal]) -> Iterator[str]:
    """Warn of signals whose stated units the job's scales seem to overlook."""
    distinct: dict[object, Signal] = {}
    for each in signals:
        channel = each.channel
        if each.unit:
            key = each.name, each.unit, channel.step, channel.scale, each.event.scale, channel.unit
            distinct.setdefault(key, each)
    for one, other in combinations(distinct.values(), 2):
        if _units_clash(one, other):
            yield (
                f"'{one.name}' is in {one.unit} in {one.place}, but '{other.name}' is in "
                f"{other.unit} in {other.place}, and their scales do not make up for that. Give "
                f'each channel the `unit` that its `scale` expects, such as unit = "{one.unit}", '
                "and the columns are converted."
            )
    for each in distinct.values():
        if not (each.channel.unit or is_load(each.unit)) and (twin := _scaled_alike(each, signals)):
            yield (
                f"'{each.name}' is in {each.unit} in {each.place}, which cannot be converted, but "
                f"has the same `scale` as '{twin.name}' in {twin.unit}. Convert it with `scale`; "
                f'or if its step is for that unit, give the channel unit = "{each.unit}".'
            )
        factor = None if each.channel.step else conversion(each.unit, "MPa")
        scale = abs(each.channel.scale * each.event.scale)
        converts = scale != 1 and (each.channel.unit or is_conversion(scale, factor))
        if factor not in (None, 1) and scale and not converts:
            yield (
                f"'{each.name}' is in {each.unit} in {each.place}, but its numbers"
                f"{f' times {scale:g}' * (scale != 1)} are taken as MPa. Give the channel unit = "
                f'"MPa", and the column is converted; or "{each.unit}", if `scale` converts it.'
            )
