"""The `kernel` decorator: numba, with a cache that is never stale, broken or unwritable."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache

from hrnp.runtime.budget import clock

Function = TypeVar("Function", bound=Callable[..., Any])
_log = logging.getLogger("hrnp")
_kernels: set[Any] = set()


def kernel(function: Function) -> Function:
    """Compile on first call. The kernel releases the GIL, and may call only kernels of its own folder."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that numba need not count references to its arrays."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It compiles faster without a Python wrapper."""
    return _compile(function, cached=False, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: Function) -> Function:
    """An inner kernel on the hottest path, always merged into its caller."""
    return _compile(function, cached=False, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, cached: bool = True, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    _kernels.add(dispatcher)
    if not cached and dispatcher is not function:
        # One compilation serves callers that pass literals or narrower integers.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(_widened, args)), keywords)
    if cached and dispatcher is not function and (folder := _cache_folder(Path(inspect.getfile(function)).parent)):
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


@cache
def _cache_folder(package: Path) -> Path | None:
    """A folder named after all kernel sources of the package, as numba does not notice a changed callee."""
    sources = (path.read_bytes() for path in sorted(package.glob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"hrnp.runtime.compiled" in source)).hexdigest()
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hrnp"))
    folder = root / f"{package.name}-{digest[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        _warn_once(f"cannot write to {root}, so every run compiles anew; set NUMBA_CACHE_DIR to a writable folder")
        return None
    return folder


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Treats a damaged cache file as a miss, and a full disk as no cache."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        clock.pause()
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a truncated file can raise almost anything
            with contextlib.suppress(OSError):
                self.flush()
            return None
        finally:
            clock.resume()

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class _CompilationWatch(event.Listener):  # type: ignore[misc]
    """Announces compilation and keeps it off the clock."""

    def on_start(self, happened: Any) -> None:
        if happened.data["dispatcher"] in _kernels:
            _warn_once("compiling kernels; this happens once and does not count towards the time limit")
            clock.pause()

    def on_end(self, happened: Any) -> None:
        if happened.data["dispatcher"] in _kernels:
            clock.resume()


event.register("numba:compile", _CompilationWatch())
