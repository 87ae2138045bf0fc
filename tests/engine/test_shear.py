"""The ductile shear criterion beside `auto`, and Matake's."""

import warnings

import numpy as np
import plain
import pytest
from plain import assess, channels

import fepost

STEEL = {**plain.PLAIN, "torsion_ratio": 0.6}
K = 0.2 / 0.96**0.5  # u / sqrt(1 - u^2) with u = 2 * 0.6 - 1
UNIAXIAL = (K + np.hypot(1, K)) / 2
PHASE = np.linspace(0, 2 * np.pi, 360, endpoint=False)
TENSION_AND_TORSION = np.eye(6)[[0, 3], None]


@pytest.mark.parametrize("ratio", [0.5, 0.6, 0.8, 0.999, 1.0, 1.3])
def test_reversed_torsion_has_its_own_strength(ratio):
    fields = assess(plain.uniaxial([[100], [-100]], 3), {**STEEL, "torsion_ratio": ratio})
    assert fields["max_amplitude"] == pytest.approx([100 / min(ratio, 1)], rel=2e-4)


@pytest.mark.parametrize("name", ["goodman", "morrow", "swt", "fkm"])
def test_uniaxial_results_do_not_change(name):
    signal = np.random.default_rng(0).normal(0, 60, (200, 1)) + np.array([-150, 0, 150])
    material = {**plain.PLAIN, "ultimate": 900, "strength_coefficient": 1200}
    material |= {"mean_stress": name, "mean_stress_sensitivity": 0.3}
    ductile = assess(signal, {**material, "torsion_ratio": 0.6})
    np.testing.assert_array_equal(ductile["life"], assess(signal, material)["life"])


def test_out_of_phase_the_amplitudes_add():
    """With half as much shear as tension, every plane through the surface's normal has that shear,
    and the cross-section has all the tension too."""
    load = channels([200 * np.sin(PHASE), 100 * np.cos(PHASE)])
    amplitude = assess(TENSION_AND_TORSION, STEEL, load)["max_amplitude"]
    assert amplitude == pytest.approx([(100 + K * 200) / UNIAXIAL], rel=1e-3)


@pytest.mark.parametrize("samples", [150, 3000])
@pytest.mark.parametrize("rule", ["miner", "bjorheim", "peng", "kwofie-rahbar"])
def test_a_random_torsion_is_the_tension_of_the_same_strength(samples, rule):
    signal = 25 * plain.smooth_noise(np.random.default_rng(1), 1, samples)
    sn = {"amplitude": 60, "cycles": 1e8, "slope": 5, "below_knee": "haibach"}
    material = {"sn": sn, "ultimate": 600, "mean_stress": "none"}
    keys = {"rules": rule, "target_life": 1e5}
    twisted = assess(
        TENSION_AND_TORSION[1:], {**material, "torsion_ratio": 0.6}, channels(signal), **keys
    )
    pulled = assess([1 / 0.6], material, channels(signal), **keys)
    for name in ("life", "load_factor"):
        assert twisted[name] == pytest.approx(pulled[name], rel=5e-3)


def shear_damage(tau, sigma):
    """A second implementation: the history starts and ends at its highest peak, and each loop is
    followed sample by sample until it closes."""
    tau, sigma = (np.roll(each, -tau.argmax())[[*range(len(tau)), 0]] for each in (tau, sigma))
    place, damage = {value: i for i, value in enumerate(tau[:-1])}, 0.0
    for first, second, _ in plain.four_point(tau):
        start, end = place[first], place[second]
        if max(first, second) == tau[0]:
            seen = sigma
        else:
            while (tau[end] - first) * (second - first) > 0:
                end += 1
            share = (first - tau[end - 1]) / (tau[end] - tau[end - 1])
            seen = [*sigma[start:end], sigma[end - 1] + share * (sigma[end] - sigma[end - 1])]
        damage += ((abs(first - second) + K * np.ptp(seen)) / 2 / UNIAXIAL / 100) ** 5 / 1e6
    return damage


