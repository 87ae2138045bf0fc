"""Loading a job, and turning its first fault into one message."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fepost.errors import InputError
from fepost.job.building.rule_choice import check_rules
from fepost.job.globs import one_a_file
from fepost.job.tables.job import Job
from fepost.job.tables.origin import Origin
from fepost.job.toml import read_toml

JobLike = Job | Mapping[str, Any] | str | os.PathLike[str]
Model = TypeVar("Model", bound=BaseModel)


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """As in `load[2].blocks[1].cycles`, counting from 1, leaving out what is not in the file."""
    text = ""
    for depth, key in enumerate(location):
        if isinstance(key, int):
            if isinstance(data, list | tuple):
                text, data = f"{text}[{key + 1}]", data[key]
        elif not (depth == 2 and location[0] in ("load", "past")):  # that is the event's type
            text, data = f"{text}.{key}", data.get(key) if isinstance(data, Mapping) else None
    return text.lstrip(".")


def _problem(error: Mapping[str, Any]) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "missing":
        return "this is required, but missing. Add it."
    if error["type"] in ("model_type", "dict_type", "model_attributes_type"):
        expected = "it should be a table of keys"
    elif error["type"] == "list_type" and isinstance(error["input"], Mapping):
        expected = "it should be a list of tables, each under a heading with [[double brackets]]"
    else:
        expected = error["msg"].replace("Input should", "it should")
    return f"found {str(error['input'])[:80]!r}, but {expected[0].lower()}{expected[1:]}."


def validated(model: type[Model], data: Any, where: str, **context: Any) -> Model:
    """Paths are relative to the context's `folder`, and those that are read join its `files`."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as errors:
        error = errors.errors()[0]
        raise InputError(
            ": ".join(filter(None, [where, _place(error["loc"], data), _problem(error)]))
        ) from None


def load_job(job: JobLike) -> Job:
    """Check a job file, or a dictionary of the same form whose paths are relative to here."""
    files: list[Path] = []
    if isinstance(job, Mapping):
        job = validated(Job, job, "The job", files=files)
    elif not isinstance(job, Job):
        files.append((path := Path(job)).absolute())
        job = validated(Job, read_toml(path), str(path), folder=files[0].parent, files=files)
    check_rules(job)
    events = {"load": one_a_file(job.load), "past": one_a_file(job.past)}
    globbed = {key: listed for key, listed in events.items() if listed != getattr(job, key)}
    if not (files or globbed):
        return job
    return job.coming_from(Origin(files or job.origin.files), **globbed)
