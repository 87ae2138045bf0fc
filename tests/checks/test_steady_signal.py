"""A constant signal written in the job is a steady load, and is sized as one."""

import numpy as np
import parts
import pytest
from plain import CURVE, box, uniaxial, with_stress

import fepost


@pytest.mark.parametrize(
    ("steady", "stress", "state"),
    [
        ({"signal": [1, 1]}, 60, "met"),
        ({"signal": [0, 0], "offset": 0.5}, 30, "met"),
        ({"signal": [1e-3, 1e-3]}, 0.06, "doubtful"),
    ],
)
def test_a_constant_signal_counts_by_its_steady_stress(steady, stress, state):
    channels = [{"step": 1, **steady}, {"step": 2, "signal": [1, -1]}]
    job = {
        "results": {"order": parts.ORDER},
        "material": {"ultimate": 800, "sn": CURVE, "mean_stress": "goodman"},
        "load": [{"type": "channels", "channels": channels}],
        "analysis": {"service_repeats": 1e6},
    }
    meshes = with_stress(box(1, 1, 1), uniaxial(np.outer([60, 50], np.ones(8))))
    summary = fepost.run(job, meshes=meshes, threads=1).summary
    text = next(each["text"] for each in summary["checks"] if each["id"] == "load-sizes")
    assert summary["verdict"]["state"] == state
    assert f"gives {stress} MPa" in text and "for step 1" in text and "for step 2" in text
