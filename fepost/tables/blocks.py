"""Reads a block table into the rows that a job would give inline."""

import math
import re
from pathlib import Path
from typing import Any

from fepost.errors import InputError
from fepost.tables.block_columns import FORMS, SIZES, block_columns, in_unit, size_of_unit
from fepost.tables.formats import read_table
from fepost.tables.matrix import matrix_blocks
from fepost.tables.table import Table

_KEYS_OF_FORMS = [
    {"step", "max", "min"},
    {"steps"},
    {"from", "to"},
    {"max", "min"},
    {"amplitude"},
    {"amplitude", "mean"},
    {"range"},
    {"range", "mean"},
]
_KEYS_OF_FORMS += [{"step", *keys} for keys in _KEYS_OF_FORMS[-4:]]
_STEP_PAIR = re.compile(r"[\[(]?\s*([0-9]+)(?:\s*(?:[,;/&\u2013-]|->|to)\s*|\s+)([0-9]+)\s*[\])]?")


def read_blocks(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    warnings: list[str] | None = None,
    factors: bool = False,
    ordered: bool = False,
    strain: str | bool | None = None,
) -> list[dict[str, Any]]:
    """The blocks of a file, in order. Doubts about the file are appended to `warnings`.

    A block is {max, min, cycles} or {amplitude or range, mean if given, cycles}, each perhaps with
    a step; or {steps, cycles}. `factors` says that all scale a step, and `ordered` that their order
    matters. With `strain` they are strains, and are given in that unit, or if it is True in m/m.
    Without a `warnings` list a doubt is an error.
    """
    table = read_table(path, sheet=sheet, decimal=decimal, encoding=encoding)
    blocks = matrix_blocks(table, factors=factors, strain=strain)
    if blocks is None:
        blocks = _listed_blocks(table, factors, strain)
    elif ordered:
        table.warnings.append(
            f"{table.source} is a matrix, which has no order, but the rules of the job depend on "
            "it. The cycles are taken from the largest to the smallest."
        )
    if warnings is not None:
        warnings += dict.fromkeys(table.warnings)
    elif table.warnings:
        raise InputError(table.warnings[0])
    return blocks


def _listed_blocks(table: Table, factors: bool, strain: str | bool | None) -> list[dict[str, Any]]:
    positions, columns = block_columns(table, strain=bool(strain)), dict[str, list[Any]]()
    factors = factors or "step" in positions
    for key, at in positions.items():
        size = 1.0
        if key in SIZES:
            found, unit = in_unit(table, at), table.units[at - 1]
            size = size_of_unit(found, unit, table.warnings, factors=factors, strain=strain)
        is_text = key == "steps"
        columns[key] = table.text(at) if is_text else (size * table.column(at, gaps=True)).tolist()
    blocks = []
    for index, row in enumerate(table.rows):
        given = {key: cells[index] for key, cells in columns.items() if _is_given(cells[index])}
        place = f"{table.source}, row {row}"
        _check_form(set(given), set(columns), place)
        blocks.append(_block(given, place))
    return blocks


def _is_given(cell: str | float) -> bool:
    return cell != "" if isinstance(cell, str) else not math.isnan(cell)


def _check_form(given: set[str], columns: set[str], place: str) -> None:
    """An empty cell must not turn a block into another form, or its mean into zero."""
    needed = {"cycles"}
    if given & {"amplitude", "range"}:
        needed |= columns & {"step", "mean"}
    if given & {"max", "min"}:
        needed |= columns & {"step", "max", "min"}
    if missing := sorted(needed - given):
        raise InputError(
            f"{place}: `{missing[0]}` is empty, but a number is expected. "
            "Fill the gap or delete the row."
        )
    if given - {"cycles"} not in _KEYS_OF_FORMS:
        raise InputError(
            f"{place} gives {', '.join(sorted(given))}, which is not one form of block. "
            f"Give {FORMS}."
        )


def _block(given: dict[str, Any], place: str) -> dict[str, Any]:
    block = dict(given)
    for key in ("cycles", "amplitude", "range"):
        if block.get(key, 0) < 0:
            raise InputError(f"{place}: `{key}` is {block[key]:g}, but it cannot be negative.")
    if block.get("max", 0) < block.get("min", 0):
        raise InputError(
            f"{place}: `max` ({block['max']:g}) is below `min` ({block['min']:g}). "
            "Check the order of the columns."
        )
    if "step" in block:
        block["step"] = _step(block["step"], place)
    elif "from" in block:
        block["steps"] = [_step(block.pop(end), place) for end in ("from", "to")]
    elif "steps" in block:
        pair = _STEP_PAIR.fullmatch(block["steps"])
        if not pair:
            raise InputError(
                f"{place}: `steps` is '{block['steps']}', but two step numbers are expected. "
                "Write them as 2 3, or in two columns named `from` and `to`."
            )
        block["steps"] = [_step(float(number), place) for number in pair.groups()]
    return block


def _step(number: float, place: str) -> int:
    if number < 1 or not number.is_integer():
        raise InputError(f"{place}: the step is {number:g}, but steps are whole numbers from 1.")
    return int(number)
