"""The verdict: what is required, whether it is met, and who is to blame."""

import numpy as np
import pytest
from plain import CURVE

import fepost
from fepost.results.verdict import verdict_lines

KM = {"duration": 250, "duration_unit": "km"}
THOUSAND_AT_200 = [{"type": "blocks", "blocks": [{"amplitude": 200, "cycles": 1000}]}]  # 31.25


def run(load=THOUSAND_AT_200, material=None, **analysis):
    job = fepost.load_job(
        {"material": {"sn": CURVE} | (material or {}), "load": load, "analysis": analysis}
    )
    result = fepost.run(job, threads=1)
    return result, " ".join(verdict_lines(result.summary, job))


def signal(values, name=None, **keys):
    return {"type": "channels", "name": name, "channels": [{"signal": values}], **keys}


@pytest.mark.parametrize(
    ("analysis", "state", "words"),
    [
        ({"target_life": 1200, **KM}, "failed", "1,200 duty cycles (300,000 km) is NOT met"),
        ({"target_duration": 300_000, **KM}, "failed", "1,200 duty cycles (300,000 km) is NOT met"),
        ({"service_duration": 8000, **KM}, "failed", "service life of 32 duty cycles (8,000 km)"),
        ({"service_duration": 7500, **KM}, "met", "30 duty cycles (7,500 km) is met"),
        ({"service_repeats": 10, "target_life": 40}, "failed", "of 40 duty cycles is NOT met"),
        ({"service_repeats": 40, "target_life": 10}, "failed", "of 40 duty cycles is NOT met"),
        ({"service_repeats": 1}, "met", "service life of 1 duty cycle is met"),
        ({"service_repeats": 0}, "open", "no required life"),
        ({}, "open", "no required life"),
    ],
)
def test_every_required_life_decides_and_no_other(analysis, state, words):
    result, said = run(**analysis)
    verdict = result.summary["verdict"]
    assert verdict["shortest_life"] == pytest.approx(31.25)
    assert verdict["state"] == state
    assert verdict["required_life_met"] is {"met": True, "failed": False, "open": None}[state]
    assert words in said
    assert (" met" in said) == (state != "open")


def test_another_rule_that_misses_the_target_makes_it_doubtful():
    blocks = [{"amplitude": 300, "cycles": 400}, {"amplitude": 120, "cycles": 4e4}]
    load, rules = [{"type": "blocks", "blocks": blocks}], ["miner", "manson-halford"]
    by_miner = 1e6 / (400 * 3**5 + 4e4 * 1.2**5)
    result, said = run(load, rules=rules, target_life=0.99 * by_miner)
    assert result.summary["verdict"]["state"] == "doubtful"
    assert "is met. It is NOT met by manson-halford" in said


def test_a_duration_is_the_service_and_survives_the_summary():
    result, _ = run(service_duration=2500, **KM)
    assert result["damage"] == pytest.approx(10 / 31.25)
    again = fepost.run(result.summary["job"], threads=1)
    assert again.summary["verdict"] == result.summary["verdict"]


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"target_duration": 1e5}, "`duration` is missing"),
        ({"target_duration": 1e5, "target_life": 7, **KM}, "400 duty cycles, which `target_life`"),
        ({"service_duration": 500, "service_repeats": 1, **KM}, "`service_repeats` contradicts"),
        ({"gate": 2}, "less than 1"),
    ],
)
def test_refusals(analysis, message):
    with pytest.raises(fepost.InputError, match=message):
        run(**analysis)


@pytest.mark.parametrize(("hold", "factor"), [(False, 0.8), (True, 0.6)])
def test_the_load_factor_says_what_became_of_the_preload(hold, factor):
    """160 = 100 f / (1 - 500 / 800), or with f on the preload too, 100 f / (1 - 500 f / 800)."""
    load = [{"type": "channels", "channels": [{"scale": 500}, {"signal": [100, -100]}]}]
    material = {"ultimate": 800, "sn": CURVE | {"amplitude": 160}}
    result, said = run(load, material, target_life=1e6, hold_preload=hold)
    assert result["load_factor"] == pytest.approx(factor, rel=1e-3)
    assert ("with the preload held" if hold else "with the preload scaled too") in said
    mean = 500 if hold else 550
    higher = result.summary["second_opinions"][-1]
    assert higher["life"] == pytest.approx(1e6 * (110 / (1 - mean / 800) / 160) ** -5)


