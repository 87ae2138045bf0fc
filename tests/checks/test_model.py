"""What a life takes on trust about the model: its yielding, heat, walls, and how much is seen."""

import subprocess
from pathlib import Path

import fields_at_notches as notches
import numpy as np
import parts
import pytest

import fepost
from fepost.results.verdict import verdict_lines

STEEL = parts.MATERIAL | {"ultimate": 900, "yield": 355, "torsion_ratio": 1}


def doubts(result):
    return {each["id"]: each["text"] for each in result.summary["checks"] if each["doubts"]}


def even(tensor, **fields):
    mesh = parts.box((4, 2, 2))
    mesh.point_data["S"] = np.tile(np.array(tensor, float), (mesh.n_points, 1))
    for name, value in fields.items():
        mesh.point_data[name] = np.linspace(*value, mesh.n_points)
    return mesh


@pytest.mark.parametrize(
    ("tensor", "mises"),
    [
        ([418, 0, 0, 0, 0, 0], "418"),
        ([0, 0, 0, 250, 0, 0], "433"),  # no normal stress reaches the yield strength
        ([340, 0, 0, 0, 0, 0], None),
        ([380, 190, 0, 0, 0, 0], None),  # one does, but von Mises's is 329
    ],
)
def test_stress_life_beyond_yield_names_strain_life(tensor, mises):
    text = doubts(parts.run(even(tensor), material=STEEL)).get("yielding")
    assert (f"{mises} MPa" in text and "strain-life" in text) if mises else text is None


@pytest.mark.parametrize(("strain", "doubted"), [(0.002, True), (0, False)])
def test_stress_life_on_a_plastic_solution(strain, doubted):
    result = parts.run(even([300, 0, 0, 0, 0, 0], PEEQ=(0, strain)), material=STEEL)
    assert ("strain-life" in doubts(result).get("plastic-solution", "")) == doubted


@pytest.mark.parametrize(
    ("name", "ends", "doubted"),
    [
        ("NDTEMP", (40, 280), True),
        ("NT11", (20, 150), True),
        ("Temperature", (-196, -196), True),
        ("T", (300, 550), True),
        ("NDTEMP", (20, 60), False),
        ("temp", (293.15, 293.15), False),
        ("temperature_gradient", (0, 900), False),
        ("attempt", (0, 900), False),
    ],
)
def test_a_hot_or_cold_part_is_doubted_until_it_is_accepted(name, ends, doubted):
    mesh = even([200, 0, 0, 0, 0, 0], **{name: ends})
    assert ("temperature" in doubts(parts.run(mesh))) == doubted
    assert not parts.run(mesh, accept={"temperature": "The curve was measured there."}).warnings


def strip(folder, program, element, load, output="U"):
    """A clamped strip of 100 by 20 by 4, solved. Each load gives about 100 MPa at the clamp."""
    layers = 0 if element[0] == "S" else int(element[-1])
    number = np.arange(21 * 5 * (layers + 1)).reshape(21, 5, -1) + 1
    deck = ["*NODE, NSET=ALL"]
    deck += [
        f"{n}, {5 * i}, {5 * j}, {4 * k / (layers or 1)}" for (i, j, k), n in np.ndenumerate(number)
    ]
    deck.append(f"*ELEMENT, TYPE={element.split()[0]}, ELSET=E")
    for count, (i, j, k) in enumerate(np.ndindex(20, 4, layers or 1), 1):
        ring = number[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1], k : k + 2]
        deck.append(", ".join(map(str, [count, *ring.T.ravel()])))
    deck += ["*MATERIAL, NAME=M", "*ELASTIC", "210000, 0.3"]
    section = "*SOLID SECTION, ELSET=E, MATERIAL=M"
    deck += [section] if layers else [section.replace("SOLID", "SHELL"), "4"]
    deck += ["*BOUNDARY", *(f"{n}, 1, {3 if layers else 6}" for n in number[0].ravel())]
    deck += ["*STEP", "*STATIC", "*CLOAD"]
    tip, shares = number[-1], np.array([1, 2, 2, 2, 1]) / 8
    for (j, _), n in np.ndenumerate(tip):
        forces = {"pull": (1, 8000), "push": (3, 53), "sideways": (2, 267), "turn": (5, 5333)}
        for name in load.split():
            axis, size = forces[name]
            deck.append(f"{n}, {axis}, {size * shares[j] / tip.shape[1]:.6g}")
    deck += [*["*NODE FILE", output] * bool(output), "*EL FILE", "S", "*END STEP"]
    (folder / "m.inp").write_text("\n".join(deck) + "\n")
    subprocess.run([program("ccx"), "m"], cwd=folder, capture_output=True, check=True)
    job = {"results": {"path": str(folder / "m.frd")}, "material": parts.MATERIAL}
    job["region"] = [{"box": [[-1, -1], [12, 21]], "exclude": True}]
    return fepost.run(job | {"load": [parts.REVERSED | {"scale": 1.5}]}, threads=1)


