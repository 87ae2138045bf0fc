"""An .op2 without its model, and the deck that gives it one."""

import json
import tomllib

import numpy as np
import pytest
from readers import ansys_writers, plate
from readers import nastran_writers as nastran
from readers.test_commercial import assert_faces

import fepost
from fepost.cli import execute
from fepost.errors import InputError
from fepost.readers.formats.nastran_cards import build_model
from fepost.readers.formats.nastran_deck import read_deck
from fepost.source.opening import open_results

BARE = nastran.plate_op2(with_model=False)


def small(name, *fields):
    texts = [f"{field:.5f}"[:8] if isinstance(field, float) else str(field) for field in fields]
    lines = ["".join(f"{text:>8}" for text in texts[i : i + 8]) for i in range(0, len(texts), 8)]
    return f"{name:8}" + "\n        ".join(lines)


def large(name, *fields):
    texts = [f"{f:.8E}".replace("E", "D") if isinstance(f, float) else str(f) for f in fields]
    lines = ["".join(f"{text:>16}" for text in texts[i : i + 4]) for i in range(0, len(texts), 4)]
    return f"{name + '*':8}" + "\n*       ".join(lines)


def free(name, *fields):
    texts = [f"{f:.9E}".replace("E", "") if isinstance(f, float) else str(f) for f in fields]
    lines = [",".join(texts[i : i + 8]) for i in range(0, len(texts), 8)]
    return f"{name.lower()}," + ",+a $ goes on\n+a,".join(lines)


def tabs(name, *fields):
    return (
        small(name, *fields)
        if len(fields) > 8 or name == "GRID"
        else "\t".join(map(str, (name, *fields)))
    )


def cards(form=small):
    """The plate, with its grids in a cylindrical system that lies in its plane."""
    origin = np.array([1.0, 2.0, 3.0])
    system = [*origin, *(origin + 3 * plate.AXES[2]), *(origin + 3 * plate.AXES[0])]
    lines = [form("CORD2C", 7, "", *map(float, system)), form("PSHELL", 9, 1, 2.5)]
    for number, (x, y) in zip(plate.NODE_IDS, plate.FLAT, strict=True):
        polar = float(np.hypot(x, y)), float(np.degrees(np.arctan2(y, x)))
        lines.append(form("GRID", number, 7, *polar, ""))
    for number, cell in zip(plate.ELEMENT_IDS, plate.CELLS, strict=True):
        lines.append(
            form("CQUAD4" if len(cell) == 4 else "CTRIA3", number, 9, *plate.NODE_IDS[cell])
        )
    return "\n".join(lines) + "\n"


def deck(bulk, control=""):
    return (
        f"SOL 101\nCEND\nTITLE = A, B\n{control}\nBEGIN BULK\n{bulk}\nENDDATA\nGRID,3,,9.,9.,9.\n"
    )


def model_of(folder, text):
    (folder / "a.bdf").write_text(text)
    return build_model(read_deck(folder / "a.bdf"))


@pytest.mark.parametrize("form", [small, large, free, tabs])
def test_the_deck_beside_gives_the_mesh_in_every_field_format(form, tmp_path):
    path = BARE(tmp_path)
    (tmp_path / "RUN.DAT").write_text(deck(cards(form)))
    source = open_results(path)
    np.testing.assert_allclose(source.mesh.points, plate.POINTS, atol=2e-5)
    assert_faces(source)
    assert source.thickness.tolist() == [2.5] * 3
    assert source.files == [path, tmp_path / "RUN.DAT"]


def test_includes_are_followed_as_windows_spells_them(tmp_path):
    (tmp_path / "Mesh Files").mkdir()
    (tmp_path / "Mesh Files" / "all.bdf").write_text("include plate.blk $ beside this one")
    (tmp_path / "Mesh Files" / "plate.blk").write_text(cards())
    text = "INCLUDE 'an alter'\n" + deck("INCLUDE 'mesh files\\\n      ALL.bdf'")
    (tmp_path / "main.nas").write_text(text)
    source = open_results(BARE(tmp_path), model=tmp_path / "main.nas")
    assert_faces(source)
    assert [file.name for file in source.files] == ["run.op2", "main.nas", "all.bdf", "plate.blk"]


def test_systems_rest_on_each_other_and_on_grids(tmp_path):
    """System 1 has x along the basic y, and z along z. 2 is spherical in it, from x = 1."""
    mesh = model_of(
        tmp_path,
        """GRDSET,,2
CORD2S,2,1,1.,0.,0.,1.,0.,1.,+S
GRID,1,0,0.,0.,0.
+S,2.,0.,0.
GRID,2,0,0.,0.,1.
GRID,3,0,0.,1.,0.
GRID,4,,2.,90.,90.
CORD1R,1,1,2,3
""",
    ).mesh
    np.testing.assert_allclose(mesh.grid.points[3], [-2, 1, 0], atol=1e-12)


def test_each_way_to_state_a_thickness(tmp_path):
    grids = "".join(f"GRID,{n},,{n}.,{n * n}.,0.\n" for n in range(1, 5))
    shells = """PSHELL,1,1,2.
PCOMP,2,,,,,,,SYM
,1,.5,0.,,1,,45.
,1,.25
CQUAD4,1,1,1,2,3,4
CQUAD4,2,1,1,2,3,4
,,,1.,3.,4.
CQUAD4,3,1,1,2,3,4
,,1,.5,.5,.5,.5
CQUAD4,4,2,1,2,3,4
CQUAD4,5,8,1,2,3,4
"""
    mesh = model_of(tmp_path, grids + shells).mesh
    np.testing.assert_array_equal(mesh.thickness, [2, (1 + 3 + 4 + 2) / 4, 1, 2.5, np.nan])
    assert list(mesh.parts) == ["PSHELL 1", "PCOMP 2", "PSHELL 8"]


