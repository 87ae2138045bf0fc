"""The keys of events and their channels: base, [[channel]], unit, offset, window and repeats."""

import tomllib
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from plain import CURVE, assess, four_point

import fepost
from fepost.tables.units import conversion

BOSS = Path(__file__).parents[2] / "cases" / "bolted-boss"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def event(text, name="a.csv", channel=None, **keys):
    Path(name).write_text(text, "utf-8")
    return {"type": "channels", "signals": name, "channels": [channel or {"signal": "Fz"}], **keys}


def run(*load, **tables):
    job = {"material": {"sn": CURVE, "mean_stress": "none"}, "load": list(load), **tables}
    return fepost.run(job, threads=1)


def life_of(values):
    return 1e6 / sum(n * (abs(a - b) / 200) ** 5 for a, b, n in four_point(values))


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("kN", "N", 1e3),
        ("KN", "daN", 100),
        ("lbf", "N", 4.4482216152605),
        ("kNm", "N mm", 1e6),
        ("kN·m", "Nm", 1e3),
        ("lbf-ft", "N.m", 1.3558179483314),
        ("g", "m/s²", 9.80665),
        ("mm/s^2", "m s-2", 1e-3),
        ("N/mm2", "MPa", 1),
        ("ksi", "MPa", 6.894757293168),
        ("bar", "MPa", 0.1),
        ("µm/m", "%", 1e-4),
        ("µε", "microstrain", 1),
        ("deg", "rad", np.pi / 180),
        ("MN", "mN", 1e9),
        ("counts", "Counts", 1),
        ("kN", "Nm", None),
        ("kg", "N", None),
        ("V", "N", None),
        ("", "s", None),
    ],
)
def test_conversions(given, wanted, factor):
    assert conversion(given, wanted) == (factor and pytest.approx(factor, rel=1e-12))


IN_N, IN_KN = "t [s],Fz [N]\n0,0\n1,1000\n2,-1000\n", "t [s],Fz [kN]\n0,0\n1,3\n2,-3\n"


def test_units_that_differ_between_events():
    def both(first, second, text=IN_KN):
        one, other = ({"signal": "Fz", "scale": 0.1} | keys for keys in (first, second))
        return run(event(IN_N, channel=one), event(text, "b.csv", other))

    right = 1e6 / (1 + 3**5)
    guessed = both({}, {})
    assert guessed["life"] == pytest.approx(1e6)
    units, sizes = guessed.warnings
    assert "in N in load[1]" in units and "in kN in load[2]" in units and "±0.3 MPa" in sizes
    for sound in (
        both({"unit": "N"}, {"unit": "N"}),
        both({}, {"unit": "N"}),
        both({}, {"scale": 100}),
    ):
        assert sound["life"] == pytest.approx(right) and not sound.warnings
    assert both({"unit": "N"}, {}).warnings
    assert both({}, {"scale": 0.12}).warnings, "a safety factor does not make up for kN"
    assert both({}, {"signal": 2}, "t,Fz\ns,kN\n0,0\n1,3\n2,-3\n").warnings, "a row of units"
    assert both({}, {}, IN_KN.replace("kN", "V")).warnings
    with pytest.raises(fepost.InputError, match="is in 'V', which cannot be converted"):
        both({}, {"unit": "N"}, IN_KN.replace("kN", "V"))


def test_units_that_differ_within_an_event():
    Path("a.csv").write_text("Fz [kN],Fy [N]\n1,500\n-1,-500\n")
    channels = [{"step": 1, "signal": "Fz"}, {"step": 2, "signal": "Fy"}]
    load = [{"type": "channels", "signals": "a.csv", "channels": channels}]
    with pytest.warns(fepost.FatigueWarning, match="'Fy' is in N"):
        fepost.assess([0.2, 0.2], {"sn": CURVE}, load)


def test_a_remark_in_a_name_is_no_unit():
    channel = {"signal": "Fz (rear)", "unit": "MPa"}
    assert run(event("Fz (rear)\n100\n-100\n", channel=channel))["life"] == pytest.approx(1e6)


def test_a_stress_signal_in_another_unit():
    text = "Fz [ksi]\n20\n-20\n"
    assert 'unit = "MPa"' in run(event(text)).warnings[0]
    converted = run(event(text, channel={"signal": "Fz", "unit": "MPa"}))
    assert converted["max_amplitude"] == pytest.approx(137.895, rel=1e-5)


def test_the_offset_is_added_after_the_scale():
    channel = {"signal": [10, -10], "scale": 5, "offset": 100}
    load = {"type": "channels", "channels": [channel], "scale": 2}
    (cycle,) = fepost.explain({"material": {"sn": CURVE}, "load": [load]}).cycles
    assert (cycle["amplitude"], cycle["mean"]) == (100, 200)


VALUES = [900, -900, 100, -150, 120, -100, 800, -800]


