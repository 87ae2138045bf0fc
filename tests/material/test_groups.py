"""A curve from a material's group, against worked examples, pyLife and measured strengths."""

import runpy
from pathlib import Path

import numpy as np
import parts
import plain
import pytest

import fepost
from fepost.material.groups import GROUPS, IRON_EVIDENCE

ROOT = Path(__file__).parents[2]
FKM = {"estimate": "fkm"}
STEEL = {"group": "steel", "ultimate": 510, "roughness": 25, "sn": FKM}
CASTING = {"group": "cast-aluminium", "ultimate": 280, "roughness": 100, "sn": FKM}
POINT = [{"type": "blocks", "blocks": [{"amplitude": 150, "cycles": 1}]}]


def job_of(material, **tables):
    return fepost.load_job({"material": material, "load": POINT, **tables})


def material_of(keys, **tables):
    return job_of(keys, **tables).materials[0]


def doubts(material):
    checks = fepost.run(job_of(material)).summary["checks"]
    return {each["id"]: each["text"] for each in checks if each["state"] == "doubt"}


@pytest.mark.parametrize(
    ("keys", "design", "amplitude", "sensitivity"),
    [
        (STEEL, 1.0714, 214.2, 0.0785),
        ({"group": "nodular-iron", "ultimate": 400, "roughness": 200}, 1.0831, 125.6, 0.22),
        (CASTING | {"temperature": 150}, 1.2774, 57.9, 0.48),
    ],
)
def test_worked_examples(keys, design, amplitude, sensitivity):
    job = job_of(keys | {"sn": FKM})
    material = job.materials[0]
    assert job.material.design_factor == pytest.approx(design, rel=1e-4)
    assert material.curve.amplitude(1e6) == pytest.approx(amplitude, rel=1e-3)
    assert material.curve.life(2 * amplitude) == pytest.approx(1e6 / 32, rel=5e-3)
    assert material.mean_stress == "fkm"
    assert material.correction.constant == pytest.approx(sensitivity)


IN_PYLIFE = {
    "steel": ("Steel", "Steel"),
    "case-hardening-steel": ("CaseHard_Steel", "other kinds of steel"),
    "stainless-steel": ("Stainless_Steel", "Stainless_Steel"),
    "forging-steel": ("Forg_Steel", "other kinds of steel"),
    "cast-steel": ("GS", "GS"),
    "nodular-iron": ("GJS", "GJS"),
    "malleable-iron": ("GJM", "GJM"),
    "grey-iron": ("GJL", "GJL"),
    "wrought-aluminium": ("Al_wrought", "Aluminum"),
    "cast-aluminium": ("Al_cast", "Aluminum"),
}


@pytest.mark.parametrize("group", GROUPS)
def test_every_group_has_pylifes_figures(group):
    fkm = pytest.importorskip("pylife.strength.fkm_linear.fkm_functions").FkmLinearFunctions()
    pandas, rng, count = pytest.importorskip("pandas"), np.random.default_rng(len(group)), 20
    names, hot = (pandas.Series([name] * count) for name in IN_PYLIFE[group])
    normal, ones = pandas.Series(["normal"] * count), pandas.Series(np.ones(count))
    (constants, ratios), limits = (
        fkm.get_material_constants(names, normal),
        fkm.get_temperature_constants(hot),
    )
    low, high = GROUPS[group].usual
    ultimate, roughness, treatment, temperature = (
        pandas.Series(rng.uniform(*span, count))
        for span in ((1.2 * low, high), (1, 200), (1, 1.5), (0, limits.T_max.iloc[0] - 1))
    )
    of_group = constants, ratios, normal
    rough = fkm.rough_factor(ultimate, roughness, *of_group, pandas.Series(["None"] * count))
    design = fkm.design_factor(ones, fkm.kf_constant(names), rough, treatment, ones, ones)
    strength = fkm.reversed_mat_strength_chap4(ultimate, *of_group) / np.asarray(design)
    strength = np.asarray(strength) * np.asarray(fkm.temperature_model(limits, temperature, hot))
    sensitivity = np.asarray(fkm.sm_sensitivity_chap4(ultimate, *of_group))
    for i in range(count):
        keys = {"ultimate": ultimate[i], "roughness": roughness[i], "temperature": temperature[i]}
        ours = material_of({"group": group, "treatment_factor": treatment[i], "sn": FKM, **keys})
        assert ours.curve.amplitude(1e6) == pytest.approx(strength[i], rel=1e-9)
        assert ours.correction.constant == pytest.approx(sensitivity[i], rel=1e-9)
        assert ours.constants["torsion_ratio"] == ratios.shear.iloc[0]


