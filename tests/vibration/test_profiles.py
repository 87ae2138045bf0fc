"""Inputs as test standards print them: their units, segments, slopes and passes."""

import math

import numpy as np
import pytest
import shaking
from shaking import psd, run

import fepost

G = 9806.65
BASE = {"damping": 0.02, "participation": [1.0, 0.1], "mass": 1.01}


@pytest.fixture
def shake(tmp_path):
    shapes = np.outer([1e3, 1e4], [1, 0, 0, 0, 0, 0])[:, None]
    path = shaking.write(tmp_path / "a.h5", shapes, [70, 3000])

    def shaken(event, length_unit="mm"):
        job = shaking.job(path, BASE | event)
        job["results"]["length_unit"] = length_unit
        return fepost.run(job, threads=1)

    return shaken


def sweep(amplitude=None, **keys):
    return {"type": "sweep", "amplitude": amplitude, "rate": 1, **keys}


def in_mm(*points):
    """A sweep of accelerations in the model's own unit."""
    return sweep([list(point) for point in points], scale=1)


def moved(f, mm):
    return f, mm * (2 * math.pi * f) ** 2


def said(result, check="vibration-input"):
    return " ".join(next(c["doubts"] for c in result.summary["checks"] if c["id"] == check))


CROSSOVER = math.sqrt(2 * G / 0.15) / (2 * math.pi)
WHOLE = in_mm(moved(10, 0.15), (CROSSOVER, 2 * G), (500, 2 * G))
TWO_G = {"amplitude": [[10, 2], [500, 2]], "displacement": [[10, 0.15], [500, 0.15]]}


@pytest.mark.parametrize(
    "keys",
    [
        TWO_G | {"unit": "g"},
        TWO_G | {"scale": G},
        {
            "displacement": [[10, 0.15], [CROSSOVER, 0.15]],
            "amplitude": [[CROSSOVER, 2 * G / 1e3], [500, 2 * G / 1e3]],
            "unit": "m/s^2",
        },
        {"amplitude": [[10, "+12.0412 dB/oct"], [CROSSOVER, 2], [500, 2]], "unit": "g"},
    ],
)
def test_a_displacement_gives_way_to_an_acceleration(keys, shake):
    found = shake(sweep(**keys))
    assert found["life"] == pytest.approx(shake(WHOLE)["life"], rel=1e-4)
    assert not said(found)


@pytest.mark.parametrize(
    "text",
    [
        "Frequency [Hz],Displacement [mm]\n10,0.15\n150,0.15\n",
        "Frequency [Hz],Displacement (mm p-p)\n10,0.3\n150,0.3\n",
        "Hz,Displacement pk-pk [in]\n10,0.011811\n150,0.011811\n",
        "f [Hz],amplitude_mm\n10,0.15\n150,0.15\n",
        "f [Hz],Velocity [m/s]\n10,0.00942478\n150,0.1413717\n",
        "f [Hz],Displacement [mm],Acceleration [g]\n10,0.15,\n150,0.15,50\n10,,50\n",
        "Frequency [Hz],Displacement [mm]\n10-150,0.15\n",
    ],
)
def test_tables_of_motion(text, shake, tmp_path):
    (path := tmp_path / "d.csv").write_text(text)
    expected = shake(in_mm(moved(10, 0.15), moved(150, 0.15)))["life"]
    for keys in ({}, {"scale": G}):
        assert shake(sweep(path, **keys))["life"] == pytest.approx(expected, rel=1e-4)


def test_a_density_of_displacement(shake, tmp_path):
    (path := tmp_path / "d.csv").write_text("f [Hz],PSD [mm^2/Hz]\n20,1e-4\n200,1e-4\n")
    points = [[f, 1e-4 * (2 * math.pi * f) ** 4] for f in (20, 200)]
    assert shake(psd(path))["life"] == pytest.approx(shake(psd(points, scale=1))["life"])


@pytest.mark.parametrize(
    ("unit", "length", "scale", "times", "doubted"),
    [
        ("g", "mm", None, G, False),
        ("g", "mm", G, G, False),
        ("g", "mm", 1.5 * G, 1.5 * G, False),
        ("g", "mm", 1.5, 1.5 * G, False),
        ("g", "in", None, G / 25.4, False),
        ("m/s^2", "mm", None, 1000, False),
        ("mm/s^2", "mm", None, 1, False),
        ("g", "mm", 9.81, G, True),
        ("g", "mm", 1000, G, True),
        ("m/s^2", "mm", G, G, True),
        ("g", "m", G, G, True),
        ("g", "mm", 200, 200, True),
    ],
)
def test_the_unit_of_length_converts_an_acceleration(unit, length, scale, times, doubted, shake):
    found = shake(psd(unit=unit, **({"scale": scale} if scale else {})), length)
    assert found["rms_stress"] == pytest.approx(times * shake(psd(scale=1))["rms_stress"])
    assert bool(said(found)) == doubted


