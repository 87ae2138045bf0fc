"""Finds the thickness of shells."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.mesh.cells import dimensions
from fepost.readers.model import Field, Mesh
from fepost.source.stress_field import words

_NAMES = ("thickness", "shell thickness", "sth")


def shell_thickness(mesh: Mesh, fields: Sequence[Field]) -> Floats:
    """For each stored cell: the mesh's own, or else that of a cell field so named; NaN for none."""
    thickness = np.full(mesh.size[1], np.nan)
    for field in fields:
        if (field.location, field.components) == ("cell", 1) and words(field.name) in _NAMES:
            places = field.places(*mesh.size)
            values = field.loaders[min(field.loaders)]() if field.loaders else ()
            if len(values) == len(places):
                thickness[places] = np.ravel(values)
    if mesh.thickness is not None:
        thickness = np.where(np.isnan(mesh.thickness), thickness, mesh.thickness)
    return np.where((thickness > 0) & (dimensions(mesh.grid) == 2), thickness, np.nan)
