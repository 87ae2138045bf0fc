"""The page of a comparison: one file, with both parts on one scale and from one direction."""

from base64 import b64encode
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from fepost.errors import InputError
from fepost.output.folder import staging
from fepost.results.comparison import Comparison, lines, tables
from fepost.results.notebook import table_html
from fepost.results.wording import ENDLESS
from fepost.view import offscreen
from fepost.view.composing import exhibit_of
from fepost.view.layers import bands_of, layer_of


def _field(found: Comparison) -> str:
    """Life, unless that would be two grey pictures, or two scales."""
    sides = found.summary["a"], found.summary["b"]
    damaged = any(side["shortest_life"] < ENDLESS for side in sides)
    if damaged and sides[0]["duration_unit"] == sides[1]["duration_unit"]:
        return "life"
    factors = all(side["least_load_factor"] is not None for side in sides)
    return "load_factor" if factors else "max_amplitude"


def _pictures(found: Comparison) -> list[bytes]:
    field, results, made = _field(found), (found.a, found.b), []
    bands, aim = bands_of(found.a, field, found.b), None
    for name, result in zip("AB", results, strict=True):
        exhibit, own_aim = exhibit_of(result, field)
        aim, layer = aim or own_aim, layer_of(result, field, exhibit.surface.nodes, bands)
        exhibit = replace(exhibit, layer=replace(layer, heading=f"{name}. {layer.heading}"))
        with offscreen.photographing(exhibit, aim, close_up=False) as pictures:
            made += pictures()
    return made


def write_comparison(found: Comparison, path: Path) -> Comparison:
    """Write the page. Without OpenGL it lacks the pictures, and a warning says so."""
    if path.suffix.lower() != ".html":
        raise InputError(f"The page {path} must end in .html. Give it another name.")
    pictures, warnings = [], list(found.warnings)
    if found.a.summary["stress"] and found.b.summary["stress"]:
        try:
            pictures = _pictures(found)
        except offscreen.RenderError as error:
            warnings.append(f"The page has no pictures: {error}. {offscreen.REMEDY}.")
    templates = files("fepost.report") / "templates"
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    page = environment.from_string((templates / "comparison.html").read_text("utf-8")).render(
        lines=list(lines(found)),
        warnings=warnings,
        pictures=[b64encode(picture).decode() for picture in pictures],
        tables={heading: table_html(table) for heading, table in tables(found).items()},
        css=(templates / "report.css").read_text("utf-8"),
    )
    with staging(path.absolute().parent) as staged:
        (staged / path.name).write_text(page + "\n", "utf-8", "backslashreplace")
    return replace(found, summary=found.summary | {"warnings": warnings}, page=path)
