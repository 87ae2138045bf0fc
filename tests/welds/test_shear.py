"""Shear at a toe, in phase and out of it, against the standards' formulas."""

import runpy
from pathlib import Path

import numpy as np
import plain
import pytest
from scipy.optimize import brentq
from welds.plates import FAT_100, TOE, at_toe, blocks, doubts, run

ANGLES = np.radians(np.arange(0, 360, 5))
EN = {"sn": {"standard": "EN 1993-1-9", "category": 100}}
DNV = {"sn": {"standard": "DNV-RP-C203:2019", "category": "D"}}
PLATE = blocks([0, 12, 16, 22, 40], [0, 40], [0, 5, 10, 20], lambda x, y, z: (z < 10) | (x < 12))


def even(*tensor):
    return lambda x, y, z: np.outer(0 * x + 1, tensor)


def waves(phase, across=100, shear=100):
    """Ranges in MPa."""
    signals = across * np.sin(ANGLES), shear * np.sin(ANGLES - np.radians(phase))
    return plain.channels(np.array(signals) / 2)


def assess(load, weld=(), **tables):
    units = [even(1, 0, 0, 0, 0, 0), even(0, 0, 0, 1, 0, 0)]
    return run(PLATE, units, TOE | dict(weld), load=load, **tables)


def life(*arguments, **tables):
    return assess(*arguments, **tables).summary["welds"][0]["shortest_life"]


def by_iiw(across, shear, limit, used=(0, 0)):
    """From the life of each stress alone."""

    def excess(n):
        return (used[0] + n / across) ** (2 / 3) + (used[1] + n / shear) ** (2 / 5) - limit

    return brentq(excess, 0, min(across, shear), xtol=1e-9)


def test_out_of_phase_is_shorter_than_in_phase():
    result = assess(waves(90))
    assert at_toe(result, "life") == pytest.approx(by_iiw(2e6, 2e6, 0.5))
    assert at_toe(result, "life") == pytest.approx(1.3e5, rel=0.02)
    assert at_toe(result, "weld_out_of_phase") == pytest.approx(1, rel=0.01)
    assert result.summary["welds"][0]["by_interaction"]
    assert life(waves(0)) == pytest.approx(2e6 * (100 / (50 + np.hypot(50, 100))) ** 3, rel=5e-3)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"material": EN}, 1 / (1.2**3 / 2e6 + 1 / 2e6)),
        ({"material": EN, "shear": 80}, 1 / (1.2**3 / 2e6 + 1.25**5 / 2e6)),
        ({"material": DNV}, 10**12.164 / np.hypot(120, 0.9 * 100) ** 3),
        ({"material": EN, "interaction": "IIW"}, by_iiw(2e6 / 1.2**3, 2e6, 0.5)),
        ({"shear": {"range": 50, "cycles": 64e6, "slope": 5}}, by_iiw(2e6 / 1.2**3, 2e6, 0.5)),
    ],
)
def test_each_standard_has_its_rule(keys, expected):
    assert life(waves(90, 120), keys | {"stress": "interaction"}) == pytest.approx(expected)


def test_the_rule_can_be_asked_for_in_phase_too():
    assert life(waves(0), {"stress": "interaction"}) == pytest.approx(by_iiw(2e6, 2e6, 1))
    assert life(waves(0, 0, 150), {"stress": "interaction"}) == pytest.approx(2e6 / 1.5**5)


def test_pure_shear_near_its_limit_is_no_lost_load():
    result = assess(waves(0, 0, 100), {"stress": "interaction"}, analysis={"service_repeats": 1e6})
    assert "margin" not in doubts(result)


def test_en_cuts_small_shear_off_and_iiw_does_not():
    knee, small = 100 * (2e6 / 1e8) ** 0.2, waves(0, 0, 40)
    assert life(small, {"stress": "interaction", "material": EN}) == 1e20
    assert life(small, {"stress": "interaction"}) == pytest.approx(1e8 * (knee / 40) ** 9)


def test_the_shear_curve_has_the_thickness_and_the_factors_of_the_normal_one():
    material = {"size_factor": 0.9, "sn": FAT_100["sn"] | {"thickness": 50}}
    found = life(waves(0, 0, 100), {"stress": "interaction", "material": material})
    assert found == pytest.approx(2e6 * (0.9 * 0.5**0.3) ** 5)


def test_life_falls_without_a_jump_as_the_shear_grows():
    lives = np.array([life(waves(90, 100, shear)) for shear in (0, 9.9, 10.2, 12.5, 14.9, 15.1)])
    assert lives[:2] == pytest.approx(2e6)
    assert (np.diff(lives[1:]) < 0).all()
    assert lives[2] > 0.96 * lives[1] and lives[5] > 0.96 * lives[4]


def test_a_steady_shear_and_a_shared_signal_are_proportional():
    (noise,) = plain.smooth_noise(np.random.default_rng(1), 1, 200)
    result = assess(plain.channels([80 * noise, 40 - 50 * noise]))
    assert at_toe(result, "weld_out_of_phase") == pytest.approx(0, abs=1e-3)
    principal = 40 + np.hypot(40, 50)
    alone = plain.assess(principal * noise, FAT_100)["life"][0]
    assert at_toe(result, "life") == pytest.approx(alone, rel=5e-3)


