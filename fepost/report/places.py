"""Positions as people read them."""

from collections.abc import Sequence


def coordinates(position: Sequence[float]) -> list[str]:
    """Five digits each. What is only a mesher's rounding, such as 6e-16, is 0."""
    noise = 1e-7 * max(map(abs, position))
    return [f"{x if abs(x) > noise else 0.0:.5g}" for x in position]
