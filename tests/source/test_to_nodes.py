"""From stored rows to nodes: averages, regions, skin, frames, partitions and inverted cells."""

from itertools import product

import numpy as np
import pytest
import pyvista as pv
from pyvista.examples import cells as example_cells
from readers import solver_writers as solver
from readers.model import FULL_ORDER, POINTS, VTK_ORDER, cube, history, stress, warned
from readers.vtk_writers import write_pvtu

from fepost.errors import InputError
from fepost.mesh.cells import CELLS, corner_count, corner_weights, reference_nodes
from fepost.readers import build_grid
from fepost.source.opening import from_meshes, open_results
from fepost.stress.averaging import extrapolation

SOLIDS = [name for name in CELLS if name.startswith(("tet", "pyr", "wed", "hex"))]


def bar(*xx):
    """Cells of lengths 1 and 3 along x, with that stress."""
    mesh = (
        pv.RectilinearGrid([0.0, 1, 4], [0.0, 1], [0.0, 1])
        .cast_to_structured_grid()
        .cast_to_unstructured_grid()
    )
    return with_stress(mesh, xx)


def with_stress(mesh, xx):
    mesh.cell_data["stress"] = np.outer(xx, np.eye(6)[0])
    return mesh


def along_x(source, cells=None, component=0):
    """The stress at each x that has any."""
    nodal = source.sites(cells)
    x, values = source.mesh.points[nodal.nodes, 0], nodal.read([0])[0, :, component]
    return {at: values[x == at].mean().round(9) for at in x}


def test_cells_are_averaged_by_volume_with_a_warning():
    source = from_meshes(bar(100, 200))
    assert along_x(source) == {0: 100, 1: 175, 4: 200}
    assert warned(source, "understates peaks")


def test_a_region_is_averaged_from_its_own_cells():
    mesh = bar(100, 200)
    mesh.cell_data["MaterialIDs"] = [3, 4]
    mesh.point_data["sigma"] = np.outer(mesh.points[:, 0], np.ones(6))
    source = from_meshes(mesh, field="stress")
    region = source.cell_field("MaterialIDs") == 4
    assert along_x(source, region) == {1: 200, 4: 200}
    assert along_x(from_meshes(mesh, field="sigma"), region) == {1: 1, 4: 4}
    with pytest.raises(InputError, match="Did you mean 'MaterialIDs'"):
        source.cell_field("material_id")


@pytest.mark.parametrize("blank", [0, np.nan])
def test_skin_and_beams_do_not_dilute(blank):
    solid = bar(0, 0)
    points = np.vstack([solid.points, [[5, 0, 0], [5, 1, 0], [9, 0, 0]]])
    skin, flap, beam = [0, 3, 9, 6], [2, 12, 13, 5], [12, 14]
    hexahedra = solid.cell_connectivity.reshape(2, 8)
    mesh = build_grid(
        points,
        [("quad", np.array([skin, flap])), ("hexahedron", hexahedra), ("line", np.array([beam]))],
    )
    source = from_meshes(with_stress(mesh, [7, blank, 100, 200, 999]))
    assert along_x(source) == {0: 100, 1: 175, 4: 200}
    assert warned(source, "3 of 15 nodes") and not warned(source, "frame")

    mesh.point_data["sigma"] = np.outer([1] * 12 + [blank] * 3, np.ones(6))
    assert from_meshes(mesh, field="sigma").sites().nodes.tolist() == list(range(12))


def test_solids_without_any_stress_are_warned_of():
    assert warned(from_meshes(bar(100, 0)), "exactly zero in 1 cell at")


def test_nan_reaches_only_its_own_nodes():
    found = along_x(from_meshes(bar(100, np.nan)))
    assert found[0] == 100 and np.isnan([found[1], found[4]]).all()


def test_a_quad_and_a_triangle_are_averaged_by_area():
    points = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [2, 0]])
    mesh = build_grid(
        points, [("quad", np.array([[0, 1, 2, 3]])), ("triangle", np.array([[1, 4, 2]]))]
    )
    mesh.cell_data["stress"] = [[100.0, 0, 0], [400, 0, 0]]
    source = from_meshes(mesh)
    assert along_x(source) == {0: 100, 1: 200, 2: 400}
    assert warned(source, "plane stress")


def test_different_frames_are_not_mixed():
    mesh = bar(100, 0)
    mesh.cell_data["stress"][1, 1] = 90
    mesh.cell_data["Material_Orientation"] = [[1.0, 0, 0], [0, 1, 0]]
    source = from_meshes(mesh)
    assert along_x(source) == {0: 100, 1: 100, 4: 0}
    assert along_x(source, component=1) == {0: 0, 1: 0, 4: 90}
    assert warned(source, "own coordinate frame")


def test_shells_are_warned_of():
    sphere = pv.Sphere(theta_resolution=4, phi_resolution=4)
    assert warned(from_meshes(with_stress(sphere, np.ones(sphere.n_cells))), "top and the bottom")


