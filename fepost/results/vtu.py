"""The mesh and its fields as a VTU file."""

import errno
import os
from pathlib import Path

import pyvista as pv
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter


def write_vtu(mesh: pv.UnstructuredGrid, path: Path) -> None:
    """Raw and uncompressed: compressing would take longer than most calculations."""
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(mesh)
    writer.SetFileName(str(path))
    writer.SetDataModeToAppended()
    writer.EncodeAppendedDataOff()
    writer.SetCompressorTypeToNone()
    writer.SetHeaderTypeToUInt64()
    with pv.vtk_verbosity("off"):
        written = writer.Write()
    if not written or writer.GetErrorCode():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
