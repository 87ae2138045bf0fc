"""Checks what a user with another system, or with older packages, would meet.

    python .ci/other_machines.py [types] [wheels] [lowest]

`types` runs mypy as on Windows and macOS. `wheels` resolves the dependencies for each system and
Python, as pip would, and holds that none has to be compiled. `lowest` installs the oldest version
that pyproject.toml allows of each, and runs a case outside the checkout. By default all three run.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
PROJECT = ROOT / "pyproject.toml"
UV = (sys.executable, "-m", "uv", "--quiet", "--no-python-downloads")
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = {
    "x86_64-pc-windows-msvc": PYTHONS,
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:-1],  # numba left Intel's Macs before Python 3.14
    "x86_64-manylinux_2_28": PYTHONS,
    "aarch64-manylinux_2_28": PYTHONS,
}
BRACKET_LIFE = 15_300
"""In duty cycles, as its README has it."""


def output(*command: str | Path, folder: Path = ROOT, **variables: str) -> str:
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def types() -> str:
    for platform in ("win32", "darwin"):
        cache = f".mypy_cache/{platform}"
        output(sys.executable, "-m", "mypy", "--platform", platform, "--cache-dir", cache)
    return "mypy passes for win32 and darwin"


def wheels() -> str:
    """pip takes the newest version even if it has no wheel, so wheels alone must change nothing."""
    extras = tomllib.loads(PROJECT.read_text("utf-8"))["project"]["optional-dependencies"]
    resolve = [*UV, "pip", "compile", "--no-header", "--no-annotate", str(PROJECT)]
    resolve += [f"--extra={name}" for name in extras if name != "bench"]
    targets = [(system, python) for system, pythons in SYSTEMS.items() for python in pythons]
    for system, python in targets:
        command = [*resolve, f"--python-platform={system}", f"--python-version={python}"]
        newest, built = (
            set(output(*command, *more, MACOSX_DEPLOYMENT_TARGET="14.0").split())
            for more in ([], ["--only-binary=:all:"])
        )
        if newest != built:
            raise SystemExit(f"No wheel for {system}, Python {python}: {sorted(newest - built)}")
    return f"wheels alone serve {len(targets)} pairs of a system and a Python"


def _numbers(version: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", version)), 0, 0][:3]


def lowest() -> str:
    project = tomllib.loads(PROJECT.read_text("utf-8"))["project"]
    needs = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    bounds = dict(re.findall(r"^([\w-]+)>=([\d.]+)[^;\n]*$", "\n".join(needs), re.MULTILINE))
    with TemporaryDirectory() as name:
        folder = Path(name)
        output(*UV, "venv", f"--python={sys.executable}", "venv", folder=folder)
        install = [*UV, "pip", "install", "--python=venv"]
        output(*install, "--resolution=lowest-direct", "-r", PROJECT, "--extra=dask", folder=folder)
        output(*install, "--no-deps", ROOT, folder=folder)
        listed = output(*UV[:3], "pip", "list", "--python=venv", "--format=json", folder=folder)
        found = {each["name"]: each["version"] for each in json.loads(listed)}
        if loose := [key for key in bounds if _numbers(found[key]) != _numbers(bounds[key])]:
            raise SystemExit(f"These bounds cannot be installed: {[(k, found[k]) for k in loose]}")
        case = shutil.copytree(
            ROOT / "cases/bracket", folder / "case", ignore=shutil.ignore_patterns("*-results")
        )
        fepost = next(folder.glob("venv/*/fepost*"))
        output(fepost, "run", "job.toml", folder=case, FEPOST_CACHE_DIR=name, PYTHONPATH="")
        summary = json.loads((case / "job-results/summary.json").read_text("utf-8"))
        life = summary["rules"]["miner"]["shortest_life"]
        if abs(life / BRACKET_LIFE - 1) > 0.01:
            raise SystemExit(f"With the lowest versions, the bracket's life is {life:,.0f}")
    return f"the bracket runs on the lowest versions of {len(bounds)} packages"


if __name__ == "__main__":
    checks = {check.__name__: check for check in (lowest, wheels, types)}
    with ThreadPoolExecutor(2) as pool:
        for started in [pool.submit(checks[name]) for name in sys.argv[1:] or checks]:
            print(started.result())
