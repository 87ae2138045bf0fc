"""Cuts the range of a field into colour bands with round edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from fepost.arrays import Floats
from fepost.results.wording import number
from fepost.view.exhibit import FIRST_SHADE, MOST_BANDS, PER_BAND, Shades

_STEPS_IN_A_DECADE = (
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 3, 5),
    (1, 2, 5),
    (1, 3),
)
_SAME = 1e-4  # relative; values this close have one label
_DECADES_THAT_PASS = 3  # more than these beyond a limit are all one band
# Stretches of the colour map, from the worst band to the mildest.
_ALL, _FAILING, _PASSING, _ALL_PASSING = (0.9, 0.1), (0.93, 0.72), (0.48, 0.06), (0.62, 0.06)


def _log_edges(low: float, high: float, most: int) -> list[float]:
    """The finest round steps that make fewer than `most` edges."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in _STEPS_IN_A_DECADE:
        edges = [float(f"{step}e{decade}") for decade in decades for step in steps]
        if len(edges := [edge for edge in edges if low < edge <= high]) < most:
            return edges
    edges = [10.0**decade for decade in decades[:: math.ceil(len(decades) / (most - 1))]]
    return [edge for edge in edges if low < edge <= high]


def _log_span(worst: float, decades: float, limit: float | None, sign: int) -> float:
    """The value at which a log scale ends. `sign` is 1 if milder values are greater."""
    reach = decades
    if limit:
        to_limit = sign * math.log10(limit / worst)
        reach = max(min(decades, max(to_limit, 0) + _DECADES_THAT_PASS), to_limit + 1)
    return worst * 10.0 ** (sign * reach)


def _rounded(value: float, way: Callable[[float], int]) -> float:
    """To two digits, for the scale's mild end, whose exact value nobody needs."""
    if value <= 0:
        return value
    power = math.floor(math.log10(value)) - 1
    return float(f"{way(value / 10.0**power)}e{power}")


def _turbo(stretch: tuple[float, float], count: int) -> list[str]:
    return [to_hex(colour) for colour in colormaps["turbo"](np.linspace(*stretch, count))]


@dataclass(frozen=True)
class Bands:
    """Colour bands between rising `edges`; there is one edge if all values are the same.

    A value on an edge takes the worse band. `limit`, if any, is the edge between the values that
    fail and those that pass. If `open_ended`, the mildest band holds all that is milder too.
    """

    edges: list[float]
    low_is_worse: bool
    logarithmic: bool
    limit: float | None = None
    open_ended: bool = False

    @classmethod
    def of(
        cls, values: Floats, low_is_worse: bool, decades: float | None, limit: float | None = None
    ) -> "Bands":
        """With `decades`, a log scale over that many from the worst value; else a linear scale."""
        if not len(values):
            return cls([], low_is_worse, False)
        low, high = float(values.min()), float(values.max())
        if high - low <= _SAME * abs(high) and not limit:
            return cls([low if low_is_worse else high], low_is_worse, False)
        least, most = float(values[values > 0].min(initial=np.inf)), MOST_BANDS - bool(limit)
        wide = max(high, limit or 0) > 3 * min(least, limit or least)
        logarithmic, end = decades is not None and least < np.inf and wide, None
        if decades is None or not logarithmic:
            inner = list(MaxNLocator(most - 2, steps=[1, 2, 5]).tick_values(low, high))
        elif low_is_worse:
            end = _log_span(least, decades, limit, 1)
            inner = _log_edges(min(least, limit or least), min(max(high, limit or 0), end), most)
        else:
            end = _log_span(high, decades, limit, -1)
            inner = _log_edges(max(min(least, limit or least), end), max(high, limit or 0), most)
        open_ended = bool(inner and end and (high > end if low_is_worse else least < end))
        if open_ended:
            ends = [*inner, limit or inner[0]]
            low, high = (low, 10 * max(ends)) if low_is_worse else (min(ends) / 10, high)
        elif logarithmic:
            low, high = (
                (low, _rounded(high, math.ceil))
                if low_is_worse
                else (_rounded(low, math.floor), high)
            )
        if limit:
            inner = [limit, *(edge for edge in inner if abs(edge / limit - 1) > 0.01)]
            low, high = min(low, limit), max(high, limit)
        by_label = {number(edge): float(edge) for edge in inner if low < edge < high}
        kept = [edge for label, edge in by_label.items() if label not in map(number, (low, high))]
        kept += [limit] if limit and low < limit < high and limit not in kept else []
        edges = sorted({low, *kept, high})
        return cls(edges, low_is_worse, logarithmic, limit, open_ended)

    @property
    def count(self) -> int:
        return len(self.edges) - (len(self.edges) > 1)

    @property
    def _mildest_first(self) -> list[float]:
        return self.edges[:: -1 if self.low_is_worse else 1]

    @property
    def labels(self) -> list[str]:
        """Mildest first."""
        labels = list(map(number, self._mildest_first))
        if self.open_ended:
            labels[0] = "or more" if self.low_is_worse else "or less"
        return labels

    @property
    def passing(self) -> int | None:
        """How many bands pass, which is also the index of the limit's label."""
        return self._mildest_first.index(self.limit) if self.limit else None

    @property
    def colours(self) -> list[str]:
        """Mildest first. With a limit, what fails is red to orange, and the rest green to blue."""
        if self.passing is None:
            return _turbo(_ALL, self.count)[::-1]
        if self.passing == self.count:
            return _turbo(_ALL_PASSING, self.count)[::-1]
        return (_turbo(_FAILING, self.count - self.passing) + _turbo(_PASSING, self.passing))[::-1]

    def shades(self, values: Floats) -> Shades:
        if len(self.edges) < 2:
            return np.full(len(values), FIRST_SHADE, np.uint8)
        edges = np.array(self.edges)
        band = np.searchsorted(edges[1:-1], values, "left" if self.low_is_worse else "right")
        first = PER_BAND * (self.count - 1 - band if self.low_is_worse else band)
        if self.logarithmic:
            values, edges = (np.log(np.maximum(each, 1e-300)) for each in (values, edges))
        place = np.interp(values, edges, np.arange(len(edges)))
        place = self.count - place if self.low_is_worse else place
        within = np.clip(place * PER_BAND, first, first + PER_BAND - 1)
        return (FIRST_SHADE + within).astype(np.uint8)
