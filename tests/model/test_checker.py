import random
from dataclasses import replace
from itertools import islice

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp import Chain, Design, check
from tests import brute_force
from tests.strategies import allowed_pairs, build_instance, planted, problems

# The layers of the thesis's Figure 1.1, with every allowed link at cost 1.
LAYERS = [1] * 3 + [2] * 6 + [3] * 9
INSTANCE = build_instance(LAYERS, allowed_pairs(LAYERS))
BACKBONE = (0, 1, 2)
CHAINS = {
    "west": Chain(2, (0, 1), (3, 4, 5)),
    "east": Chain(2, (1, 2), (6, 7, 8)),
    "far_west": Chain(3, (3, 5), (9, 10, 11, 12)),
    "far_east": Chain(3, (6, 7), (13, 14, 15, 16, 17)),
}


def design(backbone=BACKBONE, **changed):
    return Design(backbone, tuple(chain for chain in (CHAINS | changed).values() if chain))


def broken(design, instance=INSTANCE, **options):
    return sorted({violation.equation for violation in check(instance, design, max_chain=5, **options)})


def without(link):
    return build_instance(LAYERS, [pair for pair in allowed_pairs(LAYERS) if pair != link])


def test_a_valid_design_breaks_nothing():
    assert broken(design(), cost=22) == []


@pytest.mark.parametrize(
    ("name", "hubs", "words"),
    [
        pytest.param("far_west", (3, 6), "do not lie on one ring", id="1.3a homed to two rings"),
        pytest.param("west", (0, 0), "both uplinks at hub 0", id="1.3b homed twice to one hub"),
        pytest.param("far_west", (0, 1), "not both in layer 2", id="1.4a skips a layer"),
        pytest.param("west", (0,), "needs two hubs and has 1", id="1.4b homed once"),
        pytest.param("west", (), "needs two hubs and has 0", id="1.4d not connected"),
    ],
)
def test_the_thesis_violations_of_homing(name, hubs, words):
    found = check(INSTANCE, design(**{name: replace(CHAINS[name], hubs=hubs)}), max_chain=5)
    (violation,) = (violation for violation in found if violation.equation == "1.8")
    assert words in str(violation)
    assert set(violation.sites) == {*hubs, *CHAINS[name].nodes}


def test_figure_1_4c_a_chain_too_long():
    assert broken(design(west=Chain(2, (0, 1), (3, 4, 5, 6, 7, 8)), east=None)) == ["1.7"]


def test_1_2_the_backbone_passes_each_of_its_own_sites_once():
    assert "1.2" in broken(design((0, 1, 2, 1)))
    assert "1.2" in broken(design((0, 1, 2, 3)))
    narrow = build_instance([1, 1, 2], [(0, 1), (0, 2), (1, 2)])
    assert broken(Design((0, 1), (Chain(2, (0, 1), (2,)),)), narrow) == ["1.2"]


def test_1_3_the_backbone_leaves_no_site_out():
    layers = [*LAYERS, 1]
    assert broken(design(), build_instance(layers, allowed_pairs(layers))) == ["1.3"]


@pytest.mark.parametrize(("link", "equation"), [((0, 2), "1.4"), ((3, 4), "1.5"), ((5, 12), "1.5")])
def test_1_4_and_1_5_only_real_links_are_picked(link, equation):
    assert broken(design(), without(link)) == [equation]


def test_1_5_a_chain_holds_sites_of_its_layer():
    assert "1.5" in broken(design(far_west=Chain(3, (3, 5), (9, 10, 11, 12, "nowhere"))))
    assert "1.5" in broken(design(extra=Chain(4, (9, 10), ())))


def test_1_6_bounds_count_own_sites_only():
    assert broken(design(), min_chain=[3, 4]) == []
    assert broken(design(), min_chain=[4, 4]) == ["1.6"]
    assert broken(design(extra=Chain(2, (0, 1), ()))) == ["1.6"]


