"""Keeps compiled kernels on disk.

numba notices a change to a kernel's own file but not to the files that it calls into, and forgets
its work when the package moves. Here a kernel's folder is named after the text of them all.
"""

import hashlib
import os
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import numba
import platformdirs
from numba.core import caching

import fepost.system  # in this form it is no part of a kernel's key: no kernel calls it

_PATIENCE = 60.0  # seconds
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (fepost[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def cache_folder() -> Path | None:
    """A writable folder for machine code, or None if there is none."""
    folder = Path(os.environ.get("FEPOST_CACHE_DIR") or platformdirs.user_cache_dir("fepost"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if fepost.system.can_write(folder) else None


@cache
def _digests(module: str) -> frozenset[bytes]:
    """Hashes of a module's name and text, and of all that it imports from this package."""
    file = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    text = file.read_text("utf-8") if file.is_file() else ""
    found = {hashlib.sha256(f"{module} {text}".encode()).digest()} if text else set()
    for package, names in _IMPORT.findall(text):
        for imported in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))):
            found |= _digests(imported)
    return frozenset(found)


class _Locator(caching.UserProvidedCacheLocator):
    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        locator, texts = cls(py_func, py_file), sorted(_digests(py_func.__module__))
        digest = hashlib.sha256(b"".join([numba.__version__.encode(), *texts])).hexdigest()
        locator._cache_path = f"{cache_folder()}/{digest[:16]}"
        return locator

    def get_source_stamp(self) -> int:
        return 0


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class DiskCache(caching.FunctionCache):
    """The cache of one function. If the disk is full, the run goes on without it.

    A process that finds nothing locks the entry while it compiles, so that others wait for its work
    rather than repeat it. They do not wait for ever, since it may have been stopped.
    """

    _impl_class = _Implementation
    _lock: IO[bytes] | None = None

    def _take_lock(self) -> None:
        Path(self.cache_path).mkdir(exist_ok=True)
        name = f"{self.cache_path}/{self._impl.filename_base}.lock"
        self._lock, end = self._lock or open(name, "ab"), time.monotonic() + _PATIENCE  # noqa: SIM115
        while not fepost.system.try_lock(self._lock) and time.monotonic() < end:
            time.sleep(0.05)

    def _release(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := super().load_overload(sig, target_context)) is None:
            with suppress(OSError):
                self._take_lock()
            if (found := super().load_overload(sig, target_context)) is not None:
                self._release()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
        self._release()
