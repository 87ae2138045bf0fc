"""The checks on histories and blocks look at the past too. N = 1e6 (100 / amplitude)^5."""

from doubting import doubts

LOAD = [{"type": "blocks", "blocks": [{"step": 3, "amplitude": 0.5, "cycles": 1}]}]


def test_a_past_is_brought_on_in_increments():
    """From 0 to 200 MPa, 8e5 cycles use 80% of the life of 1e6."""
    past = {"type": "history", "steps": [1, 2, 3], "repeats": 8e5}
    assert "past[1]" in doubts(LOAD, [100, 150, 200], 5e5, past=[past])["from-zero"]
    assert not doubts(LOAD, [100, 150, 200], 5e5, past=[past | {"from_zero": False}])


def test_the_transitions_between_a_pasts_blocks_decide():
    """From -100 to 100 MPa, 8e5 cycles use 80% of the life."""
    rows = [{"step": 1, "max": sign, "min": 0.9 * sign, "cycles": 1} for sign in (1, -1)]
    rows[1] |= {"max": -0.9, "min": -1}
    past = [{"type": "blocks", "blocks": rows, "repeats": 8e5}]
    assert "transitions" in doubts(LOAD, [100, 150, 200], 5e5, past=past)
