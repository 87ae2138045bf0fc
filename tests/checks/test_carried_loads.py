"""Loads that outlast their step. Each expectation is what CalculiX 2.20 solves."""

import plain
import pytest
from doubting import write_frd

import fepost
from fepost.readers.formats.inp_loads import read_loads

MODEL = "*NODE\n1,0,0,0\n*EXPANSION\n1e-5\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,20\n"
ALONG_X, ALONG_Z = "*DLOAD\nE,GRAV,1,1,0,0", "*DLOAD\nE,GRAV,1,0,0,1"
ONLY_Z = "*DLOAD,OP=NEW\nE,GRAV,1,0,0,1"
FORCE, HEAT, PERTURBED = "*CLOAD\n7,1,1", "*TEMPERATURE\nA,90", ",PERTURBATION"
MODES = "*STEP\n*FREQUENCY\n3\n*END STEP\n"


def static(cards, option=""):
    return f"*STEP{option}\n*STATIC\n{cards}\n*END STEP\n"


@pytest.mark.parametrize(
    ("steps", "carried"),
    [
        (static(ALONG_X) + static(ALONG_Z), True),
        (static(ALONG_X) + static(ONLY_Z), False),
        (static("*DLOAD\nE,GRAV,5,0.,0.,2.") + static(ALONG_Z), False),
        (static("*DLOAD\nE,GRAV,1,0,0,-1") + static(ALONG_Z), True),
        (static("*DLOAD\nE,CENTRIF,1,0,0,0,0,0,1") + static("*DLOAD\nE,CENTRIF,1,0,0,0,1"), True),
        (static(ALONG_X) + static(f"{ALONG_Z}\n*DLOAD,OP=NEW\nE,P2,0"), True),
        (static("*DSLOAD\nS,P,1") + static(ONLY_Z), False),
        (static(FORCE) + MODES + static(ONLY_Z), True),
        (static(FORCE) + static(ALONG_Z, PERTURBED), False),
        (static(ALONG_X) + static(ALONG_Z, PERTURBED), True),
        (static(HEAT) + static(ONLY_Z), True),
        (static(HEAT) + static(ONLY_Z, PERTURBED), False),
        (static(HEAT) + static(f"*TEMPERATURE,OP=NEW\n{ONLY_Z}"), False),
        (static(HEAT) + static(f"*TEMPERATURE\nALL,20\n{ONLY_Z}"), False),
        (static("*TEMPERATURE\nA,20.") + static(ONLY_Z), False),
    ],
)
def test_what_the_last_step_still_holds(tmp_path, steps, carried):
    (deck := tmp_path / "a.inp").write_text(MODEL + steps)
    last, loads = read_loads(deck, calculix=True).popitem()
    assert last == steps.count("*STEP")
    assert (min(loads.values()) < last) == carried


@pytest.mark.parametrize(("second", "state"), [(ALONG_Z, "doubt"), (ONLY_Z, "passed")])
@pytest.mark.parametrize(
    "event",
    [
        {"type": "sweep", "amplitude": [[10, 1]], "steps": [2]},
        {"type": "psd", "psd": [[10, 0.1], [20, 0.1]], "inputs": [{"steps": [1]}, {"steps": [2]}]},
    ],
)
def test_a_vibration_scales_its_static_step(tmp_path, event, second, state):
    (tmp_path / "a.inp").write_text(MODEL + static(ALONG_X) + static(second))
    results = write_frd(tmp_path / "a.frd", {(1, 1): 10, (2, 1): 100})
    job = {"results": results, "material": plain.PLAIN, "load": [event | {"seconds": 60}]}
    checks = fepost.run(job).summary["checks"]
    assert next(each["state"] for each in checks if each["id"] == "carried-loads") == state


@pytest.mark.parametrize(("step", "state"), [(2, "passed"), (4, "doubt")])
def test_each_file_is_held_against_its_own_deck(tmp_path, step, state):
    paths = []
    for name, second in (("a", ONLY_Z), ("b", ALONG_Z)):
        (tmp_path / f"{name}.inp").write_text(MODEL + static(ALONG_X) + static(second))
        paths.append(write_frd(tmp_path / f"{name}.frd", {(1, 1): 10, (2, 1): 100})["path"])
    dwell = {"type": "sweep", "amplitude": [[10, 1]], "steps": [step], "seconds": 60}
    job = {"results": {"path": paths}, "material": plain.PLAIN, "load": [dwell]}
    checks = fepost.run(job).summary["checks"]
    assert next(each["state"] for each in checks if each["id"] == "carried-loads") == state
