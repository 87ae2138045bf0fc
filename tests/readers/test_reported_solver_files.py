"""Public files of the commercial solvers that release 0.1.0 misread or refused."""

import json

import numpy as np
import pytest
from readers.model import principals, warned

from fepost.errors import InputError
from fepost.readers.model import TOP
from fepost.source.opening import open_results
from fepost.source.survey import survey


@pytest.fixture(scope="module")
def cases(external):
    folder = external / "faults" / "solver-files"
    listed = json.loads((folder / "cases.json").read_text())
    return {case["id"]: case | {"path": folder / case["path"]} for case in listed}


def von_mises(tensors):
    values = principals(tensors)
    return np.sqrt(np.square(values - np.roll(values, 1, axis=1)).sum(axis=1) / 2)


@pytest.mark.parametrize(
    "name",
    [
        "op2_strain_as_stress",
        "op2_gauss_points",
        "op2_nx2019_quad8",
        "op2_no_geometry_a",
        "op2_no_geometry_b",
        "op2_nlstress_only",
        "rst_msup_harmonic",
        "rst_msup_transient",
        "rst_2023_displacement_a",
        "rst_2023_displacement_c",
    ],
)
def test_the_reference_peaks(cases, name):
    case = cases[name]
    steps = survey(open_results(case["path"]))["steps"]
    for key in ("max_von_mises", "max_principal"):
        peaks = [step[key] for step in (steps[case["step"] - 1 :][:1] if "step" in case else steps)]
        assert case[key] is None or max(peaks) == pytest.approx(case[key], rel=1e-4)


def test_mode_superposition_gives_a_sweep_or_a_history(cases):
    case = cases["rst_msup_harmonic"]
    steps = survey(open_results(case["path"]))["steps"]
    found = [[step["frequency"], step["max_von_mises"]] for step in steps]
    np.testing.assert_allclose(found, np.array(case["hz_vonmises_realonly"])[:, :2], rtol=1e-3)
    assert {step["kind"] for step in steps} == {"harmonic"}
    steps = open_results(cases["rst_msup_transient"]["path"]).steps
    assert [step.kind for step in steps] == ["time"] * 20


@pytest.mark.parametrize("name", ["rst_2023_displacement_a", "rst_2023_displacement_c"])
def test_displacements_in_groups_of_columns(cases, name):
    case, source = cases[name], open_results(cases[name]["path"])
    moved = source.input_fields(len(source.steps) - 1)[0]["displacement"]
    assert np.nanmax(np.abs(moved)) == pytest.approx(case["max_abs_displacement"])
    assert moved[source.node_ids == case["at_node"]][0] == pytest.approx(case["displacement_there"])


def test_ansys_13_has_the_reference_nodal_means(cases):
    case = cases["rst_v13_a"]
    tensors = open_results(case["path"]).sites().read([0])[0]
    assert von_mises(tensors).max() == pytest.approx(case["max_von_mises"], rel=1e-5)
    assert principals(tensors).max() == pytest.approx(case["max_principal"], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "words"), [("rst_share_accepted", "one process's share"), ("rst_v13_b", "16 BEAM44")]
)
def test_true_refusals(cases, name, words):
    with pytest.raises(InputError, match=words) as refusal:
        open_results(cases[name]["path"])
    assert "OUTRES" not in str(refusal.value)


def test_nxs_new_cards_are_cells(cases):
    source = open_results(cases["op2_nx2019_quad8"]["path"])
    tensors = source.stored_tensors(0)[source._placement.field.faces == TOP]
    assert source.mesh.n_cells == 10 and not warned(source, "superelement")
    assert von_mises(tensors).max() == pytest.approx(19674.77, rel=1e-5)


def test_subcases_with_sets_of_their_own(cases):
    """The file is of an optimisation. The references are the largest of its two designs."""
    case, source = cases["op2_sets_differ"], open_results(cases["op2_sets_differ"]["path"])
    static, harmonic = survey(source)["steps"]
    last = case["by_table"]["stress.ctria6_stress OES1X (1, 5, 1, 5, 0, '', '')"]["f1"][0]
    assert static["max_principal"] == pytest.approx(case["max_principal"], rel=1e-5)
    assert harmonic["max_von_mises"] == pytest.approx(last, rel=1e-4)
    first = survey(open_results(case["path"], field="design 1"))["steps"][1]
    assert first["max_von_mises"] == pytest.approx(case["max_von_mises"], rel=1e-4)
    assert warned(source, "Only the last") and warned(source, "same set in all subcases")


def test_hdf5_with_the_centres_of_quadrilaterals(cases, external):
    """It is the model of another file, whose listing gives the same centres."""
    found, listed = (
        open_results(path, location="cell").stored_tensors(0)
        for path in (
            cases["h5_quad4_centre"]["path"],
            external / "commercial/nastran/static_solid_shell_bar.op2",
        )
    )
    expected = np.sort(von_mises(listed))
    np.testing.assert_allclose(np.sort(von_mises(found)), expected, rtol=1e-3)
