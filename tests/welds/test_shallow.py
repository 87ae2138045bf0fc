"""Folds between curved plates, kinks too slight for a seam, and faces that are no plate."""

import numpy as np
import pytest
from welds.plates import along, blocks, doubts, quadratic, run, sheets, toes
from welds.test_seams import ALL, X, Y, even, run_shells, seams

LONG = np.arange(-40, 161, 4)


def said(result, check="weld-seams"):
    return next(each["text"] for each in result.summary["checks"] if each["id"] == check)


def reducer(angle, around, raised):
    """A quarter of a tube whose radius starts to grow at z = 0, and a flange at its foot."""
    turns = np.linspace(0, 90, around + 1)
    mesh = sheets(([80], turns, np.arange(-60, 41, 4)), (np.arange(80, 101, 4), turns, [-60]))
    mesh = quadratic(mesh) if raised else mesh
    radius, turn, z = np.float64(mesh.points.T)
    radius += np.tan(np.radians(angle)) * z.clip(min=0)
    turn = np.radians(turn)
    mesh.points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), z])
    mesh.cell_data["thickness"] = np.full(mesh.n_cells, 8.0)
    return mesh


@pytest.mark.parametrize("raised", [False, True], ids=["linear", "quadratic"])
@pytest.mark.parametrize(("angle", "around"), [(0, 6), (10, 6), (10, 18), (15, 10)])
def test_the_curve_round_a_tube_hides_no_girth_seam(angle, around, raised):
    found = seams(run_shells(reducer(angle, around, raised), even))
    assert set(found) == {"S(40,40,-60)", *["S(40,40,0)"] * (angle > 0)}


def ribbed(angle=0, thickness=10):
    """A plate with a rib at x = 0, which turns or steps at x = 100."""
    mesh = sheets((LONG, Y, [0]), ([0], Y, np.arange(0, 41, 4)), thickness=(10, 6))
    mesh.cell_data["thickness"][mesh.cell_centers().points[:, 0] > 100] = thickness
    mesh.points[:, 2] += np.tan(np.radians(angle)) * (mesh.points[:, 0] - 100).clip(min=0)
    return mesh


def peaked(peak):
    return lambda x, y, z: along([1, 0, 0], np.where(x == 100, peak, 50.0))


# On FAT 100, the rib's amplitude of 50 MPa lasts 2e6 cycles, and 100 MPa last 250,000.
@pytest.mark.parametrize("shape", [{"angle": 3}, {"thickness": 10.5}])
@pytest.mark.parametrize(
    ("peak", "required", "doubted"),
    [
        (100, {"service_repeats": 1e6}, True),
        (100, {}, True),
        (100, {"service_repeats": 1e5}, False),
    ],
)
def test_a_slight_kink_is_in_doubt_if_it_would_fail(shape, peak, required, doubted):
    result = run_shells(ribbed(**shape), peaked(peak), analysis=required)
    assert len(seams(result)) == 1
    assert ("weld-seams" in doubts(result)) == doubted
    assert "at [100, " in said(result)
    assert "would last 250,000" in said(result)


def test_a_kink_that_is_no_worse_than_a_toe_is_not_named():
    result = run_shells(ribbed(3), peaked(50), analysis={"service_repeats": 1e7})
    assert "weld's curve" not in said(result)


def test_smooth_metal_that_would_fail_as_a_weld_is_a_note():
    result = run_shells(ribbed(), peaked(100), analysis={"service_repeats": 1e6})
    assert "weld-seams" not in doubts(result)
    assert "parent metal" in said(result)


def test_a_slight_kink_of_a_solid_is_in_doubt_too():
    mesh = blocks(LONG, Y[::5], [0, 5, 10, 40], lambda x, y, z: (z < 10) | (abs(x) < 4))
    mesh.points[:, 2] += 0.07 * (mesh.points[:, 0] - 100).clip(min=0)
    result = run(mesh, peaked(100), ALL, analysis={"service_repeats": 1e6})
    assert "a kink or a step" in doubts(result)["weld-seams"]


def test_a_concave_fillet_is_no_plate():
    """It leaves the plate at 15 degrees, and meets the block at 15."""
    lines = np.r_[-40:0:4, 0:8:0.5, 8:61:4]
    mesh = blocks(lines, Y[::5], [0, 5, 10, 25, 35, 50], lambda x, y, z: (z < 10) | (x < 0))
    x, _, z = mesh.points.T
    centre = 8 * np.cos(np.radians(15)) / (np.cos(np.radians(15)) - np.sin(np.radians(15)))
    rise = centre - np.sqrt(centre**2 + (centre - 8) ** 2 - (x.clip(0, 8) - centre) ** 2)
    mesh.points[:, 2] = np.where(z <= 10, z * (1 + rise / 10), z)
    result = run(mesh, even, ALL | {"method": "0.5t"})
    assert len(seams(result)) == 2
    on_plate = [name for name in toes(result) if name.startswith("S(8,")]
    assert len(on_plate) == 1


@pytest.mark.parametrize(("in_bracket", "doubted"), [(10, False), (60, True)])
def test_a_bracket_that_runs_out_is_in_doubt_only_if_it_carries_load(in_bracket, doubted):
    mesh = sheets((LONG, X, [0]), (np.arange(0, 121, 4), [0], np.r_[0:41:4]), thickness=(10, 10))
    mesh.points[:, 2] *= (1 - mesh.points[:, 0] / 120).clip(min=0)

    def stress(x, y, z):
        return along([1, 0, 0], 100.0 * (z == 0)) + along([0, 0, 1], in_bracket + 0 * z)

    result = run_shells(mesh.clean(), stress)
    assert "runs out to a point" in said(result, "weld-read-out")
    assert ("weld-read-out" in doubts(result)) == doubted


@pytest.mark.parametrize(("swing", "hot_spot"), [(-9, 100), (9, 115)])
def test_a_swing_in_the_first_brick_never_lowers_the_stress(swing, hot_spot):
    """As stored, the stress extrapolates to 100 + 5/3 of the swing at 0.4 t."""
    mesh = blocks(np.r_[0:61:4], Y[::5], [0, 5, 10, 20], lambda x, y, z: (z < 10) | (x < 12))
    result = run(quadratic(mesh), lambda x, y, z: along([1, 0, 0], 100.0 + swing * (x == 16)))
    assert result.summary["welds"][0]["max_amplitude"] == pytest.approx(hot_spot)
