"""A past that is all but lost, and a sensor that fails during a record."""

import numpy as np
import plain
import pytest

import fepost
from fepost.checks.dropouts import dead_samples

NOISE = np.random.default_rng(0).normal(0, 1, 400)
SMOOTH = np.convolve(np.random.default_rng(1).normal(0, 1, 4000), np.hanning(41), "valid")
TIME, REST = np.arange(400), np.zeros(600)
HEIGHTS = np.random.default_rng(2).uniform(1, 3, 30)
MONTH = {"duration": 1, "duration_unit": "months"}


def record(path, values, **keys):
    rows = np.column_stack([np.arange(len(values)), 50 * values])
    np.savetxt(path, rows, "%.6g", ",", header="time [s],s", comments="")
    return {"type": "channels", "signals": path, "channels": [{"signal": "s"}], **keys}


def blocks(amplitude, cycles):
    return {"type": "blocks", "blocks": [{"amplitude": amplitude, "cycles": cycles}]}


def checked(name, **job):
    summary = fepost.run({"material": plain.PLAIN} | job).summary
    return next(each for each in summary["checks"] if each["id"] == name)


@pytest.mark.parametrize(
    ("keys", "analysis", "state"),
    [
        ({"repeats": 2000}, MONTH, "passed"),
        ({"repeats": 2000, "scale": 0.6}, MONTH | {"rules": "manson-halford"}, "passed"),
        ({}, MONTH, "doubt"),
        ({}, {}, "doubt"),
        ({"repeats": 200}, MONTH, "doubt"),
        ({"repeats": 2000, "scale": 0.3}, MONTH, "doubt"),
        ({"repeats": 2000, "window": [0, 40]}, MONTH, "doubt"),
        ({"repeats": 200}, {"duration": 222, "duration_unit": "h"}, "passed"),
        ({}, MONTH | {"service_duration": 1e6}, "passed"),  # it fails anyway
    ],
)
def test_a_past_is_held_against_its_dates(keys, analysis, state, tmp_path):
    for month in range(1, 5):
        past = record(tmp_path / f"2025-0{month}.csv", np.roll(NOISE, month), **keys)
    load = record(tmp_path / "design.csv", NOISE, repeats=2000)
    past["signals"] = tmp_path / "2025*.csv"
    found = checked("past-size", past=[past], load=load, analysis=analysis)
    assert found["state"] == state and "span 4 months" in found["text"]


@pytest.mark.parametrize(
    ("past", "worth", "state"),
    [((100, 3e4), 3, "passed"), ((50, 320), 0.001, "doubt"), ((200, 1), 0.0032, "passed")],
)
def test_the_worth_of_a_past_in_closed_form(past, worth, state):
    found = checked("past-size", past=[blocks(*past)], load=blocks(100, 1e4))
    assert found["state"] == state
    assert float(found["text"].split()[6]) == pytest.approx(worth, rel=1e-3)


@pytest.mark.parametrize("overload", [(1000, 0), (0, -1000)], ids=["shields", "harms"])
def test_an_overload_does_not_hide_the_worth_of_the_cycles_before_it(overload):
    material = {"method": "strain-life", "mean_stress": "swt", "young": 206000}
    material |= {"hardening_coefficient": 990, "hardening_exponent": 0.15}
    material |= {"strength_coefficient": 900, "strength_exponent": -0.087}
    material |= {"ductility_coefficient": 0.59, "ductility_exponent": -0.58}

    def cycles(*rows):
        rows = [dict(zip(("max", "min", "cycles"), row, strict=True)) for row in rows]
        return {"type": "blocks", "blocks": rows}

    past, load = cycles((450, 0, 2e5), (*overload, 1)), cycles((450, 0, 1000))
    found = checked("past-size", material=material, past=[past], load=load)
    assert found["state"] == "passed"
    assert float(found["text"].split()[6]) == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize("live", [NOISE, SMOOTH + 30], ids=["noisy", "smooth"])
@pytest.mark.parametrize("level", ["zero", "last", "rail"])
@pytest.mark.parametrize("stretch", [np.s_[100:], np.s_[150:350]])
def test_a_dead_stretch_is_found(live, level, stretch):
    every = len(live) // 400
    values, dead = live.copy(), np.zeros(len(live), bool)
    dead[every * stretch.start : stretch.stop and every * stretch.stop] = True
    values[dead] = {"zero": 0, "last": live[dead][0], "rail": 99}[level]
    assert (dead_samples(values) == dead).all()


@pytest.mark.parametrize(
    "values",
    [
        np.r_[np.sin(TIME * 0.9), REST],
        np.r_[np.sin(TIME * 0.9) * np.exp(-TIME / 100), REST],
        np.r_[np.outer(HEIGHTS, [0, 1, 0, 0]).ravel(), REST],
        np.outer(HEIGHTS, np.r_[np.hanning(20), np.zeros(60)]).ravel(),
        np.repeat(HEIGHTS, 30),
        np.r_[REST, np.convolve(np.kron(HEIGHTS, np.eye(25)[0]), np.hanning(40)), REST],
        np.round(SMOOTH / 3),
    ],
    ids=["sine", "ringing", "pulses", "slow pulses", "dwells", "a train", "coarse steps"],
)
def test_a_rest_is_no_dead_stretch(values):
    assert not dead_samples(values).any()


@pytest.mark.parametrize(("repeats", "state"), [(1e4, "doubt"), (1, "passed")])
def test_a_dead_stretch_is_doubted_where_it_bears(repeats, state, tmp_path):
    past = record(tmp_path / "a.csv", np.r_[NOISE, REST], repeats=repeats)
    found = checked("dropouts", past=[past], load=blocks(100, 1e4))
    assert found["state"] == state and "'s' for 60% of" in found["text"]
