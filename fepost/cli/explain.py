"""`fepost explain`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def explain(
    job: Path,
    /,
    *,
    node: int | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
) -> None:
    """Show why one node has its life: its history, cycles and damage, as tables and charts.

    Parameters
    ----------
    job
        The job file.
    node
        The node's number, as in hotspots.csv. A job for one point needs none.
    output
        The folder for the files; by default JOB-node-ID beside the job.
    """
    from fepost.job import load_job

    checked = load_job(job)

    from fepost import api
    from fepost.cli import terminal
    from fepost.explanation import account
    from fepost.explanation.files import write_explanation

    found = api.explain(checked, node)
    folder = output or job.with_name(f"{job.stem}-node-{found.node}")
    write_explanation(found, folder)
    for i, line in enumerate(account.lines(found)):
        terminal.say(line, None if i else "bold")
    for table in (
        account.rule_table,
        account.event_table,
        account.channel_table,
        account.cycle_table,
    ):
        if (made := table(found)).rows or table is not account.channel_table:
            terminal.table(*made)
    terminal.warn(found.warnings)
    terminal.say(f"Tables and charts are in {folder}")
