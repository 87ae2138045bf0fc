"""Slips that leave a failing part green, and their sound twins. N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
import pytest
from fields_at_notches import bent_bar, kirsch
from plain import box, uniaxial, with_stress

import fepost

CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5, "below_knee": "same-slope"}
STEEL = {"sn": CURVE, "mean_stress": "none", "torsion_ratio": 1}


def judged(name, load, meshes=None, material=(), **analysis):
    """The verdict, and the text of one check."""
    job = {"material": STEEL | dict(material), "load": load, "analysis": analysis}
    job |= {"results": {"order": parts.ORDER}} if meshes is not None else {}
    summary = fepost.run(job, meshes=meshes, threads=1).summary
    doubts = {each["id"] for each in summary["checks"] if each["doubts"]}
    assert doubts <= {name}
    text = next((each["text"] for each in summary["checks"] if each["id"] == name), "")
    return summary["verdict"]["state"], text or str(summary["not_checked"])


def blocks(*rows, **keys):
    listed = [dict(zip(("amplitude", "mean", "cycles"), row, strict=True)) for row in rows]
    return {"type": "blocks", "blocks": listed, **keys}


def steps(*stresses):
    return with_stress(box(1, 1, 1), uniaxial(np.outer(stresses, np.ones(8))))


def bar(peak, layers, shift=0):
    """A bent bar, which is coarse with one linear layer."""
    mesh = bent_bar("hexahedron", (4, layers, layers)).translate((0, 0, shift))
    mesh.point_data["S"] = mesh["S"] * peak / abs(mesh["S"]).max()
    return mesh


@pytest.mark.parametrize("key", ["target_life", "service_repeats"])
@pytest.mark.parametrize("below_knee", ["same-slope", "infinite"])
@pytest.mark.parametrize(("lesser", "state"), [(70, "doubtful"), (60, "met")])
def test_a_lesser_coarse_place_needs_room_for_twice_its_stress(key, below_knee, lesser, state):
    """130 MPa is allowed. Under the knee the lesser place takes no damage, and is no hotspot."""
    mesh = bar(120, 8).merge(bar(lesser, 1, 100), merge_points=False)
    material, required = {"sn": CURVE | {"below_knee": below_knee}}, {key: 1e6 / 1.3**5}
    found, text = judged("mesh", [parts.REVERSED], mesh, material, **required)
    assert (found, "under 1.85" in text) == (state, state == "doubtful")


@pytest.mark.parametrize(("peak", "state"), [(52, "doubtful"), (48, "met")])
def test_the_worst_coarse_place_passes_with_that_room(peak, state):
    assert judged("mesh", [parts.REVERSED], bar(peak, 1), target_life=1e6)[0] == state


@pytest.mark.parametrize(("peak", "state"), [(80, "doubtful"), (70, "met")])
def test_quadratic_elements_that_are_a_little_too_large_need_less_room(peak, state):
    mesh = kirsch(counts=(4, 8, 1))
    mesh.point_data["S"] = mesh["S"] * peak / abs(mesh["S"]).max()
    found, text = judged("mesh", [parts.REVERSED], mesh, target_life=1e6)
    assert found == state and "coarse" in text


def test_a_held_preload_gives_a_coarse_mesh_no_room():
    """The swing could treble, but twice all stress gives 40 / (1 - 640 / 800) = 200 MPa."""
    load = {"type": "channels", "channels": [{"step": 1, "signal": [1, -1]}]}
    load["channels"].append({"step": 1, "scale": 16})
    goodman = {"ultimate": 800, "mean_stress": "goodman"}
    found = judged("mesh", [load], bar(20, 1), goodman, target_life=1e6, hold_preload=True)
    assert found[0] == "doubtful"


@pytest.mark.parametrize("shares", [(50, 100), (25, 50, 75, 100, 100), (25, 50, 75, 100, 95)])
@pytest.mark.parametrize("peak", [4, -4])
def test_one_load_in_increments_is_counted_from_zero(shares, peak):
    """0 to 400 MPa lasts 1e6 / 2^5."""
    meshes, load = steps(*peak * np.array(shares)), {"type": "history"}
    state, text = judged("from-zero", [load], meshes, target_life=1e5)
    assert state == "doubtful" and "31,250 duty cycles" in text
    assert judged("from-zero", [load | {"from_zero": False}], meshes, target_life=1e5)[0] == "met"


def test_increments_are_found_beside_another_event_but_a_swing_about_a_mean_is_none():
    load = [{"type": "history", "steps": [1, 2]}, {"type": "history", "steps": [1, 3]}]
    assert judged("from-zero", load, steps(200, 400, 300), target_life=1e5)[0] == "doubtful"
    swinging = steps(200, 400, 200, 400)
    assert judged("from-zero", [{"type": "history"}], swinging, target_life=1e5)[0] == "met"


def record(folder, header="time [s]", second=1.0):
    """60 seconds, and 300 cycles of 100 MPa."""
    rows = (f"{second * i / 10},{100 * (-1) ** i}" for i in range(600))
    (folder / "s.csv").write_text("\n".join([f"{header},S", *rows]))
    return {"type": "channels", "signals": str(folder / "s.csv"), "channels": [{"signal": "S"}]}


@pytest.mark.parametrize(
    ("duration", "unit", "keys", "told"),
    [
        (60, "s", {}, None),
        (1, "day", {"repeats": 480}, None),  # eight hours of work
        (30, "s", {"window": [0, 29.9]}, None),
        (60, "km", {}, None),
        (60, "h", {}, "3,600 times"),
        (1, "Hours", {}, "60 times"),
        (1, "min", {"window": [0, 29.9]}, "2 times"),
        (1, "min", {"repeats": 5}, "take 5 min"),
    ],
)
@pytest.mark.parametrize("clock", [("time [s]", 1), ("t [ms]", 1000)])
def test_a_duration_is_held_against_the_time(tmp_path, clock, duration, unit, keys, told):
    if "window" in keys:
        keys = {"window": [clock[1] * end for end in keys["window"]]}
    load = record(tmp_path, *clock) | keys
    state, text = judged("duration", [load], duration=duration, duration_unit=unit, target_life=5)
    assert (state, (told or "") in text) == ("doubtful" if told else "met", True)


def test_a_duration_without_a_time_is_listed_as_not_checked(tmp_path):
    load = record(tmp_path, "row")
    state, text = judged("duration", [load], duration=60, duration_unit="h", target_life=100)
    assert state == "met" and "no signal has a time column" in text


@pytest.mark.parametrize(
    ("unit", "keys", "state", "noted"),
    [
        ("min", {}, "met", False),
        ("h", {}, "met", True),
        ("min", {"window": [0, 29.9]}, "doubtful", False),
    ],
)
def test_an_event_without_times_does_not_silence_the_duration(tmp_path, unit, keys, state, noted):
    once = {"type": "blocks", "blocks": [{"amplitude": 100, "cycles": 1}]}
    load = [record(tmp_path, "time [s]", 1) | keys, once]
    found, text = judged("duration", load, duration=1, duration_unit=unit, target_life=5)
    assert (found, "taken to fill the rest" in text) == (state, noted)


UP, DOWN = (50, 150, 5), (50, -150, 5)


@pytest.mark.parametrize(
    ("load", "large"),
    [
        ([blocks(UP, DOWN)], 1),
        ([blocks(UP), blocks(DOWN)], 1),
        ([blocks(UP, DOWN, UP, DOWN)], 2),
        ([blocks(UP, DOWN, repeats=3)], 3),
        ([blocks(UP), {"type": "channels", "channels": [{"signal": [-100, -200] * 5}]}], 1),
    ],
)
def test_the_cycle_between_blocks_is_counted_in_a_second_opinion(load, large):
    """Each round has one cycle of 200 MPa and eight of 50."""
    state, text = judged("transitions", load, target_life=1e5)
    assert state == "doubtful" and f"{1e6 / large / (2**5 + 8 / 2**5):,.0f} duty" in text


@pytest.mark.parametrize(
    "rows",
    [
        [(100, 0, 1), (80, 0, 1), (50, 0, 1)],
        [(100, 0, 1), *[(5, 90, 1), (5, -90, 1)] * 9],  # a counted spectrum
        [(100, 0, 1), (0.1, 0, 1e6)],
        [(100 / 2**i, 0, 1) for i in range(12)],
    ],
)
def test_spectra_have_neither_transitions_nor_lost_blocks(rows):
    life = 1e6 / sum(cycles * (amplitude / 100) ** 5 for amplitude, _, cycles in rows)
    assert judged("transitions", [blocks(*rows)], target_life=0.99 * life)[0] == "met"
    and_one_more = [blocks(*rows), blocks((100, 0, 1))]
    state, text = judged("transitions", and_one_more, target_life=0.4 * life)
    assert state == "met" and f"{1 / (1 / life + 1e-6):,.0f} duty" in text


def test_a_block_in_the_wrong_unit_is_found_within_its_event():
    state, text = judged("load-sizes", [blocks((80, 0, 100), (0.2, 0, 10))], target_life=1e4)
    assert state == "doubtful" and "10 cycles gives ±0.2 MPa" in text


@pytest.mark.parametrize(("target", "state"), [(1.5e6, "doubtful"), (9e5, "met")])
def test_half_cycles_of_a_load_that_repeats(target, state):
    load = [{"type": "channels", "channels": [{"signal": [-100, 100]}]}]
    found, text = judged("residue", load, residue="half", target_life=target)
    assert found == state and "1,000,000 duty" in text


@pytest.mark.parametrize(
    ("material", "state"),
    [
        *(({key: 1.25}, "doubtful") for key in ("surface_factor", "size_factor")),
        ({"critical_damage": 30}, "doubtful"),
        ({"ultimate": 120}, "doubtful"),  # 87 MPa at 2e6 cycles is 73% of it
        ({"ultimate": 170, "surface_factor": 0.9, "size_factor": 1.1}, "met"),
    ],
)
def test_a_material_that_is_too_good(material, state):
    assert judged("strength", [blocks((80, 0, 1))], None, material, target_life=1e6)[0] == state


@pytest.mark.parametrize(
    ("name", "unit", "keys", "second", "state"),
    [
        ("signal-units", "lbf", {}, 2, "doubtful"),
        ("signal-units", "lbf", {"unit": "lbf"}, 2, "met"),
        ("signal-units", "lbf", {"scale": 4.448e-3}, 2, "met"),
        ("channel-steps", "N", {}, 1, "doubtful"),
        ("channel-steps", "N", {}, 2, "met"),
    ],
)
def test_channels_in_pounds_or_on_one_step(tmp_path, name, unit, keys, second, state):
    (path := tmp_path / "s.csv").write_text(f"A [{unit}],B [{unit}]\n900,100\n-900,-100\n")
    listed = [{"step": 1, "signal": "A"}, {"step": second, "signal": "B"}]
    listed = [each | {"scale": 1e-3} | keys for each in listed]
    load = [{"type": "channels", "signals": str(path), "channels": listed}]
    assert judged(name, load, steps(21, 21), target_life=1e6)[0] == state
