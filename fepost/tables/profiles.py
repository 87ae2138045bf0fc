"""Tables of a level against frequency: a spectral density, or the amplitude of a sine sweep."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.tables.names import fold, split_unit
from fepost.tables.numerals import is_number
from fepost.tables.table import Table
from fepost.tables.units import conversion, unit_within

_FREQUENCY = re.compile(r"fr[eé][qck]|^f$|^f\b|^k?hz$|^omega|^ω")
_ROW_NUMBERS = re.compile(r"(no|nr|index|id|#|point|break ?point|line|row)?\.?")
_BESIDE = re.compile(r"slope|oct|toleran|alarm|abort|note|comment|remark|phase")
_PER_HERTZ = re.compile(r"(/|per)\s*k?hz|hz\s*\^?-1", re.IGNORECASE)
_PER_ROOT = re.compile(r"\s*/\s*(?:(?:√|sqrt|rt|root)\s*\(?hz|hz\s*\^?\(?(?:0?\.5|1/2))", re.I)
_UNIT = r"(\([^()]+\)|[^\W\d_]+)"
_SQUARED = re.compile(_UNIT + r"\s*(?:\^|\*\*)?2\s*\)?\s*(?:/|per)\s*hz", re.IGNORECASE)
_SPELT_OUT = re.compile(r"([^\W\d_]+)\^?2[\s_-]+(?:per[\s_-]+)?hz(?![a-z]|\s*\^?-1)", re.I)  # g2_Hz
_ACCELERATION = re.compile(r"\b(mm|m|in)\^?2\s*/\s*s\^?(?:3|4\s*\)?\s*/\s*hz)", re.IGNORECASE)
_SLOPE = re.compile(r"([-+]?\s*\d+(?:[.,]\d*)?)\s*db\s*(?:/|per)\s*oct(?:aves?)?\.?", re.IGNORECASE)
_BAND = re.compile(r"(?<=\d)\s*(?:-|\u2013|\u2014|to|\.\.\.?|\u2026)\s*(?=\d)", re.IGNORECASE)
_PEAK_TO_PEAK = re.compile(
    r"(?<![a-z])(?:pk?[\s_/.-]*(?:to[\s_-]*)?pk?|peak[\s_/-]*(?:to[\s_-]*)?peak|d\.?a"
    r"|double[\s_-]*amplitude)(?![a-z])\.?",
    re.IGNORECASE,
)
_PEAK = re.compile(r"(?<![a-z])(?:(?:0|zero)[\s-]*(?:to[\s-]*)?)?(?:peak|pk)(?![a-z])|0-p\b", re.I)
_MOTIONS = ("m", "m/s", "m/s2")
_MOTION_NAMES = (r"displ|deflect|stroke|\bweg\b", r"veloc|geschw", r"accel|beschl")
_SPELLINGS = {unit: unit for unit in ("mm", "mm/s", "m/s", "in", "in/s")}  # in any letter case
_SPELLINGS |= {"gn": "g", "g's": "g", "gs": "g", "ips": "in/s", "inch": "in", "inches": "in"}
_HERTZ = {"": 1.0, "hz": 1.0, "1/s": 1.0, "cps": 1.0, "khz": 1e3}


class Points(NamedTuple):
    """`unit` is that of the signal, such as g for a density in g^2/Hz; "" if none is stated.

    `slopes` are in dB an octave from each point to the next. They and `levels` are NaN where they
    are not given.
    """

    frequencies: Floats
    levels: Floats
    unit: str
    slopes: Floats


def motion_of(unit: str) -> int | None:
    """0 for a unit of displacement, 1 of velocity, and 2 of acceleration."""
    return next((order for order, own in enumerate(_MOTIONS) if conversion(unit, own)), None)


def slope_of(text: str) -> float | None:
    """The number in such as "+3 dB/oct"."""
    found = _SLOPE.fullmatch(re.sub("[\u2212\u2013]", "-", text).strip())
    return float("".join(found[1].split()).replace(",", ".")) if found else None


def of_rows(rows: Sequence[tuple[float, float, float | str]], unit: str) -> Points:
    """Make points of rows, each with a band's two ends, and a level or a slope as text.

    A slope at one frequency leads there from the point before it. Before the first level, it leads
    from there to the next point.
    """
    f, levels, slopes = list[float](), list[float](), dict[int, float]()
    for low, high, given in rows:
        level = np.nan if isinstance(given, str) else given
        if isinstance(given, str):
            leads_on = low != high or np.isnan(levels).all()
            slopes[len(f) if leads_on else len(f) - 1] = slope_of(given) or 0.0
        ends = [low] if low == high else [low, high]
        f, levels = f + ends, levels + [level] * len(ends)
    between = np.array([slopes.get(i, np.nan) for i in range(len(f) - 1)])
    return Points(np.array(f, float), np.array(levels, float), unit, between)


def _heading(table: Table, position: int) -> str:
    """The column's name with its unit, wherever that was written."""
    name, unit = table.names[position - 1], table.units[position - 1]
    return unicodedata.normalize("NFKC", name if unit in name else f"{name} [{unit}]")


