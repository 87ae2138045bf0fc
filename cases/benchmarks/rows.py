"""What is measured. Each group makes its data in `folder` and yields rows of the table."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import models
import numpy as np
import peers
import pyvista as pv
from duty import Duty, duty_cycle
from jobs import DUCTILE
from timed import Timing, best_of, measure

import fepost

MISES, PRINCIPAL = "signed-von-mises", "abs-max-principal"
BRACKET = models.BRACKET / "job.toml"


class Row(NamedTuple):
    """`figure` should be at least `least` or at most `most`."""

    work: str
    timing: Timing | None
    figure: float
    meaning: str
    least: float | None = None
    most: float | None = None


def _agree(name: str, found: np.ndarray, expected: np.ndarray, tolerance: float) -> None:
    if not (worst := np.abs(found / expected - 1).max()) <= tolerance:
        raise SystemExit(f"fepost and {name} differ by {worst:.2%}; the timings mean nothing.")


def _trial(job: dict[str, Any], folder: Path, threads: int = 2) -> Callable[[], Timing]:
    return partial(measure, job, folder, threads)


def _peers(model: models.Model, stress: str, count: int) -> list[Callable[[], peers.Sampled]]:
    return [partial(peers.sample, model, stress, name, count) for name in peers.PEERS]


def _against(work: str, timing: Timing, sampled: list[peers.Sampled], least: float) -> Row:
    seconds = {}
    for name, peer in zip(peers.PEERS, sampled, strict=True):
        _agree(name, timing.life[peer.nodes], 1 / peer.damage, 0.2 if name == "rfcnt" else 1e-3)
        seconds[name] = peer.seconds
    listed = ", ".join(f"{name} {value:,.0f} s" for name, value in seconds.items())
    ratio = min(seconds.values()) / timing.seconds
    return Row(work, timing, ratio, f"x the fastest peer ({listed})", least)


def _relative(work: str, timing: Timing, base: Timing, of: str, most: float | None) -> Row:
    return Row(work, timing, timing.seconds / base.seconds, f"x the time of {of}", most=most)


def _to_script(work: str, timing: Timing, peer: peers.Sampled, least: float | None) -> Row:
    return Row(
        work,
        timing,
        peer.seconds / timing.seconds,
        f"x the pyLife script ({peer.seconds:,.0f} s)",
        least,
    )


def _duty_job(model: models.Model, **analysis: Any) -> dict[str, Any]:
    return model.job(material=DUCTILE, rules=["miner", "bjorheim"], **analysis)


def duty(folder: Path, nodes: int) -> Iterator[Row]:
    """The job that a user really brings, against the pyLife script."""
    model = duty_cycle(folder, Duty(nodes))
    timing, peer = best_of(
        _trial(_duty_job(model, target_life=1e3, hold_preload=True), folder),
        partial(peers.sample, model, MISES, "pyLife", 1000),
    )
    work = f"duty cycle: {model.nodes:,} nodes, 6 channels, 8 events, 20,000 samples, a preload"
    yield _to_script(f"{work}, shear, a target, two rules", timing, peer, 10)
    counted = measure(_duty_job(model, screening=False), folder)
    yield _to_script("  with screening = false and no target", counted, peer, 1)


def plain(folder: Path, nodes: int) -> Iterator[Row]:
    """The job that a user gets without options."""
    model = models.bracket(folder / "bracket", nodes, 20_000)
    base, shear, peer = best_of(
        _trial(model.job(), folder),
        _trial(model.job(material=DUCTILE), folder),
        partial(peers.sample, model, MISES, "pyLife", 1000),
    )
    _agree("pyLife", measure(model.job(MISES), folder).life[peer.nodes], 1 / peer.damage, 1e-3)
    yield _to_script(f"plain: {model.nodes:,} nodes, 3 x 20,000 samples", base, peer, 50)
    yield _to_script("  with torsion_ratio", shear, peer, None)


def large(folder: Path, nodes: int) -> Iterator[Row]:
    model = duty_cycle(folder, Duty(5 * nodes, 200_000, 24))
    timing = measure(_duty_job(model, target_life=100, hold_preload=True), folder)
    work = f"duty cycle: {model.nodes:,} nodes, 24 channels, 200,000 samples"
    yield _to_script(work, timing, peers.sample(model, MISES, "pyLife", 200), 10)
    yield Row("  its memory", None, timing.peak_gb, "GB at peak", most=2)


def short_lives(folder: Path, _nodes: int) -> Iterator[Row]:
    job = fepost.load_job(BRACKET).model_dump(mode="json", exclude_unset=True, by_alias=True)
    job["load"][0]["repeats"] = 300
    miner, peng = best_of(
        *(_trial(job | {"analysis": {"rules": rule}}, folder) for rule in ("miner", "peng"))
    )
    yield _relative("the bracket with repeats = 300 and peng", peng, miner, "Miner", 5)


def channels(folder: Path, nodes: int) -> Iterator[Row]:
    model = models.channels(folder / "channels", nodes, 20_000)
    base, bjorheim, one, skin, few_nodes, few_samples, *sampled = best_of(
        _trial(model.job(MISES), folder),
        _trial(model.job(MISES, rules="bjorheim"), folder),
        _trial(model.job(MISES), folder, threads=1),
        _trial(model.job(MISES, nodes="surface"), folder),
        _trial(models.channels(folder / "nodes", nodes // 10, 20_000).job(MISES), folder),
        _trial(models.channels(folder / "samples", nodes, 2000).job(MISES), folder),
        *_peers(model, MISES, 1000),
    )
    work = f"channels: {model.nodes:,} nodes, 3 x 20,000 samples, signed von Mises, Miner"
    yield _against(work, base, sampled, 20)
    yield _relative("  with bjorheim", bjorheim, base, "Miner", 2)
    _agree("itself on one thread", base.life, one.life, 0)
    yield Row("  on 1 thread", one, one.seconds / base.seconds, "x faster on 2", 1.8)
    share = np.isfinite(skin.life).mean()
    yield _relative(f"  surface nodes only ({share:.0%})", skin, base, "all", None)
    for what, tenth in (("nodes", few_nodes), ("samples", few_samples)):
        ratio = base.seconds / tenth.seconds
        yield Row(f"  a tenth of the {what}", tenth, ratio, "x less", most=11)
    white = models.channels(folder / "white", nodes, 20_000, width=1)
    for work, own, stress, count, least in (
        ("  with abs-max-principal", model, PRINCIPAL, 20, 100),
        ("  with white noise: twice the cycles", white, MISES, 1000, 20),
    ):
        timing, *sampled = best_of(_trial(own.job(stress), folder), *_peers(own, stress, count))
        yield _against(work, timing, sampled, least)


def history(folder: Path, nodes: int) -> Iterator[Row]:
    model = models.history(folder / "history", nodes, 200)
    timing, *sampled = best_of(
        _trial(model.job(PRINCIPAL), folder), *_peers(model, PRINCIPAL, 2000)
    )
    work = f"history: {model.nodes:,} nodes, 200 steps, HDF5, abs-max-principal"
    yield _against(work, timing, sampled, 50)
    chunked = models.history(folder / "chunked", nodes, 200, "chunked")
    own, *sampled = best_of(_trial(chunked.job(PRINCIPAL), folder), *_peers(model, PRINCIPAL, 2000))
    yield _against("  stored in chunks of (1, 8192, 6)", own, sampled, 60)
    files = models.history(folder / "steps", nodes, 200, "vtu")
    from_vtu = measure(files.job(PRINCIPAL), folder)
    _agree("itself on HDF5", from_vtu.life, timing.life, 0)
    start = time.perf_counter()
    for path in files.path.parent.iterdir():
        pv.read(path)
    ratio = (time.perf_counter() - start) / from_vtu.seconds
    yield Row("  from compressed VTU files", from_vtu, ratio, "x faster than pyvista.read", 3)


def one_channel(folder: Path, nodes: int) -> Iterator[Row]:
    short = measure(models.channels(folder / "short", 5 * nodes, 1000, 1).job(MISES), folder)
    model = models.channels(folder / "long", 5 * nodes, 1_000_000, 1)
    long, peer = measure(model.job(MISES), folder), peers.sample(model, MISES, "pyLife", 5)
    _agree("pyLife", long.life[peer.nodes], 1 / peer.damage, 1e-3)
    work = f"one channel: {model.nodes:,} nodes, 1,000,000 samples"
    yield _relative(work, long, short, "1,000 samples", 5)


def planes(folder: Path, nodes: int) -> Iterator[Row]:
    for stress, loading, most in (("auto", "proportional", 1.5), ("critical-plane", "turning", 60)):
        size, keys = nodes // (10 if stress == "auto" else 50), {"proportional": stress == "auto"}
        for name, model in (
            ("channels", models.channels(folder / "channels", size, 20_000, **keys)),
            ("history", models.history(folder / "history", 10 * size, 200, **keys)),
        ):
            base, timing = best_of(*(_trial(model.job(s), folder) for s in (PRINCIPAL, stress)))
            work = f"{stress}: {model.nodes:,} nodes, {loading} {name}"
            yield _relative(work, timing, base, PRINCIPAL, most)


def long_life(folder: Path, nodes: int) -> Iterator[Row]:
    """Four blocks, whose cycles are scaled to set the life."""
    model = models.channels(folder / "unit", nodes // 10, 2, 1)

    def job(cycles: float) -> dict[str, Any]:
        levels = [{"step": 1, "amplitude": 7 - i, "cycles": cycles * 4**i} for i in range(4)]
        return {**model.job(PRINCIPAL, rules="all"), "load": [{"type": "blocks", "blocks": levels}]}

    unit = np.median(measure(job(1.0), folder).life)
    short, long = (measure(job(unit / life), folder) for life in (1e4, 1e12))
    work = f"all rules: {model.nodes:,} nodes, median life 1e12"
    yield _relative(work, long, short, "a life of 1e4", 1)


def memory(folder: Path, nodes: int) -> Iterator[Row]:
    """Needs 60 GB of disk at full size."""
    for form, name in (("h5", "HDF5"), ("raw", "one VTU file a step")):
        model = models.history(folder / form, nodes, 2100, form)
        timing = measure(model.job(PRINCIPAL), folder)
        peer = peers.sample(model, PRINCIPAL, "pyLife", 20)
        _agree("pyLife", timing.life[peer.nodes], 1 / peer.damage, 1e-3)
        work = f"{model.nodes * 2100 * 24 / 1e9:.3g} GB history, {name}"
        yield Row(work, timing, timing.peak_gb, "GB at peak", most=1.5)
        for path in model.path.parent.glob(model.path.name):
            path.unlink()


def start_up(folder: Path, _nodes: int) -> Iterator[Row]:
    def seconds(*arguments: Any, status: int = 0) -> float:
        command, start = [sys.executable, "-m", "fepost", *arguments], time.perf_counter()
        cold = {**os.environ, "FEPOST_CACHE_DIR": str(folder / "cache")}
        done = subprocess.run(command, capture_output=True, env=cold, text=True)
        if done.returncode != status:
            raise SystemExit(done.stderr)
        return time.perf_counter() - start

    (folder / "bad.toml").write_text("[materal]\n")
    yield Row("--help", None, min(seconds("--help") for _ in range(3)), "s", most=0.5)
    wrong = min(seconds("run", folder / "bad.toml", status=2) for _ in range(3))
    yield Row("a misspelt key", None, wrong, "s", most=0.5)
    bracket = ("run", BRACKET, "-o", folder / "bracket", "--threads", "2")
    firsts = []
    for _ in range(3):
        shutil.rmtree(folder / "cache", ignore_errors=True)
        firsts.append(seconds(*bracket))
    work = f"the bracket's first run, with its report (slowest of 3: {max(firsts):.0f} s)"
    yield Row(work, None, min(firsts), "s", most=30)
    yield Row("its second run", None, seconds(*bracket), "s")


GROUPS = {
    group.__name__.replace("_", "-"): group
    for group in (
        duty,
        plain,
        large,
        short_lives,
        channels,
        history,
        one_channel,
        planes,
        long_life,
        memory,
        start_up,
    )
}
