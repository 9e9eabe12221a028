"""One schedule for each method: which step runs when, and for how long.

A method's function gets the board on which it bounds and proves: the run's own, or that of the same problem on
shortest routes, or of the problem within the layers that have been chosen.
"""

from __future__ import annotations

from collections.abc import Callable

from hrnp.hybrid.settings import DEFAULT_TIME_LIMIT
from hrnp.hybrid.steps import Steps
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget, Trial
from hrnp.thesis.scope import rules_beyond_the_thesis

Method = Callable[[Steps, Board, Budget], None]


class OfLimit:
    """The most that a step may take, as a share of the method's time. Most end far sooner."""

    THESIS = 0.1  # its design is only a start, and the search soon makes up for a partial one
    SHORTEST_ROUTES = 0.15  # the search is far quicker there, but blind to detours
    BACKBONE_SEARCH = 0.25
    BACKBONE_PROOF = 0.05  # the backbone is a small part of the cost, and of the gap
    MISSING_BACKBONE = 0.5  # where the search found none, there is no design without the proof's
    BOUND = 0.3
    PROOF_TRIAL = 0.25  # a model that has not beaten the fast bound by then seldom does
    WARM_START = 0.15  # `exact` is asked for a proof, so most of the time goes there


class OfRest:
    """The same, as a share of the time that is left."""

    CHOOSING = 0.85  # the layers decide far more than what can be gained within them
    CHOOSING_IN_HASTE = 0.65  # where that would leave too little for a bound within them
    FIRST_DESIGN = 0.3  # a problem that has none needs the proof more than the search
    BACKBONE_PROOF = 0.5
    FLOOR = 0.02  # the fast bound, in case the chain model's root does not converge
    SHARED_PROOF = 0.7  # where the search has no other worker, or no proof can end it


class MostSites:
    THESIS_START = 2000  # beyond this, the search has a better design before the thesis's method has any
    PROOF = 1500  # beyond this, `auto` does better to spend the time on the search


_LONGEST_LEVELLING = 30.0  # seconds. By then a larger search gains less than its bound would.
_SHORTEST_ROUND, _SECONDS_FOR_A_BOUND = 0.2, 1.2
_ITERATIONS_PER_ONE_WITHIN_LAYERS = 4


def run_schedule(steps: Steps) -> None:
    settings, budget = steps.settings, steps.budget
    if settings.method == "thesis":
        steps.thesis(budget)
        return
    steps.offer_start()
    if not steps.find_shortest_routes():
        return
    method = _method(steps)
    if settings.warm_start == "thesis":
        _start_from_thesis_alone(steps)
    elif steps.start is None and not settings.cold and _thesis_can_help(steps):
        steps.thesis(budget.within(OfLimit.THESIS * settings.seconds))
    if steps.problem.instance.ducts:
        _search_on_shortest_routes(steps)
    if steps.problem.instance.choice is None:
        method(steps, steps.unrouted, budget)
        return

    method(steps, steps.unrouted, _for_choosing(budget))
    while not budget.over():
        _within_best_layers(steps, _auto if method in (_exact, _prove_both) else method)
        if settings.iterations or budget.over():
            break
        # Small instances are soon proven within their layers, and then the rest of the time goes back to the choice.
        _search(steps, steps.unrouted, _for_choosing(budget))


def _within_best_layers(steps: Steps, method: Method) -> None:
    with steps.within_best_layers() as board:
        if board:  # a proof on shortest routes does not end the search along the ducts
            method(steps, board, steps.budget if steps.is_routed else board.budget)


def _method(steps: Steps) -> Method:
    settings = steps.settings
    if settings.method == "search" or not steps.has_backend():
        return _search
    if settings.method == "auto":
        return _auto_counted if settings.iterations else _auto
    if steps.problem.instance.ducts:  # no model lays routes
        return _exact
    return _prove_both if settings.cold or settings.warm_start == "thesis" else _exact


