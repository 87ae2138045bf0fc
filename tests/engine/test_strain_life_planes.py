"""The critical plane under strain-life, against every plane of a surface assessed on its own."""

import numpy as np
import plain
import pytest
from plain import channels
from tracker import table

ANGLES = np.radians(np.arange(0, 180, 1.5))
WEIGHTS = np.array([np.cos(ANGLES) ** 2, np.sin(ANGLES) ** 2, np.sin(2 * ANGLES)])


def surface_stress(rng, count, nodes):
    units = np.zeros((count, nodes, 6))
    sizes = np.exp(rng.uniform(3.5, 4.8, (nodes, 1)))
    units[..., [0, 1, 3]] = rng.normal(size=(count, nodes, 3)) * sizes
    return units


def on_every_plane(units, material, load, past=(), **analysis):
    """Each field's least value over the planes."""
    normal = (units[..., [0, 1, 3]] @ WEIGHTS).reshape(len(units), -1)
    fields = plain.assess(normal, material, load, past, stress="abs-max-principal", **analysis)
    wanted = [key for key in ("life", "life_bjorheim", "load_factor") if key in fields]
    return {key: fields[key].reshape(-1, len(ANGLES)).min(axis=1) for key in wanted}


@pytest.mark.parametrize("mean_stress", ["swt", "morrow"])
@pytest.mark.parametrize("kind", ["mean", "overload", "preload"])
def test_planes_where_yielding_moves_the_mean(kind, mean_stress):
    """The elastic stress alone points to planes with up to 30 times the life."""
    rng = np.random.default_rng(len(kind))
    signals, past = plain.smooth_noise(rng, 3, 100) + 1.5 * (kind == "mean"), []
    if kind == "preload":
        signals[2] = 4.0
    if kind == "overload":
        past = channels(np.array([[0, 6.0, 0], [0, -3, 0], [0, 2, 0]]))
    units, material = surface_stress(rng, 3, 100), table(mean_stress=mean_stress)
    found = plain.assess(units, material, channels(signals), past)["life"]
    ratio = np.sort(found / on_every_plane(units, material, channels(signals), past)["life"])
    assert 0.99 < np.median(ratio) < 1.001
    assert ratio[-2] < 1.02


@pytest.mark.parametrize("rules", [["miner"], ["miner", "bjorheim"]])
def test_a_long_signal_with_a_target(rules):
    rng = np.random.default_rng(1)
    load, units = channels(plain.smooth_noise(rng, 2, 4200) + 0.7), 0.6 * surface_stress(rng, 2, 12)
    keys = {"rules": rules, "target_life": 3000}
    expected = on_every_plane(units, table(), load, **keys)
    found = plain.assess(units, table(), load, **keys)
    for key, values in expected.items():
        assert found[key] == pytest.approx(values, rel=0.015 if "life" in key else 3e-3), key
