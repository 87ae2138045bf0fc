"""Solves a slice of a hot, clamped pump body, and writes body.frd and pressure.csv. Needs ccx."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import Mesh, output_folder, solve_to, write_signals

BORE, HALF_WIDTH, THICKNESS = 20.0, 36.0, 6.0  # mm; the first is a radius
OUTWARDS, AROUND = 5, 32  # elements
OIL, COOLED = 150.0, 120.0  # °C, in the bore and on the face at -y
CLAMPING, UNIT_PRESSURE = 15.0, 1.0  # MPa


def body() -> Mesh:
    """A square about a bore, with the elements finest at the bore."""
    angles = np.linspace(0, 2 * np.pi, 2 * AROUND, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    inner, outer = BORE * rays, HALF_WIDTH * rays / np.abs(rays).max(axis=1, keepdims=True)
    corners = np.linspace(0, 1, OUTWARDS + 1) ** 1.5
    shares = np.interp(np.arange(2 * OUTWARDS + 1) / 2, range(OUTWARDS + 1), corners)
    grid = np.empty((len(shares), len(angles), 3, 3))
    grid[..., :2] = (inner + shares[:, None, None] * (outer - inner))[:, :, None]
    grid[..., 2] = [0, THICKNESS / 2, THICKNESS]
    return Mesh.from_ring(grid)


def from_bore(points: np.ndarray) -> np.ndarray:
    return np.hypot(points[..., 0], points[..., 1]) - BORE


def deck(mesh: Mesh) -> Iterator[str]:
    yield "*NODE,NSET=ALL"
    yield from (f"{n},{x:.8f},{y:.8f},{z:.8f}" for n, (x, y, z) in enumerate(mesh.points, 1))
    yield "*ELEMENT,TYPE=C3D20,ELSET=BODY"
    for number, nodes in enumerate((mesh.cells + 1).astype(str), 1):
        yield f"{number},{','.join(nodes[:15])},\n{','.join(nodes[15:])}"
    yield "*MATERIAL,NAME=ALUMINIUM\n*ELASTIC\n72000,0.33\n*EXPANSION,ZERO=20\n22e-6"
    yield "*CONDUCTIVITY\n150\n*SOLID SECTION,ELSET=BODY,MATERIAL=ALUMINIUM"
    yield "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,20\n*BOUNDARY"
    # Planes of symmetry, and one node against sliding. The loads balance, so it carries nothing.
    x, y, z = mesh.points.T
    yield from (f"{n + 1},3" for n in np.flatnonzero(z == 0))
    yield from (f"{n + 1},1" for n in np.flatnonzero(abs(x) < 1e-6))
    yield f"{mesh.nearest(0, -HALF_WIDTH, 0) + 1},2"

    clamping = mesh.integrate(
        lambda at: abs(at[..., 1]) - HALF_WIDTH, lambda at: -CLAMPING * np.sign(at) * [0, 1, 0]
    )
    pressure = mesh.integrate(from_bore, lambda at: UNIT_PRESSURE / BORE * at * [1, 1, 0])
    for forces in (clamping, clamping + pressure):
        yield "*STEP\n*UNCOUPLED TEMPERATURE-DISPLACEMENT,STEADY STATE\n1,1\n*BOUNDARY"
        yield from (f"{n + 1},11,11,{OIL}" for n in np.flatnonzero(from_bore(mesh.points) < 1e-4))
        yield from (f"{n + 1},11,11,{COOLED}" for n in np.flatnonzero(y < 1e-4 - HALF_WIDTH))
        yield "*CLOAD,OP=NEW"
        yield from (f"{n + 1},{axis + 1},{forces[n, axis]:.10e}" for n, axis in np.argwhere(forces))
        yield "*NODE FILE\nNT\n*EL FILE\nS,NOE\n*END STEP"


def main() -> None:
    folder = output_folder(__file__, __doc__)
    solve_to(folder / "body.frd", deck(body()))
    time = np.arange(200) / 1000
    stroke = np.sin(np.pi * time / 0.05) ** 2 * (1 - 0.15 * np.sin(np.pi * time / 0.2) ** 2)
    ripple = 1 + 0.08 * np.sin(2 * np.pi * time / 0.008)
    write_signals(folder / "pressure.csv", {"t [s]": time, "p [MPa]": 10 * stroke * ripple}, [3, 2])


if __name__ == "__main__":
    main()
