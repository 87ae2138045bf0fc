"""`fepost inspect`: what a results file holds, and how fepost will read it."""

import json as json_module
from typing import Any

from fepost.results.wording import coordinates

_MOST_THICKNESSES = 8
_MARKS = {
    "time": "",
    "mode": " (mode shape: not in a default history)",
    "harmonic": " (harmonic, in Hz: peaks of one period)",
}


def inspect(
    results: str,
    *,
    field: str | None = None,
    order: str | None = None,
    location: str | None = None,
    model: str | None = None,
    json: bool = False,
) -> None:
    """Show a results file's mesh, bounds, sets, stress field, component order and steps.

    Parameters
    ----------
    results
        A results file, or a glob in quotes such as "step_*.vtu".
    field
        The stress field, where several could be it. For one array a component, their names with
        commas between.
    order
        The stored components, such as "xx yy zz xy xz yz". Overrides what the file says.
    location
        Chooses between fields of one name: point, cell, element_nodal or gauss_point.
    model
        The solver's deck, where it does not lie beside the results under the same name.
    json
        Print JSON instead of tables.
    """
    from fepost.source.opening import open_results
    from fepost.source.point_fields import point_field_ranges
    from fepost.source.survey import survey

    source = open_results(results, field=field, order=order, location=location, model=model)
    found = survey(source) | {"point_fields": point_field_ranges(source)}
    if json:
        print(json_module.dumps(found, indent=2, allow_nan=False))
    else:
        _print_tables(found)


def _thickness(found: list[dict[str, float]]) -> str:
    if len(found) > _MOST_THICKNESSES:
        return f"{len(found):,} values from {found[0]['value']:g} to {found[-1]['value']:g}"
    return ", ".join(
        f"{each['value']:g} ({each['cells']:,} cell{'s' * (each['cells'] != 1)})" for each in found
    )


def _ranges(fields: list[dict[str, Any]], *, temperature: bool) -> str:
    return ", ".join(
        f"{each['name']} ({each['least']:.5g} to {each['greatest']:.5g})"
        for each in fields
        if each["temperature"] == temperature
    )


def _print_tables(found: dict[str, Any]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False, emoji=False)
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold", no_wrap=True)
    facts.add_column(overflow="fold")
    for name, value in {
        "Format": found["format"],
        "Deck": found.get("deck"),
        "Mesh": f"{found['points']:,} points, {found['cells']:,} cells",
        "Bounds": " to ".join(f"[{', '.join(coordinates(corner))}]" for corner in found["bounds"]),
        "Parts": ", ".join(found["parts"]),
        "Node sets": ", ".join(found["node_sets"]),
        "Element sets": ", ".join(found["element_sets"]),
        "Sets not in the mesh": ", ".join(found["unusable_sets"]),
        "Shell thickness": _thickness(found["thickness"]),
        "Stress": f"{found['field']} ({found['location'].replace('_', ' ')} data)",
        "Other candidates": ", ".join(found["fields"]),
        "Order": f"{' '.join(found['order'])} ({found['order_source']})",
        "To the nodes": found["to_nodes"],
        "Temperature": _ranges(found["point_fields"], temperature=True),
        "Other point fields": _ranges(found["point_fields"], temperature=False),
    }.items():
        if value:
            facts.add_row(name, value)
    console.print(facts)

    steps = Table(box=box.SIMPLE_HEAD, caption="Largest stored values, in the file's unit")
    for heading in ("step", "time", "von Mises", "principal"):
        steps.add_column(heading, justify="right", no_wrap=True)
    steps.add_column("", overflow="fold")
    for step in found["steps"]:
        numbers = (step[key] for key in ("time", "max_von_mises", "max_principal"))
        shown = ("-" if number is None else f"{number:.6g}" for number in numbers)
        mark = _MARKS[step["kind"]]
        steps.add_row(str(step["step"]), *shown, step["label"] + mark)
    console.print(steps)
    for warning in found["warnings"]:
        console.print(f"Warning: {warning}", style="yellow")
