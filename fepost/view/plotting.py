"""One call from a result to its picture or its window."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import pyvista as pv

from fepost.errors import InputError
from fepost.output.folder import staging
from fepost.output.reading import load_result
from fepost.results.ranking import ranked_by
from fepost.results.result import Result
from fepost.view import offscreen
from fepost.view.composing import exhibit_of
from fepost.view.window import Rows, Window


def _screenshot(result: Result, field: str, hide: Sequence[str], path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"The screenshot {path} must end in .png. Give it another name.")
    with staging(path.absolute().parent) as staged:
        try:
            with offscreen.photographing(
                *exhibit_of(result, field, hide), close_up=False
            ) as pictures:
                (staged / path.name).write_bytes(pictures()[0])
        except offscreen.RenderError as error:
            raise InputError(
                f"No picture could be made: {error}. {offscreen.REMEDY}, or open fatigue.vtu in "
                "ParaView."
            ) from None


def _check_window() -> None:
    try:
        offscreen.check_window()
    except offscreen.RenderError as error:
        raise InputError(
            f"No window can be opened: {error}. Write a picture with --screenshot X.png, or open "
            "report.html."
        ) from None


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
    if result.summary["stress"] is None:
        raise InputError(
            "The result is for one point, so there is no part to show. Open its report.html, or "
            "use `fepost explain`."
        )
    field = field or ranked_by(result.summary)
    hide = [hide] if isinstance(hide, str) else hide
    if screenshot is not None:
        _screenshot(result, field, hide, Path(screenshot))
        return None
    exhibit, aim = exhibit_of(result, field, hide)
    if show and "ipykernel" not in sys.modules:  # a notebook shows it without a window
        _check_window()
    window = Window(result, exhibit, aim, on_pick)
    if not show:
        return window.scene.plotter
    window.scene.plotter.show(title=window.title)
    return None
