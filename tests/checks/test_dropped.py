"""What a job gives, and its method cannot use. The fatigue limit is 100 MPa."""

import math
import re

import numpy as np
import parts
import pytest
from plain import box, uniaxial, with_stress

import fepost

CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5, "below_knee": "infinite"}
STEEL = {"sn": CURVE, "mean_stress": "none", "torsion_ratio": 1}
GOODMAN = STEEL | {"mean_stress": "goodman", "ultimate": 500}
PRELOADED = {"type": "channels", "channels": [{"step": 1}, {"step": 2, "signal": [0, 1]}]}


def judged(name, load, meshes, material, **analysis):
    """The least load factor, and the doubts of one check."""
    job = {"material": material, "load": load, "analysis": {"target_life": math.inf} | analysis}
    job |= {"results": {"order": parts.ORDER}} if meshes is not None else {}
    summary = fepost.run(job, meshes=meshes, threads=1).summary
    doubts = [each["text"] for each in summary["checks"] if each["id"] == name and each["doubts"]]
    return summary["verdict"]["least_load_factor"], " ".join(doubts)


def twisted(material, stress, required):
    """Reversed shear of 40 MPa."""
    mesh = with_stress(box(1, 1, 1), np.tile([0.0, 0, 0, 40, 0, 0], (1, 8, 1)))
    return judged(
        "shear", [parts.REVERSED], mesh, material, stress=stress, required_factor=required
    )


@pytest.mark.parametrize(
    ("stress", "ratio", "required", "doubted"),
    [
        ("critical-plane", 0.6, 2.0, True),
        ("critical-plane", 0.9, 2.3, True),
        ("critical-plane", 0.9, 2.0, False),
        ("critical-plane", 1, 2.0, False),
        ("abs-max-principal", 0.6, 2.0, True),
        ("signed-von-mises", 0.52, 1.4, True),
        ("signed-von-mises", 0.577, 1.4, False),
        ("findley", 0.52, 1.4, True),
    ],
)
def test_a_torsion_ratio_that_the_measure_drops_is_doubted_if_it_decides(
    stress, ratio, required, doubted
):
    material = {"sn": CURVE, "torsion_ratio": ratio, "ultimate": 500}
    factor, doubt = twisted(material, stress, required)
    assert factor > required
    assert bool(doubt) == doubted
    if doubted:
        assert f"only {ratio * 100 / 40:g}" in doubt and 'Use stress = "auto"' in doubt


def test_a_groups_torsion_ratio_is_doubted_too():
    """The limit is 0.45 x 600 = 270 MPa, and 0.577 x 270 / 40 = 3.895."""
    material = {"group": "steel", "ultimate": 600, "roughness": 1, "sn": {"estimate": "fkm"}}
    factor, doubt = twisted(material, "critical-plane", 5)
    assert factor == pytest.approx(270 / 40, rel=1e-3)
    assert "only 3.89" in doubt


def held(event, hold=True):
    """Step 1 is the preload. Steps 3 and 4 include it."""
    mesh = with_stress(box(1, 1, 1), uniaxial(np.outer([200, 10, 120, 210], np.ones(8))))
    mesh[-1].point_data["stress"][:, 1] = 5
    return judged("held-preload", [PRELOADED, event], mesh, GOODMAN, hold_preload=hold)


def block(**keys):
    return {"type": "blocks", "blocks": [{"cycles": 10, **keys}]}


@pytest.mark.parametrize(
    ("event", "step"),
    [
        (block(steps=[1, 3]), 1),
        (block(step=1, max=1.2, min=0.8), 1),
        (block(steps=[3, 4]), 4),
        ({"type": "history", "steps": [1, 3]}, 1),
    ],
)
def test_a_preload_in_a_block_or_a_history_is_not_held(event, step):
    assert f"the preload in its step {step}." in held(event)[1]
    assert not held(event, hold=False)[1]


@pytest.mark.parametrize("event", [block(step=2, max=1, min=0), block(step=1, amplitude=0.1)])
def test_a_block_without_the_preload_is_sound(event):
    assert not held(event)[1]


def test_written_as_channels_the_preload_is_held():
    """From 200 down by 80 f: 40 f / 100 + (200 - 40 f) / 500 = 1 gives f = 1.875."""
    channels = [{"step": 1}, {"step": 3, "signal": [0, 1]}]
    load = {"type": "channels", "base": 1, "channels": channels, "repeats": 10}
    mesh = with_stress(box(1, 1, 1), uniaxial(np.outer([200, 10, 120], np.ones(8))))
    found = judged("held-preload", [load], mesh, GOODMAN, hold_preload=True)
    assert found == (pytest.approx(1.875, rel=2e-3), "")
    doubt = judged(
        "held-preload", [load, block(step=3, max=1, min=0.9)], mesh, GOODMAN, hold_preload=True
    )
    assert "in its step 3." in doubt[1]


def test_at_one_point_the_mean_of_a_block_is_not_held():
    load = [{"type": "channels", "channels": [{"scale": 200}, {"signal": [0, 10]}]}]
    load.append(block(mean=200, amplitude=20))
    assert "in its mean." in judged("held-preload", load, None, GOODMAN, hold_preload=True)[1]


def test_under_an_endless_life_the_equivalent_range_is_that_of_one_duty_cycle(tmp_path):
    """10 cycles of 50 do on a slope of 5 what 1e6 cycles of 5 do."""
    load = {"type": "channels", "channels": [{"signal": [0, 50]}], "repeats": 10}
    job = {"material": STEEL, "load": [load], "analysis": {"target_life": math.inf}}
    fepost.run(job, tmp_path / "out", threads=1, report=True)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "its repeats in 1 duty cycle," in page
    assert re.search(r">25</td>\s*<td[^>]*>5</td>", page)
