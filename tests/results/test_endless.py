"""Jobs that go by the least load factor: an endless life, a required factor, and no damage."""

import json
import tomllib

import numpy as np
import parts
import plain
import pytest

import fepost
from fepost.engine import runner
from fepost.explanation.figures import explanation_figures
from fepost.results.verdict import verdict_lines

ENDLESS = {"target_life": np.inf}
RESULTS = {"order": parts.ORDER}
GOODMAN = parts.MATERIAL | {"mean_stress": "goodman"}


def block(**keys):
    return [{"type": "blocks", "blocks": [{"cycles": 1, **keys}]}]


def two_spots(scale):
    """The greater is 300 MPa times `scale`."""
    return parts.stressed(mesh := parts.two_spots(), scale * mesh["S"][:, 0])


@pytest.mark.parametrize("rule", ["miner", "bjorheim", "manson-halford"])
@pytest.mark.parametrize(
    ("amplitude", "mean", "factor"),
    [(50, 100, 1 / (50 / 100 + 100 / 500)), (200, 0, 0.5), (1, -249, 2)],  # the last is crushed
)
def test_the_factor_is_that_of_the_haigh_diagram(rule, amplitude, mean, factor):
    load = block(amplitude=amplitude, mean=mean)
    result = fepost.run({"material": GOODMAN, "load": load, "analysis": ENDLESS | {"rules": rule}})
    assert result["load_factor"][0] == pytest.approx(factor, rel=2e-4)
    assert result.summary["verdict"]["required_life_met"] == (factor > 1)


def test_a_held_preload_moves_straight_up_the_diagram():
    load = plain.channels([[-1, 1, -1]])
    load[0]["channels"].append({"step": 2})
    job = {"results": RESULTS, "material": GOODMAN, "load": load}
    job["analysis"] = ENDLESS | {"hold_preload": True}
    meshes = plain.with_stress(plain.box(1, 1, 1), plain.uniaxial([[40] * 8, [200] * 8]))
    assert fepost.run(job, meshes=meshes)["load_factor"] == pytest.approx(60 / 40, rel=2e-4)
    found = fepost.explain(job, 0, meshes=meshes)
    assert (found.limit.amplitude, found.limit.mean) == pytest.approx((60, 200), rel=1e-3)
    line = explanation_figures(found)["haigh"].axes[0].lines[0]
    assert np.interp([-50, 0, 200], *line.get_data()) == pytest.approx([100, 100, 60], rel=3e-3)


@pytest.mark.parametrize(("required", "state"), [(1.5, "met"), (1.7, "failed")])
def test_the_required_factor_decides(required, state, tmp_path):
    analysis = ENDLESS | {"required_factor": required}
    result = parts.run(two_spots(0.2), tmp_path, material=GOODMAN, analysis=analysis)
    assert [spot.load_factor for spot in result.hotspots] == pytest.approx([1 / 0.6, 2.5], 1e-3)
    assert result.hotspots[0].position == (30, 10, 0) and result.hotspots[0].mesh
    verdict = json.loads((tmp_path / "summary.json").read_text("utf-8"))["verdict"]
    assert (verdict["state"], verdict["required_life_met"]) == (state, state == "met")
    assert verdict["node"] == verdict["least_load_factor_node"] == result.hotspots[0].node
    job = fepost.load_job(fepost.load_result(tmp_path).summary["job"])
    assert job.analysis.target_life == np.inf
    assert f"1.667 at node {verdict['node']}" in next(verdict_lines(result.summary, job))


def test_a_required_factor_on_a_finite_life():
    analysis = {"target_life": 1e6 / 32, "required_factor": 1.5}
    verdict = parts.run(two_spots(0.5), analysis=analysis).summary["verdict"]
    assert verdict["least_load_factor"] == pytest.approx(200 / 150, rel=1e-3)
    assert verdict["state"] == "failed" and verdict["shortest_life"] > 1e6 / 32


@pytest.mark.parametrize("tables", [{}, {"past": block(step=1, amplitude=0.5)}])
def test_without_damage_the_weaker_material_is_found_under_a_lower_stress(tables):
    weak = GOODMAN | {"sn": GOODMAN["sn"] | {"amplitude": 50}}
    region = [{"box": [[0, 0, 6], [20, 20, 12]], "material": weak}]
    result = parts.run(two_spots(0.2), material=GOODMAN, region=region, **tables)
    assert result.summary["verdict"]["ranked_by"] == "load_factor"
    assert result.hotspots[0].position == (10, 10, 12)
    assert result.hotspots[0].load_factor == pytest.approx(50 / 40, rel=1e-3)
    higher = result.summary["second_opinions"][-1]
    assert higher["load_factor"] == pytest.approx(50 / 44, rel=1e-3)


