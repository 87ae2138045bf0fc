"""The mesh's unit of length, which only some features need."""

from typing import Annotated

from fepost.errors import InputError
from fepost.job.tables.base import choice

MM_PER_UNIT = {"mm": 1.0, "m": 1000.0, "in": 25.4}
# By the unit of stress, the length of the set of units that solvers use it in.
USUAL_WITH_STRESS = {"Pa": "m", "kPa": "m", "MPa": "mm", "GPa": "mm", "psi": "in", "ksi": "in"}
LengthUnit = Annotated[str, choice(*MM_PER_UNIT)]


def millimetres(unit: str | None, needed_by: str) -> float:
    """The mm in one unit of the mesh's coordinates; refuses to guess it."""
    if unit is None:
        raise InputError(
            f"{needed_by} needs the mesh's unit of length. Give it in [results], as "
            'length_unit = "mm", "m" or "in".'
        )
    return MM_PER_UNIT[unit]