def test_higher_loads_are_a_tenth_higher_whatever_the_scale_is_taken_for(shake):
    found = shake(psd([[20, 0.01], [500, 0.01]], unit="g", scale=9.81))
    [higher] = (o["life"] for o in found.summary["second_opinions"] if "higher" in o["change"])
    assert higher == pytest.approx(found["life"][0] / 1.1**5, rel=1e-3)


@pytest.mark.parametrize(
    ("event", "length", "words"),
    [
        (sweep(**TWO_G), "mm", "its unit must be known"),
        (sweep(**TWO_G, unit="g", scale=G), None, "length_unit"),
        (sweep([[80, 2], [500, 2]], displacement=[[10, 1], [60, 1]], unit="g"), "mm", "60 to 80"),
        (sweep([[10, 1], [250, 1], [25, 1], [500, 1]], scale=1), "mm", "turn only at its ends"),
        (sweep([[10, 1], [250, 1]], unit="N"), "mm", "takes a motion"),
        (psd([[20, "+3 dB/oct"], [80, "-3 dB/oct"]], scale=1), "mm", "settles the level"),
        ({**psd(), "psd": [[20, "3 dB"], [80, 1]]}, "mm", "A slope may stand"),
    ],
)
def test_refusals(event, length, words, shake):
    with pytest.raises(fepost.InputError, match=words):
        shake(event, length)


def test_a_displacement_without_its_unit_is_not_taken_for_an_acceleration(shake, tmp_path):
    (path := tmp_path / "d.csv").write_text("Frequency,Displacement\n10,0.15\n150,0.15\n")
    with pytest.raises(fepost.InputError, match="no unit that fits its name"):
        shake(sweep(path, scale=G))


def test_there_and_back():
    cycles = 60 / math.log(2) * 240  # of one pass from 10 to 250 Hz, at an octave a minute
    for event in (
        sweep([[10, 100], [250, 100], [10, 100]]),
        sweep([[250, 100], [10, 100], [250, 100]]),
        sweep([[10, 100], [250, 100]], direction="up-and-down"),
    ):
        assert run(None, event)["life"] == pytest.approx(1e6 / (2 * cycles))
    harder_back = sweep([[10, 100], [250, 100], [250, 200], [10, 200]])
    assert run(None, harder_back)["life"] == pytest.approx(1e6 / (33 * cycles), rel=1e-3)


@pytest.mark.parametrize(
    ("given", "rms"),
    [  # NAVMAT P-9492 and NASA's GEVS print these
        ([[20, "+3 dB/oct"], [80, 0.04], [350, 0.04], [2000, "-3 dB/oct"]], 6.06),
        (
            "Frequency (Hz),ASD (g^2/Hz)\n20,0.026\n20-50,+6 dB/oct\n50-800,0.16\n"
            "800-2000,-6 dB/oct\n2000,0.026\n",
            14.1,
        ),
        ("Hz,g2/Hz\n20-80,+3 dB/oct\n80-350,0.04\n350-2000,-3 dB/oct\n", 6.06),
        ("Hz\tg2/Hz\n20\t+3 dB/oct\n80\t0.04\n350\t0.04\n2000\t-3 dB/oct\n", 6.06),
        ("Hz;g²/Hz\n20 - 80;+3 dB/oct\n80 - 350;0,04\n350 - 2000;-3 dB/oct\n", 6.06),
    ],
)
def test_slopes_give_the_printed_rms(given, rms, tmp_path):
    if isinstance(given, str):
        (path := tmp_path / "p.csv").write_text(given, "utf-8")
        given = path
    found = run(None, psd(given, scale=1))
    assert found["rms_stress"] == pytest.approx(rms, rel=4e-3)
    [text] = (c["text"] for c in found.summary["checks"] if c["id"] == "vibration-input")
    assert f"20 to 2000 Hz, {found['rms_stress'][0]:.4g}" in text


def test_a_slope_that_is_split_at_its_space_is_no_level(tmp_path):
    (path := tmp_path / "p.txt").write_text("f psd\n20 0.01\n80 +3 dB/oct\n350 0.04\n500 0.04\n")
    with pytest.raises(fepost.InputError, match="dB/oct"):
        run(None, psd(path))


