"""The critical plane, `auto` and Findley's parameter."""

import numpy as np
import plain
import pytest
from plain import assess, channels
from scipy.spatial.transform import Rotation

import fepost
from fepost.engine.runner import Execution
from fepost.source.stored import InMemory
from fepost.study import Study

KNEE = {"ultimate": 900, "sn": {"amplitude": 200, "cycles": 2e6, "slope": 8}}
HAIBACH = {"ultimate": 900, "sn": {**KNEE["sn"], "slope": 5.5, "below_knee": "haibach"}}


def every_degree():
    rings = []
    for latitude in np.radians(np.arange(91)):
        around = np.linspace(0, 2 * np.pi, max(round(360 * np.cos(latitude)), 1), endpoint=False)
        out = np.cos(latitude)
        rings.append([out * np.cos(around), out * np.sin(around), 0 * around + np.sin(latitude)])
    return np.hstack(rings).T


def normal_stress(tensors, normals):
    return np.einsum("pi,sij,pj->sp", normals, plain.matrices(tensors), normals, optimize=True)


def exhaustive(stress, material, load, **analysis):
    """Each plane as a node of its own under uniaxial stress, which needs no search."""
    normals, analysis = every_degree(), {"stress": "abs-max-principal", **analysis}
    each = [normal_stress(node, normals) for node in stress.swapaxes(0, 1)]
    return np.array([assess(on, material, load, **analysis)["life"].min() for on in each])


def turned(stress, turn):
    return plain.components(turn @ plain.matrices(stress) @ turn.T)


def seeded(kind, seed, nodes=12):
    rng = np.random.default_rng(seed)
    if kind == "history":
        stress, load = rng.normal(0, 75, (14, nodes, 6)), plain.HISTORY
    else:
        stress, load = rng.normal(0, 42, (3, nodes, 6)), channels(plain.smooth_noise(rng, 3, 300))
    if kind == "surface":
        stress = turned(stress * [1.3, 1.3, 0, 1.3, 0, 0], Rotation.random(rng=rng).as_matrix())
    return stress, load


@pytest.mark.parametrize("material", [KNEE, HAIBACH], ids=["knee", "haibach"])
@pytest.mark.parametrize("kind", ["history", "channels", "surface"])
@pytest.mark.parametrize("rule", ["miner", "bjorheim"])
def test_within_two_percent_of_an_exhaustive_search(kind, material, rule):
    stress, load = seeded(kind, 1)
    life = assess(stress, material, load, stress="critical-plane", rules=rule)["life"]
    assert np.count_nonzero((life > 0) & (life < 1e20)) >= 5
    assert life == pytest.approx(exhaustive(stress, material, load, rules=rule), rel=0.02)


def test_twin_minima_a_few_degrees_apart():
    """Nodes at which a descent from the best coarse plane ends 3 to 10% too high. The search
    finds all but one, and that of a hotspot finds each."""
    stress = seeded("history", 7, 400)[0][:, [76, 122, 211, 331, 343]]
    for material in (KNEE, HAIBACH):
        life = assess(stress, material, stress="critical-plane")["life"]
        exact = exhaustive(stress, material, plain.HISTORY)
        assert np.count_nonzero(np.abs(life / exact - 1) > 0.01) <= 1
        assert life == pytest.approx(exact, rel=0.1)
        job = fepost.load_job({"material": material, "load": plain.HISTORY})
        found = Study.prepare(job, array=InMemory.of(stress)).assess(Execution(1), thorough=True)
        assert found.assessed["outcome"]["life"][:, 0].clip(max=1e20) == pytest.approx(
            exact, rel=0.01
        )


def test_a_preload_in_one_plane_does_not_hide_cycles_out_of_it():
    stress = np.random.default_rng(8).normal(0, 1, (8, 6, 6)) + np.array([300, 200, 0, 50, 0, 0])
    life = assess(stress, stress="critical-plane")["life"]
    assert life == pytest.approx(exhaustive(stress, plain.PLAIN, plain.HISTORY), rel=0.02)


@pytest.mark.parametrize("stress", ["critical-plane", "auto", "findley"])
@pytest.mark.parametrize("kind", ["history", "channels", "surface"])
def test_turning_the_model_changes_nothing(kind, stress):
    tensors, load = seeded(kind, 2, 30)
    turn = Rotation.random(random_state=5).as_matrix()
    first = assess(tensors, HAIBACH, load, stress=stress)
    second = assess(turned(tensors, turn), HAIBACH, load, stress=stress)
    jumps = stress == "findley"  # its life does so between planes, and one node may show it
    assert np.count_nonzero(np.abs(second["life"] / first["life"] - 1) > 0.02) <= jumps
    assert second["life"] == pytest.approx(first["life"], rel=0.05)
    for name in ("nonproportionality", "biaxiality"):
        assert second[name] == pytest.approx(first[name], abs=1e-6)


def test_the_normal_is_that_of_the_plane_with_that_life():
    stress, _ = seeded("history", 3)
    fields = assess(stress, stress="critical-plane")
    for node, normal in enumerate(fields["plane_normal"]):
        on_plane = normal_stress(stress[:, node], normal[None])[:, 0]
        assert fields["damage"][node] == pytest.approx(plain.miner(on_plane))


def test_reversed_shear_does_its_damage():
    fields = assess(plain.uniaxial([[100], [-100]], 3))
    assert (fields["max_amplitude"][0], fields["damage"][0]) == pytest.approx((100, 1e-6))
    assert np.abs(fields["plane_normal"][0]) == pytest.approx([0.5**0.5, 0.5**0.5, 0], abs=1e-3)


