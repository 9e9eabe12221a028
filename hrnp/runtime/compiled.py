"""The `kernel` decorator: numba, with a cache that is never stale, broken or unwritable.

Some of this leans on numba's private parts, for speed and comfort only. Each is used where it has the known shape, and
plain numba serves otherwise.
"""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import platformdirs

from hrnp.runtime.budget import clock
from hrnp.runtime.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
_PRIVATE_OPTIONS = ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper")
_COMPILER_MODULES = ("compiled", "linking", "lowering", "pipeline")
_log = logging.getLogger("hrnp")
_kernels: set[Any] = set()


def kernel(function: Function) -> Function:
    """Compile on first call, and release the GIL.

    The cache follows what the kernel's module imports, so import its records outside `if TYPE_CHECKING`.
    """
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that numba need not count references to its arrays."""
    return _cached(function, _nrt=False, **_lean_options())


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It compiles faster without a Python wrapper."""
    return _inner(function, forceinline=False)  # or it would inherit that from its first caller


def inline_kernel(function: Function) -> Function:
    """An inner kernel on the hottest path, always merged into its caller."""
    return _inner(function, forceinline=True)


def shell_kernel(function: Function) -> Function:
    """An inline kernel that calls large ones."""
    return _inner(function, forceinline=True)


def _dispatcher(function: Function, cached: bool, **private: Any) -> Any:
    options = {"no_cfunc_wrapper": True, **private} if _knows_private_options() else {}
    dispatcher = numba.njit(nogil=True, error_model="numpy", cache=cached, **options)(function)
    _kernels.add(dispatcher)
    return dispatcher


@cache
def _knows_private_options() -> bool:
    """Asked beforehand, as numba would refuse an unknown option only at the kernel's first call."""
    try:
        from numba.core.registry import cpu_target

        return all(hasattr(cpu_target.options, name) for name in _PRIVATE_OPTIONS)
    except (ImportError, AttributeError):
        return False


@cache
def _lean_options() -> dict[str, Any]:
    """Return the option that picks our own pipeline, or none where numba has another shape."""
    try:
        from hrnp.runtime.pipeline import Pipeline
    except ImportError:
        return {}
    return {"pipeline_class": Pipeline} if _knows_private_options() else {}


def _inner(function: Function, **private: Any) -> Function:
    dispatcher = _dispatcher(function, cached=False, _nrt=False, no_cpython_wrapper=True, **private, **_lean_options())
    resolve = getattr(dispatcher, "get_call_template", None)
    if resolve and list(inspect.signature(resolve).parameters) == ["args", "kws"]:
        # One compilation serves callers that pass literals or narrower integers.
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


def _cached(function: Function, **private: Any) -> Function:
    folder = _cache_folder(sys.modules[function.__module__]) if hasattr(numba.config, "CACHE_DIR") else None
    if folder is None:
        return cast(Function, _dispatcher(function, cached=False, **private))
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = _dispatcher(function, cached=True, **private)
    finally:
        numba.config.CACHE_DIR = users_folder
    if all(hasattr(getattr(dispatcher, "_cache", None), name) for name in ("load_overload", "save_overload", "flush")):
        dispatcher._cache = _ForgivingCache(dispatcher._cache)
    return cast(Function, dispatcher)


@cache
def _cache_folder(module: ModuleType) -> Path | None:
    """A folder named after all that goes into the module's kernels, the options for compiling them included."""
    options = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILER_MODULES)
    digest = hashlib.sha256(options + fingerprint(vars(module)).encode()).hexdigest()
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hrnp"))
    folder = root / f"{module.__name__.rpartition('.')[2]}-{digest[:16]}"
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


class _ForgivingCache:
    """Wraps numba's cache, to treat a damaged file as a miss and a full disk as no cache."""

    def __init__(self, plain: Any) -> None:
        self._plain = plain

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        clock.pause()
        try:
            return self._plain.load_overload(*arguments, **keywords)
        except Exception:  # unpickling a truncated file can raise almost anything
            with contextlib.suppress(OSError):
                self._plain.flush()
            return None
        finally:
            clock.resume()

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with contextlib.suppress(OSError):
            self._plain.save_overload(*arguments, **keywords)


def _watch_compilation() -> None:
    """Announce compilation and keep it off the clock."""
    from numba.core import event

    class Watch(event.Listener):  # type: ignore[misc]
        def on_start(self, happened: Any) -> None:
            if _is_ours(happened):
                _warn_once("compiling kernels; this happens once and does not count towards the time limit")
                clock.pause()

        def on_end(self, happened: Any) -> None:
            if _is_ours(happened):
                clock.resume()

    event.register("numba:compile", Watch())


def _is_ours(happened: Any) -> bool:
    details = getattr(happened, "data", None)
    return isinstance(details, dict) and details.get("dispatcher") in _kernels


with contextlib.suppress(ImportError, AttributeError, TypeError, ValueError):  # numba's events are missing or differ
    _watch_compilation()
