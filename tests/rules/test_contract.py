"""What every rule must do, against plain stepping."""

import numpy as np
import plain
import pytest
import stepping
from plain import blocks, channels
from stepping import OPTIONS, RULES

from fepost.rules import BUILT_IN


def lives(past, load, lower=0.0, scales=(1.0,), rules=RULES, **analysis):
    """By rule, for a node at each scale."""
    material = {**stepping.material(lower), "mean_stress": "none"}
    fields = plain.assess([scales], material, load, past, OPTIONS, rules=rules, **analysis)
    return {rule: fields[f"life_{rule.replace('-', '_')}"] for rule in rules}


def assert_as_stepped(found, past, load, lower=0.0, rules=RULES):
    stepped = {rule: stepping.life(rule, past, load, lower) for rule in rules}
    assert {rule: found[rule][0] for rule in rules} == pytest.approx(stepped, rel=5e-3)


def miner_sum(rows, lower):
    return sum(count / stepping.life_at(level, lower) for level, count in rows)


def test_stepping_covers_every_rule_that_takes_any_loading():
    assert set(BUILT_IN) - set(RULES) == {"gao"}


@pytest.mark.parametrize("seed", range(6))
def test_constant_amplitude_gives_n_however_it_is_split(seed):
    rng = np.random.default_rng(seed)
    level = rng.uniform(200, 550)
    n = stepping.life_at(level, 15.0)
    past = [(level, part) for part in rng.uniform(0, 0.2 * n, seed % 4)]
    load = [(level, part) for part in n * 10 ** rng.uniform(-7, 0.2) * rng.uniform(0, 1, 3)]
    expected = (n - sum(part for _, part in past)) / sum(part for _, part in load)
    found = lives(blocks(past), blocks(load), 15.0, rules=BUILT_IN)
    assert {rule: life[0] for rule, life in found.items()} == pytest.approx(
        dict.fromkeys(BUILT_IN, expected), rel=1e-6
    )


@pytest.mark.parametrize("cycles", [3, 3000])
def test_cycles_under_an_infinite_knee_change_nothing(cycles):
    past, load = [(450, 2000), (300, 1e4)], [(400, cycles), (280, 10 * cycles)]
    bare = lives(blocks(past), blocks(load))
    past, load = [(100, 1e9), past[0], (259, 1e7), past[1]], [(200, 1e6), *load, (259.9, 50)]
    padded = lives(blocks(past), blocks(load))
    for rule in RULES:
        assert padded[rule] == pytest.approx(bare[rule], rel=1e-9), rule


@pytest.mark.parametrize("seed", range(24))
def test_random_blocks_match_stepping(seed):
    rng = np.random.default_rng(seed)
    lower = 15.0 * (seed % 2)

    def spectrum(size, total):
        levels = np.append(rng.uniform(150, 520, size - 1), rng.uniform(262, 520))
        rows = list(zip(rng.permutation(levels), 10 ** rng.uniform(0, 4, size), strict=True))
        return [(level, count * total / miner_sum(rows, lower)) for level, count in rows]

    load = spectrum(rng.integers(2, 9), 10 ** np.linspace(0.5, -5, 24)[seed])
    past = spectrum(rng.integers(1, 4), rng.uniform(0.001, 0.2)) if seed % 3 == 0 else []
    assert_as_stepped(lives(blocks(past), blocks(load), lower), past, load, lower)


@pytest.mark.parametrize("seed", [1218, 1298, 1816, 2221, 2565, 2777, 3393, 3408])
def test_hard_spectra_match_stepping(seed):
    """Many levels, some near the knee or the ultimate strength, with counts a million times apart.

    These seeds have a level of next to no weight that ends the life, or one close to Su.
    """
    rng = np.random.default_rng(seed)
    lower = rng.choice([0.0, 8.0, 15.0])

    def spectrum(size, total):
        levels = np.append(rng.uniform(100, rng.uniform(270, 590), size - 1), rng.uniform(261, 560))
        if rng.random() < 0.3:
            levels[0] = 260 + 10 ** rng.uniform(-3, 1)
        levels, counts = rng.permutation(levels), 10 ** rng.uniform(0, rng.uniform(1, 6), size)
        counts *= total / miner_sum(zip(levels, counts, strict=True), lower)
        return list(zip(levels, counts, strict=True))

    size = rng.choice([2, 3, 5, 12, 50, 200])
    load = spectrum(size, 10 ** rng.uniform(-4.3 if size < 20 else -3.4, 0.5))
    past = spectrum(rng.integers(1, 5), 10 ** rng.uniform(-6, -0.1)) if seed % 2 else []
    assert_as_stepped(lives(blocks(past), blocks(load), lower), past, load, lower)


def symmetric_history(rng, cycles, top):
    """Amplitudes of a random signal, which is then rainflow counted with its means ignored."""
    signal = plain.smooth_noise(rng, 1, 4 * cycles, 3)[0]
    return signal * top / (np.ptp(signal) / 2) - top * (signal.max() + signal.min()) / np.ptp(
        signal
    )


def closed(series, residue="repeat"):
    return [(abs(a - b) / 2, count) for a, b, count in plain.four_point(series, residue)]


# zhu corrects for the mean stress in its own way, which the stepping here leaves out.
WITHOUT_MEAN = tuple(rule for rule in RULES if rule != "zhu")


