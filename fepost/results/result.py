"""What a run returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from fepost.arrays import Floats
from fepost.results.hotspots import Hotspot


@dataclass
class Result:
    """The fields on the mesh, with the hotspots, worst first, and the warnings.

    `result["life"]` is short for `result.mesh.point_data["life"]`. `summary` is what
    `summary.json` holds. `frames` is (repeats, damage) for each frame of an animation, if the job
    asks for one. `folder` is where the files were written, if they were.
    """

    mesh: pv.UnstructuredGrid
    hotspots: list[Hotspot]
    warnings: list[str]
    summary: dict[str, Any] = field(repr=False)
    frames: list[tuple[float, Floats]] = field(default_factory=list, repr=False)
    folder: Path | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self.mesh.point_data[name])
