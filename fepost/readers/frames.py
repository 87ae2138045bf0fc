"""Signs that a field's components are in each element's own frame, and that a model has shells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyvista as pv

from fepost.readers.cells import dimensions
from fepost.readers.choice import words
from fepost.readers.geometry import is_flat
from fepost.readers.model import Field

ORIENTATIONS = ("material orientation", "local orientation", "orientation")
SHELLS = (
    "The mesh is of shell or membrane cells, and '{}' holds one tensor through the thickness. Only "
    "that layer is assessed; for bending, export the top and the bottom surface and run each."
)


def with_frames(stress: Field, fields: Sequence[Field], grid: pv.UnstructuredGrid) -> Field:
    """The stress field with `frames` set where the file shows them without stating them."""
    dimension = dimensions(grid)
    shells = dimension.max(initial=0) == 2 and not is_flat(np.asarray(grid.points))
    if shells:
        stress = replace(stress, notes=(*stress.notes, SHELLS.format(stress.name)))
    if stress.location == "point" or stress.frames is not None:
        return stress
    # In-plane components, or components called 11, 22 and so on, follow a shell's surface.
    if shells and (stress.components < 6 or any(x.endswith("11") for x in stress.labels)):
        return replace(stress, frames=np.arange(grid.n_cells))
    for field in fields:
        if field.location == "cell" and field.index is None and words(field.name) in ORIENTATIONS:
            axes = np.nan_to_num(field.loaders[max(field.loaders)]()).round(4) + 0.0
            return replace(stress, frames=np.unique(axes, axis=0, return_inverse=True)[1].ravel())
    return stress
