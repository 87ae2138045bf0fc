"""A signal ends a command with one line, and leaves nothing behind."""

import signal
import subprocess
import sys

import pytest

if sys.platform == "win32":
    pytest.skip("Windows cannot send these signals to a process", allow_module_level=True)

# The command is a stand-in, since the real ones take seconds to import and only sleep less.
PROGRAM = """
import ctypes, signal, sys, time
from pathlib import Path
from fepost import cli
from fepost.output.folder import staging
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)

def wait():
    print(flush=True)
    time.sleep(30)

def in_a_callback():
    ctypes.CFUNCTYPE(None)(wait)()
    time.sleep(30)

def as_another_error():
    try:
        wait()
    except KeyboardInterrupt:
        raise RuntimeError("no compiled object yet") from None

def command(_=None):
    with staging(Path("out")) as staged:
        (staged / "half.csv").write_text("1")
        globals()[sys.argv[1]]()

cli.execute = command
cli.main() if sys.argv[2] == "command" else command()
"""


def stopped(folder, number, *arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    (folder / "program.py").write_text(PROGRAM)
    with subprocess.Popen([sys.executable, "program.py", *arguments], cwd=folder, **pipes) as run:
        run.stdout.readline()
        run.send_signal(number)
        said = run.communicate(timeout=25)[1].decode()
    assert [path.name for path in folder.iterdir()] == ["program.py"]
    return run.returncode, said


@pytest.mark.parametrize(
    ("number", "where"),
    [
        *((number, "wait") for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)),
        (signal.SIGINT, "in_a_callback"),  # as the compiler makes them
        (signal.SIGINT, "as_another_error"),
    ],
)
def test_a_command(tmp_path, number, where):
    expected = 130, "Interrupted. Earlier outputs are unchanged.\n"
    assert stopped(tmp_path, number, where, "command") == expected


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_users_script_still_dies_of_the_signal(tmp_path, number):
    assert stopped(tmp_path, number, "wait", "script") == (-number, "")