@pytest.mark.parametrize(
    ("header", "times", "window"),
    [
        ("t [s],Fz", np.arange(8) * 0.1, [0.2, 0.5]),
        ("t [s],Fz", np.arange(8) * 0.1, [0.15, 0.59]),
        ("Zeit,Fz", 50 + np.arange(8), [52, 55]),
        ("clock [ms],Fz", np.arange(8) * 5, [10, 25]),
        ("Fy,Fz", np.arange(8) % 3, [3, 6]),  # no time column, so samples from 1
    ],
)
def test_a_window_keeps_both_its_ends(header, times, window):
    text = "\n".join([header, *(f"{t},{v}" for t, v in zip(times, VALUES, strict=True))])
    assert run(event(text, window=window))["life"] == pytest.approx(life_of(VALUES[2:6]))


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (IN_N, {"window": [1, 600]}, "reaches beyond the values 0 to 2 of column 't"),
        (IN_N, {"window": [0.2, 0.8]}, "fewer than two"),
        (IN_N, {"window": [2, 1]}, "its start and then its end"),
        (IN_N + "0,5\n", {"window": [0, 1]}, "falls after 2"),
        ("Fz\n1\n2\n3\n", {"window": [0.5, 2]}, "no time column"),
        (IN_N, {"base": 1}, "names step 1, but the job has no"),
        (IN_N, {"channels": [{"signal": "Fz"}, {"offset": 3}]}, "`offset` belongs to a `signal`"),
        (IN_N, {"base": 1, "channels": [{"step": 1, "signal": "Fz"}]}, "would do nothing"),
        (IN_N, {"repeats": 0}, "greater than 0"),
    ],
)
def test_refusals(text, keys, message):
    with pytest.raises(fepost.InputError, match=message):
        run(event(text) | keys)


def test_shared_channels_go_to_the_events_that_list_none():
    shared = [{"signal": "Fz", "scale": 0.1, "unit": "N"}]
    first, second = event(IN_N), event(IN_KN, "b.csv")
    del first["channels"], second["channels"]
    own = {"type": "channels", "channels": [{"signal": [200, -200]}]}
    result = run(first, own, past=[second], channel=shared)
    assert result["life"] == pytest.approx((1e6 - 3**5) / (1 + 2**5))
    assert fepost.run(result.summary["job"])["life"] == result["life"]
    with pytest.raises(fepost.InputError, match="has no such event"):
        run(own, channel=shared)


@pytest.mark.parametrize("rules", ["miner", "kwofie-rahbar"])
@pytest.mark.parametrize("repeats", [0.25, 1.5, 2.5, 7.75])
def test_fractional_repeats(repeats, rules):
    signal = {"type": "channels", "channels": [{"signal": [100, -100] * 40}], "repeats": repeats}
    block = {"type": "blocks", "blocks": [{"amplitude": 100, "cycles": 40}], "repeats": repeats}
    for load in (signal, block):
        result = run(load, analysis={"rules": rules})
        assert result["life"] == pytest.approx(1e6 / 40 / repeats, rel=1e-4)
        assert result.summary["point"]["stages"][0]["cycles"] == pytest.approx(40 * repeats)


def test_fractional_repeats_among_other_signals():
    def both(repeats):
        values = [0, 90, -120, 60, -40, 150, 0]
        first = {"type": "channels", "channels": [{"signal": values}], "repeats": repeats}
        return run(first, {"type": "channels", "channels": [{"signal": [0, 200, 20]}]})

    assert 1 / both(2.5)["life"] == pytest.approx((1 / both(2)["life"] + 1 / both(3)["life"]) / 2)
    with pytest.raises(fepost.InputError, match="Make the duty cycle 10 times as long"):
        both(0.1)


def test_base_is_taken_off_each_loaded_step():
    rng = np.random.default_rng(0)
    preload, units = 100 * rng.normal(size=(1, 5, 6)), 20 * rng.normal(size=(2, 5, 6))
    channels = [{"step": 1}] + [
        {"step": step, "signal": rng.normal(size=20), "scale": 2, "offset": 0.5} for step in (2, 3)
    ]
    load, material = {"type": "channels", "channels": channels}, {"sn": CURVE, "ultimate": 2000}
    apart = assess(np.concatenate([preload, units]), material, [load])
    together = np.concatenate([preload, preload + units])
    found = assess(together, material, [load | {"base": 1}])
    assert found["life"] == pytest.approx(apart["life"], rel=5e-3)
    with pytest.warns(fepost.FatigueWarning, match="no channel puts it back"):
        unheld = load | {"base": 1, "channels": channels[1:]}
        fepost.assess(together, material | {"torsion_ratio": 1, "mean_stress": "none"}, [unheld])


def test_loaded_steps_that_include_the_preload_are_noticed():
    channels = [{"step": 1}, {"step": 2, "signal": [0, 3, -3]}]
    job = {"results": {"path": BOSS / "boss.frd"}, "material": {"sn": CURVE, "ultimate": 1040}}
    load = {"type": "channels", "channels": channels}
    forgotten = fepost.run(job | {"load": [load]}, threads=1).warnings
    assert "`base` = 1" in forgotten[0]
    assert "Static failure" in forgotten[1] and "exclude" not in forgotten[1]
    by_hand = load | {"channels": [*channels, {"step": 1, "signal": [0, -3, 3]}]}
    for sound in (load | {"base": 1}, by_hand):
        assert "`base`" not in " ".join(fepost.run(job | {"load": [sound]}, threads=1).warnings)


def test_the_bolted_arm_with_each_channel_once(external):
    with chdir(external / "faults" / "preload-in-load-step"):
        job = tomllib.loads(Path("job.toml").read_text())
        job["channel"] = job["load"][0]["channels"]
        for load in job["load"]:
            del load["channels"]
            load["base"] = 2
        job["analysis"] = {"duration": 250, "duration_unit": "km", "target_duration": 300_000}
        verdict = fepost.run(job).summary["verdict"]
    assert verdict["shortest_life"] == pytest.approx(1262, rel=5e-3)
    assert verdict["required_life_met"]
