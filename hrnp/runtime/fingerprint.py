"""A digest of all that goes into a module's kernels.

numba compiles callees, global constants and the order of a record's fields into a kernel, but renews its cache only
when the kernel's own file changes.
"""

from __future__ import annotations

import hashlib
import sys
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

Namespace = dict[str, Any]


def fingerprint(namespace: Namespace) -> str:
    """Covers the source and constants of a module, and of each module whose kernels or records it reaches."""
    digest = hashlib.sha256()
    reached = [namespace]
    for module in reached:
        digest.update(_source(module))
        for name, value in list(module.items()):
            if name.startswith("__"):
                continue
            if _is_constant(value):
                digest.update(repr((name, value.tolist() if isinstance(value, np.ndarray) else value)).encode())
            home = _home(value, importer=module)
            if home is not None and not any(home is known for known in reached):
                reached.append(home)
    return digest.hexdigest()


def _source(module: Namespace) -> bytes:
    path = module.get("__file__")
    return Path(path).read_bytes() if path else b""


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return value is None or isinstance(value, int | float | str | Enum | np.generic | np.ndarray)


def _home(value: Any, importer: Namespace) -> Namespace | None:
    """The module to follow for a kernel, a record, an enumeration, or one of our own modules imported whole."""
    if isinstance(value, ModuleType):
        ours = value.__name__.partition(".")[0] in ("hrnp", importer["__name__"].partition(".")[0])
        return vars(value) if ours and not hasattr(value, "__path__") else None
    if isinstance(value, type):
        module = sys.modules.get(value.__module__) if issubclass(value, tuple | Enum) else None
        return vars(module) if module else None
    return getattr(getattr(value, "py_func", None), "__globals__", None)
