"""What was written against a release keeps working, and what it wrote opens whole."""

import dataclasses
import inspect
import json
import re
import shlex
import shutil
import tomllib
from operator import attrgetter
from pathlib import Path

import numpy as np
import plain
import pytest
import pyvista as pv

import fepost
import fepost.readers
from fepost.cli import execute
from fepost.readers import registry

HERE = Path(__file__).parent
CASES = HERE.parents[1] / "cases"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FOLDERS = sorted(path.parent for path in HERE.glob("*/folders/*/summary.json"))
# Here planes are searched for, and a release's lives were up to 0.9% off the worst plane's.
TOLERANCE = {"bar": 3e-3, "ductile": 3e-3, "shells": 3e-3, "shaker": 2e-2}
# What a release had wrong. A vibration's mean was not that on its plane, which moved the shaker's
# lives by up to 1.7% and swapped two near rivals; and Morrow's correction never warned.
CORRECTED = {
    "shaker.verdict.worst_resolved",
    "shaker.hotspots[1]",
    "strain.second_opinions[1].left_to_default",
}

# The arguments that may go by position, and after the star those that go by keyword.
CALLS = {
    "run": "job output * meshes threads scheduler report progress",
    "assess": "stress material load * past rule analysis threads",
    "count_cycles": "series residue classes *",
    "load_job": "job *",
    "load_result": "folder *",
    "plot": "result field * screenshot show on_pick",
    "explain": "job node * meshes",
    "write_explanation": "explanation folder *",
    "explanation_figures": "explanation *",
    "register_rule": "rule *",
    "weighted_rule": "name weight * options",
    "power_rule": "name exponent * options",
    "isodamage_rule": "name damage * options",
    "Progress.stage": "self name total *",
    "Progress.advance": "self steps *",
    "Progress.compiling": "self *",
    "Progress.compiled": "self *",
    "readers.register_reader": "read suffixes * hdf5_entry",
    "readers.build_grid": "points blocks *",
    "readers.Results": "format mesh steps fields * files warnings",
    "readers.Mesh": "grid node_ids parts *",
    "readers.Step": "time label modal *",
    "readers.Field": "name location components loaders labels order *",
}
ATTRIBUTES = {
    "Result": "mesh hotspots warnings summary frames folder",
    "Hotspot": "rank node index position life damage max_amplitude status extent extent_nodes "
    "material load_factor life_duration lives face mesh mesh_reason support_factor",
    "Explanation": "node position status material stress normal fields lives history cycles "
    "events damage_curves warnings",
}
FLAGS = {
    "run": "--output -o --threads --scheduler --no-report",
    "inspect": "--field --order --json --location",
    "init": "--output -o --field --order",
    "explain": "--node --output -o",
    "view": "--field --screenshot --hide",
    "validate": "--material --options --knee-floor --plot --json --fit --stress-per-load "
    "--torsion-ratio",
}


def named(path):
    return f"{path.parents[1].name}-{path.stem}"


