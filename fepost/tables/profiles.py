"""Tables of a level against frequency: a spectral density, or the amplitude of a sine sweep."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.tables.names import fold, split_unit
from fepost.tables.numerals import is_number
from fepost.tables.table import Table
from fepost.tables.units import unit_within

_FREQUENCY = re.compile(r"fr[eé][qck]|^f$|^f\b|^k?hz$|^omega|^ω")
_ROW_NUMBERS = re.compile(r"(no|nr|index|id|#|point|break ?point|line|row)?\.?")
_BESIDE = re.compile(r"slope|oct|toleran|alarm|abort|note|comment|remark|phase")
_PER_HERTZ = re.compile(r"(/|per)\s*k?hz|hz\s*\^?-1", re.IGNORECASE)
_PER_ROOT = re.compile(r"\s*/\s*(?:(?:√|sqrt|rt|root)\s*\(?hz|hz\s*\^?\(?(?:0?\.5|1/2))", re.I)
_UNIT = r"(\([^()]+\)|[^\W\d_]+)"
_SQUARED = re.compile(_UNIT + r"\s*(?:\^|\*\*)?2\s*\)?\s*(?:/|per)\s*hz", re.IGNORECASE)
_SPELT_OUT = re.compile(r"([^\W\d_]+)\^?2[\s_-]+(?:per[\s_-]+)?hz(?![a-z]|\s*\^?-1)", re.I)  # g2_Hz
_ACCELERATION = re.compile(r"\b(mm|m|in)\^?2\s*/\s*s\^?(?:3|4\s*\)?\s*/\s*hz)", re.IGNORECASE)
_HERTZ = {"": 1.0, "hz": 1.0, "1/s": 1.0, "cps": 1.0, "khz": 1e3}


class Points(NamedTuple):
    """`unit` is that of the signal, such as g for a density in g^2/Hz; "" if none is stated."""

    frequencies: Floats
    levels: Floats
    unit: str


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


def _level_column(table: Table, frequency: int, column: str | int | None) -> int:
    if column is not None:
        return table._index(column) + 1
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
    if len(others) > 1:
        raise InputError(
            f"{table.source} has several columns of levels: "
            f"{', '.join(map(table.label, others[:8]))}. Choose one with `column`."
        )
    return others[0]


def _hertz(table: Table, position: int) -> Floats:
    heading = fold(_heading(table, position))
    stated = re.search(r"\b(k?hz|rad ?/ ?s|rpm|1/min)\b", heading)
    unit = stated[1] if stated else fold(table.units[position - 1])
    if unit not in _HERTZ or (not unit and re.match("omega|ω", heading)):
        raise InputError(
            f"{table.source}: {table.label(position)} is in '{unit or 'rad/s'}', but frequencies "
            "must be in Hz, and a density per Hz. Convert the table."
        )
    return _HERTZ[unit] * table.column(position)


def _density(table: Table, position: int) -> tuple[Floats, str]:
    heading, values = _heading(table, position), table.column(position)
    heading = _SPELT_OUT.sub(r" \1^2/Hz ", heading)
    if root := _PER_ROOT.search(heading):
        unit = re.split(r"[\s\[_]", heading[: root.start()])[-1]
        return values * np.abs(values), unit.strip("()")
    if found := _ACCELERATION.search(heading):
        return values, f"{found[1].lower()}/s2"
    if found := _SQUARED.search(heading):
        return values, found[1].strip("()")
    if table.units[position - 1] not in ("", "-", "1"):
        raise InputError(
            f"{table.source}: '{heading}' is not a density. Give a squared unit per Hz, such as "
            "g^2/Hz or (m/s^2)^2/Hz, or a root of one, such as g/sqrt(Hz)."
        )
    return values, ""


def _amplitude(table: Table, position: int) -> tuple[Floats, str]:
    heading = _heading(table, position)
    if _PER_HERTZ.search(heading) or re.search(r"rms|p-p|pk-pk|peak.to.peak", heading, re.I):
        raise InputError(
            f"{table.source}: '{heading}' is not an amplitude. A sweep takes the peak value; "
            'a density goes with type = "psd".'
        )
    unit = re.sub(r"[\s,_-]*(0-)?(peak|pk)$", "", table.units[position - 1], flags=re.IGNORECASE)
    return table.column(position), unit or unit_within(heading, None)


def read_points(table: Table, *, density: bool, column: str | int | None = None) -> Points:
    """Give a table's frequencies in Hz and its levels, in the order of its rows."""
    frequency = _frequency_column(table)
    level = _level_column(table, frequency, column)
    if level == frequency:
        raise InputError(f"{table.source}: `column` names the frequencies. Name the levels.")
    if re.search(r"\bdb\b", fold(_heading(table, level))):
        raise InputError(
            f"{table.source}: {table.label(level)} is in dB, whose reference is not known. Give "
            "the levels themselves."
        )
    return Points(_hertz(table, frequency), *(_density if density else _amplitude)(table, level))
