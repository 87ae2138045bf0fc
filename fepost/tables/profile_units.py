"""The units of a vibration profile's levels, as headings and jobs spell them."""

import re
import unicodedata

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.tables.profile_columns import PEAK_TO_PEAK, PER_HERTZ, RMS, heading
from fepost.tables.table import Table
from fepost.tables.units import conversion, is_known, unit_within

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
_PLAIN = re.compile(r"(?i)(?:a|p|ap)sd|levels?|amplitude|density|spectrum|accel\w*|force|input")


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
        return spelt(found[1].strip("()"))
    return ""


def as_density(table: Table, position: int, values: Floats) -> tuple[Floats, str]:
    title = _tidied(heading(table, position))
    if root := _PER_ROOT.search(title):
        unit = re.split(r"[\s\[_]", title[: root.start()])[-1]
        return values * np.abs(values), spelt(unit.strip("()"))
    if unit := signal_unit(title):
        return values, unit
    if table.units[position - 1] not in ("", "-", "1"):
        raise InputError(
            f"{table.source}: '{title}' is not a density. Give a squared unit per Hz, such as "
            "g^2/Hz or (m/s^2)^2/Hz, or a root of one, such as g/sqrt(Hz)."
        )
    return values, ""


def spelt(unit: str) -> str:
    """The usual symbol, such as g for gn."""
    return _SPELLINGS.get(unit.casefold(), unit)


def _without_peak(text: str) -> str:
    text = _PEAK.sub("", PEAK_TO_PEAK.sub("", text))
    return re.sub(r"[(\[]\s*[])]", "", text).strip(" ,_-±")


def amplitude_unit(title: str, stated: str, place: str) -> tuple[str, float]:
    """The unit of a sweep's levels, and the factor that makes peak values of them.

    `title` is a heading or a job's `unit`, and `stated` is its part that should be the unit.
    """
    if PER_HERTZ.search(title) or RMS.search(title):
        raise InputError(
            f"{place}: '{title}' is not an amplitude. A sweep takes the peak value, which is 1.414 "
            'times a sine\'s rms; a density goes with type = "psd".'
        )
    unit, name = _without_peak(stated), _without_peak(title)
    for like in (None, *_MOTIONS):
        unit = unit or unit_within(f"level {name}", like)
    return spelt(unit), 0.5 if PEAK_TO_PEAK.search(title) else 1.0


def as_amplitude(table: Table, position: int, values: Floats) -> tuple[Floats, str]:
    unit, factor = amplitude_unit(heading(table, position), table.units[position - 1], table.source)
    return factor * values, unit


def beside_unit(title: str, unit: str, *, density: bool) -> str:
    """What is left of a title without all that was read as its `unit`, if that is a known one."""
    if not density:
        title = _without_peak(unicodedata.normalize("NFKC", title))
    elif is_known(unit):
        title = _SQUARED.sub(" ", _ACCELERATION.sub(" ", _tidied(title)))
        title = re.sub(_PER_ROOT.pattern, " ", title, flags=re.IGNORECASE)
    if not is_known(unit):
        return title
    written = unicodedata.normalize("NFKC", unit)
    names = [written, *(name for name, own in _SPELLINGS.items() if own == unit)]
    any_name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![^\W_])(?:{any_name})(?![^\W_])", " ", title, flags=re.IGNORECASE)


def has_plain_headings(table: Table) -> bool:
    """Whether it is sure that no heading holds a unit of the levels that was not recognised."""
    words = re.findall(r"[^\s()\[\]]+", " ".join([*table.names[1:], *table.units[1:]]))
    return all(map(_PLAIN.fullmatch, words))
