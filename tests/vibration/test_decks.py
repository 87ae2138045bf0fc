"""What only CalculiX's deck shows: its elements, its preload and its plasticity."""

import os
import subprocess

import numpy as np
import pytest
import shaking

import fepost
from fepost.study import Study
from fepost.vibration.record import vibrations

MASS = 7.85e-9 * 200 * 20 * 4
STEEL = "*MATERIAL,NAME=ST\n*ELASTIC\n210000,0\n*DENSITY\n7.85e-9\n"
WRITE = "*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
MODES = "*STEP\n*FREQUENCY\n4\n" + WRITE
SHAKE = shaking.psd([[20, 0.01], [200, 0.01]], scale=9806.65, damping=0.02, base="z")
MATERIAL = {"sn": shaking.CURVE, "ultimate": 600}


def strip(root, tip, material=STEEL):
    """A cantilever of 200 by 20 by 4 mm, whose halves have these types of element."""
    text = "*NODE,NSET=N\n"
    text += "".join(f"{2 * i + j + 1},{10 * i},{20 * j},0\n" for i in range(21) for j in (0, 1))
    for i in range(20):
        text += f"*ELEMENT,TYPE={root if i < 10 else tip},ELSET=E\n"
        a, b, c, d = 2 * i + np.array([1, 3, 4, 2])
        is_split = (root if i < 10 else tip) == "S3"
        text += f"{i + 1},{a},{b},{c}" + (f"\n{i + 21},{a},{c},{d}\n" if is_split else f",{d}\n")
    return text + material + "*SHELL SECTION,ELSET=E,MATERIAL=ST\n4\n*BOUNDARY\n1,1,6\n2,1,6\n"


def pull(newtons, step="*STEP\n*STATIC\n", write=WRITE):
    return f"{step}*CLOAD\n41,1,{newtons / 2}\n42,1,{newtons / 2}\n{write}"


@pytest.fixture
def solve(program, tmp_path):
    def solved(*cards):
        (tmp_path / "a.inp").write_text("".join(cards))
        one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
        subprocess.run([program("ccx"), "a"], cwd=tmp_path, env=one_thread, capture_output=True)
        return tmp_path / "a.frd"

    return solved


def doubts(path, event, check, **tables):
    found = shaking.run(path, event, material=MATERIAL, **tables)
    return " ".join(d for c in found.summary["checks"] if c["id"] == check for d in c["doubts"])


def modes_of(path):
    study = Study.prepare(fepost.load_job(shaking.job(path, SHAKE)))
    return vibrations(study.analysis.loading)[0].inputs[0].response


@pytest.mark.parametrize("types", [("S4", "S4"), ("S4", "S3"), ("S3", "S4"), ("S3", "S3")])
def test_factors_are_those_of_a_cantilever_whatever_its_elements(solve, types):
    """Its first mode holds 61.3% of its mass."""
    modes = modes_of(solve(strip(*types), MODES))
    assert modes.loads[0] ** 2 == pytest.approx(0.613 * MASS, rel=0.05)
    assert modes.mass == pytest.approx(MASS, rel=0.05)


@pytest.mark.parametrize(("kind", "doubted"), [("S4", True), ("S4R", False)])
def test_without_a_deck_the_shapes_tell(solve, kind, doubted):
    path = solve(strip(kind, kind), MODES)
    path.with_suffix(".inp").unlink()
    assert ("three times too large" in doubts(path, SHAKE, "modal-mass")) == doubted


def test_mixed_elements_need_the_shapes(solve):
    path = solve(strip("S4", "S3"), MODES.replace("*NODE FILE\nU\n", ""))
    with pytest.raises(fepost.InputError, match="mixes with others"):
        shaking.run(path, SHAKE)


