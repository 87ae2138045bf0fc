"""Solves the bracket for 1 kN along x, y and z; writes bracket.h5 and signals.csv.

Needs gmsh and ccx.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import Mesh, output_folder, solve, write_hdf5, write_signals

PIN_HEIGHT, PIN_RADIUS, BOLT_X, BOLT_Y = 62.0, 8.0, 47.0, 19.0  # as in bracket.geo
CLAMP_RADIUS = 14.0  # around each bolt, over which the seat's stiffness fades to nothing
SEAT_STIFFNESS = np.array([1500.0, 1500.0, 6000.0])  # at a bolt, N/mm per mm2, along x, y, z
UNIT_LOAD = 1000.0

SAMPLES, RATE = 2048, 200.0  # Hz
MEAN = np.array([0.0, 0.0, -2000.0])  # N: the weight that the damper's spring carries
DEVIATION = np.array([1200.0, 5500.0, 8000.0])  # N
CORRELATION = [[1.0, 0.2, 0.3], [0.2, 1.0, 0.5], [0.3, 0.5, 1.0]]


def pin_loads(mesh: Mesh) -> list[np.ndarray]:
    """The unit load along each axis, spread evenly over both bores as by bonded bushes."""
    area = mesh.integrate(
        lambda p: np.hypot(p[:, 1], p[:, 2] - PIN_HEIGHT) - PIN_RADIUS, np.ones_like
    )
    return [UNIT_LOAD * area / area.sum(axis=0) * axis for axis in np.eye(3)]


def seat_springs(mesh: Mesh) -> np.ndarray:
    """Springs under the base around the bolts. They fade out, so the support has no edge."""

    def stiffness(p: np.ndarray) -> np.ndarray:
        reach = np.hypot(abs(p[:, :1]) - BOLT_X, abs(p[:, 1:2]) - BOLT_Y) / CLAMP_RADIUS
        return SEAT_STIFFNESS * np.clip(1 - reach**2, 0, None) ** 2

    return mesh.integrate(lambda p: p[:, 2], stiffness)


def road_signals() -> dict[str, np.ndarray]:
    """Noise from 0.5 to 25 Hz with a body and a wheel resonance, rougher in two stretches."""
    time = np.arange(SAMPLES) / RATE
    frequency = np.fft.rfftfreq(SAMPLES, 1 / RATE)
    body = 1.0 / np.hypot(1, (frequency - 1.5) / 0.7)
    wheel = 0.8 / np.hypot(1, (frequency - 12.0) / 2.5)
    gain = (body + wheel) * ((frequency >= 0.5) & (frequency <= 25))
    white = np.random.default_rng(7).standard_normal((3, SAMPLES))
    noise = np.linalg.cholesky(CORRELATION) @ np.fft.irfft(np.fft.rfft(white) * gain)
    noise *= 1 + 0.3 * np.sin(4 * np.pi * time * RATE / SAMPLES)
    fx, fy, fz = MEAN[:, None] + DEVIATION[:, None] * noise / noise.std(axis=1, keepdims=True)
    return {"time": time, "Fx": fx, "Fy": fy, "Fz": fz}


def main() -> None:
    folder = output_folder(__file__, __doc__)
    mesh = Mesh.from_gmsh(Path(__file__).resolve().with_name("bracket.geo"))
    stress = solve(mesh, pin_loads(mesh), springs=seat_springs(mesh))
    write_hdf5(folder / "bracket.h5", mesh, stress)
    write_signals(folder / "signals.csv", road_signals(), decimals=[3, 0, 0, 0])


if __name__ == "__main__":
    main()
