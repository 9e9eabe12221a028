"""The schedules of a run that chooses the layers. Each ends within the best layers found, which bounds those too."""

from __future__ import annotations

from hrnp.hybrid.open_steps import OpenSteps
from hrnp.hybrid.settings import DEFAULT_TIME_LIMIT
from hrnp.runtime.budget import Budget


class OfRest:
    """The most that a step may take, as a share of the time that is left."""

    CHOOSING = 0.85  # the layers decide far more than what can be gained within them
    CHOOSING_IN_HASTE = 0.65  # where that would leave too little for a bound within them
    START = 0.3  # where no layers are found to start from, a proof is the better hope
    FIRST_DESIGN = 0.3
    BOUND = 0.15
    WARM_START = 0.1
    LONE_PROOF = 0.8  # where the proof takes the only worker from the search


_ITERATIONS_PER_FIXED_ONE = 4
_SHORTEST_ROUND, _SECONDS_FOR_A_BOUND = 0.2, 1.2
_SITES_SETTLED_IN_A_SECOND = 30  # the time until the search seldom gains much grows with the square of the sites


def run_open_schedule(steps: OpenSteps) -> None:
    settings, budget = steps.settings, steps.budget
    steps.offer_start()
    proves = settings.method != "search" and steps.has_backend()
    if settings.iterations:
        _counted(steps, settings.iterations, proves)
        return
    if not proves:
        _choose(steps, _for_choosing(budget))
    elif settings.cold:
        steps.bound_layerings(budget.share(OfRest.BOUND))
        steps.prove_layerings(_for_choosing(budget))
    else:
        _choose_and_prove(steps, _for_choosing(budget))
    steps.keep_layers(budget)
    # Small instances are soon proven within their layers, and then the rest of the time goes back to the choice.
    while not budget.over():
        _choose(steps, _for_choosing(budget))
        steps.keep_layers(budget)


def _for_choosing(budget: Budget) -> Budget:
    left = budget.left()
    seconds = min(OfRest.CHOOSING * left, left - _SECONDS_FOR_A_BOUND)
    return budget.within(max(seconds, OfRest.CHOOSING_IN_HASTE * left, _SHORTEST_ROUND))


def _choose(steps: OpenSteps, budget: Budget) -> None:
    if steps.start_search(budget):
        with steps.others_searching(budget):
            steps.search(budget)


def _choose_and_prove(steps: OpenSteps, budget: Budget) -> None:
    board = steps.board
    settling = (steps.problem.instance.site_count / _SITES_SETTLED_IN_A_SECOND) ** 2
    has_started = steps.start_search(budget.share(OfRest.START).within(settling))
    with steps.others_searching(budget):
        first = budget.share(OfRest.FIRST_DESIGN).within(settling)
        steps.search(first, until=lambda: board.design is not None, name="first design")
        steps.bound_layerings(budget.share(OfRest.BOUND))
        warm_start = budget.share(OfRest.WARM_START)
        steps.search(budget, until=lambda: warm_start.over() or warm_start.spent() > settling)
        is_alone = has_started and steps.settings.search_workers == 1
        steps.prove_layerings(budget.share(OfRest.LONE_PROOF) if is_alone else budget)
        steps.search(budget)


def _counted(steps: OpenSteps, iterations: int, bounds: bool) -> None:
    """With `--iterations`: a repeatable search, then the fast bounds."""
    if steps.start_search(steps.budget):
        steps.search_in_step(iterations)
    steps.keep_layers(steps.budget, 1 + iterations // _ITERATIONS_PER_FIXED_ONE)
    if bounds:
        steps.bound_layerings(steps.budget.within(OfRest.BOUND * DEFAULT_TIME_LIMIT))
