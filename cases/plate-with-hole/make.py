"""Solves the plate with a hole under a gross stress of 1 MPa and writes plate.vtu. Needs ccx."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import Mesh, output_folder, solve, write_vtu

LENGTH, WIDTH, THICKNESS, HOLE = 300.0, 100.0, 1.0, 20.0  # along x, y and z; a diameter
OUTWARDS, ALONG_SIDE, ALONG_END = 16, 44, 8  # elements


def outline() -> np.ndarray:
    """Nodes around the plate's edge as x + iy, anticlockwise, at even angles along each side."""
    corner = np.arctan2(WIDTH, LENGTH)
    end = np.linspace(-corner, corner, 2 * ALONG_END, endpoint=False)
    side = np.linspace(corner, np.pi - corner, 2 * ALONG_SIDE, endpoint=False)
    half = np.r_[LENGTH / 2 * (1 + 1j * np.tan(end)), WIDTH / 2 * (1 / np.tan(side) + 1j)]
    return np.r_[half, -half]


def make_mesh() -> Mesh:
    """Rays from the hole to the outline, with elements that grow outwards."""
    edge = outline()
    fraction = np.linspace(0, 1, 2 * OUTWARDS + 1)[:, None] ** 1.4
    plane = edge * (HOLE / 2 / abs(edge)) ** (1 - fraction)
    plane[1::2] = (plane[:-1:2] + plane[2::2]) / 2
    z = np.linspace(-THICKNESS / 2, THICKNESS / 2, 3)
    x, y = plane.real[..., None], plane.imag[..., None]
    return Mesh.from_ring(np.stack(np.broadcast_arrays(x, y, z), axis=-1))


def main() -> None:
    folder = output_folder(__file__, __doc__)
    mesh = make_mesh()
    pull = mesh.integrate(lambda p: abs(p[:, 0]) - LENGTH / 2, lambda p: np.sign(p) * [1, 0, 0])
    # The load is in balance, so these six restraints only stop rigid motion and carry nothing.
    fixed = [
        (mesh.nearest(-LENGTH / 2, 0, 0), "xyz"),
        (mesh.nearest(LENGTH / 2, 0, 0), "yz"),
        (mesh.nearest(0, WIDTH / 2, 0), "z"),
    ]
    [stress] = solve(mesh, [pull], fixed=fixed)
    write_vtu(folder / "plate.vtu", mesh, stress)


if __name__ == "__main__":
    main()
