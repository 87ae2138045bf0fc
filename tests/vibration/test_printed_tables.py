"""Profiles in the columns that labs print: no frequency or level is dropped."""

import math

import numpy as np
import pytest
from shaking import psd, run

import fepost
from fepost.tables.formats import read_table
from fepost.tables.profiles import read_points

STEPS = "20,50,0.02\n50,80,0.04\n80,500,0.04\n"
AREA = 30 * 0.02 + 450 * 0.04
RAMP = 0.01 * 20 * (4**2 - 1) / 2 + 0.04 * 420  # rising in proportion to 80 Hz, and then flat
DENSITIES = [
    ("From (Hz),To (Hz),ASD (g^2/Hz)\n" + STEPS, AREA),
    ("f1,f2,PSD\n" + STEPS, AREA),
    ("From,To,g2_Hz\n" + STEPS, AREA),
    ("Start frequency [Hz],End frequency [Hz],PSD (Grms^2/Hz)\n" + STEPS, AREA),
    ("a,b,PSD ((g rms)²/Hz)\n" + STEPS, AREA),
    (STEPS, AREA),
    ("Hz,PSD\n20 ≤ f < 50,0.02\n50 ≤ f ≤ 500,0.04\n", AREA),
    ("Frequency,PSD\n20 Hz <= f < 50 Hz,0.02 g²/Hz\n50<f<=500,0.04 g²/Hz\n", AREA),
    ("Hz\tPSD\n20 ≤ f < 50\t0.02\n50 ≤ f ≤ 500\t0.04\nr.m.s. acceleration\t4.3 g\n", AREA),
    ("Hz, PSD\n20 ≤ f < 50, 0.02\n50 ≤ f ≤ 500, 0.04\n", AREA),
    ("Hz PSD\n20 ≤ f < 50 0.02\n50 ≤ f ≤ 500 0.04\n", AREA),
    ("Hz;PSD\n20 bis 50;0,02\n50~500;0,04\n", AREA),
    ("Band,PSD,f_max,f_min\n1,0.02,50,20\n2,0.04,500,50\n", AREA),
    ("From (kHz),To,PSD\n0.02,0.05,0.02\n0.05,0.5,0.04\n", AREA),
    ("Lower (Hz),Upper (Hz),PSD\n20,500,0.04\n", 480 * 0.04),
    ("Frequency,Level\n20-50 Hz,0.02 g²/Hz\n50 Hz - 0.5 kHz,0.04 g²/Hz\n", AREA),
    ("From,To,Start PSD,End PSD\n20,80,0.01,0.04\n80,500,0.04,0.04\n", RAMP),
    ("From,To,PSD,Slope (dB/oct)\n20,80,,3.0103\n80,500,0.04,0\n", RAMP),
    ("Hz,PSD,Slope (dB/decade)\n20,0.01,\n80,,10\n500,0.04,\n", RAMP),
    ("Hz,PSD\n20 to 80,+3.0103 dB per octave slope\n80 to 500,0.04\n", RAMP),
    ("Hz,PSD,Slope (dB/oct)\n20,0.01,3\n80,0.04,0\n500,0.04,\n", RAMP),
]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "profile.csv").write_text(text, "utf-8")
        return path

    return save


@pytest.mark.parametrize(("text", "area"), DENSITIES)
def test_densities_keep_every_band(text, area, saved):
    found = run(None, psd(saved(text), unit="Grms" if "rms" in text else "g", scale=2))
    assert found["rms_stress"][0] == pytest.approx(2 * math.sqrt(area), rel=1e-4)


def test_choosing_the_levels_does_not_drop_the_end_of_a_band(saved):
    path = saved("From (Hz),To (Hz),x,z\n20,50,1,0.02\n50,500,1,0.04\n")
    assert run(None, psd(path, column="z"))["rms_stress"][0] == pytest.approx(math.sqrt(AREA))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Centre (Hz),Bandwidth (Hz),z\n31.5,7,1\n63,14,1\n", "has frequencies in"),
        ("fx (Hz),x,fz (Hz),z\n20,1,10,1\n500,1,2000,1\n", "has frequencies in"),
        ("Hz,x,Hz,z\n20,1,10,1\n500,1,2000,1\n", r"column 1 \('Hz'\) and in column 3"),
        ("From,To,z,Slope (dB/oct)\n20,80,0.01,3\n80,500,0.04,\n", "do not follow it"),
        ("Hz,z,Slope (dB/oct)\n20,0.04,\n350,0.04,-3\n", "do not follow it"),
        ("Hz,z,Duration (s)\n20,1,60\n350,1,600\n", "times or rates"),
        ("Hz,z\n20-50,about 1\n50-500,1\n", "row of 20-50 has no level"),
        ("From,To,z\n20,50,1\n50,500,\n", "a level is expected"),
        ("Hz,z\n20,0.04 g²/Hz\n500,4 (m/s²)²/Hz\n", "Give them one unit"),
    ],
)
def test_what_cannot_be_read_is_refused(text, said, saved):
    with pytest.raises(fepost.InputError, match=said):
        run(None, psd(saved(text), column="z"))


TWO = [("mm", [5, 21], 1.1), ("g", [21, 100], 2)]


