"""`fepost init`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fepost.errors import InputError


def init(
    results: str,
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("job.toml"),
    field: str | None = None,
    order: str | None = None,
    model: str | None = None,
) -> None:
    """Write a commented job for a solver's results.

    Parameters
    ----------
    results
        A result file, or a glob in quotes.
    output
        The job file to write. It must not exist yet.
    field
        The stress field, where several could be it.
    order
        The stored components, such as "xx yy zz xy xz yz", where the file does not say.
    model
        The solver's deck, where it does not lie beside the results under the same name.
    """
    if output.exists():
        raise InputError(f"{output} exists already, and is left as it is. Name another with -o.")

    from fepost.cli import terminal
    from fepost.job.template import STEP_HEADER, job_text, shown_steps
    from fepost.output.folder import staging
    from fepost.source.opening import open_results

    source = open_results(results, field=field, order=order, model=model)
    steps = shown_steps(source)
    folder = output.absolute().parent
    text = job_text(source, steps, results, folder, field=field, order=order, model=model)
    with staging(folder) as staged:
        (staged / output.name).write_text(text, "utf-8")
    terminal.table(STEP_HEADER, (step.cells for step in steps))
    terminal.warn(source.warnings)
    terminal.say(
        f"Wrote {output}. Choose its loading and put in your material, then: fepost run {output}"
    )
