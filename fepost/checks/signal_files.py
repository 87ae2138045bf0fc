"""Checks that the files that a glob finds are the whole record, each once, and in order."""

import filecmp
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from pathlib import Path

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, check
from fepost.results.wording import counted

_MONTH = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])(?![-_.]?\d)")


def _counts(files: Sequence[Path]) -> list[int]:
    """The number that counts the files, where their names have one: a month, or a counter."""
    months = [_MONTH.findall(file.as_posix()) for file in files]
    if all(months) and len({each[-1] for each in months}) == len(files):
        return [12 * int(each[-1][0]) + int(each[-1][1]) for each in months]
    numbers = [list(map(int, re.findall(r"\d+", file.as_posix()))) for file in files]
    if len(set(map(len, numbers))) > 1:
        return []
    varying = [each for each in zip(*numbers, strict=True) if len(set(each)) > 1]
    return list(varying[0]) if len(varying) == 1 and max(varying[0]) < 100_000 else []


def _twins(files: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    by_start: dict[bytes, list[Path]] = {}
    for file in files:
        with file.open("rb") as stream:
            by_start.setdefault(stream.read(4096), []).append(file)
    for alike in by_start.values():
        yield from (pair for pair in combinations(alike, 2) if filecmp.cmp(*pair, shallow=False))


@check(
    "signal-files",
    "A glob of `signals` finds the whole record, once and in order",
    "Add, remove or rename files, or list the events one by one.",
)
def signal_files(run: Evidence) -> Findings:
    for glob, files in run.job.origin.patterns.items():
        pattern, counts = Path(glob).name, _counts(files)
        steps = [later - earlier for earlier, later in pairwise(counts)]
        if 1 in steps and max(steps) > 1:
            gap = steps.index(max(steps))
            yield Doubt(
                f"The files of '{pattern}' jump from {files[gap].name} to {files[gap + 1].name}. "
                "If the part was loaded in between, that damage is missing. Add the file."
            )
        if twins := next(_twins(files), None):
            yield Doubt(
                f"{twins[0].name} and {twins[1].name} of '{pattern}' are the same, byte for byte. "
                "Check that one was not copied in place of a measurement."
            )
        if (
            run.loads.ordered
            and len(files) > 1
            and not all(re.search(r"\d", f.stem) for f in files)
        ):
            yield Doubt(
                f"The files of '{pattern}' are taken in the order of their names, from "
                f"{files[0].name} to {files[-1].name}, and the order matters to the job's rules. "
                "Number them in the order of time."
            )
        span = f"{files[0].name} to {files[-1].name}" if len(files) > 1 else files[0].name
        yield Note(f"'{pattern}' is {counted(len(files), 'file')}: {span}.")
