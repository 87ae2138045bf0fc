"""Results in CalculiX's format and in ParaView, as those programs see them."""

import json
import re
import shutil
import subprocess

import numpy as np
import parts
import pytest
import pyvista as pv
from pyvista.examples import cells

import fepost
from fepost.mesh.cells import blocks_of
from fepost.output.frd import write_frd
from fepost.readers.registry import read_file
from fepost.view.composing import exhibit_of
from fepost.view.plotting import write_paraview_script

PROBE = """\
import json, runpy, sys
from paraview import servermanager
made = runpy.run_path(sys.argv[1])
places = servermanager.Fetch(made["banded"]).GetPointData().GetArray("colour_band")
table = made["table"].GetClientSideObject()
table.Build()
colours = {int(index): [0.0] * 3 for index in sys.argv[2:]}
for index, colour in colours.items():
    table.GetColor(places.GetValue(index), colour)
print(json.dumps(list(colours.values())))
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    region = [{"box": [[0, 0, 0], [2, 20, 12]], "exclude": True}]
    folder, output = tmp_path_factory.mktemp("tools") / "out", {"formats": ["frd"]}
    return parts.run(parts.two_spots(), folder, region=region, output=output)


def test_cgx_shows_the_same_least_life(result, program, tmp_path):
    shutil.copy(result.folder / "fatigue.frd", tmp_path)
    (tmp_path / "show.fbd").write_text("read fatigue.frd\nds 3 e 1\nquit\n")
    command = [program("cgx"), "-bg", "show.fbd"]
    said = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, input="", timeout=60
    )
    least, node = re.search(r"(?s) LIFE .*min:(\S+) at node:(\d+)", said.stdout).groups()
    assert float(least) == pytest.approx(parts.life_at(300), rel=1e-3)
    assert int(node) == result.hotspots[0].index + 1


@pytest.mark.parametrize(
    "make",
    [cells.QuadraticHexahedron, cells.QuadraticWedge, cells.QuadraticTetrahedron, cells.Triangle],
)
def test_cells_and_nodes_without_a_result_come_back(make, tmp_path):
    mesh = make()
    mesh["node_id"], mesh["status"] = 7 + 2 * np.arange(mesh.n_points), np.zeros(mesh.n_points, int)
    mesh["life"] = 1.5 + np.arange(mesh.n_points)
    mesh["life"][0], mesh["status"][0] = np.nan, 4
    write_frd(mesh, tmp_path / "a.frd")
    read = read_file(tmp_path / "a.frd")
    np.testing.assert_array_equal(read.mesh.node_ids, mesh["node_id"])
    np.testing.assert_allclose(read.mesh.grid.points, mesh.points, atol=1e-5)
    np.testing.assert_array_equal(next(blocks_of(read.mesh.grid))[2], next(blocks_of(mesh))[2])
    life = next(field for field in read.fields if field.name == "LIFE").loaders[0]().ravel()
    assert life.tolist() == [mesh["life"][-1], *mesh["life"][1:]]


def test_the_mesh_opens_on_a_field_that_is_greatest_at_the_hotspot(result):
    mesh = pv.read(result.folder / "fatigue.vtu")
    assert np.nanargmax(mesh.active_scalars) == result.hotspots[0].index


def test_paraview_gets_the_report_s_colours(result, program, tmp_path):
    write_paraview_script(result, None, result.folder)
    moved = shutil.copytree(result.folder, tmp_path / "moved")
    shown = exhibit_of(fepost.load_result(moved), "life")[0]
    points = [int(np.flatnonzero(shown.surface.nodes == s.index)[0]) for s in result.hotspots]
    (tmp_path / "probe.py").write_text(PROBE)
    command = [
        program("xvfb-run"),
        "-a",
        program("pvpython"),
        "probe.py",
        moved / "paraview-life.py",
    ]
    command += [str(spot.index) for spot in result.hotspots]
    said = subprocess.run(
        command,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)},
    )
    assert said.returncode == 0, said.stderr
    colours = json.loads(said.stdout.splitlines()[-1])
    expected = [
        list(bytes.fromhex(shown.layer.legend.palette[shown.layer.shades[p]][1:])) for p in points
    ]
    np.testing.assert_allclose(255 * np.array(colours), expected, atol=1.5)
    assert colours[0][0] > 3 * max(colours[0][1:])
