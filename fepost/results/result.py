"""What a run returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from fepost.arrays import Floats
from fepost.results import notebook
from fepost.results.hotspots import Hotspot
from fepost.results.wording import counted


@dataclass(repr=False)
class Result:
    """The fields on the mesh, with the hotspots, worst first, and the warnings.

    `result["life"]` is short for `result.mesh.point_data["life"]`. `summary` is what
    `summary.json` holds. `frames` is (repeats, damage) for each frame of an animation, if the job
    asks for one. `folder` is where the files were written, if they were.
    """

    mesh: pv.UnstructuredGrid
    hotspots: list[Hotspot]
    warnings: list[str]
    summary: dict[str, Any]
    frames: list[tuple[float, Floats]] = field(default_factory=list)
    folder: Path | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self.mesh.point_data[name])

    def __repr__(self) -> str:
        counts = (
            f"{counted(len(self.hotspots), 'hotspot')}, {counted(len(self.warnings), 'warning')}"
        )
        return f"<Result with {counts}. {notebook.headline(self.summary)}>"

    def _repr_html_(self) -> str:
        lines = [notebook.headline(self.summary), f"Fields: {', '.join(self.mesh.point_data)}."]
        more = len(self.hotspots) > notebook.MOST_ROWS
        heading = f"The first of {len(self.hotspots):,} hotspots" if more else "Hotspots"
        tables = {heading: notebook.hotspot_rows(self.hotspots, self.summary)}
        state = self.summary["verdict"].get("state", "open")
        return notebook.as_html(
            lines, tables if self.summary["stress"] else {}, self.warnings, state
        )
