"""Ends a command cleanly on Ctrl-C, on a batch system's SIGTERM, and when the terminal closes."""

import signal
import sys
import threading
from typing import Any, NoReturn

from fepost import system

_RETRY_SECONDS = 0.1
asked = threading.Event()
"""Set once a signal has come. A library that it interrupts may raise any other error for it."""


def _stop(_number: int, _frame: object) -> NoReturn:
    asked.set()
    raise KeyboardInterrupt


def _swallowed(unraisable: Any) -> None:
    """An interrupt is lost if it strikes a callback of the compiler, so it is sent again."""
    if not asked.is_set():
        sys.__unraisablehook__(unraisable)
    elif isinstance(unraisable.exc_value, KeyboardInterrupt):
        again = threading.Timer(_RETRY_SECONDS, system.terminate_self)
        again.daemon = True
        again.start()


def listen() -> None:
    """From now on, each of those signals raises KeyboardInterrupt. `nohup` is respected."""
    for each in (signal.SIGINT, *system.stop_signals()):
        if signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, _stop)
    sys.unraisablehook = _swallowed
