"""The look that all charts share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from PIL import Image

BLUE, RED, AMBER, GREY, INK = "#1f5fa8", "#c9281c", "#d98a00", "#9aa1a9", "#1c2128"
HALF, WIDE = (5.6, 4.0), (11.2, 3.6)  # inches
_DPI = 130
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "legend.fontsize": 9,
    "legend.frameon": False,
}


@contextmanager
def styled() -> Iterator[None]:
    """Whatever the user's own matplotlib settings are."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def plain(text: str, most: int = 40) -> str:
    """A user's text cut to one short line, in which matplotlib sees no formula."""
    text = " ".join(text.split())
    return (text if len(text) <= most else f"{text[: most - 1]}…").replace("$", r"\$")


class _Shown(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self), {"width": round(90 * self.get_figwidth())}


def titled(title: str, size: tuple[float, float]) -> Figure:
    figure = _Shown(size, layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")
    return figure


def _short(value: float, written_out_below: float) -> str:
    """A tick's label, such as 20,000 or 1e7."""
    if value == 0 or 1e-3 <= abs(value) < written_out_below:
        return f"{value:,g}"
    digits, power = f"{value:e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def label_plainly(axis: Axis) -> None:
    crowded = axis.axis_name == "x" and axis.get_scale() == "log"  # type: ignore[attr-defined]
    axis.set_major_formatter(FuncFormatter(lambda value, _: _short(value, 1e3 if crowded else 1e6)))
    axis.set_minor_locator(NullLocator())


def say_instead(axes: Axes, text: str) -> None:
    """For a chart that has nothing to show."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes, color="0.35")


def png(figure: Figure) -> bytes:
    """The figure as a PNG file. It is drawn once, where `savefig` would draw it twice."""
    stream, canvas = io.BytesIO(), FigureCanvasAgg(figure)
    figure.set_dpi(_DPI)
    with styled():
        canvas.draw()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(stream, "png")
    return stream.getvalue()
