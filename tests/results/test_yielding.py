"""What strain-life refuses, what it warns of, and that a sound job hears nothing."""

import h5py
import numpy as np
import plain
import pytest
import pyvista as pv
import tracker
from plain import blocks, channels
from tracker import STEEL, table

import fepost

YIELD = 990 * 0.002**0.15
REVERSED = blocks([(1.0, 1)])
POINT = [{"type": "blocks", "blocks": [{"amplitude": 700, "cycles": 1}]}]


def job(material, load=POINT, **analysis):
    return {"material": material, "load": load, "analysis": analysis}


def about(result, words):
    return [warning for warning in result.warnings if words in warning]


@pytest.mark.parametrize(
    ("material", "analysis", "words"),
    [
        (table(), {"stress": "findley"}, "no hysteresis loop"),
        (table(torsion_ratio=0.6), {}, "no hysteresis loop"),
        (table(), {"stress": "matake"}, "no hysteresis loop"),
        (table(), {"stress": "von-mises"}, "sign of the stress"),
        (table(notch_rule="hoffmann-seeger"), {"stress": "signed-von-mises"}, "principal stress"),
        (table(), {"mean_stress": "goodman"}, "its own `mean_stress`"),
        (table(), {"rules": "zhu"}, "does not go with strain-life"),
        (table(), {"rules": "subramanyan"}, "`endurance_cycles`"),
        (table(survival=0.9), {}, "`survival`"),
        (table(sn={"standard": "EN 1993-1-9", "category": 71}), {}, "weld curve"),
        (table(STEEL | {"E": 206}), {}, "`young` is 206"),
        (table(STEEL | {"K": 990e6}), {}, "`hardening_coefficient`"),
        (table(STEEL | {"b": -0.58, "c": -0.087}), {}, "swapped"),
        (table(STEEL | {"b": 0.087}), {}, "strength_exponent"),
        (table(STEEL | {"ef": None}), {}, "`ductility_coefficient` is missing"),
        (table({"E": 206e3}, estimate="steel", ultimate=2300), {}, "no ductility"),
        (table({"E": 206e3}, estimate="steel"), {}, "`ultimate` is missing"),
        ({**plain.PLAIN, "notch_rule": "glinka"}, {}, 'needs method = "strain-life"'),
        ({"ultimate": 600}, {}, "S-N curve, is missing"),
    ],
)
def test_refusals(material, analysis, words):
    with pytest.raises(fepost.InputError, match=words):
        fepost.load_job(job(material, **analysis))


def test_a_checked_job_can_be_loaded_again_from_its_dump():
    first = fepost.load_job(job(table(sn=plain.CURVE, notch_rule="glinka")))
    again = fepost.load_job(first.model_dump(exclude_none=True))
    assert again.materials == first.materials


def test_a_sound_job_has_no_warning_and_stress_life_names_the_method():
    assert fepost.run(job(table(ultimate=600))).warnings == []
    by_stress = fepost.run(job({"sn": plain.CURVE}))
    assert len(about(by_stress, 'method = "strain-life"')) == 1


@pytest.mark.parametrize("change", [{"ef": 59.0}, {"K": 600.0}, {"n": 0.05}, {"sf": 90.0}])
def test_constants_that_contradict_each_other(change):
    assert len(about(fepost.run(job(table(STEEL | change))), "contradict")) == 1


def bar(profile, mesh=None):
    """Stress along x, which is `profile` of the depth y from 0 to 1, and highest at x = 2."""
    mesh = plain.box(4, 20, 1) if mesh is None else mesh
    x, y, _ = mesh.points.T
    return plain.with_stress(mesh, [plain.uniaxial(profile(y / 20) * (1 - 1e-3 * abs(x - 2)))])


@pytest.mark.parametrize("flat", [False, True], ids=["solid", "plane"])
@pytest.mark.parametrize(
    ("profile", "mean"),
    [
        (lambda y: YIELD * (0.5 + 2 * np.exp(-y / 0.05)), None),
        (lambda y: YIELD * (0.9 + 2 * np.exp(-y / 0.05)), 1.008),
        (lambda y: YIELD * 1.3 * (1 - 2 * y), None),
        (lambda y: YIELD * 1.8 * (1 - 2 * y), 0.9),
        (lambda y: YIELD * 0.9 + 0 * y, None),
    ],
    ids=["notch", "net section", "elastic core", "hinge", "no yield"],
)
def test_yielding_across_the_section(profile, mean, flat):
    mesh = pv.ImageData(dimensions=(5, 21, 1)).to_quads() if flat else None
    found = about(plain.run_meshes(bar(profile, mesh), table(), REVERSED), "not confined")
    stated = [float(warning.split("averages ")[1].split()[0]) for warning in found]
    assert stated == pytest.approx([mean * YIELD] if mean else [], rel=0.01)


def test_another_body_in_the_plane_does_not_hide_a_yielded_section():
    both = plain.box(4, 2, 1) + plain.box(4, 20, 5).translate((0, 10, 0))
    meshes = bar(lambda y: np.where(y < 0.3, 1.2 * YIELD, 10.0), both)
    assert len(about(plain.run_meshes(meshes, table(), REVERSED), "not confined")) == 1


