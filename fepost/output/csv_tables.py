"""Writes CSV files that a spreadsheet opens safely."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from fepost.results.fields import field_name
from fepost.results.result import Result


def _cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def hotspot_table(result: Result) -> tuple[list[str], list[list[object]]]:
    """The header and the rows of `hotspots.csv`."""
    plain = ["life", "damage", "max_amplitude", "extent", "extent_nodes", "status", "material"]
    optional = "life_duration", "load_factor", "face", "support_factor", "temperature_factor"
    plain += [name for name in optional if name in result.mesh.point_data]
    plain += ["mesh", "mesh_reason"] * any(spot.mesh for spot in result.hotspots)
    plain += ["life_used"] * ("life_used" in result.mesh.point_data)
    plain += ["rim"] * any(spot.rim for spot in result.hotspots)
    rules = list(result.summary["rules"]) if len(result.summary["rules"]) > 1 else []
    header = ["rank", "node", "x", "y", "z", *plain, *(field_name("life", rule) for rule in rules)]
    rows: list[list[object]] = [
        [
            spot.rank,
            spot.node,
            *spot.position,
            *(getattr(spot, name) for name in plain),
            *(spot.lives[rule] for rule in rules),
        ]
        for spot in result.hotspots
    ]
    return header, rows
