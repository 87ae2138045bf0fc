"""How many nodes keep an estimate, and how good the estimates were where nodes were counted too."""

from typing import Any

import numpy as np

from fepost.results.fields import Nodes
from fepost.results.wording import ENDLESS

_LONGEST = 1e15  # duty cycles; nobody asks how good a longer life is


def screening(nodes: Nodes) -> dict[str, Any] | None:
    """The summary's entry, by the first rule; None if every node was counted."""
    assessed = nodes.assessed
    estimated, life = assessed["estimated"], assessed["outcome"]["life"][:, 0]
    if not estimated.any():
        return None
    both = ~estimated & (assessed["estimate"] > 0) & (assessed["estimate"] < np.inf)
    both &= (life > 0) & (life < _LONGEST)
    ratio = assessed["estimate"][both] / life[both]
    return {
        "estimated": int(np.count_nonzero(estimated)),
        "counted": int(np.count_nonzero(assessed["valid"] & ~estimated)),
        "shortest_estimated_life": min(float(life[estimated].min()), ENDLESS),
        "compared": len(ratio),
        "over_twice_too_long": int(np.count_nonzero(ratio > 2)),
        "over_twice_too_short": int(np.count_nonzero(ratio < 0.5)),
    }