def test_the_mean_is_the_state_that_the_modes_were_solved_in(solve):
    """A slight load, then the preload, and then a perturbation, which leaves no stress."""
    linear = "*STEP,PERTURBATION\n"
    loads = pull(80), pull(32000), pull(8, linear + "*STATIC\n")
    path = solve(strip("S4", "S4"), *loads, MODES.replace("*STEP\n", linear, 1))
    for mean in (None, {"step": 1}, {"step": 2, "scale": 0.1}, {"stress": 0}):
        assert "mean = { step = 2 }" in doubts(path, SHAKE | {"mean": mean}, "vibration-mean")
    assert not doubts(path, SHAKE | {"mean": {"step": 2}}, "vibration-mean")


@pytest.mark.parametrize(("newtons", "doubted"), [(28000, True), (20000, False)])
def test_a_deck_that_yields_needs_no_plastic_strain_to_show_it(solve, newtons, doubted):
    plastic = STEEL + "*PLASTIC\n300,0\n500,0.02\n"
    path = solve(strip("S4", "S4", plastic), pull(newtons))
    event = {"type": "history", "from_zero": True}
    assert ("yield at 300 MPa" in doubts(path, event, "plastic-solution")) == doubted


def test_a_mean_that_is_half_applied_is_doubted(solve):
    path = solve(strip("S4", "S4"), pull(8000, "*STEP,NLGEOM\n*STATIC,DIRECT\n0.5,1\n"), MODES)
    assert "mean = { step = 2 }" in doubts(path, SHAKE | {"mean": {"step": 1}}, "vibration-mean")
    assert not doubts(path, SHAKE | {"mean": {"step": 2}}, "vibration-mean")


@pytest.mark.parametrize(
    ("axes", "held", "doubted"),
    [("0,1,1,1,0,0", "1,1", True), ("0,1,1,1,0,0", "1,3", False), ("0,0,1,1,0,0", "1,1", False)],
)
def test_only_slanted_sliding_supports_spoil_the_factors(solve, axes, held, doubted):
    """On a bar of four bricks, which is fixed at one end. With U they are worked out anew."""
    corners = [(25 * i, y, z) for i in range(5) for y, z in ((0, 0), (9, 0), (9, 5), (0, 5))]
    bar = "*NODE\n" + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in enumerate(corners, 1))
    bar += "*ELEMENT,TYPE=C3D8,ELSET=E\n"
    bar += "".join(f"{i + 1},{','.join(map(str, 4 * i + np.arange(1, 9)))}\n" for i in range(4))
    bar += f"*NSET,NSET=ROOT\n1,2,3,4\n*NSET,NSET=TIP\n17,18,19,20\n*TRANSFORM,NSET=TIP\n{axes}\n"
    supports = f"*SOLID SECTION,ELSET=E,MATERIAL=ST\n*BOUNDARY\nROOT,1,3\nTIP,{held}\n"
    assert "slanted axes" not in doubts(solve(bar, STEEL, supports, MODES), SHAKE, "modal-mass")
    path = solve(bar, STEEL, supports, MODES.replace("*NODE FILE\nU\n", ""))
    assert ("slanted axes" in doubts(path, SHAKE, "modal-mass")) == doubted


LUMP = "*ELEMENT,TYPE=MASS,ELSET=LUMP\n99,41\n*MASS,ELSET=LUMP\n1e-5\n"
ALONG = SHAKE | {"base": "x", "static_step": 1, "static_load": 9806.65}
WEIGHT = "*DLOAD\nE,GRAV,9810,-1,0,0\n"


@pytest.mark.parametrize(
    ("model", "loads", "doubt"),
    [
        ("", WEIGHT, ""),
        ("", "*DLOAD\nE,GRAV,4905,1,0,0\n", "GRAV of (4905, 0, 0)"),
        ("", "*DLOAD\nE,GRAV,9810,0.8,0.6,0\n", "GRAV of (7848, 5886, 0)"),
        ("*ELSET,ELSET=A,GENERATE\n1,15\n", WEIGHT.replace("\nE,", "\nA,"), "5 of the 20"),
        (LUMP, WEIGHT, "such as element 99"),
        (LUMP, WEIGHT + "LUMP,GRAV,9810,-1,0,0\n", ""),
        ("", WEIGHT + "*CLOAD\n41,1,0.1\n", "*CLOAD beside"),
    ],
)
def test_the_static_step_is_held_against_the_deck(solve, model, loads, doubt):
    path = solve(strip("S4", "S4"), model, "*STEP\n*STATIC\n", loads, WRITE, MODES)
    found = doubts(path, ALONG, "modal-mass")
    assert doubt in found
    assert ("By the deck" in found) == bool(doubt)


