"""From counted cycles to outcomes: the life law once, then each damage rule."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.workspace import Workspace
from fepost.engine.analysis import Analysis
from fepost.loading.counting import Counted, Cycles, reach
from fepost.material.spectrum import Spectrum, emptied, spectrum, totals
from fepost.rules.bound import BoundRule, Verdict
from fepost.rules.families.rows import LONG_LIFE

# What one rule makes of one history. `life` is inf for none, and `amplitude` is inf where the
# mean stress leaves no strength. `outlasts` marks a life longer than a new part's, and
# `crushed` a static failure by compression alone.
OUTCOME = np.dtype(
    [(name, "f8") for name in ("life", "damage", "amplitude", "peak", "miner_life", "strain")]
    + [(name, "?") for name in ("static", "floored", "outlasts", "needs_order", "crushed")],
    align=True,
)
Outcomes = NDArray[np.void]  # (rows, rules) of OUTCOME
_SLIVERS = 2.0**20
_UNTRIED = -1.0  # as an amplitude: any plane is worse


def untried(rows: int, rules: int) -> Outcomes:
    out = np.zeros((rows, rules), OUTCOME)
    out["life"], out["miner_life"], out["amplitude"] = np.inf, np.inf, _UNTRIED
    return out


def severity(outcomes: Outcomes) -> Floats:
    """Rank outcomes, the worst highest: by life, and where that is no guide by amplitude."""
    life = outcomes["life"]
    size = np.log(np.clip(outcomes["amplitude"], 1e-100, 1e100))
    inner = -np.log(np.clip(life, 1e-300, 1e300))
    endless = np.where(outcomes["amplitude"] == _UNTRIED, -np.inf, size - 2e4)
    return np.where(life == 0, 1e4 + size, np.where(np.isinf(life), endless, inner))


def keep_worse(out: Outcomes, sites: Ints, found: Outcomes) -> Mask:
    """Give each rule at those sites the worse outcome; tell where that is `found`."""
    worse = severity(found) > severity(out[sites])
    out[sites] = np.where(worse, found, out[sites])
    return worse


class Lives(NamedTuple):
    """Some rows' peak stresses and strain amplitudes, and for each rule their two spectra."""

    peak: Floats
    strain: Floats
    spectra: Sequence[tuple[Spectrum, Spectrum]]


def linear_only(rules: Sequence[BoundRule]) -> bool:
    return all(bound.rule.linear for bound in rules)


def lives(
    counted: Counted,
    factors: Floats,
    rules: Sequence[BoundRule],
    work: Workspace,
    *,
    rows: Ints | None = None,
) -> Lives:
    """Apply the life law to `rows`, by default all, each times its factor."""
    rows, keep = np.arange(len(factors)) if rows is None else rows, not linear_only(rules)
    laws = {bound.law.guide.own_level: bound.law for bound in rules}
    found = {
        key: law.spectra(counted, rows, factors, work.part(f"law {key}"), keep=keep)
        for key, law in laws.items()
    }
    peak = _peaks(counted, rows, factors, rules[0])
    strain = rules[0].law.strains(counted, rows, factors)
    return Lives(peak, strain, [found[bound.law.guide.own_level] for bound in rules])


def governing(low: Floats, high: Floats, bound: BoundRule) -> Floats:
    """Give the extreme that breaks a site, tension first; else the greater, with its sign."""
    tension, compression = bound.strengths
    crushes = np.where(-low >= compression, True, -low > high)
    return np.where(crushes & (high < tension), low, high)


def _peaks(counted: Counted, rows: Ints, factors: Floats, bound: BoundRule) -> Floats:
    """Give each row's peak stress. It has its sign where it may be a static failure."""
    peak = np.abs(factors) * counted.peak[rows]
    if len(near := np.flatnonzero(peak >= min(bound.strengths))):
        low, high = np.sort(factors[near] * reach(counted, rows[near])[:2], axis=0)
        peak[near] = governing(low, high, bound)
    return peak


def breaks(peak: Floats, bound: BoundRule) -> Mask:
    return (peak >= bound.strengths[0]) | (-peak >= bound.strengths[1])


def summed(batches: Iterable[Lives]) -> Iterator[Lives]:
    """Shortcut: join the batches' totals, which are all that a linear rule needs. That spares the
    threads much of the Python between kernels, which only one of them can run at a time."""
    if parts := list(batches):
        pasts, loads = zip(*(part.spectra[0] for part in parts), strict=True)
        peak, strain = np.hstack([(part.peak, part.strain) for part in parts])
        yield Lives(peak, strain, [(totals(pasts), totals(loads))] * len(parts[0].spectra))


