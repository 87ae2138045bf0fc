"""The mean that acts with a vibration: a dwell against the same sine as a signal."""

import numpy as np
import pytest
import shaking
from shaking import CURVE, psd, run

import fepost

DWELL = {"type": "sweep", "amplitude": [[100, 120]], "seconds": 1, "steps": 2, "mean": {"step": 1}}
SIGNAL = {"type": "channels", "repeats": 100}
SIGNAL["channels"] = [{"step": 1}, {"step": 2, "signal": [120, -120]}]


def steel(mean_stress):
    return {"ultimate": 800, "torsion_ratio": 1, "mean_stress": mean_stress, "sn": CURVE}


def write(folder, static, vibrating):
    return shaking.write(folder / "a.h5", np.array([static, vibrating], float), [np.nan] * 2)


@pytest.mark.parametrize("stress", ["normal", "von-mises"])
@pytest.mark.parametrize(
    ("mean_stress", "level"), [("goodman", 120 / (1 - 200 / 800)), ("swt", (320 * 120) ** 0.5)]
)
def test_a_clamp_across_the_vibration_does_not_relieve_it(mean_stress, level, stress, tmp_path):
    path = write(tmp_path, [[200, 0, -350, 0, 0, 0]], [[1, 0, 0, 0, 0, 0]])
    found = run(path, DWELL | {"stress": stress}, material=steel(mean_stress))
    assert found["life"] == pytest.approx(1e4 * (100 / level) ** 5)
    random = run(path, psd(steps=2, mean={"step": 1}, stress=stress), material=steel(mean_stress))
    one_point = run(None, psd(mean={"stress": 200}), material=steel(mean_stress))
    assert random["life"] == pytest.approx(one_point["life"])


@pytest.mark.parametrize("mean_stress", ["goodman", "swt", "none"])
def test_any_preload_gives_the_life_of_the_signal(mean_stress, tmp_path):
    """Among them a twist on a tension, whose plane is turned, and one of two equal planes."""
    rng = np.random.default_rng(1)
    static, vibrating = 80 * rng.normal(size=(40, 6)), 0.5 * rng.normal(size=(40, 6))
    static[:2], vibrating[:2] = [[300, 0, 0, 0, 0, 0], [0, 0, 0, -200, 0, 0]], np.eye(6)[3]
    path, material = write(tmp_path, static, vibrating), steel(mean_stress)
    signal = run(path, SIGNAL, material=material, analysis={"stress": "critical-plane"})
    dwell = run(path, DWELL | {"stress": "normal"}, material=material)
    assert dwell["max_amplitude"] == pytest.approx(signal["max_amplitude"], rel=0.01)


def test_von_mises_keeps_the_ratio_of_a_mean_in_proportion(tmp_path):
    shape = np.array([[1, 0.3, 0, 0.4, 0, 0]])
    path, material = write(tmp_path, 150 * shape, shape), steel("goodman")
    signal = run(path, SIGNAL, material=material, analysis={"stress": "signed-von-mises"})
    assert run(path, DWELL, material=material)["life"] == pytest.approx(signal["life"])


@pytest.mark.parametrize("event", [psd([[90, 80], [110, 80]], steps=2, mean={"step": 1}), DWELL])
def test_a_vibration_that_stays_in_compression_does_no_damage(event, tmp_path):
    path = write(tmp_path, [[-400, 0, 0, 0, 0, 0]], [[1, 0, 0, 0, 0, 0]])
    assert run(path, event, material={"mean_stress": "swt", "sn": CURVE})["life"] == 1e20


@pytest.mark.parametrize(
    "preload",
    [
        SIGNAL,
        DWELL,
        {"type": "channels", "channels": [{"step": 1}]},
        {"type": "history", "steps": [1]},
        {"type": "blocks", "blocks": [{"step": 1, "max": 1, "min": 1, "cycles": 1}]},
    ],
)
def test_a_preload_that_the_vibration_lacks_is_a_doubt(preload, tmp_path):
    path = write(tmp_path, [[200, 0, 0, 0, 0, 0]], [[1, 0, 0, 0, 0, 0]])

    def doubted(mean_stress, **keys):
        job = shaking.job(path, psd(steps=2, **keys), material=steel(mean_stress))
        job["load"] = [*job["load"], preload]
        return "mean = { step = 1, scale = 1 }" in " ".join(fepost.run(job, threads=1).warnings)

    assert doubted("goodman")
    assert not doubted("goodman", mean={"stress": 0})
    assert not doubted("none")
