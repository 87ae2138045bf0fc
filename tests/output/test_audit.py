"""What scripts and reviewers get: exit statuses, JSON, checksums, and a job that runs again."""

import hashlib
import json
import shutil
import tomllib
from pathlib import Path

import parts
import pytest

import fepost
from fepost.cli import execute
from fepost.job.tables.base import Table
from fepost.output.job_as_run import job_text

CASES = Path(__file__).parents[2] / "cases"
JOB = """\
material = "steel.toml"
results = {path = "part.h5"}
channel = [{step = 1, signal = "F"}]
past = [{type = "channels", signals = "loads/m*.csv"}]
load = [{type = "channels", signals = "loads/m1.csv"}]
[analysis]
"""


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "project [1]").mkdir()
    (folder / "loads").mkdir()
    parts.write_solver_file(folder / "part.h5", parts.two_spots())
    (folder / "steel.toml").write_text("sn = {amplitude = 100, cycles = 1e6, slope = 5, knee = 0}")
    for number in (1, 2):
        (folder / f"loads/m{number}.csv").write_text(f"F\n{1 / number}\n-1\n")
    (folder / "job.toml").write_text(JOB)
    return folder


def test_inputs_are_listed_and_the_job_runs_again_after_a_move(project):
    first = fepost.run(project / "job.toml", project / "out", report=False)
    names = "job.toml", "steel.toml", "loads/m1.csv", "loads/m2.csv", "part.h5"
    contents = {str((project / name).resolve()): (project / name).read_bytes() for name in names}
    assert first.summary["inputs"] == [
        {"path": path, "bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
        for path, data in contents.items()
    ]
    moved = Path(shutil.move(project, project.with_name("moved")))
    (moved / "steel.toml").unlink()
    (moved / "loads/m3.csv").write_text("F\n2\n-2\n")
    again = fepost.run(moved / "out/job-as-run.toml")
    assert again.hotspots == first.hotspots and again.warnings == first.warnings
    assert fepost.compare(first, again).summary["job"] == []

    (moved / "loads/m2.csv").write_text("F\n0.6\n-1\n")
    changed = fepost.compare(again, fepost.run(moved / "out/job-as-run.toml")).summary["inputs"]
    assert [Path(row["a"]["path"]).name for row in changed] == ["m2.csv"]


def _written(value):
    """The values, and which keys were written, since a default is doubted where a key is not."""
    if isinstance(value, Table):
        given = {key: getattr(value, key) for key in value.model_fields_set - {"channel"}}
        return {key: _written(each) for key, each in given.items() if each is not None}
    return list(map(_written, value)) if isinstance(value, list | tuple) else value


@pytest.mark.parametrize(
    "path",
    [
        path
        for path in sorted(CASES.glob("*/*.toml"))
        if "load" in tomllib.loads(path.read_text("utf-8"))
    ],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_every_case_s_job_is_written_as_it_was_read(path, tmp_path):
    job = fepost.load_job(path)
    (tmp_path / "job.toml").write_text(job_text(job, tmp_path, []), "utf-8")
    first, again = _written(job), _written(fepost.load_job(tmp_path / "job.toml"))
    for each in (first, again):
        paths = each.get("results", {}).get("path", [])
        paths[:] = [Path(path).resolve() for path in paths]
    assert again == first


@pytest.mark.parametrize(
    ("required", "state", "status"),
    [
        ("service_repeats = 2000", "met", 0),
        ("service_repeats = 9000", "failed", 1),
        ("", "open", 1),
    ],
)
def test_strict_and_json(project, required, state, status, capsys):
    accepted = '\n[accept]\nmesh = "A test."\nlow-cycle = "A test."\nmean-stress = "A test."'
    (project / "job.toml").write_text(JOB + required + accepted)
    arguments = ["run", str(project / "job.toml"), "--no-report"]
    assert execute([*arguments, "--json", "--strict"]) == status
    printed = json.loads(capsys.readouterr().out)
    assert printed["verdict"]["state"] == state
    assert printed == json.loads((project / "job-results/summary.json").read_text("utf-8"))
    assert execute(arguments) == 0
