"""The files that the run read, so that a reviewer can tell them again."""

from pathlib import Path

from fepost.explanation.account import Table
from fepost.report.section import Grid, Note, Section
from fepost.results.result import Result
from fepost.study import Study


def section(result: Result, study: Study) -> Section | None:
    if not (inputs := result.summary.get("inputs")):
        return None
    folders = {Path(each["path"]).parent for each in inputs}
    rows = [
        [
            Path(each["path"]).name if len(folders) == 1 else each["path"],
            each["sha256"] or "-",
            f"{each['bytes']:,}" if each["sha256"] else "-",
        ]
        for each in inputs
    ]
    note = f"All are in {folders.pop()}. " if len(folders) == 1 else ""
    note += "To check a file, run `sha256sum` on it, or on Windows Get-FileHash."
    table = Table(["file", "SHA-256", "bytes"], rows, 2)
    return Section("Input files", [Grid("inputs", table), Note(note)])
