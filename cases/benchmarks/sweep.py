"""Jobs drawn from all the keys that bear on the plane search, so that no cliff stays unseen."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import jobs
import models
import numpy as np
import peers
from duty import Duty, duty_cycle
from rows import MISES, Row
from timed import Timing

import fepost
from fepost.rules import BUILT_IN, get_rule

JOBS = 24
_MEASURES = ("auto", "auto", "findley", "auto", "critical-plane", "matake")
_OPTIONS = {"morrow": {"d": 0.5}, "marco-starkey": {"amplitude": [50, 900], "exponent": [4, 1]}}
_ENERGY = ("young", "strength_coefficient", "hardening_coefficient", "hardening_exponent")
# `gao` takes no signals. Each of the others comes up in turn.
_RULES = ["corten-dolan", "miner", *sorted(set(BUILT_IN) - {"gao", "corten-dolan"})]


def drawn(number: int, nodes: int) -> tuple[Duty, dict[str, Any]]:
    """Give a job's model, and its keys but for the past and the target."""
    rng, rule = np.random.default_rng(number), _RULES[number % len(_RULES)]
    channels, events = (round(most ** rng.random()) for most in (24, 30))
    preload, faces, limit, ductile, gate, strain = rng.random(6) < [0.6, 0.2, 0.4, 0.7, 0.2, 0.4]
    keys: dict[str, Any] = {"stress": _MEASURES[number % len(_MEASURES)], "rules": [rule]}
    material = {key: jobs.STRAIN_LIFE[key] for key in _ENERGY if rule == "zhu"}
    if limit or get_rule(rule).needs_cutoff:
        material |= jobs.LIMIT
    if keys["stress"] == "matake" or (keys["stress"] == "auto" and ductile):
        material |= jobs.DUCTILE
    if strain and keys["stress"] in ("auto", "critical-plane") and rule != "zhu":
        material = jobs.STRAIN_LIFE | (
            {"endurance_cycles": 1e7} if "sn" in material or "knee" in get_rule(rule).needs else {}
        )
    keys |= {"material": material} | ({"gate": 0.1} if gate else {})
    duty = Duty(nodes, 20_000, channels, events, bool(preload), seed=number)
    return replace(duty, kind="block", faces=True) if faces else duty, keys


def job_of(number: int, nodes: int, folder: Path) -> tuple[str, models.Model, dict[str, Any]]:
    """Give its description too. The target lies near the shortest life, which a small model of the
    same kind tells; that also loads the kernels."""
    duty, keys = drawn(number, nodes)
    past, target, held = np.random.default_rng([1, number]).random(3) < [0.3, 0.6, 0.6]
    for size in (min(nodes, 12_000), nodes):
        model = duty_cycle(folder, replace(duty, nodes=size))
        job = model.job(**keys) | {"rule": {r: _OPTIONS.get(r, {}) for r in keys["rules"]}}
        if past:
            job["past"] = [model.load[-1] | {"repeats": 3}]
        if duty.faces:
            job["results"] |= {"faces": ["top", "bottom"]}
        if size < nodes and (life := np.nanmin(fepost.run(job)["life"])) and target:
            keys |= {"target_life": 0.7 * life, "hold_preload": bool(held and duty.preload)}
    material = keys["material"]
    words = [f"{duty.channels} channels", f"{duty.events} events", keys["stress"], *keys["rules"]]
    flags = {
        "preload": duty.preload,
        "past": past,
        "limit": material.get("sn") or material.get("endurance_cycles"),
        "shear": "torsion_ratio" in material,
        "strain-life": "method" in material,
        "gate": "gate" in keys,
        "target": "target_life" in keys,
        "held": keys.get("hold_preload"),
        "two faces": duty.faces,
    }
    return ", ".join([*words, *(word for word, on in flags.items() if on)]), model, job


def sweep(folder: Path, nodes: int) -> Iterator[Row]:
    """Each is timed once, in this process. The script assesses both faces of a shell too."""
    rows = []
    for number in range(JOBS):
        work, model, job = job_of(number, nodes, folder)
        start = time.perf_counter()
        result = fepost.run(job, folder / "results", threads=2, report=False)
        timing = Timing(time.perf_counter() - start, np.nan, result["life"])
        peer = peers.sample(model, MISES, "pyLife", 400).seconds * (1 + ("faces" in job["results"]))
        rows.append(
            Row(f"{number}: {work}", timing, peer / timing.seconds, "x the pyLife script", 5)
        )
        yield rows[-1]
    slowest = min(rows, key=lambda row: row.figure)
    yield slowest._replace(work=f"the slowest of the sweep, job {slowest.work}")
