"""`fepost rules`."""

from fepost.rules import get_rule, rule_names
from fepost.rules.model import Rule


def _needs(rule: Rule) -> str:
    needs = [*rule.needs]
    needs += [f"rule.{rule.name}.{key}" for key, own in rule.options.items() if own.default is None]
    if rule.one_level_only:
        needs.append("past blocks followed by one level")
    return ", ".join(needs) or "only the S-N curve"


def rules() -> None:
    """List each damage rule, what it needs, and its source."""
    from fepost.cli.terminal import say

    for rule in map(get_rule, rule_names()):
        defaults = {key: own.default for key, own in rule.options.items()}
        options = [f"{key} = {value:g}" for key, value in defaults.items() if value is not None]
        say(rule.name, "bold")
        if rule.formula:
            say(f"  {rule.formula}")
        say(f"  needs:   {_needs(rule)}")
        if options:
            say(f"  options: {', '.join(options)}")
        say(f"  source:  {rule.source}{'' if rule.checked else ' (not checked against the paper)'}")
    say("\n`fepost validate` scores them against published experiments.")