@pytest.mark.parametrize(("samples", "width"), [(400, 5), (5000, 5), (5000, 90)])
def test_variable_amplitude_against_a_second_implementation(samples, width):
    rng = np.random.default_rng(2)
    stress = np.array([[30, 0, 0, 0, 0, 0], [0, 0, 0, 40, 0, 0], [0, 10, 0, 0, 0, 15.0]])[:, None]
    signals = plain.smooth_noise(rng, 3, samples, width)
    job = {"results": {"order": "xx yy zz xy yz xz"}, "material": STEEL, "load": channels(signals)}
    found = fepost.explain(
        job, 0, meshes=plain.with_stress(plain.box(1, 1, 1), stress.repeat(8, 1))
    )
    assert found.stress.startswith("shear")
    normal = np.array(found.normal)
    sigma = plain.matrices(signals.T @ stress[:, 0]) @ normal @ normal
    assert 1 / found.life == pytest.approx(shear_damage(found.history["stress"], sigma), rel=2e-3)


def _swing(step, signal, **keys):
    return {"type": "channels", "channels": [{"step": step, "signal": signal}], **keys}


@pytest.mark.parametrize("repeats", [1, 2, 2.5, 100])
@pytest.mark.parametrize("samples", [5, 2001], ids=["short", "long"])
def test_the_loop_that_a_repeated_event_leaves_open_takes_in_the_other_events(repeats, samples):
    """The torsion's last loop stays open through the bending."""
    wave = np.sin(np.linspace(0, 2 * np.pi, samples))
    load = [_swing(1, 140 * wave), _swing(2, 84 * wave, repeats=repeats)]
    material = {"sn": {"amplitude": 150, "cycles": 1e6, "slope": 5}, "torsion_ratio": 0.6}
    factor = assess(TENSION_AND_TORSION, material, load, target_life=np.inf)["load_factor"]
    assert factor == pytest.approx([150 * UNIAXIAL / (84 + K * 140)], rel=5e-3)


def test_findley_takes_no_other_events_stress_into_the_repeats_of_one():
    """Of a million loops of torsion, only the last stays open through the pull."""
    twist = _swing(2, [0, 80, -80, 0], repeats=10**6)
    pulled, alone = (
        assess(TENSION_AND_TORSION, plain.PLAIN, load, stress="findley")["life"]
        for load in ([_swing(1, [0, 200, 0]), twist], [twist])
    )
    assert pulled == pytest.approx(alone, rel=0.01)


@pytest.mark.parametrize("residue", ["repeat", "half"])
@pytest.mark.parametrize("samples", [12, 600])
def test_repeats_of_shear_are_their_events_written_out(samples, residue):
    rng = np.random.default_rng(samples)
    stress = rng.normal(0, 30, (6, 12, 6))
    events = [channels(plain.smooth_noise(rng, 2, samples))[0] for _ in range(3)]
    for number, event in enumerate(events):
        for channel in event["channels"]:
            channel["step"] += 2 * number
    repeated = [event | {"repeats": n} for event, n in zip(events, (2, 1, 4), strict=True)]
    written = [events[k] for k in (0, 0, 1, 2, 2, 2, 2)]
    one, other = (assess(stress, STEEL, load, residue=residue) for load in (repeated, written))
    assert np.median(one["life"] / other["life"]) == pytest.approx(1, abs=0.005)
    assert one["life"] == pytest.approx(other["life"], rel=0.1)  # the search's dips


def test_matake_by_hand():
    """k = 2 * 0.6 - 1. Under 200 of tension and 100 of torsion in phase, the planes of greatest
    shear have 141.42 of it and 100 of normal stress: (141.42 + 0.2 * 100) / 0.6."""
    high = np.array([[100, 0, 0, 0, 0, 0], [0, 0, 0, 100, 0, 0], [200, 0, 0, 100, 0, 0.0]])
    fields = assess([high, -high], STEEL, stress="matake")
    assert fields["max_amplitude"] == pytest.approx([100, 100 / 0.6, 269.04], rel=2e-3)


def test_matake_takes_the_worse_of_the_two_planes_of_greatest_shear():
    steady = np.array([[0, 150, 0, 0, 0, 0], [150, 0, 0, 0, 0, 0.0]])
    twist = plain.uniaxial([[100], [-100]], 3)
    fields = assess(steady + twist, STEEL, stress="matake")
    assert fields["max_amplitude"] == pytest.approx([(100 + 0.2 * 150) / 0.6] * 2, rel=2e-3)


LIMITED = {"sn": {"amplitude": 150, "cycles": 1e6, "slope": 5, "below_knee": "infinite"}}
LIMITED |= {"torsion_ratio": 0.6}


