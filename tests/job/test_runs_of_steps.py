"""A run of steps stands for their list."""

import numpy as np
import plain
import pytest


def test_a_history_takes_a_run_of_steps():
    stress = np.array([[900.0], [0.0], [200.0], [0.0], [-900.0]])
    load = [{"type": "history", "steps": {"from": 2, "to": 4}}]
    assert plain.assess(stress, load=load)["max_amplitude"] == pytest.approx(100)
