"""Writes the arm's two decks, solves them, and writes three months of load. Needs ccx."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import output_folder, solve_to, write_signals

LENGTH, WIDTH, THICKNESS, NECK = 120.0, 30.0, 10.0, 50.0  # mm; the neck is so far from the clamp
# The neck's width, the length over which it narrows, and the elements along the arm.
DESIGNS = {"A": (16.0, 10.0, 26), "B": (20.0, 12.0, 23)}
ACROSS = THROUGH = 4  # elements
LAYERS = np.interp(np.arange(9) / 2, range(5), [0, 0.14, 0.5, 0.86, 1])  # thinner at the surface
UNIT_LOAD = 1000.0  # N
# A 20-node brick in steps of half an element.
_BOTTOM, _SIDES = [(0, 0), (2, 0), (2, 2), (0, 2)], [(1, 0), (2, 1), (1, 2), (0, 1)]
BRICK = [
    (*at, up)
    for ring, up in ((_BOTTOM, 0), (_BOTTOM, 2), (_SIDES, 0), (_SIDES, 2), (_BOTTOM, 1))
    for at in ring
]


def stations(elements: int) -> np.ndarray:
    """The x of each layer of nodes. The elements are shortest at the neck."""
    x = np.linspace(0, LENGTH, 1201)
    density = np.cumsum(1 + 2.5 * np.exp(-(((x - NECK) / 14) ** 2)))
    corners = np.interp(np.linspace(density[0], density[-1], elements + 1), density, x)
    return np.interp(np.arange(2 * elements + 1) / 2, np.arange(elements + 1), corners)


def deck(neck: float, reach: float, along: int) -> Iterator[str]:
    numbers: dict[tuple[int, int, int], int] = {}
    bricks = [
        [
            numbers.setdefault((2 * i + a, 2 * j + b, 2 * k + c), len(numbers) + 1)
            for a, b, c in BRICK
        ]
        for i, j, k in product(range(along), range(ACROSS), range(THROUGH))
    ]
    xs = stations(along)
    yield "*NODE"
    for (i, j, k), node in numbers.items():
        width = WIDTH - (WIDTH - neck) * np.exp(-(((xs[i] - NECK) / reach) ** 2))
        y, z = width * (LAYERS[j] - 0.5), THICKNESS * LAYERS[k]
        yield f"{node},{xs[i]:.6g},{y:.6g},{z:.6g}"
    yield "*ELEMENT,TYPE=C3D20R,ELSET=ARM"
    for number, nodes in enumerate(bricks, 1):
        entries = [str(each) for each in (number, *nodes)]
        yield f"{','.join(entries[:16])},\n{','.join(entries[16:])}"
    ends = {"CLAMP": 0, "TIP": 2 * along}
    sets = {name: [n for at, n in numbers.items() if at[0] == i] for name, i in ends.items()}
    for name, nodes in sets.items():
        yield from (f"*NSET,NSET={name}", *map(str, nodes))
    yield "*MATERIAL,NAME=ALSI7MG\n*ELASTIC\n72000,0.33\n*SOLID SECTION,ELSET=ARM,MATERIAL=ALSI7MG"
    yield "*BOUNDARY\nCLAMP,1,3"
    for axis in (1, 2, 3):
        yield f"*STEP\n*STATIC\n*CLOAD,OP=NEW\nTIP,{axis},{UNIT_LOAD / len(sets['TIP']):.8g}"
        yield "*ELEMENT OUTPUT\nS,NOE\n*END STEP"


def month(seed: int, severity: float) -> dict[str, np.ndarray]:
    """Ten seconds of smoothed noise that stand for a month's work."""
    white, window = np.random.default_rng(seed).normal(size=(3, 1006)), np.hanning(7)
    smooth = [np.convolve(row, window, "valid") / np.linalg.norm(window) for row in white]
    sizes = {"Fx [N]": 1000.0, "Fy [N]": 100.0, "Fz [N]": 47.0}
    forces = {
        name: severity * size * row for (name, size), row in zip(sizes.items(), smooth, strict=True)
    }
    return {"time [s]": np.arange(1000) / 100, **forces}


if __name__ == "__main__":
    folder = output_folder(__file__, __doc__)
    for name, design in DESIGNS.items():
        (folder / f"{name}.inp").write_text("\n".join(deck(*design)) + "\n")
        solve_to(folder / f"{name}.frd", deck(*design))
    write_signals(folder / "design.csv", month(0, 1.0), [2, 1, 1, 1])
    for number, severity in enumerate((1.1, 1.3, 0.9), 1):
        write_signals(folder / f"month{number}.csv", month(number, severity), [2, 1, 1, 1])
