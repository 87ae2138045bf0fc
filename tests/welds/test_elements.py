"""A toe's `mesh` on joints that CalculiX solves in elements of each kind."""

import importlib
from pathlib import Path

import pytest
from welds.joints import shell_joint
from welds.plates import FAT_100, doubts, toes

import fepost

CASE = Path(__file__).parents[2] / "cases" / "welded-joints"
BENDING = 600 * (90 - 12) / (30 * 10**2 / 6)  # of the cruciform joint at its toe, by statics


@pytest.fixture
def weldments(program, monkeypatch):
    program("ccx"), program("gmsh")
    monkeypatch.syspath_prepend(CASE)
    return importlib.import_module("weldments")


def run(path, weld, step=2):
    load = [{"type": "blocks", "blocks": [{"step": step, "amplitude": 1, "cycles": 1}]}]
    welds = [{"material": FAT_100, "method": "0.5t-1.5t", **each} for each in weld]
    job = {"results": {"path": path, "length_unit": "mm"}, "weld": welds, "load": load}
    return fepost.run(job, threads=1, report=False)


@pytest.mark.parametrize(
    ("element", "size", "reason"),
    [
        ("C3D10", 1.0, None),
        ("C3D20R", 1.0, None),
        ("S8R", 1.0, None),
        ("S4", 0.4, None),
        ("C3D20R", 2.0, "elements reach"),
        ("S4", 1.0, "use quadratic shells"),
        ("C3D4", 0.7, "are linear"),
        ("C3D8I", 1.0, "are linear"),
        ("S3", 0.4, "linear triangles"),
        ("S4R", 0.4, "as those of S4R always do"),
    ],
)
def test_a_hot_spot_stress_is_near_statics_or_in_doubt(weldments, tmp_path, element, size, reason):
    shell = element.startswith("S")
    (toe,) = weldments.JOINTS["cruciform"].toes(shell=shell)
    result = run(weldments.solved(tmp_path, "cruciform", element, size), [toe | {"thickness": 10}])
    (weld,) = result.summary["welds"]
    if reason:
        assert weld["mesh"] == "coarse" and reason in doubts(result)["weld-mesh"]
    else:
        other_toes = ["weld-seams"] * (element != "S4")  # the one towards the clamp is worse
        assert (weld["mesh"], list(doubts(result))) == ("resolved", other_toes)
        assert 0.9 < weld["max_amplitude"] / (BENDING * (90 / 78 if shell else 1)) < 1.2


def test_a_fillet_weld_of_solids_has_a_toe_on_each_plate_and_none_on_itself(weldments, tmp_path):
    result = run(weldments.solved(tmp_path, "T", "C3D10", 1.0), [{"seams": "all"}])
    places = ("-12,5", "-5,12", "5,12", "12,5")
    assert toes(result, "thickness") == {f"S({place},8) a": 10 for place in places}
    assert "weld-read-out" not in doubts(result)


@pytest.mark.parametrize("offset", [0, 0.5])
def test_the_junction_of_expanded_shells_is_found(program, tmp_path, offset):
    program("ccx")
    result = run(shell_joint(tmp_path, offset), [{"seams": "all"}], step=1)
    found = toes(result)
    assert list(found) == [f"S(0,10,0) {letter}" for letter in "abc"]
    assert found["S(0,10,0) c"] == pytest.approx(100 * 100 / 90, rel=0.01)


def test_a_toe_on_one_face_of_expanded_shells_is_read_there_alone(program, tmp_path):
    program("ccx")
    path = shell_joint(tmp_path)
    for height, heights in ((5, {5}), (-5, {-5}), (0, {-5, 5})):
        toe = {"toe": [[0, 0, height], [0, 20, height]], "plate": [40, 10, height], "thickness": 10}
        result = run(path, [toe], step=1)
        assert set(result.mesh.points[result["weld"] > 0, 2].round(3)) == heights
