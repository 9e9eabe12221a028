"""Checks the options of reading, before any file is opened."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from hrnp.io.geo import crs
from hrnp.io.tables import headers
from hrnp.io.text import FilePath
from hrnp.model.arguments import expect_path, is_path, wrong_kind
from hrnp.model.errors import InputError
from hrnp.model.words import shorten

if TYPE_CHECKING:
    import networkx as nx

UNPLACED = ("neighbours", "drop")
METRICS = ("euclidean", "tsplib")


class OptionNeeded(InputError):
    """The file is sound, but cannot be solved until the user makes a choice."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Holds the keywords of `hrnp.read`."""

    layers: int | Sequence[int] | None = None
    choose_hubs: bool = False
    links: FilePath | None = None
    ducts: FilePath | nx.Graph[Any] | None = None
    cost_key: str | None = None
    new_links: float | None = None
    unplaced: str | None = None
    metric: str = "euclidean"
    crs: str | None = None
    column: Mapping[str, str] | Sequence[str] | None = None

    @cached_property
    def columns(self) -> dict[str, str]:
        """Return the names that `--column` gives, by role."""
        columns: dict[str, str] = {}
        for word, name in _assignments(self.column):
            role = headers.role_named(word)
            if role is None or not name.strip():
                roles = ", ".join(headers.ALL_ROLES)
                raise InputError(f"--column takes ROLE=NAME, not {shorten(f'{word}={name}')!r}; the roles are {roles}")
            if columns.setdefault(role, name.strip()) != name.strip():
                raise InputError(f"--column names two columns for the {role}")
        return columns

    def __post_init__(self) -> None:
        if not isinstance(self.choose_hubs, bool | np.bool_):
            raise wrong_kind("choose_hubs", self.choose_hubs, "True or False")
        if self.links is not None:
            expect_path("links", self.links)
        if self.cost_key is not None and not isinstance(self.cost_key, str):
            raise wrong_kind("cost_key", self.cost_key, "an attribute's name")
        factor = self.new_links
        if factor is not None and not (isinstance(factor, Real) and math.isfinite(factor) and 0 < float(factor) < 1e15):
            raise InputError(f"--new-links takes a factor above 0, such as 2, not {factor!r}")
        if self.unplaced not in (None, *UNPLACED):
            raise InputError(f"--unplaced takes {' or '.join(UNPLACED)}, not {self.unplaced!r}")
        if self.metric not in METRICS:
            raise InputError(f"--metric takes {' or '.join(METRICS)}, not {self.metric!r}")
        if self.crs is not None and not isinstance(self.crs, str):
            raise wrong_kind("crs", self.crs, 'a text such as "EPSG:4326"')
        if self.crs is not None and crs.system_named(self.crs) is None:
            raise InputError(f"--crs takes planar, or a map's system such as EPSG:4326, not {shorten(self.crs)!r}")
        if "cost" in self.columns and self.cost_key is not None:
            raise InputError("--cost-key and --column cost=… say the same; pass one of them")
        if self.ducts is not None:
            self._check_ducts()

    def _check_ducts(self) -> None:
        if is_path(self.ducts):
            expect_path("ducts", self.ducts)
        else:
            import networkx as nx

            if not isinstance(self.ducts, nx.Graph):
                raise wrong_kind("ducts", self.ducts, "a file's path or a networkx graph")
        if self.new_links is not None:
            raise InputError("--new-links cannot go with --ducts: every pair is a link already, along the ducts")
        if self.metric == "tsplib":
            raise InputError("--metric tsplib cannot go with --ducts: links are measured along their routes")


def _assignments(column: object) -> list[tuple[str, str]]:
    """Return the roles and names in a mapping, or in the command line's texts ROLE=NAME."""
    if column is None:
        return []
    given = [column] if isinstance(column, str) else column
    if isinstance(given, Mapping):
        return [(str(role), str(name)) for role, name in given.items()]
    if isinstance(given, Sequence) and all(isinstance(text, str) for text in given):
        return [(text.partition("=")[0], text.partition("=")[2]) for text in given]
    raise wrong_kind("column", column, "a dict from roles to names")
