"""Numbers as people read them, on the terminal and in the report."""

import re
from collections.abc import Sequence
from typing import SupportsInt

ENDLESS = 1e20  # stands for an endless life, since infinity would ruin a colour map


def number(value: float | None) -> str:
    """Four significant digits, or all the whole ones up to ten million."""
    if value is None:
        return "-"
    if value >= ENDLESS:
        return "endless"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value + 0.0:.4g}"


def coordinates(position: Sequence[float]) -> list[str]:
    """Five digits each. What is only a mesher's rounding, such as 6e-16, is 0."""
    noise = 1e-7 * max(map(abs, position))
    return [f"{x if abs(x) > noise else 0.0:.5g}" for x in position]


def counted(count: SupportsInt, noun: str) -> str:
    """Such as "1 node" or "1,200 nodes"."""
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"


def in_unit(value: str, unit: str | None) -> str:
    """A number with a unit that the user has named, such as "2 months", "1 month" or "1 ms"."""
    if value == "1" and unit:
        unit = re.sub(r"(?<=ss)es$|(?<=[a-z]{2}[^sui])s$", "", unit)
    return f"{value} {unit}"
