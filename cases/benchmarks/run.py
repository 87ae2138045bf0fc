"""Time fepost and its open peers in one run, check that they agree, and print the ratios."""

import argparse
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

import rows
from notches import notches
from rows import Row
from strain_life import strain_life
from sweep import sweep
from vibration import vibration

from fepost.engine.threads import available_threads

GROUPS = rows.GROUPS | {
    "sweep": sweep,
    "strain-life": strain_life,
    "vibration": vibration,
    "notches": notches,
}
_PACKAGES = ("FLife", "fepost", "numba", "numpy", "pyvista", "pylife", "rfcnt", "typhoon-rainflow")


def _machine() -> str:
    cpus = Path("/proc/cpuinfo")
    lines = cpus.read_text().splitlines() if cpus.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    versions = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    return (
        f"{names[0] if names else platform.processor()}, {available_threads()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {versions}"
    )


def _line(row: Row) -> str:
    cost = f"{row.timing.seconds:.3g} s | {row.timing.peak_gb:.2f} GB" if row.timing else " | "
    cost, target = cost.replace("nan GB", ""), ""
    if row.least or row.most:
        met = (row.least or 0) <= row.figure <= (row.most or float("inf"))
        target = f"at least {row.least}" if row.least else f"at most {row.most}"
        target += "" if met else ": MISSED"
    return f"| {row.work} | {cost} | {row.figure:.3g} {row.meaning} | {target} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"by default all: {', '.join(GROUPS)}")
    parser.add_argument("--nodes", type=int, default=200_000, help="scales every model")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()}")
    print(_machine(), "\n\n| work | time | peak memory | result | target |", "\n|" + " --- |" * 5)
    for name in arguments.groups or GROUPS:
        with tempfile.TemporaryDirectory(prefix="fepost-benchmark-") as folder:
            for row in GROUPS[name](Path(folder), arguments.nodes):
                print(_line(row), flush=True)


if __name__ == "__main__":
    main()
