"""Runs one of the package's modules in a process of its own."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fepost import system


@contextmanager
def running(module: str, *arguments: str, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """It imports what this process would, and ends with the block. `options` are `Popen`'s."""
    python, variables = system.interpreter()
    variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    process = subprocess.Popen(
        [python, "-P", "-m", module, *arguments], env=os.environ | variables, **options
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()
