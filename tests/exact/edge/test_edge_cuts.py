import random
from itertools import chain, combinations, islice, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exact.edge.cuts import CAPACITY, DISTINCT_HUBS, HUB_H, IN_S, IN_T, LEAST_SIZE, SAME_RING, SITE_V, Cuts
from exact.edge.integral import PickedLinks
from exact.edge.part import Part
from exact.edge.relaxation import EdgeRelaxation
from exact.edge.separation import Separator
from exact.edge.solving import Simplex, edge_program
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.exact.edge.cases import solve_chains
from tests.strategies import allowed_pairs, build_instance, planted, planted_problems


def subsets(sites):
    return chain.from_iterable(combinations(sites, size) for size in range(1, len(sites) + 1))


def every_cut(part):
    instance, cuts = part.problem.instance, []
    for layer in part.layers:
        hubs = instance.sites_in(layer - 1).tolist()
        for sites in subsets(instance.sites_in(layer).tolist()):
            s = dict.fromkeys(sites, IN_S)
            cuts.append((CAPACITY, s))
            if len(s) < part.problem.rules.min_chain.get(layer, 1):
                cuts.append((LEAST_SIZE, s))
            cuts += [(DISTINCT_HUBS, s | {hub: HUB_H}) for hub in hubs]
            for t in subsets(hubs if layer > 2 else ()):
                cuts += [(SAME_RING, s | dict.fromkeys(t, IN_T) | {v: SITE_V, h: HUB_H}) for v in s for h in t]
    return Cuts.listed(part, cuts)


def picked(part, pairs):
    links = part.between(*np.array(list(pairs)).T)
    return links.take(np.isin(links.site, part.sites))


def meets(part, links, cuts):
    program = edge_program(part, links, cuts)
    activity = program.rows.sum(axis=1)
    return (activity <= program.limit).all() and (activity == program.limit)[program.is_equation].all()


@given(planted_problems(), st.booleans())
def test_no_cut_removes_a_valid_design(problem, is_backbone):
    part = Part(problem, is_backbone)
    cuts, designs = every_cut(part), list(islice(brute_force.all_designs(problem), 200))
    for design in [brute_force.best_design(problem), *random.Random(0).sample(designs, min(8, len(designs)))]:
        assert meets(part, picked(part, design.links()), cuts)


@given(planted("medium"))
def test_no_separated_cut_removes_the_planted_design(found):
    part = Part(found.problem, is_backbone=False)
    relaxation = EdgeRelaxation(part, Simplex(part), Separator(part, 1e-3, 100))
    for _ in islice(relaxation.rounds(Budget()), 4):
        assert meets(part, picked(part, found.design.links()), relaxation.cuts)


@given(planted_problems(), st.booleans())
def test_the_flows_miss_no_violated_cut(problem, is_backbone):
    part = Part(problem, is_backbone)
    relaxation = EdgeRelaxation(part, Simplex(part), Separator(part, 1e-4, 100))
    assert list(relaxation.rounds(Budget()))
    cuts = every_cut(part)
    excess = cuts.rows(part, relaxation.links) @ relaxation.answer.values - cuts.limit
    is_subtour = (cuts.family == CAPACITY) & (cuts.limit == np.diff(cuts.roles.indptr) - 1)
    if np.allclose(part.degree_rows(relaxation.links) @ relaxation.answer.values, 2):
        assert excess[is_subtour | (cuts.family >= DISTINCT_HUBS)].max() < 1e-3


# Sites 0 to 2 are the backbone, 3 to 8 layer 2, and 9 to 11 layer 3. A walk is a ring from hub to hub.
LAYERS = [1] * 3 + [2] * 6 + [3] * 3
VALID = [(0, 3, 4, 5, 1), (1, 6, 7, 8, 2), (3, 9, 10, 11, 5)]
VIOLATIONS = {
    "1.3a, hubs on two rings": ([*VALID[:2], (5, 9, 10, 11, 6)], SAME_RING),
    "1.3b, one hub twice": ([(0, 3, 4, 5, 0), *VALID[1:]], DISTINCT_HUBS),
    "1.4a, a layer skipped": ([*VALID[:2], (0, 9, 10, 11, 1)], None),
    "1.4b, one uplink": ([(0, 3, 4, 5), *VALID[1:]], None),
    "1.4c, too long": ([(0, 3, 4, 5, 6, 7, 8, 2), VALID[2]], CAPACITY),
    "1.4d, not connected": ([*VALID[:2], (9, 10, 11, 9)], CAPACITY),
}


def only(walks, least=1):
    """The problem with no links but the backbone's and those of the walks that an instance can hold."""
    pairs = {tuple(sorted(pair)) for walk in [(0, 1, 2, 0), *walks] for pair in pairwise(walk)}
    return Problem.of(build_instance(LAYERS, sorted(pairs & set(allowed_pairs(LAYERS)))), least, 5)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("figure", VIOLATIONS)
def test_the_model_refuses_each_violation_of_the_thesis(figure, solver):
    board = Board(only(VIOLATIONS[figure][0]), Budget())
    solve_chains(board, Budget(), solver)
    assert board.infeasible


@pytest.mark.parametrize(
    ("walks", "least", "family"),
    [(walks, 1, family) for walks, family in VIOLATIONS.values() if family is not None] + [(VALID, 4, LEAST_SIZE)],
)
def test_a_violation_gets_a_cut_of_its_family_that_refuses_it(walks, least, family):
    part = Part(only(walks, least), is_backbone=False)
    cuts = PickedLinks(part, part.links).cuts
    assert set(cuts.family) == {family}
    assert (cuts.rows(part, part.links).sum(axis=1) > cuts.limit).all()
    separated = Separator(part, 1e-3, 100).violated(part.links, np.ones(part.links.size), Budget())
    assert family in separated.family


def test_the_valid_design_beside_those_violations_is_taken():
    board = Board(only(VALID), Budget())
    solve_chains(board, Budget(), "cbc")
    expected = tuple(Chain(LAYERS[walk[1]], (walk[0], walk[-1]), walk[1:-1]) for walk in VALID)
    assert brute_force.link_set(Design((), board.chains)) == brute_force.link_set(Design((), expected))
