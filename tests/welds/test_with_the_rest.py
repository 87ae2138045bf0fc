"""A weld under every rule and measure, with regions, in `explain` and on a cluster."""

import numpy as np
import plain
import pytest
import pyvista as pv
from distributed import Client, LocalCluster
from welds.plates import FAT_100, TOE, along, at_toe, falling, job, run, shell_tee, stepped, steps

import fepost
from fepost.engine.runner import Execution
from fepost.explanation import account, style
from fepost.report.section import Chart
from fepost.report.sections import SECTIONS
from fepost.report.sections.welds import section
from fepost.stress.measures import MEASURES
from fepost.study import Study

SIGNALS = plain.smooth_noise(np.random.default_rng(0), 2, 300)
LOAD = plain.channels(SIGNALS)
STEEL = {"ultimate": 900, **FAT_100}


def shear(x, y, z):
    return np.outer(40 + y - (x - 12), [0, 0, 0, 1, 0, 0])


@pytest.mark.parametrize("measure", MEASURES)
def test_every_measure_sees_one_uniaxial_stress(measure):
    analysis = {"stress": measure, "target_life": 1e4}
    material = FAT_100 | ({"torsion_ratio": 0.6} if measure in ("matake", "asme-ellipse") else {})
    weld = TOE | {"stress": "across", "material": material}
    result = run(stepped(4), [falling, shear], weld, load=LOAD, analysis=analysis)
    alone = plain.assess(100 * SIGNALS[0], material, **analysis)
    for name in ("life", "load_factor"):
        assert at_toe(result, name) == pytest.approx(alone[name][0], rel=0.01)


def test_every_rule_sees_it_too():
    weld = TOE | {"material": STEEL}
    load = plain.channels(SIGNALS[:1])
    result = run(stepped(4), falling, weld, load=load, analysis={"rules": "all"})
    alone = plain.assess(100 * SIGNALS[0], STEEL, rules="all")
    names = [name for name in alone if name.startswith("life_")]
    assert len(names) > 10
    for name in names:
        assert at_toe(result, name) == pytest.approx(alone[name][0], rel=1e-3), name


def test_random_vibration_and_a_torsion_ratio_see_it_too():
    modes = {"steps": [1, 2], "frequencies": [40, 90], "modal_loads": [3e4, 9e4], "damping": 0.03}
    random = [{"type": "psd", "seconds": 60, "psd": [[10, 0.01], [200, 0.01]], **modes}]
    for load, material in ((random, STEEL), (LOAD, STEEL | {"torsion_ratio": 0.6})):
        weld = TOE | {"stress": "across", "material": material}
        result = run(stepped(4), [falling, shear], weld, load=load)
        bar = plain.with_stress(plain.box(1, 1, 1), plain.uniaxial(np.outer([100, 0], [1] * 8)))
        alone = plain.run_meshes(bar, material, load)["life"][0]
        assert alone < 1e20
        assert at_toe(result, "life") == pytest.approx(alone, rel=0.01)


def test_a_turning_stress_is_counted_in_its_worst_direction():
    """On a shear curve so strong that the interaction decides nothing."""
    strong = {"shear": {"range": 1e4, "cycles": 1e7, "slope": 5}, "interaction": "EN 1993-1-9"}
    result = run(stepped(4), [falling, shear], TOE | strong, load=LOAD)
    angles = np.radians(np.arange(-60, 61))[:, None]
    histories = 100 * np.cos(angles) ** 2 * SIGNALS[0] + 80 * np.sin(2 * angles) * SIGNALS[1]
    least = plain.assess(histories.T, FAT_100)["life"].min()
    assert result.hotspots[0].life == pytest.approx(least, rel=5e-3)


def test_a_weld_overrides_the_regions_and_has_its_own_material():
    regions = [
        {"box": [[0, 0, 0], [14, 40, 20]], "exclude": True},
        {"box": [[40, 0, 0], [60, 40, 20]], "material": plain.PLAIN},
    ]
    result = run(stepped(), falling, TOE | {"name": "toe"}, material=plain.PLAIN, region=regions)
    assert at_toe(result) == pytest.approx([100] * 9)
    assert set(at_toe(result, "region")) == {3}
    assert result.hotspots[0].material == "toe"
    assert not any("region" in warning for warning in result.warnings)


