"""Writes a run's result folder."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from fepost.results.arrays import CellTypeError
from fepost.results.folder import staging
from fepost.results.result import Result
from fepost.results.series import write_series
from fepost.results.tables import hotspot_table, write_csv
from fepost.results.vtkhdf import write_vtkhdf
from fepost.results.vtu import write_vtu
from fepost.results.xdmf import write_xdmf

if TYPE_CHECKING:
    from fepost.study import Study

_FORMATS = {"vtkhdf": write_vtkhdf, "xdmf": write_xdmf}


def _earlier_files(folder: Path) -> list[str]:
    """What the last run says that it wrote here, so that none of it outlives this one."""
    try:
        names = json.loads((folder / "summary.json").read_text("utf-8"))["files"]
        return [name for name in names if name == Path(name).name and name not in ("", "..")]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _write_formats(result: Result, formats: Collection[str], folder: Path) -> list[str]:
    """Writes the formats that the job asks for besides VTU, and gives warnings."""
    warnings = []
    for name, write in _FORMATS.items():
        try:
            if name in formats:
                write(result.mesh, folder / f"fatigue.{name}")
        except CellTypeError as error:
            warnings.append(
                f"fatigue.{name} is not written: it cannot hold the mesh's {error} cells. "
                "Open fatigue.vtu, which has the same fields."
            )
    return warnings


def write_result(result: Result, study: "Study", folder: Path, report: bool) -> None:
    """What goes wrong without harm to the numbers is added to the result's warnings."""
    with staging(folder, _earlier_files(folder), study.files) as staged:
        write_vtu(result.mesh, staged / "fatigue.vtu")
        write_csv(staged / "hotspots.csv", *hotspot_table(result))
        result.warnings += _write_formats(result, study.job.output.formats, staged)
        if result.frames:
            write_series(result, staged / "damage.pvd")
        if report:
            from fepost.report.page import write_report

            result.warnings += write_report(result, study, staged / "report.html")
        result.summary["warnings"] = result.warnings
        result.summary["files"] = sorted(["summary.json", *(p.name for p in staged.iterdir())])
        text = json.dumps(result.summary, indent=1, ensure_ascii=False, allow_nan=False)
        (staged / "summary.json").write_text(text + "\n", "utf-8")
    result.folder = folder
