"""Solver files in, one kind of stress source out.

A format's reader only says what a file holds (`Results`). Choosing the stress field, its component
order, tidying the mesh and averaging to the nodes are done once, for all formats.
"""

from fepost.readers.cells import build_grid
from fepost.readers.model import Field, Mesh, Results, Step
from fepost.readers.nodal import NodalStress
from fepost.readers.opening import from_meshes, open_results
from fepost.readers.registry import register_reader
from fepost.readers.source import StressSource

__all__ = [
    "Field",
    "Mesh",
    "NodalStress",
    "Results",
    "Step",
    "StressSource",
    "build_grid",
    "from_meshes",
    "open_results",
    "register_reader",
]
