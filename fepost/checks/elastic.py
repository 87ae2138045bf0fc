"""Checks that the stress is elastic, as an S-N curve and a notch rule take it to be."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check


@check(
    "plastic-solution",
    "The solver's stress is elastic",
    'Solve the model elastically, or use strain-life with notch_rule = "none".',
)
def plastic_solution(run: Evidence) -> Findings:
    if not run.source:
        return
    cyclics = [analysis.material.cyclic for analysis in run.analyses.values()]
    corrected = any(cyclic and cyclic.plastic_share for cyclic in cyclics)
    if all(cyclics) and not corrected:
        return
    if not (name := run.source.plastic_field(run.loading.steps)):
        yield Passed("The results hold no plastic strain.")
        return
    found = f"The results hold plastic strain, '{name}', so their stress has yielded already."
    if corrected:
        yield Doubt(
            f"{found} The notch rule takes it as elastic and lowers it again, which makes lives "
            'too long. Solve the model elastically, or give notch_rule = "none" and a `history`.'
        )
    if not all(cyclics):
        yield Doubt(
            f"{found} An S-N curve needs the elastic stress, which is higher, so lives are too "
            'long. Solve the model elastically, or use method = "strain-life".'
        )
