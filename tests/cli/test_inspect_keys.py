"""The manual lists the keys of `fepost inspect --json`, and no others."""

import json
import re
from pathlib import Path

import pyvista as pv

from fepost.cli import execute

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_the_keys(capsys, tmp_path):
    section = (ROOT / "docs/outputs.md").read_text("utf-8").split("`inspect --json`\n")[1]
    listed = {}
    for keys, holds in re.findall(r"^\| (`.*?) \| (.*) \|$", section.split("\n#")[0], re.M):
        for key in re.findall(r"`(\w+)`", keys):
            listed[key] = set(re.findall(r"`(\w+)`", holds))
    shell = pv.read(ROOT / "cases/shell-strip/bent.vtu")
    shell.cell_data["thickness"] = 2.0
    del shell.point_data["S_bottom"]
    shell.save(tmp_path / "shell.vtu")
    seen, nested = set(), set()
    for path in ROOT / "cases/arm/A.frd", tmp_path / "shell.vtu":
        assert execute(["inspect", str(path), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        seen |= set(found)
        for key, value in found.items():
            if isinstance(value, list) and value and isinstance(value[0], dict):
                assert set(value[0]) == listed[key]
                nested.add(key)
    assert seen == set(listed)
    assert nested == {"thickness", "steps", "point_fields"}
