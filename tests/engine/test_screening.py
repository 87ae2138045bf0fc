"""Large jobs: lives estimated from a condensed duty cycle, and counted where they matter."""

import numpy as np
import plain
import pytest
from plain import channels
from tracker import table

import fepost
from fepost.engine import runner
from fepost.engine.runner import Execution
from fepost.engine.search import climber
from fepost.engine.search.estimate import Estimator
from fepost.study import Study

HAIBACH = {"amplitude": 150, "cycles": 2e6, "slope": 5, "below_knee": "haibach"}
STEEL = {"ultimate": 900, "sn": HAIBACH, "mean_stress": "goodman"}
MESH = plain.box(14, 9, 9)
RNG = np.random.default_rng(0)
SIGNALS = plain.smooth_noise(RNG, 4, 1200)
# Plane stress that falls off from one corner, so that every plane that matters is normal to z.
STRESS = np.zeros((5, MESH.n_points, 6))
STRESS[..., [0, 1, 3]] = 36 * np.sin(MESH.points @ RNG.normal(0, 0.2, (5, 3, 3)) + 1)
STRESS *= (0.25 + np.exp(-np.linalg.norm(MESH.points, axis=1) / 4))[:, None]
ANGLES = np.radians(np.arange(0, 180, 4))
ON_PLANES = np.array([np.cos(ANGLES) ** 2, np.sin(ANGLES) ** 2, np.sin(2 * ANGLES)])


def event(signals, **keys):
    (made,) = channels(signals, **keys)
    made["channels"].append({"step": 5})
    return made


LOAD = [event(0.7 * SIGNALS[:, :800], repeats=20), event(SIGNALS[::-1, 800:])]


@pytest.fixture(autouse=True)
def _this_mesh_is_large(monkeypatch):
    monkeypatch.setattr(runner, "_LARGE", 1e6)


def job_of(material=STEEL, load=LOAD, past=(), **analysis):
    tables = {"material": material, "load": load, "past": [*past], "analysis": analysis}
    return {"results": {"order": "xx yy zz xy yz xz"}, **tables}


def run(job, stress=STRESS, **keys):
    return fepost.run(job, meshes=plain.with_stress(MESH, stress), **keys)


def on_every_plane(job, nodes, stress=STRESS):
    """Each plane as a node of its own under uniaxial stress, which needs no search."""
    normal = (stress[:, nodes][..., [0, 1, 3]] @ ON_PLANES).reshape(len(stress), -1)
    keys = job["analysis"] | {"stress": "abs-max-principal"}
    fields = plain.assess(normal, job["material"], job["load"], job["past"], **keys)
    wanted = [name for name in ("life", "load_factor") if name in fields]
    return {name: fields[name].reshape(len(nodes), -1).min(axis=1) for name in wanted}


JOBS = {
    "miner": job_of(),
    "a limit": job_of(STEEL | {"sn": HAIBACH | {"amplitude": 70, "below_knee": "infinite"}}),
    "swt and a past": job_of(STEEL | {"mean_stress": "swt"}, past=[event(SIGNALS, repeats=30)]),
    "bjorheim": job_of(rules="bjorheim"),
    "corten-dolan": job_of(rules="corten-dolan"),
    "dsm and a past": job_of(rules="dsm", past=[event(SIGNALS, repeats=30)]),
    "a short signal": job_of(load=[event(3 * SIGNALS[:, :24])]),
    "peng": job_of(rules="peng"),
    "strain-life": job_of(table()),
    "a held preload": job_of(target_life=1e4, hold_preload=True),
    "a far target": job_of(target_life=30, hold_preload=True),
}


