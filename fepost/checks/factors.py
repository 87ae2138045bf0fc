"""Checks that a material is not made stronger than metals are, as by a factor upside down."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.results.wording import number

_MULTIPLIES = "It multiplies the strength, so a factor on the stress goes in as its inverse"
# By key: the most that is usual, and the likely slip. A thin section may gain a little by its size.
_USUAL = {
    "surface_factor": (1.0, _MULTIPLIES),
    "size_factor": (1.15, _MULTIPLIES),
    "critical_damage": (2.0, "It is the damage sum at failure, such as 0.3, and no percentage"),
}
_LONG_LIFE, _MOST_SHARE = 2e6, 0.7  # cycles; and of `ultimate`, of which metals then bear half


@check(
    "strength",
    "The material's factors and fatigue strength are within what is usual",
    "Mend the key. If tests bear it out, accept it.",
)
def strength(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        material = run.analyses[key].material
        for name, (most, slip) in _USUAL.items():
            if (value := getattr(table, name)) > most:
                yield Doubt(
                    f"`{name}` = {value:g} lengthens the lives of '{material.name}'. {slip}. If "
                    "tests bear it out, accept this."
                )
        if table.sn and table.ultimate and not table.sn.standard:
            share = material.curve.amplitude(_LONG_LIFE) / material.ultimate
            told = f"'{material.name}' bears {share:.0%} of its `ultimate` for {number(_LONG_LIFE)}"
            if share > _MOST_SHARE:
                yield Doubt(
                    f"{told} cycles, where metals bear about half or less. Check that the curve is "
                    "in amplitudes, and not in ranges or maximum stresses."
                )
            yield Passed(f"{told} cycles.")
