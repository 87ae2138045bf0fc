"""One call from a result, or a solver's file, to its picture or its window."""

import os
import re
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pyvista as pv

from fepost.errors import InputError
from fepost.output.folder import staging
from fepost.output.reading import load_result
from fepost.results.ranking import ranked_by
from fepost.results.result import Result
from fepost.view import offscreen
from fepost.view.composing import exhibit_of
from fepost.view.controls import Rows
from fepost.view.exhibit import Aim, Exhibit
from fepost.view.model import Model
from fepost.view.model_window import ModelWindow
from fepost.view.paraview import paraview_script
from fepost.view.window import Window


def _picture(exhibit: Exhibit, aim: Aim) -> bytes:
    try:
        with offscreen.photographing(exhibit, aim, close_up=False) as pictures:
            return pictures()[0]
    except offscreen.RenderError as error:
        raise InputError(
            f"No picture could be made: {error}. {offscreen.REMEDY}, or open fatigue.vtu in "
            "ParaView."
        ) from None


def _screenshot(shown: tuple[Exhibit, Aim], path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"The screenshot {path} must end in .png. Give it another name.")
    with staging(path.absolute().parent) as staged:
        (staged / path.name).write_bytes(_picture(*shown))


def _display(exhibit: Exhibit, aim: Aim) -> None:
    """As a still picture in a notebook's cell."""
    notebook = import_module("IPython.display")
    notebook.display(notebook.Image(_picture(exhibit, aim)))


def _check_window() -> None:
    try:
        offscreen.check_window()
    except offscreen.RenderError as error:
        raise InputError(
            f"No window can be opened: {error}. Write a picture with --screenshot X.png, or open "
            "report.html."
        ) from None


def _field_of(result: Result, field: str | None) -> str:
    if result.summary["stress"] is None:
        raise InputError(
            "The result is for one point, so there is no part to show. Open its report.html, or "
            "use `fepost explain`."
        )
    return field or ranked_by(result.summary)


def plot(
    result: Result | str | os.PathLike[str],
    field: str | None = None,
    *,
    screenshot: str | os.PathLike[str] | None = None,
    show: bool = True,
    hide: str | Sequence[str] = (),
    on_pick: Callable[[Rows], None] | None = None,
) -> pv.Plotter | None:
    """Show a result, or a result folder, in a window: coloured by `field`, with its hotspots.

    Parameters
    ----------
    field
        By default the one that ranks the hotspots: `life`, or `load_factor`.
    screenshot
        Write this PNG file instead, which needs no display.
    show
        If false, return the PyVista plotter for you to add to and show.
    hide
        The parts to leave out, by name.
    on_pick
        Given (name, value) texts for each node that is clicked.
    """
    result = result if isinstance(result, Result) else load_result(result)
    field = _field_of(result, field)
    hide = [hide] if isinstance(hide, str) else hide
    if screenshot is not None:
        _screenshot(exhibit_of(result, field, hide), Path(screenshot))
        return None
    exhibit, aim = exhibit_of(result, field, hide)
    in_notebook = "ipykernel" in sys.modules  # which shows it without a window
    if show and in_notebook and not find_spec("trame"):  # PyVista needs that for a view that turns
        _display(exhibit, aim)
        return None
    if show and not in_notebook:
        _check_window()
    window = Window(result, exhibit, aim, on_pick)
    if not show:
        return window.scene.plotter
    window.scene.plotter.show(title=window.title)
    return None


def plot_model(
    model: Model,
    step: int,
    kind: str,
    set_name: str | None,
    hide: list[str],
    screenshot: Path | None,
    on_pick: Callable[[Rows], None],
) -> None:
    """Show a solver's file. `step` counts from 0, and `kind` is one of `model.STRESSES`."""
    set_name = set_name and model.sets.spelled(set_name)
    shown = model.exhibit(step, kind, set_name, hide)
    if screenshot:
        _screenshot(shown, screenshot)
        return
    _check_window()
    window = ModelWindow(model, shown, step, set_name, on_pick)
    window.scene.plotter.show(title=window.title)


def write_paraview_script(result: Result, field: str | None, folder: Path) -> Path:
    """Into the result's folder, beside the mesh that it opens."""
    field = _field_of(result, field)
    script, name = paraview_script(result, field, folder), re.sub(r"\W", "_", field)
    with staging(folder) as staged:
        (staged / f"paraview-{name}.py").write_text(script, "ascii")
    return folder / f"paraview-{name}.py"
