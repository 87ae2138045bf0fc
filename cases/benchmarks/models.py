"""The benchmark's own data: a block of hexahedra with seeded stresses, and jobs on it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pyvista as pv

BRACKET = Path(__file__).parents[1] / "bracket"
ORDER = "xx yy zz xy yz xz"
# Every cycle does damage, so no node can be skipped.
ULTIMATE, KNEE, CYCLES, SLOPE = 900.0, 200.0, 2e6, 5.3
CURVE = {"amplitude": KNEE, "cycles": CYCLES, "slope": SLOPE, "below_knee": "haibach"}


@dataclass(frozen=True)
class Model:
    """`history(node)` gives that node's (6, samples) stresses, for the peers."""

    path: Path
    nodes: int
    load: list[dict[str, Any]]
    history: Callable[[int], np.ndarray]

    def job(
        self, stress: str = "auto", *, material: dict[str, Any] | None = None, **analysis: Any
    ) -> dict[str, Any]:
        """A key of `material` that is None is left out."""
        table = {"ultimate": ULTIMATE, "sn": CURVE, **(material or {})}
        return {
            "results": {"path": str(self.path), "order": ORDER},
            "material": {key: value for key, value in table.items() if value is not None},
            "load": self.load,
            "analysis": {"stress": stress, **analysis},
        }


def block(nodes: int) -> pv.UnstructuredGrid:
    """Of that many nodes, if it is a multiple of 1,000."""
    width, height = (50, 40) if nodes % 2000 == 0 and nodes > 4000 else (10, 10)
    return pv.ImageData(
        dimensions=(max(nodes // (width * height), 2), width, height)
    ).to_hexahedra()


def noise(channels: int, samples: int, width: int = 5) -> np.ndarray:
    """Gaussian, under a Hann window: 5 gives a reversal in three samples, and 1 two in three."""
    white = np.random.default_rng(0).normal(size=(channels, samples + width - 1))
    window = np.hanning(width + 2)[1:-1]
    return np.array([np.convolve(row, window / np.linalg.norm(window), "valid") for row in white])


def unit_stresses(mesh: pv.DataSet, count: int, proportional: bool = False) -> np.ndarray:
    """(count, nodes, 6): waves through the block, each component with its own direction."""
    rng = np.random.default_rng(1)
    waves, phases = rng.normal(0, 0.1, (count, 3, 6)), rng.uniform(0, 2 * np.pi, (count, 1, 6))
    units = 22 * np.sin(mesh.points @ waves + phases)
    return units[0] * (1 + 0.02 * units[:, :, :1]) if proportional else units


def write(
    path: Path,
    mesh: pv.UnstructuredGrid,
    steps: int,
    step: Callable[[int], Any],
    *,
    chunks: tuple[int, ...] | None = None,
) -> None:
    with h5py.File(path, "w") as file:
        file["points"] = mesh.points
        kind, size = ("hexahedron", 8) if mesh.celltypes[0] == 12 else ("tetra10", 10)
        file[f"cells/{kind}"] = mesh.cell_connectivity.reshape(-1, size)
        stress = file.create_dataset("stress", (steps, mesh.n_points, 6), np.float32, chunks=chunks)
        for i in range(steps):
            stress[i] = step(i)


def channels(
    path: Path, nodes: int, samples: int, count: int = 3, width: int = 5, proportional: bool = False
) -> Model:
    mesh, signals = block(nodes), noise(count, samples, width)
    units = unit_stresses(mesh, count, proportional).astype(np.float32)
    return _superposed(path, mesh, units, signals)


def brackets(nodes: int) -> tuple[pv.UnstructuredGrid, np.ndarray]:
    """Copies of the bracket, each stressed a little less than the last, and their unit stresses."""
    with h5py.File(BRACKET / "bracket.h5") as file:
        points, cells, units = (file[name][:] for name in ("points", "cells/tetra10", "stress"))
    copies = -(-nodes // len(points))
    points = np.vstack([points + np.array([150.0 * i, 0, 0]) for i in range(copies)])
    cells = np.vstack([cells + i * units.shape[1] for i in range(copies)])
    mesh = pv.UnstructuredGrid({pv.CellType.QUADRATIC_TETRA: cells}, points)
    return mesh, np.hstack([units * np.float32(share) for share in np.linspace(1, 0.9, copies)])


def bracket(path: Path, nodes: int, samples: int) -> Model:
    return _superposed(path, *brackets(nodes), bracket_signals(samples))


def bracket_signals(samples: int | None) -> np.ndarray:
    """The bracket's own, in kN; or so many samples of noise that is as strong and as correlated."""
    own = 1e-3 * np.loadtxt(BRACKET / "signals.csv", delimiter=",", skiprows=1)[:, 1:].T
    if samples is None:
        return own
    return np.linalg.cholesky(np.cov(own)) @ noise(3, samples) + own.mean(axis=1)[:, None]


def _superposed(
    path: Path, mesh: pv.UnstructuredGrid, units: np.ndarray, signals: np.ndarray
) -> Model:
    count = len(units)
    write(path.with_suffix(".h5"), mesh, count, units.__getitem__)
    np.save(path.with_suffix(".npy"), signals.T)
    listed = [{"step": i + 1, "signal": i + 1} for i in range(count)]
    load = {"type": "channels", "signals": str(path.with_suffix(".npy")), "channels": listed}
    return Model(
        path.with_suffix(".h5"),
        mesh.n_points,
        [load],
        lambda n: units[:, n].T.astype(float) @ signals,
    )


def history(
    path: Path, nodes: int, steps: int, form: str = "h5", proportional: bool = False
) -> Model:
    """`form` is "h5", "chunked" (HDF5 too), or for one file a step "vtu" (zlib) or "raw" (VTU, not
    compressed)."""
    mesh, signals = block(nodes), noise(3, steps)
    units = unit_stresses(mesh, 3, proportional).astype(np.float32)
    signals = signals.astype(np.float32)

    def step(i: int) -> np.ndarray:
        return sum(unit * signal for unit, signal in zip(units, signals[:, i], strict=True))

    if form in ("h5", "chunked"):
        chunks = (1, min(8192, mesh.n_points), 6) if form == "chunked" else None
        write(path := path.with_suffix(".h5"), mesh, steps, step, chunks=chunks)
    else:
        from fepost.output.vtu import write_vtu

        path.mkdir()
        for i in range(steps):
            mesh.point_data["stress"], file = step(i), path / f"step{i}.vtu"
            mesh.save(file) if form == "vtu" else write_vtu(mesh, file)
        path = path / "step*.vtu"
    return Model(path, mesh.n_points, [{"type": "history"}], lambda n: units[:, n].T @ signals)