def test_a_static_force_is_held_against_the_deck_or_is_not_checked(solve):
    path = solve(strip("S4", "S4"), pull(80), MODES)
    force = {"at": [200, 0, 2], "direction": "x"}
    event = ALONG | {"base": None, "force": force, "scale": 1, "static_load": 80}
    assert "By the deck" not in doubts(path, event, "modal-mass")
    assert "*CLOAD of (80, 0, 0)" in doubts(path, event | {"static_load": 40}, "modal-mass")
    path.with_suffix(".inp").unlink()
    summary = shaking.run(path, event, material=MATERIAL).summary
    assert "No deck shows that `static_step` 1" in str(summary)


def bar(tie=""):
    """Of 100 by 9 by 5 mm, fixed at one end. With a `tie`, a mass hangs 30 mm past the other."""
    corners = [(10 * i, y, z) for i in range(11) for y, z in ((0, 0), (9, 0), (9, 5), (0, 5))]
    text = "*NODE\n" + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in enumerate(corners, 1))
    text += "98,130,12,9\n99,130,12,9\n*ELEMENT,TYPE=C3D8,ELSET=E\n"
    text += "".join(f"{i + 1},{','.join(map(str, 4 * i + np.arange(1, 9)))}\n" for i in range(10))
    text += "*NSET,NSET=ROOT\n1,2,3,4\n*NSET,NSET=TIP\n41,42,43,44\n*SURFACE,NAME=END\n10,S2\n"
    text += f"*ELEMENT,TYPE=MASS,ELSET=LUMP\n99,{98 if tie else 41}\n*MASS,ELSET=LUMP\n1e-4\n{tie}"
    return text + STEEL + "*SOLID SECTION,ELSET=E,MATERIAL=ST\n*BOUNDARY\nROOT,1,3\n"


RIGID = "*RIGID BODY,NSET=TIP,REF NODE=98,ROT NODE=99\n"
COUPLING = "*COUPLING,REF NODE=98,SURFACE=END,CONSTRAINT NAME=C\n"
STORED = MODES.replace("*FREQUENCY", "*FREQUENCY,STORAGE=YES")
HARMONIC = "*STEP\n*STEADY STATE DYNAMICS\n20,30,2,1\n*MODAL DAMPING\n1,4,0.02\n"
TRANSIENT = "*STEP\n*MODAL DYNAMIC\n1e-3,3e-3\n"
LIFT = "*DLOAD\nE,GRAV,1e4,0,0,1\nLUMP,GRAV,1e4,0,0,1\n"
SINE = {"type": "sweep", "amplitude": [[20, 1]], "seconds": 1, "scale": 1}


@pytest.mark.parametrize("tie", [RIGID, COUPLING + "*KINEMATIC\n1,3\n"])
def test_a_remote_mass_shakes_as_in_the_solvers_own_harmonic_step(solve, tie):
    path = solve(bar(tie), STORED, HARMONIC, LIFT, "*CLOAD\n98,3,1\n", WRITE)
    on_modes = SINE | {"base": "z", "damping": 0.02, "scale": 1e4}
    found, solved = (shaking.run(path, each)["max_amplitude"].max() for each in (on_modes, SINE))
    assert found == pytest.approx(solved, rel=0.005)
    assert modes_of(path).mass == pytest.approx(1e-4 + 7.85e-9 * 4500, rel=1e-4)


