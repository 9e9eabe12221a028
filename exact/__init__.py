"""Exact models and lower bounds. `PulpModel` is public; the rest is reached through `hrnp.solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from exact.pulp_model.model import PulpModel

__all__ = ["PulpModel"]


def __getattr__(name: str) -> Any:
    """PuLP loads on first use, since most runs do without it."""
    if name != "PulpModel":
        raise AttributeError(f"module 'exact' has no attribute {name!r}")
    from exact.pulp_model.model import PulpModel

    return PulpModel


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
