"""A key that a region's material lacks is doubted if writing it there would shorten the life."""

import fields_at_notches as notches
import numpy as np
import parts
import pytest

import fepost
from fepost.checks.region_material import region_material
from fepost.engine.runner import Execution
from fepost.job.tables.curve import CurveTable
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.standard_keys import StandardKeys
from fepost.material.cyclic import SIX_CONSTANTS, uniform_material_law
from fepost.study import Study

CURVE = {"amplitude": 200, "cycles": 1e6, "slope": 5}
BARE = {"sn": CURVE}
STEEL = {"group": "steel", "ultimate": 900, "sn": {"estimate": "fkm"}}
TESTED = STEEL | BARE
STRAIN = {"method": "strain-life", "estimate": "steel", "ultimate": 900, "young": 2e5}
EVERYWHERE = {"box": [[-99, -99, -99], [99, 99, 99]]}
ESTIMATED = uniform_material_law("steel", 900, 2e5)

# By key: the region's material, and what [material] gives besides.
CASES = {
    "name": (STEEL, {"name": "skin"}),
    "ultimate": (BARE, {"ultimate": 900}),
    "group": (BARE, {"group": "steel", "ultimate": 900, "roughness": 200}),
    "roughness": (STEEL, {"roughness": 200}),
    "treatment_factor": (STEEL, {"treatment_factor": 0.8}),
    "temperature": (STEEL, {"temperature": "T"}),
    "temperature_unit": (STEEL, {"temperature": 573, "temperature_unit": "K"}),
    "temperature_factor": (STEEL | {"temperature": "T"}, {"temperature_factor": [[400, 0.6]]}),
    "support": (STEEL, {"support": True}),
    "critical_distance": (STEEL, {"critical_distance": 0.2}),
    "critical_distance_method": (STEEL | {"critical_distance": 0.2}, {}),  # has its own test
    "yield_strength": (TESTED, {"yield": 700, "mean_stress": "soderberg"}),
    "compressive": (TESTED, {"compressive": 250}),
    "walker_exponent": (BARE, {"walker_exponent": 0.4, "mean_stress": "walker"}),
    "mean_stress_sensitivity": (STEEL, {"mean_stress_sensitivity": 0.6}),
    "torsion_ratio": (TESTED, {"torsion_ratio": 0.5}),
    "mean_stress": (STEEL, {"mean_stress": "swt"}),
    "surface_factor": (STEEL, {"surface_factor": 0.8}),
    "size_factor": (STEEL, {"size_factor": 0.8}),
    "notch_factor": (STEEL, {"notch_factor": 1.3}),
    "survival": (BARE, {"survival": 0.99, "sn": CURVE | {"scatter": 0.2}}),
    "critical_damage": (STEEL, {"critical_damage": 0.3}),
    "young": (STEEL, {"young": 2e5}),
    "poisson": (STRAIN, {"poisson": 0.45}),
    "notch_rule": (STRAIN, {"notch_rule": "glinka"}),
    "endurance_cycles": (STRAIN, {"endurance_cycles": 1e15}),
    **{key: (STRAIN, {key: 0.9 * ESTIMATED[key]}) for key in SIX_CONSTANTS},
    "sn.amplitude": (STEEL, {"sn": STEEL["sn"] | {"amplitude": 300}}),
    "sn.cycles": (STEEL, {"sn": STEEL["sn"] | {"cycles": 1e5}}),
    "sn.slope": (STEEL, {"sn": STEEL["sn"] | {"slope": 9}}),
    "sn.knee": (BARE, {"sn": CURVE | {"knee": 20}}),
    "sn.below_knee": (BARE, {"sn": CURVE | {"below_knee": "same-slope"}}),
    "sn.cutoff": (BARE, {"sn": CURVE | {"cutoff": 20}}),
    "sn.ratio": (TESTED | {"mean_stress": "swt"}, {"sn": CURVE | {"ratio": -3}}),
    "sn.scatter": (BARE, {"sn": CURVE | {"scatter": 0.2}}),
}
# These choose the kind of curve, which has no default.
KINDS = {"method", "estimate", "sn", "sn.estimate", "sn.range", "sn.fit", "sn.coefficient"}
KINDS |= {"sn.exponent", "sn.kohout_vechet", *(f"sn.{key}" for key in StandardKeys.model_fields)}
HARMLESS = {"name", "support", "critical_distance", "critical_distance_method", "young"}
HARMLESS |= {"sn.cutoff", "sn.scatter"}


