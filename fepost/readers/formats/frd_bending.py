"""Finds the shells and beams whose bending a CalculiX file has lost.

By default CalculiX writes them as the solids that it expands them into. With OUTPUT=2D it writes
them as given, with the mean stress through their thickness, in which bending cancels.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvista as pv

from fepost.arrays import Mask
from fepost.mesh.cells import dimensions
from fepost.mesh.topology import nodes_of
from fepost.readers.formats.inp_model import read_model
from fepost.readers.model import Array, Field

_NOISE = 1e-6
_PLANE, _SHELL = re.compile(r"CPS|CPE|CAX"), re.compile(r"U?S\d")
_REMEDY = "Remove OUTPUT=2D from the deck, or write OUTPUT=3D, and solve again."


def _deck_has_no_shells(results: Path) -> bool:
    deck = read_model(results.with_suffix(".inp"))
    types = deck.element_types if deck else set()
    return any(map(_PLANE.match, types)) and not any(map(_SHELL.match, types))


def lost_bending(
    grid: pv.UnstructuredGrid, stress: Field, moves: Field | None, path: Path
) -> list[str]:
    """Warnings for `stress`. `moves` is the displacement, if the file at `path` has it."""
    dimension, found = dimensions(grid), []
    if dimension.min(initial=3) == 3:
        return []
    lost = (
        "Bending is missing from the stress of the {}: CalculiX's OUTPUT=2D stores only its mean "
        "through the thickness, so their lives may be far too long. " + _REMEDY
    )
    if (flat := nodes_of(grid, dimension == 2)).any():
        # Plane and axisymmetric elements have the same cell types, but lie and stay in z = 0.
        unknown = moves is None or bool(stress.loaders.keys() - moves.loaders.keys())
        if (
            np.abs(grid.points[flat, 2]).max() > _NOISE * grid.length
            or (moves is not None and _leaves_plane(moves, flat, [2]))
            or (unknown and _leaves_plane(stress, flat, [4, 5]))
        ):
            found.append(lost.format("shells"))
        elif unknown and not _deck_has_no_shells(path):
            found.append(
                "Without displacements, the file does not show whether its flat elements are "
                "shells, whose bending OUTPUT=2D leaves out of the stress. Add U to *NODE FILE, "
                "or put the deck beside the file. "
                f"For shells: {_REMEDY[0].lower()}{_REMEDY[1:]}"
            )
    # Springs and gaps are lines too, but give their own nodes no stress at all.
    own = nodes_of(grid, dimension == 1) & ~nodes_of(grid, dimension > 1)
    if own.any() and any(values.any() for values in _at(stress, own)):
        found.append(
            lost.format("beams") + " Under SECTION FORCES the numbers are forces, not stress."
        )
    return found


def _at(field: Field, nodes: Mask) -> Iterator[Array]:
    """The field's rows at those nodes for every step, since any one load case may bend."""
    rows = nodes if field.index is None else nodes[field.index]
    for load in (*field.loaders.values(), *field.imaginary.values()):
        yield np.abs(np.nan_to_num(load()[rows]))


def _leaves_plane(field: Field, nodes: Mask, columns: list[int]) -> bool:
    return field.components > max(columns) and any(
        values[:, columns].max(initial=0) > _NOISE * values.max(initial=0)
        for values in _at(field, nodes)
    )
