"""Scores the rules for shear at a weld on Bolchoun's tests of laser-welded magnesium tubes.

Each alloy's two curves are fitted to its axial and its torsion tests. Each combined test is then a
job on a small plate, which has the test's stresses at the weld's root all over it.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvista as pv

import fepost

RULES = {
    "the default": {},
    '`stress = "interaction"`': {"stress": "interaction"},
    '`interaction = "EN 1993-1-9"`': {"interaction": "EN 1993-1-9"},
    '`interaction = "DNV-RP-C203"`': {"interaction": "DNV-RP-C203", "shear": None},
}
ACROSS, ALONG, SHEAR = (
    f"notch_{name}_range_mpa" for name in ("sigma_across", "sigma_along", "tau")
)
TOE = {"toe": [[0, 0, 1], [0, 1, 1]], "plate": [1, 0.5, 1], "thickness": 1.5}


def failures(path: Path) -> list[dict[str, str]]:
    """The tests at constant amplitude that broke."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if row["loading"] == "constant" and row["runout"] == "0"]


def _fitted(tests: list[dict[str, str]], alloy: str, case: str, stress: str) -> dict:
    own = [test for test in tests if (test["alloy"], test["case"]) == (alloy, case)]
    ranges, cycles = ([float(test[key]) for test in own] for key in (stress, "cycles"))
    return {"range": ranges, "cycles": cycles, "fit": True}


def _plate(*tensor: float) -> pv.UnstructuredGrid:
    mesh = pv.ImageData(dimensions=(5, 2, 1), spacing=(0.5, 1, 1), origin=(0, 0, 1))
    mesh = mesh.cast_to_unstructured_grid()
    mesh.point_data["S"] = np.tile(tensor, (mesh.n_points, 1))
    return mesh


def ratios(tests: list[dict[str, str]], phase: int, keys: dict) -> Iterator[float]:
    """The predicted over the measured life, for each test at that phase."""
    angles = np.radians(np.arange(0, 360, 5))
    signals = np.sin(angles) / 2, np.sin(angles - np.radians(phase)) / 2
    channels = [{"step": step, "signal": signal} for step, signal in enumerate(signals, 1)]
    for test in (test for test in tests if test["case"] == f"d{phase}"):
        across, along, shear = (float(test[key]) for key in (ACROSS, ALONG, SHEAR))
        curves = {
            "material": {"sn": _fitted(tests, test["alloy"], "ax", ACROSS)},
            "shear": _fitted(tests, test["alloy"], "tors", SHEAR),
        }
        job = {
            "results": {"field": "S", "order": "xx yy zz xy yz xz", "length_unit": "mm"},
            "weld": [{key: value for key, value in (TOE | curves | keys).items() if value}],
            "load": [{"type": "channels", "channels": channels}],
        }
        meshes = [_plate(across, along, 0, 0, 0, 0), _plate(0, 0, 0, shear, 0, 0)]
        result = fepost.run(job, meshes=meshes, threads=1, report=False)
        yield result.summary["welds"][0]["shortest_life"] / float(test["cycles"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", type=Path, help="tubes.csv")
    tests = failures(parser.parse_args().tests)
    print("| rule | phase | tests | 2 | unsafe | median |", "| --- " * 6 + "|", sep="\n")
    for name, keys in RULES.items():
        for phase in (0, 45, 90):
            found = np.array(list(ratios(tests, phase, keys)))
            counts = len(found), ((found >= 0.5) & (found <= 2)).sum(), (found > 2).sum()
            print(
                f"| {name} | {phase}° |", *(f"{n} |" for n in counts), f"{np.median(found):.2f} |"
            )


if __name__ == "__main__":
    main()
