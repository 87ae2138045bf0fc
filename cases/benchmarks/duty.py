"""Duty cycles as users bring them: several channels and events, on top of a preload."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import models
import numpy as np
import pyvista as pv
from models import Model

_PEAK, _PRELOAD = 400.0, 160.0  # MPa, at the most stressed node


@dataclass(frozen=True)
class Duty:
    """`kind` is "bracket": its stresses under noise; or "block": waves of stress in all six
    components, under potholes. With `faces`, the block's stresses are a shell's top and bottom."""

    nodes: int = 200_000
    samples: int = 20_000
    channels: int = 6
    events: int = 8
    preload: bool = True
    kind: str = "bracket"
    faces: bool = False
    seed: int = 0


def _bracket_states(nodes: int, count: int) -> tuple[pv.UnstructuredGrid, np.ndarray]:
    """The bracket was solved for three forces. A further load case is a mix of them that changes
    along the part, which leaves its surface free of traction."""
    mesh, units = models.brackets(nodes)
    units = units * models.bracket_signals(None).std(axis=1)[:, None, None].astype(np.float32)
    rng, points = np.random.default_rng(1), np.asarray(mesh.points) % [150, 1e9, 1e9]
    mixes = (np.sin(points @ rng.normal(0, 0.03, (3, 3)) + rng.uniform(0, 7, 3)) for _ in range(99))
    more = [np.einsum("ns,snc->nc", next(mixes).astype("f4"), units) for _ in range(count - 3)]
    return mesh, np.array([*units[::-1], *more][:count])


def _block_states(nodes: int, count: int) -> tuple[pv.UnstructuredGrid, np.ndarray]:
    """The waves rise fivefold towards some notches."""
    mesh = models.block(nodes)
    notches = np.prod(np.cos(0.11 * np.asarray(mesh.points)), axis=1) ** 16
    return mesh, (models.unit_stresses(mesh, count) * (0.25 + notches)[:, None]).astype(np.float32)


def _signals(duty: Duty, event: int, rng: np.random.Generator) -> np.ndarray:
    """Each event has its own strength, mix and means. The later ones are harsher and rarer."""
    size, count = duty.samples // duty.events, duty.channels
    white = rng.normal(size=(count, size + 8))
    if duty.kind == "block":
        white *= 0.3 + 6 * (rng.random(size + 8) < 0.01)
    window = np.hanning(7 if duty.kind == "bracket" else 11)[1:-1]
    smooth = np.array([np.convolve(row, window, "valid")[:size] for row in white])
    mix = np.diag(rng.uniform(0.3, 1.5, count)) + rng.normal(0, 0.3 / count**0.5, (count, count))
    return (0.5 + 0.5 * event / duty.events) * (mix @ smooth + rng.normal(0, 0.3, (count, 1)))


def _as_shell(path: Path, units: np.ndarray) -> None:
    """Lay the nodes out as a flat sheet, whose faces have opposite bending."""
    units = units * np.array([1, 1, 0, 1, 0, 0], np.float32)
    sheet = pv.ImageData(dimensions=(units.shape[1] // 100, 100, 1)).to_quads()
    shutil.rmtree(path, ignore_errors=True)  # an earlier model may have had more steps
    path.mkdir()
    for i, top in enumerate(units[:, : sheet.n_points]):
        sheet.point_data["top"], sheet.point_data["bottom"] = top, -0.7 * top[:, [1, 0, 2, 3, 4, 5]]
        sheet.save(path / f"step{i}.vtu", compression=None)


def duty_cycle(folder: Path, duty: Duty) -> Model:
    rng, states = np.random.default_rng(duty.seed), duty.channels + duty.preload
    make = _bracket_states if duty.kind == "bracket" else _block_states
    mesh, units = make(duty.nodes, states)
    signals = [_signals(duty, event, rng) for event in range(duty.events)]
    whole = np.hstack(signals)

    worst = np.argsort(-np.einsum("snc,snc->n", units[: duty.channels], units[: duty.channels]))
    tensors = (units[: duty.channels, n].T @ whole for n in worst[:200])
    units[: duty.channels] *= _PEAK / max(np.linalg.norm(own, axis=0).max() for own in tensors)
    if duty.preload:
        units[-1] *= _PRELOAD / np.abs(units[-1]).max()
        whole = np.vstack([whole, np.ones(whole.shape[1])])

    load = []
    for event, own in enumerate(signals):
        np.save(file := folder / f"event{event}.npy", own.T)
        listed = [{"step": i + 1, "signal": i + 1} for i in range(duty.channels)]
        listed += [{"step": states}] * duty.preload
        repeats = round(100 ** (1 - (event + 1) / duty.events))
        load.append(
            {"type": "channels", "signals": str(file), "channels": listed, "repeats": repeats}
        )
    path = folder / "duty.h5"
    if duty.faces:
        _as_shell(folder / "shell", units)
        path = folder / "shell" / "step*.vtu"
    else:
        models.write(path, mesh, states, units.__getitem__)
    return Model(path, mesh.n_points, load, lambda n: units[:, n].T.astype(float) @ whole)
