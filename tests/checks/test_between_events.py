"""Slips that show between one event and the next, or in the deck. N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
import pytest
from doubting import FX, FY, STEEL, doubts, event_maker, write_frd
from fields_at_notches import kirsch, step
from plain import box, smooth_noise, uniaxial, with_stress

import fepost
from fepost.checks.model import kinds_of
from fepost.results.wording import number

GOODMAN = STEEL | {"ultimate": 800, "mean_stress": "goodman"}
PRELOAD = {"step": 3}


@pytest.fixture
def event(tmp_path):
    return event_maker(tmp_path)


def blocks(*rows, **keys):
    return {"type": "blocks", "blocks": [{"cycles": 1} | row for row in rows], **keys}


@pytest.mark.parametrize(
    "bare",
    [
        blocks({"step": 1, "amplitude": 100}),
        blocks({"steps": [4, 5]}),
        {"type": "history", "steps": [4, 5]},
        {"type": "channels", "channels": [{"step": 1, "signal": [100, -100]}]},
    ],
)
def test_an_event_of_any_type_lacks_the_preload(event, bare):
    """About 400 MPa, Goodman doubles ±100 MPa: 1e6 / 32 cycles, in 1,000 a duty cycle."""
    load = [event(FX, FY, PRELOAD, sizes=(5, 5, 0)), bare | {"repeats": 1000}]
    found = doubts(load, [1, 1, 400, 100, -100], 100, material=GOODMAN)
    assert "31.25 duty" in found["shared-preload"]


def test_solved_steps_may_hold_the_preload_already(event):
    load = [event(FX, FY, PRELOAD, sizes=(5, 5, 0)), blocks({"steps": [4, 5]}, repeats=1000)]
    assert not doubts(load, [1, 1, 400, 500, 300], 20, material=GOODMAN)


@pytest.mark.parametrize(
    ("step", "own", "doubted"), [(400, 1, True), (400, 10, False), (4, 900, False)]
)
def test_an_events_scale_shrinks_its_preload(event, step, own, doubted):
    """The last is a preload in the signals' unit, which would be 3,600 MPa without the scale."""
    load = [event(FX, FY, PRELOAD | {"scale": own}, sizes=(500, 500, 0), scale=0.1)]
    found = doubts(load, [1, 1, step], 1e5 if doubted else 2e4, material=GOODMAN)
    assert "31,250" in found["preload-scale"] if doubted else not found


@pytest.mark.parametrize("left_out", [[], [FX | {"scale": 0}]])
def test_an_event_leaves_a_column_that_another_uses(event, left_out):
    """With it, the cycles are ±100 and ±200 MPa: 1e6 / 33 duty cycles."""
    load = [event(FX, FY), event(FY, *left_out, sizes=(100, 100, 0))]
    found = doubts(load, [1, 1])
    assert not found if left_out else "30,303" in found["unused"]


@pytest.mark.parametrize(("last", "doubted"), [("Fz", True), ("Fx rear", False), ("Pedal", False)])
def test_a_spare_column_goes_with_a_spare_step_only_if_it_continues_the_others(
    event, last, doubted
):
    assert bool(doubts([event(FX, FY, last=f"{last} [kN]")], [1, 1, 1])) == doubted


def measured(path, header, columns, signals=(1, 2)):
    np.savetxt(path, np.transpose(columns), "%.3f", ",", header=header, comments="")
    channels = [{"step": step, "signal": signal} for step, signal in enumerate(signals, 1)]
    return {"type": "channels", "signals": str(path), "channels": channels}


@pytest.mark.parametrize(
    ("header", "doubted"),
    [
        ("Fy [kN],Fx [kN]", True),
        ("Fx [kN],Fz [kN]", True),
        ("Fx [kN],Fy [kN m]", True),
        ("FX [kN],fy [kN]", False),
        ("Fx run2 [kN],Fy run2 [kN]", False),
    ],
)
def test_columns_by_position_are_other_loads_in_the_next_file(tmp_path, header, doubted):
    columns = np.outer([50, 50], [0, 1, -1, 0])
    first = measured(tmp_path / "a.csv", "Fx [kN],Fy [kN]", columns)
    found = doubts([first, measured(tmp_path / "b.csv", header, columns)], [1, 1])
    assert "column-order" in found if doubted else not found


@pytest.mark.parametrize(
    ("low", "high", "doubted"), [(-999, 80, True), (-80, 999, True), (0, 999, False)]
)
def test_a_clipped_signal_and_one_that_only_pushes(tmp_path, low, high, doubted):
    noise = smooth_noise(np.random.default_rng(0), 1, 4000)
    load = measured(tmp_path / "a.csv", "Fx", np.clip(50 * noise / noise.std(), low, high), ["Fx"])
    assert ("clipping" in doubts([load], [1], 1e4)) == doubted


