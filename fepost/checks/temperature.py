"""Checks that each material's strength is that of its temperature."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.job.tables.group_keys import ZERO_CELSIUS
from fepost.job.tables.material import MaterialTable
from fepost.source.other_fields import temperatures
from fepost.source.point_fields import BY_ELEMENT

_ORDINARY = (-40.0, 80.0)  # °C, in which data from room temperature are taken to hold
_ROOM_IN_KELVIN = (288.0, 299.0)
_UNIFORM = 0.2  # degrees, which covers 293 beside 293.15
_SLIGHT = 0.01  # of the strength

Stored = list[tuple[str, str, Floats]]


class Range(NamedTuple):
    """Of one of the file's temperatures. Only one `at_nodes` can be a material's `temperature`."""

    low: float
    high: float
    at_nodes: bool


def _ranges(stored: Stored, nodes: Ints) -> Iterator[tuple[str, Range]]:
    """The least and the greatest of each of the file's temperatures, at those nodes if it can."""
    ends: dict[str, list[float]] = {}
    for name, location, values in stored:
        own = values[nodes] if location == "point" else values
        if len(own := own[np.isfinite(own)]):
            ends.setdefault(name, []).extend([own.min(), own.max()])
    nodal = {name for name, location, _ in stored if location == "point"}
    return ((name, Range(min(own), max(own), name in nodal)) for name, own in ends.items())


def _span(low: float, high: float) -> str:
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _is_room_in_kelvin(low: float, high: float) -> bool:
    """A field that varies was solved for, and may as well be that of a hot part in °C."""
    return _ROOM_IN_KELVIN[0] <= low and high <= min(_ROOM_IN_KELVIN[1], low + _UNIFORM)


def _warmest(table: MaterialTable) -> float:
    """The °C up to which the material has its strength at room temperature."""
    return table.group_data.softening.onset if table.group else _ORDINARY[1]


def _not_given(ranges: dict[str, Range], whose: str, warmest: float) -> Findings:
    if not ranges:
        yield NotChecked(f"The results hold no temperature{whose}.")
    for name, (low, high, at_nodes) in ranges.items():
        told = f"The results hold a temperature, '{name}', of {_span(low, high)}{whose}"
        if _ORDINARY[0] <= low and high <= warmest:
            yield Passed(f"{told}, taken as °C.")
        elif _is_room_in_kelvin(low, high):
            yield Passed(f"{told}, taken as room temperature in kelvin.")
        else:
            value = f'"{name}"' if at_nodes else f"{high:.4g}"
            yield Doubt(
                f"{told}, and the lives take no account of it. Data from room temperature hold "
                f"from about {_ORDINARY[0]:g} to {warmest:g} °C. Give the material "
                f"temperature = {value}, with its `group` or a `temperature_factor`. If its data "
                "are for that temperature already, say so in [accept]."
                + ' If the field is in kelvin, add temperature_unit = "K".'
                * int(low > ZERO_CELSIUS)
                + " The field itself can be named only if the solver writes it at the nodes."
                * (not at_nodes)
            )


def _given(
    table: MaterialTable, name: str, values: Floats, least: float, ranges: dict[str, Range]
) -> Findings:
    """`values` are the temperatures that the material's nodes were assessed at. `least` is that of
    the whole part."""
    low, high, factors = values.min(), values.max(), table.factor_at(values)
    told = f"'{name}' is at {_span(low, high)} {table.degrees}"
    coldest = _ORDINARY[0] + table.freezing
    if table.temperature_factor:
        coldest = min(coldest, table.temperature_factor[0][0])
    if low < coldest:
        yield Doubt(
            f"{told}, and its data are taken to hold only from {coldest:g} {table.degrees}. Check "
            "`temperature_unit`. In the cold a metal may break in a brittle way, which is not "
            "assessed."
        )
    if table.temperature_field and not table.temperature_unit and _is_room_in_kelvin(least, least):
        yield Doubt(
            f"{told}, and the part's lowest, {least:.4g}, would be room temperature in kelvin. "
            'Write `temperature_unit`: "C" or "K".'
        )
    for field, (lowest, most, at_nodes) in ranges.items():
        in_kelvin = abs(most - ZERO_CELSIUS - high) < 1
        if table.temperature_field and (field == table.temperature_field or in_kelvin):
            continue
        weaker = table.is_too_hot(most) or table.factor_at(most) < factors.min() - _SLIGHT
        if weaker and not _is_room_in_kelvin(lowest, most):
            found = f"{told} by the job, but the results' '{field}' reaches {most:.4g}"
            yield Doubt(
                f'{found} there. Write temperature = "{field}", or the highest value.'
                if at_nodes
                else f"{found}, and is stored by element. {BY_ELEMENT}"
            )
    yield Passed(
        f"{told}, where its strengths are at least {factors.min():.3g} times the cold ones."
    )
    if high > _ORDINARY[1] + table.freezing:
        yield NotChecked(f"Creep and ageing of '{name}' are not assessed.")


@check(
    "temperature",
    "The part is at a temperature at which the material's data hold",
    "Give the material its `temperature`.",
)
def temperature(run: Evidence) -> Findings:
    stored, tables = list(temperatures(run.source)) if run.source else [], run.job.material_tables
    lacking = [key for key, table in tables.items() if table.temperature is None]
    for warmest in sorted({_warmest(tables[key]) for key in lacking}) if run.source else ():
        alike = [key for key in lacking if _warmest(tables[key]) == warmest]
        if not len(nodes := run.nodes.index[np.isin(run.nodes.material, alike)]):
            continue
        names = " and ".join(f"'{run.analyses[key].material.name}'" for key in alike)
        ranges = dict(_ranges(stored, nodes))
        if ranges or len(lacking) == len(tables):
            yield from _not_given(ranges, f" in {names}" * (len(alike) < len(tables)), warmest)
        else:
            yield Doubt(
                f"Another material has a `temperature`, but not {names}: a region or a weld takes "
                "no key from [material]. Give it its own."
            )
    for key, table in tables.items():
        if key not in lacking and len(nodes := run.nodes.index[run.nodes.material == key]):
            field = table.temperature_field
            values = run.temperatures[field][nodes] if field else np.array([table.temperature])
            name = run.analyses[key].material.name
            least = float(np.nanmin(run.temperatures[field] if field else values))
            yield from _given(table, name, values, least, dict(_ranges(stored, nodes)))
