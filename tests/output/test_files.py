"""The files for ParaView, read by ParaView, VTK and meshio."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import pyvista as pv
from parts import box, life_at, run, stressed, two_spots
from pyvista.examples import cells

import fepost
from fepost.output.vtu import write_vtu

NAME = "a<b> & \"c\" 'd'"
OUTPUT = {"formats": ["vtkhdf", "xdmf"], "frames": 4, "input_fields": True}
LINEAR = [cells.Hexahedron, cells.Tetrahedron, cells.Wedge, cells.Pyramid, cells.Triangle]
QUADRATIC = [
    cells.QuadraticTetrahedron,
    cells.QuadraticHexahedron,
    cells.QuadraticWedge,
    cells.QuadraticTriangle,
    cells.QuadraticQuadrilateral,
]


def side_by_side(*makers):
    """The cells in a row, with 100 MPa on the first node rising to 200 MPa on the last."""
    mesh = pv.merge([make().translate((3 * i, 0, 0)) for i, make in enumerate(makers)])
    mesh.clear_data()
    mesh.point_data[NAME] = np.arange(mesh.n_points, dtype=np.int32)
    mesh.cell_data["part"] = np.arange(mesh.n_cells, dtype=np.uint8)
    return stressed(mesh, np.linspace(100, 200, mesh.n_points))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A folder that was moved after the run."""
    top = tmp_path_factory.mktemp("mixed")
    mesh = side_by_side(*LINEAR, *QUADRATIC, cells.Tetrahedron, cells.Line, cells.Vertex)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(top)
        result = run(mesh, "first", output=OUTPUT, analysis={"service_repeats": 1000})
    return result, (top / "first").rename(top / "moved")


@pytest.fixture(scope="module")
def uniform(tmp_path_factory):
    """Meshes of one kind of second-order cell, each with its XDMF file."""
    makers = [*QUADRATIC, cells.TriQuadraticHexahedron]
    meshes = [side_by_side(make, make) for make in makers if make is not cells.QuadraticWedge]
    output = {"formats": ["xdmf"]}
    return [
        (mesh, run(mesh, tmp_path_factory.mktemp("one"), output=output).folder / "fatigue.xdmf")
        for mesh in meshes
    ]


def test_every_file_is_listed_and_none_is_stray(mixed):
    _, folder = mixed
    names = ["damage-frames", "damage.pvd", "fatigue.h5", "fatigue.vtkhdf", "fatigue.vtu"]
    names += ["fatigue.xdmf", "hotspots.csv", "job-as-run.toml", "summary.json"]
    assert sorted(os.listdir(folder)) == names
    assert json.loads((folder / "summary.json").read_text())["files"] == names
    assert os.listdir(folder.parent) == ["moved"]


def test_paraview_opens_them(mixed, uniform, program, tmp_path):
    result, folder = mixed
    odd = side_by_side(cells.Polyhedron, cells.Hexahedron, cells.Polyhedron)
    run(odd, tmp_path)
    # ParaView 5.11 knows VTKHDF by the ending .hdf only.
    renamed = shutil.copy(folder / "fatigue.vtkhdf", tmp_path / "fatigue.hdf")
    paths = [folder / "fatigue.vtu", folder / "fatigue.xdmf", renamed, folder / "damage.pvd"]
    paths += [tmp_path / "fatigue.vtu", *(path for _, path in uniform)]
    script, answer = Path(__file__).with_name("paraview_probe.py"), tmp_path / "answer.json"
    # ParaView has its own Python, which must not be led to this one's packages.
    environment = {"PATH": os.defpath, "HOME": str(tmp_path)}
    command = [program("pvpython"), script, answer, *paths]
    subprocess.run(command, env=environment, cwd=tmp_path, check=True, timeout=120)
    vtu, xdmf, vtkhdf, series, polyhedra, *others = json.loads(answer.read_text())
    for (mesh, _), readings in zip(uniform, others, strict=True):
        assert [found["types"] for found in readings] == [mesh.celltypes.tolist()] * 2
        assert [found["nodes"] for found in readings] == [[c.point_ids for c in mesh.cell]] * 2
    for found in (*vtu, *xdmf, *vtkhdf):
        # The last two may come as a polyline and a polyvertex, which is all that XDMF has.
        assert found["types"][:-2] == result.mesh.celltypes[:-2].tolist()
        assert found["nodes"] == [cell.point_ids for cell in result.mesh.cell]
        assert found["ranges"]["life"] == pytest.approx(life_at([200, 100]))
        assert found["ranges"][NAME] == [0, result.mesh.n_points - 1]
        assert found["ranges"]["S"] == [100, 200]
    assert [frame["time"] for frame in series] == [0, 250, 500, 750, 1000]
    for frame in series:
        assert frame["ranges"]["damage"] == pytest.approx(frame["time"] / life_at([100, 200]))
    assert polyhedra[0]["faces"] == [4, 6, 4]


