"""The model in the VTK family and in XDMF, written by VTK, meshio and by hand."""

import json

import h5py
import meshio
import numpy as np
import pyvista as pv
from readers.model import ABAQUS_ORDER, FACTORS, FULL_ORDER, NODE_IDS, POINTS, cube, stress
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter


def grid(factor=1.0):
    mesh = pv.UnstructuredGrid({pv.CellType.QUADRATIC_HEXAHEDRON: cube()[None]}, POINTS.copy())
    mesh.point_data["node_id"] = NODE_IDS
    mesh.point_data["S"] = stress(factor, ABAQUS_ORDER)
    for column, label in enumerate(["S11", "S22", "S33", "S12", "S13", "S23"]):
        mesh.GetPointData().GetArray("S").SetComponentName(column, label)
    return mesh


def save_vtu(mesh, path, *settings):
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(mesh)
    writer.SetFileName(str(path))
    for setting in settings:
        name, *arguments = setting if isinstance(setting, tuple) else (setting,)
        getattr(writer, name)(*arguments)
    writer.Write()


def _each_step(folder, suffix, save):
    for step, factor in enumerate(FACTORS, start=1):
        save(factor, folder / f"s{step}{suffix}")
    return folder / f"s*{suffix}"


def vtu(*settings):
    return lambda folder: _each_step(folder, ".vtu", lambda f, p: save_vtu(grid(f), p, *settings))


def legacy(binary):
    return lambda folder: _each_step(folder, ".vtk", lambda f, p: grid(f).save(p, binary=binary))


def by_meshio(suffix, **options):
    def save(factor, path):
        data = {"stress": stress(factor, FULL_ORDER)}
        meshio.Mesh(POINTS, [("hexahedron20", cube()[None])], data).write(path, **options)

    return lambda folder: _each_step(folder, suffix, save)


def _listed_out_of_order():
    return [(float(step), f"s{step}.vtu") for step in (10, 1, 2, 12, 11, *range(3, 10))]