def test_blocks_of_each_stress_in_turn_are_not_proportional():
    turns = [{"step": step, "amplitude": 50, "cycles": 1} for step in (1, 2)]
    assert life([{"type": "blocks", "blocks": turns}]) == pytest.approx(by_iiw(2e6, 2e6, 0.5))


def test_every_rule_gives_each_stress_its_life():
    signals = 70 * plain.smooth_noise(np.random.default_rng(0), 2, 200)
    steel = FAT_100 | {"ultimate": 900}
    result = assess(plain.channels(signals), {"material": steel}, analysis={"rules": "all"})
    curve = {"range": 100, "cycles": 2e6, "slope": 5, "knee": 100 * 0.02**0.2, "below_knee": 9}
    sheared = {"sn": curve, "ultimate": 900, "mean_stress": "none"}
    alone = [
        plain.assess(*pair, rules="all") for pair in zip(signals, (steel, sheared), strict=True)
    ]
    names = [n for n in alone[0] if n.startswith("life_") and n not in ("life_min", "life_spread")]
    assert len(names) > 10
    for name in names:
        expected = by_iiw(alone[0][name][0], alone[1][name][0], 0.5)
        assert at_toe(result, name) == pytest.approx(expected, rel=2e-3), name


def test_the_past_counts_in_the_sum():
    past = [waves(90)[0] | {"repeats": 100_000}]
    found = assess(waves(90), past=past, analysis={"service_repeats": 10_000})
    whole = by_iiw(2e6, 2e6, 0.5)
    assert at_toe(found, "life") == pytest.approx(whole - 100_000, rel=1e-3)
    assert at_toe(found, "damage") == pytest.approx(110_000 / whole, rel=1e-3)
    assert at_toe(found, "life_used") == pytest.approx(100_000 / whole, rel=1e-3)


def test_the_load_factor_reaches_the_target_by_the_rule():
    factor = at_toe(assess(waves(90), analysis={"target_life": 2e5}), "load_factor")
    assert factor == pytest.approx((0.5 / (0.1 ** (2 / 3) + 0.1 ** (2 / 5))) ** 0.5, rel=1e-3)


def test_random_vibration_of_two_modes_is_out_of_phase():
    modes = {"steps": [1, 2], "frequencies": [40, 90], "modal_loads": [3e6, 9e6], "damping": 0.03}
    result = assess([{"type": "psd", "seconds": 60, "psd": [[10, 0.01], [200, 0.01]], **modes}])
    alone = (at_toe(result, f"weld_life_{name}")[0] for name in ("across", "shear"))
    assert at_toe(result, "life") == pytest.approx(by_iiw(*alone, 0.5))


def test_across_doubts_a_large_shear_only():
    large = doubts(assess(waves(0, 20, 150), {"stress": "across"}))
    assert f"{by_iiw(2.137e9, 2e6 / 1.5**5, 1):,.0f}"[:5] in large["weld-shear"]
    assert "weld-shear" not in doubts(assess(waves(0, 100, 20), {"stress": "across"}))


def test_iiw_is_the_second_opinion_on_the_other_standards():
    assert "but IIW's gives only 131,7" in doubts(assess(waves(90), {"material": EN}))["weld-shear"]
    assert "weld-shear" not in doubts(assess(waves(0), {"material": EN}))
    assert "weld-shear" not in doubts(
        assess(waves(90), {"material": EN, "interaction": "EN 1993-1-9"})
    )


@pytest.mark.parametrize("material", [EN, DNV], ids=["EN", "DNV"])
@pytest.mark.parametrize("past", [[], [waves(90, 30)[0] | {"repeats": 50_000}]])
def test_the_second_opinion_is_what_its_key_gives(material, past):
    load, weld = waves(90, 30, 150), {"material": material}
    asked = life(load, weld | {"interaction": "IIW"}, past=past)
    result = assess(load, weld, past=past, analysis={"service_repeats": 1.02 * asked})
    assert f"IIW's gives only {asked:,.0f}"[:-2] in doubts(result)["weld-shear"]


def test_noise_along_a_toe_in_shear_is_no_doubt():
    def doubted(size):
        twisted = even(0, size, 0, 40, 0, 0)
        return "weld-along" in doubts(run(PLATE, twisted, TOE | {"stress": "interaction"}))

    assert not doubted(0.001)
    assert doubted(30)


def test_a_guessed_shear_curve_is_doubted_where_it_decides():
    own = {"material": {"sn": {"range": 100, "cycles": 2e6, "slope": 3, "knee": 0}}}
    assert "its curve is a guess" in doubts(assess(waves(90), own))["weld-shear"]
    assert "weld-shear" not in doubts(assess(waves(0), own))


def test_welded_tubes_at_90_degrees(external):
    score = runpy.run_path(str(Path(__file__).parents[2] / "cases" / "welded-tubes" / "score.py"))
    tests = score["failures"](external / "measured" / "welded-tubes" / "tubes.csv")
    ratios = np.array(list(score["ratios"](tests, 90, {})))
    assert len(ratios) == 21
    assert (ratios > 2).sum() <= 2
    assert np.median(ratios) > 0.5
