"""Which nodes and cells of a mesh belong together."""

from typing import Any

import numpy as np
import pyvista as pv

from fepost.arrays import Ints, Mask


def connectivity(mesh: pv.UnstructuredGrid) -> tuple[Ints, Ints]:
    """Cell c has the nodes `nodes[offsets[c] : offsets[c + 1]]`; gives (offsets, nodes)."""
    if not mesh.n_cells:
        return np.zeros(1, np.int64), np.zeros(0, np.int64)
    cells = mesh.GetCells()
    offsets, nodes = cells.GetOffsetsArray(), cells.GetConnectivityArray()
    return (
        np.asarray(pv.convert_array(offsets), np.int64),
        np.asarray(pv.convert_array(nodes), np.int64),
    )


def components(count: int, first: Ints, second: Ints) -> Ints:
    """For each of `count` things, a number shared by those that the links join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def nodes_of(mesh: pv.UnstructuredGrid, cells: Mask) -> Mask:
    offsets, nodes = connectivity(mesh)
    found = np.zeros(mesh.n_points, bool)
    found[nodes[np.repeat(cells, np.diff(offsets))]] = True
    return found


def cells_within(mesh: pv.UnstructuredGrid, chosen: Mask) -> Mask:
    """The cells all of whose nodes are chosen."""
    offsets, nodes = connectivity(mesh)
    outside = np.concatenate([[0], np.cumsum(~chosen[nodes])])
    return outside[offsets[1:]] == outside[offsets[:-1]]


def outer_cells(mesh: pv.UnstructuredGrid) -> pv.UnstructuredGrid:
    """The solids' outer faces and all other cells. The point array `index` leads back to `mesh`."""
    from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter, vtkUnstructuredGridGeometryFilter

    bare = pv.UnstructuredGrid()
    bare.CopyStructure(mesh)
    bare.point_data["index"] = np.arange(mesh.n_points)
    linear = int(mesh.celltypes.max(initial=0)) <= pv.CellType.HEXAGONAL_PRISM
    skin: Any = vtkGeometryFilter() if linear else vtkUnstructuredGridGeometryFilter()
    skin.MergingOff()  # two bodies that touch each keep their nodes
    skin.SetInputData(bare)
    skin.Update()
    return pv.wrap(skin.GetOutput()).cast_to_unstructured_grid()


def surface_nodes(mesh: pv.UnstructuredGrid) -> Mask:
    """Nodes of the solids' outer faces, mid-side ones included, and all nodes of other cells."""
    faces = outer_cells(mesh)
    found = ~nodes_of(mesh, np.ones(mesh.n_cells, bool))
    if faces.n_cells:
        found[faces.point_data["index"][connectivity(faces)[1]]] = True
    return found
