"""The table of evidence: what was checked, the figure found, and what was not looked at."""

from fepost.explanation.account import Table
from fepost.report.section import Grid, Note, Section
from fepost.results.checked import ACCEPTED, DOUBT, NOT_CHECKED, PASSED, in_state
from fepost.results.result import Result
from fepost.study import Study

_NEVER_CHECKED = (
    "No run can check that the model, its supports and its loads are those of the real part, or "
    "that the curve suits its surface, size and defects. Corrosion, fretting, residual stress and "
    "the growth of cracks are not assessed."
)


def section(result: Result, study: Study) -> Section:
    rows = []
    for state in (DOUBT, ACCEPTED, PASSED):
        for each in in_state(result.summary, state):
            reason = f"\nAccepted because: {each['reason']}" if state == ACCEPTED else ""
            found = "\n".join([*each["doubts"], *each["notes"]]) if each["doubts"] else each["text"]
            rows.append([each["id"], state, each["subject"], found + reason])
    for each in result.summary["not_checked"]:
        rows.append([each["id"], NOT_CHECKED, each["subject"], each["text"]])
    table = Table(["check", "state", "what is taken on trust", "found"], rows, text_columns=4)
    return Section("Evidence", [Grid("evidence", table), Note(_NEVER_CHECKED)])
