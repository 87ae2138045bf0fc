"""The second opinions as a table of texts, for the terminal and the report."""

from typing import Any

from fepost.job.tables.job import Job
from fepost.results.verdict import Summary, requirements
from fepost.results.wording import ENDLESS, number

HEADING = "What would change the answer"


def opinion_table(
    summary: Summary, job: Job, *, least_change: float = 0.0
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, the job's own life first. The first two columns hold text.

    Rows that do not warn, and change life by less than the share `least_change`, are left out.
    """
    verdict, analysis, required = summary["verdict"], job.analysis, requirements(job.analysis)
    own = verdict["shortest_life"]

    def cells(change: str, remark: str, life: float, node: Any) -> dict[str, str]:
        finite = life < ENDLESS
        row = {"with": change, "": remark, "life, duty cycles": number(life)}
        if analysis.duration:
            in_unit = life * analysis.duration if finite else life
            row[f"life in {analysis.duration_unit}"] = number(in_unit)
        row["times as long"] = f"{life / own:.2g}" if finite and own < ENDLESS else "-"
        if summary["stress"]:
            row["at node"] = str(node) if finite else "-"
        if required:
            met = "not shown" if summary["nodes"]["invalid stress"] else "met"
            row["required life"] = met if all(r.met_by(life) for r in required) else "NOT met"
        return row

    rows = [
        cells(each["change"], "warning" if each["warns"] else "", each["life"], each["node"])
        for each in summary["second_opinions"]
        if each["warns"] or abs(each["life"] / own - 1) >= least_change
    ]
    if not rows:
        return [], []
    rows.insert(0, cells("the job as it is", "", own, verdict["node"]))
    return list(rows[0]), [list(row.values()) for row in rows]
