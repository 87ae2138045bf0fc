"""What VTK files say through arrays of agreed names: ghost cells, node numbers and time."""

import re
from collections.abc import Sequence

import numpy as np
import pyvista as pv

from fepost.readers.model import Field, LazyMesh, Mesh, Results, Step

TIME_NAMES = ("TimeValue", "TIME", "Time", "time")
_NODE_IDS = re.compile(
    r"(global|original|kratos|ccx|ansys)?_?(node|point)_?(ids?|labels?|num(bers?)?)|globalids",
    re.IGNORECASE,
)
_DUPLICATE_OR_HIDDEN = 1 | 32


def _is_node_ids(field: Field) -> bool:
    return field.location == "point" and bool(_NODE_IDS.fullmatch(field.name.replace(" ", "_")))


def _is_ghosts(field: Field) -> bool:
    return field.location == "cell" and field.name in ("vtkGhostType", "vtkGhostLevels")


def marks_mesh(field: Field) -> bool:
    """Whether a field belongs to the mesh rather than to the results."""
    return field.components == 1 and (_is_node_ids(field) or _is_ghosts(field))


def vtk_mesh(grid: pv.UnstructuredGrid, fields: Sequence[Field]) -> Mesh:
    """The mesh with the node numbers and ghost marks found among its fields."""
    node_ids, ghosts = None, None
    for field in filter(marks_mesh, fields):
        marks = field.loaders[min(field.loaders)]().ravel()
        if _is_ghosts(field):
            bits = _DUPLICATE_OR_HIDDEN if field.name == "vtkGhostType" else 255
            flagged = (marks.astype(np.int64) & bits) != 0
            ghosts = flagged if flagged.any() else None
        elif node_ids is None and np.isfinite(marks).all() and (marks % 1 == 0).all():
            node_ids = marks.astype(np.int64)
    return Mesh(grid, node_ids, ghosts=ghosts)


def vtk_results(
    format_name: str, mesh: Mesh | LazyMesh, fields: list[Field], time: float | None
) -> Results:
    """The results of a file of one step."""
    step = Step(1.0 if time is None else time)
    return Results(format_name, mesh, [step], fields, assumed_order=True, timed=time is not None)