@pytest.mark.parametrize("flipped", [False, True])
def test_both_faces_of_shells_are_read_and_the_worse_counts(flipped):
    mesh = shell_tee(60)
    x, y, z = mesh.cell_centers().points.T
    bending = np.where((x > 0) & (z == 0), 70.0, -300.0)
    top, bottom = (along([1, 0, 0], -30 + sign * bending) for sign in (1, -1))
    if flipped:
        turned, cells = (x > 6) & (y > 30), mesh.cells_dict[9]
        cells[turned] = cells[turned, ::-1]
        top[turned], bottom[turned] = bottom[turned], top[turned]
        mesh = pv.UnstructuredGrid({9: cells}, mesh.points)
    mesh.cell_data["upper"], mesh.cell_data["lower"] = top, bottom
    welded = job({"toe": [[0, 0, 0], [0, 60, 0]], "plate": [20, 20, 0], "thickness": 10})
    welded["results"] |= {"field": None, "faces": ["upper", "lower"]}
    result = fepost.run(welded, meshes=mesh, threads=1, report=False)
    assert at_toe(result) == pytest.approx([100] * 31)
    assert set(at_toe(result, "face")) == {2}
    assert at_toe(result, "life_top") == pytest.approx(2e6 * (100 / 80) ** 3)


def test_the_report_charts_the_life_and_the_read_out_points():
    spot = TOE | {"name": "$one place", "toe": [0, 20, 0], "plate": [30, 20, 0]}
    study = Study.prepare(fepost.load_job(job([TOE, spot])), steps(stepped(4), shear))
    result = study.run(Execution(threads=1))
    charts = {i.alt: i.figure for i in section(result, study).items if isinstance(i, Chart)}
    whole, single = (charts[f"The life and the read-out points of {w.name}"] for w in study.welds)
    expected = np.column_stack([np.arange(0, 41, 5), at_toe(result, "life")[-9:]])
    assert whole.axes[0].lines[0].get_xydata() == pytest.approx(expected)
    marks = {line.get_label(): line.get_xydata() for line in whole.axes[1].lines}
    assert len(marks["read-out points"]) == 18
    assert style.png(single).startswith(b"\x89PNG")
    assert "welds" in SECTIONS


def test_invalid_stress_at_a_read_out_point_withholds_the_verdict():
    def holed(x, y, z):
        return along([1, 0, 0], np.where((x == 16) & (y == 20), np.nan, 100))

    result = run(stepped(), holed)
    assert result.mesh.points[result["status"] == 3].tolist() == [[12, 20, 10]]
    assert result.summary["welds"][0]["along"]["life"][4] is None
    assert result.summary["verdict"]["service_life_met"] is None


def test_explain_follows_the_site_that_counted():
    def lengthwise(x, y, z):
        return np.outer(0 * x + 1, [30, 200, 0, 0, 0, 0])

    meshes = steps(stepped(4), lengthwise, shear)
    welded = job(TOE, load=LOAD)
    spot = fepost.run(welded, meshes=meshes, threads=1, report=False).hotspots[0]
    found = fepost.explain(welded, spot.node, meshes=meshes)
    assert found.life == pytest.approx(spot.life)
    assert found.cycles["miner"].sum() == pytest.approx(1 / found.fields["weld_life_across"])
    assert found.stress == "the hot-spot stress"
    assert found.damage_curves["miner"][1][-1] == pytest.approx(1)
    assert "4 and 10 mm ahead of the toe" in " ".join(account.lines(found))
    assert "The rule of IIW makes the node's life of the two" in " ".join(account.lines(found))


def test_a_cluster_gives_the_same_lives(tmp_path):
    mesh = stepped(4)
    stress = np.array([each(*mesh.points.T) for each in (falling, shear)])
    plain.write_h5(tmp_path / "s.h5", mesh, stress)
    welded = job(TOE, load=LOAD)
    welded["results"] = {
        "path": tmp_path / "s.h5",
        "length_unit": "mm",
        "order": "xx yy zz xy yz xz",
    }
    keys = {"n_workers": 1, "processes": False, "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **keys) as local, Client(local, set_as_default=False):
        remote = fepost.run(welded, scheduler=local.scheduler_address)
    assert remote.summary["welds"][0]["by_interaction"]
    np.testing.assert_array_equal(remote["life"], fepost.run(welded)["life"])
    assert np.isfinite(at_toe(remote, "life")).all()


def test_the_report_speaks_in_ranges_and_on_the_curve_s_own_slope(tmp_path):
    meshes = steps(stepped(4), falling, shear)
    fepost.run(job(TOE, load=LOAD), tmp_path / "out", meshes=meshes, threads=1)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "on a slope of 3 with" in page
    assert "Knee at 58.48 MPa" in page and "S is the stress range" in page
    assert "abs-max-principal" not in page


def test_a_job_of_welds_alone_is_not_told_that_junctions_are_averaged():
    mesh = shell_tee(60)
    mesh.point_data["upper"] = mesh.point_data["lower"] = along([1, 0, 0], mesh.points[:, 0] + 50)
    welded = job({"seams": "all", "thickness": 5})
    welded["results"] |= {"field": None, "faces": ["upper", "lower"]}
    alone, both = (
        " ".join(fepost.run(each, meshes=mesh, threads=1, report=False).warnings)
        for each in (welded, welded | {"material": plain.PLAIN})
    )
    assert "across the folds" in both and "across the folds" not in alone
