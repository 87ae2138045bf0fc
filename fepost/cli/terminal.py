"""Tables, warnings and progress on the terminal. Users' text is never read as markup."""

import sys
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fepost.progress import Progress

_FIRST_LINE, _NEXT_LINE = 5.0, 30.0  # seconds into a stage, and between lines


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    # Piped output is not squeezed into 80 columns.
    width = None if stream.isatty() else 400
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def say(text: str = "", style: str | None = None) -> None:
    console().print(text, style=style, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        console(stderr=True).print(f"Warning: {warning}", style="yellow", soft_wrap=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 0) -> None:
    """The first `text_columns` are set left, the rest right. Nothing is cut short."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for i, name in enumerate(header):
        grid.add_column(
            Text(name), justify="left" if i < text_columns else "right", overflow="fold"
        )
    for row in rows:
        grid.add_row(*map(Text, row))
    console().print(grid)


class ProgressBar(Progress):
    """A bar on a terminal, which is gone when the run ends. A log gets a line now and then."""

    def __init__(self) -> None:
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}"),
            bars.TextColumn("{task.fields[note]}"),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeRemainingColumn(),
            console=console(stderr=True),
            transient=True,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("Opening the results", total=None, note="")
        self._told, self._compiled, self._due = False, 0, time.monotonic() + _FIRST_LINE

    def __enter__(self) -> "ProgressBar":
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def stage(self, name: str, total: int | None = None) -> None:
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(name, total=total, note="")
        self._due = time.monotonic() + _FIRST_LINE

    def advance(self, steps: int = 1) -> None:
        self._bar.update(self._task, advance=steps, note="")
        task = self._bar.tasks[-1]
        if self._bar.disable and time.monotonic() > self._due and task.time_remaining:
            left = timedelta(seconds=task.time_remaining)
            self._bar.console.print(f"{task.description}: {task.percentage:.0f}%, {left} left")
            self._due = time.monotonic() + _NEXT_LINE

    def compiled(self) -> None:
        self._compiled, self._due = self._compiled + 1, time.monotonic() + _FIRST_LINE
        self._bar.update(self._task, note=f"(compiling: {self._compiled} functions so far)")

    def compiling(self) -> None:
        if not self._told:
            self._told = True
            self._bar.console.print("Compiling the kernels that this needs. Later runs reuse them.")
