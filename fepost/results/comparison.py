"""Two results side by side, as data and as lines and tables of text."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fepost.results import notebook
from fepost.results.differences import file_name, input_differences, job_differences, value_text
from fepost.results.hotspots import COARSE, SINGULAR
from fepost.results.matching import Place, leaves_out, matched
from fepost.results.result import Result
from fepost.results.wording import ENDLESS, coordinates, number

Table = tuple[list[str], list[list[str]], int]
"""The header, the rows, and how many of the first columns hold text."""
_APART = 0.25  # of a part's size


@dataclass(frozen=True, repr=False)
class Comparison:
    """`summary` is what `fepost compare --json` prints. `page` is the page, if one was written."""

    a: Result
    b: Result
    summary: dict[str, Any] = field(repr=False)
    page: Path | None = None

    @property
    def ratio(self) -> float | None:
        """B's shortest life over A's; None if one is endless or 0, or their units differ."""
        return self.summary["ratio"]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    def __repr__(self) -> str:
        return "\n".join(lines(self))

    def _repr_html_(self) -> str:
        return notebook.as_html(list(lines(self)), tables(self), self.warnings)


def _unit(result: Result) -> tuple[float, str]:
    analysis = result.summary["job"]["analysis"]
    return analysis.get("duration", 1.0), analysis.get("duration_unit", "duty cycles")


def _in_unit(life: float, result: Result) -> float:
    return life * _unit(result)[0] if life < ENDLESS else ENDLESS


def _ratio(first: float | None, second: float | None) -> float | None:
    if first is None or second is None or not 0 < first < ENDLESS or second >= ENDLESS:
        return None
    return second / first


def _life_ratio(a: Result, b: Result, first: float, second: float) -> float | None:
    return _ratio(_in_unit(first, a), _in_unit(second, b)) if _unit(a)[1] == _unit(b)[1] else None


def _side(result: Result) -> dict[str, Any]:
    verdict, (duration, unit) = result.summary["verdict"], _unit(result)
    return {
        "folder": result.folder and str(result.folder),
        "title": result.summary["job"].get("title"),
        "version": result.summary["versions"]["fepost"],
        "duration": duration,
        "duration_unit": unit,
        **{key: verdict.get(key) for key in ("rule", "shortest_life", "node", "state")},
        "least_load_factor": verdict.get("least_load_factor"),
    }


def _place(result: Result, place: Place | None) -> dict[str, Any] | None:
    rims = {spot.node: spot.rim for spot in result.hotspots}
    return asdict(place) | {"rim": rims.get(place.node)} if place else None


def _pair(a: Result, b: Result, first: Place | None, second: Place | None) -> dict[str, Any]:
    entry = {"a": _place(a, first), "b": _place(b, second)}
    if not (first and second):
        return entry | {"distance": None, "ratio": None}
    distance = float(np.linalg.norm(np.subtract(first.position, second.position)))
    return entry | {"distance": distance, "ratio": _life_ratio(a, b, first.life, second.life)}


def _left_out(a: Result, b: Result) -> Iterator[str]:
    """A rim is no detail of the part, so it may well lie within the other's region."""
    for own, other, name, other_name in ((a, b, "A", "B"), (b, a, "B", "A")):
        spots = (spot for spot in own.hotspots if not spot.rim)
        if ranks := [str(spot.rank) for spot in spots if leaves_out(other, spot.position)]:
            yield (
                f"{other_name} does not assess the place of {name}'s hotspot {', '.join(ranks)}, "
                "so no gain or loss is known there, and the shortest lives may be those of "
                "different details. Give both jobs the same regions."
            )


def _doubts(a: Result, b: Result) -> Iterator[str]:
    """Why a ratio may say something else than which design lasts longer."""
    first, second = a.summary, b.summary
    if (units := (_unit(a)[1], _unit(b)[1]))[0] != units[1]:
        yield (
            f"A's life is in {units[0]} and B's in {units[1]}, so no ratio is given. Give both "
            "jobs the same `duration_unit`."
        )
    if (rules := (first["verdict"]["rule"], second["verdict"]["rule"]))[0] != rules[1]:
        yield f"A's lives are by the rule {rules[0]}, and B's by {rules[1]}. Run both with one."
    if bool(first["job"].get("past")) != bool(second["job"].get("past")):
        used = "A" if first["job"].get("past") else "B"
        yield f"{used} has a past, so what remains of its life is held against a new part's."
    if ("checks" in first) != ("checks" in second) or first["versions"]["fepost"] != second[
        "versions"
    ]["fepost"]:
        yield "The runs were made by different releases of fepost, which may itself change a life."
    if bool(first["stress"]) != bool(second["stress"]):
        yield "One run is for a single point, so no hotspots are matched."
    elif first["stress"]:
        yield from _left_out(a, b)
        boxes = np.array([a.mesh.bounds, b.mesh.bounds])
        if np.abs(np.diff(boxes, axis=0)).max() > _APART * max(a.mesh.length, b.mesh.length):
            yield (
                "The two meshes differ much in size or place, so hotspots that are matched by "
                "position may not be the same detail. Check their units of length and origins."
            )
    for name, result in (("A", a), ("B", b)):
        yield from (f"{name}: {warning}" for warning in result.warnings)


