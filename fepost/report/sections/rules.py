"""The damage rules side by side; in a job for one point, also stage by stage."""

from collections.abc import Iterator
from typing import Any

from fepost.explanation.account import Table
from fepost.report.section import Bullets, Grid, Item, Note, Section, Subheading
from fepost.results.fields import INVALID, STATUS_NAMES
from fepost.results.result import Result
from fepost.results.verdict import requirements
from fepost.results.wording import number
from fepost.study import Study

_COMPARED_HOTSPOTS, _RULES_ACROSS = 3, 6


def _lives(result: Result, study: Study) -> Table:
    summary = result.summary
    rules = summary["rules"]
    lives = [rule["shortest_life"] for rule in rules.values()]
    met = "not shown" if summary["nodes"][STATUS_NAMES[INVALID]] else "met"
    columns = {"rule": list(rules), "shortest life": list(map(number, lives))}
    if summary["stress"]:
        columns["at node"] = ["-" if r["node"] is None else str(r["node"]) for r in rules.values()]
    for required in requirements(study.job.analysis):
        columns[required.label] = [met if required.met_by(life) else "NOT met" for life in lives]
    if point := summary.get("point"):
        borne = [point["rules"][name]["total_cycles"] for name in rules]
        columns["load cycles until failure"] = list(map(number, borne))
    elif len(rules) > 1:
        for spot in result.hotspots[:_COMPARED_HOTSPOTS]:
            columns[f"life at hotspot {spot.rank}"] = [number(spot.lives[name]) for name in rules]
    if any("knee_floor" in rule["options"] for rule in rules.values()):
        columns["nodes with cycles near or under the knee"] = [
            f"{rule['knee_floor_nodes']:,}" if "knee_floor" in rule["options"] else "-"
            for rule in rules.values()
        ]
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _stages(point: dict[str, Any]) -> Iterator[Grid]:
    """Each block or event, and each rule's damage after it, a few rules to a table."""
    names = list(point["rules"])
    for count, start in enumerate(range(0, len(names), _RULES_ACROSS), 1):
        some = names[start : start + _RULES_ACROSS]
        rows = [
            [stage["label"], *(number(stage[key]) for key in ("amplitude", "mean", "cycles"))]
            + [number(point["rules"][name]["damage"][i]) for name in some]
            for i, stage in enumerate(point["stages"])
        ]
        header = ["stage", "amplitude, MPa", "mean, MPa", "cycles", *some]
        yield Grid(f"stages-{count}", Table(header, rows))


def section(result: Result, study: Study) -> Section:
    summary = result.summary
    note = (
        "Lives are in duty cycles, and can be compared between rules. Damage is each rule's own "
        "variable, and cannot."
    )
    if summary["stress"] and len(summary["rules"]) > 1:
        note += " Each rule's shortest life is that of the whole mesh."
    if any("knee_floor" in rule["options"] for rule in summary["rules"].values()):
        note += (
            " Some rules' formulas break down at the S-N curve's knee, so they treat cycles near "
            "or under it as a little above it. `knee_floor` sets how far."
        )
    items: list[Item] = [Grid("rules", _lives(result, study)), Note(note)]
    if point := summary.get("point"):
        items.append(Subheading("Damage after each stage of the past and of the first duty cycle"))
        items += _stages(point)
    if left_out := summary["rules_left_out"]:
        reasons = [f"{name} {reason}." for name, reason in left_out.items()]
        items += [Subheading("Left out"), Bullets("left-out", reasons)]
    return Section("The rules side by side", items)
