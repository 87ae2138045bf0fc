"""Where a job came from."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Origin:
    """The job's own file and its materials', and the files that each glob of `signals` found.

    Two jobs that say the same are equal, wherever they came from.
    """

    files: list[Path] = field(default_factory=list, compare=False)
    patterns: dict[str, list[Path]] = field(default_factory=dict, compare=False)