def compared(a: Result, b: Result) -> Comparison:
    lives = [each.summary["verdict"]["shortest_life"] for each in (a, b)]
    pairs = matched(a, b) if a.summary["stress"] and b.summary["stress"] else []
    hotspots = [_pair(a, b, *pair) for pair in pairs]

    def least(pair: dict[str, Any]) -> tuple[float, float]:
        sides = [(pair[key], result) for key, result in (("a", a), ("b", b)) if pair[key]]
        life = min(_in_unit(place["life"], result) for place, result in sides)
        return life, min(place["load_factor"] or ENDLESS for place, _ in sides)

    summary = {
        "a": _side(a),
        "b": _side(b),
        "ratio": _life_ratio(a, b, *lives),
        "hotspots": sorted(hotspots, key=least),
        "job": job_differences(a.summary, b.summary),
        "inputs": input_differences(a.summary, b.summary),
        "warnings": list(_doubts(a, b)),
    }
    return Comparison(a, b, summary)


def lines(found: Comparison) -> Iterator[str]:
    """The ratio, each run's own result, and what the tables leave unsaid."""
    summary = found.summary
    factors = _ratio(*(summary[side]["least_load_factor"] for side in "ab"))
    if found.ratio is not None:
        yield f"B's shortest life is {found.ratio:.3g} times A's."
    if factors is not None:
        yield f"B's least load factor is {factors:.3g} times A's."
    for name, result in (("A", found.a), ("B", found.b)):
        label = result.folder or summary[name.lower()]["title"]
        yield f"{name}{f' is {label}' if label else ''}. {notebook.headline(result.summary)}"
    if any(pair[side] and pair[side]["rim"] for pair in summary["hotspots"] for side in "ab"):
        yield (
            "A rim is no peak: the stress is higher inside the excluded region that is named, so "
            "that region's size sets its life and its ratio."
        )
    if not summary["job"]:
        yield "The two jobs say the same."
    if summary["inputs"] is None:
        yield "A run recorded no checksums, so whether the input files differ is not known."
    elif not summary["inputs"]:
        yield "Their input files are the same, byte for byte."


def _hotspots(found: Comparison) -> Table:
    def name(place: dict[str, Any] | None) -> str:
        if not place:
            return "no assessed node there"
        hotspot = f"hotspot {place['rank']}" if place["rank"] else "no hotspot"
        remark = f", {place['mesh']}" if place["mesh"] in (COARSE, SINGULAR) else ""
        remark += f", rim of '{place['rim']}'" if place["rim"] else ""
        return f"node {place['node']} ({hotspot}{remark})"

    factors = all(found.summary[side]["least_load_factor"] is not None for side in "ab")
    rows = []
    for pair in found.summary["hotspots"]:
        a, b = pair["a"], pair["b"]
        row = [", ".join(coordinates((a if a and a["rank"] else b)["position"])), name(a), name(b)]
        row += [
            number(a and _in_unit(a["life"], found.a)),
            number(b and _in_unit(b["life"], found.b)),
        ]
        row.append("-" if pair["ratio"] is None else f"{pair['ratio']:.3g}")
        row += [number(place and place["load_factor"]) for place in (a, b) if factors]
        rows.append([*row, number(pair["distance"])])
    header = ["at", "A", "B", f"life of A, {_unit(found.a)[1]}", f"life of B, {_unit(found.b)[1]}"]
    return [*header, "B / A", *["factor of A", "factor of B"] * factors, "apart"], rows, 3


def _file_text(entry: dict[str, Any] | None) -> str:
    if not entry:
        return "not read"
    name = file_name(entry["path"])
    return f"{name}: {entry['bytes']:,} bytes, {entry['sha256'][:12]}" if entry["sha256"] else name


def tables(found: Comparison) -> dict[str, Table]:
    """By heading. Those without rows are left out."""
    keys = [
        [row["key"], value_text(row["a"]), value_text(row["b"])] for row in found.summary["job"]
    ]
    files = [[_file_text(row["a"]), _file_text(row["b"])] for row in found.summary["inputs"] or []]
    every = {
        "Hotspots, matched by position": _hotspots(found),
        "What differs in the jobs": (["key", "A", "B"], keys, 3),
        "Input files that differ, by size and the start of their SHA-256": (
            ["A", "B"],
            files,
            2,
        ),
    }
    return {heading: table for heading, table in every.items() if table[1]}
