"""Design survivable hierarchical ring networks at least cost."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrnp.hybrid.solving import solve
    from hrnp.io.reading import Instance, read
    from hrnp.model.checker import Violation, check
    from hrnp.model.design import Chain, Design, Route
    from hrnp.model.errors import HrnpError, InputError
    from hrnp.model.result import Result

__all__ = [
    "Chain",
    "Design",
    "HrnpError",
    "InputError",
    "Instance",
    "Result",
    "Route",
    "Violation",
    "check",
    "read",
    "solve",
]

# Without a handler, Python would print the library's warnings itself.
logging.getLogger("hrnp").addHandler(logging.NullHandler())

# Names load on first use, so that `hrnp --help` does not wait for numpy.
_HOMES = {
    "Chain": "model.design",
    "Design": "model.design",
    "HrnpError": "model.errors",
    "InputError": "model.errors",
    "Instance": "io.reading",
    "Result": "model.result",
    "Route": "model.design",
    "Violation": "model.checker",
    "check": "model.checker",
    "read": "io.reading",
    "solve": "hybrid.solving",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hrnp")
    if name not in _HOMES:
        raise AttributeError(f"module 'hrnp' has no attribute {name!r}")
    return getattr(import_module(f"hrnp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
