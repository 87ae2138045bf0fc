"""`fepost view`."""

import signal
from pathlib import Path


def view(
    folder: Path,
    /,
    *,
    field: str | None = None,
    screenshot: Path | None = None,
    hide: list[str] | None = None,
) -> None:
    """Show a result folder in 3D, with its hotspots.

    Parameters
    ----------
    folder
        What `fepost run` wrote.
    field
        The point field to colour by; by default `life`, or `load_factor` if that ranks the nodes.
    screenshot
        Write this PNG file instead of opening a window. It needs no display.
    hide
        A part to leave out. Give it once for each.
    """
    from fepost.cli.terminal import say, warn
    from fepost.output.reading import load_result
    from fepost.view.plotting import plot

    def tell(rows: list[tuple[str, str]]) -> None:
        say("; ".join(f"{name} {value}" for name, value in rows))

    result = load_result(folder)
    warn(result.warnings)
    if screenshot:
        plot(result, field, screenshot=screenshot, hide=hide or ())
        say(f"The picture is {screenshot}")
        return
    # VTK's event loop would keep Python from hearing Ctrl+C until the mouse moves.
    handlers = {
        each: signal.signal(each, signal.SIG_DFL) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        plot(result, field, hide=hide or (), on_pick=tell)
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)
