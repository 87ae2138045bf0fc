"""Quadratic meshes from gmsh or by sweeping, and CalculiX decks of any element type on them."""

import subprocess
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np

Cells = list[tuple[str, np.ndarray]]  # a type, and positions (cells, nodes, 3)

CORNERS = {"line3": 2, "triangle6": 3, "quad8": 4, "tetra10": 4, "wedge15": 6, "hexahedron20": 8}
# An element's name in CalculiX, and that of the triangles or wedges that are left among them.
ELEMENTS = {
    "S3": {"triangle6": "S3"},
    "S4": {"quad8": "S4", "triangle6": "S3"},
    "S4R": {"quad8": "S4R", "triangle6": "S3"},
    "S6": {"triangle6": "S6"},
    "S8R": {"quad8": "S8R", "triangle6": "S6"},
    "C3D4": {"tetra10": "C3D4"},
    "C3D10": {"tetra10": "C3D10"},
    "C3D8R": {"hexahedron20": "C3D8R", "wedge15": "C3D6"},
    "C3D8I": {"hexahedron20": "C3D8I", "wedge15": "C3D6"},
    "C3D20R": {"hexahedron20": "C3D20R", "wedge15": "C3D15"},
    "C3D20": {"hexahedron20": "C3D20", "wedge15": "C3D15"},
}
QUADRATIC = ("S6", "S8R", "C3D10", "C3D20R", "C3D20")


def gmsh(script: str, dimension: int, size: str, *, quads: bool = False) -> meshio.Mesh:
    """`size` is a formula in x, y and z."""
    script += f"""
        Field[1] = MathEval; Field[1].F = "{size}"; Background Field = 1;
        Mesh.MeshSizeExtendFromBoundary = 0; Mesh.SecondOrderIncomplete = 1;
        Mesh.RecombineAll = {int(quads)};
    """
    with TemporaryDirectory() as folder:
        Path(folder, "part.geo").write_text(script)
        command = ["gmsh", f"-{dimension}", "-order", "2", "part.geo", "-o", "part.msh"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return meshio.read(Path(folder, "part.msh"), "gmsh")


def cells_of(mesh: meshio.Mesh, *kinds: str) -> Cells:
    return [(kind, mesh.points[nodes]) for kind, nodes in mesh.cells_dict.items() if kind in kinds]


def swept(cells: Cells, levels: Sequence[float], place: Callable) -> Cells:
    """Lines become shells and faces solids. `place(positions, level)` gives their nodes."""
    found = []
    for kind, at in cells:
        count = CORNERS[kind]
        for low, high in pairwise(levels):
            below, above = place(at, low), place(at, high)
            between = place(at[:, :count], (low + high) / 2)
            parts = below[:, :count], above[:, :count], below[:, count:], above[:, count:], between
            nodes = np.concatenate(parts, axis=1)
            if kind == "line3":
                found.append(("quad8", nodes[:, [0, 1, 3, 2, 4, 7, 5, 6]]))
            else:
                found.append(("hexahedron20" if count == 4 else "wedge15", _right_handed(nodes)))
    return found


def _right_handed(nodes: np.ndarray) -> np.ndarray:
    count = nodes.shape[1] // 5
    edges = nodes[:, [1, count - 1, count]] - nodes[:, :1]
    upside_down = np.arange(5 * count).reshape(5, count)[[1, 0, 3, 2, 4]].ravel()
    return np.where(np.linalg.det(edges)[:, None, None] > 0, nodes, nodes[:, upside_down])


def as_triangles(cells: Cells) -> Cells:
    """Each quadrilateral cut in two."""
    found = []
    for kind, at in cells:
        if kind == "quad8":
            centre = at[:, 4:].mean(axis=1) * 2 - at[:, :4].mean(axis=1)
            at = np.concatenate([at, centre[:, None]], axis=1)
            at = np.concatenate([at[:, [0, 1, 2, 4, 5, 8]], at[:, [0, 2, 3, 8, 6, 7]]])
        found.append(("triangle6", at))
    return found


def numbered(cells: Cells, element: str) -> tuple[np.ndarray, list[tuple[str, np.ndarray]]]:
    """The points, and each block's element type and point indices."""
    from scipy.spatial import KDTree

    if element not in QUADRATIC:
        cells = [(kind, at[:, : CORNERS[kind]]) for kind, at in cells]
    every = np.concatenate([at.reshape(-1, 3) for _, at in cells])
    first = np.array([min(near) for near in KDTree(every).query_ball_point(every, 1e-3)])
    kept, index = np.unique(first, return_inverse=True)
    pieces = np.split(index, np.cumsum([at[..., 0].size for _, at in cells])[:-1])
    return every[kept], [
        (ELEMENTS[element][kind], piece.reshape(at.shape[:2]))
        for (kind, at), piece in zip(cells, pieces, strict=True)
    ]


def deck(points: np.ndarray, blocks: list, steps: list, thickness: float | None) -> Iterator[str]:
    """A step is (fixed, forces): masks and values, both (points, 3)."""
    yield "*NODE"
    yield from (f"{n},{x:.7f},{y:.7f},{z:.7f}" for n, (x, y, z) in enumerate(points, 1))
    number = 0
    for element, cells in blocks:
        yield f"*ELEMENT,TYPE={element},ELSET=PART"
        for nodes in cells + 1:
            number += 1
            entries = [str(entry) for entry in (number, *nodes)]
            yield ",\n".join(",".join(entries[i : i + 16]) for i in range(0, len(entries), 16))
    yield "*MATERIAL,NAME=STEEL\n*ELASTIC\n210000,0.3"
    yield f"*{'SHELL' if thickness else 'SOLID'} SECTION,ELSET=PART,MATERIAL=STEEL"
    yield from [str(thickness)] if thickness else []
    for fixed, forces in steps:
        yield "*STEP\n*STATIC\n*BOUNDARY,OP=NEW"
        yield from (f"{node + 1},{axis + 1}" for node, axis in np.argwhere(fixed))
        yield "*CLOAD,OP=NEW"
        yield from (f"{n + 1},{a + 1},{forces[n, a]:.8e}" for n, a in np.argwhere(forces))
        yield "*EL FILE\nS,NOE\n*END STEP"
