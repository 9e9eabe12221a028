"""One schedule for each method: which step runs when, and for how long."""

from __future__ import annotations

from hrnp.hybrid.settings import DEFAULT_TIME_LIMIT
from hrnp.hybrid.steps import Steps
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget, Trial
from hrnp.thesis.scope import rules_beyond_the_thesis


class OfLimit:
    """The most that a step may take, as a share of the time limit. Most end far sooner."""

    THESIS = 0.1  # its design is only a start, and the search soon makes up for a partial one
    BACKBONE_SEARCH = 0.25
    BACKBONE_PROOF = 0.05  # the backbone is a small part of the cost, and of the gap
    MISSING_BACKBONE = 0.5  # where the search found none, there is no design without the proof's
    BOUND = 0.3
    PROOF_TRIAL = 0.25  # a model that has not beaten the fast bound by then seldom does
    WARM_START = 0.15  # `exact` is asked for a proof, so most of the time goes there


class OfRest:
    """The same, as a share of the time that is left."""

    FIRST_DESIGN = 0.3  # a problem that has none needs the proof more than the search
    BACKBONE_PROOF = 0.5
    FLOOR = 0.02  # the fast bound, in case the chain model's root does not converge
    LONE_PROOF = 0.7  # where the proof takes the only worker from the search


class MostSites:
    THESIS_START = 2000  # beyond this, the search has a better design before the thesis's method has any
    PROOF = 1500  # beyond this, `auto` does better to spend the time on the search


_LONGEST_LEVELLING = 30.0  # seconds. By then a larger search gains less than its bound would.


def run_schedule(steps: Steps) -> None:
    settings = steps.settings
    if settings.method == "thesis":
        steps.thesis(steps.budget)
    elif settings.method == "search" or not steps.has_backend():
        _search(steps)
    elif settings.method == "auto" and settings.iterations:
        _auto_counted(steps)
    elif settings.method == "auto":
        _auto(steps)
    elif settings.cold:
        _prove_both(steps)
    elif settings.warm_start == "thesis":
        _exact_from_thesis(steps)
    else:
        _exact(steps)


def _search(steps: Steps) -> None:
    _begin(steps)
    if iterations := steps.settings.iterations:
        steps.search_backbone(steps.share(OfLimit.BACKBONE_SEARCH))
        steps.search_in_step(iterations)
    else:
        steps.start_other_workers()
        steps.search_backbone(steps.share(OfLimit.BACKBONE_SEARCH))
        steps.search(steps.budget)


def _auto(steps: Steps) -> None:
    """A design, a bound, more search while that pays well, then the proof. The other workers search throughout."""
    board, budget = steps.board, steps.budget
    _begin(steps)
    steps.start_other_workers()
    steps.search_backbone(steps.share(OfLimit.BACKBONE_SEARCH))
    steps.search(
        budget.share(OfRest.FIRST_DESIGN),
        until=lambda: board.chains is not None or _search_has_levelled_off(steps),
        name="first design",
    )
    _bound(steps, steps.settings.seconds)
    if _proof_is_in_reach(steps):
        steps.search(budget, until=lambda: _search_has_levelled_off(steps) or _no_design_by_half_time(steps))
        proof = budget if steps.settings.search_workers > 1 else budget.share(OfRest.LONE_PROOF)
        _prove_chains(steps, _while_it_pays(steps, proof))
        steps.prove_backbone(proof)
    steps.search(budget)


def _auto_counted(steps: Steps) -> None:
    """With `--iterations`: a repeatable search, then the fast bound."""
    _search(steps)
    _bound(steps, min(steps.settings.seconds, DEFAULT_TIME_LIMIT))


def _exact(steps: Steps) -> None:
    _begin(steps)
    other_workers = steps.start_other_workers()
    steps.search_backbone(steps.share(OfLimit.BACKBONE_SEARCH))
    steps.search(steps.share(OfLimit.WARM_START), until=lambda: _search_has_levelled_off(steps))
    if steps.settings.model or steps.settings.solver:  # a named model is to be measured alone
        other_workers.cancel()
    _prove_both(steps)
    other_workers.cancel()


def _exact_from_thesis(steps: Steps) -> None:
    """The thesis method's design goes to the exact backend untouched."""
    steps.thesis(steps.share(OfLimit.WARM_START))
    if steps.board.design is None:
        steps.notes.append("the thesis's method found no whole design, so the exact backend starts cold")
    _prove_both(steps)


def _prove_both(steps: Steps) -> None:
    steps.prove_backbone(steps.budget.share(OfRest.BACKBONE_PROOF))
    _prove_chains(steps, steps.budget)
    steps.prove_backbone(steps.budget)


def _begin(steps: Steps) -> None:
    """Give the search its start: the user's design, else the thesis method's, unless it is to start cold."""
    if steps.start is not None:
        steps.offer_start()
    elif not steps.settings.cold and _thesis_can_help(steps.problem):
        steps.thesis(steps.share(OfLimit.THESIS))
    steps.prepare_search()


def _thesis_can_help(problem: Problem) -> bool:
    return problem.instance.site_count <= MostSites.THESIS_START and not rules_beyond_the_thesis(problem)


def _bound(steps: Steps, seconds: float) -> None:
    backbone_share = OfLimit.BACKBONE_PROOF if steps.board.backbone else OfLimit.MISSING_BACKBONE
    steps.prove_backbone(steps.budget.within(backbone_share * seconds))
    steps.bound_chains(steps.budget.within(OfLimit.BOUND * seconds))


def _prove_chains(steps: Steps, budget: Budget) -> None:
    board = steps.board
    if board.chains_bound is None and not steps.problem.links.complete:  # on so many sites it is often the best
        steps.bound_chains(budget)
    elif board.chains_bound is None and steps.settings.exact_model == "chain":
        steps.bound_chains(budget.share(OfRest.FLOOR))
    steps.prove_chains(budget)
    if board.chains_bound is None:  # the model was given up
        steps.bound_chains(budget)


def _while_it_pays(steps: Steps, budget: Budget) -> Budget:
    """Only the chain model raises its bound as it goes. Without a design, a proof is the best hope anyway."""
    board, settings, fast_bound = steps.board, steps.settings, steps.board.chains_bound
    if board.chains is None or fast_bound is None or settings.model or settings.solver:
        return budget
    return Trial(OfLimit.PROOF_TRIAL * settings.seconds, budget, lambda: (board.chains_bound or 0.0) > fast_bound)


def _proof_is_in_reach(steps: Steps) -> bool:
    settings, problem = steps.settings, steps.problem
    if problem.instance.site_count <= MostSites.PROOF:
        return problem.links.complete or settings.exact_model == "chain"  # only that model sees thinned links
    return problem.links.complete and steps.board.chains is None


def _search_has_levelled_off(steps: Steps) -> bool:
    """The time after which the search seldom gains much grows with the square of the sites: a second for 100."""
    return steps.seconds_searched > min((steps.problem.instance.site_count / 100) ** 2, _LONGEST_LEVELLING)


def _no_design_by_half_time(steps: Steps) -> bool:
    return steps.board.chains is None and steps.budget.spent() > steps.budget.left()
