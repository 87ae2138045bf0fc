"""The table of hotspots."""

from typing import Any

from fepost.explanation.account import Table
from fepost.output.csv_tables import hotspot_table
from fepost.report.section import Grid, Note, Section
from fepost.results.ranking import LOAD_FACTOR, ranked_by
from fepost.results.remaining import share_text
from fepost.results.result import Result
from fepost.results.verdict import target_text
from fepost.results.wording import coordinates, number
from fepost.study import Study

_MOST_LISTED = 100
# The columns of hotspots.csv that are shown, where it has them. Those before x hold text.
_TITLES = {
    "rank": "rank",
    "node": "node",
    "status": "status",
    "material": "material",
    "face": "face",
    "mesh": "mesh",
    "rim": "only the rim of",
    "x": "x",
    "y": "y",
    "z": "z",
    "life": "life, duty cycles",
    "life_duration": "life, {duration_unit}",
    "life_used": "used by the past",
    "damage": "damage",
    "load_factor": "load factor",
    "max_amplitude": "amplitude, MPa",
    "max_range": "range, MPa",
    "strain_amplitude": "strain amplitude",
    "rms_stress": "RMS stress, MPa",
    "support_factor": "support factor",
    "temperature_factor": "temperature factor",
    "extent": "extent",
    "extent_nodes": "extent, nodes",
}


def _text(value: Any) -> str:
    return number(value) if value is None or isinstance(value, float) else str(value)


def _table(result: Result) -> Table:
    header, rows = hotspot_table(result)
    if "welds" in result.summary:  # whose classes are in ranges
        header, ranges = [*header, "max_range"], (2 * s.max_amplitude for s in result.hotspots)
        rows = [[*row, size] for row, size in zip(rows, ranges, strict=True)]
    keys = [key for key in _TITLES if key in header]
    if all(spot.material == "material" for spot in result.hotspots):  # the job names none
        keys.remove("material")

    def texts(row: list[Any]) -> list[str]:
        values = dict(zip(header, row, strict=True))
        values.update(zip("xyz", coordinates([values[axis] for axis in "xyz"]), strict=True))
        values["life_used"] = share_text(values.get("life_used"))
        return [_text(values[key]) for key in keys]

    return Table(
        [_TITLES[key].format_map(result.summary["job"]["analysis"]) for key in keys],
        [texts(row) for row in rows[:_MOST_LISTED]],
        text_columns=keys.index("x"),
    )


def section(result: Result, study: Study) -> Section | None:
    if not study.source:
        return None
    rule, count = result.summary["verdict"]["rule"], len(result.hotspots)
    if not count:
        none = f"There are none: no node takes damage from the duty cycle by the rule {rule}."
        return Section("Hotspots", [none])
    period = "the service life" if study.job.analysis.service_repeats != 1 else "one duty cycle"
    note = (
        f"By the rule {rule}, with its damage after {period}. The amplitude is that of the "
        "largest cycle, corrected for mean stress. Positions and extents are in the mesh's unit."
    )
    if ranked_by(result.summary) == LOAD_FACTOR:
        note = f"Ranked by the load factor for {target_text(study.job.analysis)}. {note}"
    if any(spot.rim for spot in result.hotspots):
        note += " A rim is no peak: the stress is higher inside that excluded region."
    if count > _MOST_LISTED:
        note += f" These are the first {_MOST_LISTED} of the {count} in hotspots.csv."
    return Section("Hotspots", [Grid("hotspots", _table(result)), Note(note)])
