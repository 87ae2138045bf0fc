"""Scalar point fields beside the stress, such as a temperature: each node's greatest value."""

from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError, suggest
from fepost.readers.model import Field
from fepost.source.other_fields import temperatures
from fepost.source.stress_source import StressSource

BY_ELEMENT = (
    "Have the solver write it at the nodes, or give its highest value as a number; a [[region]] "
    "may have its own."
)


def scalar_fields(source: StressSource, location: str = "point") -> dict[str, Field]:
    return {f.name: f for f in source._whole(location) if f.components == 1 and f.loaders}


def greatest(source: StressSource, name: str, place: str, *, every: bool = False) -> Floats:
    """Each point's greatest value over all steps of the file; NaN where no step has one, or with
    `every` where any step that holds the field has none.

    `place` is the job's key that names the field.
    """
    if name not in (fields := scalar_fields(source)):
        hint = suggest(name, fields) if fields else "They have none."
        if any(
            field.name == name and field.location != "point" for field in source._results.fields
        ):
            hint = f"It is stored by element. {BY_ELEMENT}"
        raise InputError(f"{place}: the results have no scalar point field '{name}'. {hint}")
    found = np.full(source.mesh.n_points, -np.inf if every else np.nan)
    greater = np.maximum if every else np.fmax
    for step in fields[name].loaders:
        greater(found, source._on_mesh(fields[name], step), out=found)
    return found


def point_field_ranges(source: StressSource) -> list[dict[str, Any]]:
    """For `fepost inspect`: the range of `greatest` in each field, the temperatures first."""
    named = {name for name, _, _ in temperatures(source)}
    found, in_body = [], source.in_elements()
    for name in sorted(scalar_fields(source), key=lambda name: name not in named):
        values = greatest(source, name, name)[in_body]
        if len(values := values[np.isfinite(values)]):
            ends = {"least": float(values.min()), "greatest": float(values.max())}
            found.append({"name": name, "temperature": name in named, **ends})
    return found
