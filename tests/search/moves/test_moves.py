"""Each move, on an instance that can be checked by hand.

A design is written as its chains from hub to hub. A, B and C are the backbone; other capitals lie in layer 2 of three,
and small letters in the lowest layer. Links of the first design cost 10, and the only others are those named.
"""

from dataclasses import replace
from itertools import pairwise

import numba
import numpy as np
import pytest

from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.search.moves.ejection import eject
from hrnp.search.moves.recreating import ruin_and_recreate
from hrnp.search.moves.regrouping import regroup
from hrnp.search.runs.annealing import Mix, Schedule
from hrnp.search.runs.cover import Cover
from hrnp.search.state.evaluation import Acceptance
from hrnp.search.state.journal import commit
from hrnp.search.state.layout import Layout
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.records import REJECTED
from tests.strategies import build_instance

ANY_GAIN = -1e-6
EJECTION, REGROUPING, RUIN = range(3)
REPAIRING = Schedule(temperature=0.01, mix=Mix(lowest=0))


@numba.njit(_nrt=False)
def one_move(state, site, slot, move):
    if move == REGROUPING:
        change = regroup(state, site, slot, ANY_GAIN, 0.0)
    elif move == RUIN:
        change = ruin_and_recreate(state, site, ANY_GAIN)
    else:
        change = eject(state, site, slot, Acceptance(ANY_GAIN, 0.0, 0.0))
    if change != REJECTED:
        commit(state)
    return change


def links_in(design):
    return {frozenset(pair) for chain in design.split() for pair in pairwise(chain)}


class Sketch:
    def __init__(self, design, costs, max_chain=9, required=(), demands=None, lengths=None, **rules):
        self.names = sorted(set("ABC" + design.replace(" ", "")))
        lowest = 3 if any(name.isupper() for name in self.names[3:]) else 2
        self.layers = [1 if name in "ABC" else 2 if name.isupper() else lowest for name in self.names]
        costs = dict.fromkeys(links_in(design), 10) | {frozenset(link): cost for link, cost in costs.items()}
        links = [(*self.sites(sorted(link)), cost) for link, cost in costs.items()]
        instance = build_instance(self.layers, sorted(links), required=map(self.sites, required))
        if demands:
            instance = replace(instance, demands=np.array([demands.get(name, 0.0) for name in self.names]))
        if lengths:
            stated = np.full(len(links), np.nan)
            for link, length in lengths.items():
                stated[instance.listed(*np.array(self.sites(link))[:, None])] = length
            instance = replace(instance, lengths=stated)
        self.problem = Problem.of(instance, 1, max_chain, **rules)
        self.layout = Layout(self.problem)
        self.cover = self.laid(design)

    def sites(self, names):
        return tuple(map(self.names.index, names))

    def laid(self, design):
        walks = map(self.sites, design.split())
        cover = Cover(self.layout, np.random.default_rng(0))
        chains = (Chain(self.layers[walk[1]], (walk[0], walk[-1]), walk[1:-1]) for walk in walks)
        assert cover.lay(Design((), tuple(chains)))
        cover.wake_all()
        return cover

    def gain_of_first_move(self, move=EJECTION):
        """Of the first single move that gains, from any site. None if there is none."""
        for _ in range(100):
            for site in self.cover.region.tolist():
                if move == RUIN and self.names[site - 1].isupper():
                    continue
                for slot in (0, 1):
                    if (change := one_move(self.cover.state, site, slot, move)) != REJECTED:
                        return round(-change * self.layout.scale, 6)
        return None

    def links(self):
        return {frozenset((self.names[u], self.names[v])) for chain in self.cover.chains() for u, v in chain.links()}


@pytest.mark.parametrize(
    ("before", "costs", "after", "gain"),
    [
        pytest.param("AabcdB", {"ac": 1, "bd": 2}, "AacbdB", 17, id="2-opt"),
        pytest.param("AabcdB BefC", {"ad": 1, "eb": 2, "cf": 3}, "AadB BebcfC", 24, id="or-opt"),
        pytest.param("AabcB AdefC", {"bf": 1, "ec": 2}, "AabfC AdecB", 17, id="tail swap"),
        pytest.param("AabcdB", {"bC": 1, "cC": 2}, "AabC CcdB", 7, id="split"),
        pytest.param("AabB BcdC", {"bc": 9}, "AabcdC", 11, id="merge"),
    ],
)
def test_the_special_cases_of_the_ejection_chain(before, costs, after, gain):
    sketch = Sketch(before, costs)
    assert sketch.gain_of_first_move() == gain
    assert sketch.links() == links_in(after)


def test_a_required_link_is_never_cut():
    sketch = Sketch("AabcdB", {"ac": 1, "bd": 2}, required=["ab"])
    assert sketch.gain_of_first_move() is None
    assert sketch.links() == links_in("AabcdB")


@pytest.mark.parametrize(
    "limit",
    [{"max_chain": 3}, {"capacity": 6, "demands": dict.fromkeys("abcd", 2.0)}, {"max_length": 40}],
    ids=["size", "load", "length"],
)
def test_a_limit_is_soft_and_repairing_restores_it(limit):
    """The merged chain has one site, one site's load, or a length of 1 too much."""
    sketch = Sketch("AabB BcdC", {"bc": 1}, **limit)
    assert sketch.gain_of_first_move() > 0
    assert len(sketch.cover.broken) == 1
    sketch.cover.anneal(REPAIRING, 0, 30)
    assert sketch.links() == links_in("AabB BcdC")


