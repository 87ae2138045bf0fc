"""Transients with too few frames or too early an end, and cycles from a first increment."""

import numpy as np
import pytest
from doubting import doubts, write_frd

HISTORY = [{"type": "history"}]
FRAMES = np.arange(1, 41)


def transient(path, stress):
    results = write_frd(path, {(1, i): each for i, each in enumerate(stress, 1)})
    lines = path.read_text().split("\n")
    path.write_text("\n".join(f"{a[:57]}1{a[58:]}" if "100CL" in a else a for a in lines))
    return results


def sine(period):
    return 100 * np.sin(2 * np.pi * FRAMES / period)


@pytest.mark.parametrize(
    ("stress", "said"),
    [
        (sine(4), "only 4 frames a cycle"),
        (np.where(FRAMES == 9, 200, 0), "only 2 frames a cycle"),
        (2 * sine(200), "near its highest peak"),
        (sine(8) * FRAMES / 40, "near its highest peak"),
        (2 * sine(140), "near its highest peak"),
        (200 * np.minimum(FRAMES - 1, 20) / 20, ""),
        (sine(8), ""),
        (sine(32), ""),
        (sine(20) * np.exp(-FRAMES / 40) + 4 * (-1) ** FRAMES, ""),
    ],
)
def test_a_transient_is_judged_by_its_own_frames(tmp_path, stress, said):
    found = doubts(HISTORY, None, 5e4, results=transient(tmp_path / "a.frd", stress))
    assert list(found) == ["frames"] * bool(said)
    assert said in found.get("frames", "")


def test_static_load_cases_in_a_row_may_turn_at_every_frame(tmp_path):
    cases = {(i, 1): 100 * (-1) ** i for i in range(1, 13)}
    assert not doubts(HISTORY, results=write_frd(tmp_path / "a.frd", cases))


RAMP = {(1, i): 50 * i for i in range(1, 5)}
AFTER_PRELOAD = {(1, 1): 30} | {(2, i): 30 + 50 * i for i in range(1, 5)}


@pytest.mark.parametrize("form", ["blocks", "file", "base"])
@pytest.mark.parametrize(
    ("solved", "low", "doubted"),
    [
        (RAMP, 1, True),
        (AFTER_PRELOAD, 2, True),
        ({(1, 1): 50, (2, 1): 200}, 1, False),
        ({(1, 1): 50, (2, 1): 100, (2, 2): 200}, 1, False),
    ],
)
def test_a_cycle_from_the_first_increment(tmp_path, form, solved, low, doubted):
    """±75 MPa lasts 4.2e6 cycles, and the whole load's ±100 MPa lasts 1e6."""
    high, file = len(solved), tmp_path / "blocks.csv"
    file.write_text(f"cycles,from step,to step\n1,{low},{high}\n")
    channels = [{"step": low}, {"step": high, "signal": [0, 1]}]
    event = {
        "blocks": {"type": "blocks", "blocks": [{"cycles": 1, "steps": [high, low]}]},
        "file": {"type": "blocks", "blocks": str(file)},
        "base": {"type": "channels", "channels": channels, "base": low},
    }[form]
    found = doubts([event], None, 2e6, results=write_frd(tmp_path / "a.frd", solved))
    assert ("from-zero" in found) == doubted
