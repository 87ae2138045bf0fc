"""Fair per-node scripts on the open peers: pyLife's equivalent stress, a counter, and numpy."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import rfcnt
import typhoon
from models import CYCLES, KNEE, SLOPE, ULTIMATE, Model
from pylife.stress import equistress
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

MEASURES = {
    "signed-von-mises": equistress.signed_mises_trace,
    "abs-max-principal": equistress.abs_max_principal,
}
_CLASSES = 128  # rfcnt always bins


def _damage(start: np.ndarray, end: np.ndarray, count: np.ndarray | float = 1.0) -> float:
    amplitude = 0.5 * np.abs(start - end) / (1 - np.maximum(start + end, 0) / (2 * ULTIMATE))
    slope = np.where(amplitude >= KNEE, SLOPE, 2 * SLOPE - 1)
    return float(np.sum(count * (amplitude / KNEE) ** slope) / CYCLES)


def _looped(series: np.ndarray) -> np.ndarray:
    """From its maximum round to its maximum, so that one half cycle each way is the residue."""
    top = series.argmax()
    return np.concatenate([series[top:], series[: top + 1]])


def _outer(series: np.ndarray) -> float:
    return _damage(series.max(), series.min())


def by_pylife(series: np.ndarray) -> float:
    loops = FourPointDetector(recorder=LoopValueRecorder()).process(_looped(series)).recorder
    return _damage(np.asarray(loops.values_from), np.asarray(loops.values_to)) + _outer(series)


def by_typhoon(series: np.ndarray) -> float:
    cycles, _ = typhoon.rainflow(_looped(series).astype(np.float32), bin_size=0.0)
    ends = np.array(list(cycles)).reshape(-1, 2)
    return _damage(*ends.T, np.fromiter(cycles.values(), float)) + _outer(series)


def by_rfcnt(series: np.ndarray) -> float:
    low, width = series.min(), np.ptp(series) / (_CLASSES - 1)
    matrix = rfcnt.rfc(
        series, width, class_count=_CLASSES, class_offset=low - width / 2, spread_damage=-1
    )["rfm"]
    start, end = np.nonzero(matrix)
    return _damage(low + width * start, low + width * end, matrix[start, end])


PEERS: dict[str, Callable[[np.ndarray], float]] = {
    "pyLife": by_pylife,
    "typhoon": by_typhoon,
    "rfcnt": by_rfcnt,
}


class Sampled(NamedTuple):
    """`seconds` is scaled up to the whole model; `damage` is that of `nodes`."""

    seconds: float
    nodes: np.ndarray
    damage: np.ndarray


def sample(model: Model, stress: str, peer: str, count: int) -> Sampled:
    """One pass over `count` nodes. The peer reads and writes nothing."""
    nodes, damage = np.linspace(0, model.nodes - 1, count).astype(int), []
    start = time.perf_counter()
    for node in nodes:
        xx, yy, zz, xy, yz, xz = np.asarray(model.history(node), float)
        damage.append(PEERS[peer](MEASURES[stress](xx, yy, zz, xy, xz, yz)))
    return Sampled((time.perf_counter() - start) * model.nodes / count, nodes, np.array(damage))
