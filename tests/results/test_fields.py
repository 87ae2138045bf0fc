"""The fields, hotspots and warnings of a run, on inputs that other tools get wrong."""

import numpy as np
import plain
import pytest
import pyvista as pv
import stepping
from plain import assess, blocks, run_meshes, uniaxial, with_stress

import fepost

ORDER = "xx yy zz xy yz xz"


def from_file(path, load=plain.HISTORY, **analysis):
    job = {"results": {"path": str(path), "order": ORDER}, "material": plain.PLAIN, "load": load}
    return fepost.run({**job, "analysis": analysis})


def test_fields_of_one_rule():
    fields = assess(
        [[100, 200, 10]],
        {"sn": {**plain.CURVE, "knee": 50}},
        blocks([(1, 1000)]),
        service_repeats=100,
        duration=250,
        duration_unit="km",
    )
    expected = {
        "life": [1000, 31.25, 1e20],
        "log10_life": [3, np.log10(31.25), 20],
        "remaining_life": [900, 0, 1e20],
        "damage": [0.1, 3.2, 0],
        "usage": [0.1, 3.2, 0],
        "max_amplitude": [100, 200, 10],
        "status": [0, 0, 1],
        "node_id": [0, 1, 2],
        "life_duration": [250_000, 7812.5, 1e20],
        "remaining_life_duration": [225_000, 0, 1e20],
    }
    for name, values in expected.items():
        assert fields[name] == pytest.approx(values), name
    assert "sequence_factor" not in fields


def test_fields_that_compare_rules():
    past, load = blocks([(200, 1e6 / 32 / 4)]), blocks([(100, 1000)])
    fields = assess([1.0], load=load, past=past, rules=["manson-halford", "miner"])
    curved = 1000 * (1 - 0.25**0.25)
    expected = {"life": curved, "life_manson_halford": curved, "life_miner": 750}
    expected |= {"life_min": curved, "life_spread": 750 / curved, "sequence_factor": curved / 750}
    assert {name: fields[name][0] for name in expected} == pytest.approx(expected)


def test_hotspots_are_separate_minima():
    mesh = plain.box(60, 4, 1)
    x, y, _ = mesh.points.T
    peaks = [(10, 200), (13, 195), (30, 150), (50, 180)]
    field = np.max([top * np.exp(-((x - at) ** 2 + y**2) / 50) for at, top in peaks], axis=0)
    spots = run_meshes(with_stress(mesh, [uniaxial(field)]), load=blocks([(1, 1)])).hotspots
    assert [spot.position[0] for spot in spots] == [10, 50, 30]
    assert [spot.life for spot in spots] == pytest.approx(1e6 / np.array([2, 1.8, 1.5]) ** 5)
    assert spots[1].extent_nodes == np.count_nonzero((abs(x - 50) < 9) & (field**5 >= 180**5 / 2))


def test_solver_numbers_are_kept(tmp_path):
    stress = uniaxial(np.outer([1, -1], [10, 100, 10, 10, 10, 10, 10, 10]))
    numbers = [10, 5000, 7, 42, 1, 2, 3, 4]
    result = from_file(plain.write_h5(tmp_path / "s.h5", plain.box(1, 1, 1), stress, numbers))
    assert [spot.node for spot in result.hotspots] == [5000]
    assert result["node_id"].tolist() == numbers


def test_a_quad_and_a_triangle_in_plane_stress():
    points = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0.0]]
    mesh = pv.UnstructuredGrid([4, 0, 1, 2, 3, 3, 1, 4, 2], [9, 5], points)
    meshes = with_stress(mesh, [[[xx, 0, 0]] * 5 for xx in (100, -100)])
    job = {"results": {"order": "xx yy xy"}, "material": plain.PLAIN, "load": plain.HISTORY}
    result = fepost.run(job, meshes=meshes)
    assert result["damage"] == pytest.approx(np.full(5, 1e-6))
    assert (result.mesh.celltypes.tolist(), len(result.hotspots)) == ([9, 5], 1)


