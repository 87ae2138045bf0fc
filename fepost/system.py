"""What differs between Windows and the other systems. Nothing else asks which one this is."""

import errno
import os
import secrets
import shutil
import signal
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

_TRIES, _PAUSE = 10, 0.1
"""On Windows a virus scanner, or a process that has just ended, may hold a file for a moment."""


def _tries() -> int:
    return _TRIES if sys.platform == "win32" else 1


def new_folder(parent: Path, prefix: str) -> Path:
    """Makes a folder with an unused name, and with the access rights that are usual there.

    `tempfile.mkdtemp` will not do. On Windows it retries a refusal for hours (CPython issue 66305),
    and what is made in its folder stays private when it is moved out (issue 118486).
    """
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


def can_write(folder: Path) -> bool:
    """Finds out by trying, since `os.access` ignores Windows's access control lists."""
    try:
        new_folder(folder, ".fepost-").rmdir()
    except OSError:
        return False
    return True


def remove_folder(folder: Path) -> None:
    """Removes all of it that can be removed. Windows deletes no file that is read-only."""
    for attempt in range(_tries()):
        if attempt:
            time.sleep(_PAUSE)
            for path in folder.rglob("*"):
                with suppress(OSError):
                    path.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return


def move(source: Path, target: Path) -> None:
    """As `os.replace`, but waits for a file that is held only for a moment."""
    for _ in range(_tries() - 1):
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(_PAUSE)
    os.replace(source, target)


def is_held(file: Path) -> bool:
    """Whether another program has the file open, so that it cannot be replaced.

    Only Windows has that rule. It refuses to rename such a file, even to the name that it has.
    """
    if sys.platform == "win32":
        try:
            move(file, file)
        except OSError as error:
            return isinstance(error, PermissionError)
    return False


def try_lock(file: IO[bytes]) -> bool:
    """Locks an open file until it is closed. False if another process has done so."""
    with suppress(BlockingIOError, PermissionError):
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


def path_from(folder: Path, path: str) -> str:
    """The way from a folder to an absolute path, or that path if it is on another drive."""
    try:
        way = os.path.relpath(path, os.path.realpath(folder))
    except ValueError:  # a mapped drive's real path is a network share, which is another drive
        try:
            way = os.path.relpath(os.path.realpath(path), os.path.realpath(folder))
        except ValueError:
            way = path
    return way.replace(os.path.sep, "/")


def interpreter() -> tuple[str, dict[str, str]]:
    """The program that is this Python, and the variables that it needs.

    In a virtual environment on Windows `sys.executable` only launches Python, and waiting for the
    launcher is not waiting for Python. It is passed over here as `multiprocessing` does it.
    """
    real = getattr(sys, "_base_executable", sys.executable)
    if sys.platform == "win32" and real != sys.executable:
        return real, {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}


def ending(status: int) -> str:
    """How a process ended. A crash is a negative status, but on Windows a large positive one."""
    if status < 0:
        return f"was ended by signal {-status}"
    if status >= 0xC0000000:
        return f"crashed with code 0x{status:08X}"
    return f"stopped with status {status}"


def stop_signals() -> list[signal.Signals]:
    """Those that ask a process to end, besides Ctrl-C. SIGBREAK is Ctrl-Break on Windows."""
    names = ("SIGTERM", "SIGHUP", "SIGBREAK")
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


def terminate_self() -> None:
    """Has the main thread handle SIGTERM. On Windows `os.kill` would skip the handler."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGTERM)
    else:
        os.kill(os.getpid(), signal.SIGTERM)


def is_closed_pipe(error: BaseException) -> bool:
    """Whether a write failed because its reader has gone. Windows calls that a bad argument."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and invalid)
