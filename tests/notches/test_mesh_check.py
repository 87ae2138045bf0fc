"""The mesh check on closed-form fields, and on parts solved by CalculiX."""

import csv
import sys
from pathlib import Path

import numpy as np
import parts
import pytest
import pyvista as pv
from fields_at_notches import bent_bar, kirsch, lattice, run, step
from scipy.sparse import csr_array

import fepost
from fepost.notches.jumps import with_jumps
from fepost.notches.signs import Finding
from fepost.results.mesh_verdict import mesh_lines
from fepost.source.sites import Sites
from fepost.source.stored import InMemory

NOTCHES = Path(__file__).parents[2] / "cases" / "notches"


def spike(mesh, *centres):
    apart = np.min([np.linalg.norm(mesh.points - centre, axis=1) for centre in centres], axis=0)
    return 300 / (1 + apart)


def plate():
    return lattice("quad", (20, 20), lambda u, v, w: (20 * u, 20 * v, w))


@pytest.mark.parametrize(
    ("mesh", "expected", "words"),
    [
        (kirsch(counts=(12, 8, 2)), "resolved", "falls by"),
        (kirsch(counts=(5, 3, 1), poisson=0.3, outer=3), "resolved", "falls by"),
        (kirsch(counts=(2, 2, 1)), "coarse", "50% is the most"),
        (kirsch("hexahedron", (30, 3, 1)), "coarse", "facets that meet at 30 degrees"),
        (kirsch("quad", (30, 20)), "resolved", "falls by"),
        (bent_bar(counts=(4, 1, 1)), "resolved", "plain bending"),
        (bent_bar("hexahedron", (4, 1, 1)), "coarse", "changes its sign"),
        (step(), "singular", "turns by 90 degrees"),
        (step("hexahedron").triangulate(), "singular", "turns by 90 degrees"),
        (step("quad"), "singular", "turns by 90 degrees"),
        (step("quad").rotate_x(50), "singular", "turns by 90 degrees"),
        (step().scale(-1), "singular", "turns by 90 degrees"),
        (step(along_edge=True), "resolved", "falls by"),
        (parts.stressed(plate(), spike(plate(), (10, 10, 0))), "singular", "rises to a point"),
        (parts.two_spots(), "resolved", "falls by"),
    ],
)
def test_findings(mesh, expected, words):
    worst = run(mesh).hotspots[0]
    assert worst.mesh == expected
    assert words in worst.mesh_reason


def test_points_without_cells_are_not_judged():
    cloud = parts.stressed(pv.PolyData(np.eye(3)), [200, 150, 100])
    assert run(cloud).hotspots[0].mesh is None


def test_one_value_a_cell_needs_a_finer_mesh():
    mesh = kirsch("quad", (14, 20))
    assert run(mesh).hotspots[0].mesh == "resolved"
    assert run(mesh.point_data_to_cell_data()).hotspots[0].mesh == "coarse"


def test_the_field_is_that_of_the_swing_that_does_the_damage():
    mesh = plate()
    smooth = 200 * np.exp(-((mesh.points - (10, 10, 0)) ** 2).sum(axis=1) / 200)
    preload = spike(mesh, (10, 10, 0))
    steps = [parts.stressed(mesh.copy(), preload + side * smooth) for side in (1, -1)]
    assert run(steps, load=[{"type": "history"}]).hotspots[0].mesh == "resolved"


def test_the_verdict_looks_past_singular_hotspots_and_drops_none(tmp_path):
    mesh = plate()
    smooth = 150 * np.exp(-((mesh.points - (15, 15, 0)) ** 2).sum(axis=1) / 40)
    mesh = parts.stressed(mesh, np.maximum(spike(mesh, (3, 3, 0), (3, 16, 0)), smooth))
    result = run(mesh, tmp_path, output={"hotspots": 2})
    assert [spot.mesh for spot in result.hotspots] == ["singular", "singular"]
    assert result.summary["verdict"]["shortest_life"] == pytest.approx(parts.life_at(300))
    singular, resolved = mesh_lines(result.summary, "{:.0f}".format)
    assert singular.startswith("That node is singular")
    assert "is singular: the stress rises to a point" in result.warnings[-1]
    assert resolved.endswith(f"(15, 15, 0), with a life of {parts.life_at(150):.0f}.")
    with (tmp_path / "hotspots.csv").open() as file:
        assert [row["mesh"] for row in csv.DictReader(file)] == ["singular", "singular"]
    assert fepost.load_result(tmp_path).hotspots == result.hotspots


@pytest.fixture
def solved(program, monkeypatch, tmp_path):
    program("ccx"), program("gmsh")
    monkeypatch.syspath_prepend(NOTCHES)
    before = set(sys.modules)
    from score_mesh import worst

    yield lambda *model: worst(tmp_path, *model)
    for name in set(sys.modules) - before:
        if str(NOTCHES) in str(getattr(sys.modules[name], "__file__", "")):
            del sys.modules[name]


@pytest.mark.parametrize(
    ("name", "cell_type", "size", "expected"),
    [
        ("hole", "tetra10", 0.5, "resolved"),
        ("hole", "hexahedron20", 1, "coarse"),
        ("hole, plane strain", "hexahedron20", 0.5, "resolved"),
        ("bore under pressure", "hexahedron20", 1, "resolved"),
        ("fillet", "tetra", 0.5, "coarse"),
        ("clamp", "hexahedron", 1, "singular"),
        ("clamped hole", "tetra10", 1, "singular"),
        ("point load, sideways", "tetra10", 1, "singular"),
        ("corner of 30 degrees", "tetra", 1, "singular"),
        ("blunt V, halved", "hexahedron20", 1, "singular"),
        ("crack, halved", "tetra10", 1, "singular"),
    ],
)
def test_solved_parts(solved, name, cell_type, size, expected):
    assert solved(name, cell_type, size)[1] == expected


def test_a_holes_compressed_pole_on_two_planes_of_symmetry_is_not_singular(solved, tmp_path):
    from runs import run

    solved("hole", "tetra10", 0.5)
    [path] = tmp_path.glob("*.h5")
    [pole] = [
        spot for spot in run(path).hotspots if spot.position[:2] == pytest.approx((0, 1), abs=0.01)
    ]
    assert pole.mesh != "singular"


@pytest.mark.parametrize(("highest", "expected"), [(110, "resolved"), (125, "coarse")])
def test_elements_that_disagree_make_a_node_coarse(highest, expected):
    unaveraged = InMemory.of([[highest, 200 - highest, 7.0]])
    sites = Sites(unaveraged, np.array([4, 9]), csr_array([[0.5, 0.5, 0], [0, 0, 1]]))
    [found] = with_jumps([Finding("resolved", "")], sites, [0], np.ones((1, 1)), np.array([4]))
    assert found.mesh == expected
