"""`fepost run`."""

import json as json_module
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from fepost.results.wording import coordinates, number

if TYPE_CHECKING:
    from fepost.job import Job
    from fepost.results.result import Result

_STAGES_ACROSS = 4  # more stages than this go down the page
_NOT_MET = {
    "failed": "the part fails",
    "doubtful": "a check is left in doubt",
    "open": "the job requires no life, so none is met",
}


def run(
    job: Path,
    /,
    *,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    threads: int | None = None,
    scheduler: str | None = None,
    no_report: bool = False,
    json: bool = False,
    strict: bool = False,
) -> int:
    """Assess a job, and write its fields, hotspots and report.

    Parameters
    ----------
    job
        The job file.
    output
        The result folder; by default JOB-results beside the job.
    threads
        By default, one for each core.
    scheduler
        The address of a Dask scheduler to spread the work over.
    no_report
        Leave out report.html.
    json
        Print summary.json instead of the verdict and tables. Warnings still go to standard error.
    strict
        Exit with status 1 unless a required life is met and nothing is left in doubt.
    """
    from fepost.job import load_job
    from fepost.view.offscreen import standing_by

    checked = load_job(job)
    folder = output or job.with_name(f"{job.stem}-results")
    with ExitStack() as stack:
        if checked.results and not no_report:
            stack.enter_context(standing_by())  # it loads while this process imports the engine

        from fepost import api
        from fepost.cli import terminal

        bar = stack.enter_context(terminal.ProgressBar())
        result = api.run(
            checked,
            folder,
            threads=threads,
            scheduler=scheduler,
            report=not no_report,
            progress=bar,
        )
    if json:
        print(json_module.dumps(result.summary, indent=1, allow_nan=False))
        terminal.warn(result.warnings)
    else:
        _show(result, checked)
    if strict and (state := result.summary["verdict"]["state"]) != "met":
        terminal.console(stderr=True).print(f"--strict: {_NOT_MET[state]}.", soft_wrap=True)
        return 1
    return 0


def _show(result: "Result", checked: "Job") -> None:
    from fepost.cli import terminal
    from fepost.results.verdict import verdict_lines

    for line in verdict_lines(result.summary, checked):
        terminal.say(line, "bold")
    if "point" in result.summary:
        _show_point(result.summary["point"])
    else:
        _show_mesh(result)
    _show_opinions(result, checked)
    for name, reason in result.summary["rules_left_out"].items():
        terminal.say(f"Left out: {name} {reason}.")
    _show_checks(result)
    terminal.say(f"Results are in {result.folder}")


def _show_checks(result: "Result") -> None:
    from fepost.checks import all_checks
    from fepost.cli import terminal
    from fepost.results.checked import DOUBT, in_state, with_ids

    for each in result.summary["checks"]:
        for note in each["notes"]:
            terminal.say(f"Note: {note}")
    terminal.warn(with_ids(result.warnings, result.summary))
    doubted = [each["id"] for each in in_state(result.summary, DOUBT)]
    doubted = [name for name in doubted if all_checks()[name].acceptable]
    if doubted and result.summary["verdict"]["state"] == "doubtful":
        terminal.say(
            "If you have looked into a doubt and can answer for it, write its id and your reason "
            f'under [accept] in the job: {doubted[0]} = "..."'
        )


def _show_opinions(result: "Result", job: "Job") -> None:
    from fepost.cli import terminal
    from fepost.results.opinion_table import HEADING, opinion_table

    header, rows = opinion_table(result.summary, job, least_change=0.01)
    if rows:
        terminal.say(HEADING, "bold")
        terminal.table(header, rows, text_columns=2)


def _show_mesh(result: "Result") -> None:
    from fepost.cli.terminal import say, table
    from fepost.results.ranking import LOAD_FACTOR, ranked_by

    columns = {"life": "life", "damage": "damage", "max_amplitude": "amplitude\nMPa"}
    analysis = result.summary["job"]["analysis"]
    if "duration" in analysis:
        columns["life_duration"] = f"life\n{analysis['duration_unit']}"
    if ranked_by(result.summary) == LOAD_FACTOR:
        columns = {"load_factor": "load\nfactor", **columns}
        del columns["damage"]
    elif "target_life" in analysis:
        columns["load_factor"] = "load\nfactor"
    if "temperature_factor" in result.mesh.point_data:
        columns["temperature_factor"] = "temp.\nfactor"
    words = [
        key for key in ("face", "mesh", "rim") if any(getattr(s, key) for s in result.hotspots)
    ]
    if result.hotspots:
        table(
            ["", "node", "x", "y", "z", *words, *columns.values(), "extent\nnodes"],
            (
                [str(spot.rank), str(spot.node), *coordinates(spot.position)]
                + [getattr(spot, key) or "-" for key in words]
                + [number(getattr(spot, name)) for name in columns]
                + [str(spot.extent_nodes)]
                for spot in result.hotspots
            ),
        )
    if any(spot.rim for spot in result.hotspots):
        say("A rim is no peak: the stress is higher inside the excluded region that is named.")
    if len(rules := result.summary["rules"]) > 1:
        rows = (
            [name, number(own["shortest_life"]), "-" if own["node"] is None else str(own["node"])]
            for name, own in rules.items()
        )
        table(["rule", "shortest life", "at node"], rows, text_columns=1)


def _show_point(point: dict[str, Any]) -> None:
    from fepost.cli.terminal import table

    stages, rules = point["stages"], point["rules"]
    across = len(stages) <= max(_STAGES_ACROSS, len(rules))
    columns = ("amplitude", "mean", "cycles")
    table(
        ["stage", "amplitude MPa", "mean MPa", "cycles", *([] if across else rules)],
        (
            [f"{i + 1}. {stage['label']}", *(number(stage[key]) for key in columns)]
            + [number(own["damage"][i]) for own in rules.values() if not across]
            for i, stage in enumerate(stages)
        ),
        text_columns=1,
    )
    shown = range(len(stages) if across else 0)
    table(
        [
            "rule",
            *(f"damage\nafter {i + 1}" for i in shown),
            "life in\nduty cycles",
            "total\ncycles",
        ],
        (
            [name, *map(number, [*own["damage"][: len(shown)], own["life"], own["total_cycles"]])]
            for name, own in rules.items()
        ),
        text_columns=1,
    )
