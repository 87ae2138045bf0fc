"""The ways to run an assessment from Python."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.engine import cluster
from fepost.engine.runner import Execution
from fepost.engine.threads import available_threads
from fepost.errors import InputError
from fepost.explanation.node import Explanation, explain_node
from fepost.job import JobLike, load_job
from fepost.job.tables.usage import noting
from fepost.output.inputs import fingerprinting
from fepost.output.reading import load_result
from fepost.output.writing import check_folder, write_result
from fepost.progress import Progress
from fepost.results.checked import DOUBT
from fepost.results.comparison import Comparison, compared
from fepost.results.fields import point_fields
from fepost.results.point_table import point_table
from fepost.results.result import Result
from fepost.source.stored import InMemory
from fepost.study import Meshes, Study


class FatigueWarning(UserWarning):
    """What `Result.warnings` would hold, from an entry that returns only arrays.

    `check` is the id of the check that doubts.
    """

    check: str = ""


def _threads(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads is {threads}, but must be 1 or more.")
    return threads or available_threads()


def _write_report(result: Result, study: Study, path: Path) -> list[str]:
    from fepost.report.page import write_report  # slow to import

    return write_report(result, study, path)


def run(
    job: JobLike,
    output: str | os.PathLike[str] | None = None,
    *,
    meshes: Meshes | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Run a job: the path of its file, a `Job`, or a dictionary of the file's form.

    Parameters
    ----------
    output
        The folder to write to. Without it nothing is written.
    meshes
        PyVista meshes, one a step, in place of the job's `results.path`.
    threads
        By default, every core.
    scheduler
        A Dask scheduler's address, or a `distributed.Client`.
    report
        Whether `output` gets `report.html`.
    progress
        Told of each stage.
    """
    checked, threads = load_job(job), _threads(threads)
    if output is not None:
        check_folder(Path(output), checked, report=report)
    study, progress = Study.prepare(checked, meshes), progress or Progress()
    files = [*checked.origin.files, *study.files]
    with fingerprinting(files) as inputs, cluster.connected(scheduler) as client:
        result = study.run(Execution(threads, client, progress))
        result.summary["inputs"] = inputs()
    if study.source is None:
        result.summary["point"] = point_table(study.analysis)
    if output is not None:
        progress.stage("Writing")
        write_result(result, study, Path(output), report=_write_report if report else None)
    return result


def assess(
    stress: ArrayLike,
    material: Mapping[str, Any] | str | os.PathLike[str],
    load: Sequence[Mapping[str, Any]] = ({"type": "history"},),
    *,
    past: Sequence[Mapping[str, Any]] = (),
    rule: Mapping[str, Mapping[str, Any]] | None = None,
    analysis: Mapping[str, Any] | None = None,
    accept: Mapping[str, str] | None = None,
    threads: int | None = None,
) -> dict[str, np.ndarray]:
    """Arrays in, arrays out: each field by its name, with a value for each node.

    `stress` is (steps, nodes, 6) in MPa, as xx yy zz xy yz xz; or (steps, nodes) or (steps,) for
    a uniaxial stress. The other arguments are the job's tables of those names. A channel's `signal`
    may be an array. Warnings are issued as `FatigueWarning`.

    >>> curve = {"amplitude": 100, "cycles": 1e6, "slope": 5}
    >>> assess([0, 200, 0], {"sn": curve})["life"].round()
    array([1000000.])
    """
    tables = {"material": material, "load": load, "past": past, "accept": accept or {}}
    job = load_job({**tables, "rule": rule or {}, "analysis": analysis or {}})
    study = Study.prepare(job, array=InMemory.of(stress))
    with noting(study.reads):
        nodes = study.assess(Execution(_threads(threads)), screening=bool(job.analysis.screening))
        fields = point_fields(job, study.analyses, nodes, study.node_ids)
    worst = np.nan_to_num(fields["life"], nan=np.inf).argmin()
    checks = study.review(study.evidence(nodes, [int(worst)]), every=False)[1]
    doubts = {text: each.id for each in checks if each.state == DOUBT for text in each.doubts}
    for text, name in doubts.items():
        warning = FatigueWarning(text)
        warning.check = name
        warnings.warn(warning, stacklevel=2)
    return fields


def explain(job: JobLike, node: int | None = None, *, meshes: Meshes | None = None) -> Explanation:
    """Why one node has its life. `node` is its `node_id`; a job for one point needs none."""
    return explain_node(Study.prepare(load_job(job), meshes), node)


def compare(
    a: Result | str | os.PathLike[str],
    b: Result | str | os.PathLike[str],
    page: str | os.PathLike[str] | None = None,
) -> Comparison:
    """Hold the result `b` against `a`. Each is a `Result` or its folder, and ratios are b over a.

    `page` is an HTML file to write, with both pictures on one scale.
    """
    found = compared(*(each if isinstance(each, Result) else load_result(each) for each in (a, b)))
    if page is None:
        return found
    from fepost.report.comparison import write_comparison  # slow to import

    return write_comparison(found, Path(page))
