"""The kernel cache: what tells its entries apart, and that a run goes on without it."""

import errno

import pytest
from numba.core import caching

from fepost.compiled import cache, jit


def twice(x):
    return 2 * x


@pytest.mark.parametrize("where", ["folder", "file"])
def test_a_full_disk(where, tmp_path, monkeypatch):
    refused = []

    def full(*arguments, **_):
        refused.append(arguments)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    if where == "folder":
        monkeypatch.setattr(caching.os, "makedirs", full)
    else:
        monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert jit.kernel(twice)(21) == 42
    assert refused


def test_a_kernel_that_moves_unchanged_is_compiled_anew(tmp_path, monkeypatch):
    """Its machine code holds the old module's name."""
    for name in ("here", "there"):
        (tmp_path / f"{name}.py").write_text("def twice(x): return 2 * x")
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    assert cache._digests("here") != cache._digests("there")
