"""Participation factors and masses in CalculiX's printed output (.dat); the .frd lacks them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.tables.text import decode, read_bytes

_EIGENVALUES, _FACTORS, _MASS = "EIGENVALUEOUTPUT", "PARTICIPATIONFACTORS", "TOTALEFFECTIVEMASS"
_READ = (_EIGENVALUES, _FACTORS, _MASS)
_ROW = re.compile(r"\s*(\d*)(\s+[-+]?\d*\.\d+(E[-+]?|[-+])\d+){4,6}\s*", re.IGNORECASE)
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3})")  # Fortran drops the E before three digits
_SAME_FREQUENCY = 2e-5


class Participation(NamedTuple):
    """For each mode: its factors and the model's whole mass along x, y and z, as (modes, 3), and
    the solver's number for it. The mass is NaN where the file lacks it."""

    factors: Floats
    mass: Floats
    numbers: Floats


def _tables(text: str) -> list[tuple[str, dict[int, list[float]]]]:
    """Each table's heading without its spaces, and its rows by mode number; 0 if it has none."""
    found: list[tuple[str, dict[int, list[float]]]] = []
    for line in text.splitlines():
        if re.match(r"\s*([A-Z] ){4}", line):
            found.append(("".join(line.split()), {}))
        elif found and found[-1][0] in _READ and (row := _ROW.fullmatch(line)):
            values = _BARE_EXPONENT.sub("E", line[row.end(1) :]).split()
            found[-1][1].setdefault(int(row[1] or 0), [float(value) for value in values])
    return found


def _modes(tables: Sequence[tuple[str, dict[int, list[float]]]]) -> list[tuple[float, list[float]]]:
    """Each mode's frequency; and its factors, the mass and its number in one row."""
    found = []
    for at, (heading, modes) in enumerate(tables):
        if heading == _EIGENVALUES and [name for name, _ in tables[at + 1 : at + 2]] == [_FACTORS]:
            mass = dict(tables[at + 2 : at + 4]).get(_MASS, {}).get(0, [np.nan] * 3)[:3]
            factors = tables[at + 1][1]
            found += [(modes[n][2], [*factors[n][:3], *mass, n]) for n in factors if n in modes]
    return found


def has_participation(path: Path) -> bool:
    return bool(_modes(_tables(decode(read_bytes(path), path, None))))


def read_participation(paths: Sequence[Path], frequencies: Floats) -> Participation:
    """Give that of the modes with these frequencies in Hz.

    `frequencies` are those of all the modes in the results, in their order, which tells apart two
    modes of one frequency.
    """
    tables = [table for path in paths for table in _tables(decode(read_bytes(path), path, None))]
    source, listed = " or ".join(map(str, paths)), _modes(tables)
    if not listed:
        raise InputError(
            f"{source} has no participation factors. Name the .dat file that CalculiX wrote for "
            "the *FREQUENCY step, or list the factors in `participation`."
        )
    found, unused = [], iter(listed)
    for frequency in frequencies:
        same = (row for own, row in unused if abs(own - frequency) <= _SAME_FREQUENCY * frequency)
        if (row := next(same, None)) is None:
            raise InputError(
                f"{source} has no participation factors for the mode at {frequency:.6g} Hz. It is "
                "cut short or from another run. Use the .dat file that came with the results."
            )
        found.append(row)
    rows = np.array(found)
    return Participation(rows[:, :3], rows[:, 3:6], rows[:, 6])
