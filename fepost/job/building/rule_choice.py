"""Which rules a job runs, and with what options."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from fepost.errors import InputError, suggest
from fepost.job.tables.job import Job
from fepost.material.properties import Material
from fepost.rules import get_rule, rule_names
from fepost.rules.model import Option, OptionValue, Rule

_ONE_LEVEL = (
    "takes only `past` blocks, once through, followed by a duty cycle of one level of blocks: it "
    "has no damage curve, so going round several levels would change the damage with no load"
)


def _checked(place: str, option: Option, value: Any) -> OptionValue:
    values = value if isinstance(value, list | tuple) else [value]
    numbers = all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
    if (
        not (values and numbers)
        or option.is_list != isinstance(value, list | tuple)
        or not all(math.isfinite(v) and option.low <= v <= option.high for v in values)
    ):
        kind = "a list of numbers" if option.is_list else "a number"
        raise InputError(
            f"{place}: found {value!r}, but it should be {kind} from {option.low:g} to "
            f"{option.high:g}."
        )
    return tuple(map(float, values)) if option.is_list else float(value)


def options_of(rule: Rule, given: Mapping[str, Any]) -> dict[str, OptionValue]:
    """The given options and the defaults. A required one that is absent is left out."""
    for key in given:
        if key not in rule.options:
            hint = suggest(key, rule.options) if rule.options else "This rule has no options."
            raise InputError(f"rule.{rule.name}: unknown key '{key}'. {hint}")
    options = {
        key: _checked(f"rule.{rule.name}.{key}", option, given.get(key, option.default))
        for key, option in rule.options.items()
        if given.get(key, option.default) is not None
    }
    if rule.check and len(options) == len(rule.options) and (problem := rule.check(options)):
        raise InputError(f"rule.{rule.name}: {problem}")
    return options


def obstacle(
    rule: Rule, options: Mapping[str, Any], materials: Iterable[Material], one_level: bool
) -> str | None:
    """Why the rule cannot run, as the rest of a sentence that starts with its name."""
    needs = (*rule.needs, "ultimate") if "knee_floor" in rule.options else rule.needs
    for material in (each.for_rules for each in materials):
        if material.cyclic and rule.own_level:
            return "makes its own level from the elastic cycle, and so does not go with strain-life"
        if lacking := [need for need in dict.fromkeys(needs) if not material.has(need)]:
            knee = "`endurance_cycles`" if material.cyclic else "a knee"
            keys = ", ".join(knee if need == "knee" else f"`{need}`" for need in lacking)
            owner = "[material]" if material.name == "material" else f"material '{material.name}'"
            return f"needs {keys} in {owner}"
    if lacking := [key for key in rule.options if key not in options]:
        return f"needs {', '.join(f'`{key}`' for key in lacking)} in [rule.{rule.name}]"
    return _ONE_LEVEL if rule.one_level_only and not one_level else None


def choose_rules(
    job: Job, one_level: bool
) -> tuple[list[tuple[Rule, dict[str, OptionValue]]], dict[str, str]]:
    """The rules to run, with their options; and those that "all" leaves out, with the reasons."""
    asked = [name.lower().replace("_", "-") for name in job.analysis.rules]
    names = [each for name in asked for each in (rule_names() if name == "all" else [name])]
    chosen, left_out, materials = [], {}, job.materials.values()
    has_psd = any(event.type == "psd" for event in (*job.past, *job.load))
    for rule in map(get_rule, dict.fromkeys(names)):
        options = options_of(rule, job.rule.get(rule.name, {}))
        reason = obstacle(rule, options, materials, one_level)
        if (rule.ordered or rule.may_strengthen) and has_psd:
            reason = "depends on the order of the cycles, and those of a `psd` event have none"
        if reason is None:
            chosen.append((rule, options))
        elif rule.name in asked:
            raise InputError(f"The rule '{rule.name}' {reason}. Mend that, or choose another rule.")
        else:
            left_out[rule.name] = reason
    return chosen, left_out


def check_rules(job: Job) -> None:
    """All that can be known about the rules without reading a file."""
    for name, given in job.rule.items():
        options_of(get_rule(name), given)
    choose_rules(job, all(event.type == "blocks" for event in (*job.past, *job.load)))
