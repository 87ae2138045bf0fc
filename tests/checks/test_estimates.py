"""What a job on the group's estimate takes on trust: a mean shear, the knee, and notch support."""

import re

import numpy as np
import parts
import plain
import pytest

import fepost
from fepost.explanation.figures import explanation_figures

FKM = {"estimate": "fkm"}
STEEL = {"group": "steel", "ultimate": 1000, "roughness": 1, "sn": FKM}  # 450 MPa, and M = 0.25
ALUMINIUM = STEEL | {"group": "wrought-aluminium", "ultimate": 400}  # 120 MPa, and M = 0.36
TORSION, TENSION, SHEAR = 0.577, np.eye(6)[0], np.eye(6)[3]
PRELOADED = [{"type": "channels", "channels": [{"step": 1}, {"step": 2, "signal": [1, -1]}]}]
ENDLESS = {"target_life": np.inf}
HELD = ENDLESS | {"hold_preload": True}


def meshes(*tensors):
    return plain.with_stress(plain.box(1, 1, 1), np.repeat(np.array(tensors)[:, None], 8, axis=1))


def job_of(material, load=PRELOADED, **analysis):
    job = {"results": {"order": parts.ORDER}, "material": material, "load": load}
    return job | {"analysis": analysis}


def found(result, name):
    return next(each for each in result.summary["checks"] if each["id"] == name)


def checked(name, material, steady, swing, load=PRELOADED, **analysis):
    job = job_of(material, load, **analysis)
    return found(fepost.run(job, meshes=meshes(steady, swing), threads=1), name)


def figure(check):
    return float(re.search(r"would be ([\d.,e+]+\d)", check["text"])[1].replace(",", ""))


@pytest.mark.parametrize(
    ("material", "steady", "swing", "analysis", "factor"),
    [
        (STEEL, 130 * SHEAR, 130 * SHEAR, ENDLESS, 450 * TORSION / (130 + 0.25 * TORSION * 130)),
        (STEEL, -130 * SHEAR, 100 * SHEAR, HELD, TORSION * (450 - 0.25 * 130) / 100),
        (
            STEEL | {"temperature": 300},
            60 * SHEAR,
            100 * SHEAR,
            HELD,
            TORSION * (0.72 * 450 - 0.25 * 60) / 100,
        ),
        (STEEL, 150 * SHEAR, 140 * TENSION, HELD, (450 - 0.25 * 150 * 3**0.5) / 140),
    ],
)
def test_a_mean_shear_that_turns_the_verdict(material, steady, swing, analysis, factor):
    for required, state in ((1.02 * factor, "doubt"), (0.98 * factor, "passed")):
        check = checked("mean-shear", material, steady, swing, required_factor=required, **analysis)
        assert check["state"] == state
        assert figure(check) == pytest.approx(factor, rel=1e-3)


def test_a_mean_shear_in_the_block_that_does_the_damage():
    """The largest block has no mean, and next to no cycles."""
    blocks = [{"amplitude": 300, "cycles": 1e-3}, {"amplitude": 280, "mean": 200, "cycles": 1e3}]
    load = [{"type": "blocks", "blocks": [each | {"step": 2} for each in blocks]}]
    life = 1e3 * (450 / (280 / TORSION + 0.25 * 200)) ** 5
    check = checked("mean-shear", STEEL, SHEAR, SHEAR, load, service_repeats=1.1 * life)
    assert check["state"] == "doubt" and figure(check) == pytest.approx(life, rel=5e-3)


@pytest.mark.parametrize(
    ("steady", "swing"),
    [
        (200 * TENSION, 100 * TENSION),
        (-200 * TENSION, 100 * TENSION - 30 * np.eye(6)[1]),
        (0 * SHEAR, 100 * SHEAR),
    ],
)
def test_without_a_mean_shear_there_is_nothing_to_say(steady, swing):
    assert "No mean shear" in checked("mean-shear", STEEL, steady, swing, **HELD)["text"]


@pytest.mark.parametrize(
    ("material", "amplitude", "signal", "state"),
    [
        (ALUMINIUM, 100, [1, -1, 0.5, -1], "passed"),  # 1.5e7 cycles, by the second slope
        (STEEL, 400, [1, -1], "passed"),  # the limit holds at constant amplitude
        (STEEL, 400, [1, -1, 0.5, -1], "doubt"),
    ],
)
def test_what_the_estimate_settles_under_the_knee_is_no_default(material, amplitude, signal, state):
    load = [{"type": "channels", "channels": [{"step": 2, "signal": signal}]}]
    check = checked("knee", material, TENSION, amplitude * TENSION, load, target_life=1e7)
    assert check["state"] == state


@pytest.mark.parametrize(
    ("material", "keys", "state"),
    [
        (ALUMINIUM, {"below_knee": "infinite"}, "doubt"),
        (ALUMINIUM, {"below_knee": 30}, "doubt"),
        (ALUMINIUM, {"cutoff": 110}, "doubt"),
        (ALUMINIUM, {"estimate": "aluminium", "knee": 180}, "doubt"),
        (ALUMINIUM, {"below_knee": "haibach"}, "passed"),
        (STEEL, {"below_knee": "infinite"}, "passed"),
    ],
)
def test_a_limit_that_the_group_does_not_have(material, keys, state):
    material = material | {"sn": FKM | keys}
    assert checked("strength", material, TENSION, 50 * TENSION)["state"] == state