def test_repairing_moves_the_hubs_of_a_broken_chain():
    """Site a needs P and Q on one chain, though that is dearer for them."""
    sketch = Sketch("APB BQC PaQ", {"PQ": 25, "PB": 11, "QB": 11})
    assert len(sketch.cover.broken) == 1
    sketch.cover.anneal(REPAIRING, 0, 30)
    assert sketch.links() == links_in("APQC PaQ")


def test_hubs_that_are_too_far_cost_less_than_none():
    """Else the layer above would gain by staying apart, and never come to offer near ones."""

    def homing_cost(upper_chains):
        links = dict.fromkeys(["PQ", "PB", "QB", "Ra"], 10)
        sketch = Sketch(f"{upper_chains} PaQ", links, lengths={"Qa": 900}, max_length=(99, 25))
        return sketch.cover.sites["homing_cost"][sketch.names.index("a") + 1]

    assert homing_cost("APQC ARB") < homing_cost("APB BQC ARB")


def test_regrouping_lets_the_layer_below_adapt():
    """Splitting PQRS saves 28, and leaves ab without legal hubs until it splits too, for 12 more."""
    sketch = Sketch("APQRSB PabS", {"QR": 30, "QC": 1, "RC": 1, "aQ": 11, "bR": 11})
    assert sketch.gain_of_first_move() is None
    assert sketch.gain_of_first_move(REGROUPING) == 16
    assert sketch.links() == links_in("APQC CRSB PaQ RbS")


def test_a_ruin_lets_full_chains_trade_sites():
    """Each of b and e is cheaper in the other's place, and neither chain has room for a fourth site."""
    sketch = Sketch("AabcB BdefC", {"ac": 15, "df": 15, "ae": 1, "ec": 2, "db": 3, "bf": 4}, max_chain=3)
    assert sum(iter(lambda: sketch.gain_of_first_move(RUIN), None)) == 30  # the first may find only a part
    assert sketch.links() == links_in("AaecB BdbfC")


@pytest.mark.parametrize(
    ("rules", "gain"),
    [({}, 22), ({"capacity": 3}, 22), ({"capacity": 2.5}, None), ({"chain_cost": 5}, 27)],
)
def test_a_ruin_empties_a_chain_only_where_there_is_room(rules, gain):
    sketch = Sketch("AabB BcC", {"ac": 4, "cb": 4}, demands=dict.fromkeys("abc", 1.0), **rules)
    sketch.cover.state.work["most_excess"] = 0.0
    assert sketch.gain_of_first_move(RUIN) == gain
    assert sketch.links() == links_in("AacbB" if gain else "AabB BcC")


@pytest.mark.parametrize(("ports", "design"), [(2, "AaB AbB"), (1, None)])
def test_a_hub_takes_no_more_uplinks_than_it_has_ports(ports, design):
    sketch = Sketch("AaB AbB", {}, ports=ports)
    assert len(sketch.cover.broken) == (design is None)
    assert len(sketch.cover.chains()) == ports


def test_a_chain_hangs_only_where_the_chain_above_has_room():
    """PQ is the nearer pair for both, and can carry only one."""
    costs = {"Pb": 2, "bQ": 2, "Pa": 1, "aQ": 1}
    sketch = Sketch("APQB BRSC PaQ RbS", costs, demands={"a": 2.0, "b": 2.0}, capacity=3)
    assert sketch.links() == links_in("APQB BRSC PaQ RbS")
    roomy = Sketch("APQB BRSC PaQ RbS", costs, demands={"a": 2.0, "b": 2.0}, capacity=4)
    assert roomy.links() == links_in("APQB BRSC PaQ PbQ")


def test_crossover_keeps_the_better_side_of_each_part():
    sketch = Sketch("AabcdB BefghC", {"ac": 1, "bd": 1, "eg": 11, "fh": 11})
    gained = sketch.cover.adopt(sketch.laid("AacbdB BegfhC"))
    assert sketch.links() == links_in("AacbdB BefghC")
    assert tuple(gained - 1) == sketch.sites("abcd")


def test_savings_take_the_best_merge_that_fits():
    sketch = Sketch("AaB AbB AcB", {"ab": 5, "bc": 3}, max_chain=2)
    sketch.cover.merge_by_savings(Budget())
    assert sorted(sorted(chain.nodes) for chain in sketch.cover.chains()) == [[3], [4, 5]]


@numba.njit(_nrt=False)
def cost_of_link(state, site, peer):
    return peer_cost(state, site, peer, REJECTED)


@pytest.mark.parametrize(("count", "has_table"), [(10, True), (5000, False)])
def test_no_site_has_a_link_to_itself(count, has_table):
    positions = np.random.default_rng(0).random((3 + count, 2)).tolist()
    instance = build_instance([1] * 3 + [2] * count, positions=positions, new_link_factor=1.0)
    cover = Cover(Layout(Problem.of(instance)), np.random.default_rng(0))
    cover.lay(Design((), ()))
    assert bool(len(cover.state.table)) == has_table
    assert cost_of_link(cover.state, 4, 5) < REJECTED <= cost_of_link(cover.state, 4, 4)
