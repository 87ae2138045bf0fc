"""The shaker case: CalculiX's modes against its own harmonic response, and against a signal."""

import csv
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.explanation import account
from fepost.explanation.files import write_explanation
from fepost.report.assumptions import assumptions
from fepost.source.opening import open_results
from fepost.study import Study

CASE = Path(__file__).parents[2] / "cases" / "shaker"
FRD = CASE / "shaker.frd"


@pytest.fixture
def case(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(CASE), *sys.path])
    yield runpy.run_path(str(CASE / "compare.py"))
    del sys.modules["make"]


def test_the_modal_and_the_harmonic_route_agree(case, program, tmp_path):
    program("ccx")
    modal = case["run"](FRD, case["ON_MODES"])["life"]
    fine = case["run"](
        case["solve"](tmp_path, case["harmonic_step"](20, 2000, 60, 3)), case["HOUR"]
    )
    stressed = modal < 1e4 * modal.min()
    assert fine["life"][stressed] == pytest.approx(modal[stressed], rel=0.05)
    assert ["mesh is coarse" in text for text in fine.warnings] == [True]


def test_a_signal_of_the_same_density(case, tmp_path):
    spot = case["run"](FRD, case["ON_MODES"]).hotspots[0]
    counted = case["run"](
        FRD, case["as_channels"](tmp_path, 8, 0), [spot.node], stress="signed-von-mises"
    )
    assert counted["life"][spot.index] * 8 / 3600 == pytest.approx(spot.life, rel=0.35)


def test_a_dwell_on_the_modes_is_the_block_on_the_harmonic_step(case):
    block = {"type": "blocks", "blocks": [{"step": 11, "amplitude": 9806.65, "cycles": 79.26}]}
    dwell = {"type": "sweep", "amplitude": [[79.26, 9806.65]], "seconds": 1, "scale": 1}
    solver = case["run"](FRD, block, stress="signed-von-mises")["max_amplitude"]
    ours = case["run"](FRD, {**dwell, "base": "z", "damping": 0.02})["max_amplitude"]
    assert ours == pytest.approx(solver, rel=1e-3)
    solver = case["run"](FRD, block, stress="abs-max-principal")["max_amplitude"]
    ours = case["run"](FRD, {**dwell, "base": "z", "damping": 0.02, "stress": "normal"})
    assert ours["max_amplitude"] == pytest.approx(solver, rel=1e-3)


def test_a_force_at_a_node_moves_each_mode_by_its_displacement(case):
    source = open_results(FRD)
    node = source.mesh.points[:, 0].argmax()
    loads = [source.input_fields(step, ["DISP"])[0]["DISP"][node, 1] for step in range(1, 9)]
    event = {**case["HOUR"], "scale": 3, "damping": 0.02}
    force = {"node": int(source.node_ids[node]), "direction": "y"}
    lives = [
        case["run"](FRD, event | keys)["life"]
        for keys in ({"force": force}, {"modal_loads": loads})
    ]
    assert lives[0] == pytest.approx(lives[1])


def test_a_dat_file_of_another_run_is_refused(case, tmp_path):
    frd, text = Path(shutil.copy(FRD, tmp_path)), (CASE / "shaker.dat").read_text()
    with pytest.raises(fepost.InputError, match=r"shaker\.dat, which is missing"):
        case["run"](frd, case["ON_MODES"])
    frd.with_suffix(".dat").write_text(text.replace("0.1281375E+03", "0.1291375E+03"))
    with pytest.raises(fepost.InputError, match=r"the mode at 128\.137 Hz"):
        case["run"](frd, case["ON_MODES"])


def test_the_whole_test_is_run_and_explained(tmp_path):
    result = fepost.run(CASE / "job.toml", threads=1)
    spot = result.hotspots[0]
    assert [each["id"] for each in result.summary["checks"] if each["doubts"]] == ["mesh"]
    assert f"{spot.life:.3g} tests, at node {spot.node}" in (CASE / "README.md").read_text()
    found = fepost.explain(CASE / "job.toml", spot.node)
    assert sum(event.miner for event in found.events) == pytest.approx(1 / spot.life)
    assert "In 'random z' the von Mises stress is" in " ".join(account.lines(found))
    assert {"vibration.png", "modes.csv"} < {
        path.name for path in write_explanation(found, tmp_path)
    }
    with (tmp_path / "vibration.csv").open(encoding="utf-8-sig") as file:
        rows = [(r["frequency"], r["stress"]) for r in csv.DictReader(file) if r["event"] == "3"]
    f, density = np.array(rows, float).T
    assert np.trapezoid(density, f) ** 0.5 == pytest.approx(result["rms_stress"][spot.index], 3e-3)
    study = Study.prepare(fepost.load_job(CASE / "job.toml"))
    loading = dict(dict(assumptions(study, result.summary))["Loading"])
    assert "Base acceleration along z, 20 to 2000 Hz, 9.579 g rms" in loading["load[3]: random z"]
