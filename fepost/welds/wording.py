"""How a weld's stress was found, in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fepost.job.tables.job import Job
from fepost.job.tables.weld import METHODS, WeldTable
from fepost.welds.model import ANGLE, WELD
from fepost.welds.read_out import extrapolation_factors

STRESSES = {
    "across": "the normal stress across the toe",
    "principal": "the normal stress across the toe, or a principal stress within 60° of that",
}


def _listed(values: np.ndarray) -> str:
    *others, last = (f"{value:.3g}" for value in values)
    return f"{', '.join(others)} and {last}"


def method(table: WeldTable) -> str:
    own = METHODS[table.method]
    if not own.distances:
        return f"membrane plus bending stress of the {table.thickness:g} mm under the toe"
    distances = np.array(own.distances) * (1.0 if own.in_mm else table.thickness)
    places, factors = _listed(distances), _listed(extrapolation_factors(distances))
    return f"extrapolated from the surface {places} mm ahead of the toe, with weights {factors}"


def about_node(job: Job, fields: Mapping[str, Any]) -> list[str]:
    """What `explain` says of a node with these point fields; nothing unless it is on a toe."""
    if np.isnan(fields.get(WELD, np.nan)):
        return []
    number = int(fields[WELD])
    table, angle = job.weld[number - 1], abs(fields[ANGLE])
    way = f"at {angle:g}° to the line across the toe" if angle else "across the toe"
    return [
        f"It lies on the toe of '{table.label(number)}', so its own stress is replaced by the "
        f"hot-spot stress {way}: {method(table)}."
    ]
