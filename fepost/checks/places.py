"""A job's events by their place, such as "past[2]", so that a check treats the past as the load."""

from collections.abc import Mapping

from fepost.job.tables.event_types import AnyEvent
from fepost.job.tables.job import Job

_KEYS = ("load", "past")


def events_of(job: Job) -> dict[str, AnyEvent]:
    """Those of the duty cycle, and then those of the past."""
    return {f"{key}[{i}]": event for key in _KEYS for i, event in enumerate(getattr(job, key), 1)}


def with_events(job: Job, altered: Mapping[str, AnyEvent]) -> Job:
    """The job with other events at some places."""
    update = {
        key: [altered.get(f"{key}[{i}]", event) for i, event in enumerate(getattr(job, key), 1)]
        for key in _KEYS
    }
    return job.model_copy(update=update)


def is_past(place: str) -> bool:
    return place.startswith("past")
