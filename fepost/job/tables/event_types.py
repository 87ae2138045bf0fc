"""The kinds of event that `[[load]]` and `[[past]]` may hold, told apart by `type`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from fepost.errors import suggest
from fepost.job.tables.loads import Blocks, Channels, History
from fepost.job.tables.vibration import Psd, Sweep

TYPES = ("history", "channels", "blocks", "psd", "sweep")


def _typed(event: Any) -> Any:
    if not isinstance(event, Mapping):
        return event
    found = event.get("type")
    if (kind := str(found).strip().lower()) not in TYPES:
        problem = "`type` is missing." if found is None else f"there is no `type` '{found}'."
        raise ValueError(f"{problem} {suggest(kind, TYPES)}")
    return {**event, "type": kind}


AnyEvent = Annotated[
    History | Channels | Blocks | Psd | Sweep, Field(discriminator="type"), BeforeValidator(_typed)
]