@pytest.mark.parametrize(
    ("cycles", "top", "lower", "repeats"),
    [
        (20, 390, 0.0, 1),
        (60, 560, 0.0, 1),
        (300, 520, 0.0, 1),
        (200, 490, 9.0, 1),
        (1500, 590, 9.0, 1),
        (4000, 580, 0.0, 1),
        (100, 550, 0.0, 40),
        (60, 560, 9.0, 700),
        (8, 560, 0.0, 20_000),
    ],
)
def test_rainflow_histories_match_stepping(cycles, top, lower, repeats):
    rng = np.random.default_rng(cycles + top)
    signal, before = symmetric_history(rng, cycles, top), symmetric_history(rng, 200, 500)
    past = closed(np.tile(before, 5)) if repeats == 40 else []
    # Two unit states keep the history from being counted once for all nodes.
    events = channels([signal, 0 * signal + 1e-30], repeats=repeats)
    earlier = channels([before], repeats=5) if past else []
    material = {**stepping.material(lower), "mean_stress": "none"}
    for rules in (WITHOUT_MEAN, tuple(rule for rule in WITHOUT_MEAN if rule != "kwofie-rahbar")):
        fields = plain.assess([[1.0], [1.0]], material, events, earlier, OPTIONS, rules=rules)
        found = {rule: fields[f"life_{rule.replace('-', '_')}"] for rule in rules}
        assert_as_stepped(found, past, closed(np.tile(signal, repeats)), lower, rules)


def test_repeated_blocks_interleave():
    rows = [(480, 1), (270, 40)]
    load = blocks(rows, repeats=3000) + blocks([(300, 2e4)])
    assert_as_stepped(lives([], load), [], [*rows * 3000, (300, 2e4)])


def test_life_has_no_jump_where_the_method_changes():
    """From hundreds of repeats to thousands, in steps of 0.3% of life."""
    rows = [(300, 60), (420, 6), (350, 20)]
    for order in (rows, rows[::-1]):
        found = lives([], blocks(order), scales=np.geomspace(0.93, 1.36, 1000))
        for rule, life in found.items():
            assert life.min() < 400 and life.max() > 2000
            assert np.abs(np.diff(np.log(life[life > 400]), 2)).max() < 3e-3, rule


def test_no_life_collapses_as_a_level_sweeps_through_the_knee():
    """Ten more cycles at N = 2e6 add 32% to Miner's sum. As published, they cost a factor 4,500."""
    under = lives([], blocks([(400, 1), (259.999, 10)]))
    for level in (260.0, 260.001, 260.1, 262.0, 270.0):
        over = lives([], blocks([(400, 1), (level, 10)]))
        for rule in RULES:
            assert 0.3 * under[rule] < over[rule] <= under[rule], rule


def test_without_the_floor_bjorheim_collapses_as_published():
    load, options = blocks([(400, 1), (260.001, 10)]), {"bjorheim": {"knee_floor": 0}}
    fields = plain.assess([1.0], stepping.material(), load, rule=options, rules="bjorheim")
    assert fields["life"][0] == pytest.approx(14, abs=1)


def test_a_very_long_life_scales_with_the_cycles():
    rows = [(450, 1), (330, 8), (270, 50)]
    short = lives([], blocks([(level, 0.1 * count) for level, count in rows]))
    long = lives([], blocks([(level, 1e-8 * count) for level, count in rows]))
    for rule in RULES:
        assert long[rule] == pytest.approx(1e7 * short[rule], rel=1e-3), rule


@pytest.mark.parametrize("service", [0.5, 3, 700.25, 4000])
def test_damage_after_service_leaves_the_rest_of_the_life(service):
    """bjorheim's D, put back as a past at one level, must leave life - service."""
    rows, material = [(450, 1), (380, 3), (320, 10), (285, 30)], stepping.material()
    fields = plain.assess([1.0], material, blocks(rows), rules="bjorheim", service_repeats=service)
    r = fields["damage"][0] ** ((450 - 260) / (6 * 340))
    rest = stepping.life("bjorheim", [(450, r * stepping.life_at(450, 0.0))], rows)
    assert fields["remaining_life"][0] == pytest.approx(rest, abs=5)
    assert fields["life"][0] - rest == pytest.approx(service, abs=2, rel=0.01)


def test_a_fatal_past_leaves_no_life():
    found = lives(blocks([(500, 2e4)]), blocks([(100, 1)]), rules=BUILT_IN)
    assert {rule: life[0] for rule, life in found.items()} == dict.fromkeys(BUILT_IN, 0.0)


def test_damage_after_any_number_of_repeats():
    """Repeats near and beyond 2^53, where adding one changes nothing."""
    material, rows = stepping.material(), [(450, 1e-13), (300, 3e-12)]
    for service in np.geomspace(1e3, 1e19, 60):
        fields = plain.assess([1.0], material, blocks(rows), rules="all", service_repeats=service)
        for rule in ("miner", "peng", "bjorheim", "dldr", "dsm"):
            assert (fields[f"damage_{rule}"] >= 1) == (service >= fields[f"life_{rule}"]), rule


def test_a_vanishing_past_and_a_vanishing_cycle_change_nothing():
    """Rounding must not make the damage negative, and the small cycle's energy with it."""
    rules, load = ("dsm", "dem", "zhu"), [(450, 1), (300, 20)]
    bare = lives([], blocks(load), 15.0, rules=rules, scales=np.linspace(0.9, 1.1, 50))
    past, load = blocks([(280, 1e-16)]), blocks([*load, (1e-7, 1)])
    padded = lives(past, load, 15.0, rules=rules, scales=np.linspace(0.9, 1.1, 50))
    for rule in rules:
        assert padded[rule] == pytest.approx(bare[rule], rel=5e-3), rule
