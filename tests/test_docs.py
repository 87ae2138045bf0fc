"""The examples in the manual, page by page and in order.

A `python` block is run, and an `sh` block's commands. A `toml` block that starts with a file's name
is saved as that; any other must be a valid part of a job.
"""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import plain
import pytest

import fepost
from fepost.cli import execute
from fepost.readers import registry
from fepost.validation.experiments import read_experiments
from fepost.validation.scoreboard import scoreboard

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("docs/*.md"))
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def check_part_of_a_job(text):
    tables = tomllib.loads(text)
    if path := tables.get("results", {}).get("path"):
        Path(path).touch()
    fepost.load_job({"material": plain.PLAIN, "load": plain.HISTORY, **tables})


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, request):
    text, names = page.read_text("utf-8"), {}
    if "screenshot" in text:
        request.getfixturevalue("opengl")
    for case in ("plate-with-hole", "arm", "bolted-boss", "pump-body", "shaker"):
        shutil.copytree(ROOT / "cases" / case, tmp_path / "cases" / case)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "FORMATS", list(registry.FORMATS))
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for program, *arguments in map(shlex.split, code.splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                elif program == "ccx":
                    Path(f"{arguments[0]}.frd").unlink()
                    solver = request.getfixturevalue("program")(program)
                    subprocess.run([solver, *arguments], check=True, capture_output=True)
                else:
                    assert (program, execute(arguments)) == ("fepost", 0)
        elif saved := re.match(r"# (\S+\.toml)\n", code):
            Path(saved[1]).write_text(code, "utf-8")
        else:
            check_part_of_a_job(code)


def test_every_public_name_is_listed():
    listed = (ROOT / "docs" / "python.md").read_text("utf-8").split("## The names")[1]
    for name in fepost.__all__:
        assert getattr(fepost, name).__name__ == name
        assert re.search(rf"`{name}\b", listed), name


def test_the_printed_scores_are_the_computed_ones():
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    for rule, score in scoreboard(read_experiments())["rules"].items():
        if score["tests"]:
            row = "{tests} | {within_factor_2} | {unsafe_beyond_factor_2} | {rms_factor:.2f}"
            assert f"| `{rule}` | {row.format(**score)} |" in page


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [each.lower().replace(" ", "-") for each in headings], anchor


@pytest.mark.parametrize("function", [fepost.assess, fepost.count_cycles])
def test_docstring_examples(function):
    failed, tried = doctest.testmod(inspect.getmodule(function))
    assert (failed, tried > 0) == (0, True)
