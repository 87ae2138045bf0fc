"""What a strain-life result rests on, in words."""

from collections.abc import Iterator

from fepost.job.tables.material import MaterialTable
from fepost.material.properties import Material
from fepost.results.wording import number

_NOTCH_RULES = {
    "neuber": "Neuber's, on the stress that is counted, as if that were uniaxial.",
    "glinka": "Glinka's, on the stress that is counted, as if that were uniaxial.",
    "hoffmann-seeger": "Hoffmann and Seeger's for proportional plane stress, with Poisson's ratio "
    "{:g}. The formula has not been checked against a paper.",
    "none": "None: the stress is taken as the local one, and the strain is the cyclic curve's.",
}
_SOLVED = (
    "The solver's own, with no notch rule. The normal strain is counted on the plane of shortest "
    "life, and the solver's normal stress during each loop gives its mean. Charts of the counted "
    "stress show that strain times {:g} MPa."
)
_GAUGED = (
    "A gauge's, along a uniaxial stress, which follows from the cyclic curve. Charts of the "
    "counted stress show that strain times {:g} MPa."
)
_CORRECTIONS = {"swt": "Smith, Watson and Topper", "morrow": "Morrow", "none": "None"}


def facts(table: MaterialTable, material: Material) -> Iterator[tuple[str, str]]:
    cyclic = material.cyclic
    assert cyclic
    yield "Method", f"Strain-life, to a small crack; {table.origin}."
    if cyclic.given == "solver":
        yield "Strain", _SOLVED.format(cyclic.young)
    else:
        yield (
            "Cyclic curve",
            f"strain = S / {cyclic.young:g} MPa + (S / {cyclic.hardening_coefficient:.5g} MPa)"
            f"^(1 / {cyclic.hardening_exponent:g}), with Masing's rule and memory.\nThe part "
            "starts free of stress. Loops are those of a duty cycle that has settled; among "
            "blocks, an overload shields nothing before it is due. Cycles with no known order, as "
            "in a matrix, take the highest mean stress that any order gives.",
        )
    if cyclic.given == "gauge":
        yield "Strain", _GAUGED.format(cyclic.young)
    if cyclic.given == "stress" or cyclic.notch_factor > 1:
        yield "Notch rule", _NOTCH_RULES[cyclic.notch_rule].format(cyclic.poisson)
    yield (
        "Strain-life curve as used",
        f"strain amplitude = ({cyclic.strength_coefficient:.5g} MPa / E) "
        f"(2N)^{cyclic.strength_exponent:.4g} + {cyclic.ductility_coefficient:.4g} "
        f"(2N)^{cyclic.ductility_exponent:.4g}\nNo safety factor is added.",
    )
    yield "Mean-stress correction", _CORRECTIONS[material.mean_stress]
    limit = table.endurance_cycles
    yield (
        "Small cycles",
        f"Loops with a life over {number(limit)} do no damage." if limit else "No endurance limit.",
    )
    yield (
        "Factors",
        f"surface {table.surface_factor:g} and size {table.size_factor:g}, in the first exponent; "
        f"notch {table.notch_factor:g}, on the elastic stress",
    )
    yield (
        "Stress in the rules",
        "S, the corrected amplitude, is the fully reversed local stress of the same life. Su is "
        f"that of one reversal, {cyclic.strength_coefficient:.5g} MPa.",
    )
    yield "Critical damage sum", f"{material.critical_damage:g}"
    checked = not cyclic.plastic_share and cyclic.given == "stress" and material.has("ultimate")
    yield (
        "Static failure",
        "Where a loop lasts under one reversal"
        + (
            f", or the stress reaches {material.ultimate:g} MPa."
            if checked
            else ". The peak stress and collapse of the section are NOT checked."
        ),
    )
