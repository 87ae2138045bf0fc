"""Solves four joints in eleven elements of nine sizes, and scores fepost's hot-spot stresses.

Each is held against the same method on the finest quadratic mesh. Needs gmsh and ccx. Solved models
are kept in the folder that is named, so a second run is quick.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from meshing import ELEMENTS, QUADRATIC
from weldments import JOINTS, T, solved

import fepost

SIZES = (0.2, 0.3, 0.4, 0.5, 0.7, 0.85, 1.0, 1.4, 2.0)  # in thicknesses
HELD_OUT = (0.3, 0.5, 0.85)  # a third of the models, on which nothing was tuned
METHODS = {"0.4t-1.0t": 0.4, "0.5t-1.5t": 1.0}  # and the longest element that the manual allows
LOADS = ("tension", "bending")
UNSOLVABLE = ("tubular", "S6", 2.0)  # CalculiX finds its curved triangles inverted
MATTERS = 0.25  # a toe is scored if it has this share of its joint's largest converged stress


class Score(NamedTuple):
    joint: str
    element: str
    size: float
    method: str
    load: str
    toe: int
    ratio: float
    doubted: bool

    @property
    def follows_manual(self) -> bool:
        return self.element in QUADRATIC and self.size <= METHODS[self.method]


def toes(path: Path, joint: str, element: str, method: str, step: int) -> list[dict]:
    material = {"sn": {"standard": "IIW", "category": 100}}
    given = JOINTS[joint].toes(shell=element.startswith("S"))
    job = {
        "results": {"path": path, "length_unit": "mm"},
        "weld": [{**toe, "thickness": T, "method": method, "material": material} for toe in given],
        "load": [{"type": "blocks", "blocks": [{"step": step, "amplitude": 0.5, "cycles": 1}]}],
    }
    return fepost.run(job, threads=1, report=False).summary["welds"]


def scores(folder: Path) -> Iterator[Score]:
    for joint, method, (step, load) in product(JOINTS, METHODS, enumerate(LOADS, 1)):
        converged = {
            element: toes(solved(folder, joint, element, SIZES[0]), joint, element, method, step)
            for element in ("S8R", "C3D20R")
        }
        for element, size in product(ELEMENTS, SIZES):
            right = [
                toe["max_range"] for toe in converged["S8R" if element[0] == "S" else "C3D20R"]
            ]
            if (joint, element, size) == UNSOLVABLE:
                continue
            found = toes(solved(folder, joint, element, size), joint, element, method, step)
            for number, toe in enumerate(found):
                if right[number] >= MATTERS * max(right):
                    ratio, doubted = toe["max_range"] / right[number], toe["mesh"] != "resolved"
                    yield Score(joint, element, size, method, load, number, ratio, doubted)


def _cell(own: list[Score]) -> str:
    """The least share of the converged stress; in brackets if all are in doubt."""
    trusted = [score.ratio for score in own if not score.doubted]
    if not trusted:
        return f"({min(score.ratio for score in own):.0%})"
    return f"{min(trusted):.0%}" + "*" * (len(trusted) < len(own))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    found = list(scores(folder))
    for method in METHODS:
        print(f"\n| `{method}` | " + " | ".join(f"{size:g} t" for size in SIZES) + " |")
        print("| --- " * (len(SIZES) + 1) + "|")
        for element in ELEMENTS:
            own = [s for s in found if (s.method, s.element) == (method, element)]
            cells = (_cell([s for s in own if s.size == size]) for size in SIZES)
            print(f"| {element} | {' | '.join(cells)} |")
    for name, apart in (("tuning", False), ("held out", True)):
        own = [score for score in found if (score.size in HELD_OUT) == apart]
        low = [score for score in own if score.ratio < 0.9 and not score.doubted]
        alarms = [score for score in own if score.follows_manual and score.doubted]
        trusted = [score.ratio for score in own if not score.doubted]
        print(
            f"\n{name}: {len({score[:3] for score in own})} models, {len(own)} stresses, "
            f"{len(trusted)} not in doubt, from {min(trusted):.1%} to {max(trusted):.1%}. "
            f"{len(low)} of those are over 10% low. {len(alarms)} of the "
            f"{sum(score.follows_manual for score in own)} that follow the manual are in doubt."
        )
        print(*low, *alarms, sep="\n")


if __name__ == "__main__":
    main()
