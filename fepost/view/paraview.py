"""A script that shows a result in ParaView with the report's colours, range and legend."""

from importlib.resources import files
from pathlib import Path
from pprint import pformat

import numpy as np

from fepost.results.fields import INVALID, STATIC_FAILURE
from fepost.results.result import Result
from fepost.view import exhibit
from fepost.view.composing import exhibit_of
from fepost.view.layers import bands_of, quantity_of
from fepost.view.quantities import SAME_PICTURE


def _rgb(colour: str) -> list[float]:
    return [round(byte / 255, 4) for byte in bytes.fromhex(colour[1:])]


def paraview_script(result: Result, field: str, folder: Path) -> str:
    """`folder` holds fatigue.vtu. The script needs nothing but ParaView."""
    shown, aim = exhibit_of(result, field)
    legend, quantity, bands = (
        shown.layer.legend,
        quantity_of(result, field),
        bands_of(result, field),
    )
    states = {
        "harmless": exhibit.HARMLESS_SHADE,
        "unassessed": exhibit.UNASSESSED_SHADE,
        "failed": exhibit.STATIC_SHADE,
    }
    settings = {
        "folder": str(folder.absolute()),
        "field": SAME_PICTURE.get(field, field),
        "title": ", ".join(filter(None, (legend.title, legend.unit))),
        "edges": (np.array(bands.edges) / quantity.factor).tolist(),
        "logarithmic": bool(bands.logarithmic),
        "low_is_worse": quantity.low_is_worse,
        "harmless_value": quantity.harmless,
        "failed_status": [STATIC_FAILURE, INVALID],
        "colours": list(map(_rgb, legend.colours or ["#ffffff"])),
        "labels": legend.labels,
        **{name: _rgb(exhibit.STATE_COLOURS[shade]) for name, shade in states.items()},
        "eye": aim.eye.tolist(),
        "up": aim.up.tolist(),
    }
    template = (files("fepost.view") / "paraview_script.txt").read_text("utf-8")
    text = pformat(settings, sort_dicts=False, compact=True).encode("ascii", "backslashreplace")
    return template.replace("{SETTINGS}", text.decode())
