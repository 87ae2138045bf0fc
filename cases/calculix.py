"""What the cases' make.py scripts share: mesh, load, solve with CalculiX, write the results.

Units are mm, N and MPa. Cells are in VTK's node order, which CalculiX shares for these two
types. Nothing here uses fepost, so the results are independent of its readers.
"""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import meshio
import numpy as np
import pyvista as pv

YOUNGS_MODULUS, POISSONS_RATIO = 210e3, 0.3
ORDER = "xx yy zz xy yz xz"  # of an FRD file's stress

Field = Callable[[np.ndarray], np.ndarray]  # a function of positions, shape (..., 3)


@dataclass(frozen=True)
class Element:
    name: str  # in CalculiX
    faces: list[list[int]]
    face_nodes: list[tuple[float, float]]  # on the reference face
    powers: list[tuple[int, int]]  # of the monomials that span the face's shape functions


# fmt: off
_QUADRATIC = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
ELEMENTS = {
    "tetra10": Element(
        "C3D10",
        [[0, 1, 2, 4, 5, 6], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [0, 2, 3, 6, 9, 7]],
        [(0, 0), (1, 0), (0, 1), (.5, 0), (.5, .5), (0, .5)],
        _QUADRATIC,
    ),
    "hexahedron20": Element(
        "C3D20",
        [[0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15], [0, 1, 5, 4, 8, 17, 12, 16],
         [1, 2, 6, 5, 9, 18, 13, 17], [2, 3, 7, 6, 10, 19, 14, 18], [3, 0, 4, 7, 11, 16, 15, 19]],
        [(0, 0), (1, 0), (1, 1), (0, 1), (.5, 0), (1, .5), (.5, 1), (0, .5)],
        [*_QUADRATIC, (2, 1), (1, 2)],
    ),
}
_HEXAHEDRON_NODES = [
    (0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2),
    (1, 0, 0), (2, 1, 0), (1, 2, 0), (0, 1, 0), (1, 0, 2), (2, 1, 2), (1, 2, 2), (0, 1, 2),
    (0, 0, 1), (2, 0, 1), (2, 2, 1), (0, 2, 1),
]
# fmt: on


@dataclass
class Mesh:
    points: np.ndarray
    cell_type: str
    cells: np.ndarray

    @classmethod
    def from_gmsh(cls, geometry: Path) -> "Mesh":
        """Quadratic tetrahedra from a .geo file."""
        with TemporaryDirectory() as folder:
            _run(["gmsh", "-3", "-order", "2", str(geometry), "-o", "mesh.msh"], folder)
            mesh = meshio.read(Path(folder, "mesh.msh"), "gmsh")
        return cls._of_used_points(mesh.points, "tetra10", mesh.cells_dict["tetra10"])

    @classmethod
    def from_ring(cls, grid: np.ndarray) -> "Mesh":
        """Quadratic hexahedra on positions (outwards, around, along, 3), two steps an element.

        The grid closes on itself in its second direction.
        """
        shape = grid.shape[:3]
        corners = np.mgrid[: shape[0] - 1 : 2, : shape[1] : 2, : shape[2] - 1 : 2].reshape(3, -1)
        indices = corners[:, :, None] + np.transpose(_HEXAHEDRON_NODES)[:, None, :]
        cells = np.ravel_multi_index(tuple(indices), shape, mode="wrap")
        return cls._of_used_points(grid.reshape(-1, 3), "hexahedron20", cells)

    @classmethod
    def _of_used_points(cls, points: np.ndarray, cell_type: str, cells: np.ndarray) -> "Mesh":
        used, renumbered = np.unique(cells, return_inverse=True)
        return cls(points[used], cell_type, renumbered.reshape(cells.shape))

    def nearest(self, *position: float) -> int:
        return int(np.linalg.norm(self.points - position, axis=1).argmin())

    def integrate(self, distance: Field, density: Field) -> np.ndarray:
        """Consistent nodal values (nodes, 3) of a vector per area, such as a traction.

        It acts on the faces whose nodes all lie where `distance` is zero.
        """
        element = ELEMENTS[self.cell_type]
        faces = self.cells[:, element.faces].reshape(-1, len(element.face_nodes))
        faces = faces[(abs(distance(self.points)) < 1e-4)[faces].all(axis=1)]
        corners, total = self.points[faces], np.zeros_like(self.points)
        for weight, shape, along_u, along_v in _face_quadrature(element):
            area = weight * np.linalg.norm(np.cross(along_u @ corners, along_v @ corners), axis=1)
            share = area[:, None] * density(shape @ corners)
            np.add.at(total, faces, shape[:, None] * share[:, None, :])
        return total


def _face_quadrature(element: Element) -> Iterator[tuple]:
    """At each Gauss point of a face: its weight, the shape functions and their two slopes."""
    p, q = np.transpose(element.powers)
    to_shapes = np.linalg.inv([u**p * v**q for u, v in element.face_nodes])
    roots, weights = np.polynomial.legendre.leggauss(4)
    rule = list(zip((roots + 1) / 2, weights / 2, strict=True))
    for u, weight_u in rule:
        height = 1 - u if len(p) == 6 else 1  # a triangle is a square with one side collapsed
        for t, weight_t in rule:
            v = t * height
            monomials = u**p * v**q
            rows = np.array([monomials, monomials * p / u, monomials * q / v]) @ to_shapes
            yield weight_u * weight_t * height, *rows


