"""The search's own arithmetic, in single precision, against the exact formulas."""

import numpy as np
import plain
import pytest

import fepost
from fepost.compiled.workspace import Workspace
from fepost.engine.search.guide import guide_of, log_damage
from fepost.engine.search.held import worth
from fepost.loading.counting import Counted, from_ends
from fepost.material.mean_stress import CORRECTIONS
from fepost.source.stored import InMemory
from fepost.study import Study

CURVES = {
    "one slope": plain.PLAIN["sn"],
    "two": {"amplitude": 100, "cycles": 2e6, "slope": 5, "below_knee": "haibach"},
    "four": {"amplitude": [400, 200, 120, 70, 40], "cycles": [1e3, 5e4, 1e6, 1e8, 1e11]},
}
CONSTANTS = {"ultimate": 900, "yield": 700, "strength_coefficient": 1200}
CONSTANTS |= {"walker_exponent": 0.7, "mean_stress_sensitivity": 0.3}


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_cycle_is_worth_its_damage(name, curve):
    rng = np.random.default_rng(0)
    amplitude = rng.uniform(90, 200, 101)
    mean = amplitude * rng.uniform(-0.7 if name in ("swt", "walker") else -2, 2, 101)
    ends = np.array([mean + amplitude, mean - amplitude])
    material = {**CONSTANTS, "sn": CURVES[curve], "mean_stress": name}
    job = fepost.load_job({"material": material, "load": plain.HISTORY})
    guide = guide_of(Study.prepare(job, array=InMemory.of(ends)).analysis.rules[0].law)
    cycles = from_ends(ends[:, None], np.ones(101))
    found = worth(Counted(cycles, cycles), 1, guide, Workspace())
    damage = found.damage[:101] * 2 ** log_damage(guide, found.largest)
    assert damage == pytest.approx(plain.assess(ends, material)["damage"], rel=1e-3, abs=0)