@pytest.mark.parametrize(("roughness", "state"), [(0.025, "doubt"), (0.8, "passed")])
def test_a_roughness_in_millimetres(roughness, state):
    material = STEEL | {"roughness": roughness}
    assert checked("surface", material, TENSION, 50 * TENSION)["state"] == state


def bent(material, peak, **analysis):
    """A bar of 12 mm, at 400 °C, under a stress that falls from `peak` by a tenth and returns."""
    mesh = parts.box((2, 2, 12))
    mesh = parts.stressed(mesh, peak * (mesh.points[:, 2] / 6 - 1))
    mesh.point_data["T"] = np.full(mesh.n_points, 400.0)
    load = [{"type": "blocks", "blocks": [{"step": 1, "min": 0.9, "max": 1, "cycles": 1}]}]
    results = {"field": "S", "order": parts.ORDER, "length_unit": "mm"}
    material = material | {"support": True, "temperature": "T"}
    return parts.run(mesh, results=results, material=material, load=load, analysis=analysis)


@pytest.mark.parametrize(
    ("peak", "required", "state"), [(220, 1, "doubt"), (200, 1, "passed"), (110, 2, "doubt")]
)
def test_a_static_failure_that_only_support_lifts(peak, required, state):
    """The hot strength is 0.84 times 250 MPa."""
    iron = STEEL | {"group": "grey-iron", "ultimate": 250}
    check = found(bent(iron, peak, required_factor=required, **ENDLESS), "supported-peak")
    assert check["state"] == state
    assert f"reaches {peak * required} MPa" in check["text"] and "is 210" in check["text"]


def test_the_haigh_diagram_of_torsion_says_that_it_is_equivalent():
    node = fepost.explain(job_of(STEEL, **HELD), 0, meshes=meshes(50 * SHEAR, 100 * SHEAR))
    assert explanation_figures(node)["haigh"].axes[0].get_ylabel().startswith("Equivalent")


def test_an_endless_duration_points_to_the_target_life():
    keys = {"target_duration": np.inf, "duration": 2, "duration_unit": "h"}
    with pytest.raises(fepost.InputError, match="write target_life = inf"):
        fepost.load_job(job_of(STEEL, **keys))


def test_yielding_goes_by_the_stress_that_the_solver_gave():
    """At 400 °C it yields at 0.58 times 500 MPa."""
    result = bent(STEEL | {"yield": 500}, 295)
    assert result["support_factor"].max() > 295 / 290
    assert found(result, "yielding")["state"] == "doubt"
    assert "295 MPa" in found(result, "yielding")["text"]
    assert "after notch support" in found(result, "static-strength")["text"]


@pytest.mark.parametrize(
    ("keys", "doubted"), [({}, True), ({"yield": 500}, True), ({"torsion_ratio": 1}, False)]
)
def test_von_mises_stress_over_the_ultimate_strength(keys, doubted):
    job = job_of(STEEL | {"ultimate": 600} | keys)
    result = fepost.run(job, meshes=meshes(400 * SHEAR, 50 * SHEAR))
    said = result.warnings if doubted else [each["text"] for each in result.summary["not_checked"]]
    assert any("von Mises stress reaches 779" in each for each in said)


def test_a_mean_shear_at_a_lesser_node_promises_no_more_than_the_run():
    """One node has ±300 MPa against a limit of 450; the others a mean shear and a tenth of that."""
    stress = np.zeros((2, 8, 6))
    stress[0, 1:], stress[1, 1:], stress[1, 0] = 30 * SHEAR, 30 * SHEAR, 300 * TENSION
    result = fepost.run(job_of(STEEL, **HELD), meshes=plain.with_stress(plain.box(1, 1, 1), stress))
    assert "would be 1.5, as in the run" in found(result, "mean-shear")["text"]


def test_the_rows_give_the_greatest_support_and_no_amplitude_over_the_strength():
    """G is 1/6 per mm at the faces; the curve reaches 1,000 cycles at 1.8 times `ultimate`."""
    result = bent(STEEL, 295)
    greatest = 1 + 10 ** -(0.5 + 1000 / 2700) / 6**0.5
    assert f"stressed node is {greatest:.3g}" in found(result, "notch-support")["text"]
    assert "does not break it at once" in found(result, "low-cycle")["text"]


@pytest.mark.parametrize("far_end", [(60, 330), (120, 260)])
def test_a_mean_shear_at_a_node_that_is_no_hotspot(far_end):
    """A shaft bent most where it has no torque. By the guideline it is worst where it has."""
    mesh = plain.box(60, 1, 1)
    x = mesh.points[:, 0]
    swing = np.interp(x, [0, 10, 35, 45, 60], [150, 165, 143, 143, far_end[0]])
    steady = np.interp(x, [0, 20, 38, 50, 60], [0, 0, 185, 185, far_end[1]])
    stress = np.array([steady[:, None] * SHEAR, swing[:, None] * TENSION])
    job = job_of(STEEL, required_factor=2.6, **HELD)
    check = found(fepost.run(job, meshes=plain.with_stress(mesh, stress)), "mean-shear")
    assert check["state"] == "doubt"
    by_hand = (450 - 0.25 * steady * 3**0.5) / swing
    assert figure(check) == pytest.approx(by_hand.min(), rel=5e-3)
