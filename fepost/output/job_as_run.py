"""The job as a file that runs again from the result folder, wherever the project has moved."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomli_w

from fepost import system
from fepost.job.tables.job import Job

JOB_AS_RUN = "job-as-run.toml"
_HEADING = """\
# The job as it was run, with its materials written out and each file of a glob of signals listed.
# Paths are relative to this file. summary.json has the defaults, and each input's checksum.

"""
_PATH_KEYS = ("path", "model")  # which may be a pattern, or a deck that was not needed
_DERIVED = {"service_duration": "service_repeats", "target_duration": "target_life"}


def _portable(value: Any, key: str, folder: Path, inputs: Collection[Path]) -> Any:
    if isinstance(value, dict):
        kept = ((name, each) for name, each in value.items() if each is not None)
        return {name: _portable(each, name, folder, inputs) for name, each in kept}
    if isinstance(value, list | tuple | range):
        return [_portable(each, key, folder, inputs) for each in value]
    if isinstance(value, str) and os.path.isabs(value):
        path = Path(value)
        if key in _PATH_KEYS or path in inputs:
            return system.path_from(folder, str(path.parent.resolve() / path.name))
    return value.tolist() if hasattr(value, "tolist") else value


def job_text(job: Job, folder: Path, inputs: Collection[Path]) -> str:
    """Only the keys that were written, since a default that is left open is one to doubt."""
    tables = job.model_dump(exclude_unset=True, by_alias=True)
    analysis = tables.get("analysis", {})
    for written, derived in _DERIVED.items():
        if analysis.get(written) is not None:
            analysis.pop(derived, None)
    if job.channel:  # which a check tells from an event's own
        shared = [each.model_dump(exclude_unset=True, by_alias=True) for each in job.channel]
        for event in (*tables["load"], *tables.get("past", ())):
            if event.get("channels") == shared:
                tables["channel"] = event.pop("channels")
    return _HEADING + tomli_w.dumps(_portable(tables, "", folder, set(inputs)))