def test_steady_shear_invents_no_cycle():
    stress = plain.uniaxial([[0.01], [-0.01]]) + plain.uniaxial([[100], [100]], 3)
    assert assess(stress)["damage"] == pytest.approx([1e-26], rel=0.02, abs=0)
    for measure in ("abs-max-principal", "signed-von-mises", "signed-tresca"):
        with pytest.warns(fepost.FatigueWarning, match=f"{measure} is unsound at node 0"):
            fepost.assess(stress, plain.PLAIN, analysis={"stress": measure})


def test_auto_is_the_principal_stress_on_proportional_loading():
    rng = np.random.default_rng(4)
    states = turned(np.array([[100, 30, -20, 0, 0, 0.0]]), Rotation.random(rng=rng).as_matrix())
    signal = rng.normal(size=200)
    fields = assess(signal[:, None, None] * states)
    assert fields["damage"] == pytest.approx([plain.miner(100 * signal)])
    assert (fields["nonproportionality"][0], fields["biaxiality"][0]) == pytest.approx((0, 0.3))


def test_auto_is_the_critical_plane_where_directions_turn():
    stress, load = seeded("channels", 5)
    auto, plane = (assess(stress, HAIBACH, load, stress=s) for s in ("auto", "critical-plane"))
    assert (auto["nonproportionality"] > 0.2).all()
    np.testing.assert_array_equal(auto["life"], plane["life"])


def test_auto_sees_the_opposite_principal_stress():
    """From zero to (-100, 90): Goodman makes the smaller, tensile one the worse."""
    fields = assess([[[0] * 6], [[-100, 90, 0, 0, 0, 0]]], {**plain.PLAIN, "ultimate": 200})
    assert fields["max_amplitude"] == pytest.approx([45 / (1 - 45 / 200)])


@pytest.mark.parametrize("name", ["goodman", "gerber", "soderberg", "morrow", "swt", "fkm"])
@pytest.mark.parametrize("counted_once", [True, False])
def test_auto_takes_the_worst_principal_stress_under_every_correction(name, counted_once):
    rng = np.random.default_rng(6)
    principals, signal = rng.uniform(-1, 1, (3, 2000)), np.array([480, 440, 470, 400])
    material = {**plain.PLAIN, "ultimate": 500, "yield": 490, "strength_coefficient": 700}
    material |= {"mean_stress_sensitivity": 0.4, "mean_stress": name}
    states = np.vstack([principals, 0 * principals]).T
    stress, load = ([states], channels([signal]))
    if not counted_once:
        stress, load = signal[:, None, None] * states, plain.HISTORY
    each = [assess(np.outer(signal, values), material)["life"] for values in principals]
    assert assess(stress, material, load)["life"] == pytest.approx(np.min(each, axis=0))


@pytest.mark.parametrize("k", [0.0, 0.3])
def test_findley_has_its_closed_forms(k):
    """Reversed tension, reversed torsion, and tension from zero."""
    high = np.array([[100, 0, 0, 0, 0, 0], [0, 0, 0, 100, 0, 0], [200, 0, 0, 0, 0, 0]])
    fields = assess([high, high * [[-1], [-1], [0]]], stress="findley", findley_k=k)
    tension = (k + np.hypot(1, k)) / 2
    expected = np.array([tension, np.hypot(1, k), (2 * k + np.hypot(1, 2 * k)) / 2]) / tension
    assert fields["max_amplitude"] == pytest.approx(100 * expected, rel=1e-3)


def rare_and_frequent(seed, repeats):
    """Two events on states of their own: a few large cycles, and many small ones."""
    rng = np.random.default_rng(seed)
    signals = plain.smooth_noise(rng, 4, 1200) * np.array([[3.0], [3.0], [1.0], [1.0]])
    both = channels(signals)[0]["channels"]
    load = [
        {"type": "channels", "channels": both[:2]},
        {"type": "channels", "channels": both[2:], "repeats": repeats},
    ]
    return rng.normal(0, 20, (4, 10, 6)), load


def test_a_frequent_event_does_not_hide_a_rare_one():
    """This curve is so flat at the bottom that the frequent event may do nothing."""
    curve = {"kohout_vechet": {"a": 16651.6, "b": -0.351, "B": 7214, "C": 960478}}
    material, (stress, load) = {"ultimate": 900, "sn": curve}, rare_and_frequent(0, 100_000)
    life = assess(stress, material, load, stress="critical-plane")["life"]
    assert life == pytest.approx(exhaustive(stress, material, load), rel=0.02)


def test_the_largest_amplitude_may_be_that_of_an_event_that_does_next_to_nothing():
    stress, load = rare_and_frequent(1, 10**8)
    fields = assess(stress, plain.PLAIN, load, stress="critical-plane")
    for node, normal in enumerate(fields["plane_normal"]):
        alone = assess(normal_stress(stress[:, node], normal[None]), plain.PLAIN, load)
        assert fields["max_amplitude"][node] == pytest.approx(alone["max_amplitude"][0], rel=0.01)


def test_a_rule_that_weighs_by_the_largest_cycle_gets_its_own_plane():
    stress, load = rare_and_frequent(2, 50)
    life = assess(stress, HAIBACH, load, stress="critical-plane", rules="corten-dolan")["life"]
    assert life == pytest.approx(exhaustive(stress, HAIBACH, load, rules="corten-dolan"), rel=0.02)


@pytest.mark.parametrize("stress", ["critical-plane", "findley"])
@pytest.mark.parametrize("samples", [20, 2000])
def test_a_node_without_stress_has_no_amplitude(stress, samples):
    load = channels(plain.smooth_noise(np.random.default_rng(0), 2, samples))
    fields = assess(np.zeros((2, 1, 6)), plain.PLAIN, load, stress=stress)
    assert (fields["max_amplitude"][0], fields["damage"][0]) == (0, 0)
    assert np.linalg.norm(fields["plane_normal"][0]) == pytest.approx(1)
