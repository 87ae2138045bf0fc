"""A result of any release in a line and a table, for a prompt and for a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from fepost.results.hotspots import Hotspot
from fepost.results.wording import ENDLESS, coordinates, in_unit, number

Table = tuple[Sequence[str], Sequence[Sequence[str]], int]
"""The header, the rows, and how many of the first columns hold text."""
MOST_ROWS = 10
_STATES = {
    "met": ("The required life is met.", "#1a7f37"),
    "failed": ("The part fails what the job requires.", "#c9281c"),
    "doubtful": ("The verdict is in doubt: read the warnings.", "#d98a00"),
    "open": ("No life is required.", "#57606a"),
}


def headline(summary: Mapping[str, Any]) -> str:
    """The shortest life, where, by which rule, and the verdict."""
    verdict, analysis = summary["verdict"], summary["job"]["analysis"]
    life, rule = verdict["shortest_life"], verdict["rule"]
    text = f"No damage by the rule {rule}."
    if life < ENDLESS:
        kind = "Remaining life" if summary["job"].get("past") else "Shortest life"
        text = f"{kind}: {in_unit(number(life), 'duty cycles')}"
        if "duration" in analysis:
            text += f" ({in_unit(number(life * analysis['duration']), analysis['duration_unit'])})"
        text += f" at node {summary['rules'][rule]['node']}" * bool(summary["stress"])
        text += f", by the rule {rule}."
    if "least_load_factor" in verdict:
        text += f" Least load factor: {number(verdict['least_load_factor'])}."
    return f"{text} {_STATES[verdict['state']][0]}" if "state" in verdict else text


def hotspot_rows(hotspots: Sequence[Hotspot], summary: Mapping[str, Any]) -> Table:
    columns = {
        "life": "life, duty cycles",
        "life_duration": f"life, {summary['job']['analysis'].get('duration_unit')}",
        "load_factor": "load factor",
        "max_amplitude": "amplitude, MPa",
    }
    kept = [key for key in columns if any(getattr(spot, key) is not None for spot in hotspots)]
    rows = [
        [str(spot.rank), str(spot.node), ", ".join(coordinates(spot.position)), spot.mesh or "-"]
        + [number(getattr(spot, key)) for key in kept]
        for spot in hotspots[:MOST_ROWS]
    ]
    return ["rank", "node", "position", "mesh", *(columns[key] for key in kept)], rows, 4


def table_html(table: Table) -> str:
    header, rows, text_columns = table

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left"] * text_columns + ["right"] * len(cells)
        parts = zip(sides, map(escape, cells), strict=False)
        return "".join(f'<{tag} style="text-align: {side}">{text}</{tag}>' for side, text in parts)

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    return f"<table><thead><tr>{line('th', header)}</tr></thead><tbody>{body}</tbody></table>"


def as_html(
    lines: Sequence[str], tables: Mapping[str, Table], warnings: Sequence[str], state: str = "open"
) -> str:
    """The first line in bold, beside a bar in the colour of `state`; then warnings and tables."""
    first, *rest = map(escape, lines)
    bar = f"border-left: 5px solid {_STATES[state][1]}; padding-left: 10px"
    parts = [f'<div style="{bar}"><p><b>{first}</b></p>', *(f"<p>{text}</p>" for text in rest)]
    parts += [*(f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings), "</div>"]
    for heading, table in tables.items():
        parts += [f"<p><b>{escape(heading)}</b></p>", table_html(table)] if table[1] else []
    return "\n".join(parts)
