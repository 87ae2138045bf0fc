import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def _missing(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


@pytest.fixture(scope="session")
def external():
    """The folder of third-party solver files and signals, which the project may not contain."""
    folder = os.environ.get("FEPOST_EXTERNAL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FEPOST_EXTERNAL_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def program():
    """Finds a program on PATH. Without it the test skips, or fails in CI."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        _missing(names[0])

    return find


@pytest.fixture(scope="session")
def opengl():
    """Skips, or fails in CI, where PyVista cannot draw. That may crash, hence the process."""
    draw = "import pyvista; pyvista.Plotter(off_screen=True).screenshot()"
    if subprocess.run([sys.executable, "-c", draw], capture_output=True, timeout=120).returncode:
        _missing("OpenGL")


@pytest.fixture(autouse=True)
def _only_built_in_rules(monkeypatch):
    """A rule that one test registers must not be among another's "all"."""
    monkeypatch.setattr("fepost.rules._registered", {})
