"""One job timed in a process of its own, so that the peak memory is that job's."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_ROUNDS = 3
_ENOUGH = 2.0  # seconds; a shorter job is run again within its round


class Timing(NamedTuple):
    seconds: float
    peak_gb: float
    life: np.ndarray


def measure(job: dict[str, Any], folder: Path, threads: int = 2) -> Timing:
    """Reading, assessing and writing without the report. Imports and compiling come before."""
    order = json.dumps([job, str(folder), threads])
    done = subprocess.run([sys.executable, __file__, order], stdout=subprocess.PIPE, check=True)
    return Timing(*json.loads(done.stdout), np.load(folder / "life.npy"))


def best_of(*trials: Callable[[], Any]) -> list[Any]:
    """Each trial's result with the fewest `seconds`. They take turns, so that a slow spell of a
    shared machine falls on all alike."""
    rounds = [[trial() for trial in trials] for _ in range(_ROUNDS)]
    return [min(own, key=lambda result: result.seconds) for own in zip(*rounds, strict=True)]


def _peak_gb() -> float:
    """Linux only. `getrusage` would also count the parent's memory."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def warm_up(job: dict[str, Any], folder: Path) -> None:
    """Run it on a few nodes, so that its kernels are compiled or loaded."""
    import fepost

    others = {"box": [[-1e9] * 3, [1e9] * 3], "exclude": True}
    few = {"nodes": list(range(1, 1501)), "material": job["material"]}
    fepost.run(job | {"region": [others, few]}, folder / "results", report=False)


def _child(job: dict[str, Any], folder: Path, threads: int) -> None:
    import fepost

    warm_up(job, folder)
    times: list[float] = []
    while len(times) < 3 and sum(times) < _ENOUGH:
        start = time.perf_counter()
        result = fepost.run(job, folder / "results", threads=threads, report=False)
        times.append(time.perf_counter() - start)
        np.save(folder / "life.npy", result.mesh["life"])
        del result
        if len(times) == 1:
            peak = _peak_gb()
    print(json.dumps([min(times), peak]))


if __name__ == "__main__":
    given, place, count = json.loads(sys.argv[1])
    _child(given, Path(place), count)