def test_a_nominal_stress_over_yield():
    assert len(about(fepost.run(job(table(notch_factor=2))), "not confined")) == 1


@pytest.mark.parametrize(
    ("name", "value", "rule", "warns"),
    [
        ("PEEQ", 0.01, "neuber", True),
        ("equivalent_plastic_strain", 0.01, "glinka", True),
        ("PEEQ", 0.0, "neuber", False),
        ("PEEQ", 0.01, "none", True),
        ("speed", 0.01, "neuber", False),
    ],
)
def test_stress_that_is_plastic_already(name, value, rule, warns):
    [mesh] = bar(lambda y: 200 + 0 * y)
    mesh.cell_data[name] = np.full(mesh.n_cells, value)
    found = plain.run_meshes([mesh], table(notch_rule=rule), REVERSED)
    assert len(about(found, "yielded already")) == warns


def test_small_cycles_before_the_overload_that_would_shield_them():
    """Among signals that is a doubt. Among blocks it is counted: see test_load_order.py."""
    small, overload = (
        {"type": "channels", "channels": [{"signal": [peak, 0]}], "repeats": n}
        for peak, n in ((450, 2e5), (1000, 1))
    )
    before, after = [small, overload], [overload, small]
    [warning] = about(fepost.run(job(table(), before)), "first duty cycle")
    assert f"uses {2e5 / tracker.life([], [450, 0]):.2g} of the life" in warning
    assert fepost.run(job(table(), after)).warnings == []
    assert fepost.run(job(table(), before) | {"past": before}).warnings == []


def test_shear_and_turning_stress():
    mesh, phase = plain.box(1, 1, 1), np.linspace(0, 2 * np.pi, 12, endpoint=False)
    states = plain.with_stress(mesh, [plain.uniaxial(np.full(8, 200.0), c) for c in (3, 0)])
    assert about(plain.run_meshes(states, table(), REVERSED), "pure shear")
    turning = channels([0.5 * np.sin(phase), np.cos(phase)])
    found = plain.run_meshes(states, table(notch_rule="hoffmann-seeger"), turning)
    assert len(about(found, "for proportional stress")) == 1


def test_each_region_has_its_own_method():
    meshes = bar(lambda y: 200 + 0 * y)
    region = [{"box": [[-1, -1, -1], [5, 10.5, 2]], "material": table()}]
    found = plain.run_meshes(meshes, plain.PLAIN, REVERSED, region)
    x, y, _ = meshes[0].points.T
    by_strain, by_stress = (x == 2) & (y < 9), (x == 2) & (y > 12)
    assert found["life"][by_strain] == pytest.approx(tracker.life([], [200, -200]), rel=1e-5)
    assert found["life"][by_stress] == pytest.approx(1e6 / 2**5)
    assert np.isnan(found["strain_amplitude"][by_stress]).all()


def test_aeran_warns_on_a_signal_only():
    signal = [{"type": "channels", "channels": [{"signal": [0, 200, 50, 180]}]}]
    material = {"sn": {**plain.CURVE, "knee": 50}}
    assert len(about(fepost.run(job(material, signal, rules="aeran")), "service loads")) == 1
    assert not about(fepost.run(job(material, rules="aeran")), "service loads")


def test_both_faces_of_a_shell():
    """Pure bending from zero: the face in tension cracks first."""
    mesh = pv.ImageData(dimensions=(3, 3, 1)).to_quads()
    for name, stress in (("top", -350.0), ("bottom", 350.0)):
        mesh.point_data[name] = plain.uniaxial(np.full(mesh.n_points, stress))
    results = {"faces": ["top", "bottom"], "order": "xx yy zz xy yz xz"}
    load = [{"type": "history", "from_zero": True}]
    found = fepost.run(job(table(), load) | {"results": results}, meshes=mesh)
    assert found["life_top"] == pytest.approx(tracker.life([], [0, -350]), rel=1e-4)
    assert found["life"] == pytest.approx(tracker.life([], [0, 350]), rel=1e-4)
    assert (found["face"] == 2).all()


def test_a_harmonic_block_after_an_overload(tmp_path):
    mesh = plain.box(1, 1, 1)
    path = plain.write_h5(tmp_path / "s.h5", mesh, plain.uniaxial(np.full((2, 8), [[1.0], [150]])))
    with h5py.File(path, "a") as file:
        file["frequency"] = [np.nan, 50]
        file["stress_imaginary"] = plain.uniaxial(np.full((2, 8), [[0.0], [200]]))
    load = [{"type": "blocks", "blocks": [{"step": 2, "amplitude": 1, "cycles": 1}]}]
    past = channels([[0, -900, 0]])
    found = fepost.run(job(table(), load) | {"results": {"path": path}, "past": past})
    assert found["life"] == pytest.approx(tracker.life([-900, 0], [250, -250]), rel=5e-3)


def test_a_held_preload_is_not_scaled():
    load = [{"type": "channels", "channels": [{"step": 1, "signal": [1, -1]}, {"step": 2}]}]
    found = plain.assess([200.0, 500.0], table(), load, target_life=1e5, hold_preload=True)
    series = 500 + found["load_factor"][0] * np.array([200, -200])
    assert tracker.life([], series) == pytest.approx(1e5, rel=5e-3)