def test_partitions_are_merged_without_their_ghosts(tmp_path):
    pieces = [bar(100, -5), bar(-5, 200)]
    for rank, piece in enumerate(pieces):
        piece.cell_data["vtkGhostType"] = np.uint8([rank, 1 - rank])
        owned = (piece.points[:, 0] <= 1) != rank
        piece.point_data["vtkGhostType"] = (~owned).astype(np.uint8)
        piece.point_data["sigma"] = np.outer(owned * (1 + piece.points[:, 0]), np.ones(6))
    path = write_pvtu(tmp_path / "a.pvtu", pieces)
    source = open_results(path, field="stress")
    assert (source.mesh.n_points, source.mesh.n_cells, source.mesh.volume) == (
        12,
        2,
        pytest.approx(4),
    )
    assert along_x(source) == {0: 100, 1: 175, 4: 200}
    assert along_x(open_results(path, field="sigma")) == {0: 1, 1: 2, 4: 5}
    assert source.input_fields(0, ["stress"])[1]["stress"][:, 0].tolist() == [100, 200]


def test_partitions_of_polyhedra(tmp_path):
    first = with_stress(example_cells.Polyhedron(), [1.0])
    source = open_results(write_pvtu(tmp_path / "a.pvtu", [first, first.translate((1, 0, 0))]))
    assert source.mesh.n_points == 7 and source.mesh.volume == pytest.approx(2 * first.volume)
    np.testing.assert_allclose(history(source)[..., 0], 1)


def test_blocks_stay_apart_and_keep_their_names(tmp_path):
    whole = bar(100, 200)
    blocks = {"left": whole.extract_cells(0), "right": whole.extract_cells(1), "tool": pv.Cube()}
    pv.MultiBlock(blocks).save(tmp_path / "a.vtm")
    source = open_results(tmp_path / "a.vtm")
    assert source.parts["right"].tolist() == [1] and len(source.parts["tool"]) == 6
    assert sorted(history(source)[0, :, 0]) == [100] * 8 + [200] * 8


@pytest.mark.parametrize("name", SOLIDS)
def test_inverted_cells_are_turned(name):
    points = np.vstack([reference_nodes(name), reference_nodes(name) * [-1, 1, 1]])
    if name == "pyramid13":
        points = np.vstack([corner_weights(name) @ half[:5] for half in np.split(points, 2)])
    mesh = build_grid(points, [(name, np.arange(len(points)).reshape(2, -1))])
    before = mesh.cell_connectivity.copy()
    source = from_meshes(with_stress(mesh, [1, 1]))
    upright, turned = source.mesh.compute_cell_sizes()["Volume"]
    assert turned == pytest.approx(upright) and turned > 0
    np.testing.assert_array_equal(mesh.cell_connectivity, before)


def test_misplaced_mid_side_nodes_are_put_in_order():
    mesh = build_grid(POINTS, [("hexahedron20", solver.PATRAN_CUBE[None])])
    mesh.point_data["stress"] = stress(1, FULL_ORDER)
    source = from_meshes(mesh)
    assert source.mesh.cell_connectivity.tolist() == cube().tolist()
    assert warned(source, "mid-side")


def test_the_callers_mesh_is_never_changed():
    mesh = bar(1, 2)
    mesh.point_data["stress"] = np.ones((12, 6))
    before, source = mesh.copy(), from_meshes([mesh], order=VTK_ORDER)
    source.sites().read([0])[:] = 0
    source.input_fields(0)[0]["stress"][:] = 0
    source.mesh.points[:] = 0
    source.mesh["life"] = np.ones(12)
    assert mesh == before


@pytest.mark.parametrize(
    ("name", "gauss", "field"),
    [
        ("tetra10", 0.1381966 + 0.4472136 * np.eye(4, 3), lambda x, y, z: 1 + x - 2 * y + 3 * z),
        ("tetra10", np.vstack([[0.25] * 3, 1 / 6 + np.eye(4, 3) / 3]), lambda x, y, z: x - y + z),
        ("wedge", [[1 / 3, 1 / 3, 0.2], [1 / 3, 1 / 3, 0.8]], lambda x, y, z: 2 + z),
        ("hexahedron", list(product((0.2, 0.8), repeat=3)), lambda x, y, z: x * y * z + y),
        ("hexahedron20", list(product((0.1, 0.5, 0.9), repeat=3)), lambda x, y, z: x * x * y + z),
    ],
)
def test_extrapolation_is_exact_for_what_the_gauss_points_determine(name, gauss, field):
    nodes, gauss = reference_nodes(name), np.array(gauss)
    matrix = extrapolation(gauss, nodes[: corner_count(name)], corner_weights(name))
    np.testing.assert_allclose(matrix @ field(*gauss.T), field(*nodes.T), atol=1e-9)
