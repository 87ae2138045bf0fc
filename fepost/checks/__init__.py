"""One small named check for each thing that a life takes on trust. The verdict rests on them.

A check is a generator that takes the run's `Evidence` and yields what it found:

    @check("hot-metal", "The part is near room temperature", "Give a curve for that temperature.")
    def hot_metal(run: Evidence) -> Findings:
        if run.source is None:
            return                                      # it does not apply, and is not listed
        if (hottest := ...) is None:
            yield NotChecked("The file holds no temperature.")
        elif hottest > 100:
            yield Doubt(f"The part reaches {hottest:g} °C. Give a curve for that temperature.")
        else:
            yield Passed(f"The part reaches {hottest:g} °C.")

The decorator takes the id, what is taken on trust, and what settles a doubt. Jobs name the id in
`[accept]`, so it never changes. Each `Doubt` becomes a warning: it gives the figure and the remedy,
and hides the check's `Passed`, so a check may simply end with one. A `Note` is a pass that the
terminal prints too. A reason in `[accept]` answers one doubt, so give a doubt that is commonly
accepted an id of its own: else its reason may later stand for an unrelated one.

To add a check, write it in a module of this package, and give its id a row in the manual: in
`docs/checks.md`, or in a table on its subject's page whose first column is headed "check". A new
module needs one line in `MODULES`. Checks run after every run, so look at `run.worst`, not at all
nodes' stress.
"""

from collections.abc import Iterable
from functools import cache
from importlib import import_module

from fepost.checks.evidence import Evidence
from fepost.checks.model import Check
from fepost.errors import InputError, suggest
from fepost.results.checked import Checked

# Warnings come in this order: a misread load explains much of what follows it.
MODULES = (
    "steps",
    "solver_steps",
    "frames",
    "preloads",
    "held",
    "signals",
    "records",
    "signal_files",
    "unused",
    "past_loads",
    "duration",
    "counting",
    "stress",
    "shear_plane",
    "vibration",
    "rules",
    "strain_input",
    "strain_life",
    "elastic",
    "welds",
    "inputs",
    "regions",
    "walls",
    "factors",
    "material",
    "temperature",
    "defaults",
    "screening",
    "keys",
    "margin",
    "mesh",
)


@cache
def all_checks() -> dict[str, Check]:
    """Every check, by its id."""
    found: dict[str, Check] = {}
    for name in MODULES:
        for each in vars(import_module(f"{__name__}.{name}")).values():
            if isinstance(each, Check) and found.setdefault(each.id, each) is not each:
                raise ValueError(f"Two checks have the id '{each.id}'.")
    return found


def refuse_unknown(accepted: Iterable[str]) -> None:
    """Refuse an `[accept]` that names no check, or one whose doubt cannot be accepted."""
    checks = all_checks()
    for name in accepted:
        if name not in checks:
            known = [each.id for each in checks.values() if each.acceptable]
            raise InputError(
                f"accept: no check has the id '{name}'. {suggest(name, known)} A warning ends "
                "with its id. A missed life has none, since it cannot be accepted."
            )
        if not checks[name].acceptable:
            raise InputError(f"accept: '{name}' cannot be accepted. {checks[name].remedy}")


def run_checks(run: Evidence) -> list[Checked]:
    """What each check that applies has found."""
    found = (each.applied(run) for each in all_checks().values())
    checked = [each for each in found if each]
    doubted = {each.id for each in checked if each.doubts}
    if idle := ", ".join(f"`{name}`" for name in run.job.accept if name not in doubted):
        note = f"[accept] has no effect on {idle}: there is no such doubt in this run."
        checked = [each.with_note(note) if each.id == "keys" else each for each in checked]
    return checked
