"""A source's description with the largest stored stresses of each step, for `fepost inspect`."""

import math
from collections import Counter
from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.source.order_checks import deviator_vectors
from fepost.source.sets import sets_of
from fepost.source.stress_source import StressSource
from fepost.stress.tensor import COMPONENTS

_MATRIX = [COMPONENTS.index("".join(sorted(row + column))) for row in "xyz" for column in "xyz"]


def survey(source: StressSource) -> dict[str, Any]:
    """`describe()` with the sets, `thickness`, `steps` and `warnings`. It reads every step."""
    source.sites()  # for its warnings
    steps, invalid = [], 0
    for index, step in enumerate(source.steps):
        tensors = source.stored_tensors(index)
        if index in source.imaginary:
            tensors = at_peak(tensors, source.stored_tensors(source.imaginary[index]))
        valid = np.isfinite(tensors).all(axis=1)
        invalid = max(invalid, len(tensors) - int(valid.sum()))
        von_mises, principal = (
            _largest(tensors[valid].astype(float)) if valid.any() else (None, None)
        )
        steps.append(
            {
                "step": index + 1,
                "time": step.time if math.isfinite(step.time) else None,
                "label": step.label,
                "modal": step.modal,
                "kind": step.kind,
                "frequency": step.frequency,
                "max_von_mises": von_mises,
                "max_principal": principal,
            }
        )
    warnings = list(source.warnings)
    if invalid:
        warnings.append(f"Up to {invalid:,} rows of a step are NaN or infinite, and left out here.")
    sets = sets_of(source)
    warnings += sets.warnings
    found = source.describe() | {
        **({"deck": sets.deck.name} if sets.deck else {}),
        "bounds": np.reshape(source.mesh.bounds, (3, 2)).T.tolist(),
        "parts": list(source.parts),
        "node_sets": list(sets.nodes),
        "element_sets": [name for name in sets.cells if name not in source.parts],
        "unusable_sets": list(sets.unusable),
        "thickness": _thicknesses(source.thickness),
        "steps": steps,
        "warnings": warnings,
    }
    del found["unit"]  # the job states it, not the file
    return found


def _thicknesses(thickness: Floats) -> list[dict[str, float]]:
    """Each stated thickness to six digits, with its number of cells."""
    values, counts = np.unique(thickness[np.isfinite(thickness)], return_counts=True)
    cells: Counter[float] = Counter()
    for value, count in zip(values.tolist(), counts.tolist(), strict=True):
        cells[float(f"{value:.6g}")] += count
    return [{"value": value, "cells": count} for value, count in cells.items()]


def at_peak(real: Floats, imaginary: Floats) -> Floats:
    """Each complex tensor at the phase of its greatest von Mises stress, on its tensile side."""
    deviator = deviator_vectors(real) + 1j * deviator_vectors(imaginary)
    phase = np.angle(np.square(deviator).sum(axis=1, keepdims=True)) / 2
    peak = real * np.cos(phase) + imaginary * np.sin(phase)
    extremes = np.linalg.eigvalsh(np.nan_to_num(peak)[:, _MATRIX].reshape(-1, 3, 3))[:, ::2]
    return np.where(extremes.sum(axis=1, keepdims=True) < 0, -peak, peak)


def _largest(tensors: Floats) -> tuple[float, float]:
    """The largest von Mises and principal stress, without the compiled kernels' start-up."""
    scale = float(np.abs(tensors).max()) or 1.0
    tensors = tensors / scale
    mean = tensors[:, :3].mean(axis=1)
    von_mises = np.sqrt(1.5) * np.linalg.norm(deviator_vectors(tensors), axis=1)
    # The first principal stress lies 1/3 to 2/3 of von Mises above the mean, so few rows can lead.
    leading = mean + 2 / 3 * von_mises >= (mean + von_mises / 3).max()
    principal = np.linalg.eigvalsh(tensors[leading][:, _MATRIX].reshape(-1, 3, 3))
    return scale * float(von_mises.max()), scale * float(principal.max())