@pytest.mark.parametrize(
    ("text", "segments"),
    [
        ("Frequency [Hz],Level\n5-21,1.1\u00a0mm\n21-100,2 g\n", TWO),
        ("Frequency, Level\n5 - 21 Hz, 2.2 mm p-p\n21 - 100 Hz, ±2 g\n", TWO),
        ("From;To;Level (0-pk)\n5;21;1,1 mm\n21;100;2 g\n", TWO),
        ("From (Hz),To (Hz),Displacement (mm),Acceleration (g)\n5,21,1.1,-\n21,100,-,2\n", TWO),
        ("Hz,Displacement (mils pk-pk)\n10,4\n120,4\n", [("mils", [10, 120], 2)]),
        (
            "Hz,Displacement (mm),Acceleration (g)\n7-18,,1\n18-50,0.8,\n50-200,,2\n",
            [("mm", [18, 50], 0.8), ("g", [7, 18], 1), ("g", [50, 200], 2)],
        ),
    ],
)
def test_segments_of_a_sweep(text, segments, saved):
    found = read_points(read_table(saved(text)), density=False, motion=True)
    assert [(each.unit, each.frequencies.tolist()) for each in found] == [s[:2] for s in segments]
    assert (
        pytest.approx(np.array([[s[2] for s in segments]] * 2))
        == np.array([each.levels for each in found]).T
    )


@pytest.mark.parametrize("title", ["APSD (G2/Hz)", "Table single amplitude (inch)"])
def test_the_words_of_standards_are_understood(title, saved):
    table, density = read_table(saved(f"Hz,{title}\n10,0.03\n40,0.03\n")), "Hz" in title
    [found] = read_points(table, density=density, motion=not density)
    assert found.levels == pytest.approx(0.03)
    assert not table.warnings


@pytest.mark.parametrize(
    ("closing", "column", "doubted"),
    [
        ("4 Grms,2 Grms", "X", False),
        ("4 Grms,2 Grms", "Y", False),
        ("2 Grms,4 Grms", "Y", True),
        ("4 Grms,", "Y", False),
        (",4 Grms", "Y", True),
    ],
)
def test_each_column_has_its_own_rms(closing, column, doubted, saved):
    path = saved(f"Hz,X (g^2/Hz),Y (g^2/Hz)\n20,0.16,0.04\n120,0.16,0.04\nOverall,{closing}\n")
    found = run(None, psd(str(path), column=column, scale=10))
    assert any("levels give an rms" in str(each) for each in found.warnings) == doubted


@pytest.mark.parametrize("slope", ["6 dB/oct roll-off", "6 dB/octave down", "-20 dB/decade"])
def test_a_slope_in_words_is_refused_by_its_row(slope, saved):
    table = read_table(saved(f"Hz,PSD (g^2/Hz)\n20-100,6 dB/oct\n100-250,0.2\n250-900,{slope}\n"))
    with pytest.raises(fepost.InputError, match=r"row 4.*-6 dB/oct"):
        read_points(table, density=True)


@pytest.mark.parametrize("mark", [",", ", ", ";", "\t"])
@pytest.mark.parametrize("band", ["4 to 15", "4-15"])
@pytest.mark.parametrize(
    ("level", "unit"),
    [("0.5 ± 0.1", "in"), ("0.5+/-10%", "in"), ("0.5 ± 0.1 mm", "mm"), ("0.5 mm ± 1 dB", "mm")],
)
def test_a_level_with_a_tolerance_is_the_nominal_one(mark, band, level, unit, saved):
    rows = [("Frequency range (Hz)", "Single amplitude (inch)"), (band, level), ("15 to 25", level)]
    table = read_table(saved("".join(mark.join(row) + "\n" for row in rows)))
    [found] = read_points(table, density=False, motion=True)
    assert (found.frequencies.tolist(), found.unit) == ([4, 15, 15, 25], unit)
    assert found.levels == pytest.approx(0.5)
    assert not table.warnings


@pytest.mark.parametrize("level", ["0.5 +0.1 -0.2", "about 0.5", "0.5 mm ± 0.1 in"])
def test_spaces_within_cells_do_not_separate_them(level, saved):
    path = saved(
        f"Frequency range (Hz),Single amplitude (inch)\n4 to 15,{level}\n15 to 25,{level}\n"
    )
    with pytest.raises(fepost.InputError, match=r"no numbers|without its tolerance"):
        read_points(read_table(path), density=False, motion=True)


def test_a_heading_of_two_rows_gives_its_unit_and_rms_to_each_column(saved):
    text = "Frequency (Hz),ASD (g2/Hz),\n,X,Y\n20,0.16,0.04\n120,0.16,0.04\nOverall,4 Grms,3 Grms\n"
    [found] = read_points(read_table(path := saved(text)), density=True, column="Y")
    assert (found.unit, found.levels.tolist()) == ("g", [0.04, 0.04])
    for column, doubted in (("X", False), ("Y", True)):
        warnings = run(None, psd(str(path), column=column, scale=10)).warnings
        assert any("levels give an rms" in str(each) for each in warnings) == doubted


@pytest.mark.parametrize(("upper", "doubted"), [("ASD level", False), ("ASD x 0.001", True)])
def test_the_upper_row_of_a_heading_is_accounted_for(upper, doubted, saved):
    table = read_table(saved(f"Frequency (Hz),{upper} (g2/Hz),\n,X,Y\n20,16,4\n120,16,4\n"))
    read_points(table, density=True, column="Y")
    assert bool(table.warnings) == doubted
