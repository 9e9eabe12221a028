"""Where compiled kernels are kept, and the locks by which processes avoid compiling one twice."""

from __future__ import annotations

import hashlib
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import platformdirs

from hrnp.runtime.fingerprint import fingerprint

if sys.platform != "win32":
    import fcntl

_COMPILER_MODULES = ("cache", "compiled", "linking", "lowering", "parts", "pipeline")
_POLL_SECONDS = 0.01
_LONGEST_WAIT = 300.0  # seconds; the other process may have been suspended
_log = logging.getLogger("hrnp")
_held: set[Path] = set()


@cache
def warn_once(message: str) -> None:
    _log.warning(message)


@cache
def version_of(module: ModuleType) -> str:
    """Return a digest of all that goes into the module's kernels. Ask on import, before its files can be edited."""
    checks_bounds = getattr(numba.config, "BOUNDSCHECK", None)
    return _digest(_compiler_version(), bool(checks_bounds), fingerprint(vars(module)))


@cache
def _compiler_version() -> str:
    sources = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILER_MODULES]
    return _digest(sys.version_info[:2], numba.__version__, *sources)


def _digest(*things: object) -> str:
    return hashlib.sha256("\n".join(map(str, things)).encode()).hexdigest()[:16]


def folder_of(function: Callable[..., Any]) -> Path | None:
    """Return the folder for a kernel's files, or None if it cannot be written or the kernel has no file and name."""
    module = sys.modules.get(function.__module__)
    return _folder(module) if hasattr(module, "__file__") and function.__qualname__.isidentifier() else None


@cache
def _folder(module: ModuleType) -> Path | None:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hrnp"))
    folder = root / f"{module.__name__.rpartition('.')[2]}-{version_of(module)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        warn_once(f"cannot write to {root}, so every run compiles anew; set NUMBA_CACHE_DIR to a writable folder")
        return None
    return folder


def file_of(function: Callable[..., Any], details: Any, suffix: str) -> Path | None:
    """Return the path of a file that belongs to a kernel and to some details, such as the types of its arguments."""
    folder = folder_of(function)
    return folder and folder / f"{function.__name__}-{_digest(*details)}{suffix}"


@contextmanager
def locked(path: Path | None, while_waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Keep other processes out, where the system has locks. A lock ends with its process, however that ends."""
    with ExitStack() as stack:
        if path and path not in _held and sys.platform != "win32":
            with suppress(OSError):
                file = stack.enter_context(path.open("ab"))
                deadline = time.monotonic() + _LONGEST_WAIT
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a forked process may keep the file open
                        break
                    while_waiting()
                    time.sleep(_POLL_SECONDS)
            _held.add(path)
            stack.callback(_held.discard, path)
        yield
