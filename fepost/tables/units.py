"""Converts between the units that measured signals come in.

A units library would take longer to import than a small job takes to run, and would read the
headers of load files wrongly: there "g" is an acceleration, and "Nm" a moment.
"""

import math
import re
import unicodedata
from typing import NamedTuple


class _Unit(NamedTuple):
    """Its size in SI units, and its powers of force, length, time, angle and voltage.

    A ratio of like quantities has those of its numerator as `ratio_of`, so that mV/V is no strain.
    """

    size: float
    powers: tuple[int, ...]
    ratio_of: tuple[int, ...] = ()


def _unit(size: float, *powers: int) -> _Unit:
    return _Unit(size, (*powers, *[0] * (5 - len(powers))))


_POUND, _INCH, _GRAVITY = 4.4482216152605, 0.0254, 9.80665
_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "K": 1e3, "da": 10, "c": 1e-2, "m": 1e-3}
_PREFIXES |= {"u": 1e-6, "μ": 1e-6, "micro": 1e-6, "milli": 1e-3, "": 1}
_PREFIXED = {
    "N": _unit(1, 1),
    "m": _unit(1, 0, 1),
    "s": _unit(1, 0, 0, 1),
    "Pa": _unit(1, 1, -2),
    "bar": _unit(1e5, 1, -2),
    "Nm": _unit(1, 1, 1),
    "Nmm": _unit(1e-3, 1, 1),
    "rad": _unit(1, 0, 0, 0, 1),
    "V": _unit(1, 0, 0, 0, 0, 1),
    **dict.fromkeys(("ε", "e", "eps", "strain", "Strain"), _unit(1)),
}
_SYMBOLS = {
    prefix + name: _Unit(factor * unit.size, unit.powers)
    for prefix, factor in _PREFIXES.items()
    for name, unit in _PREFIXED.items()
} | {
    **dict.fromkeys(("lb", "lbs", "lbf"), _unit(_POUND, 1)),
    **dict.fromkeys(("kip", "kips", "klbf", "klb"), _unit(1e3 * _POUND, 1)),
    **dict.fromkeys(("kn", "Kn"), _unit(1e3, 1)),
    **dict.fromkeys(("mpa", "Mpa", "MPA"), _unit(1e6, 1, -2)),
    **dict.fromkeys(("ksi", "kpsi"), _unit(1e3 * _POUND / _INCH**2, 1, -2)),
    **dict.fromkeys(("deg", "°"), _unit(math.pi / 180, 0, 0, 0, 1)),
    **dict.fromkeys(("g", "G"), _unit(_GRAVITY, 0, 1, -2)),
    **dict.fromkeys(("1", "-"), _unit(1)),
    **dict.fromkeys(("KNM", "kNM", "knm"), _unit(1e3, 1, 1)),
    "tf": _unit(1e3 * _GRAVITY, 1),
    "kgf": _unit(_GRAVITY, 1),
    "psi": _unit(_POUND / _INCH**2, 1, -2),
    "in": _unit(_INCH, 0, 1),
    "ft": _unit(12 * _INCH, 0, 1),
    "sec": _unit(1, 0, 0, 1),
    "min": _unit(60, 0, 0, 1),
    "h": _unit(3600, 0, 0, 1),
    **dict.fromkeys(("mil", "mils"), _unit(1e-3 * _INCH, 0, 1)),
    **dict.fromkeys(("μin", "uin", "microinch"), _unit(1e-6 * _INCH, 0, 1)),
    **dict.fromkeys(("%", "percent"), _unit(0.01)),
    **dict.fromkeys(("‰", "permille"), _unit(1e-3)),
    "ppm": _unit(1e-6),
}
_BRACKETS = re.compile(r"[\[({]([^][(){}]+)[])}]")
_MULTIPLIER = re.compile(r"[kKM]|da|(?i:kilo|mega|milli|x?1(0+|e\d))")  # as in "Fz kilo N"
_OTHER_LOADS = re.compile(r"(?i)(°|deg)? ?[CFK]|rpm|Hz")  # known, but never converted
_POWER_OF_TEN = re.compile(r"[x\u00d7*]? ?(?:10 ?(?:\^|\*\*)?|1(?:\.0)?[eE])-0?([36])\b[ *]*(.*)")
_WORDS = {"1", "in", "min", "e"}  # which in a name tell columns apart more often than not


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().strip("[]()").strip()


