"""Passes on what was said while the files were read and the job was laid on the mesh."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.job.building.channels import unit_warnings
from fepost.results.wording import counted


@check(
    "results-file",
    "The solver's stress was read whole, and as what it is",
    "Write the results again as the warning says, or give `field` or `order`.",
)
def results_file(run: Evidence) -> Findings:
    if run.source:
        yield from map(Doubt, run.source.warnings)
        read = run.source.describe()
        yield Passed(
            f"'{read['field']}' in {counted(len(run.source.steps), 'step')}, with nothing "
            f"dropped. The order of its components is {read['order_source']}."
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
    "signal-units",
    "Each signal is in the unit that its `scale` expects",
    "Give each channel its `unit`, and each column its unit in brackets.",
)
def signal_units(run: Evidence) -> Findings:
    signals = [each for event in run.loads.signals.values() for each in event]
    yield from map(Doubt, unit_warnings(signals))


@check("regions", "Each region holds what it is meant to", "Mend the region, or give [material].")
def regions(run: Evidence) -> Findings:
    yield from map(Doubt, run.region_warnings)


@check("keys", "Every key of the job has an effect", "Remove the key, or give what it needs.")
def keys(run: Evidence) -> Findings:
    analysis, events = run.job.analysis, (*run.job.past, *run.job.load)
    if analysis.hold_preload and not any(getattr(e, "preloads", None) for e in events):
        yield Doubt(
            "`hold_preload` holds the channels that have no signal, and the job has none, so all "
            "loads are scaled. Give the preload a channel of its own, or remove the key."
        )
