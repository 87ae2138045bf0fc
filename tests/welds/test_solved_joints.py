"""Welded joints that CalculiX solved."""

import tomllib
from contextlib import chdir
from pathlib import Path

import h5py
import numpy as np
import plain
import pytest
import pyvista as pv
from welds.joints import WELD, shell_joint, t_joint
from welds.plates import FAT_100

import fepost

GUSSET = Path(__file__).parents[2] / "cases" / "welded-gusset"
SIZES = (4, 2, 1, 0.25)
UNDERSIDE = {"box": [[0, 0], [112, 5]], "exclude": True}  # in tension it outdoes a coarse toe


def run(path, step=1, **tables):
    load = [{"type": "blocks", "blocks": [{"step": step, "max": 1, "min": -1, "cycles": 1}]}]
    job = {"results": {"path": path, "length_unit": "mm"}, "load": load, **tables}
    return fepost.run(job, threads=1, report=False)


def at(result, position, field="max_amplitude"):
    return result[field][result.mesh.find_closest_point(position)]


@pytest.fixture(scope="module")
def tees(program, tmp_path_factory):
    program("ccx"), program("gmsh")
    folder = tmp_path_factory.mktemp("tees")
    return {size: t_joint(folder, size) for size in SIZES}


@pytest.mark.parametrize("step", [1, 2], ids=["tension", "bending"])
def test_the_toe_stress_climbs_while_the_hot_spot_stress_stays(tees, step):
    peaks = []
    for size, path in tees.items():
        bare = run(path, step, material=FAT_100, region=[UNDERSIDE])
        assert bare.hotspots[0].position == pytest.approx((12, 10, 0), abs=0.6 * size)
        assert bare.hotspots[0].mesh == "singular"
        peaks.append(at(bare, (12, 10, 0)))
        result = run(path, step, weld=[WELD | {"material": FAT_100}])
        assert result.hotspots[0].max_amplitude == pytest.approx(100, rel=0.02)
        assert result.hotspots[0].mesh == "resolved"
        assert not result.warnings
    assert (np.divide(peaks[1:], peaks[:-1]) > 1.1).all()


@pytest.mark.parametrize("method", ["0.4t-0.9t-1.4t", "0.5t-1.5t", "through-thickness"])
def test_the_other_methods_on_the_finest_mesh(tees, method):
    result = run(tees[0.25], 2, weld=[WELD | {"material": FAT_100, "method": method}])
    assert result.hotspots[0].max_amplitude == pytest.approx(100, rel=0.02)


def test_with_the_toe_treated_the_plate_beside_it_does_not_decide(tees):
    result = run(tees[0.25], weld=[WELD], material=FAT_100)
    upper_half = result.mesh.points[:, 1] > 5
    assert np.nanmax(result["max_amplitude"][upper_half]) == pytest.approx(100, rel=0.04)


def test_a_weld_curve_at_a_toe_of_a_plane_section_is_warned_of(tees):
    def warned(**sn):
        found = run(tees[1], material={"sn": sn}).warnings
        return " ".join(each for each in found if "A weld curve is applied at a sharp" in each)

    assert "[[weld]]" in warned(standard="BS 7608:1993", category="F")
    assert "radius of 1 mm" in warned(standard="IIW", category=225)
    assert not warned(**plain.CURVE)


def test_a_weld_curve_at_a_smooth_notch_is_not():
    plate = GUSSET.parent / "plate-with-hole" / "plate.vtu"
    load = plain.blocks([(50, 1)])
    assert not run(plate, material=FAT_100, load=load).warnings


def test_shells_that_calculix_writes_as_solids(program, tmp_path):
    program("ccx")
    weld = {"toe": [[10, 0, 5], [10, 20, 5]], "plate": [40, 10, 5], "thickness": 10}
    result = run(shell_joint(tmp_path), weld=[weld | {"method": "0.5t-1.5t", "material": FAT_100}])
    assert result["max_amplitude"][result["weld"] > 0] == pytest.approx([100] * 5, rel=0.01)


def test_a_transverse_attachment_with_and_without_its_weld(external):
    with chdir(external / "faults" / "weld-toe-no-warning"):
        job = tomllib.loads(Path("job.toml").read_text())
        outside = [[-99, -1, -1], [99, 99, 13]], [[-99, -1, 14], [99, 99, 41]]  # to save time
        job["region"] += [{"box": box, "exclude": True} for box in outside]
        bare = fepost.run(job, threads=1, report=False)
        job["results"]["length_unit"] = "mm"
        job["weld"] = [{"toe": [[11, 10, 0], [11, 10, 40]], "plate": [30, 10, 20], "thickness": 10}]
        one = fepost.run(job, threads=1, report=False)
        job["weld"] += [
            {"toe": [[x, y, 0], [x, y, 40]], "plate": plate, "thickness": 10}
            for x, y, plate in [(-11, 10, [-30, 10, 9]), (5, 16, [5, 30, 9]), (-5, 16, [-5, 30, 9])]
        ]
        every = fepost.run(job, threads=1, report=False)
    assert at(bare, [11, 10, 13.3], "life") == pytest.approx(2764, rel=1e-3)
    assert one.summary["welds"][0]["shortest_life"] == pytest.approx(7351, rel=0.01)
    warned = [any("[[weld]]" in each for each in r.warnings) for r in (bare, one, every)]
    assert warned == [True, True, False]


def test_the_gusset_agrees_with_vtk_and_a_plain_count():
    """On the centre line, ahead of the gusset's end."""
    with h5py.File(GUSSET / "gusset.h5") as file:
        mesh = pv.UnstructuredGrid({24: file["cells/tetra10"][:]}, file["points"][:].astype(float))
        mesh["xx"] = file["stress"][:, :, 0].T
    near, far = pv.PolyData([[61.0, 0, 9.9999], [67, 0, 9.9999]]).sample(mesh)["xx"]
    signals = np.loadtxt(GUSSET / "crane.csv", delimiter=",", skiprows=1)
    first, second, count = plain.four_point(signals @ (5 / 3 * near - 2 / 3 * far)).T
    share = abs(first - second) / (100 * 0.2 ** (1 / 3))
    damage = np.sum(count * share ** np.where(share > 1, 3, 5)) / 1e7
    result = fepost.run(GUSSET / "job.toml", threads=1, report=False)
    assert at(result, [57, 0, 10], "weld_life_across") == pytest.approx(1 / damage, rel=0.02)
    assert result.hotspots[0].position[0] > 56
    assert not result.warnings
