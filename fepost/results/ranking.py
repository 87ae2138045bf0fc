"""What makes one node worse than another: its life, or its load factor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.results.wording import ENDLESS

LIFE, LOAD_FACTOR = "life", "load_factor"
SLOPE = 5.0  # of a usual S-N curve, by which a ratio of load factors counts as one of lives


def undamaged(assessed: np.ndarray) -> bool:
    """Whether no valid node takes damage by the first rule."""
    return bool(((assessed["outcome"]["life"][:, 0] >= ENDLESS) | ~assessed["valid"]).all())


def as_life(factors: Floats) -> Floats:
    """Load factors as lives in the same order, for all that ranks lives. A node without stress,
    which bears any factor, has an endless one."""
    lives = np.minimum(np.minimum(factors, ENDLESS) ** SLOPE, ENDLESS / 10)
    return np.where(factors < ENDLESS / 10, lives, np.inf)


def ranked_by(summary: Mapping[str, Any]) -> str:
    """The field that a result's hotspots go by. Summaries of earlier releases do not say."""
    return summary["verdict"].get("ranked_by", LIFE)
