"""Writes a run's result folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from fepost.results.folder import staging
from fepost.results.result import Result
from fepost.results.tables import hotspot_table, write_csv
from fepost.results.vtu import write_vtu

if TYPE_CHECKING:
    from fepost.study import Study


def _earlier_files(folder: Path) -> list[str]:
    """What the last run says that it wrote here, so that none of it outlives this one."""
    try:
        names = json.loads((folder / "summary.json").read_text("utf-8"))["files"]
        return [name for name in names if name == Path(name).name and name not in ("", "..")]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def write_result(result: Result, study: "Study", folder: Path, report: bool) -> None:
    with staging(folder, _earlier_files(folder), study.files) as staged:
        write_vtu(result.mesh, staged / "fatigue.vtu")
        write_csv(staged / "hotspots.csv", *hotspot_table(result))
        result.summary["files"] = sorted(["summary.json", *(p.name for p in staged.iterdir())])
        text = json.dumps(result.summary, indent=1, ensure_ascii=False, allow_nan=False)
        (staged / "summary.json").write_text(text + "\n", "utf-8")
    result.folder = folder