def test_a_slope_that_misses_its_levels_is_refused(tmp_path):
    (path := tmp_path / "p.csv").write_text("f,psd\n20,0.026\n20-50,+3 dB/oct\n50-800,0.16\n")
    with pytest.raises(fepost.InputError, match=r"leads to 0\.0648 at 50 Hz"):
        run(None, psd(path))


@pytest.mark.parametrize(
    ("key", "unit", "mm"),
    [("displacement", "in", 25.4), ("velocity", "in/s", 25.4), ("velocity", "m/s", 1000)],
)
def test_unit_converts_a_motion_in_the_job(key, unit, mm, shake):
    found = shake(sweep(unit=unit, **{key: [[10, 2 / mm], [150, 2 / mm]]}))
    assert found["max_amplitude"] == pytest.approx(
        shake(sweep(**{key: [[10, 2], [150, 2]]}))["max_amplitude"]
    )


@pytest.mark.parametrize("unit", ["in", "N"])
def test_a_unit_that_does_not_fit_the_motion_is_refused(unit, shake):
    with pytest.raises(fepost.InputError, match="not known as a unit of `velocity`"):
        shake(sweep(unit=unit, velocity=[[10, 1], [150, 1]]))


@pytest.mark.parametrize(
    ("model", "keys", "times", "doubted"),
    [
        ({"length_unit": "mm"}, {"unit": "lbf"}, 4.448222, False),
        ({"length_unit": "mm"}, {"unit": "kN"}, 1000, False),
        ({"length_unit": "in", "unit": "psi"}, {"unit": "N"}, 1 / 4.448222, False),
        ({"length_unit": "mm"}, {"unit": "kN", "scale": 1000}, 1000, False),
        ({"length_unit": "mm"}, {"unit": "kN", "scale": 1.5}, 1.5, True),
        ({"length_unit": "m"}, {"unit": "kN"}, 1, True),
        ({}, {"unit": "lbf"}, 1, True),
        ({}, {"unit": "N"}, 1, False),
    ],
)
def test_a_force_is_converted_or_doubted(model, keys, times, doubted, tmp_path):
    stress, shapes = np.full((2, 1, 6), 1e3), [[[2.0, 0, 0]], [[3.0, 0, 0]]]
    path = shaking.write(tmp_path / "a.h5", stress, [70, 3000], displacement=shapes)

    def pushed(**own):
        job = shaking.job(path, psd(damping=0.02, force={"node": 0, "direction": "x"}, **own))
        job["results"] |= model
        return fepost.run(job, threads=1)

    found = pushed(**keys)
    assert found["rms_stress"] == pytest.approx(times * pushed()["rms_stress"], rel=1e-5)
    assert bool(said(found)) == doubted


@pytest.mark.parametrize(
    ("heading", "end", "keys", "doubt"),
    [
        ("PSD", "", {"unit": "g^2/Hz"}, ""),
        ("PSD", "", {"unit": "Grms²/Hz"}, ""),
        ("PSD", "", {"unit": "g"}, ""),
        ("PSD SI", "", {"unit": "g"}, "no unit is seen"),
        ("PSD [g^2/Hz]", "Overall, 2.0 Grms", {}, ""),
        ("PSD [g^2/Hz]", "Overall, 19.6 m/s² rms", {}, ""),
        ("PSD [g^2/Hz]", "Grms, 2", {}, ""),
        ("PSD [g^2/Hz]", "r.m.s. acceleration,19.6 m/s2", {}, ""),
        ("PSD [g^2/Hz]", "Acceleration r.m.s. (m/s2),19.6", {}, ""),
        ("PSD [g^2/Hz]", "Root mean square,2 g r.m.s.", {}, ""),
        ("PSD [g^2/Hz]", "r.m.s. acceleration,160 m/s2", {}, "levels give an rms of 19.6"),
        ("PSD [g^2/Hz]", "Overall, 6.06 Grms", {}, "levels give an rms of 2."),
    ],
)
def test_a_density_with_its_own_unit_or_its_rms(shake, tmp_path, heading, end, keys, doubt):
    (path := tmp_path / "p.csv").write_text(f"Hz,{heading}\n20,0.01\n420,0.01\n{end}", "utf-8")
    found, expected = shake(psd(path, **keys)), shake(psd([[20, 0.01], [420, 0.01]], scale=G))
    assert found["life"] == pytest.approx(expected["life"])
    assert doubt in said(found) if doubt else not said(found)


def test_inches_by_their_mark_and_a_density_for_a_sweep(shake, tmp_path):
    (path := tmp_path / "p.csv").write_text('Hz,Level\n10-50,0.02" DA\n')
    expected = shake(in_mm(moved(10, 0.254), moved(50, 0.254)))
    assert shake(sweep(path))["life"] == pytest.approx(expected["life"])
    with pytest.raises(fepost.InputError, match="does not fit"):
        shake(sweep(path, unit="g^2/Hz"))


