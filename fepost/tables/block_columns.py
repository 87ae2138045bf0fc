"""Finds what each column of a block table means."""

import re
from difflib import get_close_matches

from fepost.errors import InputError
from fepost.tables.names import fold, split_unit
from fepost.tables.numerals import is_number
from fepost.tables.table import Table
from fepost.tables.units import strain_per

# A bare N is absent on purpose: in fatigue it is the life at a level, not the cycles applied.
_SPELLINGS = {
    "step": ["step", "load case", "load step"],
    "steps": ["steps"],
    "from": ["from", "from step", "step from", "step a", "step 1"],
    "to": ["to", "to step", "step to", "step b", "step 2"],
    "max": ["max", "maximum", "max stress", "maximum stress", "s max"],
    "min": ["min", "minimum", "min stress", "minimum stress", "s min"],
    "amplitude": ["amplitude", "amp", "stress amplitude", "sa"],
    "range": ["range", "stress range"],
    "mean": ["mean", "mean stress", "sm"],
    "cycles": ["cycles", "cycle count", "count", "counts", "number of cycles", "n cycles"],
}
_REMARKS = {"block", "id", "no", "nr", "index", "name", "label", "event", "description"}
_REMARKS |= {"comment", "comments", "note", "notes", "remark", "remarks", "date"}
_NO_UNIT = {"", "-", "1"}
_STRESS_UNITS = _NO_UNIT | {"mpa", "n/mm2", "n/mm^2"}
_COUNT_UNITS = _NO_UNIT | {"cycles", "count", "n"}
SIZES = ("max", "min", "amplitude", "range", "mean")
FORMS = "step, max, min, cycles; or steps, cycles; or for one point amplitude, mean, cycles"
_MATRIX = "For a rainflow matrix, write range\\mean in its corner."


def _squeeze(name: str) -> str:
    return re.sub(r"\W", "", fold(name))


_MEANINGS = {_squeeze(name): key for key, names in _SPELLINGS.items() for name in names}


def block_columns(table: Table, *, strain: bool) -> dict[str, int]:
    """The position of each column that bears on the blocks. No column of numbers is dropped."""
    if not any(table.names):
        return _headless(table)
    positions: dict[str, int] = {}
    for position, name in enumerate(table.names, 1):
        stem = split_unit(name)[0]
        stem = re.sub("(?i)strain", "", stem) if strain else stem
        key = "cycles" if stem == "n" else _MEANINGS.get(_squeeze(stem))
        if key is None:
            _check_unused(table, position, _squeeze(stem), positions)
        elif key in positions:
            raise InputError(
                f"{table.source}: columns {positions[key]} and {position} ('{name}') both give "
                f"`{key}`. Keep one."
            )
        else:
            positions[key] = position
    if "cycles" not in positions:
        raise InputError(
            f"{table.source} has no `cycles` column; its names are {', '.join(table.names)}. "
            f"Name the columns {FORMS}. {_MATRIX}"
        )
    _check_counts(table, positions)
    return positions


def _headless(table: Table) -> dict[str, int]:
    """Only four columns have a single form; two or three could be amplitudes, ranges or steps."""
    if len(table.names) == 4:
        step, high, low, cycles = (table.column(at, gaps=True) for at in (1, 2, 3, 4))
        is_step = (step >= 1) & (step % 1 == 0)
        if (is_step & (high > low) & (cycles > step) & (cycles > abs(high))).all():
            table.warnings.append(
                f"{table.source} has no header, so its columns were read as step, max, min, "
                "cycles. Add that header to confirm it."
            )
            return {"step": 1, "max": 2, "min": 3, "cycles": 4}
    raise InputError(
        f"{table.source} has {len(table.names)} column(s) and no row that names them all, so "
        f"their meaning is not known. Add a header: {FORMS}. {_MATRIX}"
    )


def _check_unused(table: Table, position: int, name: str, positions: dict[str, int]) -> None:
    """Lets a column be ignored only if it is empty, a remark, or just numbers the rows."""
    filled = [cell for cell in table.text(position) if cell]
    after_cycles = position == positions.get("cycles", -1) + 1
    thousands = [cell for cell in filled if re.fullmatch("[0-9]{3}", cell)]
    if name in _REMARKS and after_cycles and thousands:
        raise InputError(
            f"{table.source}: {table.label(position)} holds '{thousands[0]}', which may be the end "
            "of a cycle count such as 10,000. Write counts without commas, or delete the column."
        )
    if not filled or name in _REMARKS:
        return
    counts = ([str(start + i) for i in range(len(table.rows))] for start in (0, 1))
    if not name and position == 1 and filled in counts:
        return
    near = get_close_matches(name, _MEANINGS, n=1, cutoff=0.7)
    if near or any(map(is_number, filled)):
        hint = f"Did you mean `{_MEANINGS[near[0]]}`?" if near else f"Expected {FORMS}."
        raise InputError(
            f"{table.source}: {table.label(position)} is not a known column of a block table. "
            f"{hint} If it does not bear on the loading, delete it or name it `note`."
        )
    table.warnings.append(
        f"{table.source}: {table.label(position)} holds text and was ignored. "
        "Name it `note` if that is right."
    )


def size_of_unit(
    found: str, unit: str, warnings: list[str], *, factors: bool, strain: str | bool | None
) -> float:
    """Give what the numbers are multiplied by. `found` begins a message.

    Stresses must be in MPa, and `factors` on a step in no unit. Strains are converted to the unit
    `strain`, or if that is True to m/m.
    """
    if strain:
        wanted = strain_per("m/m" if strain is True else strain) or 1.0
        if unit in ("", "-") and strain is not True:
            return 1.0
        if own := unit and strain_per(unit):
            return own / wanted
        raise InputError(
            f'{found}, but a unit of strain is expected. Head it as in "max [%]"; or state no '
            'unit there, and give strain = "microstrain", "%" or "m/m".'
        )
    if factors and fold(unit) not in _NO_UNIT:
        warnings.append(
            f"{found}, but its numbers are used as plain factors on the step's stress. "
            f"Check that the step was solved for a load of 1 {unit}."
        )
    elif fold(unit) not in _STRESS_UNITS:
        remedy = "For a gauge's strains, give strain = true." if strain_per(unit) else ""
        raise InputError(f"{found}, but stresses must be in MPa. {remedy or 'Convert the column.'}")
    return 1.0


def in_unit(table: Table, position: int) -> str:
    """The start of a message about a column's unit."""
    return f"{table.source}: {table.label(position)} is in '{table.units[position - 1]}'"


def _check_counts(table: Table, positions: dict[str, int]) -> None:
    for key, at in positions.items():
        if key not in SIZES and fold(table.units[at - 1]) not in _COUNT_UNITS:
            raise InputError(
                f"{in_unit(table, at)}, but plain numbers are expected. Write them out in full."
            )