def _parsed(text: str) -> _Unit | None:
    """A product of known symbols, such as "kN m" or "m/s^2"; None for anything else."""
    size, powers, above = 1.0, [0] * 5, [0] * 5
    for i, side in enumerate(text.replace("**", "^").split("/")):
        for word in re.split(r"[*·⋅. ]+|(?<=\w)-(?=\D)", side.strip()):
            match = re.fullmatch(r"(.+?)(?:\^?(-?[1-4]))?", word)
            if not match or not (unit := _SYMBOLS.get(match[1])):
                return None
            power = int(match[2] or 1) * (-1 if i else 1)
            size *= unit.size**power
            powers = [old + power * new for old, new in zip(powers, unit.powers, strict=True)]
            if power > 0:
                above = [old + power * new for old, new in zip(above, unit.powers, strict=True)]
    is_ratio = any(above) and not any(powers) and tuple(above) != _PREFIXED["m"].powers
    return _Unit(size, tuple(powers), tuple(above) if is_ratio else ())


def conversion(given: str, wanted: str) -> float | None:
    """The factor that turns values in `given` into `wanted`, or None if there is none.

    >>> conversion("kN m", "Nmm"), conversion("kN", "mm")
    (1000000.0, None)
    """
    given, wanted = _tidied(given), _tidied(wanted)
    one, other = _parsed(given), _parsed(wanted)
    if one is None or other is None:
        return 1.0 if given.casefold() == wanted.casefold() else None
    alike = one.powers == other.powers and one.ratio_of == other.ratio_of
    return float(f"{one.size / other.size:.15g}") if alike else None


def strain_per(unit: str) -> float | None:
    """The strain in one of that unit, such as 1e-6 for microstrain; None if it is no strain."""
    if power := _POWER_OF_TEN.fullmatch(_tidied(unit).replace("\u2212", "-")):
        # Only the usual ones. "x 10^6" is left out, since it may mean either way.
        return 10.0 ** -int(power[1]) if conversion(power[2] or "1", "strain") == 1 else None
    spelt = re.sub(r"(micro|milli|per)[ -]", r"\1", unit.strip().lower())
    return conversion(unit, "strain") or conversion(spelt, "strain")


def is_known(unit: str) -> bool:
    return _parsed(_tidied(unit)) is not None


def is_load(unit: str) -> bool:
    """Whether a step could be for one such unit: not for a sensor's volts, or for one unknown."""
    parsed = _parsed(_tidied(unit))
    return "V" not in unit if parsed else bool(_OTHER_LOADS.fullmatch(_tidied(unit)))


def is_conversion(scale: float, factor: float | None) -> bool:
    """Whether a scale is that factor between two units, as someone would round it."""
    return factor is not None and math.isclose(abs(scale), factor, rel_tol=0.02)


def unit_within(name: str, like: str | None) -> str:
    """The one unit that stands somewhere in a column's name, or "".

    In brackets, as in "Fz [kN] front", it may be any. A bare word, as in "Fz_kN_filt", could be
    many things, so it must be of the same kind as `like`.
    """
    found = {text.strip() for text in _BRACKETS.findall(name)}
    found = {text for text in found if is_known(text) and text not in ("1", "-")}
    words = re.split(r"[\s_.,:;-]+", _BRACKETS.sub(" ", name).strip())[1:]
    if not found and like and not any(map(_MULTIPLIER.fullmatch, words)):
        runs = {" ".join(words[i : i + n]) for n in (1, 2) for i in range(len(words))}
        found = {run for run in runs if conversion(run, like) and not {*run.split()} & _WORDS}
    return found.pop() if len(found) == 1 else ""