@pytest.mark.parametrize(
    ("unit", "level"), [("gn", 2), ("g peak", 2), ("G 0-pk", 2), ("g p-p", 4), ("g (pk-pk)", 4)]
)
def test_unit_is_read_as_a_heading_is(unit, level, shake):
    found = shake(sweep([[10, level], [500, level]], unit=unit))
    assert found["life"] == pytest.approx(shake(in_mm((10, 2 * G), (500, 2 * G)))["life"])
    assert not said(found)


@pytest.mark.parametrize("unit", ["g rms", "Grms", "g r.m.s.", "m/s^2 eff"])
def test_a_sweep_takes_no_rms(unit, shake):
    with pytest.raises(fepost.InputError, match="takes the peak value"):
        shake(sweep([[10, 2], [500, 2]], unit=unit, scale=G))


def test_a_unit_that_is_not_understood_is_named(shake):
    with pytest.raises(fepost.InputError, match='"gee" is not understood'):
        shake(psd(unit="gee"))
    assert '"g peak" is not understood' in said(shake(psd(unit="g peak", scale=G)))
    with pytest.raises(fepost.InputError, match="does not fit"):
        shake(psd(unit="1e-3 g^2/Hz"))


@pytest.mark.parametrize(
    "head", ["Dwell frequency (Hz),Level (g),Duration (s)", "Hz,Level (g),Dwell (s)"]
)
def test_dwells_are_not_swept_between(head, shake, tmp_path):
    (path := tmp_path / "p.csv").write_text(f"{head}\n70,2,600\n300,2,600\n")
    with pytest.raises(fepost.InputError, match="makes the rows dwells"):
        shake(sweep(path, rate=None, seconds=600))
    path.write_text(f"{head}\n70,2,600\n")
    assert not said(shake(sweep(path, rate=None, seconds=600)))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [  # two octaves at one a minute
        ("Hz,Level (g),Sweep rate (oct/min)\n10,2,1\n40,2,1", ""),
        ("Hz,Level (g),Duration (min)\n10,2,2\n40,2,", ""),
        ("No,Hz,Vertical accel. (gn pk),Abort (dB)\n1,10,2,6\n2,40,2,6", ""),
        ("Hz,Acceleration (m/s²)\n10,2\n40,2", ""),
        ("Bracket 7\nHz,Level (g)\n10,2\n40,2", ""),
        ("Hz,Level (g),Sweep rate (oct/min)\n10,2,0.5\n40,2,0.5", "0.5 octaves a minute"),
        ("Hz,Level (g),Rate (Hz/s)\n10,2,1\n40,2,1", "'Rate (Hz/s)', with '1'"),
        ("Hz,Level (g),Time\n10,2,2 h\n40,2,", "gives 7200 s"),
        ("Hz,Level (g),Hold (s)\n10,2,120\n40,2,120", "If they are dwells"),
        ("Hz,Level (g),Sweeps\n10,2,20\n40,2,20", "'Sweeps', with '20'"),
        ("Hz,Level (g),Note\n10,2,\n40,2,hold here", "'Note', with 'hold here'"),
        ("Hz,Level (g),Kind\n10,2,rms\n40,2,rms", "'Kind', with 'rms'"),
        ("Resonance (Hz),Level (g)\n10,2\n40,2", "'resonance' in the heading"),
        ("Hz,Level x10 (g)\n10,2\n40,2", "'x10' in the heading"),
        ("Hz,Average level (g)\n10,2\n40,2", "'average' in the heading"),
        ("All levels are rms\nHz,Level (g)\n10,2\n40,2", "above the headings"),
    ],
)
def test_nothing_in_a_table_is_dropped(text, doubt, shake, tmp_path):
    (path := tmp_path / "p.csv").write_text(text, "utf-8")
    found = said(shake(sweep(path)))
    assert doubt in found if doubt else not found


@pytest.mark.parametrize(
    ("head", "repeats", "doubt"),
    [
        ("PSD (g^2/Hz)", 8, ""),
        ("PSD (g^2/Hz)", 1, "gives 28800 s"),
        ("PSD (1e3 g^2/Hz)", 8, "'1e3' in the heading"),
    ],
)
def test_a_density_with_its_duration(head, repeats, doubt, shake, tmp_path):
    (path := tmp_path / "p.csv").write_text(f"Hz,{head},Duration (h)\n20,0.01,8\n420,0.01,8\n")
    found = said(shake(psd(path) | {"seconds": 3600, "repeats": repeats}))
    assert doubt in found if doubt else not found