def _frequency_column(table: Table) -> int:
    for position in range(1, len(table.names) + 1):
        heading = fold(_heading(table, position))
        if "/" not in heading.replace("1/s", "") and re.search(r"\bk?hz\b", heading):
            return position
        if _FREQUENCY.search(heading) and not _PER_HERTZ.search(heading.partition("/")[2]):
            return position
    if fold(split_unit(table.names[0])[0]) in ("t", "time", "zeit"):
        raise InputError(
            f"{table.source} starts with {table.label(1)}, but frequencies are expected. For a "
            'signal over time use type = "channels".'
        )
    return 1


def _level_columns(table: Table, frequency: int, column: str | int | None) -> list[int]:
    if column is not None:
        return [table._index(column) + 1]
    headed = any(table.names)
    others = [
        position
        for position, name in enumerate(table.names, 1)
        if position != frequency
        and not (headed and position < frequency and _ROW_NUMBERS.fullmatch(fold(name)))
        and not _BESIDE.search(fold(_heading(table, position)))
    ]
    if len(others) > 1:
        others = [position for position in others if any(map(is_number, table.text(position)))]
    if not others:
        raise InputError(
            f"{table.source} has no column of levels beside {table.label(frequency)}. Give two "
            "columns: the frequency in Hz, and the level."
        )
    return others


def _hertz(table: Table, position: int) -> float:
    """The Hz in one unit of the column."""
    heading = fold(_heading(table, position))
    stated = re.search(r"\b(k?hz|rad ?/ ?s|rpm|1/min)\b", heading)
    unit = stated[1] if stated else fold(table.units[position - 1])
    if unit not in _HERTZ or (not unit and re.match("omega|ω", heading)):
        raise InputError(
            f"{table.source}: {table.label(position)} is in '{unit or 'rad/s'}', but frequencies "
            "must be in Hz, and a density per Hz. Convert the table."
        )
    return _HERTZ[unit]


def _density(table: Table, position: int, values: Floats) -> tuple[Floats, str]:
    heading = _SPELT_OUT.sub(r" \1^2/Hz ", _heading(table, position))
    if root := _PER_ROOT.search(heading):
        unit = re.split(r"[\s\[_]", heading[: root.start()])[-1]
        return values * np.abs(values), unit.strip("()")
    if found := _ACCELERATION.search(heading):
        return values, f"{found[1].lower()}/s2"
    if found := _SQUARED.search(heading):
        return values, _SPELLINGS.get(found[1].casefold(), found[1].strip("()"))
    if table.units[position - 1] not in ("", "-", "1"):
        raise InputError(
            f"{table.source}: '{heading}' is not a density. Give a squared unit per Hz, such as "
            "g^2/Hz or (m/s^2)^2/Hz, or a root of one, such as g/sqrt(Hz)."
        )
    return values, ""


def _amplitude(table: Table, position: int, values: Floats) -> tuple[Floats, str]:
    heading = _heading(table, position)
    if _PER_HERTZ.search(heading) or re.search(r"rms", heading, re.IGNORECASE):
        raise InputError(
            f"{table.source}: '{heading}' is not an amplitude. A sweep takes the peak value; "
            'a density goes with type = "psd".'
        )

    def bare(text: str) -> str:
        text = _PEAK.sub("", _PEAK_TO_PEAK.sub("", text))
        return re.sub(r"[(\[]\s*[])]", "", text).strip(" ,_-")

    unit, name = bare(table.units[position - 1]), bare(heading)
    for like in (None, *_MOTIONS):
        unit = unit or unit_within(f"level {name}", like)
    unit = _SPELLINGS.get(unit.casefold(), unit)
    return values / (2 if _PEAK_TO_PEAK.search(heading) else 1), unit


