"""Expanded shells with offsets have the junctions of the deck that CalculiX solved."""

import subprocess

import numpy as np
import pytest
from welds.plates import doubts, toes
from welds.test_elements import run

RING = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]) / 2
ALL = [{"seams": "all"}]


def solved(folder, left, right, web=None, size=8):
    """A strip of S8R in z = 0, 16 wide, whose halves each have a thickness and an offset.

    1600 N pull its end along x. A `web` of that thickness hangs from x = 0 to z = -48.
    """
    numbers, deck = {}, []
    plates = [(left, -64, 0, False), (right, 0, 64, False), ((web, 0), -48, 0, True)]
    for part, ((thickness, offset), first, last, upright) in enumerate(plates[: 2 + bool(web)]):
        deck += [f"*ELEMENT,TYPE=S8R,ELSET=P{part}"]
        for start in range(first, last, size):
            for side in (0, 8):
                corners = RING * (size, 8) + (start, side)
                places = [(0, y, u) if upright else (u, y, 0) for u, y in corners]
                nodes = [numbers.setdefault(place, len(numbers) + 1) for place in places]
                deck += [",".join(map(str, [len(deck), *nodes]))]
        deck += [f"*SHELL SECTION,ELSET=P{part},MATERIAL=STEEL,OFFSET={offset}", str(thickness)]
    deck = ["*NODE", *(f"{i},{x},{y},{z}" for (x, y, z), i in numbers.items()), *deck]
    deck += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "210000,0", "*BOUNDARY"]
    deck += [f"{i},1,6" for (x, _, _), i in numbers.items() if x == -64]
    shares = zip(range(0, 17, 4), np.array([1, 4, 2, 4, 1]) / 12, strict=True)
    deck += ["*STEP", "*STATIC", "*CLOAD"]
    deck += [f"{numbers[64, y, 0]},1,{1600 * share:.6f}" for y, share in shares]
    deck += ["*EL FILE", "S", "*END STEP"]
    (folder / "strip.inp").write_text("\n".join(deck) + "\n")
    subprocess.run(["ccx", "strip"], cwd=folder, check=True, capture_output=True)
    return folder / "strip.frd"


def by_statics(thickness, eccentricity):
    return 100 / thickness * (1 + 6 * eccentricity / thickness)


@pytest.mark.parametrize(
    ("left", "right", "size"),
    [
        ((16, 0.5), (16, 0.5), 8),  # a row of the web's nodes lies on the flange's middle
        ((16, 0.5), (16, 0.5), 4),
        ((16, 0.5), (10, 0.5), 8),
        ((16, -0.1875), (10, 0), 8),
        ((12, 0.3), (12, 0.3), 8),
    ],
)
def test_a_web_meets_its_flange_where_the_deck_has_it(program, tmp_path, left, right, size):
    program("ccx")
    result = run(solved(tmp_path, left, right, web=8, size=size), ALL, step=1)
    assert toes(result, "thickness") == dict(
        zip((f"S(0,8,0) {letter}" for letter in "abc"), (left[0], 8, right[0]), strict=True)
    )
    assert "weld-seams" not in doubts(result)


@pytest.mark.parametrize("left", [(20, -0.25), (14, 0.1), (10, 0.2)])
def test_a_step_in_thickness_or_offset_is_a_seam(program, tmp_path, left):
    program("ccx")
    result = run(solved(tmp_path, left, (10, 0)), ALL, step=1)
    expected = [by_statics(left[0], abs(left[0] * left[1])), by_statics(10, 0)]
    assert list(toes(result).values()) == pytest.approx(expected, rel=0.02)
    assert "weld-seams" not in doubts(result)


def test_a_toe_is_read_on_both_faces_where_the_deck_s_surface_is_not_known(program, tmp_path):
    program("ccx")
    toe = {"toe": [[0, 0, 0], [0, 16, 0]], "plate": [30, 8, 0], "thickness": 10}
    result = run(solved(tmp_path, (14, 0.5), (10, 0.5)), [toe], step=1)
    assert set(result.mesh.points[result["weld"] > 0, 2].round(3)) == {-10, 0}
