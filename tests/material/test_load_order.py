"""Strain-life under loads whose order is not known, and overloads that are not yet due."""

from itertools import permutations

import numpy as np
import plain
import pytest
import tracker
from fields_at_notches import at, bent_bar
from fields_at_notches import run as run_notched
from tracker import STEEL, table

import fepost

SWT = table(mean_stress="swt")
SMALL, SHIELDED = tracker.life([], [450, 0]), tracker.life([900, 0], [450, 0])
OVERLOAD = tracker.life([], [900, 0])


def blocks(*rows, **keys):
    listed = [{"max": high, "min": low, "cycles": n} for high, low, n in rows]
    return {"type": "blocks", "blocks": listed, **keys}


def run(*load, material=SWT, **tables):
    return fepost.run({"material": material, "load": list(load), **tables}, threads=1)


def life(*load, **tables):
    return run(*load, **tables)["life"][0]


def doubts(result):
    return [check["id"] for check in result.summary["checks"] if check["doubts"]]


@pytest.mark.parametrize(
    "rare",
    [
        blocks((900, 0, 1), repeats=1e-6),
        blocks((900, 0, 1e-6)),
        {"type": "channels", "channels": [{"signal": [0, 900, 0]}], "repeats": 1e-6},
    ],
    ids=["event", "block", "signal"],
)
def test_the_part_cracks_before_a_rare_overload_is_due(rare):
    for load in permutations([blocks((450, 0, 1)), rare]):
        assert life(*load) == pytest.approx(SMALL, rel=1e-3)


@pytest.mark.parametrize("wait", [10, 2e5])
def test_an_overload_shields_from_when_it_is_due(wait):
    early, later = 1 / SMALL + 1 / wait / OVERLOAD, 1 / SHIELDED + 1 / wait / OVERLOAD
    expected = wait + (1 - wait * early) / later
    load = blocks((450, 0, 1)), blocks((900, 0, 1), repeats=1 / wait)
    assert life(*load) == pytest.approx(expected, rel=1e-3)
    assert wait * life(blocks((450, 0, wait), (900, 0, 1))) == pytest.approx(expected, rel=1e-3)
    found = fepost.explain({"material": SWT, "load": load})
    assert found.cycles["miner"].sum() == pytest.approx(1 / expected, rel=1e-3)


def test_loops_that_are_shielded_to_under_the_endurance_limit_still_count_before():
    expected = 2e5 * (1 - 2e5 / SMALL) * OVERLOAD
    material = SWT | {"endurance_cycles": 2e6}
    found = life(blocks((450, 0, 1), (900, 0, 1 / 2e5)), material=material)
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_rare_overload_that_harms_may_come_at_once():
    found = life(blocks((200, -200, 1), (0, -1000, 1e-9)))
    assert found == pytest.approx(tracker.life([-1000, 0], [200, -200]), rel=1e-3)


def worst_order(small, cycles, large, mean_stress="swt"):
    """The shorter of the lives with the small cycles after either end of the large one."""
    of_large = 1 / tracker.life([], large, mean_stress=mean_stress)
    lives = [tracker.life(ends, small, mean_stress=mean_stress) for ends in (large, large[::-1])]
    return 1 / (of_large + cycles / min(lives))


@pytest.mark.parametrize("mean_stress", ["swt", "morrow"])
@pytest.mark.parametrize("scale", [1, -1])
def test_a_matrix_takes_the_worse_order(scale, mean_stress, tmp_path):
    (path := tmp_path / "m.csv").write_text("range\\mean,0\n1600,1\n400,5000\n")
    material = table(mean_stress=mean_stress)
    found = life({"type": "blocks", "blocks": path, "scale": scale}, material=material)
    assert found == pytest.approx(worst_order([200, -200], 5000, [800, -800], mean_stress), 1e-3)


def test_both_faces_of_a_bent_part_take_it():
    load = blocks((8, -8, 1), (2, -2, 5000), order="unknown", step=1)
    found = plain.assess(np.array([[100.0, -100.0]]), SWT, [load])["life"]
    assert found == pytest.approx(worst_order([200, -200], 5000, [800, -800]), rel=1e-3)


def test_a_matrix_leaves_the_worse_stress_to_the_other_events():
    matrix, small = blocks((800, -800, 1), order="unknown", scale=-1), blocks((200, -200, 5000))
    assert life(matrix, small) == pytest.approx(worst_order([200, -200], 5000, [800, -800]), 1e-3)
    left = 1 - 1 / tracker.life([], [800, -800])
    after = left * tracker.life([800, -800], [200, -200]) / 5000
    assert life(small, past=[matrix]) == pytest.approx(after, rel=1e-3)


def test_a_known_overload_still_shields_a_matrix():
    found = life(blocks((450, 0, 1), order="unknown"), past=[blocks((900, 0, 1))])
    assert found == pytest.approx((1 - 1 / OVERLOAD) * SHIELDED, rel=1e-3)


