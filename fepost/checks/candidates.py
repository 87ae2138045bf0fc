"""The one way to choose the few nodes that an altered job is tried on.

The run's own worst nodes do not suffice: another load, mean or material may make another place the
worst. So a rough stress under all the altered loads together names further ones.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.checks.danger import Swings, with_mean_shear, worst_places
from fepost.checks.evidence import Evidence
from fepost.engine.staging import held
from fepost.loading.events import Loading, Programme
from fepost.material.weakening import STRENGTH_FACTOR
from fepost.notches.swings import Instants, between, farthest_pair
from fepost.notches.tensors import extreme_principals
from fepost.source.sites import SiteGroup

_TENSORS = 2_000_000  # sites times instants that are looked at
_FEWEST_SITES, _MOST_SITES = 300, 10_000
_MOST_STEPS = 8  # of the run's own, that are read whole to sieve a larger mesh
_MOST_PARTS, _MOST_OF_PARTS = 24, 6  # events and blocks that are looked at alone, and their nodes
_LEAST_FACTOR = 0.1


def _finite(stress: Floats) -> Floats:
    return np.where(abs(stress) < 1e15, stress, 0)


def _strength(group: SiteGroup) -> Floats | float:
    factors = group.sites.tags.get(STRENGTH_FACTOR)
    return 1.0 if factors is None else factors[group.rows]


def _bounds(run: Evidence, loading: Loading, group: SiteGroup) -> list[Floats]:
    """At each site, what the steps' sizes add up to: as they vary, and times that with a preload.

    It reads the steps that are new to the run, and of the others those that weigh most.
    """
    count, mixes = len(loading.steps), abs(loading.mixes)
    varying, reach = (
        each[:count] + each[count:] @ mixes
        for each in (loading.reach * loading.varying, loading.reach)
    )
    sizes = abs(run.worst_stress(run.loading.steps)).max(axis=(1, 2))
    known = dict(zip(run.loading.steps, sizes, strict=True))
    old = [i for i, step in enumerate(loading.steps) if step in known]
    old.sort(key=lambda i: (not varying[i], -reach[i] * known[loading.steps[i]]))
    steady = [i for i in old if not varying[i]]
    new = [i for i, step in enumerate(loading.steps) if step not in known]
    sites, (swing, peak) = group.sites.take(group.rows), np.zeros((2, len(group.rows)))
    for i in {*old[:_MOST_STEPS], *steady[:_MOST_STEPS], *new}:
        stress = sites.read([loading.steps[i]])[0]
        size = _finite(np.sqrt(np.einsum("sc,sc->s", stress, stress))) / _strength(group)
        swing += varying[i] * size
        peak += reach[i] * size
    return [swing, np.sqrt(swing * peak)]


def _sieved(run: Evidence, loading: Loading, group: SiteGroup, most: int, places: int) -> SiteGroup:
    """That many sites by each bound, and the separate peaks of the swing's."""
    if len(group.rows) <= most:
        return group
    nodes, keep = group.nodes, np.zeros(len(group.rows), bool)
    bounds = _bounds(run, loading, group)
    for bound in bounds:
        keep[np.argpartition(-bound, most)[:most]] = True
    # The run's hotspots are those peaks already, where it has assessed these sites under this load.
    if not (loading is run.loading and group in run.all_sites):
        keep |= np.isin(nodes, worst_places(run.mesh, nodes, 0 * nodes, bounds[0], places))
    return replace(group, rows=group.rows[keep])


def _swings(history: Floats, ultimate: float) -> Swings:
    """Of each site's largest swing in an (instants, sites, 6) history."""
    ends, sites = farthest_pair(history), np.arange(history.shape[1])
    least, greatest = extreme_principals(between(history, *ends) / 2)
    tension = np.maximum(*(extreme_principals(history[end, sites])[1] for end in ends))
    return Swings(np.maximum(greatest, -least), (greatest - least) / 2, tension, ultimate)


def _by_guideline(run: Evidence, history: Floats, key: int) -> list[Floats]:
    """The signs with a mean shear, if a material is corrected by `fkm`: under the loads as they
    are, and at the least load factor, where a mean that is held weighs less."""
    if all(each.material.mean_stress != "fkm" for each in run.analyses.values()):
        return []
    sensitivity = run.analyses[key].material.constants.get("mean_stress_sensitivity", 0.0)
    high, low = (history[end, np.arange(history.shape[1])] for end in farthest_pair(history))
    factors = [1.0]
    if run.loading.held and run.job.analysis.target_life:
        own = run.nodes.assessed["load_factor"][run.nodes.assessed["valid"]]
        factors.append(max(np.fmin.reduce(own, initial=np.inf), _LEAST_FACTOR))
    amplitude, mean = (high - low) / 2, (high + low) / 2
    return [with_mean_shear(amplitude, mean / factor, sensitivity) for factor in factors]


def candidates(
    run: Evidence, loading: Loading, groups: Sequence[SiteGroup], places: int = 3
) -> Ints:
    """The mesh points of these groups at which all of `loading` together may do the most harm.

    Each event and block names its own worst node too, since a mild one may come often.
    """
    if loading.past.events:
        loading = replace(loading, past=Programme([]), load=Programme(loading.events))
    instants = Instants(loading)
    most = _TENSORS // max(len(instants), len(loading.steps))
    most = min(max(most, _FEWEST_SITES), _MOST_SITES)
    parts = list(instants.parts())
    parts = parts[:: 1 + len(parts) // _MOST_PARTS]
    found: list[Ints] = []
    points, materials, signs = [], [], []
    for whole in (group for group in groups if len(group.rows)):
        group = held(_sieved(run, loading, whole, most, places), loading.steps)
        stress = _finite(group.sites.read(loading.steps)) / np.reshape(_strength(group), (-1, 1))
        history = instants.tensors(stress.astype(np.float32))[:-1]
        ultimate = run.analyses[group.material].material.ultimate
        own = Counter(group.nodes[_swings(history[at], ultimate).goodman.argmax()] for at in parts)
        found.append(np.array([node for node, _ in own.most_common(_MOST_OF_PARTS)], np.int64))
        points.append(group.nodes)
        materials.append(np.full(len(group.rows), group.material))
        signs.append(_swings(history, ultimate).signs + _by_guideline(run, history, group.material))
    where = np.concatenate(points), np.concatenate(materials)
    found += [worst_places(run.mesh, *where, sign, places) for sign in np.hstack(signs)]
    return np.unique(np.concatenate(found))


def worth_trying(run: Evidence, loading: Loading) -> Ints:
    """The run's worst mesh points, and those that can be worst under that loading."""
    if len(run.suspects) == len(run.nodes.index) or not (run.whole and len(run.suspects)):
        return run.suspects
    return np.union1d(run.suspects, candidates(run, loading, run.all_sites))
