import os
import shutil
from pathlib import Path

import pytest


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
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")

    return find


@pytest.fixture(autouse=True)
def _only_built_in_rules(monkeypatch):
    """A rule that one test registers must not be among another's "all"."""
    monkeypatch.setattr("fepost.rules._registered", {})
