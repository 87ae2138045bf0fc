"""Hold screened and unscreened lives to those of a closer search, and print how far they are off.

The reference is the search that a listed hotspot gets. With --against, it is the fepost in another
checkout, such as an earlier release.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import jobs
import numpy as np
from duty import Duty, duty_cycle

import fepost
from fepost.engine.runner import Execution
from fepost.source.sites import at_nodes
from fepost.study import Study

_OTHER = """
import pickle, sys, fepost
job = pickle.load(sys.stdin.buffer)
result = fepost.run(job, threads=1)
found = {name: result[name] for name in ("life", "load_factor") if name in result.mesh.point_data}
pickle.dump({name: values.tolist() for name, values in found.items()}, sys.stdout.buffer)
"""
_BRACKET, _BLOCK = Duty(nodes=13_000), Duty(nodes=12_000, kind="block", channels=12, events=4)
_TARGET = {"target_life": 1e3, "hold_preload": True}


class Case(NamedTuple):
    """So many `nodes` are compared: half of them the worst, and half drawn from all."""

    duty: Duty
    keys: dict[str, Any]
    nodes: int


CASES = {
    "bracket": Case(_BRACKET, {}, 2000),
    "bracket, shear": Case(_BRACKET, {"material": jobs.DUCTILE}, 2000),
    "bracket, shear, a limit": Case(_BRACKET, {"material": jobs.DUCTILE | jobs.LIMIT}, 2000),
    "bracket, shear, a target": Case(_BRACKET, {"material": jobs.DUCTILE, **_TARGET}, 200),
    "block": Case(_BLOCK, {}, 2000),
    "block, shear": Case(_BLOCK, {"material": jobs.DUCTILE}, 1000),
    "block, a limit": Case(_BLOCK, {"material": jobs.LIMIT}, 1000),
    "bracket, bjorheim": Case(_BRACKET, {"rules": "bjorheim"}, 600),
    "bracket, corten-dolan": Case(_BRACKET, {"rules": "corten-dolan"}, 100),
    "bracket, strain-life": Case(_BRACKET, {"material": jobs.STRAIN_LIFE}, 600),
    "bracket, findley": Case(_BRACKET, {"stress": "findley"}, 60),
    "bracket, matake": Case(_BRACKET, {"stress": "matake", "material": jobs.DUCTILE}, 600),
}


def _thorough(job: dict[str, Any], nodes: np.ndarray) -> dict[str, np.ndarray]:
    study = Study.prepare(fepost.load_job(job))
    found = study.assess(Execution(), at_nodes(study.groups, nodes), thorough=True).assessed
    return {"life": found["outcome"]["life"][:, 0], "load_factor": found["load_factor"]}


def _other(checkout: Path, job: dict[str, Any], nodes: np.ndarray) -> dict[str, np.ndarray]:
    done = subprocess.run(
        [sys.executable, "-P", "-c", _OTHER],
        input=pickle.dumps(job),
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return {name: np.array(values)[nodes] for name, values in pickle.loads(done.stdout).items()}


def _only(job: dict[str, Any], result: fepost.Result, nodes: np.ndarray) -> dict[str, Any]:
    others = np.delete(result["node_id"], nodes).tolist()
    return job | {"region": [{"nodes": others, "exclude": True}]}


def _share(holds: np.ndarray) -> str:
    return f"{holds.mean():.1%} of {len(holds):,}" if len(holds) else "none"


def compared(case: Case, folder: Path, reference: Any) -> list[str]:
    """`reference(job, result, nodes)` gives the nodes that it compares, and their fields."""
    job = duty_cycle(folder, case.duty).job(**case.keys)
    result = fepost.run(job)
    counted = fepost.run(job | {"analysis": job["analysis"] | {"screening": False}})["life"]
    drawn = np.random.default_rng(0).permutation(len(counted))[: case.nodes // 2]
    listed = [spot.index for spot in result.hotspots]
    nodes = np.unique(np.r_[np.argsort(counted)[: case.nodes // 2], drawn, listed])
    nodes, truth = reference(job, result, nodes)

    life, exact = result["life"][nodes], np.minimum(truth["life"], 1e20)
    ratio, finite = life / np.maximum(exact, 1e-300), (exact > 0) & (exact < 1e15)
    matters = finite & (exact <= 10 * max(exact.min(), case.keys.get("target_life", 0)))
    row = [
        f"{life.min() / exact.min() - 1:+.1%}",
        f"{ratio[np.isin(nodes, listed) & finite].max() - 1:+.1%}",
        f"{np.count_nonzero(result['estimated'][nodes][matters])}",
        _share(np.abs(ratio[matters] - 1) <= 0.05),
        _share(np.abs(np.log(ratio[finite & np.isin(nodes, drawn)])) <= np.log(2)),
        _share(counted[nodes][finite] > 1.03 * exact[finite]),
        f"{1 - result['estimated'].mean():.1%}",
    ]
    if "target_life" in case.keys:
        errors = result["load_factor"][nodes] / truth["load_factor"] - 1
        least = errors[truth["load_factor"].argmin()]
        row.append(
            f"load factor: least {least:+.1%}, others {errors.min():+.1%} to {errors.max():+.1%}"
        )
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {'; '.join(CASES)}")
    parser.add_argument("--against", type=Path, help="the folder of another checkout")
    arguments = parser.parse_args()

    def reference(job: dict[str, Any], result: fepost.Result, nodes: np.ndarray) -> Any:
        if arguments.against:
            return nodes, _other(arguments.against, _only(job, result, nodes), nodes)
        return nodes, _thorough(job, nodes)

    print(
        "| case | shortest life | worst hotspot | matter, not counted | matter, within 5% |", end=""
    )
    print(" all, within 2 times | unscreened, over 3% long | counted |\n|" + " --- |" * 8)
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory(prefix="fepost-accuracy-") as folder:
            print(
                "|",
                " | ".join([name, *compared(CASES[name], Path(folder), reference)]),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main()
