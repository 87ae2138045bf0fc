"""Passes on what was said while the files were read."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed, check
from fepost.results.wording import counted
from fepost.source.shells import AT_FOLDS
from fepost.source.thermal_steps import LEFT_OUT, lacks_only_thermal_steps


@check(
    "results-file",
    "The solver's stress was read whole, and as what it is",
    "Write the results again as the warning says, or give `field` or `order`.",
)
def results_file(run: Evidence) -> Findings:
    if run.source:
        only_toes = len(run.analyses) == len(run.job.weld)  # whose read-out avoids the junctions
        # A job that went by the solver's numbers would miss the first step after a thermal one.
        uses_all = set(range(len(run.source.steps))) <= set(run.loading.steps)
        for text in run.source.warnings:
            if text.endswith(LEFT_OUT) and uses_all and lacks_only_thermal_steps(run.source):
                yield Note("The file's thermal steps have no stress, and step numbers skip them.")
            elif not (only_toes and AT_FOLDS in text):
                yield Doubt(text)
        read = run.source.describe()
        yield Passed(
            f"'{read['field']}' in {counted(len(run.source.steps), 'step')}, with nothing "
            f"dropped. Its components are {' '.join(read['order'])} ({read['order_source']})."
        )


@check(
    "load-input",
    "The loads' tables and steps were read whole, and as meant",
    "Mend the table, or give the key that the warning names.",
)
def load_input(run: Evidence) -> Findings:
    yield from map(Doubt, run.loads.warnings)
    if names := dict.fromkeys(path.name for path in run.loads.files):
        yield Passed(f"Nothing was dropped or guessed in {', '.join(list(names)[:10])}.")


@check(
    "flat-blocks",
    "Each block swings",
    "Mend its ends. If the load only stands there, accept it.",
)
def flat_blocks(run: Evidence) -> Findings:
    if flat := run.loads.flat:
        yield Doubt(
            f"There is no swing in {', '.join(flat[:4])}{' and more' * (len(flat) > 4)}: both ends "
            "are the same, so those cycles do no damage. Check the signs and the steps."
        )
