"""All the nodes of one material: cut into chunks, and spread over threads or a cluster."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine import cluster
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessed, Assessor, node_dtype
from fepost.engine.pipeline import batches
from fepost.engine.screening import to_count
from fepost.engine.search.condense import can_condense, condense
from fepost.engine.staging import Reader, chunk_reader
from fepost.engine.strength import over_strength, with_true_stresses
from fepost.engine.threads import available_threads, for_each, mapped
from fepost.progress import Progress
from fepost.source.sites import Sites

_CHUNK_TENSORS = 2**19  # 25 MB in double precision
_CHUNK_SAMPLES = 2**26  # mostly under a second, so that Ctrl-C and progress are prompt
_PLANES_COST, _ESTIMATE_COST = 4, 2**14  # of a site: as counts, and as samples
_SAMPLE_RUNS, _SAMPLE_RUN = 8, 32
_EXAMPLES = 640  # sites that a duty cycle is condensed from
_LARGE = 2e7  # samples at all sites: to search them without an estimate would take over a second
_OVERHEAD = 4000  # samples that a search costs beside its counts


@dataclass(frozen=True)
class Execution:
    """`client` is a Dask client. `chunk_nodes` sets the chunk size; no result depends on it."""

    threads: int = field(default_factory=available_threads)
    client: Any = None
    progress: Progress = field(default_factory=Progress)
    chunk_nodes: int | None = None


def _chunk_nodes(analysis: Analysis, nodes: int, threads: int, *, estimate: bool) -> int:
    samples = 256 if analysis.counted_once and not analysis.also else analysis.samples + 64
    cost = samples * (len(analysis.rules) + 3) // 4 * (_PLANES_COST if analysis.searches else 2)
    most = _CHUNK_SAMPLES // (_ESTIMATE_COST if estimate else cost)
    shared_out = max(nodes // (4 * threads), -(-nodes // threads) if analysis.thorough else 64)
    return max(min(_CHUNK_TENSORS // analysis.loading.states, most, shared_out), 1)


def _sample(read: Reader, nodes: int) -> Floats:
    starts = np.unique(np.linspace(0, max(nodes - _SAMPLE_RUN, 0), _SAMPLE_RUNS).astype(int))
    runs = [read(np.arange(start, min(start + _SAMPLE_RUN, nodes))) for start in starts.tolist()]
    return np.concatenate(runs, axis=1)


def _examples(assessor: Assessor, read: Reader, nodes: int, threads: int = 1) -> Floats:
    """Give the states of sites to learn from: those that each state stresses most, however few they
    are; others from all over, mostly where the stress is high."""
    loading = assessor.analysis.loading

    def looked_at(index: Ints) -> tuple[Floats, Floats, Ints]:
        states = assessor.states(read(index), 0, len(index))[0]
        squares = np.einsum("ncs,ncs->ns", states, states)
        sizes = np.einsum("ns,s->n", squares, loading.reach**2 * loading.varying)
        return sizes, squares.max(axis=0), index[squares.argmax(axis=0)]

    chunks = batches(np.arange(nodes), _CHUNK_TENSORS // (8 * loading.states))
    sizes, *extremes = zip(*mapped(looked_at, chunks, threads), strict=True)
    squares, where = map(np.array, extremes)
    foremost = where[squares.argmax(axis=0), np.arange(loading.states)]
    order = np.argsort(-np.concatenate(sizes), kind="stable")
    others = order[(np.linspace(0, 1, _EXAMPLES) ** 3 * (nodes - 1)).astype(int)]
    chosen = np.unique(np.r_[foremost, others])
    states = assessor.states(read(chosen), 0, len(chosen))[0]
    others = np.random.default_rng(0).permutation(others)
    return states[np.searchsorted(chosen, np.r_[foremost.repeat(3)[:_EXAMPLES], others])]


def _is_large(analysis: Analysis, nodes: int) -> bool:
    work = nodes * (analysis.samples + _OVERHEAD) * (4 if analysis.shear or analysis.also else 1)
    return analysis.searches and can_condense(analysis) and work >= _LARGE and nodes > 2 * _EXAMPLES


def _spread(
    assessor: Assessor, how: str, read: Reader, sites: Ints, execution: Execution, out: Assessed
) -> None:
    """Have the assessor "count" or "estimate" those sites, chunk by chunk."""
    client, progress = execution.client, execution.progress
    threads = cluster.worker_threads(client) if client else execution.threads
    size = _chunk_nodes(assessor.analysis, len(sites), threads, estimate=how == "estimate")
    chunks = list(batches(sites, execution.chunk_nodes or size))
    if client:
        for chunk, assessed in cluster.map_chunks(client, assessor, how, read, chunks):
            out[chunk] = assessed
            progress.advance(len(chunk))
        return

    def assess(chunk: Ints) -> None:
        whole = chunk[-1] - chunk[0] < len(chunk)  # a slice of records is copied much faster
        place = slice(chunk[0], chunk[-1] + 1) if whole else chunk
        out[place] = getattr(assessor, how)(read(chunk))

    for chunk in for_each(assess, chunks, threads):
        progress.advance(len(chunk))


def assess_nodes(
    analysis: Analysis,
    nodal: Sites,
    rows: Ints,
    execution: Execution,
    check: Callable[[Floats], None],
    *,
    screening: bool = False,
) -> Assessed:
    """Assess `nodal.nodes[rows]`. Before the long work, `check` sees some nodes' rough peaks.

    With `screening`, the sites of a large job that cannot matter keep their estimate.
    """
    assessor, progress, steps = Assessor(analysis), execution.progress, analysis.loading.steps
    out, everyone = np.zeros(len(rows), node_dtype(analysis)), np.arange(len(rows))
    if not nodal.sliceable:
        progress.stage("Reading steps", len(steps))
    with chunk_reader(nodal, steps, rows, execution.threads, progress.advance) as stored:
        read = over_strength(stored, nodal, rows)
        check(assessor.sites(_sample(read, len(rows))).path.rough_peak)
        if _is_large(analysis, len(rows)):
            progress.stage("Condensing the duty cycle")
            examples = _examples(assessor, read, len(rows), execution.threads)
            condensed = condense(analysis, examples, execution.threads, closely=not screening)
            assessor = Assessor(analysis, condensed)
        if not (screening and assessor.condensed):
            stage = "Searching hotspots" if analysis.thorough else "Assessing nodes"
            progress.stage(stage, len(rows))
            _spread(assessor, "count", read, everyone, execution, out)
            return with_true_stresses(out, nodal, rows)
        progress.stage("Estimating nodes", len(rows))
        _spread(assessor, "estimate", read, everyone, execution, out)
        for sites in to_count(analysis, out):
            progress.stage("Counting the nodes that matter", len(sites))
            _spread(assessor, "count", read, sites, execution, out)
    return with_true_stresses(out, nodal, rows)