def test_the_load_factor_says_that_the_past_is_scaled_too():
    job = {"material": {"sn": CURVE}, "load": THOUSAND_AT_200, "past": THOUSAND_AT_200}
    job = fepost.load_job(job | {"analysis": {"target_life": 10, "hold_preload": True}})
    result = fepost.run(job, threads=1)
    assert "with the past scaled too" in " ".join(verdict_lines(result.summary, job))
    assert ["`hold_preload` holds the channels" in text for text in result.warnings] == [True]


@pytest.mark.parametrize(
    ("strike", "idle", "amplitude"),
    [
        ([0, 300, -300, 0], [0, 1, -1, 0], 300),
        ([0, 400, 0], [0, 1, -1, 0], 200.5),  # the idle event holds one of the two reversals
        ([500, 100, 500], [500, 501, 499, 500], 200.5),  # and here the one that is further out
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_strike_is_blamed_wherever_its_cycle_closes(strike, idle, amplitude, order):
    load = [signal(strike, "strike"), signal(idle, "idle")][::order]
    point = run(load)[0].summary["point"]
    added = np.diff(point["rules"]["miner"]["damage"], prepend=0)
    damage = (amplitude / 100) ** 5 / 1e6
    assert added[::order] == pytest.approx([damage, 0], abs=1e-9 * damage + 1e-15)
    assert point["stages"][::order][0]["amplitude"] == amplitude
    events = fepost.explain({"material": {"sn": CURVE}, "load": load}).events
    assert [event.miner for event in events] == pytest.approx(added, abs=1e-9 * damage)


def test_signals_before_blocks_keep_their_residue():
    point = run([signal([0, 300, -300, 0], "strike"), *THOUSAND_AT_200])[0].summary["point"]
    assert [stage["label"] for stage in point["stages"]] == ["strike", "load[2], block 1"]
    assert point["rules"]["miner"]["damage"] == pytest.approx([243e-6, 243e-6 + 0.032])


IRON = {
    "ultimate": 214,
    "sn": {"amplitude": 96, "cycles": 1e6, "slope": 10, "below_knee": "infinite"},
}


@pytest.mark.parametrize(
    ("ends", "compressive", "status", "names_the_key"),
    [
        ((-180, -260), None, 2, True),
        ((-180, -260), 750, 1, False),
        ((-700, -760), 750, 2, False),
        ((260, 180), None, 2, False),
        ((260, 180), 750, 2, False),
        ((220, -260), 750, 2, False),  # the peak is compressive, yet the tension breaks it
        ((220, -260), None, 2, False),
        ((-100, -160), 150, 2, False),  # weaker in compression
    ],
)
@pytest.mark.parametrize("form", ["blocks", "signal"])
def test_compression_has_its_own_strength(ends, compressive, status, names_the_key, form):
    block = {"type": "blocks", "blocks": [{"max": ends[0], "min": ends[1], "cycles": 1}]}
    load = block if form == "blocks" else signal(list(ends) * 50)
    result, _ = run([load], IRON | {"compressive": compressive})
    assert result["status"] == status
    assert any("`compressive`" in text for text in result.warnings) == names_the_key


@pytest.mark.parametrize(
    ("survival", "words"), [(0.025, "write survival = 0.975"), (None, "without `survival`")]
)
def test_a_scatter_that_gives_no_safety_warns(survival, words):
    material = {"sn": CURVE | {"scatter": 0.2}}
    (warning,) = run(material=material | {"survival": survival})[0].warnings
    assert words in warning
    assert not run(material=material | {"survival": 0.5})[0].warnings
