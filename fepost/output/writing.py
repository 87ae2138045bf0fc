"""Writes a run's result folder."""

import json
import os
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import pyvista as pv

from fepost.job.tables.job import Job
from fepost.output.animation import write_series
from fepost.output.csv_tables import hotspot_table, write_csv
from fepost.output.folder import check_free, check_not_held, check_writable, staging
from fepost.output.frd import write_frd
from fepost.output.job_as_run import JOB_AS_RUN, job_text
from fepost.output.mesh_arrays import CellTypeError
from fepost.output.ownership import SUMMARY, earlier_result, listed_result, sign_summary
from fepost.output.vtkhdf import write_vtkhdf
from fepost.output.vtu import write_vtu
from fepost.output.xdmf import write_xdmf
from fepost.results.result import Result
from fepost.study import Study

ReportWriter = Callable[[Result, Study, Path], list[str]]
_FORMATS = {"vtkhdf": write_vtkhdf, "xdmf": write_xdmf, "frd": write_frd}


def check_folder(folder: Path, job: Job, *, report: bool) -> None:
    """Refuse, before the long work, a folder that the run could not write its files to."""
    check_writable(folder)
    names = [SUMMARY, "fatigue.vtu", "hotspots.csv", JOB_AS_RUN, *["report.html"] * report]
    names += [f"fatigue.{name}" for name in _FORMATS if name in job.output.formats]
    if any(os.path.lexists(folder / name) for name in names):
        check_not_held(folder, {*names, *listed_result(folder)})
        check_free(folder, names, earlier_result(folder))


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


def _worst_in_red(result: Result) -> pv.UnstructuredGrid:
    """The mesh as viewers first colour it. They paint high values red, so that is not by life."""
    mesh = result.mesh.copy(deep=False)
    used = np.nan_to_num(result["usage"]).any()
    mesh.point_data.active_scalars_name = "usage" if used else "max_amplitude"
    return mesh


def write_result(
    result: Result, study: Study, folder: Path, *, report: ReportWriter | None
) -> None:
    """Write the folder whole. What fails without harm to the numbers joins the warnings."""
    with staging(folder, inputs=study.files) as staged:
        write_vtu(_worst_in_red(result), staged / "fatigue.vtu")
        job = job_text(study.job, folder, study.files)
        (staged / JOB_AS_RUN).write_text(job, "utf-8", "backslashreplace")
        write_csv(staged / "hotspots.csv", *hotspot_table(result))
        result.warnings += _write_formats(result, study.job.output.formats, staged)
        if result.frames:
            write_series(result, staged / "damage.pvd")
        if report:
            result.warnings += report(result, study, staged / "report.html")
        result.summary["warnings"] = result.warnings
        result.summary["files"] = sorted([SUMMARY, *(p.name for p in staged.iterdir())])
        sign_summary(result.summary, staged)
        text = json.dumps(result.summary, indent=1, ensure_ascii=False, allow_nan=False)
        (staged / SUMMARY).write_text(text + "\n", "utf-8")
    result.folder = folder
