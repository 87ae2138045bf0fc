"""Turns sets of the solver's numbers into sets of indices."""

from collections.abc import Mapping

import numpy as np

from fepost.arrays import Ints


def within(ranges: Ints, ids: Ints) -> Ints:
    """The places of those `ids` that lie in any of some (ranges, 2) first and last numbers."""
    started = np.searchsorted(np.sort(ranges[:, 0]), ids, side="right")
    return np.flatnonzero(started > np.searchsorted(np.sort(ranges[:, 1]), ids))


def among(sets: Mapping[str, Ints], ids: Ints) -> dict[str, Ints]:
    """The places of each set's numbers in `ids`. A set with none of them is left out."""
    found = {name: np.flatnonzero(np.isin(ids, numbers)) for name, numbers in sets.items()}
    return {name: places for name, places in found.items() if len(places)}
