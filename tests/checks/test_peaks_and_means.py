"""Steady loads: a compression that is nearly uniaxial, a high shear, and a constant signal."""

import numpy as np
import parts
import plain
import pytest

import fepost
from fepost.explanation.account import lines
from fepost.explanation.figures import explanation_figures

STEEL = {"group": "steel", "ultimate": 600, "roughness": 1, "sn": {"estimate": "fkm"}}
CAST = STEEL | {"group": "cast-aluminium", "ultimate": 280}
TENSION, SHEAR = np.eye(6)[0], np.eye(6)[3]
MESHED = np.array([1, 0.2, -0.01, 0, 0, 0])  # a notch's tension, with a trace across its surface


def meshes(*tensors):
    return plain.with_stress(plain.box(1, 1, 1), np.repeat(np.array(tensors)[:, None], 8, axis=1))


def job_of(material, first=None, second=(1, -1), **analysis):
    channels = [{"step": 1, "signal": first}, {"step": 2, "signal": list(second)}]
    return {
        "results": {"order": parts.ORDER},
        "material": material,
        "load": [{"type": "channels", "channels": channels}],
        "analysis": {"target_life": np.inf} | analysis,
    }


def checked(name, job, stress):
    checks = fepost.run(job, meshes=stress, threads=1).summary["checks"]
    return next((each for each in checks if each["id"] == name), {"state": None})


@pytest.mark.parametrize(("across", "has_none"), [(-0.01, True), (-0.1, False)])
def test_a_trace_of_tension_across_a_compression_is_no_mean_shear(across, has_none):
    unit = np.array([1, 0.2, across, 0, 0, 0])
    check = checked("mean-shear", job_of(CAST, hold_preload=True), meshes(-130 * unit, 44 * unit))
    assert ("No mean shear" in check["text"]) == has_none


def test_a_plane_of_shear_shows_the_mean_that_acts_on_it():
    stress = meshes(-130 * MESHED, 44 * MESHED)
    node = fepost.explain(job_of(CAST, hold_preload=True), 0, meshes=stress)
    acting = -130 * MESHED[:3] @ np.square(node.normal)
    assert node.stress.startswith("shear")
    assert [*node.cycles["mean"], node.limit.mean] == pytest.approx([acting] * 2, rel=0.01)
    assert "counts 25 times" in " ".join(lines(node))  # 0.25 over the share of 0.01
    line = explanation_figures(node)["haigh"].axes[0].lines[0].get_data()
    assert np.interp(node.limit.mean, *line) == pytest.approx(node.limit.amplitude, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "steady", "analysis", "state"),
    [
        ({}, 220 * SHEAR, {"required_factor": 1.5}, "doubt"),  # √3 times 240 is 600 over 1.443
        ({"yield": 500}, 220 * SHEAR, {"required_factor": 1.5}, "doubt"),
        ({"compressive": 900}, 220 * SHEAR, {"required_factor": 1.5}, "doubt"),
        ({}, 220 * SHEAR, {"required_factor": 1.4}, "passed"),
        ({}, 220 * SHEAR, {"required_factor": 1.5, "hold_preload": True}, "passed"),
        ({}, 330 * SHEAR, {}, "doubt"),
        ({"compressive": 900}, -700 * TENSION, {}, "passed"),
        ({"torsion_ratio": 1}, 330 * SHEAR, {}, None),
    ],
)
def test_von_mises_stress_at_the_required_factor(keys, steady, analysis, state):
    job = job_of(STEEL | keys, **analysis)
    assert checked("ductile-peak", job, meshes(steady, 20 * SHEAR))["state"] == state


def test_a_constant_signal_fits_any_length():
    stress, signal = meshes(100 * TENSION, 100 * TENSION), [1, 0, -1, 0]
    result = fepost.run(job_of(STEEL, [1, 1], signal, hold_preload=True), meshes=stress)
    assert result["load_factor"] == pytest.approx(270 / (100 + 0.11 * 100), rel=1e-3)
    with pytest.raises(fepost.InputError, match="must agree"):
        fepost.run(job_of(STEEL, [1, 2], signal), meshes=stress)


@pytest.mark.parametrize(("other", "state"), [(300, "doubt"), (20, "passed"), (423.15, "passed")])
def test_a_field_that_is_named_hides_no_hotter_one(other, state):
    stress = meshes(TENSION, 100 * TENSION)
    for mesh in stress:
        mesh.point_data["T"], mesh.point_data["TEMP"] = np.full(8, 150.0), np.full(8, other)
    check = checked("temperature", job_of(STEEL | {"temperature": "T"}), stress)
    assert (check["state"] == "doubt") == (state == "doubt")
