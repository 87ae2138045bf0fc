"""`fepost init`: a job that cannot run on a guess unnoticed."""

import re
import tomllib
from pathlib import Path

import pytest
from parts import box, stressed, write_solver_file

import fepost
from fepost.cli import execute


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*stresses):
    write_solver_file("part.h5", stressed(box((2, 1, 1)), [1.0] * 12), stresses)
    assert execute(["init", "part.h5", "-o", "jobs/job.toml"]) == 0
    return Path("jobs/job.toml").read_text("utf-8")


def choose(text, kind):
    """Take the # off one event, as a user would."""
    (event,) = re.findall(rf'# \[\[load\]\]\n# type = "{kind}".*\n(?:#.*\n)*', text)
    chosen = text.replace(event, re.sub(r"(?m)^# ", "", event))
    Path("jobs/job.toml").write_text(chosen, "utf-8")


@pytest.mark.parametrize(
    ("kind", "amplitude"),  # corrected: 150 MPa about a mean of 150, with M = 0.11
    [("history", 166.5), ("channels", 500), ("blocks", 300)],
)
def test_it_shows_the_steps_and_runs_once_a_loading_is_chosen(kind, amplitude, capsys):
    text = init(3e8, 2e8)
    for shown in (text, capsys.readouterr().out):
        assert re.search(r"1 +\S+ +3e\+08.*\n.*2 +\S+ +2e\+08", shown)
    with pytest.raises(fepost.InputError, match="take the # off"):
        fepost.load_job("jobs/job.toml")
    choose(text, kind)
    Path("jobs/signals.csv").write_text("F1,F2\n1,1\n-1,-1\n")
    result = fepost.run("jobs/job.toml", threads=1)
    assert result["max_amplitude"][0] == pytest.approx(amplitude)
    assert result.summary["job"]["material"]["group"] == "steel"
    assert any("still the example" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("stresses", "unit"),
    [
        ((3e8, 2e8), "Pa"),
        ((0, 3e8, 0), "Pa"),  # the last step is unloaded
        ((40_000,), "choose one"),  # psi, kPa, or Pa for a unit load
        ((300,), None),
    ],
)
def test_the_unit_is_set_only_beyond_doubt(stresses, unit):
    text = init(*stresses)
    assert tomllib.loads(text)["results"].get("unit") == unit
    if unit == "choose one":
        choose(text, "blocks")
        with pytest.raises(fepost.InputError, match=r"results\.unit.*psi"):
            fepost.load_job("jobs/job.toml")


def test_of_many_steps_the_first_and_the_last_are_shown():
    rows = re.findall(r"(?m)^# +(\d+) ", init(*range(200)))
    assert (rows[0], rows[-1], len(rows)) == ("1", "200", 12)
