"""Sharp stress raisers that are easily missed: each is assessed, or listed and in doubt."""

import numpy as np
import pytest
from welds.plates import (
    TOE,
    along,
    blocks,
    doubts,
    falling,
    grid,
    job,
    quadratic,
    run,
    sheets,
    stepped,
    toes,
)
from welds.test_seams import ALL, X, Y, even, run_shells, seams, tee

import fepost
from fepost import InputError
from fepost.source.opening import from_meshes
from fepost.welds.seams import find_seams
from fepost.welds.skin import Skins
from fepost.welds.weld import groups_and_welds

ORDERS = pytest.mark.parametrize("order", [lambda m: m, quadratic], ids=["linear", "quadratic"])
ON_EDGE = {"toe": [[0, 40, 0], [0, 40, 10]], "plate": [-20, 40, 5]}


def parabola(x, y, z):
    """100 at x = 0, which only a read-out at three points gives exactly."""
    return along([1, 0, 0], 100 + 2 * x + 0.02 * x**2)


def bar_with_a_gusset():
    """A bar 40 wide and 10 thick, with a plate on its edge from x = 0."""
    x, y = np.arange(-60, 41, 4), np.arange(0, 89, 4)
    return blocks(x, y, [0, 5, 10], lambda x, y, z: (y < 40) | (x > 0))


def source_of(mesh):
    mesh.point_data["S"] = even(*mesh.points.T)
    return from_meshes(mesh, field="S", order="xx yy zz xy yz xz")


def names(mesh):
    return [seam.name for seam in find_seams(Skins(source_of(mesh)).with_seams, 1.0)]


def with_top(height, x=X):
    """A plate whose upper face is `height(x)` above z = 10."""
    mesh = grid(x, Y, [0, 5, 10]).cast_to_unstructured_grid()
    mesh.points[:, 2] *= 1 + height(mesh.points[:, 0]) / 10
    return mesh


@pytest.mark.parametrize("keys", [{}, {"thickness": 10}, {"method": "4-8-12mm"}])
def test_a_found_toe_on_a_solid_plate_s_edge_is_of_type_b(keys):
    result = run(bar_with_a_gusset(), parabola, ALL | keys)
    assert {(w["method"], w["thickness"]) for w in result.summary["welds"]} == {("4-8-12mm", 10)}
    assert toes(result)["S(0,40,5) a"] == pytest.approx(100)
    assert not result.warnings


@pytest.mark.parametrize("thickness", [10, 40])
def test_a_given_toe_on_a_plate_s_edge_needs_type_b(thickness):
    weld = ON_EDGE | {"thickness": thickness}
    text = doubts(run(bar_with_a_gusset(), parabola, weld))["weld-thickness"]
    assert 'method = "4-8-12mm" and thickness = 10' in text and "the mesh is" not in text
    right = run(bar_with_a_gusset(), parabola, weld | {"method": "4-8-12mm"})
    assert "weld-thickness" not in doubts(right)


def test_a_slice_of_a_thick_plate_is_told_by_its_thickness():
    result = run(bar_with_a_gusset(), parabola, ALL | {"thickness": 40})
    assert set(toes(result, "method").values()) == {"0.4t-1.0t"}
    assert "a slice" in doubts(result)["weld-thickness"]
    unused = run(bar_with_a_gusset(), parabola, ALL | {"misalignment": 1.2})
    assert "no misalignment" in doubts(unused)["weld-thickness"]


@ORDERS
@pytest.mark.parametrize("degrees", [8, 14, 23])
def test_a_shallow_toe_is_found(order, degrees):
    mesh = order(with_top(lambda x: x.clip(0, 12) * np.tan(np.radians(degrees))))
    result = run(mesh, lambda x, y, z: along([1, 0, 0], 100 + x), ALL)
    assert seams(result) == {"S(0,20,10)": 1}
    assert toes(result)["S(0,20,10) a"] == pytest.approx(100)


