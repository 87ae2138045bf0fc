"""A record is read as what it is, or named. A file is blamed only for what its counts show."""

import numpy as np
import pytest
import pyvista as pv
from readers import ansys_writers as ansys
from readers import model, plate
from readers import nastran_writers as nastran
from readers import state_writers as writers
from readers.model import CORNERS, NODE_IDS, POINTS, history, warned
from readers.test_commercial import PHASOR, assert_faces

from fepost.errors import InputError
from fepost.readers.access.ansys_records import Records
from fepost.readers.formats import ansys as ansys_reader
from fepost.readers.registry import read_file
from fepost.source.opening import from_meshes, open_results


def op2(folder, *tables, key=(7308, 73, 253)):
    """Two bricks on the cube's corners, numbered 5 and 6, with these (header, entries)."""
    file, corners = nastran.Op2(), [*NODE_IDS[nastran.CUBE[:8]], *[0] * 12]
    file.model(POINTS, NODE_IDS, [7308, 73, 253, 5, 2, *corners], [*key, 6, 2, *corners])
    file.table("OES1", *(record for table in tables for record in table))
    return file.save(folder)


def brick(number, factor=1.0, where="GRID", subcase=1, *, flags=1, analysis=nastran.STATIC):
    places = CORNERS if where == "GRID" else 0.5 + (CORNERS - 0.5) / np.sqrt(3)
    values = model.stress(factor, points=[[0.5, 0.5, 0.5], *places])
    entry = [10 * number + 1, 0, where, 8]
    for grid, row in zip([0, *NODE_IDS[nastran.CUBE[:8]]], values, strict=True):
        x, y, z, xy, yz, zx = row
        entry += [grid, x, xy, *[9.0] * 6, y, yz, *[9.0] * 4, z, zx, *[9.0] * 4]
    header = nastran.header(analysis, 5, 67, 0, 193, flags=flags)
    header[3] = subcase
    return header, entry


def assert_cube(source, factor=1.0, step=0):
    sites = source.sites()
    expected = model.stress(factor, points=source.mesh.points[sites.nodes])
    np.testing.assert_allclose(sites.read([step])[0], expected, atol=1e-3)


@pytest.mark.parametrize("code", [6, 10, 11, 14, 15])
def test_a_table_of_strain_is_no_stress(code, tmp_path):
    assert_cube(open_results(op2(tmp_path, brick(5), brick(5, 1e-5, flags=code))))


def test_gauss_points_are_extrapolated_to_the_corners(tmp_path):
    assert_cube(open_results(op2(tmp_path, brick(5, where="GAUS"))))


def test_a_subcase_has_no_stress_outside_its_set(tmp_path):
    source = open_results(op2(tmp_path, brick(5), brick(5, 2, subcase=2), brick(6, 2, subcase=2)))
    assert_cube(source, 2, step=1)
    assert np.isnan(source.sites().read([0])).all()
    assert warned(source, "no stress for 1 element that others")


def test_an_optimisations_last_design_is_the_stress(tmp_path):
    path = op2(tmp_path, brick(5, 3), brick(5, 2), brick(5))
    assert_cube(open_results(path))
    assert_cube(open_results(path, field="design 2"), 2)
    assert warned(open_results(path), "stored 3 times")
    assert not warned(open_results(op2(tmp_path, brick(5), brick(5))), "stored")


def test_nlstress_is_read_with_its_plastic_strain(tmp_path):
    source = open_results(nastran.plate_op2(nonlinear=True)(tmp_path))
    assert_faces(source)
    assert source.cell_field("plastic strain") == pytest.approx([0.002] * 3)
    assert source.plastic_field([0])


@pytest.mark.parametrize(
    ("options", "key", "words"),
    [
        ({"flags": 33}, (7308, 73, 253), "unknown stress code 33"),
        ({"analysis": 40}, (7308, 73, 253), "unknown analysis code 40"),
        ({}, (123, 1, 7), "1 CHEXA element is not assessed: fepost does not know the form"),
    ],
)
def test_what_nastran_wrote_and_is_not_known_is_named(options, key, words, tmp_path):
    source = open_results(op2(tmp_path, brick(5), brick(6, 9, **options), key=key))
    assert_cube(source)
    assert warned(source, words)


def test_ansys_mode_superposition_is_a_history_or_a_sweep(tmp_path):
    assert {step.kind for step in read_file(ansys.cube_rst(analysis=5)(tmp_path)).steps} == {"time"}
    source = open_results(ansys.plate_rst(factor=PHASOR, analysis=6)(tmp_path))
    assert [(step.kind, step.frequency) for step in source.steps] == [("harmonic", 50)]
    assert_faces(source, source.imaginary[0], PHASOR.imag)


