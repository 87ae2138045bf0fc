"""Finding the seams of shells and solids, against stresses in closed form."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from welds.plates import (
    along,
    blocks,
    doubts,
    falling,
    job,
    quadratic,
    revolved,
    run,
    sheets,
    toes,
)

import fepost
from fepost import InputError
from fepost.source.opening import from_meshes
from fepost.welds.weld import groups_and_welds

ALL = {"seams": "all"}
X, Y, Z = np.arange(-40, 41, 4), np.arange(0, 41, 4), np.arange(0, 21, 4)


def even(x, y, z):
    return np.outer(0 * x + 1, [100, 0, 50, 0, 0, 0])


def run_shells(mesh, top, bottom=None, weld=ALL, *, at="point", **tables):
    """`top` and `bottom` give each face's tensors, at the nodes or at the cells' centres."""
    mesh = mesh.copy()
    data, points = (
        (mesh.point_data, mesh.points)
        if at == "point"
        else (mesh.cell_data, mesh.cell_centers().points)
    )
    data["upper"], data["lower"] = top(*points.T), (bottom or top)(*points.T)
    welded = job(weld, **tables)
    welded["results"] |= {"field": None, "faces": ["upper", "lower"]}
    return fepost.run(welded, meshes=mesh, threads=1, report=False)


def seams(result, key="assessed"):
    return {seam["name"]: seam[key] for seam in result.summary["seams"]}


def tee():
    return sheets((X, Y, [0]), ([0], Y, Z), thickness=(10, 6))


def ribbed():
    return sheets((X, Y, [0]), ([-20], Y, Z), ([20], Y, Z), thickness=(10, 6, 6))


def kinked(x, y, z):
    """100 at the junction on its right and -60 on its left, which a solver averages there."""
    plate = np.select([x > 0, x < 0], [100 - x, -60 - x / 2], 20.0)
    return along([1, 0, 0], plate * (z == 0)) + along([0, 0, 1], (30 - z) * (z > 0))


@pytest.mark.parametrize("order", [lambda mesh: mesh, quadratic], ids=["linear", "quadratic"])
def test_each_plate_at_a_junction_has_its_own_stress_and_thickness(order):
    coarse = sheets((X[::2], Y, [0]), ([0], Y, np.r_[0, 8, 16, 24]), thickness=(10, 6))
    result = run_shells(order(coarse), kinked)
    assert toes(result) == pytest.approx({"S(0,20,0) a": 60, "S(0,20,0) b": 30, "S(0,20,0) c": 100})
    assert list(toes(result, "thickness").values()) == [10, 6, 10]


def test_stress_by_element_is_averaged_within_each_plate():
    def stepwise(x, y, z):
        return along([1, 0, 0], np.where(x > 0, 100, -60) * (z == 0)) + along(
            [0, 0, 1], 30 * (z > 0)
        )

    coarse = sheets((X[::2], Y, [0]), ([0], Y, np.r_[0, 8, 16, 24]), thickness=(10, 6))
    assert list(toes(run_shells(coarse, stepwise, at="cell")).values()) == pytest.approx(
        [60, 30, 100]
    )


def test_the_worse_face_counts_and_misalignment_takes_their_mean():
    top, bottom = (lambda x, y, z, size=size: along([1, 0, 0], 0 * x + size) for size in (20, 100))
    result = run_shells(tee(), top, bottom, ALL | {"misalignment": 1.5})
    assert toes(result)["S(0,20,0) c"] == pytest.approx(100 + 0.5 * 60)


def test_a_step_in_thickness_is_a_seam():
    mesh = sheets((X[X <= 0], Y, [5]), (X[X >= 0], Y, [5]), thickness=(20, 10))
    result = run_shells(
        mesh, lambda x, y, z: along([1, 0, 0], np.select([x > 0, x < 0], [100, 25], 62))
    )
    assert list(toes(result).values()) == pytest.approx([25, 100])


def test_the_ends_of_an_attachment_are_read_straight_ahead():
    mesh = sheets((X, np.arange(-20, 61, 4), [0]), ([0], Y, Z), thickness=(10, 6))
    result = run_shells(mesh, lambda x, y, z: along([0, 1, 0], (60 + y) * (z == 0)))
    assert result.hotspots[0].position == (0, 40, 0)
    assert result.hotspots[0].max_amplitude == pytest.approx(100)


def box_on_a_plate():
    side, up, whole = np.arange(-16, 17, 4), np.arange(0, 61, 4), np.arange(-32, 33, 4)
    walls = [([at], side, up) for at in (-16, 16)] + [(side, [at], up) for at in (-16, 16)]
    return sheets((whole, whole, [0]), *walls, (side, side, [60]), thickness=(10, 6, 6, 6, 6, 6))


def test_a_section_s_corners_are_not_welds_unless_they_are_named():
    result = run_shells(box_on_a_plate(), even)
    corners = {f"C({x},{y},30)": 0 for x in (-16, 16) for y in (-16, 16)}
    assert seams(result) == {"S(0,0,0)": 1, "S(0,0,60)": 1, **corners}
    assert sorted(toes(result, "closed").values()) == [False] * 8 + [True] * 3
    named = run_shells(box_on_a_plate(), even, weld={"seams": "c(16, 16, 30)"})
    assert list(toes(named)) == ["C(16,16,30) a", "C(16,16,30) b"]


def test_a_mitre_is_a_seam_but_the_corners_of_its_tubes_are_not():
    """Two tubes of 16 mm, along x and along z, whose side walls are one flat L each."""
    wide, long = np.arange(0, 17, 4), np.arange(0, 61, 4)
    sides = [lines for y in (0, 16) for lines in ((long, [y], wide), (wide, [y], long[4:]))]
    faces = [(long, wide, [0]), ([0], wide, long), (long[4:], wide, [16]), ([16], wide, long[4:])]
    found = seams(run_shells(sheets(*sides, *faces, thickness=[4] * 8), even), "kind")
    assert [name for name, kind in found.items() if kind != "corner"] == ["S(0,8,0)", "S(16,8,16)"]
    assert len(found) == 10


def test_names_do_not_depend_on_the_numbering_the_mesh_or_its_unit():
    def names(mesh, **tables):
        return toes(run_shells(mesh, even, **tables), "thickness")

    finer = sheets(
        (np.arange(-40, 41, 2), Y[::2], [0]),
        ([20], Y[::2], Z),
        ([-20], Y[::2], Z),
        thickness=(10, 6, 6),
    )
    in_metres = ribbed().scale(0.001)
    in_metres.cell_data["thickness"] /= 1000
    assert names(ribbed()) == names(quadratic(finer)) == names(in_metres, unit="m")


def test_a_later_table_gives_a_seam_another_class_and_one_can_be_left_out():
    weak = {"seams": "S(20,20,0)", "material": {"sn": {"standard": "IIW", "category": 50}}}
    lives = toes(run_shells(ribbed(), even, weld=[ALL, weak]), "shortest_life")
    assert (lives["S(-20,20,0) a"], lives["S(20,20,0) a"]) == pytest.approx((2e6 / 8, 2e6 / 64))
    for keys in ({"leave_out": "S(20,20,0)"}, {"box": [[-30, 0, 0], [0, 40, 5]]}):
        result = run_shells(ribbed(), even, weld=ALL | keys)
        assert seams(result) == {"S(-20,20,0)": 1, "S(20,20,0)": 0}
        (check,) = (each for each in result.summary["checks"] if each["id"] == "weld-seams")
        assert check["notes"][0].startswith("Found and assessed: 1 seam, with 3 toes.")
        assert check["notes"][1] == "Of the mesh's 2 seams, these are not assessed: S(20,20,0)."


def test_a_later_given_toe_takes_the_place_of_the_found_one():
    given = {
        "name": "ground",
        "toe": [[0, 0, 0], [0, 40, 0]],
        "plate": [20, 20, 0],
        "thickness": 10,
    }
    assert list(toes(run_shells(tee(), even, weld=[ALL, given]))) == [
        "S(0,20,0) a",
        "S(0,20,0) b",
        "ground",
    ]


def test_the_seams_between_two_parts():
    mesh = blocks(
        X, [0, 40], np.r_[0, 5, 10:41:5], lambda x, y, z: (z < 10) | (abs(abs(x) - 20) < 4)
    )
    x, _, z = mesh.cell_centers().points.T
    mesh.point_data["S"] = even(*mesh.points.T)
    welded = job({"seams": ["PLATE", "RIGHT"]})

    source = from_meshes(mesh, field="S", order="xx yy zz xy yz xz")
    source.parts = {"PLATE": np.flatnonzero(z < 10), "RIGHT": np.flatnonzero((z > 10) & (x > 0))}
    welds = groups_and_welds(fepost.load_job(welded), source, [])[1]
    assert {weld.seam.name for weld in welds} == {"S(16,20,10)", "S(24,20,10)"}


def test_a_solid_gives_its_own_thickness_however_it_lies():
    turn = Rotation.from_rotvec([0.7, -2.1, 0.4])
    mesh = blocks(X, Y, np.r_[0, 5, 10:41:5], lambda x, y, z: (z < 10) | (abs(x) < 4))
    mesh.points = turn.apply(mesh.points)
    result = run(mesh, lambda x, y, z: along(turn.apply([1, 0, 0]), 0 * x + 100), ALL)
    found = sorted(zip(toes(result, "thickness").values(), toes(result).values(), strict=True))
    assert np.ravel(found) == pytest.approx([8, 0, 8, 0, 10, 100, 10, 100], abs=1e-6)


def test_a_ring_on_solids_is_closed_and_a_faceted_hole_is_no_seam():
    radii, heights = np.arange(14, 45, 2), np.r_[0, 5, 10:31:4]
    result = run(revolved(radii, heights, lambda r, z: (z < 10) | (r < 20), around=12), even, ALL)
    assert seams(result) == {"S(0,0,10)": 1}


def test_the_end_face_of_a_solid_attachment_is_a_plate_s_edge():
    x, y, z = np.arange(-48, 49, 4), np.arange(-20, 21, 4), np.r_[0, 5, 10:31:4]
    mesh = blocks(x, y, z, lambda x, y, z: (z < 10) | ((abs(x) < 32) & (abs(y) < 4)))
    result = run(mesh, even, ALL)
    found = sorted((w["method"], w["thickness"]) for w in result.summary["welds"])
    assert found == [("0.4t-1.0t", 8)] * 2 + [("0.4t-1.0t", 10)] + [("4-8-12mm", 8)] * 2


def test_a_thick_plate_that_is_found_has_the_life_of_one_that_is_given():
    mesh = sheets((5 * X, 5 * Y, [0]), ([0], 5 * Y, 5 * Z), thickness=(50, 20))
    life = toes(run_shells(mesh, even), "shortest_life")["S(0,100,0) c"]
    assert life == pytest.approx(2e6 * (0.5**0.3 / 2) ** 3)


def test_what_cannot_be_read_is_in_doubt():
    short = sheets((X[X < 7], Y, [0]), ([0], Y, Z), thickness=(10, 6))
    assert "S(0,20,0) is not wholly assessed" in doubts(run_shells(short, even))["weld-read-out"]
    close = sheets((X, Y, [0]), ([0], Y, Z), ([8], Y[2:-2], Z), thickness=(10, 6, 6))
    assert "Another toe lies 8 mm ahead" in doubts(run_shells(close, even))["weld-read-out"]
    crossing = sheets((X, Y, [0]), ([0], Y, Z), (X, [20], Z), thickness=(10, 6, 6))
    assert "weld-read-out" not in doubts(run_shells(crossing, even))


def test_a_tied_part_is_in_doubt():
    for gap, text in (5, "meet or overlap"), (9.5, "2 bodies"):
        loose = sheets(([20], Y, Z + gap), thickness=[6])
        assert text in doubts(run_shells(tee().merge(loose), even))["weld-seams"]
    assert "weld-seams" not in doubts(run_shells(tee(), even))


def test_a_job_with_a_given_toe_lists_the_other_seams():
    mesh = blocks(X, Y, np.r_[0, 5, 10, 20], lambda x, y, z: (z < 10) | (abs(x) < 12))
    assert seams(run(mesh, falling)) == {"S(-12,20,10)": 0, "S(12,20,10)": 0.5}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seams": "S(5,20,0)"}, r"no seam 'S\(5,20,0\)'; the nearest is 'S\(0,20,0\)'"),
        ({"seams": "S(5;20)"}, "is no seam's name"),
        ({"seams": "WEB"}, "two parts such as"),
        ({"seams": ["WEB", "FLANGE"]}, "no part 'WEB'"),
        (ALL | {"box": [[-1, 0, 0], [1, 20, 0]]}, "must hold a whole seam"),
        (ALL | {"plate": [20, 20, 0]}, "finds each toe's plate"),
        (ALL | {"distances": [50, 90]}, "No toe of the seams can be read"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        run_shells(tee(), even, weld=keys)


def test_shells_without_a_thickness_need_one():
    bare = sheets((X, Y, [0]), ([0], Y, Z))
    with pytest.raises(InputError, match="give no thickness"):
        run_shells(bare, even)
    assert set(toes(run_shells(bare, even, weld=ALL | {"thickness": 8}), "thickness").values()) == {
        8
    }
    assert (
        "the mesh is 6 mm thick"
        in doubts(run_shells(tee(), even, weld=ALL | {"thickness": 10}))["weld-thickness"]
    )
    with pytest.raises(InputError, match="has no junction"):
        run_shells(sheets((X, Y, [5])), even)