def test_1_9_chains_are_disjoint():
    assert broken(design(extra=Chain(3, (3, 4), (9,)))) == ["1.9"]


def test_1_10_every_site_is_served():
    assert broken(design(far_east=None)) == ["1.10"]


def test_1_11_every_layer_has_a_chain():
    assert broken(design(far_east=None, far_west=None)) == ["1.10", "1.11"]


@pytest.mark.parametrize("cost", [22.001, float("nan")])
def test_1_12_a_stated_cost_is_that_of_the_links(cost):
    assert broken(design(), cost=cost) == ["1.12"]


def test_required_links_are_picked():
    assert broken(design(), build_instance(LAYERS, allowed_pairs(LAYERS), required=[(3, 4), (0, 3)])) == []
    assert broken(design(), build_instance(LAYERS, allowed_pairs(LAYERS), required=[(3, 5)])) == ["required"]


def mutated(rng, design, site_count):
    """The design with two sites swapped, or with one site or hub replaced, dropped or moved."""
    rows = [list(design.backbone), *(list(part) for chain in design.chains for part in (chain.nodes, chain.hubs))]
    row, other = rng.choice(rows), rng.choice(rows)
    i, j = rng.randrange(len(row)), rng.randrange(len(other))
    match rng.choice(["swap", "replace", "drop", "move"]):
        case "swap":
            row[i], other[j] = other[j], row[i]
        case "replace":
            row[i] = rng.randrange(site_count)
        case "drop":
            del row[i]
        case "move":
            other.insert(j, row.pop(i))
    parts = zip(design.chains, rows[1::2], rows[2::2], strict=True)
    return Design(tuple(rows[0]), tuple(Chain(chain.layer, tuple(hubs), tuple(nodes)) for chain, nodes, hubs in parts))


def shape(design):
    """The same for two designs that differ only in how they are written."""
    chains = sorted(min((c.hubs, c.nodes), (c.hubs[::-1], c.nodes[::-1])) for c in design.chains)
    return len(design.backbone), brute_force.link_set(design), tuple(chains)


@given(planted(), st.integers(0, 10**6))
def test_the_checker_agrees_with_brute_force_on_mutants(sample, seed):
    problem, rng, most = sample.problem, random.Random(seed), 3000
    designs = list(islice(brute_force.all_designs(problem), most))
    assert not any(problem.violations(design) for design in rng.choices(designs, k=20))
    if len(designs) < most:
        valid = set(map(shape, designs))
        assert len(valid) == len(designs)
        assert shape(sample.design) in valid
        for design in rng.choices(designs, k=60):
            mutant = mutated(rng, design, problem.instance.site_count)
            assert (shape(mutant) in valid) == (not problem.violations(mutant))


@given(problems())
def test_the_brute_force_optimum_is_the_cheapest_of_its_designs(problem):
    costs = [problem.cost(design.links()) for design in islice(brute_force.all_designs(problem), 500)]
    cheapest, optimum = min(costs, default=float("inf")), brute_force.optimum(problem)
    assert optimum <= cheapest * (1 + 1e-9)
    assert len(costs) == 500 or optimum == pytest.approx(cheapest, rel=1e-9, abs=0)


@given(planted("medium"))
def test_a_valid_design_survives_any_one_failure(sample):
    problem = sample.problem
    assert not problem.violations(sample.design)
    network = problem.with_ids(sample.design).to_networkx()
    assert set(network) == set(problem.instance.ids)
    assert nx.is_biconnected(network)
    assert network.size("cost") == pytest.approx(problem.cost(sample.design.links()), rel=1e-9, abs=0)


def test_ids_in_the_text_form_of_a_file_are_understood():
    layers = [1, 1, 1, 2]
    instance = build_instance(layers, allowed_pairs(layers), ids=[(0, 0), (0, 1), 7, "d"])
    assert not check(instance, Design(("(0, 0)", "(0, 1)", "7"), (Chain(2, ("7", (0, 0)), ("d",)),)))