@pytest.mark.parametrize("page", sorted(HERE.glob("*/manual/*.txt")), ids=named)
def test_the_manuals_examples(page, tmp_path, monkeypatch, request):
    text, names = page.read_text("utf-8"), {}
    if "screenshot" in text:
        request.getfixturevalue("opengl")
    for case in ("plate-with-hole", "bolted-boss", "shaker"):
        shutil.copytree(CASES / case, tmp_path / "cases" / case)
    shutil.copy(page.parents[1] / "jobs/plate.toml", tmp_path / "cases/plate-with-hole/job.toml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "FORMATS", list(registry.FORMATS))
    # No example reads the report, which takes most of a run's time and has tests of its own.
    monkeypatch.setitem(fepost.run.__kwdefaults__, "report", False)
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for _, *arguments in map(shlex.split, code.splitlines()):
                if arguments[0] == "run" and "--no-report" not in arguments:
                    arguments.append("--no-report")
                assert execute(arguments) == 0
        elif saved := re.match(r"# (\S+\.toml)\n", code):
            Path(saved[1]).write_text(code, "utf-8")
        else:
            tables = tomllib.loads(code)
            if path := tables.get("results", {}).get("path"):
                Path(path).touch()
            fepost.load_job({"material": plain.PLAIN, "load": plain.HISTORY, **tables})


@pytest.mark.parametrize("name", CALLS)
def test_calls_keep_their_arguments(name):
    by_position, by_keyword = (part.split() for part in CALLS[name].split("*"))
    signature = inspect.signature(attrgetter(name)(fepost))
    bound = signature.bind(*by_position, **{key: key for key in by_keyword})
    assert bound.arguments == {key: key for key in by_position + by_keyword}


def test_classes_keep_their_attributes():
    for name, attributes in ATTRIBUTES.items():
        kind = getattr(fepost, name)
        present = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
        assert set(attributes.split()) <= present, name
    assert issubclass(fepost.InputError, Exception)
    assert issubclass(fepost.FatigueWarning, Warning)
    assert isinstance(fepost.load_job(HERE / "ef6b4aa/jobs/point.toml"), fepost.Job)


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command, capsys):
    assert execute([command, "--help"]) == 0
    assert set(FLAGS[command].split()) <= set(re.findall(r"--?[a-z-]+", capsys.readouterr().out))


@pytest.mark.parametrize("folder", FOLDERS, ids=named)
def test_a_released_folder_opens_whole(folder):
    stored, mesh = (
        json.loads((folder / "summary.json").read_text()),
        pv.read(folder / "fatigue.vtu"),
    )
    result = fepost.load_result(folder)
    assert stored.items() <= result.summary.items()
    assert result.warnings == stored["warnings"]
    assert result.mesh.n_cells == mesh.n_cells
    for field in mesh.point_data:
        np.testing.assert_array_equal(result[field], mesh[field])
    assert stored["hotspots"]
    for spot, row in zip(result.hotspots, stored["hotspots"], strict=True):
        assert json.loads(json.dumps({key: getattr(spot, key) for key in row})) == row


def test_a_released_folder_is_drawn(opengl, tmp_path):
    picture = tmp_path / "life.png"
    folder = str(HERE / "ef6b4aa/folders/bar")
    assert execute(["view", folder, "--field", "life_bjorheim", "--screenshot", str(picture)]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def check_holds(new, old, tolerance, where="summary"):
    """Every key and number of `old` is in `new`. Wording may change, and warnings may be added."""
    if where in CORRECTED:
        return
    if isinstance(old, dict):
        for key in old.keys() - {"warnings", "files", "checksums"}:
            check_holds(new[key], old[key], tolerance, f"{where}.{key}")
    elif isinstance(old, list):
        for i, (new_item, old_item) in enumerate(zip(new, old, strict=True)):
            check_holds(new_item, old_item, tolerance, f"{where}[{i}]")
    elif isinstance(old, str):
        assert isinstance(new, str), where
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=tolerance), where
    else:
        assert new == old, where


@pytest.mark.parametrize("before", FOLDERS, ids=named)
def test_a_released_job_keeps_its_numbers_and_runs_into_its_old_folder(before, tmp_path):
    name, tolerance = before.name, TOLERANCE.get(before.name, 1e-6)
    after = shutil.copytree(before, tmp_path / name)
    fepost.run(before.parents[1] / "jobs" / f"{name}.toml", after, threads=1, report=False)

    old, new = (json.loads((each / "summary.json").read_text()) for each in (before, after))
    check_holds(new, old, tolerance, name)
    assert set(old["files"]) <= set(new["files"])
    old, new = (pv.read(each / "fatigue.vtu") for each in (before, after))
    for field in old.point_data:
        if field != "plane_normal":  # its sign is free, and planes of equal life tie
            np.testing.assert_allclose(new[field], old[field], tolerance, 1e-12, err_msg=field)
    old, new = ((each / "hotspots.csv").read_text().splitlines()[0] for each in (before, after))
    assert set(old.split(",")) <= set(new.split(","))
