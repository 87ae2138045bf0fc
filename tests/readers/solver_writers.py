"""The model in the solvers' own formats, each in its own node and component order."""

import struct
from itertools import product

import h5py
import numpy as np
from readers.model import (
    ABAQUS_ORDER,
    BOTTOM,
    CORNERS,
    FACTORS,
    NODE_IDS,
    POINTS,
    TOP,
    UPRIGHT,
    VTK_ORDER,
    cube,
    stress,
)
from scipy.io import netcdf_file

PATRAN_CUBE = cube(BOTTOM + UPRIGHT + TOP)
GAUSS = np.array(list(product((-1, 1), repeat=3))) / np.sqrt(3)


def plain_hdf5(order=None, dtype=float, **storage):
    def write(folder):
        with h5py.File(folder / "all.h5", "w") as file:
            file.update(points=POINTS, time=FACTORS, node_id=NODE_IDS)
            file["cells/hexahedron20"] = cube()[None]
            history = [stress(factor, order or VTK_ORDER) for factor in FACTORS]
            file.create_dataset("stress", data=history, dtype=dtype, **storage)
            if order:
                file["stress"].attrs["order"] = order
        return folder / "all.h5"

    return write


def frd(binary, kinds=(0,) * 12, nodes=slice(None), exponent="E+"):
    def records(ids, rows, code):
        if binary:
            return b"".join(
                struct.pack(f"<i{len(r)}{code}", i, *r) for i, r in zip(ids, rows, strict=True)
            )
        lines = (
            f" -1{i:10d}" + "".join(f"{x:12.5E}" for x in r) for i, r in zip(ids, rows, strict=True)
        )
        return ("\n".join(lines) + "\n -3\n").replace("E+", exponent).encode()

    def write(folder):
        out = f"    1C\n    1UMAT    1STEEL\n    2C{20:30d}{3 if binary else 1:38d}\n".encode()
        out += records(NODE_IDS, POINTS, "d")
        out += f"    3C{1:30d}{2 if binary else 1:38d}\n".encode()
        ids = NODE_IDS[PATRAN_CUBE]
        if binary:
            out += struct.pack("<24i", 1, 4, 0, 1, *ids)
        else:
            rows = (" -2" + "".join(f"{i:10d}" for i in half) for half in (ids[:10], ids[10:]))
            out += "\n".join([f" -1{1:10d}    4    0    1", *rows, " -3\n"]).encode()
        for step, (factor, kind) in enumerate(zip(FACTORS, kinds, strict=True), start=1):
            for name, stem, size in (("TOSTRAIN", "E", 1e-5), ("STRESS", "S", 1)):
                header = f"  100CL{100 + step:5d}{factor:12.8f}{len(NODE_IDS[nodes]):12d}{kind:22d}"
                header += f"{step:5d}{2 if binary else 1:12d}\n -4  {name:8}    6    1\n"
                for component in ("XX", "YY", "ZZ", "XY", "YZ", "ZX"):
                    header += f" -5  {stem + component:8}    1    4    1    1\n"
                out += header.encode() + records(NODE_IDS[nodes], size * stress(factor)[nodes], "f")
        (folder / "all.frd").write_bytes(out + b" 9999\n")
        return folder / "all.frd"

    return write


def _characters(names, width):
    return np.array(names, f"S{width}").view("S1").reshape(len(names), width)


def _exodus_variables():
    order = "xx xy yy yz zx zz"
    history = np.array([stress(factor, order) for factor in FACTORS])
    return {
        "eb_prop1": np.int32([7]),
        "eb_names": _characters(["cube"], 33),
        "connect1": PATRAN_CUBE[None].astype(np.int32) + 1,
        "node_num_map": NODE_IDS.astype(np.int32),
        **{f"coord{axis}": POINTS[:, i] for i, axis in enumerate("xyz")},
        "name_nod_var": _characters([f"stress_{c}" for c in order.split()], 33),
        "time_whole": FACTORS,
        **{f"vals_nod_var{i + 1}": history[..., i] for i in range(6)},
    }


def exodus_classic(folder):
    with netcdf_file(folder / "all.e", "w", version=2) as file:
        file.createDimension("time_step", None)
        for name, values in _exodus_variables().items():
            axes = [f"size{size}" for size in values.shape]
            for axis, size in zip(axes, values.shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, size)
            if name.startswith(("vals", "time")):
                axes[0] = "time_step"
            file.createVariable(name, values.dtype, axes)[:] = values
        file.variables["connect1"].elem_type = "HEX20"
    return folder / "all.e"


def exodus_hdf5(folder):
    with h5py.File(folder / "all.exo", "w") as file:
        file.update(_exodus_variables())
        file["connect1"].attrs["elem_type"] = np.bytes_("HEX20")
    return folder / "all.exo"


