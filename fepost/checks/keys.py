"""Finds the keys of a job that have no effect, without knowing any key by its meaning.

A key acts in one of two ways. Either the run reads it, to open a file, build a load or place a
region; every table notes that. Or it goes into an `Analysis`, whose making reads all keys alike;
so the analyses are made again with another value, and compared.
"""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any, NamedTuple

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed, check
from fepost.engine.analysis import Analysis
from fepost.job.tables.base import Table
from fepost.job.tables.job import Job
from fepost.results.wording import counted
from fepost.rules import BUILT_IN

# These act on the words and the files after the checks, or on other keys as the job is loaded.
_ACT_ELSEWHERE = {"title", "name", "output", "accept", "rule", "channel", "duration_unit"}
_ACT_ELSEWHERE |= {"service_duration", "target_duration", "temperature", "temperature_unit"}
_ACT_ELSEWHERE |= {"found_by"}
_STRENGTHS = {"ultimate", "compressive", "yield_strength"}  # which the checks hold stress against
_FACTS = {"material", "results"}  # may well say more than one job needs
_HINTS = {
    "hold_preload": "`hold_preload` holds the channels that have no signal, under a required life.",
    "findley_k": '`findley_k` goes with stress = "findley".',
    "mean_stress": "A material's own `mean_stress` comes before that of [analysis].",
}


class Key(NamedTuple):
    """A key that the user wrote. `path` leads to it from the job, and ends with its name."""

    path: tuple[str | int, ...]
    table: Table

    @property
    def name(self) -> str:
        return str(self.path[-1])

    @property
    def value(self) -> Any:
        return vars(self.table)[self.name]

    @property
    def default(self) -> Any:
        return type(self.table).model_fields[self.name].get_default(call_default_factory=True)

    def __str__(self) -> str:
        last = type(self.table).model_fields[self.name].alias or self.name
        steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in (*self.path[:-1], last))
        return f"`{''.join(steps)[1:]}`"


def written(table: Table, path: tuple[str | int, ...] = ()) -> Iterator[Key]:
    """The keys that were written in a table, and in the tables within it."""
    for name, value in vars(table).items():
        if name not in table.model_fields_set or name in _ACT_ELSEWHERE:
            continue
        if isinstance(value, Table):
            yield from written(value, (*path, name))
        elif isinstance(value, list | tuple) and all(isinstance(each, Table) for each in value):
            for index, each in enumerate(value if name != "blocks" else ()):  # those are strict
                yield from written(each, (*path, name, index))
        elif value is not None or name in table.dropped:
            yield Key((*path, name), table)


def _with_value(holder: Any, path: tuple[str | int, ...], value: Any) -> Any:
    """A copy with one value changed. Of a list of tables, it keeps only the one on the path."""
    if not path:
        return value
    if isinstance(step := path[0], int):
        return [_with_value(holder[step], path[1:], value)]
    return holder.model_copy(update={step: _with_value(getattr(holder, step), path[1:], value)})


def _other_values(key: Key) -> list[Any]:
    value = key.value
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [0.9 * value if value else 0.1, key.default]
    words: list[Any] = key.table.choices(key.name) or [1.0]  # `below_knee` may be a number too
    return [*(word for word in words if word != value), key.default]


def _essence(analysis: Analysis, one_point: bool) -> list[Any]:
    """All that the engine takes from an analysis, besides the loading."""
    material, rules = analysis.material, [bound.rule for bound in analysis.rules]
    needed = _STRENGTHS.union(analysis.measure.needs, *(rule.needs for rule in rules))
    if any(rule.name not in BUILT_IN for rule in rules):
        needed |= set(material.constants)
    constants = {key: value for key, value in material.constants.items() if key in needed}
    method = analysis.method
    if all(event.cycles is not None for event in analysis.loading.events):  # nothing is counted
        method = method._replace(repeat_residue=True, classes=0)
    if one_point:  # its stress is uniaxial, so shear does no more than tension
        analysis = replace(analysis, also=None)
    plain = (each.name for each in fields(analysis))
    return [
        replace(material, constants=constants),
        material.correction,
        [(bound.rule.name, bound.options) for bound in analysis.rules],
        method,
        *(getattr(analysis, name) for name in plain if name not in ("loading", "rules", "method")),
    ]


def _shapes_an_analysis(key: Key, run: Evidence) -> bool:
    if key.value is None or not {"material", "analysis", "weld"} & set(key.path):
        return False

    def essences(value: Any) -> list[Any]:
        job: Job = _with_value(run.job, key.path, value)
        return [_essence(analysis, run.loads.modal is None) for analysis in run.bind(job).values()]

    try:
        as_written = essences(key.value)
        return any(essences(other) != as_written for other in _other_values(key))
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError):
        return True  # the analysis cannot be made without it


def _named(keys: list[Key]) -> str:
    names = ", ".join(map(str, keys[:12])) + f" and {len(keys) - 12} more" * (len(keys) > 12)
    hints = dict.fromkeys(f" {_HINTS[key.name]}" for key in keys if key.name in _HINTS)
    return f"{names} {'has' if len(keys) == 1 else 'have'} no effect in this job.{''.join(hints)}"


@check("keys", "Every key of the job has an effect", "Remove the key, or give what it needs.")
def keys(run: Evidence) -> Findings:
    if not run.whole:
        return
    all_keys = list(written(run.job))
    unread = [key for key in all_keys if (key.name, id(key.value)) not in run.reads]
    idle = [key for key in unread if not _shapes_an_analysis(key, run)]
    idle += [key for key in all_keys if key.value is None and key not in idle]
    harmless = [key for key in idle if key.value == key.default or _FACTS & set(key.path)]
    if meant := [key for key in idle if key not in harmless]:
        yield Doubt(f"{_named(meant)} Give what is missing, or remove the key.")
    if harmless:
        yield Note(_named(harmless))
    running = {bound.rule.name for bound in run.analysis.rules}
    for name in (name for name in run.job.rule if name not in running):
        yield Doubt(
            f"[rule.{name}] has no effect in this job, since that rule is not run. List it in "
            "`rules`, or remove the table."
        )
    yield Passed(f"{counted(len(all_keys) - len(idle), 'key')} took effect.")
