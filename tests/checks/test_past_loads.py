"""A slip in the past's loads is doubted as it is in the duty cycle's."""

import numpy as np
import parts
import pytest
from doubting import FX, FY, STEEL, doubts
from plain import box, uniaxial, with_stress

import fepost

NOISE = np.random.default_rng(0).normal(0, 1, (200, 2))
NOISE[:, 1] = NOISE[:, 0]
STEPS = [10, 30]


def record(path, sizes=(1, 1), shift=0, **keys):
    rows = np.roll(NOISE, shift, axis=0) * sizes
    np.savetxt(path, rows, "%.6g", ",", header="Fx [kN],Fy [kN]", comments="")
    return {"type": "channels", "signals": str(path), "channels": [FX, FY], **keys}


@pytest.fixture
def judged(tmp_path):
    """Three months that, with both loads, use 60% of a life of which the job requires half."""
    load = record(tmp_path / "design.csv")
    point = {"type": "channels", "channels": [{"signal": list(sum(STEPS) * NOISE[:, 0])}]}
    material = {"sn": {"amplitude": 100, "cycles": 1e6, "slope": 5, "below_knee": "same-slope"}}
    found = fepost.run({"material": material | {"mean_stress": "none"}, "load": [point]})
    life = found.summary["verdict"]["shortest_life"]

    def judge(sizes=(1, 1), share=0.2, also=(), **keys):
        for month in (1, 2, 3):
            past = record(tmp_path / f"2025-0{month}.csv", sizes, month, repeats=share * life)
        past |= {"signals": str(tmp_path / "2025-*.csv")} | keys
        pasts = [past, *(past | each for each in also)]
        return doubts([load], STEPS, target_life=life / 2, past=pasts)

    return judge


def test_a_past_omits_a_column(judged):
    found = judged(channels=[FX])
    assert "past[1] leaves column 'Fy [kN]'" in found["unused"]
    assert "step 2 has no channel" in found["past-loads"]


@pytest.mark.parametrize(
    ("size", "told"), [(0, "stands still"), (1e-3, "is 1,000 times"), (0.2, "is 5 times")]
)
def test_a_channel_is_faint_in_every_month(judged, size, told):
    found = judged((1, size))["past-loads"]
    assert f"'Fy' on step 2 {told}" in found and "fails the required life" in found


@pytest.mark.parametrize(
    "keys",
    [
        {"share": 0.1},
        {"sizes": (1, 0.5)},
        {"channels": [FX, FY | {"scale": 0}]},
        {"sizes": (1, 0), "share": 0.01},
    ],
)
def test_a_past_is_sound_or_too_short_to_matter(judged, keys):
    assert not judged(**keys)


def test_two_globs_find_one_month(judged, tmp_path):
    found = judged(share=0.01, also=[{"signals": str(tmp_path / "*-02.csv")}])
    assert "counts 1 file twice: 2025-02.csv" in found["same-record"]


def test_two_globs_may_share_out_their_files(judged):
    assert "same-record" not in judged(share=0.01, window=[1, 100], also=[{"window": [101, 200]}])


def test_a_listed_past_names_one_file_twice(tmp_path):
    past = [record(tmp_path / "a.csv", name=name) for name in ("road", "track")]
    found = doubts([record(tmp_path / "b.csv")], STEPS, target_life=1, past=past)
    assert "past[1] and past[2] both read a.csv" in found["same-record"]


def test_a_history_of_the_past_skips_a_step():
    """With step 2, 1e6 cycles of 95 MPa use 77% of the life of 3.2e7."""
    past = [{"type": "history", "steps": [1, 3], "repeats": 1e6}]
    load = [{"type": "blocks", "blocks": [{"steps": [1, 3], "cycles": 1}]}]
    assert "`steps` of past[1]" in doubts(load, [-50, 140, 50], 1e7, past=past)["unused"]


@pytest.mark.parametrize(("cycles", "doubted"), [(100, True), (1000, False)])
def test_a_past_is_sized_at_the_node_that_decides(cycles, doubted):
    """There it has a tenth of the stress. A duty cycle is 500 cycles of 100 MPa."""
    stress = np.full((2, 8), 10.0)
    stress[0, 0] = stress[1, 7] = 100
    past, load = (
        {"type": "blocks", "blocks": [{"step": step, "amplitude": 1, "cycles": count}]}
        for step, count in ((2, cycles), (1, 500))
    )
    job = {"material": STEEL, "results": {"order": parts.ORDER}, "past": [past], "load": [load]}
    checks = fepost.run(job, meshes=with_stress(box(1, 1, 1), uniaxial(stress))).summary["checks"]
    found = next(each for each in checks if each["id"] == "past-size")
    assert float(found["text"].split()[6]) == pytest.approx(cycles / 500 * 1e-5, rel=0.01)
    assert bool(found["doubts"]) == doubted
