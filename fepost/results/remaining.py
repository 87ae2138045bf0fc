"""After a past: the share of a new part's life that it has used, and what remains."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fepost.results.wording import ENDLESS

_MOST_RULES = 4  # of more, the verdict names the first and the two extremes


def share_text(share: float | None) -> str:
    """Such as "71%" or "0.034%". What is not quite all is never rounded up to it."""
    if share is None or share != share:
        return "-"
    if share == 0:
        return "none"
    if share < 1e-6:
        return "under 0.0001%"
    return "over 99%" if 0.99 < share < 1 else f"{float(f'{100 * share:.2g}'):g}%"


def remaining_lines(summary: Mapping[str, Any], life_text: Callable[[float], str]) -> Iterator[str]:
    """What the past has used at each rule's worst node. Nothing for a new part."""
    rules = {
        name: own for name, own in summary["rules"].items() if own.get("life_used") is not None
    }
    if summary["verdict"]["rule"] not in rules:
        return
    (_, own), *others = rules.items()
    if own["shortest_life"] < ENDLESS:
        where = " there" * bool(summary["stress"])
        yield f"The past has used {share_text(own['life_used'])} of a new part's life{where}."
    else:
        yield f"The past has done up to {share_text(own['life_used'])} of the damage that fails it."
    if len(rules) > _MOST_RULES:
        others.sort(key=lambda pair: pair[1]["shortest_life"])
        yield f"Of the {len(others)} other rules, these leave the least and the most:"
        others = [others[0], others[-1]]
    for name, other in others:
        elsewhere = summary["stress"] and other["node"] not in (None, own["node"])
        where = f" at node {other['node']}" if elsewhere else ""
        yield (
            f"By {name}, {share_text(other['life_used'])} is used, and the remaining life is "
            f"{life_text(other['shortest_life'])}{where}."
        )