def test_factors_that_cannot_be_worked_out_are_doubted_under_a_rigid_body(solve):
    path = solve(bar(RIGID), MODES.replace("*NODE FILE\nU\n", ""))
    assert "Write *NODE FILE with U" in doubts(path, SHAKE, "modal-mass")
    path = solve(bar(RIGID), MODES)
    deck = path.with_suffix(".inp")
    deck.write_text(deck.read_text().replace("\n1e-4\n", "\n1.1e-4\n"))
    assert "do not fit the modes" in doubts(path, SHAKE, "modal-mass")
    deck.unlink()
    assert "between the axes" in doubts(path, SHAKE, "modal-mass")


def test_a_mass_that_the_solver_leaves_out_is_doubted(solve):
    path = solve(bar(COUPLING + "*DISTRIBUTING\n1,3\n"), MODES)
    assert "leaves such a mass out" in doubts(path, SHAKE, "modal-mass")


@pytest.mark.parametrize(
    ("step", "loads", "doubt"),
    [
        (HARMONIC, LIFT, "'41, 3, 1'"),
        (HARMONIC, LIFT + "*CLOAD\n41,3,-1\n", "'41, 3, 1'"),
        (HARMONIC, LIFT + "*CLOAD\n41,3,1\n", ""),
        (HARMONIC, "*DLOAD\n3,GRAV,1e4,0,0,1\n*CLOAD\n41,3,1\n", "on 9 of the 11"),
        (HARMONIC, "*CLOAD\n41,3,7\n", ""),
        (TRANSIENT, LIFT, "'41, 3, 1'"),
        (TRANSIENT, LIFT + "*CLOAD\n41,3,1\n", ""),
    ],
)
def test_gravity_must_reach_every_mass_of_a_step_on_modes(solve, step, loads, doubt):
    path = solve(bar(), STORED, step, loads, WRITE)
    found = doubts(path, SINE if step == HARMONIC else {"type": "history"}, "base-gravity")
    assert doubt in found
    assert bool(found) == bool(doubt)


def test_harmonic_steps_with_point_masses_need_their_deck(solve):
    path = solve(bar(), STORED, HARMONIC, LIFT, WRITE)
    path.with_suffix(".inp").unlink()
    assert "has point masses" in doubts(path, SINE, "base-gravity")


def test_a_block_on_an_increment_is_told_of_the_steps_end(solve):
    path = solve(strip("S4", "S4"), pull(16000, "*STEP,NLGEOM\n*STATIC,DIRECT\n0.5,1\n"))
    for step in (1, 2):
        event = {"type": "blocks", "blocks": [{"step": step, "amplitude": 1, "cycles": 1}]}
        assert ("its end, step = 2" in doubts(path, event, "from-zero")) == (step == 1)


def test_a_scaled_mean_must_not_hold_an_earlier_load(solve):
    path = solve(strip("S4", "S4"), "*STEP\n*STATIC\n", WEIGHT, WRITE, pull(80), MODES)
    assert "GRAV" in doubts(path, SHAKE | {"mean": {"step": 2, "scale": 50}}, "carried-loads")


def test_stress_in_local_axes_is_doubted(solve):
    local = WRITE.replace("*EL FILE", "*EL FILE,GLOBAL=NO")
    for write in (WRITE, local):
        path = solve(strip("S4", "S4"), pull(8000, write=write))
        warnings = shaking.run(path, {"type": "history", "from_zero": True}).warnings
        assert ("GLOBAL=NO" in " ".join(warnings)) == (write == local)


def test_the_deck_shows_that_flat_elements_are_no_shells(solve):
    plane = strip("CPS4", "CPS4").replace("SHELL", "SOLID").replace(",1,6\n", ",1,2\n")
    path = solve(plane, pull(8000, write="*EL FILE\nS\n*END STEP\n"))
    event = {"type": "history", "from_zero": True}
    assert "shells" not in " ".join(shaking.run(path, event).warnings)
    path.with_suffix(".inp").unlink()
    assert "shells" in " ".join(shaking.run(path, event).warnings)
