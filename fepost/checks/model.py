"""What a check is, and what it can find."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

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


@dataclass(frozen=True)
class Doubt(Finding):
    """A warning. Unless the job accepts it, the verdict is not green.

    One reason accepts all that are worded alike, or that have the same word as their `kind`.
    """

    kind: str = ""


class NotChecked(Finding):
    """It matters to this job, but the run has no means to look at it. The report lists it."""


Findings = Iterator[Finding]
Look = Callable[[Evidence], Findings]

_PARTICULARS = re.compile(r"(?<!\w)'[^']*'|\S*\d\S*|\S+\.\w+")  # names, numbers and files
_ALIKE = 0.6  # the share of their words that two doubts of one kind have in common


def kinds_of(doubts: Sequence[str]) -> int:
    """How many different things they say. The same of another node, file or material is one."""
    kinds: list[list[str]] = []
    for words in (_PARTICULARS.sub("", text).split() for text in doubts):
        if all(SequenceMatcher(None, words, known).ratio() < _ALIKE for known in kinds):
            kinds.append(words)
    return len(kinds)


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
        doubts, given = texts(Doubt), run.job.accept.get(self.id, [])
        reasons = [given] if isinstance(given, str) else given
        said = [each.kind or each.text for each in findings if isinstance(each, Doubt)]
        if reasons and len(reasons) < (kinds := kinds_of(said)):
            doubts.append(
                f"`{self.id}` has {kinds} different doubts, and a reason in [accept] answers one. "
                f'Mend the others, or give a reason for each: {self.id} = ["...", "..."].'
            )
            reasons = []
        reason = " ".join(reasons)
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
            reason=reason if doubts and reason else None,
        )


def check(
    id: str, subject: str, remedy: str, *, acceptable: bool = True
) -> Callable[[Look], Check]:
    """Make a `Check` of a generator of findings."""
    return lambda look: Check(id, subject, remedy, look, acceptable)
