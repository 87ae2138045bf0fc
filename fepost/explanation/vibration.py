"""One site under vibration, in words and as tables."""

import numpy as np
from numpy.typing import ArrayLike

from fepost.results.wording import number
from fepost.vibration.spectra import Spectra

_WORTH_NAMING = 0.02


def sentence(own: Spectra) -> str:
    """Say how strong the event's stress is, and what does its damage."""
    if own.moments is None:
        peak = own.stress.argmax()
        size = f"amplitude peaks at {own.frequencies[peak]:.4g} Hz: {number(own.stress[peak])} MPa"
    else:
        m0, _, m2, _ = own.moments
        size = f"is {number(m0**0.5)} MPa rms"
        size += f", crossing its mean upwards at {(m2 / m0) ** 0.5:.4g} Hz" if m0 else ""
    said = f"In '{own.load.label}' the {own.load.stress} {size}."
    said += f" The mean stress is {number(own.mean)} MPa." if own.mean else ""
    named = [f"{c.name} ({c.damage:.0%})" for c in own.causes if c.damage >= _WORTH_NAMING]
    return said + (f" The damage is from {'; '.join(named)}." if named and own.causes[1:] else "")


def density_columns(spectra: list[Spectra]) -> dict[str, ArrayLike]:
    """Give a row for each input at each frequency."""
    rows = [(own, i, levels) for own in spectra for i, levels in enumerate(own.inputs, 1)]
    return {
        "event": np.concatenate([np.full(len(levels), own.event + 1) for own, _, levels in rows]),
        "input": np.concatenate([np.full(len(levels), i) for _, i, levels in rows]),
        "frequency": np.concatenate([own.frequencies for own, _, _ in rows]),
        "level": np.concatenate([levels for _, _, levels in rows]),
        "stress": np.concatenate([own.stress for own, _, _ in rows]),
    }


def cause_columns(spectra: list[Spectra]) -> dict[str, ArrayLike]:
    rows = [(own.event + 1, *cause) for own in spectra for cause in own.causes]
    names = ("event", "cause", "mean_square_share", "damage_share")
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