def solve(
    mesh: Mesh,
    loads: Sequence[np.ndarray],
    *,
    fixed: Iterable[tuple[int, str]] = (),
    springs: np.ndarray | None = None,
) -> np.ndarray:
    """The nodal stress (steps, nodes, 6) of a steel part, one linear step for each load.

    A load is nodal forces (nodes, 3), `fixed` lists (node index, "xyz" or some of these), and
    `springs` holds stiffnesses to ground (nodes, 3).
    """
    deck = [*_model(mesh, fixed), *([] if springs is None else _springs(springs, mesh))]
    for forces in loads:
        deck += _step(forces)
    stress = run_deck(deck)[1]
    if stress.shape != (len(loads), len(mesh.points), 6):
        sys.exit(f"CalculiX wrote stress of shape {stress.shape}, not each step at each node.")
    return stress


def solve_to(path: Path, lines: Iterable[str]) -> None:
    """Solves a deck, and keeps CalculiX's own FRD file."""
    with TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text("\n".join(lines) + "\n")
        _run(["ccx", "job"], folder)
        shutil.copyfile(Path(folder, "job.frd"), path)


def run_deck(lines: Iterable[str]) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the nodes that CalculiX writes, and their stress (steps, nodes, 6)."""
    with TemporaryDirectory() as folder:
        solve_to(path := Path(folder, "job.frd"), lines)
        frd = path.read_text()
    return _blocks(frd, "\n    2C", 3)[0], _blocks(frd, "\n -4  STRESS", 6)


def _model(mesh: Mesh, fixed: Iterable[tuple[int, str]]) -> Iterator[str]:
    yield "*NODE"
    for node, (x, y, z) in enumerate(mesh.points, 1):
        yield f"{node},{x:.9f},{y:.9f},{z:.9f}"
    yield f"*ELEMENT,TYPE={ELEMENTS[mesh.cell_type].name},ELSET=PART"
    for number, nodes in enumerate(mesh.cells + 1, 1):
        entries = [str(entry) for entry in (number, *nodes)]
        yield ",\n".join(",".join(entries[i : i + 16]) for i in range(0, len(entries), 16))
    yield f"*MATERIAL,NAME=STEEL\n*ELASTIC\n{YOUNGS_MODULUS},{POISSONS_RATIO}"
    yield "*SOLID SECTION,ELSET=PART,MATERIAL=STEEL"
    for node, axes in fixed:
        yield from (f"*BOUNDARY\n{node + 1},{'xyz'.index(axis) + 1}" for axis in axes)


def _springs(stiffness: np.ndarray, mesh: Mesh) -> Iterator[str]:
    for number, (node, axis) in enumerate(np.argwhere(stiffness > 0), len(mesh.cells) + 1):
        yield f"*ELEMENT,TYPE=SPRING1,ELSET=S{number}\n{number},{node + 1}"
        yield f"*SPRING,ELSET=S{number}\n{axis + 1}\n{stiffness[node, axis]:.8e}"


def _step(forces: np.ndarray) -> Iterator[str]:
    yield "*STEP\n*STATIC\n*CLOAD,OP=NEW"
    for node, axis in np.argwhere(forces):
        yield f"{node + 1},{axis + 1},{forces[node, axis]:.10e}"
    yield "*EL FILE\nS\n*END STEP"


def _blocks(frd: str, heading: str, columns: int) -> np.ndarray:
    """Some blocks of a text FRD file: a node a line, in fields of 12 characters."""
    blocks, starts = [], range(13, 13 + 12 * columns, 12)
    for block in frd.split(heading)[1:]:
        lines = [line for line in block.split("\n -3")[0].split("\n") if line.startswith(" -1")]
        blocks.append([[float(line[i : i + 12]) for i in starts] for line in lines])
    return np.array(blocks)


def _run(command: list[str], folder: str) -> None:
    if not shutil.which(command[0]):
        sys.exit(f"{command[0]} is not on PATH. On Debian: apt install calculix-ccx gmsh")
    one_thread = os.environ | {"OMP_NUM_THREADS": "1"}  # for the same digits every time
    done = subprocess.run(command, cwd=folder, env=one_thread, capture_output=True, text=True)
    if done.returncode or "*ERROR" in done.stdout:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")


def output_folder(script: str, description: str | None) -> Path:
    """Where a make.py writes: beside itself, unless its command line names a folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(script).parent)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_hdf5(path: Path, mesh: Mesh, stress: np.ndarray) -> None:
    """fepost's plain HDF5 layout."""
    datasets = {
        "points": mesh.points.astype("f4"),
        f"cells/{mesh.cell_type}": mesh.cells.astype("i4"),
        "node_id": np.arange(1, len(mesh.points) + 1, dtype="i4"),
        "stress": stress.astype("f4"),
    }
    with h5py.File(path, "w") as file:
        for name, data in datasets.items():
            file.create_dataset(name, data=data, compression="gzip", shuffle=True)
        file["stress"].attrs["order"] = ORDER


def write_vtu(path: Path, mesh: Mesh, stress: np.ndarray) -> None:
    """One step, as the point field S with its components named."""
    grid = pv.from_meshio(meshio.Mesh(mesh.points, [(mesh.cell_type, mesh.cells)]))
    grid.point_data["S"] = stress.astype("f4")
    grid.point_data["node_id"] = np.arange(1, len(mesh.points) + 1, dtype="i4")
    for index, component in enumerate(ORDER.upper().split()):
        grid.GetPointData().GetArray("S").SetComponentName(index, component)
    grid.save(path)


def write_signals(path: Path, columns: dict[str, np.ndarray], decimals: Sequence[int]) -> None:
    rounded = [v.round(n) + 0.0 for v, n in zip(columns.values(), decimals, strict=True)]  # no -0
    formats, header = [f"%.{n}f" for n in decimals], ",".join(columns)
    np.savetxt(path, np.transpose(rounded), formats, delimiter=",", header=header, comments="")
