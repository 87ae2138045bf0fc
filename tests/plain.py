"""Plain float64 counting and damage to compare with, and small meshes and jobs for tests."""

import warnings
from itertools import pairwise

import h5py
import numpy as np
import pyvista as pv

import fepost

CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5, "knee": 0}
PLAIN = {"sn": CURVE}
HISTORY = [{"type": "history"}]


def assess(tensors, /, material=PLAIN, load=HISTORY, past=(), rule=None, threads=None, **analysis):
    with warnings.catch_warnings(category=fepost.FatigueWarning, action="ignore"):
        return fepost.assess(
            tensors, material, load, past=past, rule=rule, analysis=analysis, threads=threads
        )


def blocks(rows, **keys):
    """An event of (amplitude, cycles) on a unit step, or no event."""
    rows = [{"step": 1, "amplitude": a, "cycles": n} for a, n in rows]
    return [{"type": "blocks", "blocks": rows, **keys}] if rows else []


def channels(signals, **keys):
    listed = [{"step": i, "signal": signal} for i, signal in enumerate(signals, 1)]
    return [{"type": "channels", "channels": listed, **keys}]


def smooth_noise(rng, channels, samples, width=5):
    white = rng.normal(size=(channels, samples + width - 1))
    signals = np.array([np.convolve(row, np.hanning(width + 2)[1:-1], "valid") for row in white])
    return signals / signals.std()


def four_point(series, residue="repeat"):
    """(from, to, count) in order of closing, by the textbook's loop."""
    cycles, stack = [], []

    def feed(points):
        for point in points:
            if stack and point == stack[-1]:
                continue
            if len(stack) > 1 and (stack[-1] - stack[-2]) * (point - stack[-1]) > 0:
                stack.pop()
            stack.append(point)
            while len(stack) > 3:
                a, b, c, d = stack[-4:]
                if min(a, d) > min(b, c) or max(a, d) < max(b, c):
                    break
                cycles.append((b, c, 1.0))
                del stack[-3:-1]

    feed(np.asarray(series, float).tolist())
    if residue == "repeat":
        feed(list(stack))
    else:
        cycles += [(a, b, 0.5) for a, b in pairwise(stack)]
    return np.array(cycles).reshape(-1, 3)


def miner(series, residue="repeat", ultimate=np.inf, lower=5.0, knee=100.0):
    """Damage on CURVE, with Goodman if there is an `ultimate`, and slope `lower` under 100."""
    a, b, count = four_point(series, residue).T
    level = np.abs(a - b) / 2 / (1 - np.maximum(a + b, 0) / 2 / ultimate)
    return np.sum(count * (level / 100) ** np.where(level >= knee, 5.0, lower)) / 1e6


def matrices(tensors):
    return np.asarray(tensors, float)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def components(matrix):
    return matrix[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def equivalent(tensors, measure):
    low, middle, high = np.moveaxis(np.linalg.eigvalsh(matrices(tensors)), -1, 0)
    mises = np.sqrt(((high - middle) ** 2 + (middle - low) ** 2 + (high - low) ** 2) / 2)
    sign = np.where(low + middle + high < 0, -1, 1)
    return {
        "abs-max-principal": np.where(high >= -low, high, low),
        "max-principal": high,
        "von-mises": mises,
        "signed-von-mises": sign * mises,
        "signed-tresca": sign * (high - low),
    }[measure]


def uniaxial(values, component=0):
    tensors = np.zeros((*np.shape(values), 6))
    tensors[..., component] = values
    return tensors


def box(*cells):
    """Unit hexahedra."""
    return pv.ImageData(dimensions=np.add(cells, 1)).to_hexahedra()


def write_h5(path, mesh, stress, node_id=None):
    with h5py.File(path, "w") as file:
        file["points"], file["stress"] = mesh.points, stress
        file["cells/hexahedron"] = mesh.cell_connectivity.reshape(-1, 8)
        file["stress"].attrs["order"] = "xx yy zz xy yz xz"
        if node_id is not None:
            file["node_id"] = node_id
    return path


def with_stress(mesh, steps, on="point"):
    """A mesh for each step."""
    meshes = [mesh.copy() for _ in steps]
    for each, tensors in zip(meshes, steps, strict=True):
        getattr(each, f"{on}_data")["stress"] = np.asarray(tensors, float)
    return meshes


def run_meshes(meshes, material=PLAIN, load=HISTORY, region=(), **analysis):
    job = {"material": material, "load": load, "region": region, "analysis": analysis}
    return fepost.run({**job, "results": {"order": "xx yy zz xy yz xz"}}, meshes=meshes)
