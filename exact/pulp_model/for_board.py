"""The PuLP model as `hrnp.solve` runs it: on the backbone or on the chains, from the board and to the board."""

from __future__ import annotations

from exact.edge.part import Part
from exact.pulp_model.formulation import Formulation
from exact.pulp_model.lazy_cuts import Incumbent, solve_lazily
from hrnp.model.design import Design
from hrnp.model.errors import SolverError
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_LINKS_PER_SECOND = 20_000  # that PuLP states and writes out, with no way to stop it


def solve_part(part: Part, board: Board, budget: Budget) -> None:
    """Post bounds and designs until the part is proven, has no design, or the budget ends."""
    if part.links.size > _LINKS_PER_SECOND * (budget.left() + 1):
        raise SolverError(f"{part.links.size:,} links are too many for PuLP in the time left")
    model = Formulation([part])
    offered = _start(model, part, board)
    for _, bound, best in solve_lazily(model, offered, budget):
        if best and best is not offered:
            offered = best
            part.offer(board, best.design)
        if part.complete:
            part.post_bound(board, bound)
        if part.is_proven(board) or board.infeasible:
            return


def _start(model: Formulation, part: Part, board: Board) -> Incumbent | None:
    with board.lock:
        design = Design(board.backbone or (), ()) if part.is_backbone else Design((), board.chains or ())
    values = model.values_of(design) if design.backbone or design.chains else None
    return Incumbent(design, values, part.problem.cost(design.links())) if values else None