@pytest.mark.parametrize("name", JOBS)
def test_what_matters_is_counted_and_the_rest_is_close(name):
    result = run(JOBS[name])
    life, estimated = result["life"], result["estimated"] == 1
    nodes = np.unique(np.r_[np.argsort(life)[:25], np.arange(0, len(life), 20)])
    exact = on_every_plane(JOBS[name], nodes)
    ratio, finite = life[nodes] / exact["life"], exact["life"] < 1e15
    matters = exact["life"] <= 10 * exact["life"].min()
    assert estimated[nodes][finite].sum() >= (3 if name == "a limit" else 20)
    assert not estimated[nodes][matters].any()
    assert life.min() == pytest.approx(exact["life"].min(), rel=0.02)
    assert ratio[matters] == pytest.approx(1, abs=0.05)
    assert (np.abs(np.log2(ratio[finite])) < 1).mean() >= (0.8 if name == "a limit" else 0.95)
    if "load_factor" in exact:
        ratio = result["load_factor"][nodes] / exact["load_factor"]
        assert ratio[~estimated[nodes]] == pytest.approx(1, abs=0.01)
        assert ratio == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("stress", ["auto", "findley", "matake"])
def test_shear_is_estimated_as_it_is_counted(stress):
    material = {"ultimate": 900, "sn": HAIBACH, "torsion_ratio": 0.6}
    screened, counted = (run(job_of(material, stress=stress, screening=s)) for s in (True, False))
    assert "estimated" not in counted.mesh.point_data
    assert counted.summary["screening"] is None
    assert screened["life"].min() == counted["life"].min()
    assert not screened["estimated"][counted["life"] < 10 * counted["life"].min()].any()
    assert (np.abs(np.log2(screened["life"] / counted["life"])) < 1).mean() > 0.95


def test_a_channel_that_loads_one_node_in_one_rare_event_is_seen():
    stress = np.concatenate([STRESS, np.zeros((1, *STRESS.shape[1:]))])
    stress[5, 1234, 3] = 400
    knock = {"type": "channels", "channels": [{"step": 6, "signal": [0, 1, -1, 1, -1, 0]}]}
    job = job_of(load=[*LOAD, knock | {"repeats": 100}])
    result = run(job, stress)
    assert result.hotspots[0].index == 1234
    exact = on_every_plane(job, np.array([1234]), stress)["life"][0]
    assert result.hotspots[0].life == pytest.approx(exact, rel=0.03)


def test_a_peak_that_breaks_a_node_that_hardly_fatigues_is_seen():
    stress = STRESS.copy()
    stress[4, 1400] = [-880, 0, 0, 0, 0, 0]
    stress[:4, 1400] = [6, 0, 0, 0, 0, 0]
    assert run(job_of(), stress)["status"][1400] == 2


def test_a_poor_estimate_has_more_counted_and_is_doubted(monkeypatch):
    sound, outcomes = run(job_of()), Estimator.outcomes

    def too_long(self, sites, frames):
        found, warier = outcomes(self, sites, frames)
        error = 1e4 ** (sites.states[:, 0, :1] * 1000 % 1)
        found["life"] *= error
        found["miner_life"] *= error
        return found, warier * error[:, 0]

    monkeypatch.setattr(Estimator, "outcomes", too_long)
    poor = run(job_of())
    assert poor.summary["screening"]["counted"] > sound.summary["screening"]["counted"]
    assert not poor["estimated"][sound["life"] < 10 * sound["life"].min()].any()
    states = [{c["id"]: c["state"] for c in each.summary["checks"]} for each in (sound, poor)]
    assert [each["screening"] for each in states] == ["passed", "doubt"]


def test_a_site_is_searched_afresh_where_its_count_belies_the_estimate(monkeypatch):
    """Two events stress x and y in turn, so the cycles on y tell nothing of the worse x."""

    def misled(self, sites, most):
        frames = np.tile([0.0, 1, 0, 1, 0, 0], (len(sites), 1, 1))
        return frames, np.zeros((len(sites), 1))

    monkeypatch.setattr(Estimator, "rivals", misled)
    stress = np.zeros((2, MESH.n_points, 6))
    stress[0, :, 0], stress[1, :, 1] = 300, 150
    swing = np.tile([1.0, -1.0], 400)
    load = [{"type": "channels", "channels": [{"step": s, "signal": swing}]} for s in (1, 2)]
    assert plain.assess(stress, STEEL, load)["life"] == pytest.approx(62_500 / 400, rel=0.01)


