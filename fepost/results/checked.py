"""What the checks found, as the summary holds it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

PASSED, DOUBT, ACCEPTED, NOT_CHECKED = "passed", "doubt", "accepted", "not checked"


@dataclass(frozen=True, kw_only=True)
class Checked:
    """One check's result. `text` is all that it found, of which `doubts` and `notes` are the parts
    that the terminal prints. `reason` is the engineer's, for a doubt that the job accepts.
    `unchecked` is what it could not look at."""

    id: str
    state: str
    text: str
    subject: str
    remedy: str
    doubts: list[str]
    notes: list[str]
    unchecked: str
    reason: str | None

    def with_note(self, note: str) -> "Checked":
        return replace(self, text=f"{self.text} {note}", notes=[*self.notes, note])


def warnings_of(checks: Iterable[Checked]) -> list[str]:
    """The texts of the doubts that are not accepted."""
    return list(dict.fromkeys(t for each in checks if each.state == DOUBT for t in each.doubts))


def _row(checked: Checked) -> dict[str, Any]:
    return {key: value for key, value in asdict(checked).items() if key != "unchecked"}


def summary_entries(checks: Sequence[Checked]) -> dict[str, Any]:
    return {
        "warnings": warnings_of(checks),
        "checks": [_row(each) for each in checks if each.state != NOT_CHECKED],
        "not_checked": [
            {"id": each.id, "subject": each.subject, "text": each.unchecked}
            for each in checks
            if each.unchecked
        ],
    }


def in_state(summary: Mapping[str, Any], state: str) -> list[Mapping[str, Any]]:
    """A summary's checks of one state. Summaries of earlier releases have none."""
    return [each for each in summary.get("checks", ()) if each["state"] == state]


def with_ids(warnings: Iterable[str], summary: Mapping[str, Any]) -> list[str]:
    """Each warning, ending with the id of its check, as in "... [margin]"."""
    ids = {text: each["id"] for each in in_state(summary, DOUBT) for text in each["doubts"]}
    return [f"{text} [{ids[text]}]" if text in ids else text for text in warnings]
