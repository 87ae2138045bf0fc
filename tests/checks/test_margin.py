"""The margin, and loads that are lost beside others. The curve is N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
import pytest
from plain import CURVE, box, uniaxial, with_stress

import fepost

LIMIT = {"sn": CURVE | {"knee": 100, "below_knee": "infinite"}, "mean_stress": "none"}
GOODMAN = {"ultimate": 800, "sn": CURVE, "mean_stress": "goodman"}


def blocks(amplitude, mean=0):
    return {"type": "blocks", "blocks": [{"amplitude": amplitude, "mean": mean, "cycles": 1}]}


def channels(*listed):
    return {"type": "channels", "channels": list(listed)}


def judged(load, material=LIMIT, meshes=None, name="margin", analysis=None, **tables):
    analysis = {"service_repeats": 1e6} if analysis is None else analysis
    job = {"material": material, "load": load, "analysis": analysis, **tables}
    job |= {"results": {"order": parts.ORDER}} if meshes else {}
    summary = fepost.run(job, meshes=meshes, threads=1).summary
    found = next((each for each in summary["checks"] if each["id"] == name), {"text": ""})
    return summary["verdict"]["state"], found["text"]


@pytest.mark.parametrize("key", ["service_repeats", "target_life"])
@pytest.mark.parametrize(("amplitude", "state"), [(50, "met"), (21, "met"), (19, "doubtful")])
@pytest.mark.parametrize("material", [LIMIT, GOODMAN])
def test_five_times_the_loads_is_the_limit(key, amplitude, state, material):
    found, text = judged([blocks(amplitude)], material, analysis={key: 1e6})
    assert found == state and f"peak stress is {amplitude} MPa" in text
    assert f"{100 / amplitude:.4g}"[:3] in text or "times 2 " in text


def test_a_pulsating_load_with_a_factor_under_five_is_green():
    """100 = f a / (1 - f a / 800) gives f a = 88.9, so f = 4.68."""
    state, text = judged([blocks(19, 19)], GOODMAN)
    assert state == "met" and "Loads times 4.6" in text


def test_the_doubt_gives_each_loads_size_and_can_be_accepted():
    load = [channels({"signal": [12, -12], "scale": 0.1}, {"scale": 3})]
    assert "(-12 to 12, times 0.1) gives ±1.2 MPa" in judged(load)[1]
    assert "(-2 to 2, offset by 3)" in judged([channels({"signal": [2, -2], "offset": 3})])[1]
    assert "the preload gives 3 MPa" in judged(load)[1]
    assert judged(load, accept={"margin": "It is sized by stiffness."})[0] == "met"


@pytest.mark.parametrize(("swing", "state"), [(5, "doubtful"), (40, "met")])
@pytest.mark.parametrize("form", ["preload", "offset", "in the signal", "mean", "steps", "past"])
def test_a_lost_swing_shows_beside_what_five_times_the_loads_would_break(form, swing, state):
    ends, tables = [300 + swing, 300 - swing], {}
    load = {
        "preload": channels({"signal": [swing, -swing]}, {"scale": 300}),
        "offset": channels({"signal": [swing, -swing], "offset": 300}),
        "in the signal": channels({"signal": ends}),
        "mean": blocks(swing, 300),
        "steps": {"type": "history"},
        "past": blocks(swing),
    }[form]
    if form == "steps":
        tables["meshes"] = with_stress(box(1, 1, 1), uniaxial(np.outer(ends, np.ones(8))))
    if form == "past":
        tables["past"] = [blocks(300)]
    found, text = judged([load], GOODMAN, **tables)
    assert (found, "hardly stresses" in text) == (state, state == "doubtful")


def test_a_held_preload_is_held_under_a_service_life_too():
    """100 = 10 f / (1 - 300 / 800) gives f = 6.25."""
    load = [channels({"signal": [10, -10]}, {"scale": 300})]
    state, text = judged(load, GOODMAN, analysis={"service_repeats": 1e6, "hold_preload": True})
    assert state == "doubtful" and "6.25" in text and "preload held" in text


@pytest.mark.parametrize(("amplitude", "state"), [(50, "open"), (0.05, "doubtful")])
def test_with_no_required_life_a_part_that_is_hardly_stressed_is_still_doubted(amplitude, state):
    assert judged([blocks(amplitude)], analysis={})[0] == state


@pytest.mark.parametrize(("elsewhere", "state"), [(0.05, "doubtful"), (5, "met")])
def test_a_load_is_lost_only_if_it_stresses_no_node(elsewhere, state):
    mesh = box(30, 1, 1)
    x = mesh.points[:, 0]
    meshes = with_stress(mesh, uniaxial([60 - x, np.where(x > 25, elsewhere, 0.05)]))
    load = [channels({"step": 1, "signal": [1, -1, 0]}, {"step": 2, "signal": [0, 1, -1]})]
    found, text = judged(load, meshes=meshes, name="load-sizes")
    assert (found, "gives ±0.05 MPa" in text, "gives ±60 MPa" in text) == (state, True, True)


def test_an_event_in_the_wrong_unit_is_found_beside_a_sound_one():
    state, text = judged([blocks(50), blocks(0.15)], name="load-sizes")
    assert state == "doubtful" and "'load[2]' gives ±0.15 MPa" in text


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize(("swing", "state"), [(7, "met"), (1, "doubtful")])
def test_wider_swings_must_bear_the_required_factor_too(swing, state, held):
    """Twice 8 x 7 MPa is over the limit of 100 MPa; twice 8 x 1 is under what the mean leaves."""
    load = [channels({"signal": [swing, -swing], "offset": 200}, {"scale": 50})]
    material = LIMIT | {"ultimate": 800, "mean_stress": "goodman"}
    analysis = {"target_life": np.inf, "required_factor": 2, "hold_preload": held}
    found, text = judged(load, material, analysis=analysis)
    assert ("hardly stresses" in text) == (state == "doubtful") and found == state
