"""An allowance never lengthens a life, and a toe's read-out is told as it is."""

import numpy as np
import pytest
from welds.plates import (
    FAT_100,
    TOE,
    along,
    at_toe,
    doubts,
    falling,
    job,
    run,
    sheets,
    stepped,
    steps,
    toes,
)
from welds.test_raisers import bar_with_a_gusset, parabola
from welds.test_seams import ALL, Y, Z, even, run_shells, tee

import fepost
from fepost import InputError
from fepost.explanation import account

FOUR_STEPS = [{"type": "history"}]


def section(membrane, bending, shear=0.0):
    def stress(x, y, z):
        across = along([1, 0, 0], membrane + bending * (z - 5) / 5)
        return across + np.array([0, 0, 0, shear, 0, 0])

    return stress


def round_trip(first, second):
    """Two loads, a quarter of a cycle apart."""
    first, second = np.array(first), np.array(second)
    return [section(*each) for each in (first, second, -first, -second)]


@pytest.mark.parametrize("method", ["0.4t-1.0t", "through-thickness"])
def test_misalignment_adds_to_bending_that_opposes_the_membrane_stress(method):
    result = run(stepped(), section(100, -180), TOE | {"method": method, "misalignment": 1.25})
    assert at_toe(result) == pytest.approx([80 + 25] * 9)
    assert at_toe(result, "weld_membrane_factor") == pytest.approx(0.75)


def test_misalignment_has_either_sign_on_a_shell():
    top, bottom = (lambda x, y, z, size=size: along([1, 0, 0], 0 * x + size) for size in (-80, 280))
    result = run_shells(tee(), top, bottom, ALL | {"misalignment": 1.25})
    assert toes(result)["S(0,20,0) c"] == pytest.approx(280 + 25)


@pytest.mark.parametrize("shear", [0, 80])
def test_explain_follows_the_worse_sign_of_a_misalignment(shear):
    meshes = steps(stepped(), *round_trip((100, -180, 0), (0, 0, shear)))
    welded = job(TOE | {"misalignment": 1.25}, load=FOUR_STEPS)
    spot = fepost.run(welded, meshes=meshes, threads=1, report=False).hotspots[0]
    found = fepost.explain(welded, spot.node, meshes=meshes)
    assert found.life == pytest.approx(spot.life)
    assert found.cycles["amplitude"].max() == pytest.approx(105)
    assert "0.75 times the membrane part" in " ".join(account.lines(found))


@pytest.mark.parametrize("stress", ["principal", "across", "interaction"])
def test_no_allowance_lengthens_a_life(stress):
    random = np.random.default_rng(5)
    # The first has shear that is out of phase, but would be slight beside a raised stress.
    loads = [((100, 0, 0), (0, 0, 14)), *random.uniform(-100, 100, (3, 2, 3))]
    for load in loads:
        thick = {"sn": FAT_100["sn"] | {"thickness": random.uniform(10, 60)}}
        allowances = {}, {"misalignment": random.uniform(1.3, 1.6)}, {"material": thick}
        plain, *others = (
            at_toe(
                run(stepped(), round_trip(*load), TOE | {"stress": stress} | own, load=FOUR_STEPS),
                "life",
            )
            for own in (*allowances, {"shear": 80} if stress != "across" else {})
        )
        assert np.isfinite(plain).all()
        assert (np.array(others) <= plain * (1 + 1e-6)).all()


@pytest.mark.parametrize(
    ("distances", "far"), [([4, 10], False), (5, False), (10, True), ([20, 40], True)]
)
def test_distances_that_begin_far_from_the_toe_are_in_doubt(distances, far):
    result = run(stepped(), falling, TOE | {"distances": distances})
    assert ("miss the rise" in doubts(result).get("weld-read-out", "")) == far


def test_a_toe_that_is_read_through_the_thickness_has_a_point_of_its_plate():
    result = run(stepped(), falling, TOE | {"method": "through-thickness"})
    assert result.summary["welds"][0]["plate"] == pytest.approx([16, 20, 10])


def test_a_mesh_with_only_corners_is_told_how_to_assess_them():
    angle = sheets((Z, Y, [0]), ([0], Y, Z), thickness=(6, 6))
    with pytest.raises(InputError, match=r'bent corners.*seams = \["C\(0,20,0\)"\]'):
        run_shells(angle, even)


def test_explain_gives_the_method_of_a_plate_s_edge():
    meshes, welded = steps(bar_with_a_gusset(), parabola), job(ALL)
    spot = fepost.run(welded, meshes=meshes, threads=1, report=False).hotspots[0]
    found = fepost.explain(welded, spot.node, meshes=meshes)
    assert "4, 8 and 12 mm ahead" in " ".join(account.lines(found))
