"""The schedule of a run along ducts: a design on shortest routes, their bound, and the search by routed cost."""

from __future__ import annotations

import math

from hrnp.hybrid.duct_steps import DuctSteps
from hrnp.hybrid.open_steps import OpenSteps
from hrnp.hybrid.schedules import MostSites
from hrnp.hybrid.settings import DEFAULT_TIME_LIMIT
from hrnp.hybrid.steps import Steps
from hrnp.runtime.budget import Budget, Trial


class OfRest:
    """The most that a step may take, as a share of the time that is left."""

    SHORTEST = 0.25
    SHORTEST_WITH_CHOICE = 0.15  # hubs that cost alike on shortest routes differ widely once routed
    FIRST_DESIGN = 0.3  # where the first search found none
    ROUTING = 0.6  # it takes long only while rings are faulty
    BOUND = 0.55
    PROOF = 0.8  # the same, where `exact` asks for the best bound
    STEP_OF_ROUND = 0.4  # so that the last recombination still has time
    ROUNDS_OF_CHOICE = 0.88  # the rest is for the bound within the layers that were chosen


class OfBound:
    """As shares of the time for the bound."""

    BACKBONE = 0.15
    FAST = 0.4
    PROOF_TRIAL = 0.35  # of what is left then: a model that has not beaten the fast bound by then seldom does


class Round:
    """The steps that take turns, as shares of a round. One worker anneals throughout, if there are others."""

    SHARE = 0.2  # of the time limit
    SECONDS_PER_SITE = 0.02  # at most
    CHARGED = 0.3
    POLISH = 0.2
    SAMPLING = 0.2
    ANNEALING = 0.4
    ITERATIONS = 100  # where no clock may decide
    ITERATIONS_PER_RUN = 10


_SITES_SETTLED_IN_A_SECOND = 70  # the time until the search seldom gains much grows with the square of the sites
_LEAST_SECONDS = 0.2


def run_duct_schedule(steps: DuctSteps) -> None:
    if not steps.measure():
        steps.offer_start()
        return
    bounds = steps.settings.method != "search" and steps.has_backend()
    steps.take_start(steps.budget.share(OfRest.ROUTING))
    if iterations := steps.settings.iterations:
        _counted(steps, iterations, bounds)
    else:
        _timed(steps, bounds)
    steps.routed.post()
    steps.board.settle()


def _timed(steps: DuctSteps, bounds: bool) -> None:
    budget, instance = steps.budget, steps.problem.instance
    settling = max((instance.site_count / _SITES_SETTLED_IN_A_SECOND) ** 2, _LEAST_SECONDS)
    first = budget.share(OfRest.SHORTEST_WITH_CHOICE if instance.choice else OfRest.SHORTEST)
    steps.search_shortest(first.within(settling))
    if steps.shortest is None:
        steps.search_shortest(budget.share(OfRest.FIRST_DESIGN).within(4 * settling))
    steps.route_shortest(budget.share(OfRest.ROUTING))
    if bounds and instance.choice:
        steps.bound_shortest(_first_bound, budget)
    rounds = budget.share(OfRest.ROUNDS_OF_CHOICE if bounds and instance.choice else 1.0)
    is_alone = steps.settings.search_workers == 1
    with steps.annealing_meanwhile(rounds.within(0 if is_alone else math.inf)):
        if bounds:
            needs_proof = steps.settings.method == "exact" or steps.shortest is None
            steps.bound_shortest(_prove, rounds.share(OfRest.PROOF if needs_proof else OfRest.BOUND))
            if steps.board.bound is None:  # loading the solvers took all that time
                steps.bound_shortest(_bound, rounds.share(OfRest.BOUND))
        while steps.routed.best is None and not rounds.over():
            steps.search_shortest(rounds.within(4 * settling))
            steps.route_shortest(rounds.share(OfRest.ROUTING))
        _rounds(steps, rounds, is_alone)
    steps.routed.post()
    if bounds and steps.board.design:
        steps.bound_within_layers(_prove, budget)
        steps.routed.keep_layers()  # so that their bound stays of use
    steps.routed.anneal(budget)


def _rounds(steps: DuctSteps, budget: Budget, is_alone: bool) -> None:
    seconds = min(Round.SHARE * steps.settings.seconds, Round.SECONDS_PER_SITE * steps.problem.instance.site_count)
    with steps.stage("search by routed cost"):
        while not budget.over():
            steps.recombine(budget.share(OfRest.STEP_OF_ROUND).within(Round.SAMPLING * seconds), budget.within(seconds))
            if is_alone:
                steps.routed.anneal(budget.within(Round.ANNEALING * seconds))
            if design := steps.search_charged(budget.share(OfRest.STEP_OF_ROUND).within(Round.CHARGED * seconds)):
                steps.routed.take_in(design, budget.share(OfRest.STEP_OF_ROUND).within(Round.POLISH * seconds))


def _counted(steps: DuctSteps, iterations: int, bounds: bool) -> None:
    """With `--iterations`: a repeatable search, then the fast bounds."""
    budget = steps.budget
    steps.search_shortest(budget, iterations)
    steps.route_shortest(budget)
    with steps.stage("search by routed cost"):
        for done in range(0, iterations if steps.routed.best else 0, Round.ITERATIONS):
            own = min(Round.ITERATIONS, iterations - done)
            if design := steps.search_charged(budget, own):
                steps.routed.take_in(design, budget)
            steps.routed.anneal(budget, math.ceil(own / Round.ITERATIONS_PER_RUN))
            steps.recombine(budget, budget)
    if bounds:
        steps.bound_shortest(_bound, budget.within(OfRest.BOUND * DEFAULT_TIME_LIMIT))
        steps.routed.post()
        steps.bound_within_layers(_bound, budget.within(OfRest.BOUND * DEFAULT_TIME_LIMIT))


def _first_bound(steps: Steps) -> None:
    """It loads the solvers, which in a short run could take all the time that is meant for the better bounds."""
    assert isinstance(steps, OpenSteps)
    steps.bound_layerings(steps.budget.within(0))


def _bound(steps: Steps) -> None:
    if isinstance(steps, OpenSteps):
        steps.bound_layerings(steps.budget.share(OfBound.FAST))
    else:
        steps.prove_backbone(steps.budget.share(OfBound.BACKBONE))
        steps.bound_chains(steps.budget.share(OfBound.FAST))


def _prove(steps: Steps) -> None:
    _bound(steps)
    board, budget = steps.board, steps.budget
    if isinstance(steps, OpenSteps):
        steps.prove_layerings(budget)
    elif steps.problem.instance.site_count <= MostSites.PROOF:
        fast_bound = board.chains_bound or 0.0
        trial = Trial(OfBound.PROOF_TRIAL * budget.left(), budget, lambda: (board.chains_bound or 0.0) > fast_bound)
        steps.prove_chains(trial if board.chains else budget)
        steps.prove_backbone(budget)
