"""What the modes leave out, which analysis they are of, and where a force acts."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
import shaking
from shaking import psd, run

import fepost
from fepost.report.assumptions import assumptions
from fepost.study import Study

DECK = (Path(__file__).parents[1] / "data" / "box_with_shield.inp").read_text()
SHAKER = Path(__file__).parents[2] / "cases" / "shaker" / "shaker.frd"
WEAK = {"sn": {"amplitude": 25, "cycles": 2e6, "slope": 5, "below_knee": "same-slope"}}
HOUR = psd([[5, 1.5], [10, 6.12], [100, 6.12], [250, 0.98]], 3600, scale=1000, damping=0.02)
HOUR |= {"base": "z", "stress": "von-mises"}
STRIP = """*NODE
1,0,0,0\n2,50,0,0\n3,50,20,0\n4,0,20,0\n5,25,0,0\n6,50,10,0\n7,25,20,0\n8,0,10,0
*ELEMENT,TYPE=S8R,ELSET=E\n1,1,2,3,4,5,6,7,8
*BOUNDARY\n1,1,6\n4,1,6\n8,1,6
*MATERIAL,NAME=ST\n*ELASTIC\n210000,0.3\n*DENSITY\n7.85e-9
*SHELL SECTION,ELSET=E,MATERIAL=ST\n2
"""


def modes(line):
    return f"*STEP\n*FREQUENCY\n{line}\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"


def static(load):
    return f"*STEP\n*STATIC\n*DLOAD,OP=NEW\nEALL,GRAV,{load}\n*EL FILE\nS\n*END STEP\n"


@pytest.fixture(scope="module")
def solve(program, tmp_path_factory):
    def solved(*cards):
        folder = tmp_path_factory.mktemp("ccx")
        (folder / "a.inp").write_text("".join(cards))
        one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
        subprocess.run([program("ccx"), "a"], cwd=folder, env=one_thread, capture_output=True)
        return folder / "a.frd"

    return solved


@pytest.fixture(scope="module")
def four(solve):
    """Steps 1 to 4 are static: up, down, for 1 g, and sideways. Four modes follow."""
    loads = ("1,0,0,1", "1,0,0,-1", "9806.65,0,0,-1", "1,0,1,0")
    return solve(DECK, *map(static, loads), modes(4))


def mass_check(result):
    return next(check for check in result.summary["checks"] if check["id"] == "modal-mass")


def shortest(path, **keys):
    found = run(path, HOUR | keys, material=WEAK)
    return found["life"].min(), mass_check(found)


def test_a_static_step_stands_for_the_modes_that_hold_the_mass(solve, four):
    forty, check = shortest(solve(DECK, modes(40)))
    assert (forty, check["state"]) == (pytest.approx(7132, rel=0.01), "passed")
    assert "hold 0.0% of the mass" in shortest(four)[1]["doubts"][0]
    for keys in (
        {"static_step": 1},
        {"static_step": 2},
        {"static_step": 3, "static_load": 9806.65},
    ):
        life, check = shortest(four, **keys)
        assert (life, check["state"]) == (pytest.approx(forty, rel=0.1), "passed")


@pytest.mark.parametrize("step", [3, 4], ids=["for 1 g", "sideways"])
def test_a_static_step_for_another_load_is_a_doubt(four, step):
    assert "`static_load`" in " ".join(shortest(four, static_step=step)[1]["doubts"])


def test_a_range_that_skips_the_first_mode(solve):
    path = solve(DECK, static("1,0,1,0"), modes("40,100,5000"))
    for keys in ({}, {"static_step": 1}):
        assert shortest(path, base="y", **keys)[1]["state"] == "doubt"


def test_the_static_step_is_not_counted_twice_and_may_have_either_sign():
    """Far below the first resonance, the stress is the static one."""
    dwell = {"type": "sweep", "amplitude": [[0.5, 1]], "seconds": 1}
    expected = run(SHAKER, dwell | {"steps": 1})["max_amplitude"]
    on_modes = dwell | {"damping": 0.02, "scale": 9806.65, "static_step": 1, "static_load": 9806.65}
    for base in ("z", "-z"):
        found = run(SHAKER, on_modes | {"base": base, "steps": [2, 3]})
        assert found["max_amplitude"] == pytest.approx(expected, abs=1e-4 * expected.max())
    assert "not the answer to a unit" in mass_check(run(SHAKER, on_modes | {"base": "y"}))["text"]


def test_the_share_is_that_which_calculix_prints(tmp_path):
    for axis, printed in (("x", 0.5071815), ("z", 0.4695453)):
        job = shaking.job(SHAKER, HOUR | {"base": axis})
        found, share = fepost.run(job, threads=1), f"hold {printed / 0.5428243:.1%} of the mass"
        assert share in mass_check(found)["text"]
        assert mass_check(found)["state"] == {"x": "passed", "z": "doubt"}[axis]
        assert share in str(list(assumptions(Study.prepare(fepost.load_job(job)), found.summary)))
    frd, text = Path(shutil.copy(SHAKER, tmp_path)), SHAKER.with_suffix(".dat").read_text()
    frd.with_suffix(".dat").write_text(text.split("T O T A L")[0])
    assert "not known" in mass_check(run(frd, HOUR))["doubts"][0]
    assert "which cannot be" in mass_check(run(frd, HOUR | {"mass": 1e-4}))["doubts"][0]


def test_steps_that_pass_over_a_mode_are_a_doubt_even_with_a_static_step():
    event = HOUR | {"steps": {"from": 3, "to": 9}, "static_step": 1, "static_load": 9806.65}
    assert "leaves out the mode at 79.26 Hz" in mass_check(run(SHAKER, event))["text"]


def test_modes_of_two_analyses_are_not_merged(solve):
    path = solve(STRIP, modes(1), modes(3))
    with pytest.raises(fepost.InputError, match=r"steps = \{ from = 2, to = 4 \}"):
        run(path, HOUR)
    with pytest.raises(fepost.InputError, match="several analyses"):
        run(path, HOUR | {"steps": [1, 2, 3, 4]})
    alone = run(solve(STRIP, modes(3)), HOUR)["rms_stress"]
    assert run(path, HOUR | {"steps": [2, 3, 4]})["rms_stress"] == pytest.approx(alone, rel=1e-3)


def test_a_mode_twice_is_told_from_a_pair_of_one_frequency(tmp_path):
    event = psd(damping=0.02, modal_loads=[1, 1])
    pair = shaking.write(tmp_path / "a.h5", 1e5 * np.eye(6)[[0, 3], None], [100, 100])
    assert run(pair, event)["life"] < 1e20
    twice = shaking.write(tmp_path / "b.h5", 1e5 * np.eye(6)[[0, 0], None], [100, 100])
    with pytest.raises(fepost.InputError, match="several analyses"):
        run(twice, event)


def test_a_force_on_an_expanded_shell(solve):
    path, event = solve(STRIP, modes(3)), psd(damping=0.02)
    with pytest.raises(fepost.InputError, match=r"expands shells .* at = \[x, y, z\]"):
        run(path, event | {"force": {"node": 6, "direction": "z"}})
    found = run(path, event | {"force": {"at": [50, 10, 1], "direction": "z"}})
    node = found["node_id"][np.linalg.norm(found.mesh.points - [50, 10, 1], axis=1).argmin()]
    by_number = run(path, event | {"force": {"node": int(node), "direction": "z"}})
    assert found["life"] == pytest.approx(by_number["life"])
    with pytest.raises(fepost.InputError, match="Give a point of the part"):
        run(path, event | {"force": {"at": [500, 10, 1], "direction": "z"}})


def state(result, name):
    return next(check for check in result.summary["checks"] if check["id"] == name)


def test_a_static_step_alone_must_be_far_below_the_first_mode(tmp_path):
    def found(path, top):
        return state(run(path, psd([[1, 1], [top, 1]], steps=1)), "resonances")

    assert "a mode at 79.26 Hz" in found(SHAKER, 2000)["doubts"][0]
    assert (found(SHAKER, 60)["state"], found(SHAKER, 10)["state"]) == ("doubt", "passed")
    mesh = pv.Cube().cast_to_unstructured_grid()
    mesh.point_data["S"] = np.ones((mesh.n_points, 6))
    mesh.save(tmp_path / "a.vtu")
    alone = run(tmp_path / "a.vtu", psd([[1, 1], [100, 1]], steps=1))
    assert "first mode is over 500 Hz" in str(alone.summary["not_checked"])


@pytest.mark.parametrize("load", [1, 9.81])
def test_a_static_load_in_another_unit_is_named(load):
    with pytest.raises(fepost.InputError, match=r"about (9\.\de\+03|1e\+04), but `static_load`"):
        run(SHAKER, HOUR | {"static_step": 1, "static_load": load})


def test_a_sweep_beside_a_density_yields_by_its_own_peak():
    random = HOUR | {"static_step": 1, "static_load": 9806.65}
    sine = {"type": "sweep", "seconds": 1, "steps": 1, "amplitude": [[1, 1]]}
    rms, one = run(SHAKER, random)["rms_stress"].max(), run(SHAKER, sine)["max_amplitude"].max()
    material = WEAK | {"yield_strength": 4 * rms}
    for times, expected in ((3.9, "passed"), (4.1, "doubt")):
        found = run(SHAKER, random, sine | {"scale": times * rms / one}, material=material)
        assert state(found, "yielding")["state"] == expected


def test_prestressed_modes_need_their_preload_as_the_mean(solve):
    pull = "*STEP\n*STATIC\n*DLOAD\nE,GRAV,2e8,1,0,0\n*EL FILE\nS\n*END STEP\n"
    material = WEAK | {"ultimate": 500}
    for step, keys, doubted in (
        ("*STEP,PERTURBATION\n", {}, True),
        ("*STEP,PERTURBATION\n", {"mean": {"step": 1}}, False),
        ("*STEP\n", {}, False),
    ):
        path = solve(STRIP, pull, modes(3).replace("*STEP\n", step))
        said = " ".join(run(path, HOUR | keys, material=material).warnings)
        assert ("mean = { step = 1 }" in said) == doubted


def test_a_static_step_that_holds_the_gravity_before_it_is_a_doubt(solve):
    carrying = static("1,0,0,1").replace(",OP=NEW", "")
    path = solve(DECK, static("0.05,1,0,0"), carrying, modes(4))
    found = run(path, HOUR | {"static_step": 2}, material=WEAK)
    assert "step 2 still holds the *DLOAD GRAV of step 1" in " ".join(found.warnings)