def _pull_and_twist(pull, twist, twists, samples=5):
    wave = np.sin(np.linspace(0, 2 * np.pi, samples))
    return [_swing(1, pull, repeats=100), _swing(2, twist * wave, repeats=twists)]


@pytest.mark.parametrize("samples", [5, 2001], ids=["short", "long"])
@pytest.mark.parametrize("twists", [1e5, 1e9])
@pytest.mark.parametrize("amplitude", [170, 260])
def test_harmless_cycles_do_not_choose_matakes_plane(amplitude, twists, samples):
    """The pull's shear of 130 is over the limit in torsion, and that of 85 the largest under it."""
    load = _pull_and_twist([0, amplitude, -amplitude, 0], 60, twists, samples)
    life = assess(TENSION_AND_TORSION, LIMITED, load, stress="matake")["life"]
    assert life == pytest.approx([1e4 * (150 / amplitude) ** 5], rel=0.02)


@pytest.mark.parametrize("stress", ["critical-plane", "auto", "findley"])
def test_harmless_cycles_do_not_outweigh_few_that_do_damage(stress):
    """Each stress has its own axis. The one on z is under the limit but for a single cycle."""
    tensors = np.eye(6)[[0, 2], None]
    load = [
        _swing(1, [0, 160, -160, 0], repeats=100),
        _swing(2, [0, 100, -100, 0], repeats=1e9),
        _swing(2, [0, 170, -170, 0]),
    ]
    material = LIMITED | {"torsion_ratio": 1.0}
    with_, without = (assess(tensors, material, own, stress=stress) for own in (load, load[::2]))
    assert with_["life"] == pytest.approx(without["life"], rel=0.05)


@pytest.mark.parametrize(("twist", "doubted"), [(0, False), (40, False), (95, True)])
def test_a_plane_that_hides_damage_from_matake_is_doubted(twist, doubted):
    """The pull's shear is 60, and its peak of 560 MPa makes that cycle do damage."""
    pulls = {"step": 1, "max": 560, "min": 320, "cycles": 100}
    stress = np.eye(6)[[0, 4], None]
    blocks = [pulls, *[{"step": 2, "amplitude": twist, "cycles": 1}] * bool(twist)]
    load = [{"type": "blocks", "blocks": blocks}]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fepost.assess(stress, LIMITED, load, analysis={"stress": "matake"})
    assert ("shear-plane" in {getattr(each.message, "check", "") for each in caught}) == doubted


def test_matake_needs_the_ratio():
    with pytest.raises(fepost.InputError, match="needs `torsion_ratio`"):
        assess([0, 100], stress="matake")


def test_the_asme_ellipse_by_hand():
    """80 / sqrt(1 - (240 / 400)^2) = 100. Compression earns no credit, and yielding fails."""
    material = {**plain.PLAIN, "yield": 400, "mean_stress": "asme-ellipse"}
    fields = assess(np.array([240, -240, 400]) + np.array([[80], [-80]]), material)
    assert fields["max_amplitude"][:2] == pytest.approx([100, 80])
    assert fields["status"].tolist() == [0, 0, 2]


@pytest.mark.parametrize("name", ["swt", "fkm", "morrow"])
@pytest.mark.parametrize("signal", [[0.5, -1.5], [-0.2, -2.2]])
def test_life_has_no_jump_beside_a_uniaxial_stress_with_a_compressive_mean(name, signal):
    """A lateral stress of 1% is noise of the mesh. On a slope of 5 it may change life by 10%."""
    lateral = np.array([0, 1e-4, 0.01, *np.arange(0.02, 0.4, 0.005)])
    stress = np.zeros((1, len(lateral), 6))
    stress[0, :, 0], stress[0, :, 1] = 100, -100 * lateral
    material = {**STEEL, "mean_stress": name, "mean_stress_sensitivity": 0.4}
    found = assess(stress, material | {"strength_coefficient": 700}, channels([signal]))
    alone = assess(stress[:, :1, 0], material | {"strength_coefficient": 700}, channels([signal]))
    assert found["damage"][:3] == pytest.approx([alone["damage"][0]] * 3, rel=0.1, abs=1e-9)
    life = np.log10(np.minimum(found["life"][2:], 1e9))  # a longer one is of no interest
    assert np.abs(np.diff(life)).max() < 0.25  # for each half per cent
