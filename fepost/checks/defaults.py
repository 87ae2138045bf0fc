"""Checks that no default decides the verdict, from the second opinions."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Check, Doubt, Findings, Passed
from fepost.results.second_opinions import Opinion
from fepost.results.verdict import life_text
from fepost.results.wording import number

_NO_FACTOR = 1e-9  # a load factor under this stands for none, as on a curve without a limit


def _of_factor(run: Evidence, worst: Opinion) -> Findings:
    told = f"With {worst.alternative.change}, the load factor would be"
    if worst.warns:
        ending = ", which fails the job" if worst.fails else ""
        found = f"{told} only {number(worst.factor)}"
        if (worst.factor or 0.0) < _NO_FACTOR:
            found = f"With {worst.alternative.change}, no load is small enough for the target life"
        yield Doubt(f"{found}{run.at(worst.factor_index or 0)}{ending}. {worst.alternative.advice}")
    chosen = "" if worst.alternative.advice else "The job makes the choice. "
    yield Passed(f"{chosen}{told} {number(worst.factor)}.")


def _of_default(id: str, subject: str, remedy: str) -> Check:
    """The check of the alternatives that `job.alternatives.ALTERNATIVES` lists under this id."""

    def look(run: Evidence) -> Findings:
        own = [each for each in run.opinions if each.matter == id]
        if not own:
            return
        if run.job.analysis.least_factor:
            yield from _of_factor(run, min(own, key=lambda each: (not each.warns, each.factor)))
            return
        worst = min(own, key=lambda each: (not each.warns, each.life))
        change, life = worst.alternative.change, life_text(worst.life, run.job.analysis)
        if worst.warns:
            ending = ", which fails the required life" if worst.fails else ""
            yield Doubt(
                f"With {change}, the life would be only {life}{run.at(worst.index)}{ending}. "
                f"{worst.alternative.advice}"
            )
        chosen = "" if worst.alternative.advice else "The job makes the choice. "
        yield Passed(f"{chosen}With {change}, the life would be {life}.")

    return Check(id, subject, remedy, look)


knee = _of_default("knee", "No default under the knee decides", "Write `below_knee`.")
mean_stress = _of_default(
    "mean-stress", "No default mean-stress correction decides", "Write `mean_stress`."
)
loop_mean_stress = _of_default(
    "loop-mean-stress", "No default correction of the loops decides", "Write `mean_stress`."
)
shear = _of_default(
    "shear", "No default strength in shear decides", 'Write `torsion_ratio`, with stress = "auto".'
)
gate = _of_default("gate", "The gate drops no cycle that matters", "Lower the `gate`.")
vibration_stress = _of_default(
    "vibration-stress", "No default stress for vibration decides", "Write the event's `stress`."
)