@pytest.mark.parametrize(
    "flat",
    [
        blocks({"step": 1, "max": 0.5, "min": 0.5}),
        blocks({"step": 1, "mean": 0.5, "amplitude": 0}),
        blocks({"steps": [2, 2]}),
        {"type": "history", "steps": [2, 2]},
    ],
)
def test_a_block_without_a_swing(flat):
    assert list(doubts([blocks({"steps": [1, 2]}), flat], [100, -100])) == ["flat-blocks"]


@pytest.mark.parametrize(
    ("second", "base", "doubted"),
    [
        ("*CLOAD\nB, 2, 1.", None, True),
        ("*dload, op=new\nE, P2, 1.", None, True),
        ("*Cload, op=NEW\nB, 2, 1.", None, False),
        ("*CLOAD\na, 1, 0.\nB, 2, 1.", None, False),
        ("*CLOAD\nA, 1, 2.", None, False),
        ("*CLOAD\nB, 2, 1.", 1, False),
    ],
)
def test_a_step_still_holds_the_load_before(tmp_path, second, base, doubted):
    steps = [f"*STEP\n*STATIC\n{cards}\n*END STEP\n" for cards in ("*CLOAD\nA, 1, 1.", second)]
    (tmp_path / "a.inp").write_text("*NODE\n1, 0, 0, 0\n*BOUNDARY\nC, 1, 3\n" + "".join(steps))
    results = write_frd(tmp_path / "a.frd", {(1, 1): 10, (2, 1): 100})
    channels = [{"step": 2, "signal": [1, -1]}, *[{"step": 1}] * bool(base)]
    load = [{"type": "channels", "channels": channels} | ({"base": base} if base else {})]
    assert list(doubts(load, results=results)) == ["carried-loads"] * doubted


@pytest.mark.parametrize(
    ("every", "period", "doubted"), [(3, 8, True), (1, 4, False), (2, 16, False)]
)
def test_the_solver_wrote_too_few_frames(tmp_path, every, period, doubted):
    stress = {(1, i): 100 * np.sin(2 * np.pi * i / period) for i in range(every, 33, every)}
    found = doubts([{"type": "history"}], None, 5e4, results=write_frd(tmp_path / "a.frd", stress))
    assert list(found) == ["frames"] * doubted


def by_id(result):
    return {each["id"]: each for each in result.summary["checks"] if each["doubts"]}


def test_an_excluded_region_hides_the_notch():
    mesh = kirsch(counts=(10, 8, 1), outer=3.0)
    life = parts.run(mesh).hotspots[0]
    region = [{"box": [[0.7, -0.1], [1.3, 0.3]], "exclude": True}]
    hidden = parts.run(mesh, region=region, analysis={"target_life": 1.5 * life.life})
    assert f"at node {life.node}," in by_id(hidden)["excluded"]["text"]
    harmless = parts.run(mesh, region=region, analysis={"target_life": life.life / 1.5})
    assert "excluded" not in by_id(harmless)


def bar(*regions, **tables):
    """Its stress falls from 100 MPa at the first end to 10 at the other."""
    mesh = box(9, 1, 1)
    x = mesh.points[:, 0] / mesh.points[:, 0].max()
    region = [
        {"nodes": np.flatnonzero(x > start).tolist(), "within": 1e-3, "material": STEEL}
        for start in regions
    ]
    job = {"material": STEEL, "load": [blocks({"step": 1, "amplitude": 1})], "region": region}
    job |= {"results": {"order": parts.ORDER}, "analysis": {"service_repeats": 1e4}} | tables
    return by_id(fepost.run(job, meshes=with_stress(mesh, uniaxial([100 - 90 * x])), threads=1))


def test_a_boundary_between_materials_is_doubted_only_where_it_could_decide():
    assert (list(bar(0.1)), list(bar(0.8))) == (["material-boundary"], [])


def test_accepting_a_boundary_leaves_a_region_that_is_covered():
    found = bar(0.5, 0.1, accept={"material-boundary": "One steel.", "regions": "One steel."})
    assert {name: each["state"] for name, each in found.items()} == {
        "material-boundary": "accepted",
        "idle-region": "doubt",
    }


