"""The units of a vibration profile's levels, as headings and jobs spell them."""

import re
import unicodedata

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.tables.profile_columns import PEAK_TO_PEAK, PER_HERTZ, heading
from fepost.tables.table import Table
from fepost.tables.units import conversion, unit_within

_PER_ROOT = re.compile(r"\s*/\s*(?:(?:√|sqrt|rt|root)\s*\(?hz|hz\s*\^?\(?(?:0?\.5|1/2))", re.I)
_UNIT = r"(\([^()]+\)|[^\W\d_]+)"
_SQUARED = re.compile(_UNIT + r"\s*(?:\^|\*\*)?2\s*\)?\s*(?:/|per)\s*hz", re.IGNORECASE)
_SPELT_OUT = re.compile(r"([^\W\d_]+)\^?2[\s_-]+(?:per[\s_-]+)?hz(?![a-z]|\s*\^?-1)", re.I)  # g2_Hz
_ACCELERATION = re.compile(r"\b(mm|m|in)\^?2\s*/\s*s\^?(?:3|4\s*\)?\s*/\s*hz)", re.IGNORECASE)
_PEAK = re.compile(r"(?<![a-z])(?:(?:0|zero)[\s-]*(?:to[\s-]*)?)?(?:peak|pk)(?![a-z])|0-p\b", re.I)
_RMS = re.compile(
    r"[\s_-]*(?:\(rms\)|rms)(?=\s*\)?\s*(?:\^|\*\*|2|/))", re.IGNORECASE
)  # as in Grms^2/Hz
_MOTIONS = ("m", "m/s", "m/s2")
_SPELLINGS = {
    unit: unit for unit in ("mm", "mm/s", "m/s", "in", "in/s", "mil", "mils")
}  # in any letter case
_SPELLINGS |= {"gn": "g", "g's": "g", "gs": "g", "ips": "in/s", "inch": "in", "inches": "in"}
_PLAIN = re.compile(r"(?i)[ap]sd|levels?|amplitude|density|spectrum|accel\w*|force|input")


def motion_of(unit: str) -> int | None:
    """0 for a unit of displacement, 1 of velocity, and 2 of acceleration."""
    return next((order for order, own in enumerate(_MOTIONS) if conversion(unit, own)), None)


def _tidied(title: str) -> str:
    return _SPELT_OUT.sub(r" \1^2/Hz ", _RMS.sub("", unicodedata.normalize("NFKC", title)))


def signal_unit(title: str) -> str:
    """The unit of the signal whose density's unit stands in the title: g for g^2/Hz. Else ""."""
    if found := _ACCELERATION.search(title := _tidied(title)):
        return f"{found[1].lower()}/s2"
    if found := _SQUARED.search(title):
        return _SPELLINGS.get(found[1].casefold(), found[1].strip("()"))
    return ""


def as_density(table: Table, position: int, values: Floats) -> tuple[Floats, str]:
    title = _tidied(heading(table, position))
    if root := _PER_ROOT.search(title):
        unit = re.split(r"[\s\[_]", title[: root.start()])[-1]
        return values * np.abs(values), unit.strip("()")
    if unit := signal_unit(title):
        return values, unit
    if table.units[position - 1] not in ("", "-", "1"):
        raise InputError(
            f"{table.source}: '{title}' is not a density. Give a squared unit per Hz, such as "
            "g^2/Hz or (m/s^2)^2/Hz, or a root of one, such as g/sqrt(Hz)."
        )
    return values, ""


def as_amplitude(table: Table, position: int, values: Floats) -> tuple[Floats, str]:
    title = heading(table, position)
    if PER_HERTZ.search(title) or re.search(r"rms", title, re.IGNORECASE):
        raise InputError(
            f"{table.source}: '{title}' is not an amplitude. A sweep takes the peak value; "
            'a density goes with type = "psd".'
        )

    def bare(text: str) -> str:
        text = _PEAK.sub("", PEAK_TO_PEAK.sub("", text))
        return re.sub(r"[(\[]\s*[])]", "", text).strip(" ,_-")

    unit, name = bare(table.units[position - 1]), bare(title)
    for like in (None, *_MOTIONS):
        unit = unit or unit_within(f"level {name}", like)
    unit = _SPELLINGS.get(unit.casefold(), unit)
    return values / (2 if PEAK_TO_PEAK.search(title) else 1), unit


def has_plain_headings(table: Table) -> bool:
    """Whether it is sure that no heading holds a unit of the levels that was not recognised."""
    words = re.findall(r"[^\s()\[\]]+", " ".join([*table.names[1:], *table.units[1:]]))
    return all(map(_PLAIN.fullmatch, words))
