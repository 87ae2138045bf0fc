"""The readers of Nastran, Ansys, LS-DYNA, Abaqus and FEBio, on files that the tests write."""

import pickle
import tracemalloc

import numpy as np
import pytest
from readers import ansys_writers as ansys
from readers import model, plate
from readers import nastran_writers as nastran
from readers import state_writers as writers
from readers.model import FACTORS, NODE_IDS, history, warned

import fepost
from fepost.errors import InputError
from fepost.readers.formats.nastran_systems import System, curved_axes
from fepost.readers.model import BOTTOM, TOP
from fepost.readers.registry import read_file
from fepost.source.opening import open_results

CUBES = {
    "op2": nastran.cube_op2(),
    "op2 of 64 bits, big-endian, in a system": nastran.cube_op2(8, ">", system=4),
    "rst": ansys.cube_rst(),
    "rst sparse": ansys.cube_rst(sparse=True),
    "d3plot": writers.cube_d3plot(),
    "d3plot double, in one file": writers.cube_d3plot(size=8, order=">", in_base=True),
    "fil text at Gauss points": writers.cube_fil(0),
    "fil binary at element nodes": writers.cube_fil(2, binary=True),
    "fil averaged": writers.cube_fil(4, joined=2),
    "xplt": writers.cube_xplt(),
    "xplt compressed": writers.cube_xplt("SPR stress", 0, compressed=True),
}
PLATES = {
    "op2": nastran.plate_op2(),
    "op2 without distances": nastran.plate_op2(fibres=(0.0, 0.0)),
    "hdf5": nastran.plate_hdf5(),
    "rst": ansys.plate_rst(),
    "rst top first": ansys.plate_rst("tb", top_first=True, sparse=False),
    "rst three surfaces": ansys.plate_rst("btm", keyopt8=2),
    "rst layers": ansys.plate_rst("bxxt", keyopt8=1),
    "rst layers with middles": ansys.plate_rst("bxxxtx", keyopt8=2),
    "d3plot with a rigid shell": writers.plate_d3plot(rigid=True),
    "d3plot middle first": writers.plate_d3plot((0, -1, -0.6, 0.6, 1)),
    "d3plot unused points": writers.plate_d3plot((-1, 1, None, None)),
    "fil": writers.plate_fil(),
    "xplt": writers.plate_xplt,
}
PHASOR = 0.6 - 0.8j
HARMONIC = {
    "op2": nastran.plate_op2(nastran.HARMONIC, PHASOR),
    "op2 polar": nastran.plate_op2(nastran.HARMONIC, PHASOR, polar=True),
    "hdf5": nastran.plate_hdf5(nastran.HARMONIC, PHASOR),
    "rst": ansys.plate_rst(factor=PHASOR),
    "fil": writers.plate_fil(95, PHASOR),
}


def assert_faces(source, step=0, factor=1.0):
    """Every node has both faces' global tensors, whichever of them its sheet calls the top."""
    up = source.top_normals()[-1] @ plate.AXES[2] > 0
    for face, matrix in zip(
        (TOP, BOTTOM) if up else (BOTTOM, TOP), (plate.ABOVE, plate.BELOW), strict=True
    ):
        found = source.sites(face=face).read([step])[0]
        np.testing.assert_allclose(found, [factor * plate.components(matrix)] * 7, atol=2e-3)


