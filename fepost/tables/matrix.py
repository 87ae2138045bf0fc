"""Reads a rainflow matrix, of cycle counts by range and mean, as blocks."""

import numpy as np

from fepost.errors import InputError
from fepost.tables.block_columns import size_of_unit
from fepost.tables.names import MATRIX_COLUMN, matrix_axes
from fepost.tables.table import Table


class Cell(dict[str, float]):
    """A block that comes from a matrix, and so has no place in an order."""


def matrix_blocks(
    table: Table, *, factors: bool, strain: str | bool | None = None
) -> list[dict[str, float]] | None:
    """Its filled cells, largest cycles first; None if the table is no matrix.

    With `factors`, the classes scale a step's stress; otherwise they are stresses, or with
    `strain` strains.
    """
    first = next((at for at, name in enumerate(table.names) if name), 0)
    if not (axes := matrix_axes(table.names[first])):
        return None
    units = [unit for _, unit in axes]
    if strain:  # one unit may stand for both axes
        units = [unit or max(units) for unit in units]
    found = f"{table.source}: the matrix is in"
    sizes = [
        size_of_unit(f"{found} '{unit}'", unit, table.warnings, factors=factors, strain=strain)
        for unit in units
    ]
    positions = range(first + 2, len(table.names) + 1)
    heads = [table.names[at - 1].removeprefix(MATRIX_COLUMN) for at in positions]
    across, down = table.numbers_like(heads, "the matrix's first row"), table.column(first + 1)
    down, across = sizes[0] * down, sizes[1] * across
    counts = np.nan_to_num([table.column(at, gaps=True) for at in positions]).T
    (row_key, _), (column_key, _) = axes
    size = column_key if row_key == "mean" else row_key
    if (across if row_key == "mean" else down).min(initial=0) < 0:
        raise InputError(
            f"{table.source} has a negative {size}. Its corner, '{table.names[first]}', must name "
            "what the rows are first, and what the columns are second."
        )
    if not counts.any() or counts.min() < 0:
        raise InputError(f"{table.source}: the matrix's counts are all zero, or one is negative.")
    blocks: list[dict[str, float]] = [
        Cell({row_key: float(down[i]), column_key: float(across[j])}, cycles=float(counts[i, j]))
        for i, j in np.argwhere(counts)
    ]
    return sorted(blocks, key=lambda block: (-block[size], -block["mean"]))
