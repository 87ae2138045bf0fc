"""Whether the nodes that were not counted could be left so."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, check
from fepost.results.screening import screening
from fepost.results.verdict import life_text
from fepost.results.wording import ENDLESS

_POOR = 0.2  # the share of estimates that may be over twice too long


@check(
    "screening",
    "The nodes that were only estimated cannot matter",
    "Set `screening = false` in [analysis] to count every node.",
)
def estimates(run: Evidence) -> Findings:
    if not (found := screening(run.nodes)):
        return
    shortest, compared = found["shortest_estimated_life"], found["compared"]
    long, short = found["over_twice_too_long"], found["over_twice_too_short"]
    least = "None of them seems to take damage."
    if shortest < ENDLESS:
        least = f"The shortest of those is {life_text(shortest, run.job.analysis)}."
    text = (
        f"{found['counted']:,} nodes were counted. The other {found['estimated']:,}, which the "
        f"field `estimated` marks, have an estimated life. {least}"
    )
    if compared:
        text += (
            f" Of {compared:,} estimates that were compared with a count, {long:,} were over twice "
            f"too long and {short:,} under half."
        )
    if long > _POOR * compared:
        yield Doubt(f"{text} That is too many. Set `screening = false` to count every node.")
    else:
        yield Note(text)
