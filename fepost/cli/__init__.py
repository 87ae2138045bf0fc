"""The command line: the only place that prints or exits. Commands import heavy things late."""

import gc
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from fepost import system
from fepost.cli import stopping
from fepost.errors import InputError

if TYPE_CHECKING:
    from cyclopts import App

BAD_INPUT, INTERRUPTED = 2, 130
_LESS = "Use fewer --threads, shorter signals or a part of the mesh, or allow the job more memory."


def _version() -> str:
    from importlib.metadata import version

    return version("fepost")


def _app() -> "App":
    from cyclopts import App, Parameter

    from fepost.cli.compare import compare
    from fepost.cli.explain import explain
    from fepost.cli.init import init
    from fepost.cli.inspect import inspect
    from fepost.cli.rules import rules
    from fepost.cli.run import run
    from fepost.cli.validate import validate
    from fepost.cli.view import view

    app = App(
        name="fepost",
        help="Fatigue damage and life fields from finite-element results.",
        help_format="plaintext",
        version=_version,
        default_parameter=Parameter(negative=()),
    )
    commands: list[Callable[..., int | None]] = [
        run,
        inspect,
        init,
        explain,
        view,
        compare,
        rules,
        validate,
    ]
    for place, command in enumerate(commands):
        app.command(command, sort_key=place)
    return app


def execute(arguments: Sequence[str]) -> int:
    """Run one command and give its exit status."""
    from cyclopts import CycloptsError

    try:
        command, bound, _ = _app().parse_args(arguments, exit_on_error=False, print_error=False)
        return command(*bound.args, **bound.kwargs) or 0
    except CycloptsError as error:
        print(f"Error: {error} See `fepost --help`.", file=sys.stderr)
        return BAD_INPUT
    except InputError as error:
        if stopping.asked.is_set():
            return _interrupted()
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        print(f"Error: There is not enough memory{detail}. {_LESS}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _interrupted()


def _interrupted() -> int:
    with suppress(OSError):  # the terminal may be gone
        print("Interrupted. Earlier outputs are unchanged.", file=sys.stderr, flush=True)
    return INTERRUPTED


def main() -> None:
    gc.set_threshold(500_000)  # imports and compiling make many objects, and little garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside ours
    stopping.listen()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        status = execute(sys.argv[1:])
        sys.stdout.flush()
    except BaseException as error:
        if system.is_closed_pipe(error):  # as in `fepost rules | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            status = 0
        elif stopping.asked.is_set():
            status = _interrupted()
        else:
            raise
    if status == INTERRUPTED:
        os._exit(status)  # all is tidied, and a thread that still compiles need not be waited for
    gc.freeze()  # or the interpreter would search all that it holds for garbage as it ends
    sys.exit(status)
