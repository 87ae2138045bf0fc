"""The report's sections between the 3D view and the worst node.

Each is a module with `section(result, study)`, which gives a `Section`, or None where it does not
apply.
"""

SECTIONS = (
    "hotspots",
    "remaining",
    "drivers",
    "welds",
    "evidence",
    "second_opinions",
    "rules",
    "signals",
    "inputs",
)
