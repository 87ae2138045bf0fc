"""Densities as people save them, and jobs that must be refused."""

import numpy as np
import pytest
import shaking
from shaking import psd, run

import fepost

G = 9.80665
FORMS = {
    "bare": ("20,4.0\n120,4.0\n", 1),
    "spaces": ("# a test\n20   4\n120  4\n", 1),
    "falling": ("120,4.0\n20,4.0\n", 1),
    "named": ("Frequency (Hz),PSD (g^2/Hz)\n20,4\n120,4\n", 1),
    "units only": ("Hz\tG²/Hz\n20\t4\n120\t4\n", 1),
    "row of units": ("f;ASD\n[Hz];[g2/Hz]\n20,0;4,0\n120,0;4,0\n", 1),
    "swapped": ("PSD [g**2/Hz],Freq [Hz]\n4,20\n4,120\n", 1),
    "pandas": (",frequency,psd\n0,20,4\n1,120,4\n", 1),
    "slopes": ("No.,Hz,g^2/Hz,Slope (dB/oct)\n1,20,4,0\n2,120,4,\n", 1),
    "kilohertz": ("f [kHz],PSD [g^2/Hz]\n0.02,4\n0.12,4\n", 1),
    "root": ("f [Hz],ASD [g/√Hz]\n20,2\n120,2\n", 1),
    "sqrt": ("f (Hz),ASD (g/sqrt(Hz))\n20,2\n120,2\n", 1),
    "si": ("f [Hz],PSD [(m/s^2)^2/Hz]\n20,4\n120,4\n", 1 / G),
    "si in round brackets": ("f (Hz),PSD ((m/s²)²/Hz)\n20,4\n120,4\n", 1 / G),
    "si shortened": ("f [Hz],PSD [m²/s³]\n20,4\n120,4\n", 1 / G),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables(form, tmp_path):
    text, factor = FORMS[form]
    (path := tmp_path / "psd.csv").write_text(text, "utf-8")
    found = run(None, psd(path, unit="g", scale=2))
    assert found["rms_stress"][0] == pytest.approx(40 * factor)
    unstated = form in ("bare", "spaces", "falling", "pandas")
    assert ["nothing to convert" in text for text in found.warnings] == [True] * unstated


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("f,x,y\n20,1,4\n120,1,4\n", "Choose one with `column`"),
        ("f [rad/s],psd\n20,4\n120,4\n", "must be in Hz"),
        ("f [Hz],psd [dB]\n20,4\n120,4\n", "is in dB"),
        ("f [Hz],level [g]\n20,4\n120,4\n", "is not a density"),
        ("f [Hz],psd [N^2/Hz]\n20,4\n120,4\n", "cannot be converted to 'g'"),
        ("time,az\n0,4\n1,4\n", 'type = "channels"'),
        ("f,psd\n20,4\n120,4\n80,4\n", "must be in order"),
        ("f,psd\n20,-4\n120,4\n", "negative"),
        ("f,psd\n20,4\n", "only one frequency"),
        ("psd\n4\n4\n", "no column of levels"),
    ],
)
def test_tables_that_are_refused(text, said, tmp_path):
    (path := tmp_path / "psd.csv").write_text(text, "utf-8")
    with pytest.raises(fepost.InputError, match=said):
        run(None, psd(path, unit="g"))


def test_a_column_is_chosen_and_a_stress_converted(tmp_path):
    (path := tmp_path / "psd.csv").write_text("f,x [Pa^2/Hz],y [Pa^2/Hz]\n20,1,4e12\n120,1,4e12\n")
    assert run(None, psd(path, column="y"))["rms_stress"][0] == pytest.approx(20)


BASE = {"damping": 0.02, "participation": [1, 1], "scale": 1}


@pytest.fixture
def modes(tmp_path):
    return shaking.write(tmp_path / "a.h5", np.full((3, 1, 6), 1e5), [np.nan, 100, 900])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "no step of the results is harmonic. To use the mode shapes"),
        ({"damping": 0.02}, "need `base` or `force`"),
        ({"base": "z"}, "`damping` is missing"),
        ({**BASE, "damping": 2}, "Write 2% as 0.02"),
        ({**BASE, "damping": [0.1] * 3}, "3 entries, but there are 2 modes"),
        ({**BASE, "participation": [0, 0]}, "moves none of the modes"),
        ({**BASE, "participation": [[1, 0, 0]] * 2}, "`base` is missing"),
        ({**BASE, "steps": [1, 2]}, "step 1 is not marked as a mode"),
        ({**BASE, "steps": [2, 2]}, "lists a step twice"),
        ({**BASE, "steps": [2, 9]}, "steps 1 to 3"),
        ({**BASE, "mean": {"step": 2}}, "no static step"),
        ({**BASE, "mean": 1}, "a static step is expected"),
        ({"damping": 0.02, "base": "z", "scale": 1}, "needs the modes' participation factors"),
        ({"damping": 0.02, "base": "z", "unit": "g"}, "9806.65"),
        ({"damping": 0.02, "force": {"node": 5, "direction": "x"}}, "no node 5"),
        ({"damping": 0.02, "force": {"node": 0, "direction": "x"}}, "displacement at node 0"),
        ({**BASE, "force": {"node": 0, "direction": "x"}}, "does not go with `force`"),
    ],
)
def test_jobs_that_are_refused(keys, said, modes):
    with pytest.raises(fepost.InputError, match=said):
        run(modes, psd(**keys))


def test_shapes_that_are_not_normalised_to_mass_take_no_force(tmp_path):
    shapes, stress = [[[0.2, 1, 0]], [[-1, 0.5, 0]]], np.ones((2, 1, 6))
    path = shaking.write(tmp_path / "a.h5", stress, [100, 900], displacement=shapes)
    with pytest.raises(fepost.InputError, match="normalised to mass"):
        run(path, psd(damping=0.02, force={"node": 0, "direction": "x"}))


def test_doubts_about_the_job(modes):
    def said(event, **analysis):
        return " ".join(run(modes, event, analysis=analysis).warnings)

    assert not said(psd(**BASE, mass=2))
    assert "model's own units" in said(psd(damping=0.02, participation=[1, 1]))
    assert "50% of critical" in said(psd(**{**BASE, "damping": 0.5}))
    assert "does not apply" in said(psd(**BASE), stress="critical-plane")


def test_a_direction_mixes_the_factors_and_a_job_can_be_reloaded(modes):
    slanted = psd(**{**BASE, "participation": [[5, 0, -2.5], [-1, 7, 2]]}, base=[3, 0, 4])
    first = run(modes, slanted)
    assert first["life"] == pytest.approx(run(modes, psd(**BASE))["life"])
    assert fepost.run(first.summary["job"])["life"] == first["life"]
