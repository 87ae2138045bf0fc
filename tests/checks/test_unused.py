"""Loads that a job leaves unused or misreads, and sound twins. N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
import plain
import pytest
from doubting import CURVE, FX, FY, FZ, STEEL, doubts, event_maker, write_frd
from plain import box, uniaxial, with_stress

import fepost


@pytest.fixture
def event(tmp_path):
    return event_maker(tmp_path)


@pytest.mark.parametrize(
    ("block", "life"),
    [
        ({"steps": [1, 2]}, "31,250"),
        ({"step": 1, "max": 1, "min": -1}, "31,250"),
        ({"steps": [2, 3]}, None),
    ],
)
def test_increments_are_taken_for_the_decks_steps(tmp_path, block, life):
    """The ends of the steps give ±200 MPa, so 1e6 / 32 cycles. The deck has no third step."""
    results = write_frd(tmp_path / "a.frd", {(1, 1): 100, (1, 2): 200, (2, 1): 0, (2, 2): -200})
    found = doubts([{"type": "blocks", "blocks": [block | {"cycles": 1}]}], results=results)
    assert life in found["unused"] if life else not found


@pytest.mark.parametrize("steps", [[1, 5], [1, 2]])
def test_a_history_skips_the_steps_that_swing_most(steps):
    """They give a cycle of ±200 MPa beside that of ±100, so 1e6 / (32 + 1) duty cycles."""
    load = [{"type": "history", "steps": steps, "from_zero": False}]
    found = doubts(load, [100, -100, 200, -200, -100])
    assert "30,303" in found["unused"]


@pytest.mark.parametrize(
    ("stresses", "steps"), [([100, 20, -100], [1, 3]), ([300, 100, -100], [2, 3])]
)
def test_a_history_may_skip_mild_steps_and_the_assembly(stresses, steps):
    assert not doubts([{"type": "history", "steps": steps}], stresses)


@pytest.mark.parametrize("third", [[], [{"step": 3}], [FY | {"step": 3}]])
def test_a_channel_is_lost(event, third):
    """With Fz in its place, the amplitude is 50 + 50 + 100 MPa."""
    assert "31,250" in doubts([event(FX, FY, *third)], [1, 1, 1], 1e5)["unused"]


def test_a_lost_channel_is_tried_where_it_acts(event):
    mesh = box(12, 1, 1)
    x = mesh.points[:, 0]
    meshes = with_stress(mesh, uniaxial(np.array([x < 6, x < 6, 2 * (x > 8)])))
    job = {"material": STEEL, "load": [event(FX, FY)], "analysis": {"target_life": 1e5}}
    summary = fepost.run(job | {"results": {"order": parts.ORDER}}, meshes=meshes).summary
    assert any("31,250" in each for each in summary["warnings"])


@pytest.mark.parametrize("keys", [{"last": "Fz [mm]"}, {"sizes": (50, 50, 10)}])
def test_a_column_of_another_kind_or_a_small_one_may_lie_unused(event, keys):
    assert not doubts([event(FX, FY, **keys)], [1, 1, 1])


def test_a_column_may_lie_unused_beside_a_true_preload(event):
    assert not doubts([event(FX, FY, {"step": 3})], [1, 1, 80])


def test_a_lost_channel_is_tried_against_the_required_factor(event):
    """1e5 cycles allow 158.5 MPa: a factor of 1.585 on 100 MPa, and of 1.321 on 120."""
    load = [event(FX, FY, sizes=(50, 50, 20))]
    assert "only 1.32" in doubts(load, [1, 1, 1], analysis={"required_factor": 1.5})["unused"]
    assert not doubts(load, [1, 1, 1], analysis={"required_factor": 1.25})


@pytest.mark.parametrize("left_out", [[], [{"step": 3, "scale": 0}]])
def test_an_events_own_channels_drop_the_shared_preload(event, left_out):
    """About 400 MPa, Goodman doubles ±100 MPa. The other event is at that mean, and mild."""
    material = STEEL | {"ultimate": 800, "mean_stress": "goodman"}
    load = [event(sizes=(5, 5, 0)), event(FX, FY, *left_out, repeats=1000, sizes=(50, 50, 0))]
    found = doubts(load, [1, 1, 400], 100, material=material, channel=[FX, FY, {"step": 3}])
    assert not found if left_out else "31.25 duty" in found["shared-preload"]


@pytest.mark.parametrize("unit", ["t", "tonnes", "V", "mV/V", "counts"])
def test_a_column_in_an_unknown_unit_has_the_scale_of_the_others(event, unit):
    keys = {"sizes": (50, 50, 10), "last": f"Fz [{unit}]"}
    assert list(doubts([event(FX, FY, FZ, **keys)], [1, 1, 1])) == ["signal-units"]
    for settled in ({"unit": unit}, {"scale": 2}):
        assert not doubts([event(FX, FY, FZ | settled, **keys)], [1, 1, 1])


@pytest.mark.parametrize("unit", ["Nm", "bar", "°C"])
def test_other_loads_may_have_the_scale_of_a_force(event, unit):
    assert not doubts([event(FX, FY, FZ, sizes=(50, 50, 10), last=f"Fz [{unit}]")], [1, 1, 1])


def test_an_uneven_time_is_no_load(event):
    load = [event({"step": 1, "signal": 1}, {"step": 2, "signal": 4})]
    assert "the file's time" in doubts(load, [1, 1])["columns"]


@pytest.mark.parametrize("sizes", [(50, 0, 0), (0.1, 0.1, 0)])
def test_a_channel_may_rest_in_one_event(event, sizes):
    assert not doubts([event(FX, FY), event(FX, FY, sizes=sizes)], [1, 1])
    assert "load-sizes" in doubts([event(FX, FY), event(FX, FY, scale=1e-3)], [1, 1])


@pytest.mark.parametrize(("repeats", "doubted"), [(1, True), (10, False), (20, True)])
def test_a_duration_in_km_is_what_the_signals_cover(event, repeats, doubted):
    """Four samples over 6 km last 2 km each."""
    load = [event(FX, FY, first="Distance [km]", repeats=repeats)]
    found = doubts(load, [1, 1], 1e4, analysis={"duration": 80, "duration_unit": "km"})
    assert f"cover {8 * repeats} km" in found["duration"] if doubted else not found


def test_a_mesh_in_inches_needs_its_stress_unit(event):
    results = {"order": parts.ORDER, "length_unit": "in"}
    assert "stress-unit" in doubts([event(FX, FY)], [1, 1], results=results)
    assert not doubts([event(FX, FY)], [1, 1], results=results | {"unit": "MPa"})


@pytest.mark.parametrize("keys", [{"surface_factor": 0.8}, {"survival": 0.9}])
def test_a_region_takes_nothing_from_the_main_material(event, keys):
    plain = STEEL | {"ultimate": 600}
    main = plain | keys | ({"sn": CURVE | {"scatter": 0.1}} if "survival" in keys else {})
    for own, doubted in ((plain, True), (main, False)):
        region = [{"box": [[-1, -1, -1], [2, 2, 2]], "material": own}]
        found = doubts([event(FX, FY)], [1, 1], material=main, region=region)
        assert ("region-material" in found) == doubted


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("yield", 400e6),
        ("yield", 601),
        ("strength_coefficient", 950e6),
        ("strength_coefficient", 9500),
        ("hardening_coefficient", 160_000),
    ],
)
def test_a_stress_of_the_material_is_not_in_mpa(event, key, value):
    with pytest.raises(fepost.InputError, match=f"`{key}`.*MPa"):
        doubts([event(FX, FY)], [1, 1], material=STEEL | {"ultimate": 600, key: value})


def test_a_modulus_in_pascals_is_refused_unless_it_is_idle():
    material = {**plain.PLAIN, "young": 2.1e11}
    assert plain.assess([100, -100], material)["life"] == pytest.approx([1e6])
    with pytest.raises(fepost.InputError, match=r"`young` is 2.1e\+11"):
        plain.assess([100, -100], material | {"hardening_coefficient": 900})


@pytest.mark.parametrize(("step", "doubted"), [(2, True), (3, True), (4, False)])
def test_a_vibrations_mean_is_an_unfinished_increment(tmp_path, step, doubted):
    """Under its end's 400 MPa, Goodman doubles the amplitude: 3,125 times the dwell's 10 cycles."""
    path = write_frd(tmp_path / "a.frd", {(1, 1): 100, (2, 1): 20, (2, 2): 40, (2, 3): 400})
    dwell = {"type": "sweep", "amplitude": [[10, 1]], "seconds": 1, "steps": [1]}
    material = {"sn": CURVE, "ultimate": 800, "mean_stress": "goodman"}
    load, target = [dwell | {"mean": {"step": step}}], 1e4 if doubted else 1e3
    found = doubts(load, None, target, results=path, material=material)
    assert ("3,125" in found.get("unused", "")) == doubted
