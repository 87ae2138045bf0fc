"""`fepost view`."""

import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from fepost.errors import InputError


def view(
    folder: Annotated[Path, Parameter(name="FOLDER-OR-RESULTS")],
    /,
    *,
    field: str | None = None,
    screenshot: Path | None = None,
    hide: list[str] | None = None,
    paraview: bool = False,
    step: int | None = None,
    set_name: Annotated[str | None, Parameter(name="--set")] = None,
    principal: bool = False,
    order: str | None = None,
    location: str | None = None,
    model: str | None = None,
) -> None:
    """Show a result folder in 3D with its hotspots, or a solver's file with its stress and sets.

    Parameters
    ----------
    folder
        What `fepost run` wrote; or a results file, or a glob of them in quotes.
    field
        Of a folder, the point field to colour by: by default `life`, or `load_factor` if that ranks
        the nodes. Of a solver's file, its stress field, where several could be it.
    screenshot
        Write this PNG file instead of opening a window. It needs no display.
    hide
        A part to leave out. Give it once for each.
    paraview
        Show a folder in ParaView instead, with the report's colours.
    step
        The step of a solver's file to show first; by default 1.
    set_name
        A node or element set of a solver's file to mark.
    principal
        Show a solver's file by its largest principal stress, not by von Mises.
    order
        As for `inspect`.
    location
        As for `inspect`.
    model
        The solver's deck, where it does not lie beside the results under the same name.
    """
    reading: dict[str, Any] = {"order": order, "location": location, "model": model}
    if paraview and (screenshot or hide or not folder.is_dir()):
        raise InputError("--paraview takes a result folder, and no other option than --field.")
    if folder.is_dir() or not (folder.exists() or folder.suffix or set("*?[") & set(folder.name)):
        given = {"step": step is not None, "set": set_name, "principal": principal, **reading}
        if extra := [name for name, value in given.items() if value]:
            raise InputError(f"--{extra[0]} is for a solver's file, and {folder} is none.")
        _view_result(folder, field, screenshot, hide or [], paraview)
        return

    from fepost.cli.terminal import warn
    from fepost.source.opening import open_results
    from fepost.view.model import Model
    from fepost.view.plotting import plot_model

    found = Model(open_results(folder, field=field, **reading))
    warn([*found.source.warnings, *found.sets.warnings])
    first, kind = 0 if step is None else step - 1, "principal" if principal else "von-mises"
    with _showing(screenshot):
        plot_model(found, first, kind, set_name, hide or [], screenshot, _tell_as_keys)


def _view_result(
    folder: Path, field: str | None, screenshot: Path | None, hide: list[str], paraview: bool
) -> None:
    from fepost.cli.terminal import say, warn
    from fepost.output.reading import load_result
    from fepost.view.plotting import plot, write_paraview_script

    result = load_result(folder)
    warn(result.warnings)
    if not paraview:
        with _showing(screenshot):
            plot(result, field, screenshot=screenshot, hide=hide, on_pick=_tell)
        return
    script = write_paraview_script(result, field, folder)
    say(f"The script is {script}")
    if not (program := shutil.which("paraview")):
        say("ParaView is not on PATH. Start it, and choose the script under File > Load State.")
    elif subprocess.run([program, f"--script={script.absolute()}"], check=False).returncode:
        raise InputError("ParaView ended with an error. Choose the script under File > Load State.")


def _tell(rows: list[tuple[str, str]]) -> None:
    from fepost.cli.terminal import say

    say("; ".join(f"{name} {value}" for name, value in rows))


def _tell_as_keys(rows: list[tuple[str, str]]) -> None:
    """As a line of a job. The position is in the form that `toe`, `plate` and `box` take."""
    from fepost.cli.terminal import say

    values = dict(rows)
    node, position = values.pop("node"), values.pop("position")
    rest = "".join(f"; {name} {value}" for name, value in values.items())
    say(f"nodes = [{node}]  # at [{position}]{rest}")


@contextmanager
def _showing(screenshot: Path | None) -> Iterator[None]:
    """VTK's event loop would keep Python from hearing Ctrl+C until the mouse moves."""
    from fepost.cli.terminal import say

    heard = () if screenshot else (signal.SIGINT, signal.SIGTERM)
    handlers: dict[int, Any] = {each: signal.signal(each, signal.SIG_DFL) for each in heard}
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)
    if screenshot:
        say(f"The picture is {screenshot}")