@ORDERS
def test_both_toes_of_a_weld_that_is_one_element_wide(order):
    slopes = np.tan(np.radians([20, 40]))
    mesh = with_top(lambda x: slopes[0] * x.clip(0, 4) + slopes[1] * (x - 4).clip(0))
    assert names(order(mesh)) == ["S(0,20,10)", "S(4,20,11)"]


@pytest.mark.parametrize("facets", [4, 6, 10])
def test_the_facets_of_a_radius_are_no_toes(facets):
    arc = 30 * np.sin(np.radians(np.linspace(0, 80, facets + 1)))
    mesh = with_top(lambda x: 30 - np.sqrt(900 - x.clip(0) ** 2), np.r_[X[X < 0], arc])
    assert names(mesh) == []


def test_a_shallow_knuckle_of_shells_is_a_seam():
    mesh = sheets((2 * X, Y, [0]), thickness=[10])
    mesh.points[:, 2] = 0.3 * mesh.points[:, 0].clip(0)
    assert seams(run_shells(mesh, even)) == {"S(0,20,0)": 1}


@ORDERS
def test_the_corner_where_shells_meet_in_one_plane_is_of_type_b(order):
    mesh = sheets((X, Y, [0]), (X[X >= 0], Y + 40, [0]), thickness=(10, 10))
    result = run_shells(order(mesh), parabola)
    assert seams(result, "kind") == {"S(0,40,0)": "edge"}
    assert toes(result) == pytest.approx({"S(0,40,0) a": 100, "S(0,40,0) b": 0})
    assert set(toes(result, "method").values()) == {"4-8-12mm"}
    assert not result.warnings


def test_a_round_hole_in_shells_has_no_corners():
    mesh = sheets((np.arange(20, 41, 5), np.linspace(0, 2 * np.pi, 13), [0]))
    radius, angle, z = mesh.points.T.copy()
    mesh.points = np.column_stack([radius * np.cos(angle), z, radius * np.sin(angle)])
    assert names(mesh.clean(tolerance=1e-6)) == []


@pytest.mark.parametrize("off", [0, 4], ids=["on the junction", "beside it"])
def test_each_toe_of_a_seam_must_be_given(off):
    given = [
        {"toe": [[x * off, y, z * off] for y in (0, 40)], "plate": [16 * x, 20, 16 * z]}
        | {"thickness": 6 if z else 10}
        for x, z in ((1, 0), (-1, 0), (0, 1))
    ]
    assert "weld-seams" not in doubts(run_shells(tee(), even, weld=given[:2]))  # half the stress
    two = run_shells(tee(), lambda *at: even(*at)[:, [2, 1, 0, 3, 4, 5]], weld=given[:2])
    assert seams(two) == {"S(0,20,0)": pytest.approx(2 / 3)}
    assert "in the direction [0.0, 0.0, 1.0]" in doubts(two)["weld-seams"]
    assert "none is left out" not in doubts(two)["weld-seams"]
    every = run_shells(tee(), even, weld=given)
    assert (seams(every), every.warnings) == ({"S(0,20,0)": 1}, [])


def test_a_toe_that_cannot_be_read_is_not_counted_as_assessed():
    short = sheets((X[X < 7], Y, [0]), ([0], Y, Y), thickness=(10, 6))
    assert seams(run_shells(short, even)) == {"S(0,20,0)": pytest.approx(2 / 3)}


def test_nodes_may_name_a_set():
    source = source_of(stepped())
    x, _, z = source.mesh.points.T
    source.node_sets = {"TOE": np.flatnonzero((x == 12) & (z == 10))}

    def laid(nodes):
        welded = fepost.load_job(job(TOE | {"toe": None, "nodes": nodes}))
        return groups_and_welds(welded, source, [])[1].toes[0].toe.positions

    assert sorted(laid("toe").round(6).tolist()) == [[12, y, 10] for y in range(0, 41, 5)]
    with pytest.raises(InputError, match=r"no node set 'TOES'.*TOE"):
        laid("TOES")
    with pytest.raises(InputError, match="nodes"):
        run(stepped(), falling, TOE | {"toe": None, "nodes": [1.5]})
