"""Solves the grooved shaft for unit bending and torsion; writes shaft.h5 and signals.csv.

Needs ccx.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import Mesh, output_folder, solve, write_hdf5, write_signals

LENGTH, RADIUS, BORE_RADIUS = 100.0, 20.0, 8.0  # the axis is z, and the groove is at z = 0
GROOVE_RADIUS, GROOVE_DEPTH = 5.0, 2.0
OUTWARDS, AROUND, ALONG_GROOVE, ALONG_SHANK = 5, 24, 12, 7  # elements
UNIT_MOMENT = 1000.0  # N mm, so 1 N m
BENDING, TORQUE = 700, 1800  # amplitudes, N m


def with_midpoints(values: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(2 * len(values) - 1) / 2, np.arange(len(values)), values)


def profile() -> tuple[np.ndarray, np.ndarray]:
    """The z and the radius of the nodes along the outer surface."""
    rim = np.arccos(1 - GROOVE_DEPTH / GROOVE_RADIUS)
    angle = np.linspace(-rim, rim, 2 * ALONG_GROOVE + 1)
    groove = GROOVE_RADIUS * np.sin(angle)
    shank = with_midpoints(np.geomspace(groove[-1], LENGTH / 2, ALONG_SHANK + 1))[1:]
    depth = GROOVE_DEPTH - GROOVE_RADIUS * (1 - np.cos(angle))
    return np.r_[-shank[::-1], groove, shank], RADIUS - np.pad(depth, len(shank))


def make_mesh() -> Mesh:
    z, outer = profile()
    inwards = with_midpoints(np.linspace(1, 0, OUTWARDS + 1) ** 2.2)  # thin at the surface
    radius = outer + inwards[:, None, None] * (BORE_RADIUS - outer)
    angle = np.linspace(0, 2 * np.pi, 2 * AROUND, endpoint=False)[:, None]
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    return Mesh.from_ring(np.stack(np.broadcast_arrays(x, y, z), axis=-1))


def end_moment(mesh: Mesh, axis: list[int], second_moment: float) -> np.ndarray:
    """Opposite unit moments on the two ends, as the linear tractions of beam theory."""

    def traction(position: np.ndarray) -> np.ndarray:
        lever = position * [1, 1, 0]
        return np.sign(position[:, 2:]) * UNIT_MOMENT / second_moment * np.cross(axis, lever)

    return mesh.integrate(lambda p: abs(p[:, 2]) - LENGTH / 2, traction)


def main() -> None:
    folder = output_folder(__file__, __doc__)
    mesh = make_mesh()
    inertia = np.pi / 4 * (RADIUS**4 - BORE_RADIUS**4)
    loads = [end_moment(mesh, [1, 0, 0], inertia), end_moment(mesh, [0, 0, 1], 2 * inertia)]
    # The loads are in balance, so these six restraints only stop rigid motion and carry nothing.
    fixed = [
        (mesh.nearest(RADIUS, 0, -LENGTH / 2), "xyz"),
        (mesh.nearest(-RADIUS, 0, -LENGTH / 2), "yz"),
        (mesh.nearest(0, RADIUS, -LENGTH / 2), "z"),
    ]
    write_hdf5(folder / "shaft.h5", mesh, solve(mesh, loads, fixed=fixed))

    phase = np.arange(0.0, 360.0, 2.0)
    signals = {
        "phase [deg]": phase,
        "bending [Nm]": BENDING * np.sin(np.radians(phase)),
        "torque [Nm]": TORQUE * np.cos(np.radians(phase)),
    }
    write_signals(folder / "signals.csv", signals, decimals=[0, 2, 2])


if __name__ == "__main__":
    main()
