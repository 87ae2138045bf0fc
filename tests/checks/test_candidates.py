"""An altered job is tried where it can be worst, and a job's mirror image gets the same checks.

N = 1e6 (100 / amplitude)^5. About 400 MPa, Goodman doubles ±100 MPa, which gives 31,250 cycles.
"""

import re

import numpy as np
import parts
import pytest
from doubting import CURVE, FX, FY, STEEL, event_maker
from plain import box, uniaxial, with_stress

import fepost
from fepost.checks import candidates

GOODMAN = STEEL | {"ultimate": 800, "mean_stress": "goodman"}
LOW = {"analysis": {"target_life": 2e4}}
MESH = box(60, 1, 1)
X = MESH.points[:, 0]
DECOYS = np.isin(X, range(2, 40, 4))  # ten places that look worse by the size of their stress
PLACE = X == 50


@pytest.fixture
def event(tmp_path):
    return event_maker(tmp_path)


@pytest.fixture(params=["whole", "sieved"], autouse=True)
def size(request, monkeypatch):
    if request.param == "sieved":
        monkeypatch.setattr(candidates, "_MOST_SITES", 120)


def checks(steps, load, **tables):
    """The doubts by id, without their nodes. The part's mirror image must give the same."""
    job = {"material": GOODMAN, "load": load, "results": {"order": parts.ORDER}}
    job |= {"analysis": {"target_life": 1e5}, "accept": {"mesh": "A made-up field."}} | tables
    found = []
    for points in (MESH.points, MESH.points * [-1, 1, 1] + [60, 0, 0]):
        order = np.lexsort(points.T)
        meshes = with_stress(MESH, uniaxial(np.array(steps, float)[:, order]))
        rows = fepost.run(job, meshes=meshes, threads=1).summary["checks"]
        doubts = (each for each in rows if each["state"] == "doubt")
        found.append({each["id"]: re.sub(r"node \d+", "", each["text"]) for each in doubts})
    assert found[0] == found[1]
    return found[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lost_load_is_tried_on_the_side_that_it_pulls(tmp_path, sign):
    """It pulses to 400 MPa there: ±200 about 200, which Goodman makes 266.7 MPa."""
    path = tmp_path / "a.csv"
    np.savetxt(path, [[0, 0], [1, sign], [-1, 0]], delimiter=",", header="Fx,Fy", comments="")
    load = [{"type": "channels", "signals": str(path), "channels": [FX]}]
    found = checks([100 * (X == 58), sign * (400 * PLACE - 440 * DECOYS)], load, **LOW)
    assert "7,416 duty" in found["unused"]


def test_a_lost_load_is_tried_where_it_adds_to_the_others(event):
    """Neither load is highest there, but together they give ±200 MPa."""
    steps = [2.2 * DECOYS + 2 * PLACE, 2.2 * np.roll(DECOYS, 2) + 2 * PLACE]
    assert "31,250" in checks(steps, [event(FX, sizes=(50, 50, 0))])["unused"]


def test_a_lacking_preload_is_tried_where_it_pulls(event):
    swing = {"type": "channels", "channels": [{"step": 1, "signal": [1, -1]}]}
    load = [event(FX, {"step": 2}, sizes=(0.05, 0, 0)), swing | {"repeats": 1000}]
    steps = [110 * DECOYS + 100 * PLACE, 400 * PLACE - 500 * DECOYS]
    assert "31.25 duty" in checks(steps, load, analysis={"target_life": 100})["shared-preload"]


def test_a_shrunken_preload_is_tried_where_it_pulls(event):
    load = [event(FX, {"step": 2}, sizes=(10, 0, 0), scale=0.1)]
    steps = [120 * DECOYS + 100 * PLACE, 400 * PLACE - 500 * DECOYS]
    assert "31,250" in checks(steps, load)["preload-scale"]


def test_a_second_opinion_is_taken_where_the_mean_pulls(event):
    """Smith, Watson and Topper make ±100 about 300 MPa into 200 MPa."""
    steps = [110 * DECOYS + 100 * PLACE, 300 * PLACE - 500 * DECOYS]
    load = [event(FX, {"step": 2}, sizes=(1, 0, 0))]
    found = checks(steps, load, material={"sn": CURVE, "torsion_ratio": 1})
    assert "31,250" in found["mean-stress"]


def test_a_signal_is_forgotten_beside_a_true_preload(event):
    """With Fy on its step, the stress is ±100 about 400 MPa."""
    load = [event({"step": 1}, FX | {"step": 2}, {"step": 3}, sizes=(1, 1, 0))]
    steps = np.outer([400, 60, 40], np.ones(len(X)))
    assert "31,250" in checks(steps, load)["unused"]
    whole = [event({"step": 1}, FX | {"step": 2}, FY | {"step": 3}, sizes=(1, 1, 0))]
    assert not checks(steps, whole, **LOW)
