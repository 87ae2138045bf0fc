"""On a first run, other processes compile the plane search and the rules while this one starts.

numba compiles on one thread only. The processes meet in the cache on disk and need no other
contact: whatever this one does not find there, it compiles itself.
"""

import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from subprocess import DEVNULL

import numpy as np

from fepost import child
from fepost.compiled import jit
from fepost.compiled.cache import cache_folder
from fepost.engine.analysis import Analysis
from fepost.engine.search.climb import AS_GIVEN
from fepost.engine.search.climber import Climber
from fepost.engine.search.held import Held
from fepost.engine.search.sites import Stressed
from fepost.loading import builder
from fepost.material.spectrum import only_totals
from fepost.progress import Progress
from fepost.rules import BUILT_IN
from fepost.rules.bound import BoundRule
from fepost.stress.path import Path

_MOST_HELPERS = 4


def _tasks(analysis: Analysis) -> list[Analysis | BoundRule]:
    """List what takes long to compile, starting with what this process comes to last."""
    rules = [b for b in analysis.rules if b.rule.name in BUILT_IN and not b.rule.linear]
    if not analysis.searches:
        return [*rules[::-1]]
    loading = builder.assemble([], [builder.history("", range(2), 1.0, False, 1)])
    return [replace(analysis, loading=loading, rules=[analysis.rules[0].miner]), *rules[::-1]]


def _compile(task: Analysis | BoundRule) -> None:
    if isinstance(task, BoundRule):
        none = only_totals(*np.zeros((3, 1)))
        task.verdict(none, none, np.ones(1))
    else:
        sites, nobody = Stressed(np.ones((1, 6, 2)), Path(*np.ones((6, 1)))), np.zeros(0, np.int64)
        Climber(task).climb(sites, nobody, Held.empty(1, 1), np.zeros((0, 6)), AS_GIVEN, frames=1)


@contextmanager
def compiling(analysis: Analysis, threads: int, progress: Progress) -> Iterator[None]:
    """If anything is compiled inside the block, tell `progress` and start the other processes."""
    with ExitStack() as stack:

        def begin() -> None:
            progress.compiling()
            tasks = _tasks(analysis) if cache_folder() else []
            for first in range(min(threads - 1, len(tasks), _MOST_HELPERS)):
                with suppress(OSError), tempfile.TemporaryFile() as request:
                    pickle.dump(tasks[first:], request)
                    request.seek(0)
                    quiet = {"stdout": DEVNULL, "stderr": DEVNULL}
                    stack.enter_context(child.running(__name__, stdin=request, **quiet))

        with jit.on_compile(begin, progress.compiled):
            yield


if __name__ == "__main__":
    import gc

    gc.disable()
    for each in pickle.load(sys.stdin.buffer):
        _compile(each)
