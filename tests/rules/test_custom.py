"""Rules of the user's own, and `gao`, which takes only some loading."""

import math
import os
import subprocess
import sys

import plain
import pytest
import stepping
from plain import assess, blocks

import fepost

PAST, LOAD = [(450, 3000)], [(420, 2), (300, 20)]


def life(rule, options=None):
    material = stepping.material()
    return assess([1.0], material, blocks(LOAD), blocks(PAST), options, rules=rule)["life"][0]


def test_a_weight():
    def weight(level, m):
        return (level.amplitude / level.max_amplitude) ** m.d

    fepost.register_rule(fepost.weighted_rule("my-weight", weight, options={"d": 1.0}))
    found = life("my-weight", {"my-weight": {"d": stepping.MORROW_D}})
    assert found == pytest.approx(stepping.life("morrow", PAST, LOAD), rel=5e-3)


def test_an_exponent():
    rule = fepost.power_rule("my-power", lambda level, m: math.exp(0.4 * level.log_life))
    fepost.register_rule(rule)
    assert life("my-power") == pytest.approx(stepping.life("manson-halford", PAST, LOAD), rel=5e-3)


def test_any_curve():
    def damage(r, level, m):
        return r / (r + (1 - r) * level.floored / (level.floored - m.knee))

    fepost.register_rule(fepost.isodamage_rule("my-curve", damage, options={"knee_floor": 0.05}))
    assert life("my-curve") == pytest.approx(stepping.life("henry", PAST, LOAD), rel=5e-3)


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        (lambda level, m: -1.0, "negative result or none"),
        (lambda level, m: m.walker_exponent, "negative result or none"),
        (lambda level, m: level.amplitud, "could not be compiled"),
    ],
)
def test_a_faulty_formula_is_refused(weight, message):
    fepost.register_rule(fepost.weighted_rule("faulty", weight))
    with pytest.raises(fepost.InputError, match=message):
        life("faulty")


def test_a_built_in_rule_cannot_be_replaced():
    with pytest.raises(fepost.InputError, match="taken"):
        fepost.register_rule(fepost.weighted_rule("miner", lambda level, m: 2.0))


def test_an_entry_point(tmp_path):
    (tmp_path / "shop.py").write_text(
        "import fepost\nRULE = fepost.weighted_rule('double', lambda level, m: 2.0)\n"
    )
    (record := tmp_path / "shop-1.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: shop\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[fepost.rules]\ndouble = shop:RULE\n")
    call = f"fepost.assess([0, 200], {plain.PLAIN}, analysis={{'rules': 'double'}})"
    code = f"import fepost; print({call}['life'][0])"
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=env, text=True)
    assert float(printed) == pytest.approx(5e5)


def test_gao_by_hand():
    past, load = blocks([(200, 1e6 / 32 / 4)]), blocks([(100, 1000)])
    found = assess([1.0], load=load, past=past, rules="gao")["life"]
    assert found == pytest.approx([1000 * (1 - 0.25 ** (32**-0.2))])


@pytest.mark.parametrize("load", [blocks(LOAD), plain.channels([[0, 300, 100, 200]])])
def test_gao_refuses_a_spectrum(load):
    with pytest.raises(fepost.InputError, match="no damage curve"):
        assess([1.0], load=load, rules="gao")