def _numbers(table: Table, cells: list[str], position: int, row: int) -> list[float]:
    try:
        return [float(x) for x in table.numbers_like(cells, table.label(position))]
    except InputError:
        raise InputError(
            f"{table.source}, row {row}, {table.label(position)}: found '{'-'.join(cells)}'. A "
            "frequency or a band such as 20-80 is expected, with a level or a slope such as "
            "+3 dB/oct."
        ) from None


def _as_printed(table: Table, frequency: int, level: int, *, gaps: bool) -> Points:
    """Of two columns, whose cells may be bands of frequency and slopes."""
    bands, cells = table.text(frequency), table.text(level)
    if not any(map(_BAND.search, bands)) and all(slope_of(cell) is None for cell in cells):
        f, levels = table.column(frequency), table.column(level, gaps=gaps)
        given = np.isfinite(levels)
        return Points(f[given], levels[given], "", np.full(max(given.sum() - 1, 0), np.nan))
    rows: list[tuple[float, float, float | str]] = []
    for band, cell, row in zip(bands, cells, table.rows, strict=True):
        if cell or not gaps:
            ends = _numbers(table, _BAND.split(band, 1), frequency, row)
            own = cell if slope_of(cell) is not None else _numbers(table, [cell], level, row)[0]
            rows.append((ends[0], ends[-1], own))
    return of_rows(rows, "")


def _points(table: Table, frequency: int, level: int, *, density: bool, gaps: bool) -> Points:
    if level == frequency:
        raise InputError(f"{table.source}: `column` names the frequencies. Name the levels.")
    if re.search(r"\bdb\b", fold(_heading(table, level))):
        raise InputError(
            f"{table.source}: {table.label(level)} is in dB, whose reference is not known. Give "
            "the levels themselves."
        )
    hertz, found = _hertz(table, frequency), _as_printed(table, frequency, level, gaps=gaps)
    levels, unit = (_density if density else _amplitude)(table, level, found.levels)
    return Points(hertz * found.frequencies, levels, unit, found.slopes)


def _check_motion(table: Table, position: int, unit: str) -> None:
    """Refuse a displacement or a velocity that would pass for an acceleration."""
    name = fold(table.names[position - 1])
    named = [order for order, words in enumerate(_MOTION_NAMES) if re.search(words, name)]
    if named and motion_of(unit) not in named and not (named == [2] and motion_of(unit) is None):
        raise InputError(
            f"{table.source}: {table.label(position)} has no unit that fits its name. Head it as "
            'in "Displacement [mm]", "Velocity [m/s]" or "Acceleration [g]".'
        )


def _check_slopes_are_whole(table: Table) -> None:
    """Split at its space, a slope would pass for a level."""
    for cells in table._cells.columns:
        if any(str(cell).lower().startswith("db/oct") for cell in cells):
            raise InputError(
                f"{table.source} has dB/oct in a cell of its own. Separate the columns with commas "
                "or tabs, and keep a slope in one cell, as in +3 dB/oct."
            )


def read_points(
    table: Table, *, density: bool, column: str | int | None = None, motion: bool = False
) -> list[Points]:
    """Give a table's frequencies in Hz and its levels, in the order of its rows.

    If they are a `motion`, a sweep may have a column for each of displacement, velocity and
    acceleration, with empty cells where it does not apply. Each is then a segment.
    """
    _check_slopes_are_whole(table)
    frequency = _frequency_column(table)
    columns = _level_columns(table, frequency, column)
    if len(columns) > 1:
        kinds = (
            {None} if density else {motion_of(_amplitude(table, c, np.ones(1))[1]) for c in columns}
        )
        if not motion or None in kinds or len(kinds) < len(columns):
            raise InputError(
                f"{table.source} has several columns of levels: "
                f"{', '.join(map(table.label, columns[:8]))}. Choose one with `column`."
            )
    found = [_points(table, frequency, c, density=density, gaps=len(columns) > 1) for c in columns]
    for position, points in zip(columns if motion else (), found, strict=False):
        _check_motion(table, position, points.unit)
    return found