@pytest.mark.parametrize("later", [{"material": STEEL}, {"exclude": True}], ids=str)
@pytest.mark.parametrize(("reach", "named"), [(16, True), (2, False)])
def test_an_excluded_region_that_later_ones_take_is_named(later, reach, named):
    clamp = {"name": "clamp", "box": [[-1, -1, -1], [4, 99, 99]], "exclude": True}
    region = [clamp, {"box": [[-1, -1, -1], [reach, 99, 99]]} | later]
    checks = parts.run(parts.two_spots(), region=region).summary["checks"]
    found = [(c["state"], c["notes"][0][:19]) for c in checks if c["id"] == "idle-region"]
    assert found == [("passed", "region[1] ('clamp')")] * named


@pytest.mark.parametrize(("reasons", "state"), [("One.", "doubt"), (["One.", "Two."], "accepted")])
def test_a_reason_answers_one_doubt(reasons, state):
    idle = {"rule": {"manson-halford": {}}, "analysis": {"findley_k": 0.2, "service_repeats": 1e5}}
    job = {"material": STEEL, "load": [blocks({"amplitude": 100})], "accept": {"keys": reasons}}
    result = fepost.run(job | idle, threads=1)
    assert by_id(result)["keys"]["state"] == state
    assert fepost.run(result.summary["job"]).warnings == result.warnings


def test_the_same_doubt_of_other_things_is_one():
    told = "The last {} rows of {} ('{}') were dropped."
    assert kinds_of([told.format(2, "a.csv", "left rear"), told.format(31, "b.csv", "Fx")]) == 1


@pytest.mark.parametrize(
    ("names", "keys", "doubted"),
    [
        (["road", "rough"], {}, True),
        (["road", None, "rough"], {}, True),
        (["road 1", None, "road 2"], {}, False),
        (["road", "rough"], {"scale": 1.1}, False),
    ],
)
def test_two_events_read_the_same_record(event, names, keys, doubted):
    same = event(FX, FY)
    load = [same | {"name": name} if name else event(FX, FY) for name in names]
    load[-1] |= keys | {"repeats": 2}
    assert list(doubts(load, [1, 1], 1e4)) == ["same-record"] * doubted


def test_a_summarys_job_requires_no_life_if_the_job_did_not():
    first = fepost.run({"material": STEEL, "load": [blocks({"amplitude": 100})]}, threads=1)
    again = fepost.run(first.summary["job"], threads=1)
    assert not again.warnings and again.summary["verdict"] == first.summary["verdict"]


@pytest.mark.parametrize("sign", [1, -1])
def test_an_excluded_region_is_told_by_its_worst_peak(sign):
    """The hole's stress pulses, so the compressed copy has the larger swing but the longer life."""
    pulled = kirsch(counts=(10, 8, 1), outer=3.0)
    pushed = pulled.translate([0, 0, 5 * sign])
    pushed.point_data["S"] = -1.02 * pulled.point_data["S"]
    mesh = pulled.merge(pushed, merge_points=False)
    job = {"material": GOODMAN, "results": {"field": "S", "order": parts.ORDER}}
    job["load"] = [blocks({"step": 1, "max": 1, "min": 0})]
    worst = fepost.run(job, meshes=mesh, threads=1).hotspots[0]
    job["region"] = [{"box": [[0.7, -0.1], [1.3, 0.3]], "exclude": True}]
    job["analysis"] = {"target_life": 3 * worst.life}
    told = by_id(fepost.run(job, meshes=mesh, threads=1))["excluded"]["text"]
    assert f"be {number(worst.life)} duty" in told


def test_a_singular_peak_in_an_excluded_region_passes():
    worst = parts.run(mesh := step("quad")).hotspots[0]
    region = [{"box": [[-0.5, -0.5], [0.5, 0.5]], "exclude": True}]
    result = parts.run(mesh, region=region, analysis={"target_life": 1.1 * worst.life})
    states = {each["id"]: each["state"] for each in result.summary["checks"]}
    assert worst.mesh == "singular" and result.summary["verdict"]["required_life_met"]
    assert states["excluded"] == "passed"


def test_one_reason_accepts_a_coarse_mesh_at_every_place():
    one = kirsch("hexahedron", counts=(4, 8, 1), outer=3.0)
    other = one.translate([0, 0, 5])
    other.point_data["S"] = 0.95 * one.point_data["S"]
    mesh = one.merge(other, merge_points=False)
    analysis = {"target_life": parts.run(mesh).hotspots[0].life / 1.5}
    found = by_id(parts.run(mesh, analysis=analysis, accept={"mesh": "Refined apart."}))["mesh"]
    assert (len(found["doubts"]), found["state"]) == (2, "accepted")
