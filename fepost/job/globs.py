"""An event whose `signals` is a glob stands for one event a file, in natural order."""

import os
from pathlib import Path

from fepost.errors import InputError
from fepost.job.tables.event_types import AnyEvent


def _files(pattern: str) -> list[Path]:
    from fepost.source.opening import find_files  # slow to import

    # Excel keeps a file named ~$... beside a workbook that is open.
    if files := [file for file in find_files(pattern) if not file.name.startswith("~$")]:
        return files
    raise InputError(f"No file matches {pattern}. Check the pattern and the folder.")


def one_a_file(events: list[AnyEvent], found: dict[str, list[Path]]) -> list[AnyEvent]:
    """The events, each named after its file. `found` gets the files of each glob."""
    listed = []
    for event in events:
        pattern = event.signals if event.type == "channels" else None
        if not pattern or not set("*?[") & set(pattern) or os.path.exists(pattern):
            listed.append(event)
            continue
        files = found[pattern] = _files(pattern)
        shared = os.path.commonpath([file.parent for file in files])
        for file in files:
            name = file.relative_to(shared).with_suffix("").as_posix()
            name = f"{event.name}: {name}" if event.name else name
            listed.append(event.model_copy(update={"signals": str(file), "name": name}))
    return listed