def write_pvd(path, entries):
    rows = "".join(f'<DataSet timestep="{time}" file="{name}"/>' for time, name in entries)
    path.write_text(f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>')
    return path


def pvd(folder):
    vtu()(folder)
    return write_pvd(folder / "all.pvd", _listed_out_of_order())


def series(folder):
    vtu()(folder)
    files = [{"name": name, "time": time} for time, name in _listed_out_of_order()]
    (folder / "all.vtu.series").write_text(json.dumps({"files": files}))
    return folder / "all.vtu.series"


def write_pvtu(path, pieces):
    rows = ""
    for rank, piece in enumerate(pieces):
        piece.save(path.with_name(f"{path.stem}_{rank}.vtu"))
        rows += f'<Piece Source="{path.stem}_{rank}.vtu"/>'
    path.write_text(f"<VTKFile><PUnstructuredGrid>{rows}</PUnstructuredGrid></VTKFile>")
    return path


def pvtu(folder):
    def save(factor, path):
        ghost, owner = grid(-99.0), grid(factor)
        ghost.cell_data["vtkGhostType"] = np.ones(1, np.uint8)
        owner.cell_data["vtkGhostType"] = np.zeros(1, np.uint8)
        write_pvtu(path, [ghost, owner])

    return _each_step(folder, ".pvtu", save)


def vtm(folder):
    return _each_step(folder, ".vtm", lambda f, path: pv.MultiBlock({"cube": grid(f)}).save(path))


def vtkhdf(folder):
    with h5py.File(folder / "all.vtkhdf", "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs.update(Type=np.bytes_("UnstructuredGrid"), Version=[2, 2])
        root.update(NumberOfPoints=[20], NumberOfCells=[1], NumberOfConnectivityIds=[20])
        root.update(Points=POINTS, Types=np.uint8([25]), Connectivity=cube(), Offsets=[0, 20])
        root["PointData/sigma"] = np.vstack([stress(f, FULL_ORDER) for f in FACTORS[::-1]])
        root["Steps/PointDataOffsets/sigma"] = 20 * np.arange(12)[::-1]
        root["Steps"].attrs["NSteps"] = 12
        root["Steps"].update(Values=FACTORS, NumberOfParts=np.ones(12, int))
        for name in ("PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets"):
            root["Steps"][name] = np.zeros(12, int)
    return folder / "all.vtkhdf"


def xdmf_by_meshio(folder):
    path = folder / "all.xdmf"
    with meshio.xdmf.TimeSeriesWriter(path, data_format="XML") as writer:
        writer.write_points_cells(POINTS, [("hexahedron20", cube()[None])])
        for factor in FACTORS:
            writer.write_data(factor, {"stress": stress(factor, FULL_ORDER)})
    return path


def _item(shape, name):
    return f'<DataItem Dimensions="{shape}" Format="HDF">all.h5:/{name}</DataItem>'


XDMF_MESH = (
    f'<Topology TopologyType="Mixed" NumberOfElements="1">{_item(21, "cells")}</Topology>'
    f'<Geometry GeometryType="XYZ">{_item("20 3", "points")}</Geometry>'
)


def write_xdmf(folder, body):
    with h5py.File(folder / "all.h5", "w") as file:
        file.update(points=POINTS, cells=np.r_[48, cube()], temperature=np.zeros(20))
        file["history"] = [stress(factor, FULL_ORDER) for factor in FACTORS]
        for step, factor in enumerate(FACTORS):
            file[f"sigma/{step}"] = stress(factor, FULL_ORDER)
    (folder / "all.xdmf").write_text(
        '<?xml version="1.0"?><!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>'
        f'<Xdmf xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>{body}</Domain></Xdmf>'
    )
    return folder / "all.xdmf"


def _in_time(name, mesh, item):
    grids = "".join(
        f'<Grid>{mesh(step)}<Time Value="{factor}"/>'
        f'<Attribute Name="{name}" Center="Node">{item(step)}</Attribute></Grid>'
        for step, factor in enumerate(FACTORS)
    )
    return f'<Grid GridType="Collection" CollectionType="Temporal">{grids}</Grid>'


def xdmf_by_field(folder):
    """As DOLFINx writes: the mesh, then one collection a field."""
    pointer = "/Xdmf/Domain/Grid[@GridType='Uniform'][1]/*[self::Topology or self::Geometry]"
    include = f'<xi:include xpointer="xpointer({pointer})"/>'
    return write_xdmf(
        folder,
        f'<Grid GridType="Uniform">{XDMF_MESH}</Grid>'
        + _in_time("sigma", lambda _: include, lambda step: _item("20 9", f"sigma/{step}"))
        + _in_time("T", lambda _: include, lambda _: _item(20, "temperature")),
    )


def xdmf_hyperslab(folder):
    def slab(step):
        return (
            '<DataItem ItemType="HyperSlab" Dimensions="1 20 9">'
            f'<DataItem Dimensions="3 3" Format="XML">{step} 0 0 1 1 1 1 20 9</DataItem>'
            '<DataItem Reference="XML">/Xdmf/Domain/DataItem[1]</DataItem></DataItem>'
        )

    steps = _in_time("sigma", lambda _: XDMF_MESH, slab)
    return write_xdmf(folder, _item("12 20 9", "history") + steps)


def xdmf_selection(folder):
    """As OpenGeoSys writes: selections after the dataset's name, and includes by position."""
    again = "".join(f'<xi:include xpointer="element(/1/1/1/1/{n})"/>' for n in (1, 2))
    return write_xdmf(
        folder,
        _in_time(
            "sigma",
            lambda step: again if step else XDMF_MESH,
            lambda step: _item("20 9", f"history|{step} 0 0:1 1 1:1 20 9:12 20 9"),
        ),
    )