@pytest.mark.parametrize(("cycle", "required"), [((0, -600, 1), 1e6), ((-100, -900, 1), 1e4)])
def test_a_default_correction_that_decides_is_a_doubt(cycle, required):
    analysis = {"service_repeats": required}
    assert "loop-mean-stress" in doubts(run(blocks(cycle), material=table(), analysis=analysis))
    assert "loop-mean-stress" not in doubts(run(blocks(cycle), analysis=analysis))


AL_7075 = {"E": 71e3, "K": 977, "n": 0.106, "sf": 1466, "b": -0.143, "ef": 0.262, "c": -0.619}


@pytest.mark.parametrize(
    ("constants", "contradict"),
    [
        (AL_7075, False),
        (AL_7075 | {"K": 577}, True),
        (AL_7075 | {"ef": 26.2}, True),
        (STEEL | {"ef": 0.0059}, True),
    ],
)
def test_constants_are_compared_where_the_plastic_strain_matters(constants, contradict):
    found = run(blocks((400, -400, 1)), material=table(constants))
    assert ("cyclic-constants" in doubts(found)) == contradict


def test_notch_support_lowers_the_elastic_stress_before_the_notch_rule():
    mesh = bent_bar(counts=(2, 8, 2))
    mesh.point_data["S"] = 3 * mesh["S"]
    found = run_notched(mesh, material=SWT | {"support": "steel", "sn": None})
    supported = 3 * 195 / (1 + 10 ** -(0.5 + 600 / 2700) * 0.5**0.5)  # at a gradient of 0.5 / mm
    expected = tracker.life([], [supported, -supported])
    assert at(found, "life", 10, 2, 1.5) == pytest.approx(expected, rel=0.01)


def after(first, later):
    """The duty cycles to a crack, from Miner's sum of the first one and of a later one."""
    return 1 / first if first >= 1 else 1 + (1 - first) / later


@pytest.mark.parametrize("scale", [1, -1])
@pytest.mark.parametrize("cycles", [1e6, 4e5, 1e3])
def test_an_unknown_order_has_its_small_cycles_first(cycles, scale):
    rows = (900 * scale, 0, 1), (450 * scale, 0, cycles)
    matrix = blocks(*rows, order="unknown", scale=scale)
    first, later = (cycles / each + 1 / OVERLOAD for each in (SMALL, SHIELDED))
    expected = after(first, later)
    assert life(matrix) == pytest.approx(expected, rel=2e-3)
    assert life(matrix | {"repeats": 3}) == pytest.approx(expected / 3, rel=2e-3)
    for repeats in (1, 2):
        left = max(1 - first - (repeats - 1) * later, 0)
        found = life(blocks((450, 0, 1)), past=[matrix | {"repeats": repeats}])
        assert found == pytest.approx(left * SHIELDED, rel=5e-3)
    known = life(matrix, past=[blocks((900, 0, 1))])
    assert known == pytest.approx((1 - 1 / OVERLOAD) / later, rel=2e-3)


def test_either_sign_of_the_stress_has_its_own_worst_order():
    load = blocks((9, 0, 1), (4.5, 0, 4e5), (0, -9, 1e-9), order="unknown", step=1)
    mirror = blocks((0, -9, 1), (0, -4.5, 4e5), (9, 0, 1e-9), order="unknown", step=1)
    one, other = (plain.assess(np.array([[100.0, -100.0]]), SWT, [each]) for each in (load, mirror))
    assert one["life"] == pytest.approx(other["life"][::-1], rel=1e-6)
    assert one["life"][0] <= after(4e5 / SMALL, 4e5 / SHIELDED)


def test_a_matrix_and_an_overload_in_another_event():
    first, later = (4e5 / each + 1 / OVERLOAD for each in (SMALL, SHIELDED))
    for small, large in permutations(["unknown", "listed"]):
        small, large = blocks((450, 0, 4e5), order=small), blocks((900, 0, 1), order=large)
        assert life(small, large) == pytest.approx(after(first, later), rel=2e-3)
        assert life(large, small) == pytest.approx(1 / later, rel=2e-3)


def test_the_first_lap_of_repeated_blocks_is_not_shielded():
    first, later = (4e5 / each + 1 / OVERLOAD for each in (SMALL, SHIELDED))
    found = life(blocks((450, 0, 4e5), (900, 0, 1), repeats=2))
    assert found == pytest.approx(after(first, later) / 2, rel=2e-3)


def test_the_first_duty_cycle_counts_beside_a_rare_load():
    first, later = (4e5 / each + 1 / OVERLOAD for each in (SMALL, SHIELDED))
    found = life(blocks((901, 0, 1e-6), (900, 0, 1), (450, 0, 4e5), order="unknown"))
    assert found == pytest.approx(after(first, later), rel=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_no_listed_order_is_worse_than_the_unknown_one(seed):
    rng = np.random.default_rng(seed)
    means, sizes = rng.uniform(-100, 400, 3), np.array([500, 300, 220])
    rows = np.column_stack([means + sizes, means - sizes, [1, 2e3, 1e5]]).tolist()
    listed = min(life(blocks(*each)) for each in permutations(rows))
    assert life(blocks(*rows, order="unknown")) <= 1.001 * listed
