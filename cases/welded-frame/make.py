"""Solves a ladder frame of hollow sections in S8R shells; writes frame.frd and track.csv.

Needs ccx. Step 1 is 1 kN of payload on the four outriggers, and step 2 is 1 kN that twists them.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import output_folder, solve_to, write_signals

# The walls' mid-surfaces, in mm. The rails run along x, and z is up.
STATIONS, OUTRIGGERS = (-400, -200, 0, 200, 400), (-200, 200)  # x of the cross tubes' axes
END, INNER, OUTER, TIP = 480, 150, 222, 320  # x of the rails' ends; y of their walls and the tips
RAIL, TUBE = 36, 20  # half the sides of the square sections
THICKNESS = {"RAILS": 8, "TUBES": 6, "PLATES": 10}
_NEAR_STATION = (-36, -28, -20, -10, 0, 10, 20, 28, 36)
_HALF_Y = (0, 90, 136, 143, INNER, 160, 186, 212, OUTER, 229, 236, 275, 313, TIP)
LINES = (  # of the mesh. Next to each junction they are about a thickness apart
    sorted(
        {x + dx for x in STATIONS for dx in _NEAR_STATION}
        | {-END, -470, 470, END}
        | {-300, -100, 100, 300}
    ),
    sorted({sign * y for y in _HALF_Y for sign in (1, -1)}),
    _NEAR_STATION,
)
_RING = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]) / 2


def wall(*spans: tuple[float, float]) -> Iterator[np.ndarray]:
    """The elements of a rectangle, given by its extent along x, y and z."""
    (flat,) = (axis for axis in range(3) if spans[axis][0] == spans[axis][1])
    first, second = (flat + 1) % 3, (flat + 2) % 3
    steps = (
        pairwise([line for line in LINES[axis] if min(spans[axis]) <= line <= max(spans[axis])])
        for axis in (first, second)
    )
    for u, v in product(*steps):
        nodes = np.full((8, 3), float(spans[flat][0]))
        nodes[:, [first, second]] = (u[0], v[0]) + _RING * (u[1] - u[0], v[1] - v[0])
        yield nodes


def tube(axis: int, *spans: tuple[float, float]) -> Iterator[np.ndarray]:
    for side in set(range(3)) - {axis}:
        for at in spans[side]:
            yield from wall(*((at, at) if each == side else spans[each] for each in range(3)))


def elements() -> dict[str, list[np.ndarray]]:
    found: dict[str, list[np.ndarray]] = {name: [] for name in THICKNESS}
    for x in STATIONS:
        found["TUBES"] += tube(1, (x - TUBE, x + TUBE), (-INNER, INNER), (-TUBE, TUBE))
    for side in (1, -1):
        across = side * INNER, side * OUTER
        found["RAILS"] += tube(0, (-END, END), across, (-RAIL, RAIL))
        for x in (-END, END):
            found["PLATES"] += wall((x, x), across, (-RAIL, RAIL))
        for x in OUTRIGGERS:
            found["TUBES"] += tube(
                1, (x - TUBE, x + TUBE), (side * OUTER, side * TIP), (-TUBE, TUBE)
            )
            found["PLATES"] += wall((x - TUBE, x + TUBE), (side * TIP,) * 2, (-TUBE, TUBE))
    return found


def deck() -> Iterator[str]:
    numbers: dict[tuple[float, ...], int] = {}
    lines, count = [], 0
    for name, own in elements().items():
        lines.append(f"*ELEMENT,TYPE=S8R,ELSET={name}")
        for count, nodes in enumerate(own, count + 1):  # noqa: B020
            ids = (numbers.setdefault(tuple(node), len(numbers) + 1) for node in nodes.tolist())
            lines.append(",".join(map(str, (count, *ids))))
    yield "*NODE"
    yield from (f"{number},{x:g},{y:g},{z:g}" for (x, y, z), number in numbers.items())
    yield from lines
    for name, thickness in THICKNESS.items():  # an FRD file's parts are its materials
        yield f"*MATERIAL,NAME={name}\n*ELASTIC\n210000,0.3"
        yield f"*SHELL SECTION,ELSET={name},MATERIAL={name}\n{thickness}"
    yield "*BOUNDARY"
    middle = (INNER + OUTER) / 2
    held = {
        (-END, -middle): (1, 2, 3),
        (END, -middle): (2, 3),
        (-END, middle): (3,),
        (END, middle): (3,),
    }
    for (x, y), axes in held.items():
        yield from (f"{numbers[x, y, 0]},{axis}" for axis in axes)
    for twists in (False, True):
        yield "*STEP\n*STATIC\n*CLOAD,OP=NEW"
        for x, y in product(OUTRIGGERS, (-TIP, TIP)):
            yield f"{numbers[x, y, 0]},3,{-250 * (np.sign(x * y) if twists else 1)}"
        yield "*ELEMENT OUTPUT\nS,NOE\n*END STEP"  # in binary, which is half the size


def track() -> dict[str, np.ndarray]:
    """The payload bounces about its weight, and the track twists the frame at a slower pace."""
    random = np.random.default_rng(3)
    bounce, twist = (
        np.convolve(random.normal(size=600 + width - 1), np.hanning(width), "valid")
        for width in (7, 15)
    )
    return {"payload [kN]": 12 + 2.5 * bounce / bounce.std(), "twist [kN]": 3 * twist / twist.std()}


def main() -> None:
    folder = output_folder(__file__, __doc__)
    solve_to(folder / "frame.frd", deck())
    write_signals(folder / "track.csv", track(), decimals=[2, 2])


if __name__ == "__main__":
    main()
