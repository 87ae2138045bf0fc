"""The view of a solver's file."""

import tomllib
from pathlib import Path

import numpy as np
import parts
import pytest

from fepost.cli import execute
from fepost.cli.view import _tell_as_keys
from fepost.source.opening import open_results
from fepost.view.model import Model
from fepost.view.model_window import ModelWindow

ARM = Path(__file__).parents[2] / "cases" / "arm"


def test_stress_and_mesh_lines(tmp_path):
    parts.write_solver_file(tmp_path / "a.h5", mesh := parts.two_spots(), factors=(1.0, -2.0))
    model, xx = Model(open_results(tmp_path / "a.h5")), mesh["S"][:, 0]
    np.testing.assert_allclose(model.stress(1, "von-mises"), 2 * xx, atol=1e-9)
    np.testing.assert_allclose(model.stress(1, "principal"), -2 * xx, atol=1e-9)
    exhibit = model.exhibit(1, "principal", None, [])[0]
    assert exhibit.markers[0].position == (30, 10, 0)
    assert len(exhibit.mesh_lines) == 2 * 2 * (20 * 10 + 10 * 6 + 6 * 20)  # two edges a square


def test_keys_change_the_step_and_the_set_and_a_click_is_a_line_of_a_job(
    opengl, capsys, monkeypatch
):
    monkeypatch.setattr("pyvista.OFF_SCREEN", True)
    model = Model(open_results(ARM / "A.frd"))
    window = ModelWindow(model, model.exhibit(0, "von-mises", None, []), 0, None, _tell_as_keys)
    for key in ("Left", "s", "l"):
        window._actions()[key]()
    exhibit = window.scene.exhibit
    assert "step 3 of 3" in window.title and exhibit.mesh_lines is None
    assert len(exhibit.members) == 65 and not exhibit.members[:, 0].any()
    _tell_as_keys(window._values(0))
    line = capsys.readouterr().out
    assert tomllib.loads(line) == {"nodes": [1]} and "at [0, -15, 0]" in line and "CLAMP" in line
    window.scene.plotter.close()


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--step", "0"], "steps 1 to 3"), (["--set", "CLAM"], "'CLAMP'"), (["--paraview"], "folder")],
)
def test_bad_options_are_refused(options, message, capsys):
    assert execute(["view", str(ARM / "A.frd"), *options]) == 2
    assert message in capsys.readouterr().err