def med(location):
    """With a skin face. MED's cube is left-handed, and its arrays are stored by component."""
    corners = CORNERS[[0, 3, 2, 1, 4, 7, 6, 5]]
    nodes = cube(corners=corners)
    entity, places = {
        "point": ("NOE", POINTS),
        "element_nodal": ("NOE.H20", POINTS[nodes]),
        "gauss_point": ("MAI.H20", (GAUSS + 1) / 2),
    }[location]

    def write(folder):
        with h5py.File(folder / "all.rmed", "w") as file:
            file.create_group("INFOS_GENERALES").attrs.update(MAJ=4, MIN=1)
            file.create_group("ENS_MAA/mesh").attrs.update(DIM=3, ESP=3)
            state = file.create_group("ENS_MAA/mesh/-0000000000000000001-0000000000000000001")
            state.update({"NOE/COO": POINTS.T.ravel(), "NOE/NUM": NODE_IDS})
            state.update({"MAI/H20/NOD": nodes + 1, "MAI/H20/FAM": [-1]})
            state["MAI/QU8/NOD"] = nodes[[0, 1, 2, 3, 8, 9, 10, 11]] + 1
            file["FAS/mesh/ELEME/F1/GRO/NOM"] = _characters(["cube"], 80).view("i1")
            file["FAS/mesh/ELEME/F1"].attrs["NUM"] = -1
            file["GAUSS/H20_8/COO"] = (2 * POINTS[nodes] - 1).T.ravel()
            file["GAUSS/H20_8/GAU"] = GAUSS.T.ravel()
            field = file.create_group("CHA/RESU____SIGM")
            labels = "".join(f"SI{c.upper():14}" for c in ABAQUS_ORDER.split())
            field.attrs.update(MAI=np.bytes_("mesh"), NCO=6, NOM=np.bytes_(labels))
            for step, factor in enumerate(FACTORS, start=1):
                data = field.create_group(
                    f"{step:020d}{step:020d}/{entity}/MED_NO_PROFILE_INTERNAL"
                )
                data.parent.parent.attrs.update(NDT=step, NOR=step, PDT=factor)
                data.attrs["GAU"] = np.bytes_("H20_8" if location == "gauss_point" else "")
                data.attrs["NGA"] = 1 if location == "point" else len(places)
                data["CO"] = stress(factor, ABAQUS_ORDER, places).T.ravel()
        return folder / "all.rmed"

    return write


def _table(**columns):
    """A compound dataset of one row. A list becomes a column of variable length."""
    types = [
        (name, h5py.vlen_dtype(np.array(x).dtype))
        if isinstance(x, list)
        else (name, np.array(x).dtype, np.shape(x))
        for name, x in columns.items()
    ]
    table = np.empty(1, types)
    for name, value in columns.items():
        table[name][0] = np.array(value)
    return table


def vmap(location, nodes=None):
    nodes = cube() if nodes is None else nodes
    places = POINTS[nodes] if location == 6 else (GAUSS + 1) / 2

    def write(folder):
        with h5py.File(folder / "all.vmap", "w") as file:
            part = file.create_group("VMAP/GEOMETRY/1")
            part.attrs["MYNAME"] = "cube"
            part.update({"POINTS/MYCOORDINATES": POINTS, "POINTS/MYIDENTIFIERS": NODE_IDS[:, None]})
            part["ELEMENTS/MYELEMENTS"] = _table(
                myIdentifier=5,
                myElementType=1,
                myCoordinateSystem=1,
                myMaterialType=1,
                myConnectivity=list(NODE_IDS[nodes]),
            )
            file["VMAP/SYSTEM/ELEMENTTYPES"] = _table(
                myIdentifier=1,
                myTypeName=b"VMAP_ELEM_3D_HEXAHEDRON_20",
                myDimension=3,
                myIntegrationType=9,
            )
            file["VMAP/SYSTEM/INTEGRATIONTYPES"] = _table(
                myIdentifier=9, myNumberOfPoints=8, myAbscissas=list(GAUSS.ravel())
            )
            for step, factor in enumerate(FACTORS, start=1):
                for name, size in (("E", 1e-5), ("STRESS_CAUCHY", 1)):
                    variable = file.create_group(f"VMAP/VARIABLES/STATE-{step}/1/{name}")
                    variable.parent.parent.attrs["MYTOTALTIME"] = factor
                    variable.attrs.update(MYLOCATION=location, MYDIMENSION=6)
                    variable.update(
                        MYGEOMETRYIDS=[[5]], MYVALUES=size * stress(factor, points=places)
                    )
        return folder / "all.vmap"

    return write


def nastran(folder, analyses=(6,) * 12):
    """The grids are given in a cylindrical system whose axis is the basic x axis."""
    x, y, z = POINTS.T
    cylindrical = np.column_stack([np.hypot(y, z), np.degrees(np.arctan2(z, y)), x - 2])
    corners = PATRAN_CUBE[:8]
    with h5py.File(folder / "all.h5", "w") as file:
        model, result = file.create_group("NASTRAN/INPUT"), file.create_group("NASTRAN/RESULT")
        model["NODE/GRID"] = np.concatenate(
            [_table(ID=i, CP=3, X=place) for i, place in zip(NODE_IDS, cylindrical, strict=True)]
        )
        model["COORDINATE_SYSTEM/CORD2C"] = _table(
            CID=3, RID=0, A1=2.0, A2=0.0, A3=0.0, B1=3.0, B2=0.0, B3=0.0, C1=2.0, C2=1.0, C3=0.0
        )
        model["ELEMENT/CHEXA"] = _table(EID=5, PID=2, G=NODE_IDS[PATRAN_CUBE])
        rows, domains = [], []
        for step, (factor, analysis) in enumerate(zip(FACTORS, analyses, strict=True), start=1):
            values = stress(factor, points=[[0.5, 0.5, 0.5], *POINTS[corners]]).T
            columns = dict(zip(("X", "Y", "Z", "TXY", "TYZ", "TZX"), values, strict=True))
            rows.append(
                _table(EID=5, CID=0, GRID=np.r_[0, NODE_IDS[corners]], **columns, DOMAIN_ID=step)
            )
            domains.append(
                _table(ID=step, SUBCASE=1, ANALYSIS=analysis, TIME_FREQ_EIGR=factor, MODE=0)
            )
        result["ELEMENTAL/STRESS/HEXA"] = np.concatenate(rows)
        result["DOMAINS"] = np.concatenate(domains)
    return folder / "all.h5"
