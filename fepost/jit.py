"""How kernels are compiled, where they are cached, and how they call a rule's formulas."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba.core import event, types
from numba.extending import intrinsic, register_jitable

from fepost.formula import Function, deliver_to

_PACKAGE = Path(__file__).parent
_COMPILED_SOURCES = (
    "jit.py",
    "lanes.py",
    "vectormath.py",
    "stress/*.py",
    "loading/*.py",
    "material/*.py",
    "rules/**/*.py",
)

# Division by zero gives infinity, as in numpy. Only fused multiply-add may change rounding.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_OPTIONS: dict[str, Any] = {**_ARITHMETIC, "no_cfunc_wrapper": True}
# A sum or a maximum is vectorised only if it may be regrouped and holds no NaN.
_REDUCING: dict[str, Any] = {**_OPTIONS, "fastmath": {"contract", "reassoc", "nnan", "nsz"}}

# Without reference counting, code that only borrows arrays compiles and runs much faster.
_BORROWING: dict[str, Any] = {"_nrt": False}

# A plain signed integer. numba would compile a stage anew for each literal that it is given, and
# makes a float of an unsigned integer plus a signed one.
integer: Callable[[Any], int] = np.int64  # type: ignore[assignment]

_configuring = threading.RLock()


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version's machine code, or None if there is none.

    numba notices a change to a kernel's own file but not to the files that it calls into,
    so the folder is named after the contents of them all.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for pattern in _COMPILED_SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    root = os.environ.get("FEPOST_CACHE_DIR") or platformdirs.user_cache_dir("fepost")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@contextmanager
def _caching() -> Iterator[bool]:
    """Point numba at our folder while a kernel is declared, leaving the user's own code alone."""
    folder = cache_folder()
    with _configuring:
        theirs = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = str(folder or theirs)  # type: ignore[attr-defined]
        try:
            yield folder is not None
        finally:
            numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile an entry point on first use. It is cached on disk and releases the GIL."""
    with _caching() as on_disk:
        return numba.njit(cache=on_disk, nogil=True, **_OPTIONS)(function)


def stage(function: Function) -> Function:
    """A step of a kernel, callable from compiled code only. It neither makes nor returns arrays."""
    return register_jitable(**_OPTIONS, **_BORROWING)(function)


def making(function: Function) -> Function:
    """A `stage` that makes arrays or returns them. A plain `stage` must not call it."""
    return register_jitable(**_OPTIONS, _nrt=True)(function)


def reduction(function: Function) -> Function:
    """A `stage` whose sums and extremes are vectorised. Its input must hold no NaN."""
    return register_jitable(**_REDUCING, **_BORROWING)(function)


def inline(function: Function) -> Function:
    """A scalar `stage` that is always inlined, so that the loop around it can be vectorised."""
    return register_jitable(forceinline=True, **_OPTIONS, **_BORROWING)(function)


deliver_to(inline)


@cache
def _compiled(function: Callable[..., float], arguments: tuple[Any, ...]) -> Any:
    # A user's formula may read globals that change between runs, so only ours go to disk.
    ours = (function.__module__ or "").startswith("fepost.") and not function.__closure__
    signature = types.float64(*(numba.from_dtype(dtype) for dtype in arguments))
    with _caching() as on_disk:
        return numba.cfunc(signature, cache=on_disk and ours, **_ARITHMETIC)(function)


def address(function: Callable[..., float], *arguments: Any) -> int:
    """Where `function` lives once compiled for these numpy dtypes, for `call`.

    Passing formulas by address lets one compiled copy of a family's machinery serve every
    rule, a user's own included.
    """
    with _configuring:
        return _compiled(function, arguments).address


def _call(_context: Any, target: Any, arguments: Any) -> Any:
    """Call the formula at address `target` with a tuple of floats, records and record addresses."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        passed = [
            builder.inttoptr(value, ir.IntType(8).as_pointer())
            if isinstance(kind, types.Integer)
            else value
            for value, kind in zip(passed, arguments, strict=True)
        ]
        shape = ir.FunctionType(ir.DoubleType(), [value.type for value in passed])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), passed)

    return types.float64(target, arguments), generate


call: Callable[[int, tuple[Any, ...]], float] = intrinsic(_call)  # type: ignore[assignment]


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything is compiled, rather than loaded, inside the block."""

    class Once(event.Listener):
        told = False

        def on_start(self, _event: Any) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _event: Any) -> None:
            pass

    with event.install_listener("numba:run_pass", Once()):
        yield