def test_a_default_that_decides_the_factor_warns():
    job = {"material": parts.MATERIAL, "load": block(amplitude=40, mean=100)}
    result = fepost.run(job | {"analysis": ENDLESS | {"required_factor": 1.5}})
    (warning,) = result.warnings  # Goodman's factor is 1.667, and the root of 140 times 40 is 74.8
    assert "swt, the load factor would be only 1.336, which fails" in warning


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"material": plain.PLAIN}, "no fatigue limit.*Give `target_life` in duty cycles"),
        ({"past": block(amplitude=1)}, r"\[\[past\]\] as \[\[load\]\]"),
        ({"load": {"type": "psd", "psd": [[1, 1], [9, 1]], "seconds": 1}}, "no largest cycle"),
        ({"analysis": {"required_factor": 1.5}}, "write target_life = inf"),
        ({"analysis": {"target_life": -np.inf}}, "target_life"),
    ],
)
def test_refusals(tables, words):
    job = {"material": GOODMAN, "load": block(amplitude=1), "analysis": ENDLESS}
    with pytest.raises(fepost.InputError, match=words):
        fepost.load_job(job | tables)


@pytest.mark.parametrize("held", [False, True])
def test_a_screened_job_against_every_plane(held, monkeypatch):
    monkeypatch.setattr(runner, "_LARGE", 1e6)
    mesh, rng = plain.box(14, 9, 9), np.random.default_rng(0)
    signals = plain.smooth_noise(rng, 3, 1200)
    stress = np.zeros((4, mesh.n_points, 6))
    stress[..., [0, 1, 3]] = 12 * np.sin(mesh.points @ rng.normal(0, 0.2, (4, 3, 3)) + 1)
    stress *= (0.25 + np.exp(-np.linalg.norm(mesh.points, axis=1) / 4))[:, None]
    stress[3] *= 8
    load = plain.channels(signals, repeats=1000)
    load[0]["channels"].append({"step": 4})
    job = {"results": RESULTS, "material": GOODMAN, "load": load}
    job["analysis"] = ENDLESS | {"hold_preload": held}
    result = fepost.run(job, meshes=plain.with_stress(mesh, stress))

    # Under Goodman's correction the widest cycle of a plane is its worst.
    angles = np.radians(np.arange(0, 180, 1.5))
    normal = stress[..., [0, 1, 3]] @ [np.cos(angles) ** 2, np.sin(angles) ** 2, np.sin(2 * angles)]
    exact = np.empty(mesh.n_points)
    for node in range(mesh.n_points):
        swings, steady = signals.T @ normal[:3, node], normal[3, node]
        amplitude, mean = np.ptp(swings, axis=0) / 200, (swings.max(0) + swings.min(0)) / 1000
        if held:
            room = np.maximum(amplitude, (amplitude + mean) / (1 - steady / 500))
        else:
            room = amplitude + np.maximum(mean + steady / 500, 0)
        exact[node] = 1 / room.max()
    ratio, estimated = result["load_factor"] / exact, result["estimated"] == 1
    assert estimated.any() and exact[estimated].min() > 1.1 * exact.min()
    assert result.hotspots[0].load_factor == pytest.approx(exact.min(), rel=1e-3)
    np.testing.assert_allclose(ratio[[spot.index for spot in result.hotspots]], 1, atol=2e-3)
    np.testing.assert_allclose(ratio[~estimated], 1, atol=0.05)
    assert np.percentile(abs(ratio[~estimated] - 1), 95) < 0.005
    np.testing.assert_allclose(ratio[estimated], 1, atol=0.15)


def test_the_arm_fails_in_its_weak_region(external, monkeypatch):
    monkeypatch.chdir(external / "faults" / "arm")
    job = tomllib.loads((external / "faults" / "arm" / "infinite-life.toml").read_text("utf-8"))
    verdict = fepost.run(job | {"analysis": ENDLESS | {"required_factor": 1.5}}).summary["verdict"]
    assert (verdict["state"], verdict["node"]) == ("failed", 265)
    assert verdict["least_load_factor"] == pytest.approx(1.143, abs=5e-4)
