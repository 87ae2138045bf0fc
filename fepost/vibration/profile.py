"""A level over frequency, given by break points: a spectral density, or a sweep's amplitude."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats

_GAUSS = np.polynomial.legendre.leggauss(4)
_PANEL = 0.2  # the widest, in ln(frequency)
_MOST_PIECES = 64


@dataclass(frozen=True, eq=False)
class Profile:
    """`levels` at rising `frequencies` in Hz, and 0 outside them.

    Between two points it is straight on log-log axes, or on linear ones if `linear` or if the
    segment touches a zero.
    """

    frequencies: Floats
    levels: Floats
    linear: bool = False

    def __call__(self, f: Floats) -> Floats:
        x, y = self.frequencies, self.levels
        straight = np.interp(f, x, y, left=0.0, right=0.0)
        if self.linear:
            return straight
        i = np.clip(np.searchsorted(x, f, "right") - 1, 0, len(x) - 2)
        curved = (x[i] > 0) & (y[i] > 0) & (y[i + 1] > 0) & (straight > 0)
        with np.errstate(all="ignore"):
            along = np.log(f / x[i]) / np.log(x[i + 1] / x[i])
            return np.where(curved, y[i] * (y[i + 1] / y[i]) ** along, straight)

    @property
    def span(self) -> tuple[float, float]:
        """The frequencies between which it is not zero."""
        acting, x = np.flatnonzero(self.levels), self.frequencies
        return float(x[max(acting[0] - 1, 0)]), float(x[min(acting[-1] + 1, len(x) - 1)])

    def edges(self, extra: Floats) -> Floats:
        """Cut the span into panels over which the level is smooth, and at `extra` too."""
        x, y, (low, high) = self.frequencies, self.levels, self.span
        with np.errstate(all="ignore"):
            change = np.maximum(np.abs(np.diff(np.log(y))), np.diff(np.log(x)) / _PANEL)
        pieces = np.clip(np.ceil(np.nan_to_num(change, posinf=8.0)), 1, _MOST_PIECES).astype(int)
        cuts = [
            (np.geomspace if x[i] else np.linspace)(x[i], x[i + 1], pieces[i] + 1)[1:-1]
            for i in np.flatnonzero(pieces > 1)
        ]
        return np.unique(np.clip(np.concatenate([x, extra, *cuts]), low, high))

    def quadrature(self, extra: Floats) -> tuple[Floats, Floats]:
        """Give frequencies and weights that integrate the level times a function, which need only
        be smooth between the `extra` frequencies."""
        edges, (roots, weights) = self.edges(extra), _GAUSS
        half = np.diff(edges)[:, None] / 2
        f = (edges[:-1, None] + half * (1 + roots)).ravel()
        return f, (half * weights).ravel() * self(f)

    def area(self, low: float = 0.0, high: float = np.inf) -> float:
        """Integrate it between two frequencies. Of a density, that is the mean square."""
        f, weights = self.quadrature(np.array([low, high]))
        return float(weights[(low < f) & (f < high)].sum())