def test_aluminium_weakens_to_1e8_cycles_and_steel_does_not():
    assert material_of(STEEL).curve.limit == pytest.approx(214.2, rel=1e-3)
    curve = material_of(CASTING).curve
    assert curve.life(0.8 * curve.knee) == pytest.approx(1e6 * 0.8**-15)
    assert curve.limit == pytest.approx(curve.knee * 100 ** (-1 / 15))


def test_each_part_of_the_estimate_may_be_overridden():
    sn = FKM | {"amplitude": 100, "cycles": 2e6, "slope": 7, "below_knee": "haibach"}
    own = material_of(CASTING | {"sn": sn, "torsion_ratio": 0.9, "mean_stress_sensitivity": 0.3})
    assert own.curve.life(50 / 1.2774) == pytest.approx(2e6 * 2**13, rel=1e-3)
    assert own.curve.life(200 / 1.2774) == pytest.approx(2e6 / 2**7, rel=1e-3)
    assert (own.constants["torsion_ratio"], own.correction.constant) == (0.9, 0.3)
    assert material_of(CASTING, analysis={"mean_stress": "swt"}).mean_stress == "swt"


def test_roughness_applies_to_a_curve_of_polished_specimens():
    own = material_of(STEEL | {"sn": plain.CURVE, "treatment_factor": 1.2})
    assert own.curve.amplitude(1e6) == pytest.approx(100 * 1.2 / 1.0714, rel=1e-4)
    assert own.mean_stress == "goodman" and not own.has("torsion_ratio")


def test_support_counts_once():
    """The guideline's strength at a notch is n Sw / K."""
    results = {"field": "S", "order": parts.ORDER, "length_unit": "mm"}
    mesh = parts.box((2, 2, 12))
    bent = parts.stressed(mesh, 100 * (mesh.points[:, 2] / 6 - 1))
    analysis = {"target_life": np.inf}
    found = parts.run(bent, results=results, material=STEEL | {"support": True}, analysis=analysis)
    support = 1 + (1 / 6) ** 0.5 * 10 ** -(0.5 + 510 / 2700)
    assert found.hotspots[0].load_factor == pytest.approx(support * 214.2 / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("material", "words"),
    [
        ("S355J2", r"no data of grades(?s:.*)estimate = \"fkm\"(?s:.*)grey-iron"),
        ({"name": "S355"}, 'estimate = "fkm"'),
        ({"grade": "S355"}, "no data of grades"),
        (STEEL | {"group": "42CrMo4"}, "not a group"),
        ({"ultimate": 280, "sn": {"estimate": "cast aluminium"}}, 'group = "cast-aluminium"'),
        ({"ultimate": 280, "estimate": "Cast aluminum"}, 'group = "cast-aluminium"'),
        ({"ultimate": 280, "sn": FKM}, "`group` is missing"),
        (CASTING | {"sn": {"estimate": "aluminium"}}, "is for wrought aluminium"),
        (STEEL | {"surface_factor": 0.8}, "each stand for the surface"),
        (STEEL | {"support": "grey-iron"}, "support = true"),
        (CASTING | {"ultimate": 900}, "no cast-aluminium has"),
        ({"roughness": 25, "sn": plain.CURVE}, "`group` is missing"),
        (STEEL | {"sn": {"standard": "IIW", "category": 90}}, "holds the surface"),
    ],
)
def test_a_refusal_shows_what_to_write(material, words):
    with pytest.raises(fepost.InputError, match=words):
        job_of(material)


def test_what_the_estimate_takes_on_trust_is_said():
    assert list(doubts(STEEL | {"ultimate": 400, "roughness": 200, "size_factor": 0.8})) == [
        "curve"
    ]
    assert IRON_EVIDENCE in doubts(STEEL | {"group": "nodular-iron"})["curve"]
    assert "polished" in doubts({"group": "steel", "ultimate": 510, "sn": FKM})["surface"]
    assert "about 250 to" in doubts(STEEL | {"ultimate": 174})["group"]
    assert "not for castings" in doubts({"ultimate": 280, "sn": {"estimate": "aluminium"}})["curve"]


def test_the_report_shows_the_derivation(tmp_path):
    fepost.run(job_of(CASTING | {"temperature": 150}), tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    for figure in ("= 84 MPa", "= 0.7503", "= 1.2774", "KT = 0.8800", "= 57.87 MPa", "= 0.48"):
        assert figure in page


def test_the_printed_scores_are_the_computed_ones(external):
    script = runpy.run_path(str(ROOT / "cases" / "strengths" / "score.py"))
    rows = list(script["table"](external / "measured" / "strength"))
    assert len(rows) == 6
    assert "\n".join(rows) in (ROOT / "docs" / "validation.md").read_text("utf-8")
    for row in (row for row in rows if "iron` | axial" in row or "nodular" in row):
        assert row.split(" | ")[3] in IRON_EVIDENCE
