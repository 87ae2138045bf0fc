"""Where a job came from."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Origin:
    """The job's own file and its materials'.

    Two jobs that say the same are equal, wherever they came from.
    """

    files: list[Path] = field(default_factory=list, compare=False)