def record(folder, flags, *parts):
    data = b"".join(np.array(p, "f8" if isinstance(p[0], float) else "i4").tobytes() for p in parts)
    size = np.int32(len(data) // 4).tobytes()
    (folder / "a.rst").write_bytes(size + bytes([0, 0, 0, flags]) + data + size)
    return Records(folder / "a.rst").one(0)


def test_ansys_records_in_groups_of_columns(tmp_path):
    """Two nodes, with groups of two columns and of one."""
    first, second = ([2, 0, 2], [1.0, 2.0], [3], [4.0]), ([1, 0, -2], [7.0])
    assert record(tmp_path, 0x18, [6, 2, 2, 1], *first, *second).tolist() == [1, 2, 7, 0, 4, 7]
    with pytest.raises(InputError, match="flags 0x14"):
        record(tmp_path, 0x14, [6, 0])


def test_an_ansys_section_gives_thickness_and_layers(tmp_path):
    for layers in (1, 4):
        source = open_results(ansys.plate_rst(section=(2.5, layers))(tmp_path))
        assert source.thickness.tolist() == [2.5] * 3
        assert warned(source, "Of 3 layered elements") == (layers > 1)
    assert source.node_ids[source.node_sets["EDGE"]].tolist() == [3, 11, 12]


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (ansys.cube_rst(analysis=12), "analysis type 12"),
        (ansys.cube_rst(routine=188), r"only beams or their like \(1 BEAM188 element\)"),
        (ansys.cube_rst(routine=777), r"unknown \(type 777\)"),
        (writers.plate_fil(777), "procedure type 777"),
        (writers.cube_xplt(compressed=99), "compression flag 99"),
    ],
)
def test_what_is_not_known_is_refused_by_name(write, words, tmp_path):
    with pytest.raises(InputError, match=words) as refusal:
        open_results(write(tmp_path))
    assert "damaged" not in str(refusal.value) and "OUTRES" not in str(refusal.value)


def test_a_failure_of_the_reader_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(ansys_reader, "read_model", lambda *_: [][48])
    with pytest.raises(InputError, match="failure of its reader") as refusal:
        history(open_results(ansys.cube_rst()(tmp_path)))
    assert "cut off" not in str(refusal.value)


@pytest.mark.parametrize(
    ("times", "statuses", "iterations"),
    [
        ([0, 1, 2], [2, 2, 2], False),
        ([0, 0, 1, 1, 1, 2], [2, 2, 0, 2, 2, 0], False),
        ([0, 1, 1, 1], [2, 2, 2, 0], True),
    ],
)
def test_febios_status_is_doubted_only_before_convergence(times, statuses, iterations, tmp_path):
    source = open_results(writers.cube_xplt(factors=times, statuses=statuses)(tmp_path))
    assert warned(source, "had not converged") == iterations


def test_a_fluids_stress_is_doubted_unless_it_is_named(tmp_path):
    path = writers.cube_xplt("fluid stress")(tmp_path)
    assert warned(open_results(path), "is the fluid stress")
    assert not open_results(path, field="fluid stress").warnings


def test_equal_counts_add_up(tmp_path):
    """Two types of beam, of one element each, are two elements."""
    assert warned(open_results(ansys.cube_rst(beams=2)(tmp_path)), "2 BEAM188 elements")


def test_a_d3plots_collapsed_solids_are_their_true_shapes(tmp_path):
    for nodes, volume in (([0, 1, 3, 4, 4, 4, 4, 4], 1 / 6), ([0, 1, 2, 3, 4, 4, 7, 7], 1 / 2)):
        states = [(1, CORNERS, model.stress(1, points=CORNERS), 1.0)]
        path = writers.write_d3plot(tmp_path, CORNERS, NODE_IDS[:8], states, solid=np.array(nodes))
        assert open_results(path).mesh.compute_cell_sizes()["Volume"] == pytest.approx([volume])


@pytest.mark.parametrize("binary", [False, True])
def test_a_fil_has_long_set_names_and_thickness(binary, tmp_path):
    source = open_results(writers.plate_fil(binary=binary)(tmp_path))
    assert (
        source.node_ids[source.node_sets["ASSEMBLY_CLAMP"]].tolist() == plate.NODE_IDS[:2].tolist()
    )
    assert source.thickness.tolist() == [2.5] * 3


def test_a_cell_field_called_thickness_is_the_shells():
    mesh = pv.Plane(i_resolution=2, j_resolution=1).cast_to_unstructured_grid()
    mesh.clear_data()
    mesh["stress"], mesh["Thickness"] = np.ones((6, 6)), [3.0, 0.0]
    np.testing.assert_array_equal(from_meshes(mesh, order=model.VTK_ORDER).thickness, [3, np.nan])
