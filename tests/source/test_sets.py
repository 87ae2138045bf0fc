"""Sets from a CalculiX or Abaqus deck, the regions that name them, and their rims."""

import json
from pathlib import Path

import numpy as np
import parts
import pytest

import fepost
from fepost.cli import execute
from fepost.readers.formats.inp_deck import read_deck
from fepost.results.verdict import verdict_lines

ARM = Path(__file__).parents[2] / "cases" / "arm"
ASSEMBLY = """\
*Heading
** A comment with *Node in it
*Part, name=Bar
*Node
 1, 0., 0., 0.
 2, 2., 0., 0.
 3, 2., 1.D0, 0.
 4, 0., 1.
*Element, type=S4R
1, 1, 2, 3, 4
*Nset, nset=Edge, generate
 1, 2, 1
*End Part
*Assembly, name=Assembly
*Instance, name=Bar-1, part=Bar
*End Instance
*Instance, name=Bar-2, part=BAR
 10., 0., 0.
 10., 0., 0., 10., 0., 1., 90.
*End Instance
*Nset, nset="Far end",
  instance=Bar-2
 3,
*Nset, nset=Both
 Bar-1.Edge, "far END", Bar-1.4
*Elset, elset=Skin, instance=Bar-2
 1
*Nset, nset=OfSkin, elset=Skin
*End Assembly
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_an_assembly_is_placed(ending, tmp_path):
    (path := tmp_path / "a.inp").write_bytes(ASSEMBLY.replace("\n", ending).encode("utf-8-sig"))
    deck = read_deck(path)
    expected = {
        "Far end": [[9, 2, 0]],
        "Bar-2.Edge": [[10, 0, 0], [10, 2, 0]],
        "Both": [[0, 0, 0], [2, 0, 0], [9, 2, 0], [0, 1, 0]],
        "OfSkin": [[10, 0, 0], [10, 2, 0], [9, 2, 0], [9, 0, 0]],
    }
    for name, positions in expected.items():
        np.testing.assert_allclose(deck.node_sets[name].positions, positions, atol=1e-12)
    np.testing.assert_allclose(deck.element_sets["Skin"].positions, [[9.5, 1, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*INCLUDE,INPUT=a.inp", "includes itself"),
        ("*INCLUDE,INPUT=gone.inp", "gone.inp does not exist"),
        ("*NODE\n1,0,0,0\n*NSET,NSET=A\nB", "the set 'B'"),
        ("*NODE\n1,0,zero,0", "NODE card"),
        ("*NODE\n1,0,0,0\n*NSET,NSET=A,GENERATE\n1,9999999999999", "generates over"),
        ("GRID,1,,0.,0.,0.", "no CalculiX or Abaqus deck"),
    ],
)
def test_a_bad_deck_is_refused(text, message, tmp_path):
    (path := tmp_path / "a.inp").write_text(text)
    with pytest.raises(fepost.InputError, match=message):
        read_deck(path)


@pytest.fixture
def bar(tmp_path):
    """A bar whose stress falls from its end x = 0 and has a peak at x = 28, and a job for it.

    The deck numbers its nodes in another way than the results, and includes its mesh.
    """
    mesh = parts.box((20, 2, 2)).cast_to_unstructured_grid()
    x = mesh.points[:, 0]
    stress = 300 - 10 * x + parts.peaks(mesh.points, ([30, 10, 12], 180))
    parts.write_solver_file(tmp_path / "bar.h5", parts.stressed(mesh, stress))
    cells = mesh.cell_connectivity.reshape(-1, 8)
    lines = ["*NODE", *(f"{i + 1},{a},{b},{c}" for i, (a, b, c) in enumerate(mesh.points))]
    lines += ["*ELEMENT,TYPE=C3D8"]
    lines += [",".join(map(str, [i + 1, *nodes + 1])) for i, nodes in enumerate(cells)]
    (tmp_path / "mesh.inc").write_text("\n".join([*lines, "*NODE,NSET=RP", "9999,0,0,50"]))
    far = np.flatnonzero(x[cells].min(axis=1) >= 36) + 1
    sets = [
        "*NSET,NSET=End",
        *map(str, np.flatnonzero(x == 0) + 1),
        "*ELSET,ELSET=Far",
        *map(str, far),
    ]
    (tmp_path / "bar.inp").write_text("\n".join(["*INCLUDE,INPUT=mesh.inc", *sets]))
    results = {"path": tmp_path / "bar.h5", "model": tmp_path / "bar.inp"}
    return {"results": results, "material": parts.MATERIAL, "load": [parts.REVERSED]}


@pytest.mark.parametrize(
    ("region", "left_out"),
    [
        ({"set": "end"}, lambda x: x == 0),
        ({"set": "End", "within": 4}, lambda x: x <= 4),
        ({"set": "Far"}, lambda x: x > 36),
        ({"set": ["Far", "End"], "within": 2}, lambda x: (x >= 34) | (x <= 2)),
        ({"box": [[0, 0, 0], [1, 20, 12]], "within": 3}, lambda x: x <= 2),
    ],
)
def test_a_region_takes_sets_and_a_distance(bar, region, left_out):
    result = fepost.run(bar | {"region": [region | {"exclude": True}]})
    np.testing.assert_array_equal(result["status"] == 4, left_out(result.mesh.points[:, 0]))
    assert {"bar.inp", "mesh.inc"} <= {Path(e["path"]).name for e in result.summary["inputs"]}


def test_a_set_may_have_its_own_material(bar):
    result = fepost.run(bar | {"region": [{"set": "Far", "material": parts.MATERIAL}]})
    x = result.mesh.points[:, 0]
    assert (result["region"][x > 36] == 1).all() and not result["region"][x < 36].any()


@pytest.mark.parametrize(("name", "message"), [("Ent", "Did you mean 'End'"), ("RP", "1 are not")])
def test_a_set_that_cannot_be_used_is_refused(bar, name, message):
    with pytest.raises(fepost.InputError, match=rf"region\[1\].*{message}"):
        fepost.run(bar | {"region": [{"set": name, "exclude": True}]})


def test_a_rim_is_marked_and_a_peak_beside_a_region_is_not(bar):
    regions = [{"set": "End", "within": 4}, {"box": [[29, 0, 0], [40, 20, 12]]}]
    job = fepost.load_job(bar | {"region": [each | {"exclude": True} for each in regions]})
    result = fepost.run(job)
    assert [(spot.position[0], spot.rim) for spot in result.hotspots] == [(6, "End"), (28, None)]
    assert "only the rim of the excluded 'End'" in " ".join(verdict_lines(result.summary, job))


def test_the_deck_of_another_design_is_refused():
    job = {"material": parts.MATERIAL, "load": [parts.REVERSED]}
    job |= {"results": {"path": ARM / "A.frd", "model": ARM / "B.inp"}}
    with pytest.raises(fepost.InputError, match="the deck that was solved"):
        fepost.run(job | {"region": [{"set": "ARM", "exclude": True}]})


def test_inspect_gives_the_bounds_and_the_sets_of_the_deck_beside(capsys):
    assert execute(["inspect", str(ARM / "A.frd"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    np.testing.assert_allclose(found["bounds"], [[0, -15, 0], [120, 15, 10]])
    assert (found["node_sets"], found["element_sets"]) == (["CLAMP", "TIP"], ["ARM"])
