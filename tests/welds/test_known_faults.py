"""Solver files and jobs that once gave a wrong life quietly. The right values are by statics."""

import pytest
from welds.plates import doubts, toes

import fepost


@pytest.fixture
def run(external):
    return lambda name: fepost.run(external / "faults" / f"{name}.toml", threads=1, report=False)


def test_the_solver_s_average_at_a_junction_is_kept_out(run):
    result = run("shell-junction-average/job")
    assert all(95 < size < 124 for size in toes(result, "max_range").values())
    assert result.summary["verdict"]["service_life_met"] is False
    assert result.hotspots[0].mesh == "coarse"


def test_linear_tetrahedra_are_not_resolved(run):
    result = run("linear-tets-at-weld/job")
    assert "linear, 3 layers" in doubts(result)["weld-mesh"]
    assert result.hotspots[0].mesh == "coarse"


def test_out_of_phase(run):
    assert run("out-of-phase-weld/job").hotspots[0].life == pytest.approx(1.3e5, rel=0.02)
    assert run("out-of-phase-weld/in-phase").hotspots[0].life == pytest.approx(4.73e5, rel=1e-3)


def test_across_doubts_the_shear(run):
    assert "only 261," in doubts(run("across-ignores-shear/job"))["weld-shear"]


def test_a_read_out_point_in_the_next_toe_s_peak(run):
    assert (
        "Another toe lies 10.2 mm ahead of 'left'"
        in doubts(run("close-welds/job"))["weld-read-out"]
    )


def test_a_step_in_thickness(run):
    assert toes(run("thickness-step/job"), "max_range") == {"weld 1": pytest.approx(100)}


def test_a_ring_that_is_left_open(run):
    assert "the edge goes on" in doubts(run("open-ring/job"))["weld-toe"]
    assert list(doubts(run("open-ring/closed"))) == ["weld-seams"]  # the flange has no toe given


def test_two_welds_on_one_edge_each_have_their_own_life(run):
    result = run("tubular/job")
    assert "weld-seams" not in doubts(result)
    lives = toes(result, "shortest_life")
    assert lives == pytest.approx({"chord": 383_972, "brace": 347_607}, rel=1e-3)


def test_a_plate_on_a_plane_of_symmetry_and_twice_the_thickness(run):
    result = run("tubular/edge")
    assert 2 * result.summary["welds"][0]["along"]["max_amplitude"][0] == pytest.approx(
        78, rel=5e-3
    )
    assert list(doubts(result)) == ["weld-seams"]  # the brace has no toe given
    assert "the mesh is 8 mm thick" in doubts(run("tubular/double"))["weld-thickness"]
