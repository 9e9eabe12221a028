import re
from dataclasses import replace

import numpy as np
from hypothesis import assume, given

from hrnp.diagnose import explain
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.ruled import ruled_problems
from tests.strategies import allowed_pairs, build_instance, unplanted_problems

TRIANGLE = [(0, 1), (1, 2), (0, 2)]
POSITIONS = [(0, 0), (4, 0), (2, -3), (0, 3), (2, 4), (4, 3)]
LONG_CHAIN = [*TRIANGLE, (0, 3), (3, 4), (4, 5), (5, 1)]


def exhaustively(problem, budget, is_priced):
    return brute_force.best_design(problem)


def suggestions(layers, links, least=1, most=3, **options):
    problem = Problem.of(build_instance(layers, links, **options), least, most)
    return explain(problem, None, exhaustively, Budget()).suggestions


def test_the_shortest_missing_link_is_suggested():
    assert suggestions([1, 1, 1, 2, 2, 2], LONG_CHAIN[:-1], positions=POSITIONS) == ("add 1 link: 1 – 5 (length 3)",)


def test_links_are_suggested_without_positions():
    assert suggestions([1, 1, 1, 2, 2, 2], LONG_CHAIN[1:]) == ("add 1 link: 0 – 1",)


def test_a_larger_bound_and_new_links_are_alternatives():
    bound, links = suggestions([1, 1, 1, 2, 2, 2], LONG_CHAIN, most=2, positions=POSITIONS)
    assert bound == "raise --max-chain to 3"
    assert links.startswith("add 2 links")


def test_bounds_move_no_further_than_needed():
    layers = [1] * 3 + [2] * 5
    links = [(u, v, 1.0 if layers[u] == layers[v] else 9.0) for u, v in allowed_pairs(layers)]
    assert suggestions(layers, links, 3, 3) == ("raise --max-chain to 5", "lower --min-chain to 2")
    assert suggestions(layers, [*TRIANGLE, *(link for link in links if link[:2] != (0, 4))], 2, 2)[0].endswith("to 3")


def test_one_contradictory_demand_is_given_up():
    layers = [1, 1, 1, 2, 2]
    (found,) = suggestions(layers, allowed_pairs(layers), required=[(0, 3), (3, 4), (0, 4), (0, 1)])
    assert re.fullmatch(r"stop requiring 1 link: \d – [34]", found)


def test_faults_of_two_kinds_get_one_suggestion():
    (found,) = suggestions([1, 1, 1, 2, 2], [(0, 1), (1, 2), (0, 3), (3, 4), (4, 1)], 3, 3)
    assert found == "add 1 link: 0 – 2; and lower --min-chain to 2"


def test_nothing_mends_a_backbone_of_two_sites():
    assert suggestions([1, 1, 2], [(0, 1), (0, 2), (1, 2)]) == ()


def solvable():
    return Problem.of(build_instance([1, 1, 1, 2, 2, 2], LONG_CHAIN, ids=list("abcdef")), 1, 3)


def test_a_design_that_was_only_missed_is_reported_as_such():
    explanation = explain(solvable(), Design((0, 1, 2), (), (3, 5)), exhaustively, Budget())
    assert explanation.reason == "sites d and f stayed unserved"
    assert explanation.suggestions == ("try a longer --time-limit or another --method: a design exists",)


def test_nothing_is_suggested_without_a_valid_design():
    for attempt in (lambda *_: None), (lambda *_: Design((0, 1, 2), ())):
        explanation = explain(solvable(), Design((), ()), attempt, Budget())
        assert explanation == ("no cycle through all sites of the backbone was found", ())


def test_a_spent_budget_makes_no_attempt():
    attempts = []
    assert explain(solvable(), None, lambda *given: attempts.append(given), Budget(0)) == (None, ())
    assert not attempts


def followed(problem, suggestion):
    """The problem that a planner gets by doing what the words say."""
    instance, rules = problem.instance, problem.rules.keywords()
    for step in suggestion.split("; and "):
        pairs = [[instance.index[int(site)] for site in pair] for pair in re.findall(r"(\d+) – (\d+)", step)]
        if step.startswith("add"):
            assert (instance.listed(*np.array(pairs).T) < 0).all()
            stated = [float(length) for length in re.findall(r"up to ([^)]+)", step)]
            instance = replace(
                instance,
                ends=np.concatenate([instance.ends, pairs]),
                costs=np.append(instance.costs, [1.0] * len(pairs)),
                required=np.append(instance.required, [False] * len(pairs)),
                lengths=np.append(instance.link_lengths(*instance.ends.T), stated or [np.nan] * len(pairs)),
            )
        elif step.startswith("stop"):
            instance = replace(instance, required=instance.required & [e not in pairs for e in instance.ends.tolist()])
        elif "`ports`" in step:
            instance = replace(instance, ports=instance.ports.copy())
            for site, ports in re.findall(r"(\d+) to (\d+)", step):
                instance.ports[instance.index[int(site)]] = ports
        else:
            _, option, _, numbers = step.split()
            rules[option[2:].replace("-", "_")] = [int(n) if n.isdecimal() else float(n) for n in numbers.split(",")]
    return Problem.of(instance, **rules)


@given(unplanted_problems() | ruled_problems())
def test_every_suggestion_works(problem):
    assume(not brute_force.is_feasible(problem))
    found = explain(problem, None, exhaustively, Budget()).suggestions
    assert found
    assert all(brute_force.is_feasible(followed(problem, suggestion)) for suggestion in found)
