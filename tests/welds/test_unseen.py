"""What is no toe, and what may be one although no seam is found there."""

import numpy as np
import pytest
from welds.plates import FAT_100, along, blocks, doubts, quadratic, revolved, run, sheets, toes
from welds.test_seams import ALL, X, Y, even, run_shells

LONG, UP = np.arange(-40, 161, 4), np.arange(0, 41, 4)


def about_seams(result):
    return doubts(result).get("weld-seams", "")


@pytest.mark.parametrize(("gap", "doubted"), [(0, True), (5, True), (12, False)])
def test_shells_that_are_joined_at_one_edge_may_be_tied_at_another(gap, doubted):
    roof, foot = (np.linspace(0, 122, 31), Y, [40]), ([122], Y, np.linspace(gap, 40, 9))
    mesh = sheets((LONG, Y, [0]), ([0], Y, UP), roof, foot, thickness=(10, 6, 6, 6))
    text = about_seams(run_shells(mesh, even, weld=ALL | {"leave_out": "corners"}))
    assert ("meet or overlap at [122, " in text) == doubted


def test_a_solid_may_be_tied_to_itself():
    def frame(x, y, z):
        return (z < 10) | ((x > 0) & (x < 120) & ((abs(x - 60) > 48) | (z > 50)))

    mesh = blocks(LONG, Y[::5], np.r_[0, 10, 10.01, 20:61:10], frame)
    assert not about_seams(run(mesh, even, ALL))
    x, _, z = mesh.cell_centers().points.T
    apart = mesh.extract_cells((x < 60) | (abs(z - 10.005) > 0.001))
    assert "meet or overlap at [11" in about_seams(run(apart, even, ALL))


@pytest.mark.parametrize(("peak", "doubted"), [(150, True), (80, False)])
def test_a_rounded_toe_is_in_doubt_if_its_stress_is_above_the_others(peak, doubted):
    lines = np.r_[-40:100:4, 100:104:0.25, 104:141:4]
    mesh = blocks(lines, Y[::5], [0, 5, 10, 40], lambda x, y, z: (z < 10) | (abs(x) < 4))
    x, _, z = mesh.points.T
    rise = 4 - np.sqrt(16 - (x - 100).clip(0, 2.5) ** 2) + 0.8 * (x - 102.5).clip(0, 9.5)
    mesh.points[:, 2] = z * (1 + rise / 10)

    def stress(x, y, z):
        return along([1, 0, 0], np.where(x > 90, peak, 100.0))

    assert ("re-entrant radius at [" in about_seams(run(mesh, stress, ALL))) == doubted
    assert not about_seams(run(mesh, stress, ALL, material=FAT_100))


def test_a_small_hole_is_no_rounded_toe():
    radii = np.r_[3:60:4]
    mesh = revolved(radii, [0, 5, 10, 40], lambda r, z: (z < 10) | (r > 51))
    assert not about_seams(run(mesh, lambda x, y, z: even(x, y, z) / np.hypot(x, y)[:, None], ALL))


@pytest.mark.parametrize(("gap", "is_root"), [(0.2, True), (2, True), (4, False)])
def test_a_narrow_gap_is_a_root_with_no_toes(gap, is_root):
    def cruciform(x, y, z):
        return ((abs(z) < 10) | (abs(x) < 12)) & ~((x > 0) & (x < gap) & (abs(z) < 5))

    mesh = blocks(np.unique(np.r_[X, gap]), Y[::5], np.arange(-40, 41, 5), cruciform)
    result = run(mesh, even, ALL)
    roots = [seam for seam in result.summary["seams"] if seam["kind"] == "root"]
    assert [seam["assessed"] for seam in roots] == [0] * 4 * is_root
    assert ("unfused root" in about_seams(result)) == is_root
    assert not about_seams(run(mesh, even, ALL | {"leave_out": "roots"}))


def test_a_round_bar_has_its_radius_as_its_thickness():
    heights, radii = np.r_[0:61:5], [1e-3, 8, 15, 25, 35, 45]
    mesh = revolved(radii, heights, lambda r, z: (z < 10) | (r < 15), around=24)
    mesh.points[np.hypot(*mesh.points[:, :2].T) < 1, :2] = 0
    mesh = mesh.clean(tolerance=1e-6)
    found = sorted(toes(run(mesh, even, ALL), "thickness").values())
    assert found == pytest.approx([10, 15], rel=0.02)
    ring = [[15, 0, 10], [0, 15, 10], [-15, 0, 10], [0, -15, 10], [15, 0, 10]]
    for thickness in (15, 8):
        result = run(mesh, even, {"toe": ring, "plate": [15, 0, 40], "thickness": thickness})
        assert ("weld-thickness" in doubts(result)) == (thickness != 15)


@pytest.mark.parametrize("sides", [1, 2])
def test_a_taper_is_as_thick_as_the_section_at_its_toe(sides):
    mesh = blocks(np.arange(-80, 41, 4), Y[::5], np.arange(-5, 6), lambda x, y, z: z < 9)
    x, _, z = mesh.points.T
    mesh.points[:, 2] += (-x).clip(0, 20) / 4 * (z / 5 if sides == 2 else (z + 5) / 10)
    result = run(mesh, even, ALL | {"method": "through-thickness"})
    assert list(toes(result, "thickness").values()) == pytest.approx([10] * 2 * sides, rel=0.04)
    assert max(toes(result).values()) == pytest.approx(100)


@pytest.mark.parametrize(
    ("in_rib", "raised", "doubted"), [(2, True, False), (20, True, True), (2, False, True)]
)
def test_long_elements_are_no_doubt_at_a_toe_that_carries_nothing(in_rib, raised, doubted):
    plate, rib = (X, Y, [0]), ([0], Y, [0, 20, 40])
    mesh = sheets(plate, rib, thickness=(10, 6))
    if raised:
        thickness, mesh = mesh.cell_data["thickness"], quadratic(mesh)
        mesh.cell_data["thickness"] = thickness

    def stress(x, y, z):
        return along([1, 0, 0], 100.0 * (z == 0)) + along([0, 0, 1], in_rib * (z > 0))

    assert ("weld-mesh" in doubts(run_shells(mesh, stress, accept={}))) == doubted
