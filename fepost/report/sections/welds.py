"""The welds: one ranked table, one picture, and charts of the worst few toes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from fepost.explanation.account import Table
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.standard_keys import IIW
from fepost.report import seam_picture, weld_charts
from fepost.report.section import Chart, Grid, Item, Note, Section
from fepost.results.hotspots import RESOLVED
from fepost.results.result import Result
from fepost.results.verdict import requirements
from fepost.results.wording import ENDLESS, number
from fepost.study import Study
from fepost.welds import wording

_CHARTED, _MOST_ROWS, _MOST_NAMES = 3, 300, 12
_HEADER = ["rank", "weld", "class", "method", "mesh", "plate, mm", "shortest life", "at node"]
_HEADER += ["hot-spot range, MPa", "shear range, MPa"]
Entry = dict[str, Any]


def _ranked(entries: list[Entry]) -> list[list[int]]:
    """The toes of each seam, or a given toe alone; the worst first in both."""

    def badness(toe: int) -> tuple[float, float]:
        life = entries[toe]["shortest_life"]
        return -1.0 if life is None else life, -(entries[toe]["max_range"] or 0.0)

    rows = defaultdict(list)
    for toe in sorted(range(len(entries)), key=badness):
        rows[entries[toe]["seam"] or toe].append(toe)
    return list(rows.values())


def _class(material: MaterialTable) -> str:
    if not material.sn or not material.sn.standard:
        return "own curve"
    standard = "FAT" if material.sn.standard == IIW else material.sn.standard
    return f"{standard} {material.sn.category}"


def _row(rank: int, toes: list[Entry], material: MaterialTable) -> list[str]:
    worst = toes[0]
    life = "invalid stress" if worst["shortest_life"] is None else number(worst["shortest_life"])
    mesh = next((toe["mesh"] for toe in toes if toe["mesh"] != RESOLVED), RESOLVED)
    texts = [str(rank), worst["name"], _class(material), worst["method"], mesh]
    figures = [
        number(worst["thickness"]),
        life + " *" * worst["by_interaction"],
        str(worst["node"]),
    ]
    return [*texts, *figures, number(worst["max_range"]), number(worst["shear_range"])]


def _notes(entries: list[Entry], rows: int) -> str:
    text = (
        "Lives are in duty cycles, by the first rule, and ranges are those of the largest cycle at "
        "that node. They are for cracks from the toe: the hot-spot stress says nothing of cracks "
        "from the root."
    )
    if any(each["seam"] for each in entries):
        text += (
            " A seam that was found is named by its middle, in mm, and listed by its worst toe, "
            f"which has a letter. summary.json has all {len(entries):,} toes."
        )
    if any(each["by_interaction"] for each in entries):
        text += " A life marked * is that of normal stress and shear together."
    if any(each["thickness_factor"] > 1 for each in entries):
        text += " The ranges of found toes include the standard's factor for a thick plate."
    return text + f" These are the first {_MOST_ROWS} of {rows:,}." * (rows > _MOST_ROWS)


def _left_out(seams: list[Entry]) -> Iterator[str]:
    def named(seam: Entry) -> str:
        return seam["name"] + (" (a part of it)" if seam["assessed"] else "")

    left = [seam for seam in seams if seam["assessed"] < 1]
    for corners, words in (
        (False, "Seams of the mesh that are not assessed"),
        (True, "Lengthwise corners, which are taken as bent and not assessed as welds"),
    ):
        if names := [named(seam) for seam in left if (seam["kind"] == "corner") == corners]:
            more = f", and {len(names) - _MOST_ROWS:,} more" * (len(names) > _MOST_ROWS)
            yield f"{words}: {', '.join(names[:_MOST_ROWS])}{more}."


def _methods(study: Study) -> Iterator[str]:
    """One sentence for all that is read alike. A plate's edge is not read as its table says."""
    job, alike = study.job, defaultdict[str, list[str]](list)
    for which, table in enumerate(job.weld, 1):
        counts = wording.counted_stress(table, table.material_table(which, job.material))
        toes = defaultdict(list)
        for weld in study.welds:
            if weld.number == which:
                own = weld.table.model_copy(update={"thickness": table.thickness})
                toes[wording.method(own)].append(weld.name)
        for how, names in toes.items():
            whose = names if len(toes) > 1 else [table.label(which)]
            alike[f"is {how}. What counts is {counts}."] += whose
    for words, names in alike.items():
        more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        where = f" at {', '.join(names[:_MOST_NAMES])}{more}" * (len(alike) > 1)
        yield f"The hot-spot stress{where} {words}"


def _required(study: Study) -> float | None:
    return max((each.life for each in requirements(study.job.analysis)), default=None)


def _charts(result: Result, study: Study, toe: int) -> Iterator[Item]:
    weld, entry = study.welds.toes[toe], result.summary["welds"][toe]
    place = int((study.node_ids[study.welds.nodes[toe]] == entry["node"]).any(axis=0).argmax())
    chart = weld_charts.figure(weld, entry["along"], place, _required(study))
    yield Chart(f"The life and the read-out points of {weld.name}", chart)
    if (zone := entry["notch_zone_nodes"]) and len(study.analyses) > len(study.job.weld):
        yield Note(
            f"{zone:,} other nodes within {weld.zone_radius * weld.mm:g} mm of the toe are not "
            "assessed: the weld's curve allows for the peak of stress that they hold."
        )


def section(result: Result, study: Study) -> Section | None:
    if not study.welds:
        return None
    entries, job = result.summary["welds"], study.job
    ranked, materials = _ranked(entries), job.material_tables
    rows = [
        _row(
            rank,
            [entries[toe] for toe in toes],
            materials[len(job.region) + entries[toes[0]]["weld"]],
        )
        for rank, toes in enumerate(ranked[:_MOST_ROWS], 1)
    ]
    items: list[Item] = [
        Grid("welds", Table(_HEADER, rows, text_columns=5)),
        Note(_notes(entries, len(ranked))),
    ]
    items += [*_left_out(result.summary["seams"]), *map(Note, _methods(study))]
    if max(len(ranked), len(study.welds.seams)) > 1:
        shown = [
            seam_picture.Ranked(
                [study.welds.toes[toe] for toe in toes],
                ENDLESS if (life := entries[toes[0]]["shortest_life"]) is None else life,
                np.array(entries[toes[0]]["position"]),
            )
            for toes in ranked
        ]
        picture = seam_picture.figure(study.welds, shown, _required(study))
        items.append(Chart("The seams on the part, coloured by life", picture))
    for toes in ranked[:_CHARTED]:
        items += _charts(result, study, toes[0])
    return Section("Welds", items)
