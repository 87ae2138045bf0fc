"""Predictions beside measurements, and their scores."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.engine.runner import Execution
from fepost.job.building.rule_choice import check_rules
from fepost.job.reading import validated
from fepost.job.tables.job import Job
from fepost.progress import Progress
from fepost.source.stored import InMemory
from fepost.study import Study

LEAST_CYCLES = 1000  # a test that fails sooner is no matter for an S-N curve


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `validate` is given beside the tests. `options` are the rules' own, as in `[rule]`."""

    material: Path | None = None
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    stress_per_load: float | None = None
    torsion_ratio: float | None = None
    fit: bool = False
    progress: Progress = field(default_factory=Progress)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Prediction:
    """`rule` names a damage rule, or whatever else the board compares."""

    rule: str
    series: str
    test: str
    measured: float
    predicted: float


@dataclass(kw_only=True)
class Board:
    """Several rules or methods, called `heading`, on one set of tests that measured `quantity`.

    Lives are scored within factors of 2 and 3, and `strengths` within 10%. `skipped` gives, by rule
    and series, why there is no prediction, and `more` is added to the JSON.
    """

    name: str
    quantity: str
    heading: str = "rule"
    how: str = ""
    strengths: bool = False
    predictions: list[Prediction] = field(default_factory=list)
    skipped: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    more: dict[str, Any] = field(default_factory=dict)

    def add(
        self, rule: str, series: str, tests: ArrayLike, measured: ArrayLike, predicted: ArrayLike
    ) -> None:
        columns = (np.atleast_1d(each).tolist() for each in (tests, measured, predicted))
        self.predictions += [Prediction(rule, series, *row) for row in zip(*columns, strict=True)]

    def skip(self, rule: str, series: str, reason: str) -> None:
        self.skipped.setdefault(rule, {})[series] = reason

    @property
    def series(self) -> list[str]:
        return list(dict.fromkeys(each.series for each in self.predictions))

    @property
    def band(self) -> str:
        """The key of the count that ranks the rules."""
        return "within_10_percent" if self.strengths else "within_factor_2"

    def _score(self, predictions: Sequence[Prediction]) -> dict[str, Any]:
        """A life of 0 is a miss, and is counted apart instead of entering the rms."""
        errors = [math.log2(p.predicted / p.measured) for p in predictions if p.predicted]
        if self.strengths:  # in the equivalent stress, which is 1/2^error times the limit
            counts = {
                self.band: sum(abs(2**-error - 1) <= 0.1 for error in errors),
                "unsafe_beyond_10_percent": sum(2**-error < 0.9 for error in errors),
            }
        else:
            counts = {
                self.band: sum(abs(error) <= 1 for error in errors),
                "within_factor_3": sum(abs(error) <= math.log2(3) for error in errors),
                "unsafe_beyond_factor_2": sum(error > 1 for error in errors),
                "no_life": len(predictions) - len(errors),
            }
        rms = 2 ** math.sqrt(sum(error**2 for error in errors) / len(errors)) if errors else None
        return {"tests": len(predictions), **counts, "rms_factor": rms}

    def scores(self) -> dict[str, dict[str, Any]]:
        """By rule, over all tests and `by_material`."""
        found = {}
        for rule in dict.fromkeys([*(each.rule for each in self.predictions), *self.skipped]):
            own = [each for each in self.predictions if each.rule == rule]
            by_material = {
                series: self._score([each for each in own if each.series == series])
                for series in dict.fromkeys(each.series for each in own)
            }
            found[rule] = {**self._score(own), "by_material": by_material}
        return found

    def ranked(self) -> list[tuple[str, dict[str, Any]]]:
        """The rules that have a score, the best first."""
        scored = [(rule, score) for rule, score in self.scores().items() if score["tests"]]
        return sorted(scored, key=lambda pair: -pair[1][self.band] / pair[1]["tests"])

    def as_dict(self) -> dict[str, Any]:
        """What `validate --json` prints."""
        listed = list(map(asdict, self.predictions))
        scores = {"rules": self.scores(), "skipped": self.skipped, "predictions": listed}
        return {**scores, "notes": self.notes, **self.more}


def assessed(
    tables: Mapping[str, Any], stress: ArrayLike, progress: Progress, where: object = ""
) -> tuple[Study, np.ndarray]:
    """Run a job on an array of stress, through the same engine as a mesh.

    Give the study and its (specimens, rules) outcomes. `where` starts a message about the job.
    """
    job = validated(Job, tables, str(where))
    check_rules(job)
    study = Study.prepare(job, array=InMemory.of(stress))
    study.analyses = {0: replace(study.analysis, rules=study.rules)}  # no shares of life used
    return study, study.assess(Execution(threads=1, progress=progress)).assessed["outcome"]
