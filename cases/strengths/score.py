"""Scores the estimated S-N curves on measured fatigue strengths, group by group.

The folder holds CSV files with the columns group, ultimate_mpa, loading, cycles and
fatigue_strength_mpa, all of fully reversed tests on smooth specimens.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fepost

GROUPS = {"GJL": "grey-iron", "GJS": "nodular-iron"}
ENDLESS = 1e7  # cycles, where a table does not say
LOAD = {"type": "blocks", "blocks": [{"amplitude": 1, "cycles": 1}]}


def estimate(row: dict[str, str], keys: dict) -> float:
    material = {"ultimate": float(row["ultimate_mpa"]), **keys}
    curve = fepost.load_job({"material": material, "load": LOAD}).materials[0].curve
    return curve.amplitude(float(row["cycles"] or ENDLESS))


def cells(rows: list[dict[str, str]], keys: dict) -> list[str]:
    """The median of estimate over measured, its range, and how many are over 10% too high."""
    ratios = np.array([estimate(row, keys) / float(row["fatigue_strength_mpa"]) for row in rows])
    span = f"{ratios.min():.2f} to {ratios.max():.2f}"
    return [f"{np.median(ratios):.2f}", span, str((ratios > 1.1).sum())]


def table(folder: Path) -> Iterator[str]:
    tests = defaultdict(list)
    for path in sorted(folder.glob("*.csv"), reverse=True):
        for row in csv.DictReader(path.read_text("utf-8").splitlines()):
            group = GROUPS.get(row["group"], row["group"].replace(" ", "-"))
            loading = row["loading"].removeprefix("rotating ")
            tests[group, "both" if group == "nodular-iron" else loading].append(row)
    for (group, loading), rows in tests.items():
        by_group = cells(rows, {"group": group, "sn": {"estimate": "fkm"}})
        wrought = cells(rows, {"sn": {"estimate": "aluminium" if "alu" in group else "steel"}})
        yield f"| {' | '.join([f'`{group}`', loading, str(len(rows)), *by_group, *wrought])} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print("\n".join(table(parser.parse_args().folder)))
