"""Each kind of shift, on an instance that can be checked by hand.

A design is its backbone, then its chains from hub to hub. Its links cost 10, and the only others are those named.
"""

from itertools import pairwise

import numba
import numpy as np
import pytest

from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.search.moves.shifting import FollowUp, Shift, shift
from hrnp.search.runs.cover import Cover
from hrnp.search.state.layout import Layout
from hrnp.search.state.records import REJECTED
from tests.open_layers import opened
from tests.strategies import build_instance

ONLY_THE_SHIFT = FollowUp(guess=1e9, adapting=0.0, ruins=0, ejections=0)


@numba.njit(_nrt=False)
def one_shift(state, choice, move, follow_up):
    return shift(state, choice, move, -1e-6, follow_up)


def links_in(design):
    backbone, *chains = design.split()
    return {frozenset(pair) for walk in (backbone + backbone[0], *chains) for pair in pairwise(walk)}


class Sketch:
    def __init__(self, design, costs, site_cost=(0, 0, 0), **rules):
        self.names = sorted(set(design.replace(" ", "")))
        costs = dict.fromkeys(links_in(design), 10) | {frozenset(link): cost for link, cost in costs.items()}
        links = sorted((*self.sites(sorted(link)), cost) for link, cost in costs.items())
        instance = opened(build_instance([1] * len(self.names), links))
        self.problem = Problem.of(instance, 1, 9, site_cost=site_cost, **rules)
        backbone, *walks = map(self.sites, design.split())
        layers, chains = dict.fromkeys(backbone, 1), []
        for first, *nodes, last in walks:
            chains.append(Chain(layers[first] + 1, (first, last), tuple(nodes)))
            layers |= dict.fromkeys(nodes, layers[first] + 1)
        self.cover = Cover(Layout(self.problem), np.random.default_rng(0))
        design = Design(backbone, tuple(chains))
        assert self.cover.lay(design, self.problem.layers_of(design))
        self.cover.wake_all()

    def sites(self, names):
        return tuple(map(self.names.index, names))

    def gain(self, riser=("", 0), sinker=("", 0), in_place=False, follow_up=ONLY_THE_SHIFT):
        """Each is a site with its new layer. None if the shift is rejected."""
        numbers = [number for name, layer in (riser, sinker) for number in (sum(self.sites(name)) + bool(name), layer)]
        change = one_shift(self.cover.state, self.cover.choice, Shift(*numbers, in_place), follow_up)
        return None if change == REJECTED else round(-change * self.cover.layout.scale, 6)

    def links(self):
        return {frozenset((self.names[u], self.names[v])) for u, v in self.cover.design().links()}


def test_a_site_takes_the_place_of_its_hub():
    sketch = Sketch("ABC APQB PabQ", {"Aa": 1, "aQ": 12, "Pb": 9, "ab": 15})
    assert sketch.gain(("a", 2), ("P", 3), in_place=True) == 13
    assert sketch.links() == links_in("ABC AaQB aPbQ")


def test_a_site_takes_a_place_in_the_backbone_and_its_chains_follow():
    sketch = Sketch("ABC APQB", {"AB": 30, "AC": 30, "PB": 11, "PC": 12, "AQ": 13})
    assert sketch.gain(("P", 1), ("A", 2), in_place=True) == 34
    assert sketch.links() == links_in("PBC PAQB")


@pytest.mark.parametrize(("price", "gain"), [(4, 12), (17, None)])
def test_a_site_rises_where_that_saves_more_than_its_price(price, gain):
    sketch = Sketch("ABC APQB PabQ", {"aQ": 1, "Pa": 10, "PQ": 17}, site_cost=(99, price, 0))
    assert sketch.gain(riser=("a", 2)) == gain
    assert sketch.links() == links_in("ABC APaQB abQ" if gain else "ABC APQB PabQ")


def test_a_site_sinks_and_saves_its_price():
    sketch = Sketch("ABC APRQB PaQ", {"PQ": 10, "aR": 10}, site_cost=(99, 8, 0))
    assert sketch.gain(sinker=("R", 3)) == 8
    assert len(sketch.links()) == 9


def test_a_triangle_shrinks_to_a_core_pair_whose_link_counts_once():
    sketch = Sketch("ABC AaB", {"aC": 10}, site_cost=(5, 0), core_pair=True)
    assert sketch.gain(sinker=("C", 2)) == 10 + 5
    assert len(sketch.cover.design().backbone) == 2


def test_a_rejected_shift_changes_nothing():
    sketch = Sketch("ABC APQB PabQ", {"Aa": 30, "aQ": 30, "Pb": 30}, ports=2)
    before = sketch.cover.sites.copy()
    assert sketch.gain(("a", 2), ("P", 3), in_place=True) is None
    for field in ("mate", "slot_cost", "layer", "version", "head", "free_ports", "first_peer", "first_downlink"):
        assert np.array_equal(before[field], sketch.cover.sites[field])