def test_twelve_rising_files_are_half_a_cycle(tmp_path):
    steps = uniaxial(np.outer(np.linspace(0, 200, 12), np.ones(8)))
    for i, mesh in enumerate(with_stress(plain.box(1, 1, 1), steps), 1):
        mesh.save(tmp_path / f"s{i}.vtu")
    assert from_file(tmp_path / "s*.vtu", residue="half")["damage"] == pytest.approx(5e-7)


@pytest.mark.parametrize("steps", [1, 3])
def test_a_history_that_never_changes_is_refused(steps):
    with pytest.raises(fepost.InputError, match=r"from_zero.*blocks"):
        run_meshes(with_stress(plain.box(1, 1, 1), uniaxial(np.full((steps, 8), 100))))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("measure", ["auto", "signed-von-mises"])
def test_an_invalid_node_is_never_safe(bad, measure):
    steps = uniaxial(np.outer([0, 100, 50, -100, 0], np.ones(8)))
    steps[2, 3, 0] = bad
    result = run_meshes(with_stress(plain.box(1, 1, 1), steps), stress=measure)
    assert result["status"].tolist() == [0, 0, 0, 3, 0, 0, 0, 0]
    assert np.isnan([result[name][3] for name in ("life", "damage", "usage")]).all()
    assert result["life"][4] == pytest.approx(1e6)
    assert "1 node with invalid stress" in result.warnings[0]
    assert result.summary["verdict"]["service_life_met"] is None


def test_pascals_are_refused_until_the_unit_is_given():
    meshes = with_stress(plain.box(1, 1, 1), uniaxial(np.outer([1e8, -1e8], np.ones(8))))
    job = {"material": {**plain.PLAIN, "ultimate": 500}, "load": plain.HISTORY}
    with pytest.raises(fepost.InputError, match='unit = "Pa"'):
        fepost.run({**job, "results": {"order": ORDER}}, meshes=meshes)
    result = fepost.run({**job, "results": {"order": ORDER, "unit": "Pa"}}, meshes=meshes)
    assert result["life"] == pytest.approx(1e6)


def test_mode_shapes_are_no_part_of_a_history_unless_asked_for():
    from fepost.job.building.loads import LoadReader

    def steps(**event):
        job = fepost.load_job({"material": plain.PLAIN, "load": [{"type": "history", **event}]})
        reader = LoadReader([False, False, True])
        return reader.loading(job).steps, " ".join(reader.warnings)

    assert steps()[0] == [0, 1]
    assert "mode" in steps()[1]
    assert steps(steps=[1, 3])[0] == [0, 2]


def test_the_summary_counts_where_the_knee_floor_acted():
    levels = [100, 261, 270, 276.9, 277.1, 300, 400, 500]
    meshes = with_stress(plain.box(1, 1, 1), [uniaxial(levels)])
    rules = run_meshes(meshes, stepping.material(), blocks([(1, 1)]), rules="all").summary["rules"]
    assert (rules["bjorheim"]["knee_floor_nodes"], rules["pavlou"]["knee_floor_nodes"]) == (3, 0)


def test_all_says_what_it_left_out():
    meshes = with_stress(plain.box(1, 1, 1), uniaxial(np.outer([100, -100], np.ones(8))))
    summary = run_meshes(meshes, rules="all").summary
    assert len(summary["rules"]) + len(summary["rules_left_out"]) >= 22
    assert "`ultimate`" in summary["rules_left_out"]["bjorheim"]
    assert "one level" in summary["rules_left_out"]["gao"]


def test_peng_warns_of_more_life_than_a_new_part():
    past, load = blocks([(100, 2e5)]), blocks([(300, 100)])
    with pytest.warns(fepost.FatigueWarning, match="more life than a new part"):
        fepost.assess([1.0], plain.PLAIN, load, past=past, analysis={"rules": "peng"})


def test_lv_warns_that_noise_would_set_the_life():
    with pytest.warns(fepost.FatigueWarning, match="Under lv the smallest cycle"):
        noisy = fepost.assess([-200, 200, 199, 200], plain.PLAIN, analysis={"rules": "lv"})
    assert noisy["life"][0] < 0.1 * 1e6 / 32
    cut = {"sn": {**plain.CURVE, "cutoff": 10}}
    assert assess([-200, 200, 199, 200], cut, rules="lv")["life"] == pytest.approx([1e6 / 32])
