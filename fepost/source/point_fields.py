"""Scalar point fields beside the stress, such as a temperature: each node's greatest value."""

from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError, suggest
from fepost.readers.model import Field
from fepost.source.other_fields import temperatures
from fepost.source.stress_source import StressSource


def scalar_fields(source: StressSource, location: str = "point") -> dict[str, Field]:
    return {f.name: f for f in source._whole(location) if f.components == 1 and f.loaders}


def greatest(source: StressSource, name: str, place: str) -> Floats:
    """Each point's greatest value over all steps of the file; NaN where no step has one.

    `place` is the job's key that names the field.
    """
    if name not in (fields := scalar_fields(source)):
        hint = suggest(name, fields) if fields else "They have none."
        raise InputError(f"{place}: the results have no scalar point field '{name}'. {hint}")
    found = np.full(source.mesh.n_points, np.nan)
    for step in fields[name].loaders:
        np.fmax(found, source._on_mesh(fields[name], step), out=found)
    return found


def point_field_ranges(source: StressSource) -> list[dict[str, Any]]:
    """For `fepost inspect`: the range of `greatest` in each field, the temperatures first."""
    named = {name for name, _, _ in temperatures(source)}
    found = []
    for name in sorted(scalar_fields(source), key=lambda name: name not in named):
        values = greatest(source, name, name)
        if len(values := values[np.isfinite(values)]):
            ends = {"least": float(values.min()), "greatest": float(values.max())}
            found.append({"name": name, "temperature": name in named, **ends})
    return found
