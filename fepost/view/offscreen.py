"""Renders in another process, since without OpenGL VTK may crash or hang rather than raise.

Importing this is quick, so that the process can start while the rest of fepost is still loading.
"""

import pickle
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fepost import child, system

if TYPE_CHECKING:
    from fepost.view.exhibit import Aim, Exhibit

TIME_LIMIT = 120.0  # seconds
REMEDY = "Install OpenGL for use without a screen (on Debian: libosmesa6, or libegl1 with Mesa)"


class RenderError(Exception):
    """No picture could be made. The message says why, as part of a sentence."""


class _Renderer(NamedTuple):
    """A process that reads `folder / "request"` once its standard input is closed."""

    process: "subprocess.Popen[bytes]"
    folder: Path


_waiting: ContextVar[_Renderer | None] = ContextVar("waiting renderer", default=None)


@contextmanager
def _renderer(*arguments: str) -> Iterator[_Renderer]:
    with ExitStack() as stack:
        name = tempfile.mkdtemp(prefix="fepost-")
        stack.callback(system.remove_folder, Path(name))
        with Path(name, "log").open("wb") as log:
            # A core dump would go to `cwd`.
            options = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log, "cwd": name}
            process = stack.enter_context(
                child.running("fepost.view.render_process", name, *arguments, **options)
            )
        with process.stdin or ExitStack():
            yield _Renderer(process, Path(name))


@contextmanager
def standing_by() -> Iterator[None]:
    """Start the renderer now, so that it has loaded OpenGL when the block asks for pictures."""
    with ExitStack() as stack:
        with suppress(OSError):  # then the report tries again, and says what is wrong
            token = _waiting.set(stack.enter_context(_renderer("--warm-up")))
            stack.callback(_waiting.reset, token)
        yield


def _reason(status: int, log: Path) -> str:
    lines = log.read_text("utf-8", "replace").strip().splitlines()
    if status == 1 and lines:
        return lines[-1].removeprefix("RuntimeError: ")[:200]
    return f"the renderer {system.ending(status)}, as happens without OpenGL"


@contextmanager
def _started(request: object) -> Iterator[Callable[[], list[bytes]]]:
    with ExitStack() as stack:
        process, folder = _waiting.get() or stack.enter_context(_renderer())
        _waiting.set(None)
        (folder / "request").write_bytes(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
        assert process.stdin
        process.stdin.close()
        deadline = time.monotonic() + TIME_LIMIT

        def pictures() -> list[bytes]:
            try:
                status = process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                raise RenderError(f"the renderer took over {TIME_LIMIT:g} s") from None
            if status:
                raise RenderError(_reason(status, folder / "log"))
            return [path.read_bytes() for path in sorted(folder.glob("*.png"))]

        yield pictures


@contextmanager
def photographing(
    exhibit: "Exhibit", aim: "Aim", *, close_up: bool
) -> Iterator[Callable[[], list[bytes]]]:
    """Start on the pictures, and give a function that waits for their PNG files.

    The first is of the exhibit. With `close_up`, the first marker's surroundings follow, and then,
    if any pieces are hidden, the whole with them.
    """
    with _started((exhibit, aim, close_up)) as pictures:
        yield pictures


def check_window() -> None:
    """Raise `RenderError` unless a window can be opened."""
    with _started(None) as pictures:
        pictures()
