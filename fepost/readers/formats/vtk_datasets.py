"""Takes PyVista meshes, and reads polydata and regular grids with VTK's own readers."""

import threading
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

from fepost.errors import InputError
from fepost.mesh.cells import cell_arrays, check_cells
from fepost.readers.formats.vtk_conventions import TIME_NAMES, vtk_mesh, vtk_results
from fepost.readers.formats.vtk_xml_outline import Outline
from fepost.readers.guards import MAX_COMPRESSION, WRITE_AGAIN, check_size, damaged
from fepost.readers.model import Array, Field, Results

_ONE_AT_A_TIME = threading.Lock()
"""VTK reports errors to one global window, which a reading thread takes over."""


def read(path: Path) -> Results:
    for element in Outline(path).root.iter():
        for key, value in element.items():
            if element.tag == "Piece" and key.startswith("NumberOf"):
                count = check_size(path, key, [int(value)])
            elif key in ("Extent", "WholeExtent"):
                count = check_size(path, key, np.diff(np.array(value.split(), int))[::2] + 1)
            else:
                continue
            if count > MAX_COMPRESSION * path.stat().st_size / 8:
                raise damaged(path, f"it is too short for {key} = {value}")
    return read_with_vtk(path)


def read_with_vtk(path: Path) -> Results:
    results = from_dataset(_read_quietly(path))
    results.format = path.suffix[1:].upper()
    results.fields = [
        replace(field, loaders={0: partial(_read_array, path, field.location, field.name)})
        for field in results.fields
    ]
    return results


def from_dataset(dataset: pv.DataSet) -> Results:
    """One step from a mesh in memory, whose arrays are shared but never written."""
    fields = []
    for location, data in (("point", dataset.GetPointData()), ("cell", dataset.GetCellData())):
        for array in filter(None, map(data.GetArray, range(data.GetNumberOfArrays()))):
            name, count = array.GetName(), array.GetNumberOfComponents()
            labels = tuple(array.GetComponentName(i) or "" for i in range(count))
            if name and (values := _array(dataset, location, name)).dtype.kind in "fiub":
                loaders = {0: _Held(values)}
                fields.append(Field(name, location, count, loaders, labels if any(labels) else ()))

    bare = dataset.copy(deep=False)
    bare.clear_data()
    grid = bare.cast_to_unstructured_grid()
    if grid.n_cells:
        check_cells(grid.n_points, *cell_arrays(grid))
    times = (np.ravel(dataset.field_data[n]) for n in TIME_NAMES if n in dataset.field_data)
    time = next((float(t[0]) for t in times if t.size and t.dtype.kind in "fiu"), None)
    return vtk_results("PyVista", vtk_mesh(grid, fields), fields, time)


@dataclass(frozen=True, eq=False)
class _Held:
    values: Array

    def __call__(self) -> Array:
        view = self.values.view()
        view.flags.writeable = False
        return view


def _array(dataset: pv.DataSet, location: str, name: str) -> Array:
    values = np.asarray((dataset.point_data if location == "point" else dataset.cell_data)[name])
    return values.reshape(len(values), int(np.prod(values.shape[1:])))


def _read_array(path: Path, location: str, name: str) -> Array:
    return _array(_read_quietly(path), location, name).copy()


def _read_quietly(path: Path) -> pv.DataSet:
    """The dataset in a file. Whatever VTK would print is an error instead."""
    with _ONE_AT_A_TIME:
        window, before = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
        verbosity = vtkLogger.GetCurrentVerbosityCutoff()
        vtkOutputWindow.SetInstance(window)
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        try:
            reader = pv.get_reader(path).reader
            reader.Update()
        finally:
            vtkOutputWindow.SetInstance(before)
            vtkLogger.SetStderrVerbosity(verbosity)
    if complaint := window.GetOutput().strip():
        reason = complaint.split("\n\n")[0].split("): ", 1)[-1].rstrip(". ")
        raise InputError(f"VTK cannot read {path}: {reason}. {WRITE_AGAIN}")
    dataset = pv.wrap(reader.GetOutputDataObject(0))
    assert isinstance(dataset, pv.DataSet)
    return dataset
