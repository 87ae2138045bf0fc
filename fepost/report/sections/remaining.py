"""After a past: what each rule finds used and left at the worst hotspots, and their course."""

from fepost.explanation.account import Table
from fepost.explanation.course import MOST_HOTSPOTS, course_chart
from fepost.explanation.node import fields_at
from fepost.report.section import Chart, Grid, Item, Note, Section
from fepost.results.fields import field_name
from fepost.results.remaining import share_text
from fepost.results.result import Result
from fepost.results.wording import ENDLESS, number
from fepost.study import Study


def section(result: Result, study: Study) -> Section | None:
    if "life_used" not in result.mesh.point_data or not result.hotspots:
        return None
    analysis, spots = study.job.analysis, result.hotspots[:MOST_HOTSPOTS]
    unit, header = analysis.duration_unit or "duty cycles", ["rule"]
    rows = [[name] for name in result.summary["rules"]]
    for spot in spots:
        where, fields = f"hotspot {spot.rank}: " * bool(study.source), fields_at(result, spot.index)
        header += [f"{where}used", f"{where}remains, {unit}"]
        for row in rows:
            used, life = (
                fields.get(field_name("life_used", row[0]), fields["life_used"]),
                spot.lives[row[0]],
            )
            left = life * (analysis.duration or 1.0) if life < ENDLESS else life
            row += [share_text(used), number(left)]
    note = (
        "What is used is the share of a new part's life that the past has taken, and can be "
        "compared between rules. The chart shows each rule's own measure of damage, which cannot."
    )
    note += " A shaded band runs from the earliest failure by any rule to the latest." * (
        len(rows) > 1
    )
    items: list[Item] = [Grid("remaining", Table(header, rows))]
    if spots[0].status != "static failure":
        items.append(
            Chart("Chart: damage through the past and on to failure", course_chart(study, result))
        )
    return Section("Remaining life", [*items, Note(note)])
