"""Meshes with stresses in closed form, for which a weld's hot-spot stress is known."""

import numpy as np
import pyvista as pv
from plain import components
from vtkmodules.vtkFiltersGeometry import vtkLinearToQuadraticCellsFilter

import fepost

FAT_100 = {"sn": {"standard": "IIW", "category": 100}}
ONE_CYCLE = [{"type": "blocks", "blocks": [{"step": 1, "max": 1, "min": -1, "cycles": 1}]}]
EXACT = {"weld-mesh": "The stress is given at the nodes, not solved on these elements."}
ONE_TOE = {"weld-seams": "Only the plate's toe is under test."}
TOE = {"toe": [[12, 0, 10], [12, 40, 10]], "plate": [30, 20, 10], "thickness": 10}


def grid(x, y, z):
    return pv.StructuredGrid(*np.meshgrid(*map(np.float64, (x, y, z)), indexing="ij"))


def blocks(x, y, z, solid):
    """The hexahedra of a grid whose centres are in `solid`."""
    whole = grid(x, y, z).cast_to_unstructured_grid()
    mesh = whole.extract_cells(solid(*whole.cell_centers().points.T))
    mesh.clear_data()
    return mesh


def stepped(size=2):
    """A plate 60 x 40 x 10, with a block on it that ends at x = 12."""
    x, z = np.arange(0, 61, size), np.r_[0, 5, 10, 20]
    return blocks(x, np.arange(0, 41, 5), z, lambda x, y, z: (z < 10) | (x < 12))


def quadratic(mesh):
    """With a node in the middle of each edge."""
    raising = vtkLinearToQuadraticCellsFilter()
    raising.SetInputData(mesh)
    raising.Update()
    return pv.wrap(raising.GetOutput())


def sheets(*grids, thickness=None):
    """Grids of shells, each given by its x, y and z, joined where their nodes meet."""
    parts = [grid(*lines).cast_to_unstructured_grid() for lines in grids]
    for part, own in zip(parts, thickness or (), strict=False):
        part.cell_data["thickness"] = np.full(part.n_cells, float(own))
    return pv.merge(parts) if len(parts) > 1 else parts[0]


def revolved(radii, heights, solid, around=48):
    """Hexahedra about the z axis, where `solid(radius, z)` holds."""
    mesh = blocks(
        radii, np.linspace(0, 2 * np.pi, around + 1), heights, lambda r, _, z: solid(r, z)
    )
    r, angle, z = mesh.points.T.copy()
    mesh.points = np.column_stack([r * np.cos(angle), r * np.sin(angle), z])
    return mesh.clean(tolerance=1e-9)


def shell_tee(gusset_ends_at=40):
    """A shell plate in z = 0, with an upright one at x = 0 from y = 0."""
    plate = grid(np.arange(-30, 31, 2), np.arange(0, 62, 2), [0])
    upright = grid([0], np.arange(0, gusset_ends_at + 1, 2), [0, 10, 20])
    return plate.cast_to_unstructured_grid().merge(upright.cast_to_unstructured_grid())


def along(directions, size):
    """Uniaxial tensors."""
    directions = np.broadcast_to(np.float64(directions), (len(size), 3))
    return components(directions[:, :, None] * directions[:, None]) * size[:, None]


def steps(mesh, *stresses):
    """A mesh for each function of x, y and z that gives tensors."""
    meshes = [mesh.copy() for _ in stresses]
    for each, stress in zip(meshes, stresses, strict=True):
        each.point_data["S"] = stress(*mesh.points.T)
    return meshes


def job(weld, unit="mm", **tables):
    welds = [{"material": FAT_100, **each} for each in np.atleast_1d(weld)]
    results = {"field": "S", "order": "xx yy zz xy yz xz", "length_unit": unit, "unit": "MPa"}
    return {"results": results, "weld": welds, "load": ONE_CYCLE, "accept": EXACT, **tables}


def run(mesh, stress, weld=TOE, **tables):
    meshes = steps(mesh, *np.atleast_1d(stress))
    return fepost.run(job(weld, **tables), meshes=meshes, threads=1, report=False)


def doubts(result):
    """The texts of the checks that are in doubt, by their ids."""
    return {c["id"]: c["text"] for c in result.summary["checks"] if c["state"] == "doubt"}


def toes(result, key="max_amplitude"):
    return {weld["name"]: weld[key] for weld in result.summary["welds"]}


def at_toe(result, field="max_amplitude"):
    return result[field][result["weld"] > 0]


def falling(x, y, z):
    """Along x: 100 MPa at the stepped plate's toe by extrapolation, under a peak of 300."""
    return along([1, 0, 0], 100 - 2 * (x - 12) + 200 * (np.hypot(x - 12, z - 10) < 3))
