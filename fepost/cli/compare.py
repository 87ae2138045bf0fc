"""`fepost compare`."""

import json as json_module
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def compare(
    a: Path,
    b: Path,
    /,
    *,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    json: bool = False,
) -> None:
    """Compare two result folders: their jobs, their inputs, and the lives of their hotspots.

    Parameters
    ----------
    a
        The result folder to start from.
    b
        The one to hold against it. Ratios are B over A.
    output
        The page with both pictures; by default A-vs-B.html beside B, and with --json none.
    json
        Print JSON instead of tables.
    """
    from fepost import api
    from fepost.cli import terminal
    from fepost.results.comparison import lines, tables

    first, second = a.resolve(), b.resolve()
    page = output or (None if json else second.parent / f"{first.name}-vs-{second.name}.html")
    found = api.compare(a, b, page)
    if json:
        print(json_module.dumps(found.summary, indent=2, allow_nan=False))
        return
    for i, line in enumerate(lines(found)):
        terminal.say(line, None if i else "bold")
    terminal.say()
    for heading, table in tables(found).items():
        terminal.say(heading, "bold")
        terminal.table(*table)
    terminal.warn(found.warnings)
    terminal.say(f"The page is {page}")
