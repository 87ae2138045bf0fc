"""One mode at 100 Hz, which makes 2 MPa statically and 50 MPa at its resonance."""

import numpy as np
import pytest
import shaking
from shaking import psd, run

SHAPE = 2 * (200 * np.pi) ** 2 * np.eye(6)[None, :1]
ON_MODES = {"damping": 0.02, "modal_loads": [1.0]}


def near_resonance(path, event, required):
    found = run(path, event, analysis={"service_repeats": required}).summary["checks"]
    return next((each for each in found if each["id"] == "near-resonance"), None)


def sweep(*frequencies, **keys):
    return {"type": "sweep", "amplitude": [[f, 2] for f in frequencies], "seconds": 10, **keys}


@pytest.fixture
def mode(tmp_path):
    return shaking.write(tmp_path / "mode.h5", SHAPE, [100.0])


@pytest.mark.parametrize("harmonic", [False, True])
@pytest.mark.parametrize("hertz", [96, 104])
def test_a_dwell_is_tried_at_the_resonance_beside_it(hertz, harmonic, mode, tmp_path):
    """There it makes 100 MPa, which lasts 1e6 cycles."""
    path, event, life = mode, sweep(hertz, **ON_MODES), 1e6 / (10 * hertz)
    if harmonic:
        f = np.linspace(80, 120, 81)
        stress = shaking.response(SHAPE, [100.0], np.ones(1), 0.02, f)
        path, event = shaking.write(tmp_path / "harmonic.h5", stress, f), sweep(hertz)
    assert near_resonance(path, event, 1.01 * life)["state"] == "doubt"
    told = near_resonance(path, event, 0.99 * life)
    assert told["notes"] and not told["doubts"]


@pytest.mark.parametrize(
    "event",
    [sweep(50, 97), sweep(103, 200), sweep(50, 97, 50), psd([[50, 1], [97, 1]], 10)],
)
def test_a_band_that_stops_just_short(event, mode):
    life = run(mode, event | ON_MODES)["life"][0]
    assert near_resonance(mode, event | ON_MODES, life / 2)["state"] == "doubt"


@pytest.mark.parametrize("event", [sweep(100), sweep(94), sweep(50, 94), sweep(50, 104), psd()])
def test_an_input_that_covers_the_resonance_or_is_far_from_it(event, mode):
    life = run(mode, event | ON_MODES)["life"][0]
    assert near_resonance(mode, event | ON_MODES, 0.99 * life) is None
