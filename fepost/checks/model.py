"""What a check is, and what it can find."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fepost.checks.evidence import Evidence
from fepost.results.checked import ACCEPTED, DOUBT, NOT_CHECKED, PASSED, Checked


@dataclass(frozen=True)
class Finding:
    """Full sentences, with the figure that was found."""

    text: str


class Passed(Finding):
    """It was looked at, and is sound."""


class Note(Passed):
    """It leaves the verdict alone, but the user should hear of it without opening the report."""


class Doubt(Finding):
    """A warning. Unless the job accepts it, the verdict is not green."""


class NotChecked(Finding):
    """It matters to this job, but the run has no means to look at it. The report lists it."""


Findings = Iterator[Finding]
Look = Callable[[Evidence], Findings]


@dataclass(frozen=True)
class Check:
    """`subject` is what a life takes on trust, and `remedy` what settles a doubt of it."""

    id: str
    subject: str
    remedy: str
    look: Look
    acceptable: bool = True

    def applied(self, run: Evidence) -> Checked | None:
        """What it finds in this run, or None if it does not apply."""
        findings = list(dict.fromkeys(self.look(run)))

        def texts(kind: type[Finding]) -> list[str]:
            return [each.text for each in findings if isinstance(each, kind)]

        if not findings:
            return None
        doubts, reason = texts(Doubt), run.job.accept.get(self.id)
        if doubts:
            state, told = ACCEPTED if reason else DOUBT, [*doubts, *texts(Note)]
        else:
            state, told = PASSED if texts(Passed) else NOT_CHECKED, texts(Passed)
        return Checked(
            id=self.id,
            state=state,
            text=" ".join(told),
            subject=self.subject,
            remedy=self.remedy,
            doubts=doubts,
            notes=texts(Note),
            unchecked=" ".join(texts(NotChecked)),
            reason=reason if doubts else None,
        )


def check(
    id: str, subject: str, remedy: str, *, acceptable: bool = True
) -> Callable[[Look], Check]:
    """Make a `Check` of a generator of findings."""
    return lambda look: Check(id, subject, remedy, look, acceptable)
