"""An event whose `signals` is a glob stands for one event a file, in the order of time."""

import os
import re
from pathlib import Path

from fepost.errors import InputError
from fepost.job.file_series import series_of, short_names
from fepost.job.tables.event_types import AnyEvent


def _in_either_case(pattern: str) -> str:
    """The glob as Windows reads it, so that a job finds the same files on every system."""

    def both(match: re.Match[str]) -> str:
        text = match[0]
        return text if len(text) > 1 else f"[{text.lower()}{text.upper()}]"

    return re.sub(r"\[[^]]+\]|[A-Za-z]", both, pattern)


def _files(folder: Path, pattern: str) -> list[Path]:
    from fepost.source.opening import find_files  # slow to import

    try:
        found = find_files(folder / _in_either_case(pattern))
    except InputError:
        found = []
    # Excel keeps a file named ~$... beside a workbook that is open.
    if not (files := [file for file in found if not file.name.startswith("~$")]):
        raise InputError(f"No file matches {folder / pattern}. Check the pattern and the folder.")
    series = series_of(short_names(files))
    return [files[i] for i in series.order] if series else files


def one_a_file(events: list[AnyEvent]) -> list[AnyEvent]:
    """The events, each named after its file."""
    listed = []
    for event in events:
        glob = event.signals if event.type == "channels" else None
        if not glob or not set("*?[") & set(glob) or os.path.exists(glob):
            listed.append(event)
            continue
        folder = next(parent for parent in Path(glob).parents if os.path.isdir(parent))
        pattern = Path(glob).relative_to(folder).as_posix()
        files = _files(folder, pattern)
        for file, short in zip(files, short_names(files), strict=True):
            name = os.path.splitext(short)[0]
            name = f"{event.name}: {name}" if event.name else name
            own = {"signals": str(file), "name": name, "found_by": pattern}
            listed.append(event.model_copy(update=own))
    return listed