def study(main, own, blocks=None, **analysis):
    """The region is the whole part, which is in tension with some shear, and hot at one end."""
    mesh = parts.box((1, 1, 1))
    mesh.point_data["S"] = np.tile([0.6, 0, 0, 0.6, 0, 0], (8, 1))
    mesh.point_data["T"] = np.linspace(20, 300, 8)
    blocks = blocks or [(550, -300, 1), (150, -150, 1e4)]
    blocks = [{"step": 1, "max": high, "min": low, "cycles": n} for high, low, n in blocks]
    job = {
        "results": {"field": "S", "order": parts.ORDER, "length_unit": "mm"},
        "material": main,
        "region": [EVERYWHERE | {"material": own}],
        "load": [{"type": "blocks", "blocks": blocks}],
        "analysis": analysis,
    }
    return Study.prepare(fepost.load_job(job), mesh)


def run(*tables, **analysis):
    return study(*tables, **analysis).run(Execution(threads=1))


def doubt(result):
    checks = result.summary["checks"]
    return " ".join(next(each for each in checks if each["id"] == "region-material")["doubts"])


def test_every_key_has_a_case():
    keys = {*MaterialTable.model_fields, *(f"sn.{key}" for key in CurveTable.model_fields)}
    assert keys == set(CASES) | KINDS


@pytest.mark.parametrize("key", CASES)
def test_a_lost_key_is_doubted_if_it_would_shorten_the_life(key):
    own, more = CASES[key]
    lacking, whole = study(own | more, own), study(own | more, own | more)
    nodes, with_key = (each.assess(Execution(threads=1)) for each in (lacking, whole))
    life, life_with_key = (n.assessed["outcome"]["life"][:, 0].min() for n in (nodes, with_key))
    shorter = 1.05 * life_with_key < life
    assert bool(region_material.applied(lacking.evidence(nodes, [0])).doubts) == shorter
    assert not region_material.applied(whole.evidence(with_key, [0])).doubts
    assert shorter == (key not in HARMLESS) or own is STRAIN


@pytest.mark.parametrize(("required", "fails"), [(1.4, True), (1.1, False)])
def test_a_table_of_temperatures_in_another_unit(required, fails):
    """At 300 °C the table halves the limit of 200 MPa; the principal stress is 0.971 times 80."""
    own = BARE | {"group": "steel", "temperature": "T"}
    table = {"temperature_unit": "K", "temperature_factor": [[293.15, 1], [573.15, 0.5]]}
    main = own | table | {"temperature": 400}
    text = doubt(run(main, own, [(80, -80, 1)], target_life=np.inf, required_factor=required))
    assert "`temperature_factor`" in text and "only 1.288" in text
    assert ("fails the job" in text) == fails


def test_keys_that_shorten_the_life_only_together():
    main = BARE | {"size_factor": 0.994, "critical_damage": 0.97}
    assert "`size_factor` and `critical_damage`" in doubt(run(main, BARE))


def test_a_lost_yield_strength_that_the_stress_passes():
    assert "`yield`" in doubt(run(STEEL | {"yield": 500}, STEEL))
    assert not doubt(run(STEEL | {"yield": 800}, STEEL))


def test_a_choice_that_the_job_has_made_is_no_default():
    assert not doubt(run(STEEL | {"roughness": 200}, STEEL | {"surface_factor": 1}))
    assert not doubt(run(STEEL | {"mean_stress": "swt"}, STEEL, mean_stress="fkm"))
    assert not doubt(run(STEEL | {"size_factor": 0.5}, {"sn": {"standard": "IIW", "category": 90}}))


def test_a_key_of_notch_support():
    """The line's mean depth is twice the point's, so in bending it reads less."""
    own = parts.MATERIAL | {"critical_distance": 0.2}
    line = {"critical_distance_method": "line"}
    region = [EVERYWHERE | {"material": own}]
    result = notches.run(notches.bent_bar(counts=(2, 4, 1)), material=own | line, region=region)
    text = next(c["text"] for c in result.summary["checks"] if c["id"] == "region-material")
    assert "`critical_distance_method`" in text and not doubt(result)


@pytest.mark.parametrize(("knee", "doubted"), [(100, False), (60, True)])
def test_a_region_is_doubted_only_if_it_would_be_the_worst_place(knee, doubted):
    """The rest has 300 MPa on a curve of 100, and the region 200 MPa on its own."""
    own = parts.MATERIAL | {"sn": CURVE | {"amplitude": knee}}
    region = [{"box": [[-1, -1, 9], [20, 21, 13]], "material": own}]
    main = parts.MATERIAL | {"size_factor": 0.8}
    assert bool(doubt(parts.run(parts.two_spots(), material=main, region=region))) == doubted
