"""What `solve` needs from an exact backend. It finds one by entry point, so `hrnp` never imports `exact`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Protocol, cast

from hrnp.board import Board
from hrnp.budget import Budget
from hrnp.design import Chain
from hrnp.errors import HrnpError
from hrnp.problem import Problem


class Backend(Protocol):
    """Every method may run in any thread, posts to the board as it goes, and returns soon after its budget ends."""

    def solve_backbone(self, board: Board, budget: Budget, solver: str | None = None) -> None:
        """Bound the backbone, and go on to its optimum or to a proof that there is none."""

    def bound_chains(self, board: Board, budget: Budget) -> None:
        """Bound the chains quickly, at any size."""

    def solve_chains(self, board: Board, budget: Budget, model: str | None = None, solver: str | None = None) -> None:
        """Work towards a proof for the chains, from the board's design if it has one."""

    def recombine(self, board: Board, budget: Budget, pool: Sequence[Chain[int]]) -> None:
        """Look for a cheaper design among the chains of the pool."""

    def write_lp(self, problem: Problem, path: Path) -> None:
        """Write the edge model as an LP file."""


@cache
def load_backend() -> Backend:
    for entry in entry_points(group="hrnp.backends", name="exact"):
        return cast(Backend, entry.load()())
    raise HrnpError("the exact backend is not registered: install the package, as with `pip install .`")