SETS = """SET1,1,3,THRU,12
SET1,2,21,35
SET3,3,ELEM,22
SET,4,GRID,LIST
,500,7000
SET,8,ELEM,PROP
,9
$HMSET        5        1 "CLAMP"
$HMNAME PROP                   9"WEB" 4
"""
CONTROL = "SET 5 = 3 THRU 41 EXCEPT 11,\n 40, 7000\nSET 6 = 21, 22\nSET 7 = 3\nSTRESS(PLOT) = 6"


@pytest.mark.parametrize("write", [BARE, nastran.plate_op2(), nastran.plate_hdf5()])
def test_model_brings_its_sets_and_thicknesses(write, tmp_path):
    (tmp_path / "a.bdf").write_text(deck(cards() + SETS, CONTROL))
    source = open_results(write(tmp_path), model=tmp_path / "a.bdf")
    assert {name: sorted(source.node_ids[own]) for name, own in source.node_sets.items()} == {
        "CLAMP": [3, 12, 41, 7000],
        "SET1 1": [3, 11, 12],
        "SET 4": [500, 7000],
    }
    assert {name: own.tolist() for name, own in source.parts.items()} == {
        "PSHELL 9": [0, 1, 2],
        "WEB": [0, 1, 2],
        "SET 6": [0, 1],
        "SET 8": [0, 1, 2],
        "SET1 2": [0, 2],
        "SET3 3": [1],
    }
    assert source.thickness.tolist() == [2.5] * 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cards().replace("CTRIA3", "$"), "not the model of run.op2: it lacks CTRIA3 35"),
        (cards(free).replace("21,9,3,11,12,40", "21,9,3,11,12,41"), "stress at other grids"),
        (cards(free).replace("ctria3,35,9,", "cquad4,35,9,3,"), "has the stress of a CTRIA3"),
        (cards(free).replace("grid,500,", "grid,501,"), "uses grid 500"),
        (cards(free).replace("cord2c", "cord3g"), "coordinate system 7"),
        (cards() + "GRID,3,,1.,1.,1.", "defines grid 3 twice"),
        (cards() + "GRID,4,,1.,1.x,1.", "line 19: GRID has '1.X' where a number"),
        (cards() + "GRID 4 0 1. 1. 1.", "first 8 columns"),
        (cards() + "=,*1,=,=", "ECHO = PUNCH"),
        (cards() + "SET1,1,3,11,\n12,40", "without a continuation"),
        (cards() + "GRIDG,1", "MSGMESH"),
        (cards() + "BEGIN SUPER = 1", "numbers of their own"),
        (cards() + "INCLUDE 'more.bdf'", "'more.bdf' does not exist"),
        (cards() + "INCLUDE 'run.bdf'", "nested"),
        ("*NODE\n1, 0, 0, 0", "no solids or shells"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_deck_that_is_not_the_model_or_not_understood_is_refused(text, words, tmp_path):
    (tmp_path / "run.bdf").write_text(deck(text))
    with pytest.raises(InputError, match=words):
        open_results(BARE(tmp_path))


def test_a_deck_is_never_guessed_or_forced(tmp_path):
    for name in ("run.bdf", "run.dat"):
        (tmp_path / name).write_text(cards(free).replace("grid,3,7,0.0", "grid,3,7,1.0"))
    with pytest.raises(InputError, match=r"run\.bdf and run\.dat lie beside it"):
        open_results(BARE(tmp_path))
    with pytest.raises(InputError, match="grid 3 lies elsewhere"):
        open_results(nastran.plate_op2()(tmp_path), model=tmp_path / "run.bdf")
    with pytest.raises(InputError, match="Leave `model` out"):
        open_results(ansys_writers.plate_rst()(tmp_path), model=tmp_path / "run.bdf")
    with pytest.raises(InputError, match=r"wing\.bdf does not exist"):
        open_results(BARE(tmp_path), model=tmp_path / "wing.bdf")


def test_inspect_init_and_run_take_the_model(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    BARE(tmp_path)
    (tmp_path / "a.bdf").write_text(deck(cards() + SETS, CONTROL))
    assert execute(["inspect", "run.op2", "--model", "a.bdf", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["deck"], found["thickness"]) == ("a.bdf", [{"value": 2.5, "cells": 3}])
    assert "CLAMP" in found["node_sets"]

    assert execute(["init", "run.op2", "--model", "a.bdf"]) == 0
    job = tomllib.loads((tmp_path / "job.toml").read_text())
    job["material"] = {"sn": {"amplitude": 100, "cycles": 1e6, "slope": 5, "knee": 0}}
    job["load"] = [{"type": "blocks", "blocks": [{"step": 1, "amplitude": 1, "cycles": 1}]}]
    amplitude = 50 + np.hypot(70, 35)  # the largest principal stress of the upper face
    np.testing.assert_allclose(fepost.run(job)["life"], 1e6 * (amplitude / 100) ** -5, rtol=1e-3)