def harmless(outer: Cycles, rules: Sequence[BoundRule], work: Workspace) -> Mask:
    """Find the rows whose outer cycle proves that there is no damage.

    Every other cycle lies within it, and so has no greater corrected amplitude.
    """
    found, rows = np.ones(len(outer.peak), bool), np.arange(len(outer.peak))
    for law in {bound.law.guide.own_level: bound.law.guide for bound in rules}.values():
        largest = spectrum(outer, rows, np.ones(len(rows)), law, work, keep=False).largest
        found &= outer.peak < min(law.correction.strength, law.ultimate)
        found &= largest < (1 - 1e-9) * law.curve["limit"]
    return found


def apply_rules(
    batches: Iterable[Lives],
    rules: Sequence[BoundRule],
    analysis: Analysis,
    *,
    wanted: Mask | None = None,
) -> Outcomes:
    """Give the outcomes of all batches. Where (rows, rules) are not `wanted`, they mean nothing."""
    parts, start = [np.zeros((0, len(rules)), OUTCOME)], 0
    for peak, strain, spectra in batches:
        parts.append(out := np.zeros((len(peak), len(rules)), OUTCOME))
        out["strain"] = strain[:, None]
        for r, (bound, both) in enumerate(zip(rules, spectra, strict=True)):
            own = np.ones(len(peak), bool) if wanted is None else wanted[start:][: len(peak), r]
            _apply(bound, *both, peak, own, analysis, out[:, r])
        start += len(peak)
    return parts[1] if len(parts) == 2 else np.concatenate(parts)


def _apply(
    bound: BoundRule,
    past: Spectrum,
    load: Spectrum,
    peak: Floats,
    wanted: Mask,
    analysis: Analysis,
    out: Outcomes,
) -> None:
    service = np.full(len(peak), float(analysis.service_repeats))
    amplitude = np.maximum(past.largest, load.largest)
    too_wide = amplitude >= bound.law.guide.ultimate
    static = too_wide | breaks(peak, bound)
    # The rules pass over a row whose Miner sums are 0.
    past, load = (s._replace(miner=np.where(wanted & ~static, s.miner, 0.0)) for s in (past, load))
    mixed = not (analysis.in_order or bound.rule.linear)
    verdict = _mixed(bound, past, load, service) if mixed else bound.verdict(past, load, service)
    linear = verdict if bound.rule.linear else bound.miner.verdict(past, load, service)
    out["life"], out["damage"], out["needs_order"] = verdict
    out["amplitude"], out["peak"], out["miner_life"] = amplitude, np.abs(peak), linear.life
    out["crushed"] = static & ~too_wide & (peak < 0)
    if bound.floor:
        out["floored"] = (np.minimum(past.least, load.least) < bound.floor) & ~static
    if bound.rule.may_strengthen:
        out["outlasts"] = _outlasts_new(bound, past, load, verdict, mixed=mixed)
    fail_statically(out, static)


def fail_statically(out: Outcomes, rows: Mask) -> None:
    if rows.any():
        for name, value in (("static", True), ("life", 0.0), ("miner_life", 0.0), ("damage", 1.0)):
            out[name][rows] = value


def _mixed(bound: BoundRule, past: Spectrum, load: Spectrum, service: Floats) -> Verdict:
    """Cut the duty cycle into so many equal ones that their order is nothing."""
    sliver = load._replace(
        fraction=load.fraction[: load.stops[-1, -1]] / _SLIVERS, miner=load.miner / _SLIVERS
    )
    life, damage, needs_order = bound.verdict(past, sliver, _SLIVERS * service)
    return Verdict(life / _SLIVERS, damage, needs_order | (life < _SLIVERS * LONG_LIFE))


def _outlasts_new(
    bound: BoundRule, past: Spectrum, load: Spectrum, verdict: Verdict, *, mixed: bool
) -> Mask:
    """Find where life is longer than a new part's, by Miner's rule or by this one."""
    outlasts = np.where(load.miner > 0, verdict.life, 0.0) * load.miner > 1.05
    if past.miner.any() and bound.coarser == 1:
        none = np.zeros(len(past.miner))
        new = (_mixed if mixed else BoundRule.verdict)(bound, emptied(past), load, none)
        outlasts |= verdict.life > 1.005 * new.life
    return outlasts