@pytest.mark.parametrize(
    "material", [STEEL, STEEL | {"torsion_ratio": 0.6}], ids=["normal", "shear"]
)
def test_mixing_the_states_gives_the_cycles_that_their_samples_do(material, monkeypatch):
    job = job_of(material, past=[event(SIGNALS[:, :300], repeats=30)], target_life=1e4)
    mixed = run(job)
    monkeypatch.setattr(climber, "_MOST_MIXED", 0)
    sampled = run(job)
    assert mixed["estimated"].any()
    for name in ("life", "load_factor"):
        assert np.isclose(mixed[name], sampled[name], rtol=1e-3).mean() > 0.99


def test_the_required_life_and_each_material_have_their_own_share():
    result = run(job_of(service_repeats=1e8))
    assert 0 < result["estimated"].sum() < run(job_of())["estimated"].sum()
    assert result["life"][result["estimated"] == 1].min() > 1e9
    strong = STEEL | {"sn": HAIBACH | {"amplitude": 400}}
    result = run(job_of() | {"region": [{"box": [[0, 0, 0], [14, 9, 0]], "material": strong}]})
    own = result["region"] == 1
    assert not result["estimated"][own][result["life"][own] < 10 * result["life"][own].min()].any()


def test_threads_chunks_and_dask_change_nothing():
    from distributed import Client

    job = job_of(STEEL | {"torsion_ratio": 0.6}, rules=["miner", "peng"], target_life=1e4)
    study = Study.prepare(fepost.load_job(job), plain.with_stress(MESH, STRESS))
    whole = study.run(Execution(1, chunk_nodes=5000)).mesh.point_data
    with Client(processes=False, n_workers=1, dashboard_address=None, protocol="inproc") as client:
        for execution in (Execution(3, chunk_nodes=97), Execution(client=client, chunk_nodes=400)):
            other = study.run(execution).mesh.point_data
            for name in whole:
                np.testing.assert_array_equal(whole[name], other[name], err_msg=name)
    assert whole["estimated"].any()


def test_the_summary_the_report_and_explain_agree_with_the_field(tmp_path):
    job, meshes = job_of(), plain.with_stress(MESH, STRESS)
    result = fepost.run(job, tmp_path / "out", meshes=meshes)
    told, estimated = result.summary["screening"], result["estimated"] == 1
    assert (told["estimated"], told["counted"]) == (estimated.sum(), (~estimated).sum())
    assert told["shortest_estimated_life"] == result["life"][estimated].min()
    assert f"The other {told['estimated']:,}" in (tmp_path / "out/report.html").read_text("utf-8")
    for spot in result.hotspots[:3]:
        assert not estimated[spot.index]
        assert fepost.explain(job, spot.node, meshes=meshes).life == spot.life


def test_assess_counts_every_node_unless_it_is_asked():
    assert "estimated" not in plain.assess(STRESS, STEEL, LOAD)
    assert plain.assess(STRESS, STEEL, LOAD, screening=True)["estimated"].any()


@pytest.mark.parametrize("screening", [True, False, None], ids=["screened", "counted", "small"])
def test_a_past_that_uses_up_a_plane_on_which_the_duty_cycle_does_little(screening):
    """The past is one reversed tension, each spot's in another direction, with a known damage."""
    rng, spots = np.random.default_rng(5), np.arange(700, 1500, 20)
    directions = rng.normal(size=(len(spots), 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    damage, stress = np.linspace(1.01, 1.4, len(spots)), np.concatenate([STRESS, 0 * STRESS[:1]])
    tensors = plain.components(directions[:, :, None] * directions[:, None])
    stress[5, spots], stress[4] = 300 * damage[:, None] ** 0.2 * tensors, 0.0
    swing = {"step": 6, "signal": np.tile([1.0, -1.0], 100)}
    past = [{"type": "channels", "channels": [swing], "repeats": 625}]  # N is 62,500 at 300 MPa
    if screening is None:
        life = plain.assess(stress[:, spots], STEEL, LOAD, past)["life"]
    else:
        life = run(job_of(past=past, screening=screening), stress)["life"][spots]
    assert not life.any()
