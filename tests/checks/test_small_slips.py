"""Small steady loads, tiny required lives, high cutoffs, and modes that are taken for loads."""

import pytest
from doubting import CURVE, STEEL, doubts, write_frd

from fepost import InputError


@pytest.mark.parametrize(
    ("card", "keys", "held", "doubted"),
    [
        ("*DLOAD\nALL, GRAV, 9810, 0, 0, -1", {}, True, False),
        ("*DLOAD\nALL, GRAV, 9810, 0, 0, -1", {"scale": 0.001}, False, True),
        ("*CLOAD\nA, 1, 1.", {}, False, False),
        ("*CLOAD\nA, 1, 1.", {}, True, True),
    ],
)
def test_a_small_steady_load(tmp_path, card, keys, held, doubted):
    cards = card, "*DLOAD, OP=NEW\n*CLOAD, OP=NEW\nB, 1, 1."
    (tmp_path / "a.inp").write_text("".join(f"*STEP\n*STATIC\n{c}\n*END STEP\n" for c in cards))
    results = write_frd(tmp_path / "a.frd", {(1, 1): 0.1, (2, 1): 100})
    load = [{"type": "channels", "channels": [{"step": 1, **keys}, {"step": 2, "signal": [1, -1]}]}]
    found = doubts(load, results=results, analysis={"hold_preload": held})
    assert list(found) == ["load-sizes"] * doubted


@pytest.mark.parametrize(("cycles", "doubted"), [(1e4, True), (5e5, False)])
def test_a_required_life_under_one_duty_cycle(cycles, doubted):
    """The part lasts 100 or 2 duty cycles."""
    load = [{"type": "blocks", "blocks": [{"cycles": cycles, "step": 1, "amplitude": 1}]}]
    found = doubts(load, [100], 0.2, material=STEEL | {"ultimate": 400})
    assert ("only 0.2 of one duty cycle" in found.get("margin", "")) == doubted


@pytest.mark.parametrize(("cutoff", "doubted"), [(150, True), (100, False), (50, False)])
def test_a_cutoff_above_the_knee(cutoff, doubted):
    load = [{"type": "blocks", "blocks": [{"cycles": 1, "step": 1, "amplitude": 1}]}]
    sn = CURVE | {"below_knee": "haibach", "cutoff": cutoff}
    assert ("strength" in doubts(load, [120], material=STEEL | {"sn": sn})) == doubted


def test_the_refusal_of_a_huge_stress_names_a_mode_shape(tmp_path):
    results = write_frd(path := tmp_path / "a.frd", {(1, 1): 1e6})
    lines = path.read_text().split("\n")
    path.write_text("\n".join(f"{a[:57]}2{a[58:]}" if "100CL" in a else a for a in lines))
    load = [{"type": "channels", "channels": [{"step": 1, "signal": [1, -1]}]}]
    with pytest.raises(InputError, match="Step 1 is a mode shape"):
        doubts(load, results=results)