@pytest.mark.parametrize(
    ("element", "load", "output", "doubted"),
    [
        ("S4R", "push", "", True),
        ("C3D8R 1", "push", "U", True),
        ("S4R", "pull turn", "U", True),  # no shear across the wall, and a plausible stress
        ("S4R", "pull push", "U", True),
        ("S4R", "pull", "U", False),
        ("S4R", "sideways", "U", False),
        ("S4", "push", "U", False),  # its C3D8I shows the bending
        ("C3D8I 1", "pull", "U", False),
    ],
)
def test_a_wall_whose_elements_hide_its_bending(tmp_path, program, element, load, output, doubted):
    assert ("wall-bending" in doubts(strip(tmp_path, program, element, load, output))) == doubted


@pytest.mark.parametrize(("element", "halved"), [("C3D8R 4", True), ("C3D8I 4", False)])
def test_layers_with_one_stress_point_are_coarse(tmp_path, program, element, halved):
    """Four layers hold three quarters of the surface's stress."""
    text = doubts(strip(tmp_path, program, element, "push")).get("mesh", "")
    assert ("one stress point" in text) == halved


@pytest.mark.parametrize(
    ("method", "length", "supported"),
    [
        ("line", 2.0, False),  # the mean over the whole wall is 0
        ("point", 2.0, False),
        ("point", 6.0, False),  # read beyond the axis, at half the stress
        ("line", 1.0, False),
        ("point", 0.4, True),
        ("line", 0.2, True),
    ],
)
def test_no_support_across_a_neutral_axis(method, length, supported):
    """The bar is 4 high, with 200 MPa at its faces, and so 180 MPa at a depth of 0.2."""
    keys = {"critical_distance": length, "critical_distance_method": method}
    result = notches.run(notches.bent_bar(), material=keys)
    assert result["max_amplitude"].max() == pytest.approx(180 if supported else 200, rel=0.03)
    assert ("neutral axis" in doubts(result).get("notch-support", "")) != supported


@pytest.mark.parametrize(
    ("tables", "words", "doubted"),
    [
        ({}, "The whole model is assessed: 45 nodes.", set()),
        (
            {"analysis": {"nodes": "surface"}},
            "42 of 45 nodes (93%) are assessed: only the s",
            set(),
        ),
        ({"region": [{"box": [[0, 0], [5, 20]], "exclude": True}]}, "36 of 45 nodes (80%)", set()),
        ({"region": [{"box": [[0, 0], [25, 20]], "exclude": True}]}, "18 of 45", {"coverage"}),
        (
            {"region": [{"box": [[0, 0, 0], [0.04, 0.02, 0.01]], "material": STEEL}]},
            "",
            {"regions"},
        ),
    ],
)
def test_the_banner_says_what_was_assessed(tables, words, doubted):
    result = parts.run(even([200, 0, 0, 0, 0, 0]), **tables)
    job = fepost.load_job(result.summary["job"])
    assert words in " ".join(verdict_lines(result.summary, job))
    assert set(doubts(result)) == doubted


@pytest.mark.parametrize(
    ("layers", "scale", "doubted"), [(1, 0.45, True), (8, 0.45, False), (1, 0.2, False)]
)
def test_an_endless_life_near_the_limit_needs_a_mesh_too(layers, scale, doubted):
    mesh = notches.bent_bar("hexahedron", (8, layers, 2))
    load = [parts.REVERSED | {"scale": scale}]
    result = parts.run(mesh, load=load, analysis={"target_life": 1e9})
    assert result.hotspots[0].status == "no damage"
    assert ("mesh" in doubts(result)) == doubted


def test_the_banner_of_a_welded_part_says_that_only_its_toes_are_assessed():
    job = fepost.load_job(Path(__file__).parents[2] / "cases" / "welded-gusset" / "job.toml")
    result = fepost.run(job, threads=1)
    count = f"{np.isfinite(result['life']).sum():,} of {result.mesh.n_points:,} nodes"
    (line,) = (each for each in verdict_lines(result.summary, job) if each.startswith(count))
    assert line.endswith("only the welds' toes.")
