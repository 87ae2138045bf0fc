"""Random vibration against FLife's figures, closed forms and plain integration."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import shaking
from shaking import CURVE, FLAT, psd, run

import fepost
from fepost.engine.runner import Execution
from fepost.study import Study

DATA = Path(__file__).parents[1] / "data"
SCALAR = json.loads((DATA / "spectral_psd.json").read_text())["cases"]
BEAM = json.loads((DATA / "spectral_modal.json").read_text())
METHODS = ("narrow-band", "dirlik", "tovo-benasciutti")
FLAT_MOMENTS = np.array([(500 ** (j + 1) - 20 ** (j + 1)) / (j + 1) for j in (0, 1, 2, 4)])


def life(*load, **tables):
    return run(None, *load, **tables)["life"][0]


@pytest.mark.parametrize("case", SCALAR, ids=lambda case: case["name"])
def test_lives_of_a_stress_density(case):
    points = list(zip(case["f"], case["G"], strict=True))
    for row in case["lives_seconds"]:
        material = {"sn": {"amplitude": 1, "cycles": row["C"], "slope": row["k"], "knee": 0}}
        for method in METHODS:
            found = run(None, psd(points, method=method), material=material)
            assert found["life"][0] == pytest.approx(row[method.replace("-", "_")], rel=1e-4)
    assert found["rms_stress"][0] ** 2 == pytest.approx(case["moments_0_1_2_4"][0])


@pytest.mark.parametrize("excitation", ["base", "force"])
def test_lives_of_a_cantilever_from_its_modes(excitation, tmp_path):
    expected, shapes = BEAM["random"][excitation], np.array(BEAM["modal_stress"])[:, None]
    tip = np.multiply.outer(BEAM["random"]["force"]["modal_load"], [[0.3, 0, 1]])
    path = shaking.write(tmp_path / "beam.h5", shapes, BEAM["frequencies"], displacement=tip)
    keys = {
        "base": {"participation": BEAM["participation_z"]["dat_file"], "scale": 1},
        "force": {"force": {"node": 0, "direction": "z"}},
    }[excitation]
    level = expected["flat_input_psd"]
    for method, seconds in zip(METHODS, expected["life_narrow_dirlik_tovo"], strict=True):
        found = run(path, psd([[20, level], [2000, level]], damping=0.02, method=method, **keys))
        assert found["life"][0] == pytest.approx(seconds, rel=1e-4)
        assert found["rms_stress"][0] ** 2 == pytest.approx(expected["moments_0_1_2_4"][0], 1e-5)
        assert ["it is not known how much" in text for text in found.warnings] == [True]


def test_break_points_are_joined_on_log_axes():
    area = 0.01 * 20 / 3 * (4**3 - 1) + 0.16 * 80 * math.log(10)  # +6 and -3 dB an octave
    points = [[20, 0.01], [80, 0.16], [800, 0.016]]
    assert run(None, psd(points, scale=3))["rms_stress"][0] == pytest.approx(3 * area**0.5)
    straight = run(None, psd(points, interpolation="linear"))
    assert straight["rms_stress"][0] ** 2 == pytest.approx(60 * 0.085 + 720 * 0.088)
    stepped = run(None, psd([[10, 1], [50, 1], [50, 4], [60, 4]]))
    assert stepped["rms_stress"][0] ** 2 == pytest.approx(80)


def test_a_measured_spectrum_keeps_its_mean_square():
    f, levels = np.arange(200.0), np.random.default_rng(0).exponential(size=200)
    found = run(None, psd(np.column_stack([f, levels])))
    assert found["rms_stress"][0] ** 2 == pytest.approx(np.trapezoid(levels, f))


CURVES = {
    "infinite": ({**CURVE, "knee": 100}, lambda s: (s >= 100) * (s / 100) ** 5),
    "haibach": (
        {**CURVE, "knee": 100, "below_knee": "haibach"},
        lambda s: (s / 100) ** (5 if s >= 100 else 9),
    ),
}
CORRECTIONS = {
    "none": lambda a, m: a,
    "goodman": lambda a, m: a / (1 - max(m, 0) / 900),
    "swt": lambda a, m: math.sqrt(max(a + m, 0) * a),
}


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(
    ("correction", "mean"), [("none", 0), ("goodman", 200), ("swt", 80), ("swt", -30)]
)
def test_knees_and_means(curve, correction, mean):
    (sn, damage), corrected = CURVES[curve], CORRECTIONS[correction]
    material = {"sn": sn, "ultimate": 900, "mean_stress": correction}
    knee = next(a for a in np.arange(0, 200, 0.002) if corrected(a, mean) >= 100)
    for scale in (0.85, 1.3, 4.0):
        m = scale**2 * FLAT_MOMENTS
        rate = shaking.dirlik_rate(m, lambda a: damage(corrected(a, mean)) / 1e6, [knee])
        found = life(psd(scale=scale, mean={"stress": mean}), material=material)
        assert found == pytest.approx(1 / rate, rel=1e-3)


def test_a_weld_curve():
    """EN 1993-1-9, in ranges: slope 3 to 5e6 cycles, and 5 to the cut-off at 1e8."""
    knee = 71 * 0.4 ** (1 / 3)
    cutoff = knee * 0.05**0.2

    def damage(a):
        return (2 * a >= cutoff) * (2 * a / knee) ** (3 if 2 * a > knee else 5) / 5e6

    rate = shaking.dirlik_rate(0.16 * FLAT_MOMENTS, damage, [knee / 2, cutoff / 2])
    material = {"sn": {"standard": "EN 1993-1-9", "category": 71}}
    assert life(psd(scale=0.4), material=material) == pytest.approx(1 / rate, rel=1e-3)


@pytest.mark.parametrize(
    ("times", "status", "said"),
    [(5.1, 0, None), (3.1, 0, "Five times the rms"), (2.9, 2, "Three times the rms")],
)
def test_static_failure_is_at_three_times_the_rms_stress(times, status, said):
    material = {"sn": CURVE, "ultimate": times * 480**0.5}
    found = run(None, psd(), material=material, accept={"strength": "It is made that low."})
    assert found["status"][0] == status
    assert found["life"][0] == pytest.approx(0 if status else life(psd()), rel=1e-4)
    assert any(said in w for w in found.warnings) if said else not found.warnings


def test_a_compressive_mean_is_held_against_the_compressive_strength():
    event, material = psd(mean={"stress": -300}), {"sn": CURVE, "ultimate": 200}
    assert run(None, event, material=material)["status"][0] == 2
    found = run(None, event, material={**material, "compressive": 600})
    assert found["life"][0] == pytest.approx(life(psd()))
    assert not any("rms" in each for each in found.warnings)


def test_strain_life_is_refused():
    material = {"method": "strain-life", "young": 2e5, "hardening_coefficient": 1200}
    material |= {"hardening_exponent": 0.2, "strength_coefficient": 915, "strength_exponent": -0.1}
    material |= {"ductility_coefficient": 0.26, "ductility_exponent": -0.47}
    for event in (psd(), {"type": "sweep", "amplitude": FLAT, "rate": 1}):
        with pytest.raises(fepost.InputError, match="strain-life"):
            run(None, event, material=material)


def test_the_yield_warning_counts_the_mean():
    def warnings(mean):
        material = {"sn": CURVE, "ultimate": 900, "yield_strength": 100}
        return " ".join(run(None, psd(mean={"stress": mean}), material=material).warnings)

    assert not warnings(-30)
    assert "passes the yield strength at 1 node: 105.7 against 100" in warnings(-40)


@pytest.fixture
def modes(tmp_path):
    """A static step, and three modes of which two overlap, at 70 nodes."""
    rng, frequencies = np.random.default_rng(1), np.array([100.0, 103.0, 600.0])
    stress = rng.normal(size=(4, 70, 6)) * [[[40]], [[2e5]], [[2e5]], [[2e6]]]
    return shaking.write(tmp_path / "modes.h5", stress, [np.nan, *frequencies]), stress, frequencies


def test_independent_inputs_add_their_densities(modes):
    path, stress, frequencies = modes
    loads, f = np.array([[1.0, -0.5, 1], [0.2, 1, 2]]), np.linspace(20, 500, 20_000)
    z = [shaking.response(stress[1:], frequencies, each, 0.03, f) for each in loads]
    density = 0.25 * (shaking.mises_square(z[0]) + 4 * 2 * shaking.mises_square(z[1]))
    second = {"modal_loads": loads[1], "scale": 2, "psd": [[20, 2], [500, 2]]}
    found = run(path, psd(damping=0.03, scale=0.5, inputs=[{"modal_loads": loads[0]}, second]))
    for node in (0, 33, 69):
        rate = shaking.dirlik_rate(shaking.moments(f, density[:, node]), lambda a: a**5 / 1e16)
        assert found["life"][node] == pytest.approx(1 / rate, rel=1e-4)


def test_the_normal_stress_is_that_of_the_plane_where_it_varies_most(modes):
    path, stress, frequencies = modes
    f, loads = np.linspace(20, 500, 4000), np.array([1.0, -0.5, 1])
    z = shaking.response(stress[1:], frequencies, loads, 0.03, f)
    x, y, w = np.random.default_rng(0).normal(size=(3, 40_000))
    planes = np.array([x * x, y * y, w * w, 2 * x * y, 2 * y * w, 2 * x * w]) / (
        x * x + y * y + w * w
    )
    covariance = np.trapezoid((z[..., None] * z[:, :, None].conj()).real, f, axis=0)
    largest = np.sqrt((covariance @ planes * planes).sum(axis=1).max(axis=1))
    found = run(path, psd(damping=0.03, modal_loads=loads, stress="normal"))
    assert found["rms_stress"] == pytest.approx(largest, rel=3e-3)


def test_a_biaxial_stress_gets_a_second_opinion(tmp_path):
    path = shaking.write(tmp_path / "a.h5", [[[1, 0.5, 0, 0, 0, 0]]], [np.nan])
    mises, normal = (run(path, psd(steps=1, stress=name)) for name in ("von-mises", "normal"))
    assert normal["life"] == pytest.approx(life(psd()))
    assert mises["life"] == pytest.approx(life(psd()) / 0.75**2.5)
    needed = {"service_repeats": 1.5 * normal["life"][0]}
    assert "on the normal stress" in " ".join(run(path, psd(steps=1), analysis=needed).warnings)
    assert not run(path, psd(steps=1, stress="von-mises"), analysis=needed).warnings


ON_MODES = psd(damping=0.03, modal_loads=[1.0, -0.5, 1], seconds=60)
STEEL = {"sn": {**CURVE, "knee": 100}, "ultimate": 900}


def test_a_static_step_gives_the_mean(tmp_path):
    stress = np.zeros((2, 3, 6))
    stress[0, :, 0], stress[0, 2, 1], stress[1, :, 0] = [50, -50, 50], -200, 1
    path, material = shaking.write(tmp_path / "a.h5", stress, [np.nan] * 2), {**STEEL, "sn": CURVE}
    found = run(path, psd(steps=2, mean={"step": 1, "scale": 2}), material=material)
    assert found["life"] / life(psd()) == pytest.approx([(8 / 9) ** 5, 1, (8 / 9) ** 5], rel=1e-3)


def test_events_mix_in_one_duty_cycle(modes):
    road = {"type": "channels", "channels": [{"step": 1, "signal": [0, 2, -1, 1]}], "repeats": 9}
    sweep = {"type": "sweep", "amplitude": [[50, 2], [200, 2]], "rate": 4, "damping": 0.03}
    events = [ON_MODES, road, {**sweep, "modal_loads": [1, 0, 1]}, {**ON_MODES, "repeats": 2}]
    each = [1 / run(modes[0], event)["life"] for event in events]
    assert each[3] == pytest.approx(2 * each[0])
    assert 1 / run(modes[0], *events)["life"] == pytest.approx(sum(each))
    after = run(modes[0], road, past=[{**ON_MODES, "scale": 0.3}])["life"]
    assert after == pytest.approx((1 - 0.3**5 * each[0]) / each[1], rel=1e-5)


@pytest.mark.parametrize("shear", [{}, {"torsion_ratio": 0.6}])
def test_vibration_adds_its_damage_to_that_of_the_critical_plane(shear, modes):
    first, second = np.random.default_rng(3).normal(size=(2, 200))
    channels = [{"step": 1, "signal": first / 2}, {"step": 2, "signal": 1e-4 * second}]
    road, material = {"type": "channels", "channels": channels}, {**STEEL, "sn": CURVE, **shear}
    shaken = {**ON_MODES, "seconds": 0.2}

    def found(*events):
        return run(modes[0], *events, material=material)

    both = 1 / found(road, shaken)["life"]
    apart = 1 / found(road)["life"] + 1 / found(shaken)["life"]
    assert both == pytest.approx(apart, rel=0.04 if shear else 0.02)
    strong = {**shaken, "scale": 3}
    assert set(found(strong)["status"]) == {0, 2}
    assert (found(road, strong)["status"] == found(strong)["status"]).all()


def test_the_load_factor_gives_the_target_life(modes):
    """Also where it carries the stress across the endurance limit, or towards the strength."""
    for scale in (0.05, 1, 8):
        event = {**ON_MODES, "scale": scale, "mean": {"step": 1, "scale": scale}}
        factors = run(modes[0], event, material=STEEL, analysis={"target_life": 500})["load_factor"]
        scale *= factors[7]
        event = {**ON_MODES, "scale": scale, "mean": {"step": 1, "scale": scale}}
        assert run(modes[0], event, material=STEEL)["life"][7] == pytest.approx(500, rel=1e-3)


@pytest.mark.parametrize("mean", [{"step": 1, "scale": 2}, {"stress": 150}])
def test_a_held_mean_is_not_scaled(mean, modes):
    event, analysis = {**ON_MODES, "mean": mean}, {"target_life": 500, "hold_preload": True}
    factor = run(modes[0], event, material=STEEL, analysis=analysis)["load_factor"][7]
    found = run(modes[0], {**event, "scale": factor}, material=STEEL)
    assert found["life"][7] == pytest.approx(500, rel=1e-3)


def test_no_result_depends_on_the_chunks_or_the_process(modes):
    study = Study.prepare(fepost.load_job(shaking.job(modes[0], ON_MODES, material=STEEL)))
    whole = study.run(Execution(threads=1, chunk_nodes=70))["life"]
    study.analyses = pickle.loads(pickle.dumps(study.analyses))
    assert (study.run(Execution(threads=2, chunk_nodes=9))["life"] == whole).all()


def test_invalid_and_unloaded_nodes(tmp_path):
    stress = np.ones((1, 3, 6)) * [[1], [0], [np.nan]]
    found = run(shaking.write(tmp_path / "a.h5", stress, [np.nan]), psd(steps=[1]))
    assert found["status"].tolist() == [0, 1, 3]


def test_sequence_rules_see_the_amplitudes_mixed():
    """However the same vibration is cut into events, and as short blocks of it give."""
    band, rules = [[95, 250], [105, 250]], ["manson-halford", "bjorheim"]
    tables = {"material": STEEL, "analysis": {"rules": rules}}
    hour, second = (run(None, psd(band, seconds), **tables) for seconds in (3600, 1))
    edges = np.linspace(100, 250, 151)  # a tenth of a second's Rayleigh cycles over the limit
    cycles = -10 * np.diff(np.exp(-0.5 * (edges / 50) ** 2))
    rows = [{"amplitude": a, "cycles": n} for a, n in zip(edges + 0.5, cycles, strict=False)]
    blocks = run(None, {"type": "blocks", "blocks": rows}, **tables)
    for rule in ("life_manson_halford", "life_bjorheim"):
        assert 3600 * hour[rule][0] == pytest.approx(second[rule][0], rel=0.01)
        assert second[rule][0] == pytest.approx(blocks[rule][0] / 10, rel=0.02)


def test_rules_that_need_order_are_refused():
    for rule in ("peng", "kwofie-rahbar", "gao"):
        with pytest.raises(fepost.InputError, match=f"The rule '{rule}'"):
            fepost.load_job(shaking.job(None, psd(FLAT), analysis={"rules": rule}))
