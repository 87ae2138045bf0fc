"""How deep a solid is under points of its surface."""

from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator

from fepost.arrays import Floats
from fepost.mesh.cells import corner_count
from fepost.mesh.elements import Elements
from fepost.mesh.probe import Locator
from fepost.mesh.shapes import local_centre


class Rays:
    """Follows straight lines through the outer `faces` of solids, or the edges of a plane model.

    VTK finds the flat facet that a line leaves by, and `locator` the curved face beside it.
    """

    def __init__(self, faces: Elements, locator: Locator) -> None:
        self._locator = locator
        self._length = float(np.linalg.norm(np.ptp(faces.points, axis=0)))
        triangles, normals = [], []
        for group in faces.groups:
            corners = faces.positions(group.nodes[:, : corner_count(group.name)])
            if corners.shape[1] == 2:  # an edge stands for an upright strip
                up = np.array([-1, -1, 2, 2])[:, None] * np.array([0, 0, 0.01 * self._length])
                corners = corners[:, [0, 1, 1, 0]] + up
            for last in range(2, corners.shape[1]):
                triangles.append(corners[:, [0, last - 1, last]])
                normals.append(faces.normals(group, local_centre(group.name)[None]))
        points: Any = np.concatenate(triangles).reshape(-1, 3)
        facets: Any = np.arange(len(points)).reshape(-1, 3)
        self._normals = np.concatenate(normals)
        self._facets = pv.PolyData.from_regular_faces(points, facets)
        self._cells = vtkStaticCellLocator()
        self._cells.SetDataSet(self._facets)
        self._cells.BuildLocator()

    def depths(self, starts: Floats, ways: Floats) -> tuple[Floats, Floats]:
        """How far each line runs until it leaves, and its cosine with the normal there; or NaN."""
        ends = np.full((len(starts), 3), np.nan)
        for row, (start, way) in enumerate(zip(starts, ways, strict=True)):
            hits, cells = vtkPoints(), vtkIdList()
            hits.SetDataTypeToDouble()
            self._cells.IntersectWithLine(start, start + self._length * way, 1e-6, hits, cells)
            leaving = [
                np.array(hits.GetPoint(hit))
                for hit in range(cells.GetNumberOfIds())
                if self._normals[cells.GetId(hit)] @ way > 0.05
            ]
            ends[row] = min(leaving, key=lambda end: float(end @ way), default=np.nan)
        face = self._locator.probe(ends, slack=0.3)
        cosine = (face.normals * ways).sum(axis=1)
        return ((face.positions - starts) * face.normals).sum(axis=1) / cosine.clip(0.05), cosine
