"""The factor on all loads that gives the target life."""

import numpy as np
import plain
import pytest
import stepping
from plain import assess, blocks, channels


def test_closed_form():
    fields = assess([[50, 100, 400]], load=blocks([(1, 10)]), target_life=1e5 / 32)
    assert fields["load_factor"] == pytest.approx([4, 2, 0.5], rel=2e-4)


@pytest.mark.parametrize("rule", ["miner", "bjorheim"])
@pytest.mark.parametrize("stress", ["signed-von-mises", "auto"])
@pytest.mark.parametrize("target", [300, 1e6])
def test_loads_times_the_factor_give_the_target_life(rule, stress, target):
    rng = np.random.default_rng(0)
    units = rng.normal(0, 20, (3, 25, 6))
    load = channels([*plain.smooth_noise(rng, 2, 600), np.ones(600)], repeats=30)
    material, keys = stepping.material(15.0), {"rules": rule, "stress": stress}
    factor = assess(units, material, load, target_life=target, **keys)["load_factor"]
    life = assess(units * factor[:, None], material, load, **keys)["life"]
    beyond = assess(units * 1.001 * factor[:, None], material, load, **keys)
    reached = beyond["status"] != 2
    assert reached.sum() > 10
    assert life[reached] == pytest.approx(np.full(reached.sum(), target), rel=0.01)
    assert (life[~reached] > target).all()


@pytest.mark.parametrize("rule", ["miner", "bjorheim"])
@pytest.mark.parametrize("counted_once", [True, False])
def test_at_the_knee_the_factor_is_that_of_the_jump(rule, counted_once):
    """Goodman with mean 50 f and amplitude 100 f reaches the knee at 100 f = 260 (1 - f/12)."""
    stress, load = ([1.0], channels([[150, -50]])) if counted_once else ([150, -50], plain.HISTORY)
    keys = {"rules": rule, "target_life": 1e8}
    factor = assess(stress, stepping.material(), load, **keys)["load_factor"][0]
    assert factor == pytest.approx(260 / (100 + 260 / 12), rel=1e-5)
    assert assess(factor * np.array(stress), stepping.material(), load, **keys)["status"] == [1]


def test_an_unloaded_node_has_a_finite_factor():
    fields = assess([[0, 100], [0, -100]], target_life=1e6)
    assert fields["load_factor"] == pytest.approx([1e20, 1], rel=1e-3)


@pytest.mark.parametrize("samples", [5, 2001], ids=["short", "long"])
@pytest.mark.parametrize(
    ("rare", "repeats", "frequent", "factor"),
    [(250, 3000, 160, 150 / 250), (160, 100, 143, 150 / 143)],
)
def test_frequent_cycles_at_the_limit_neither_hide_a_plane_nor_are_hidden(
    rare, repeats, frequent, factor, samples
):
    """Each event has its own axis. The one that fails first does so as it reaches the limit."""
    wave = np.sin(np.linspace(0, 2 * np.pi, samples))
    load = [
        {"type": "channels", "channels": [{"step": step, "signal": size * wave}], "repeats": times}
        for step, size, times in ((1, rare, repeats), (2, frequent, 1e7))
    ]
    material = {"sn": {"amplitude": 150, "cycles": 1e6, "slope": 5, "below_knee": "infinite"}}
    found = plain.assess(np.eye(6)[[0, 2], None], material, load, target_life=4000)
    assert found["load_factor"] == pytest.approx([factor], rel=0.01)


@pytest.mark.parametrize("below_knee", ["infinite", "haibach"])
def test_a_past_never_raises_the_load_factor_and_the_target_is_met_under_it(below_knee):
    """The past, frequent small cycles and a rare large one each have their own directions."""
    stress = np.random.default_rng(2).normal(0, 50, (3, 40, 6))
    wave = np.array([0, 1, 0, -1, 0.0])
    frequent, rare, past = (
        {"type": "channels", "channels": [{"step": step, "signal": size * wave}], "repeats": times}
        for step, size, times in ((1, 1.0, 1e5), (2, 1.5, 1), (3, 2.0, 2e4))
    )
    curve = {"amplitude": 200, "cycles": 2e6, "slope": 5, "below_knee": below_knee}
    keys = {"material": {"sn": curve}, "load": [frequent, rare]}
    new, used = (assess(stress, **keys, past=own, target_life=300) for own in ([], [past]))
    assert (used["load_factor"] <= 1.005 * new["load_factor"]).all()
    under = assess(stress * 0.99 * used["load_factor"][:, None], **keys, past=[past])
    assert (under["life"] >= 300).all()
