"""No command removes or replaces a file that fepost did not write, whatever its name."""

import io
import json
import os
import random
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from PIL import Image

import fepost
from fepost.cli import execute

RELEASED = Path(__file__).parents[1] / "released" / "ef6b4aa"
BAR, POINT = (str(RELEASED / "jobs" / name) for name in ("bar.toml", "point.toml"))
OWN_TESTS = ["tests.csv", "--material", "steel.toml"]
COMMANDS = {
    "run": (["run", BAR, "--no-report", "--threads", "1", "-o", "out"], 12),
    "explain": (["explain", POINT, "-o", "out"], 4),
    "init": (["init", str(RELEASED / "jobs" / "bar.h5"), "-o", "out/job.toml"], 4),
    "validate": (["validate", *OWN_TESTS, "--plot", "out/plot.png"], 2),
    "view": (["view", str(RELEASED / "folders" / "bar"), "--screenshot", "out/life.png"], 2),
}
OTHERS = ["notes.txt", "data/a.csv", "damage-frames/mine.vtu", "report.html", "fatigue.bak"]


def picture(shade):
    Image.new("L", (2, 2), shade).save(stream := io.BytesIO(), "png")
    return stream.getvalue()


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """Charts are not drawn, which would take most of the time."""

    def savefig(_, target, **__):
        (target.write_bytes if isinstance(target, Path) else target.write)(picture(0))

    monkeypatch.setattr(Figure, "savefig", savefig)
    monkeypatch.chdir(tmp_path)
    Path("steel.toml").write_text("[sn]\namplitude = 100\ncycles = 1e6\nslope = 5\n")
    Path("tests.csv").write_text("test,amplitude,cycles\nA,200,15625\nA,100,500000\n")


def state(folder="out"):
    return {
        path.relative_to(folder).as_posix(): os.readlink(path)
        if path.is_symlink()
        else path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_symlink() or path.is_file()
    }


def plant(name, rng):
    """Puts something of another's at that name, and gives the name of the file that it made."""
    path = Path("out", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    own = path.read_bytes() if path.exists() else b""
    path.unlink(missing_ok=True)
    kind = rng.choice(["plain", "edited", "folder", "link"])
    if kind == "folder":
        path.mkdir()
        path = path / "inside.txt"
    if kind == "link":
        path.symlink_to("../steel.toml" if rng.random() < 0.5 else "nowhere")
    elif name == "summary.json":
        listed = {"files": [*OTHERS, "data", "..", "../steel.toml"]}
        path.write_text(json.dumps(json.loads(own if kind == "edited" and own else "{}") | listed))
    else:
        path.write_bytes(own + b"mine" if kind == "edited" else picture(200))
    return path.relative_to("out").as_posix()


@pytest.mark.parametrize("name", COMMANDS)
def test_among_the_files_of_others(name, request, capsys):
    if name == "view":
        request.getfixturevalue("opengl")
    (command, trials), rng = COMMANDS[name], random.Random(7)
    assert execute(command) == 0
    own = sorted(state())
    Path("out").rename("first")
    for trial in range(trials):
        shutil.rmtree("out", ignore_errors=True)
        if name != "init" and (trial == 0 or rng.random() < 0.6):
            shutil.copytree("first", "out")
        clashes = rng.sample(own, min(rng.randint(1, 3), len(own))) if trial % 4 else []
        planted = [plant(each, rng) for each in [*rng.sample(OTHERS, 3), *clashes]]
        before, _ = state(), capsys.readouterr()
        status, after = execute(command), state()
        assert {each: after.get(each) for each in planted} == {e: before[e] for e in planted}
        assert sorted(os.listdir()) == ["first", "out", "steel.toml", "tests.csv"]
        if clashes:
            assert (status, after) == (2, before)
            assert capsys.readouterr().err.count("Error: ") == 1
        else:
            assert (status, set(after)) == (0, {*own, *planted})


def test_another_tools_summary_is_no_list_of_what_to_delete():
    Path("out/data").mkdir(parents=True)
    Path("out/data/a.csv").write_text("1")
    Path("out/summary.json").write_text('{"tool": "rig export", "files": ["data"]}')
    before = state()
    with pytest.raises(fepost.InputError, match=r"summary\.json would be replaced"):
        fepost.run(POINT, "out", report=False)
    assert state() == before


@pytest.mark.parametrize("by_release", [True, False])
def test_a_run_that_writes_less_removes_only_its_own(by_release):
    if by_release:
        shutil.copytree(RELEASED / "folders" / "bar", "out")
    else:
        fepost.run(BAR, "out", threads=1, report=False)
    mine = ["damage-frames/damage-001.vtu", "damage-frames/notes.txt", "fatigue.h5", "report.html"]
    for name in mine:
        Path("out", name).write_text("mine")
    fepost.run(POINT, "out", report=False)
    assert set(state()) == {*mine, "fatigue.vtu", "hotspots.csv", "job-as-run.toml", "summary.json"}


def test_explain_into_a_folder_of_the_first_release():
    shutil.copytree(RELEASED / "folders" / "node", "out")
    assert execute(COMMANDS["explain"][0]) == 0
    shutil.rmtree("out")
    shutil.copytree(RELEASED / "folders" / "node", "out")
    Path("out/matrix.png").write_bytes(picture(9))
    assert execute(COMMANDS["explain"][0]) == 2


def test_a_signed_picture_is_still_a_picture():
    fepost.write_explanation(fepost.explain(POINT), "out")
    with Image.open("out/damage.png") as image:
        image.verify()
