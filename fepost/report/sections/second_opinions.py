"""What would change the answer: the life under each alternative to a default."""

from fepost.explanation.account import Table
from fepost.report.section import Grid, Note, Section
from fepost.results.opinion_table import HEADING, opinion_table
from fepost.results.result import Result
from fepost.results.second_opinions import LOWER, SHORTER
from fepost.study import Study


def section(result: Result, study: Study) -> Section | None:
    header, rows = opinion_table(result.summary, study.job)
    if not rows:
        return None
    where = (
        "Only the worst nodes and those with the largest stresses were assessed again, so "
        "another node may fare worse. "
    )
    harm = f"it fails a required life that is met or shortens life over {SHORTER:g} times"
    if study.job.analysis.least_factor:
        harm = f"it fails a job that passes or lowers the load factor over {LOWER:g} times"
    note = (
        f"Each row changes one thing, under the rule {result.summary['verdict']['rule']}. "
        f"{where if study.source else ''}A row warns if the job left the matter to a default, and "
        f"{harm}."
    )
    return Section(HEADING, [Grid("second-opinions", Table(header, rows, 2)), Note(note)])