def test_vtk_reads_the_vtkhdf(mixed):
    result, folder = mixed
    found = pv.read(folder / "fatigue.vtkhdf")
    assert np.array_equal(found.points, result.mesh.points)
    assert np.array_equal(found.cells, result.mesh.cells)
    assert np.array_equal(found.celltypes, result.mesh.celltypes)
    assert found["life"] == pytest.approx(life_at(np.linspace(100, 200, found.n_points)))
    assert found.cell_data["part"].tolist() == list(range(found.n_cells))


def test_names_stay_text_in_xml(mixed):
    _, folder = mixed
    attributes = ElementTree.parse(folder / "fatigue.xdmf").iter("Attribute")
    assert NAME in [each.get("Name") for each in attributes]
    assert NAME in fepost.load_result(folder).mesh.point_data


@pytest.mark.parametrize("length", range(2, 8))
def test_meshio_reads_the_vtu_at_any_size(length, tmp_path):
    """At some sizes, it takes one array for another in a file that is laid out as VTK's are."""
    mesh = box((length, 1, 1))
    for value in range(12):
        mesh.point_data[f"{NAME}{value}"] = np.full(mesh.n_points, float(value))
    write_vtu(mesh, tmp_path / "a.vtu")
    found = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(found.points, mesh.points)
    assert [found.point_data[f"{NAME}{value}"][0] for value in range(12)] == list(range(12))


def test_meshio_reads_the_xdmf(tmp_path):
    mesh = side_by_side(cells.Tetrahedron, cells.Hexahedron, cells.Voxel)
    run(mesh, tmp_path, output={"formats": ["xdmf"]})
    found = meshio.read(tmp_path / "fatigue.xdmf")
    assert found.point_data["life"] == pytest.approx(life_at(np.linspace(100, 200, mesh.n_points)))
    volumes = pv.from_meshio(found).compute_cell_sizes()["Volume"]
    assert volumes[1:] == pytest.approx([1, 1])


def test_meshio_reads_the_xdmf_of_second_order_cells(uniform):
    for mesh, path in uniform:
        (block,) = meshio.read(path).cells
        assert block.data.tolist() == [cell.point_ids for cell in mesh.cell]


def test_a_format_that_cannot_hold_the_cells_is_left_out_with_a_warning(tmp_path):
    result = run(side_by_side(cells.Polyhedron, cells.Hexahedron), tmp_path, output=OUTPUT)
    stored = json.loads((tmp_path / "summary.json").read_text())["warnings"]
    assert stored == result.warnings
    assert sum("polyhedron cells" in warning for warning in stored) == 2
    assert [path.name for path in tmp_path.glob("fatigue.*")] == ["fatigue.vtu"]


def test_xdmf_is_left_out_where_paraview_would_abort_on_it(tmp_path):
    mesh = side_by_side(cells.TriQuadraticHexahedron, cells.Tetrahedron)
    result = run(mesh, tmp_path, output={"formats": ["xdmf"]})
    assert any("27-node hexahedra" in warning for warning in result.warnings)
    assert [path.name for path in tmp_path.glob("fatigue.*")] == ["fatigue.vtu"]


def test_a_later_run_removes_what_it_no_longer_writes(tmp_path):
    run(two_spots(), tmp_path, output=OUTPUT)
    run(two_spots(), tmp_path)
    assert sorted(os.listdir(tmp_path)) == [
        "fatigue.vtu",
        "hotspots.csv",
        "job-as-run.toml",
        "summary.json",
    ]


def test_a_result_folder_loads(tmp_path):
    result = run(two_spots(), tmp_path)
    loaded = fepost.load_result(tmp_path)
    assert loaded.hotspots == result.hotspots
    assert [spot.life for spot in loaded.hotspots] == pytest.approx(life_at([300, 200]))
    assert np.array_equal(loaded["life"], result["life"])


def _edit_summary(folder, **changes):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def _cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def _swap_mesh(folder):
    mesh = two_spots()
    write_vtu(run(stressed(mesh, 0.9 * mesh["S"][:, 0])).mesh, folder / "fatigue.vtu")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: _edit_summary(folder, format_version=99), "format_version 99"),
        (lambda folder: _edit_summary(folder, hotspots=[{}]), "not as fepost writes it"),
        (lambda folder: _cut(folder / "summary.json"), "not as fepost writes it"),
        (lambda folder: (folder / "summary.json").unlink(), "has no summary.json"),
        (lambda folder: (folder / "fatigue.vtu").unlink(), "incomplete"),
        (lambda folder: _cut(folder / "fatigue.vtu"), "damaged"),
        (_swap_mesh, "another run"),
    ],
)
def test_a_spoilt_folder_is_refused(spoil, message, tmp_path):
    run(two_spots(), tmp_path)
    spoil(tmp_path)
    with pytest.raises(fepost.InputError, match=message):
        fepost.load_result(tmp_path)
