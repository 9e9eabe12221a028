"""Design survivable hierarchical ring networks at least cost."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrnp.constraints import Violation, check
    from hrnp.design import Chain, Design
    from hrnp.errors import HrnpError, InputError
    from hrnp.instance import Instance
    from hrnp.io import read
    from hrnp.result import Result
    from hrnp.solving import solve

__all__ = ["Chain", "Design", "HrnpError", "InputError", "Instance", "Result", "Violation", "check", "read", "solve"]

# Names load on first use, so that `hrnp --help` does not wait for numpy.
_HOMES = {
    "Chain": "design",
    "Design": "design",
    "HrnpError": "errors",
    "InputError": "errors",
    "Instance": "instance",
    "Result": "result",
    "Violation": "constraints",
    "check": "constraints",
    "read": "io",
    "solve": "solving",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hrnp")
    if name not in _HOMES:
        raise AttributeError(f"module 'hrnp' has no attribute {name!r}")
    return getattr(import_module(f"hrnp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
