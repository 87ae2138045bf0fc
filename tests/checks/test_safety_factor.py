"""What may make a safety factor too high: the held loads, the temperature and generous keys."""

import math
import re

import numpy as np
import parts
import pytest
from plain import box, uniaxial, with_stress

import fepost

LIMIT = {"sn": {"amplitude": 100, "cycles": 1e6, "slope": 5}, "mean_stress": "none"}
STEEL = {"group": "steel", "ultimate": 1000, "roughness": 1, "sn": {"estimate": "fkm"}}
ALUMINIUM = STEEL | {"group": "cast-aluminium", "ultimate": 260}
PRELOAD, THERMAL, PULSE = {"step": 1}, {"step": 2}, {"step": 3, "signal": [0, 1]}


def judged(name, material, events=([PULSE],), stresses=(50, 120, 40), fields=(), **analysis):
    """The least load factor, and one check."""
    meshes = with_stress(box(1, 1, 1), uniaxial(np.outer(stresses, np.ones(8))))
    for mesh in meshes:
        for field, ends in dict(fields).items():
            mesh.point_data[field] = np.linspace(*ends, 8)
    load = [each if "channels" in each else {"channels": each} for each in events]
    job = {"results": {"order": parts.ORDER}, "material": material}
    job["load"] = [each | {"type": "channels"} for each in load]
    job["analysis"] = {"target_life": math.inf} | analysis
    summary = fepost.run(job, meshes=meshes, threads=1).summary
    check = next((each for each in summary["checks"] if each["id"] == name), {"state": None})
    return summary["verdict"]["least_load_factor"], check


def figure(check):
    return float(re.search(r"would be ([\d.]*\d)", check["text"])[1])


@pytest.mark.parametrize("shared", [[PRELOAD], []])
@pytest.mark.parametrize(
    ("thermal", "required", "state"),
    [(120, 1.5, "doubt"), (120, 1.1, "doubt"), (4, 4.7, "doubt"), (4, 4, "passed")],
)
def test_a_held_load_that_comes_and_goes(shared, thermal, required, state):
    """The range of 200 MPa is reached by the thermal stress and 40 MPa."""
    events = [*shared, PULSE], [*shared, THERMAL, PULSE]
    keys = {"hold_preload": True, "required_factor": required}
    factor, check = judged("held-swing", LIMIT, events, (50, thermal, 40), **keys)
    assert factor == pytest.approx((200 - thermal) / 40, rel=2e-3)
    assert check["state"] == state
    assert figure(check) == pytest.approx(200 / (thermal + 40), rel=2e-3)


def test_the_advice_on_a_held_swing_can_be_followed(tmp_path):
    (file := tmp_path / "p.csv").write_text("p\n0\n1\n0\n")
    column = [THERMAL | {"signal": [1, 1]}, PULSE | {"signal": "p"}]
    for hot in (
        [PRELOAD, THERMAL | {"signal": [1, 1]}, PULSE],
        {"signals": str(file), "channels": [PRELOAD, *column]},
    ):
        factor, check = judged("held-swing", LIMIT, ([PRELOAD, PULSE], hot), hold_preload=True)
        assert factor == pytest.approx(200 / 160, rel=2e-3) and check["state"] is None


@pytest.mark.parametrize(
    ("keys", "state"),
    [
        ({"required_factor": 1.7}, "doubt"),
        ({"required_factor": 1.5}, "passed"),
        ({"required_factor": 1.7, "hold_preload": False}, None),
    ],
)
def test_a_compressive_preload_that_is_scaled_by_default(keys, state):
    """The limit is 450 MPa, and M is 0.25."""
    events = [[PRELOAD, PULSE | {"signal": [1, -1]}]]
    factor, check = judged("scaled-preload", STEEL, events, (-200, 0, 300), **keys)
    assert factor == pytest.approx(450 / 250, rel=2e-3) and check["state"] == state
    assert not state or figure(check) == pytest.approx(500 / 300, rel=2e-3)


@pytest.mark.parametrize(
    ("material", "ends", "state"),
    [
        (ALUMINIUM, (60, 79), "doubt"),
        (ALUMINIUM, (20, 50), "passed"),
        (STEEL, (20, 95), "passed"),
        (STEEL, (20, 120), "doubt"),
        (LIMIT, (20, 95), "doubt"),
        (STEEL, (290, 299), "doubt"),
        (STEEL | {"temperature": 20}, (290, 299), "doubt"),
        (STEEL, (293.15, 293.15), "passed"),
    ],
)
def test_a_temperature_that_the_job_does_not_name(material, ends, state):
    assert judged("temperature", material, fields={"TEMP": ends})[1]["state"] == state


def test_the_names_of_a_temperature():
    hot = ["T_metal", "Tmax", "MetalTemp", "wall T", "T [°C]", "TempC"]
    others = ["T_xx", "time", "t_shell", "tc", "T_max_grad"]
    text = judged("temperature", STEEL, fields=dict.fromkeys(hot + others, (200, 250)))[1]["text"]
    assert [name for name in hot + others if f"'{name}'" in text] == hot


@pytest.mark.parametrize(
    ("keys", "state"),
    [
        ({"treatment_factor": 2.5}, "doubt"),
        ({"treatment_factor": 1.3}, "passed"),
        ({"temperature": 300, "temperature_factor": [[20, 1], [300, 1.4]]}, "doubt"),
        ({"temperature": "T", "temperature_factor": [[20, 1], [300, 1.4]]}, "doubt"),
        ({"temperature": "T", "temperature_factor": [[20, 1.4], [250, 1], [300, 1]]}, "passed"),
        ({"sn": {"estimate": "fkm", "knee": 500}}, "doubt"),
        ({"sn": {"estimate": "fkm", "knee": 550, "below_knee": "haibach", "cutoff": 100}}, "doubt"),
        ({"sn": {"estimate": "steel", "knee": 600}}, "doubt"),
        ({"sn": {"estimate": "fkm", "knee": 400}}, "passed"),
    ],
)
def test_keys_that_lend_strength(keys, state):
    material = STEEL | {"roughness": 100} | keys
    assert judged("strength", material, fields={"T": (250, 300)})[1]["state"] == state
