"""Checks that a material is not made stronger than metals are, as by a factor upside down."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.job.tables.material import MaterialTable
from fepost.material.groups import KNEE_CYCLES, LIMIT_CYCLES
from fepost.results.wording import number

_MULTIPLIES = "It multiplies the strength, so a factor on the stress goes in as its inverse"
# By key: the most that is usual, and the likely slip. A thin section may gain a little by its size.
_USUAL = {
    "surface_factor": (1.0, _MULTIPLIES),
    "size_factor": (1.15, _MULTIPLIES),
    "treatment_factor": (1.5, "So large a gain is found at sharp notches, not at every node"),
    "critical_damage": (2.0, "It is the damage sum at failure, such as 0.3, and no percentage"),
}
_MOST_BY_TEMPERATURE = 1.1
_EARLIEST_LIMIT = 1e6  # cycles, for a curve that has no knee
_LONG_LIFE, _MOST_SHARE = 2e6, 0.7  # cycles; and of `ultimate`, of which metals then bear half


def _lent_limit(table: MaterialTable, name: str) -> Findings:
    """An estimate that goes on falling, with keys that stop it."""
    sn = table.sn
    if not (sn and (sn.estimate == "aluminium" or table.has_second_slope)):
        return
    keys = sn.given("knee", "below_knee", "cutoff")
    plain = sn.model_copy(update=dict.fromkeys(keys))
    own, estimated = (
        each.curve(table.ultimate, table.group).amplitude(LIMIT_CYCLES) for each in (sn, plain)
    )
    if own > 1.01 * estimated:
        written = " and ".join(f"`{key}`" for key in keys)
        yield Doubt(
            f"With its {written}, '{name}' bears {own / estimated:.2f} times as much for "
            f"{number(LIMIT_CYCLES)} cycles as the estimate gives: {table.group or sn.estimate} "
            f"has no fatigue limit that early. Remove {written}, unless tests bear that out."
        )


def _high_knee(table: MaterialTable, name: str) -> Findings:
    """A `knee` above an estimate's own raises its fatigue limit."""
    sn = table.sn
    if not (sn and sn.estimate and sn.knee):
        return
    cycles = sn.cycles[0] if sn.cycles else KNEE_CYCLES
    own, estimated = (
        sn.model_copy(update={"cutoff": None} | keys)
        .curve(table.ultimate, table.group)
        .amplitude(cycles)
        for keys in ({}, {"knee": None, "below_knee": None})
    )
    if own > 1.01 * estimated:
        yield Doubt(
            f"`knee` = {sn.knee:g} lies above the {estimated:.4g} that the estimate gives "
            f"polished specimens of '{name}' for {number(cycles)} cycles. Remove it, unless tests "
            "bear that out."
        )


def _gain_by_temperature(run: Evidence, key: int, table: MaterialTable) -> Findings:
    """Only the factors that are used count, not the rest of the table."""
    most = table.uniform_factor * run.strength[run.nodes.material == key].max(initial=0)
    if most > _MOST_BY_TEMPERATURE:
        yield Doubt(
            f"`temperature_factor` makes '{run.analyses[key].material.name}' up to {most:.3g} "
            f"times as strong as its curve. {_MULTIPLIES}. If tests bear it out, accept this."
        )


def _high_cutoff(table: MaterialTable, name: str) -> Findings:
    """A cutoff drops the harmless cycles under the knee. One above it drops those that count."""
    sn = table.sn
    if not (sn and sn.cutoff):
        return
    plain = sn.model_copy(update={"cutoff": None}).curve(table.ultimate, table.group)
    limit = sn.curve(table.ultimate, table.group).limit
    if limit > 1.01 * (plain.knee or plain.amplitude(_EARLIEST_LIMIT)):
        yield Doubt(
            f"`cutoff` = {sn.cutoff:g} lies above the {'knee' if plain.knee else 'usual limit'} "
            f"of '{name}', so cycles that its curve gives a life of only "
            f"{number(plain.life(limit))} do no damage. Check it: it is a range only where the "
            "curve is in ranges."
        )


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
        yield from _gain_by_temperature(run, key, table)
        lent = list(_lent_limit(table, material.name)) or list(_high_knee(table, material.name))
        yield from lent or _high_cutoff(table, material.name)
        if table.sn and table.ultimate and not table.sn.standard:
            share = material.curve.amplitude(_LONG_LIFE) / material.ultimate
            told = f"'{material.name}' bears {share:.0%} of its `ultimate` for {number(_LONG_LIFE)}"
            if share > _MOST_SHARE:
                yield Doubt(
                    f"{told} cycles, where metals bear about half or less. Check that the curve is "
                    "in amplitudes, and not in ranges or maximum stresses."
                )
            yield Passed(f"{told} cycles.")