@pytest.mark.parametrize("name", CUBES)
def test_the_cube_is_read_whole_and_a_cut_off_copy_is_refused(name, tmp_path, capfd):
    path = CUBES[name](tmp_path)
    source = open_results(path)
    found = pickle.loads(pickle.dumps(source.sites())).read(range(12))
    points = source.mesh.points
    np.testing.assert_allclose(found, [model.stress(f, points=points) for f in FACTORS], atol=2e-3)
    numbered = dict(zip(NODE_IDS, model.POINTS, strict=True))
    np.testing.assert_allclose(points, [numbered[number] for number in source.node_ids])
    assert source.mesh.compute_cell_sizes()["Volume"] == pytest.approx([1])
    assert [(step.time, step.kind) for step in source.steps] == [(f, "time") for f in FACTORS]
    assert source.parts and source.warnings == []
    assert set(source.files) == set(tmp_path.iterdir())

    for file in {source.files[0], source.files[-1]}:
        content = file.read_bytes()
        for length in np.linspace(9, len(content) - 101, 17).astype(int):
            file.write_bytes(content[:length])
            with pytest.raises(InputError, match="cut off or damaged"):
                history(open_results(path))
        file.write_bytes(content)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", PLATES)
def test_both_faces_come_in_global_axes(name, tmp_path):
    source = open_results(PLATES[name](tmp_path))
    assert_faces(source)
    assert source.node_ids.tolist() == plate.NODE_IDS.tolist()
    assert not warned(source, "frame")
    assert warned(source, "An inner layer") == ("layers" in name)
    assert warned(source, "CROD is not") == ("op2" in name)


@pytest.mark.parametrize("name", HARMONIC)
def test_a_harmonic_step_has_both_parts(name, tmp_path):
    source = open_results(HARMONIC[name](tmp_path))
    assert [(step.kind, step.frequency) for step in source.steps] == [("harmonic", 50)]
    assert_faces(source, 0, PHASOR.real)
    assert_faces(source, source.imaginary[0], PHASOR.imag)


def test_a_harmonic_shell_has_the_lives_of_its_amplitudes(tmp_path):
    result = fepost.run(
        {
            "results": {"path": str(HARMONIC["rst"](tmp_path))},
            "material": {"sn": {"amplitude": 100, "cycles": 1e6, "slope": 5, "knee": 0}},
            "load": [{"type": "blocks", "blocks": [{"step": 1, "amplitude": 1, "cycles": 1}]}],
        }
    )
    amplitude = 50 + np.hypot(70, 35)  # the largest principal stress of the upper face
    np.testing.assert_allclose(result["life"], 1e6 * (amplitude / 100) ** -5, rtol=0.01)


def test_modes_have_their_frequency_mass_and_global_displacements(tmp_path):
    source = open_results(nastran.plate_op2(nastran.MODES)(tmp_path))
    (step,) = source.steps
    assert (step.kind, step.frequency, step.modal_mass) == ("mode", pytest.approx(50), 4)
    outwards = plate.POINTS * [1, 1, 0] / np.hypot(*plate.POINTS.T[:2])[:, None]
    np.testing.assert_allclose(source.input_fields(0)[0]["displacement"], outwards, atol=1e-6)

    source = open_results(ansys.cube_rst(analysis=ansys.MODAL, sparse=True)(tmp_path))
    assert [(step.kind, step.frequency) for step in source.steps] == [("mode", f) for f in FACTORS]
    moved = source.input_fields(0)[0]["displacement"]
    np.testing.assert_allclose(moved, [[0, 1, 0]] * 20, atol=1e-12)

    steps = read_file(writers.plate_fil(41)(tmp_path)).steps
    assert [step.frequency for step in steps] == pytest.approx([50, 100])
    assert {(s.kind, s.modal_mass, s.participation) for s in steps} == {
        ("mode", 4, (0.1, 0.2, 0.3))
    }

    assert read_file(writers.cube_d3plot(filetype=11)(tmp_path)).steps[0].kind == "mode"


@pytest.mark.parametrize(
    ("slots", "volume"),
    [
        ([0, 1, 3, 3, 4, 5, 7, 7], 1 / 2),
        ([0, 1, 2, 3, 4, 4, 4, 4], 1 / 3),
        ([0, 1, 3, 3, 4, 4, 4, 4], 1 / 6),
    ],
)
def test_a_collapsed_ansys_brick_keeps_each_corner_with_its_stress(slots, volume, tmp_path):
    source = open_results(ansys.cube_rst(slots=slots, factors=[0.0, 1.0])(tmp_path))
    sites = source.sites()
    expected = model.stress(1, points=source.mesh.points[sites.nodes])
    np.testing.assert_allclose(sites.read([0, 1]), [0 * expected, expected], atol=1e-4)
    assert len(sites.nodes) == len(set(slots))
    assert source.mesh.compute_cell_sizes()["Volume"] == pytest.approx([volume])


