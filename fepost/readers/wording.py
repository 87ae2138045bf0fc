"""Words that the readers' messages share."""

from collections.abc import Mapping


def counted(count: int, thing: str) -> str:
    """Such as "1 element" or "1,200 elements"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def elements(counts: Mapping[str, int]) -> str:
    """Elements by the name of their type, such as "2 BEAM188 and 1 LINK180 elements"."""
    *first, last = (f"{count:,} {name}" for name, count in counts.items())
    listed = f"{', '.join(first)} and {last}" if first else last
    return f"{listed} element{'' if sum(counts.values()) == 1 else 's'}"