def _search(steps: Steps, board: Board, budget: Budget) -> None:
    steps.begin_search(budget)
    if iterations := steps.settings.iterations:
        steps.search_backbone(board, budget.share(OfLimit.BACKBONE_SEARCH))
        is_within_layers = board is not steps.unrouted
        steps.search_in_step(1 + iterations // _ITERATIONS_PER_ONE_WITHIN_LAYERS if is_within_layers else iterations)
        return
    with steps.others_searching(budget):
        steps.search_backbone(board, budget.share(OfLimit.BACKBONE_SEARCH))
        steps.search(budget)


def _auto(steps: Steps, board: Board, budget: Budget) -> None:
    """A design, a bound, more search while that pays well, then the proof. The other workers search throughout."""
    seconds, searched = budget.left(), steps.seconds_searched

    def has_levelled_off() -> bool:
        return _has_levelled_off(steps, searched)

    def is_ready_for_proof() -> bool:
        has_no_design_by_half_time = board.chains is None and budget.left() < seconds / 2
        return has_levelled_off() or has_no_design_by_half_time or steps.is_routed

    steps.begin_search(budget.share(OfRest.FIRST_DESIGN).within(_levelling_seconds(steps)))
    with steps.others_searching(budget):
        steps.search_backbone(board, budget.within(OfLimit.BACKBONE_SEARCH * seconds))
        first = budget.share(OfRest.FIRST_DESIGN)
        steps.search(first, until=lambda: steps.board.chains is not None or has_levelled_off(), name="first design")
        _bound(steps, board, budget, seconds)
        if _proof_is_in_reach(steps, board):
            steps.search(budget, until=is_ready_for_proof)
            is_shared = steps.is_routed or steps.settings.search_workers == 1
            proof = board.budget.within(budget.left() * (OfRest.SHARED_PROOF if is_shared else 1.0))
            _prove(steps, board, _while_it_pays(steps, board, proof, seconds))
            steps.prove_backbone(board, proof)
        steps.search(budget)


def _auto_counted(steps: Steps, board: Board, budget: Budget) -> None:
    """With `--iterations`: a repeatable search, then the fast bound."""
    _search(steps, board, budget)
    _bound(steps, board, budget, min(steps.settings.seconds, DEFAULT_TIME_LIMIT))


def _exact(steps: Steps, board: Board, budget: Budget) -> None:
    """A short search for a warm start, then the proof."""
    seconds, searched = budget.left(), steps.seconds_searched
    warm_start = OfLimit.WARM_START * seconds
    steps.begin_search(budget.within(warm_start))
    with steps.others_searching(budget) as others:
        steps.search_backbone(board, budget.within(OfLimit.BACKBONE_SEARCH * seconds))
        steps.search(budget.within(warm_start), until=lambda: _has_levelled_off(steps, searched))
        if steps.settings.model or steps.settings.solver:  # a named model is to be measured alone
            others.cancel()
        _prove_both(steps, board, budget.share(OfRest.SHARED_PROOF) if steps.is_routed else budget)
        steps.search(others)


def _prove_both(steps: Steps, board: Board, budget: Budget) -> None:
    proof = board.budget.within(budget.left())
    steps.prove_backbone(board, proof.share(OfRest.BACKBONE_PROOF))
    _prove(steps, board, proof)
    steps.prove_backbone(board, proof)


def _start_from_thesis_alone(steps: Steps) -> None:
    """The thesis method's design goes to the exact backend untouched."""
    steps.thesis(steps.budget.within(OfLimit.WARM_START * steps.settings.seconds))
    if steps.board.design is None:
        steps.notes.append("the thesis's method found no whole design, so the exact backend starts cold")


def _search_on_shortest_routes(steps: Steps) -> None:
    """The design on shortest routes is the start of the search along the ducts, and of the bounds."""
    budget = steps.budget
    if not steps.settings.iterations:
        budget = budget.share(OfLimit.SHORTEST_ROUTES).within(_SHORTEST_ROUND + _levelling_seconds(steps))
    _search(steps, steps.unrouted, budget)
    steps.lay_routes()


def _for_choosing(budget: Budget) -> Budget:
    left = budget.left()
    seconds = min(OfRest.CHOOSING * left, left - _SECONDS_FOR_A_BOUND)
    return budget.within(max(seconds, OfRest.CHOOSING_IN_HASTE * left, _SHORTEST_ROUND))


def _bound(steps: Steps, board: Board, budget: Budget, seconds: float) -> None:
    own = board.budget.within(budget.left())
    backbone_share = OfLimit.BACKBONE_PROOF if board.backbone else OfLimit.MISSING_BACKBONE
    steps.prove_backbone(board, own.within(backbone_share * seconds))
    steps.bound(board, own.within(OfLimit.BOUND * seconds))


def _prove(steps: Steps, board: Board, budget: Budget) -> None:
    """Work on the proof for the chains, or for every choice of layers, with the fast bound to fall back on."""
    problem = board.problem
    if _fast_bound(board) is None and (problem.instance.choice or not problem.links.complete):  # it is often the best
        steps.bound(board, budget.share(OfLimit.BOUND) if problem.instance.choice else budget)
    elif _fast_bound(board) is None and steps.settings.exact_model == "chain":
        steps.bound(board, budget.share(OfRest.FLOOR))
    steps.prove(board, budget)
    if _fast_bound(board) is None:  # the model was given up
        steps.bound(board, budget)


def _fast_bound(board: Board) -> float | None:
    return board.bound if board.problem.instance.choice else board.chains_bound


def _while_it_pays(steps: Steps, board: Board, budget: Budget, seconds: float) -> Budget:
    """Only the chain model raises its bound as it goes. Without a design, a proof is the best hope anyway."""
    settings, fast_bound = steps.settings, board.chains_bound
    if board.chains is None or fast_bound is None or settings.model or settings.solver:
        return budget
    return Trial(OfLimit.PROOF_TRIAL * seconds, budget, lambda: (board.chains_bound or 0.0) > fast_bound)


def _thesis_can_help(steps: Steps) -> bool:
    problem = steps.unrouted.problem
    is_small = problem.instance.site_count <= MostSites.THESIS_START
    return is_small and problem.instance.choice is None and not rules_beyond_the_thesis(problem)


def _proof_is_in_reach(steps: Steps, board: Board) -> bool:
    problem = board.problem
    if problem.instance.site_count <= MostSites.PROOF:
        return problem.links.complete or steps.settings.exact_model == "chain"  # only that model sees thinned links
    return problem.links.complete and board.chains is None


def _has_levelled_off(steps: Steps, searched_before: float) -> bool:
    return steps.seconds_searched - searched_before > _levelling_seconds(steps)


def _levelling_seconds(steps: Steps) -> float:
    """The time after which the search seldom gains much grows with the square of the sites: a second for 100."""
    return min((steps.problem.instance.site_count / 100) ** 2, _LONGEST_LEVELLING)
