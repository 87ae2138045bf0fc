"""The second opinions as a table of texts, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from fepost.job.tables.job import Job
from fepost.results.ranking import LOAD_FACTOR, ranked_by
from fepost.results.verdict import Summary, passes, requirements
from fepost.results.wording import ENDLESS, number

HEADING = "What would change the answer"

Row = Mapping[str, Any]


def _own_row(summary: Summary) -> Row:
    verdict = summary["verdict"]
    row = {"change": "the job as it is", "warns": False, "life": verdict["shortest_life"]}
    if ranked_by(summary) != LOAD_FACTOR:
        return row | {"node": verdict["node"]}
    return row | {
        "node": summary["rules"][verdict["rule"]]["node"],
        "load_factor": verdict["least_load_factor"],
        "load_factor_node": verdict["least_load_factor_node"],
    }


def _change(row: Row, own: Row) -> float:
    """The larger share by which the life or the load factor differs."""
    keys = [key for key in ("life", "load_factor") if key in row and key in own]
    return max(abs(row[key] / own[key] - 1) for key in keys)


def opinion_table(
    summary: Summary, job: Job, *, least_change: float = 0.0
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, the job's own life first. The first two columns hold text.

    Rows that do not warn, and change the result by less than the share `least_change`, are left
    out.
    """
    analysis, own = job.analysis, _own_row(summary)

    def cells(each: Row) -> dict[str, str]:
        life, factor = each["life"], each.get("load_factor")
        row, finite = {"with": each["change"], "": "warning" * each["warns"]}, life < ENDLESS
        if "load_factor" in own:
            row["load factor"] = number(factor)
        row["life, duty cycles"] = number(life)
        if analysis.duration:
            in_unit = life * analysis.duration if finite else life
            row[f"life in {analysis.duration_unit}"] = number(in_unit)
        if "load_factor" not in own:
            both = finite and own["life"] < ENDLESS
            row["times as long"] = f"{life / own['life']:.2g}" if both else "-"
        if summary["stress"]:
            row["at node"] = str(each.get("load_factor_node", each["node"] if finite else "-"))
        if requirements(analysis):
            met = "not shown" if summary["nodes"]["invalid stress"] else "met"
            heading = "required factor" if analysis.required_factor else "required life"
            row[heading] = met if passes(analysis, life, factor) else "NOT met"
        return row

    opinions = summary["second_opinions"]
    shown = [each for each in opinions if each["warns"] or _change(each, own) >= least_change]
    rows = [cells(each) for each in (own, *shown)]
    return (list(rows[0]), [list(row.values()) for row in rows]) if shown else ([], [])
