"""The decorators for kernels: numba, with a cache that is never stale, broken or unwritable.

Some of this leans on numba's private parts, for speed and comfort only. Each is used where it has the known shape, and
plain numba serves otherwise.
"""

from __future__ import annotations

import contextlib
import inspect
import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar, cast

import numba

from hrnp.runtime import helpers
from hrnp.runtime.budget import clock
from hrnp.runtime.cache import file_of, folder_of, locked, version_of, warn_once

Function = TypeVar("Function", bound=Callable[..., Any])
_PRIVATE_OPTIONS = ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper")
_NOTE = "compiling kernels; this happens once and does not count towards the time limit"
_kernels: set[Any] = set()
_roots: list[Any] = []  # the lean kernels that Python calls, where they are cached
_helpers = helpers.Helpers()


def kernel(function: Function) -> Function:
    """Compile on first call, and release the GIL.

    The cache follows what the kernel's module imports, so import its records outside `if TYPE_CHECKING`.
    """
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """Make a kernel that allocates nothing, so that numba need not count references to its arrays."""
    dispatcher = _cached(function, _nrt=False, **_lean_options())
    if _lean_options() and folder_of(function):
        _roots.append(dispatcher)
    return dispatcher


def inner_kernel(function: Function) -> Function:
    """Make a lean kernel that only other kernels call. It needs no machine code of its own."""
    return _inner(function, forceinline=False)  # or it would inherit that from its first caller


def inline_kernel(function: Function) -> Function:
    """Make an inner kernel for the hottest path, which is always merged into its caller."""
    return _inner(function, forceinline=True)


def _dispatcher(function: Function, cached: bool, **private: Any) -> Any:
    options = {"no_cfunc_wrapper": True, **private} if _knows_private_options() else {}
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath=False, cache=cached, **options)(function)
    _kernels.add(dispatcher)
    with contextlib.suppress(ImportError, AttributeError):
        _compile_in_one_process(dispatcher)
    return dispatcher


def _compile_in_one_process(dispatcher: Any) -> None:
    """Make a process wait for another that is compiling the same kernel, and then find it in the cache."""
    from numba.core.compiler_lock import global_compiler_lock

    plain, compiled = dispatcher.compile, dispatcher.overloads

    def compile_once(signature: Any) -> Any:
        if not isinstance(signature, tuple) or signature in compiled:
            return plain(signature)
        # numba's lock comes first and a caller's before its callee's, so no two can wait for each other.
        with _off_the_clock(), global_compiler_lock, locked(file_of(dispatcher.py_func, signature, ".lock"), _waiting):
            return plain(signature)

    dispatcher.compile = compile_once


def _waiting() -> None:
    if helpers.is_helper:
        raise helpers.TakenError
    warn_once(_NOTE)


@contextlib.contextmanager
def _off_the_clock() -> Iterator[None]:
    clock.pause()
    try:
        yield
    finally:
        clock.resume()


@cache
def _knows_private_options() -> bool:
    """Ask beforehand, as numba would refuse an unknown option only at the kernel's first call."""
    try:
        from numba.core.registry import cpu_target

        return all(hasattr(cpu_target.options, name) for name in _PRIVATE_OPTIONS)
    except (ImportError, AttributeError):
        return False


@cache
def _lean_options() -> dict[str, Any]:
    """Return the option that picks our own pipeline, or none where numba has another shape."""
    try:
        import hrnp.runtime.parts  # noqa: F401
        from hrnp.runtime.pipeline import Pipeline
    except ImportError:
        return {}
    return {"pipeline_class": Pipeline} if _knows_private_options() else {}


def _inner(function: Function, **private: Any) -> Function:
    dispatcher = _dispatcher(function, cached=False, _nrt=False, no_cpython_wrapper=True, **private, **_lean_options())
    if _lean_options() and hasattr(dispatcher, "_cache") and function.__module__ in sys.modules:
        from hrnp.runtime.parts import PartCache

        version_of(sys.modules[function.__module__])
        dispatcher._cache = PartCache(function)
    resolve = getattr(dispatcher, "get_call_template", None)
    if resolve and list(inspect.signature(resolve).parameters) == ["args", "kws"]:
        # One compilation serves callers that pass literals or narrower integers.
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


def _cached(function: Function, **private: Any) -> Function:
    folder = folder_of(function) if hasattr(numba.config, "CACHE_DIR") else None
    if folder is None:
        return cast(Function, _dispatcher(function, cached=False, **private))
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = _dispatcher(function, cached=True, **private)
    finally:
        numba.config.CACHE_DIR = users_folder
    if all(hasattr(getattr(dispatcher, "_cache", None), name) for name in ("load_overload", "save_overload", "flush")):
        dispatcher._cache = _ForgivingCache(dispatcher._cache, function)
    return cast(Function, dispatcher)


class _ForgivingCache:
    """Wraps numba's cache, to treat a damaged file as a miss and a full disk as no cache."""

    def __init__(self, plain: Any, function: Callable[..., Any]) -> None:
        self._plain = plain
        self._function = function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._plain.load_overload(*arguments, **keywords)
        except Exception:  # unpickling a truncated file can raise almost anything
            with contextlib.suppress(OSError):
                self._plain.flush()
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        # numba keeps one index for all signatures of a kernel, which two processes must not rewrite at once.
        with contextlib.suppress(OSError), locked(file_of(self._function, (), ".index.lock")):
            self._plain.save_overload(*arguments, **keywords)


def _watch_compilation() -> None:
    """Announce compilation, keep it off the clock, and set the helpers to work."""
    from numba.core import event

    class Watch(event.Listener):  # type: ignore[misc]
        def on_start(self, happened: Any) -> None:
            if _is_ours(happened):
                warn_once(_NOTE)
                clock.pause()
                if happened.data["dispatcher"] in _roots:
                    _helpers.work_ahead(happened.data.get("args", ()), _roots, _is_due)

        def on_end(self, happened: Any) -> None:
            if _is_ours(happened):
                clock.resume()

    event.register("numba:compile", Watch())


def _is_due(dispatcher: Any, signature: Any) -> bool:
    """Tell whether a kernel is yet to be compiled, as far as that shows quickly."""
    from hrnp.runtime.parts import file_of_part

    path = file_of_part(dispatcher.py_func, signature)
    return signature not in dispatcher.overloads and path is not None and not path.exists()


def _is_ours(happened: Any) -> bool:
    details = getattr(happened, "data", None)
    return isinstance(details, dict) and details.get("dispatcher") in _kernels


with contextlib.suppress(ImportError, AttributeError, TypeError, ValueError):  # numba's events are missing or differ
    _watch_compilation()
