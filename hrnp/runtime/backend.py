"""What `solve` needs from an exact backend. It finds one by entry point, so `hrnp` never imports `exact`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol, cast

from hrnp.model.design import Chain
from hrnp.model.errors import BackendMissing
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget


class Backend(Protocol):
    """Every method may run in any thread, posts to the board as it goes, and returns soon after its budget ends."""

    def solve_backbone(self, board: Board, budget: Budget, solver: str) -> None:
        """Bound the backbone, and go on to its optimum or to a proof that there is none."""

    def bound_chains(self, board: Board, budget: Budget) -> None:
        """Bound the chains quickly, at any size."""

    def solve_chains(self, board: Board, budget: Budget, model: str, solver: str) -> None:
        """Work towards a proof for the chains, from the board's design if it has one."""

    def recombine(
        self, problem: Problem, best: Sequence[Chain[int]], costs: Mapping[Chain[int], float], budget: Budget
    ) -> Sequence[Chain[int]]:
        """Return chains that cost less than the best, if it finds such among those with costs. It posts nothing."""

    def bound_layerings(self, board: Board, budget: Budget) -> None:
        """Bound the designs over every choice of layers quickly, at any size."""

    def solve_layerings(self, board: Board, budget: Budget) -> None:
        """Work towards a proof over every choice of layers. Returns at once where none is in reach."""

    def format_lp(self, problem: Problem) -> str:
        """The edge model as the text of an LP file."""


def load_backend() -> Backend:
    entry = _entry_point()
    package, _, module = entry.module.partition(".")
    # Look before importing: that would run a user's own script of this name.
    found = find_spec(package)
    folders = list(found.submodule_search_locations or ()) if found else []
    with suppress(ImportError, AttributeError):
        if any(Path(folder, f"{module}.py").exists() for folder in folders):
            return cast(Backend, entry.load()())
    if found is None:
        raise BackendMissing(f"the package `{package}` is missing: install hrnp again")
    raise BackendMissing(f"{folders[0] if folders else found.origin} hides hrnp's own package `{package}`: rename it")


@cache
def _entry_point() -> EntryPoint:
    for entry in entry_points(group="hrnp.backends", name="exact"):
        return entry
    raise BackendMissing("the exact backend is not registered: install hrnp, as with `pip install .`")