def test_an_ansys_component_is_a_part(tmp_path):
    source = open_results(PLATES["rst"](tmp_path))
    numbers = source.cell_field("element")
    assert {name: set(numbers[cells]) for name, cells in source.parts.items()} == {
        "material 7": {21, 22, 35},
        "WEB": {21, 22},
    }


def test_nastrans_curved_shells_have_axes_that_follow_the_surface():
    def on_cylinder(places):
        angle, z = np.array(places, float).T * [[0.1], [1]]
        return np.column_stack([np.cos(angle), np.sin(angle), z])

    quad = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
    triangle = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
    cylinder = System("C", np.zeros(3), np.eye(3))
    for kind, places in (("quad8", quad), ("triangle6", triangle)):
        points = on_cylinder(places)
        expected = cylinder.directions(points[: len(places) // 2])[:, [1, 2, 0]]
        np.testing.assert_allclose(curved_axes(kind, points[None])[0], expected, atol=2e-3)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (nastran.plate_op2(factor=0.0, fibres=(0.0, 0.0)), "mid-surface"),
        (nastran.plate_op2(fibres=(0.0, 0.5)), "only one face"),
        (nastran.plate_op2(flags=17), "coordinate frame"),
        (ansys.plate_rst("m"), "mid-surface"),
        (ansys.plate_rst(ply_angle=30), "coordinate frame"),
        (writers.plate_fil(directions=False), "coordinate frame"),
        (writers.plate_d3plot((0,)), "mid-surface"),
        (writers.cube_d3plot(alive=0.0), "deleted"),
        (writers.cube_d3plot(turn=40), "turn by 40 degrees"),
    ],
)
def test_what_cannot_be_assessed_in_full_is_said(write, words, tmp_path):
    assert warned(open_results(write(tmp_path)), words)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (nastran.cube_op2(code=2005), "SORT1"),
        (nastran.cube_op2(code=4005), "random"),
        (nastran.cube_op2(with_model=False), "PARAM,POST,-1"),
        (ansys.cube_rst(factors=[]), "OUTRES"),
        (writers.cube_d3plot(factors=[]), "d3plot01"),
        (writers.cube_fil(0, factors=[]), r"\*EL FILE"),
        (writers.cube_xplt(remesh=True), "remeshing"),
    ],
)
def test_a_file_that_cannot_be_assessed_is_refused_with_the_remedy(write, words, tmp_path):
    with pytest.raises(InputError, match=words):
        open_results(write(tmp_path))


def test_a_d3plot_family_must_be_whole_and_named_by_its_first_file(tmp_path):
    path = CUBES["d3plot"](tmp_path)
    with pytest.raises(InputError, match="continues d3plot"):
        open_results(tmp_path / "d3plot01")
    (tmp_path / "d3plot02").unlink()
    with pytest.raises(InputError, match="d3plot02 of its family is missing"):
        open_results(path)


@pytest.mark.parametrize(
    "writer",
    [
        nastran.cube_op2,
        ansys.cube_rst,
        writers.cube_d3plot,
        lambda factors: writers.cube_fil(2, binary=True, factors=factors),
        writers.cube_xplt,
    ],
)
def test_reading_a_step_takes_no_more_memory_in_a_longer_series(writer, tmp_path):
    peaks = []
    for count in (2, 60):
        (folder := tmp_path / str(count)).mkdir()
        load = read_file(writer(factors=np.arange(1.0, count + 1))(folder)).fields[0].loaders[1]
        tracemalloc.start()
        load()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 10_000
