"""Problems under the engineering rules. The limits are set near what a planted design uses, so that they bind."""

import math
import random
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.model.usage import lengths_of, loads_of, uplinks_at
from tests.strategies import Planted, random_planted

_RANDOMS = st.integers(0, 2**32).map(random.Random)


def ruled_planted(size="tiny", **options):
    """Feasible problems, each with some of the rules. The options are those of `strategies.planted`."""
    return _RANDOMS.map(lambda rng: with_rules(random_planted(rng, size, **options), rng))


def ruled_problems(size="tiny", **options):
    """As `ruled_planted`, but in half of them some limits are too tight for the planted design, and often for any."""
    return _RANDOMS.map(lambda rng: with_rules(random_planted(rng, size, **options), rng, rng.random() < 0.5).problem)


def with_rules(planted, rng, squeeze=False):
    problem, design = planted
    instance, rules = problem.instance, problem.rules.keywords()
    count, layers = instance.site_count, range(2, instance.layer_count + 1)
    unit = float(instance.costs.mean()) or 1.0

    def limits(amounts):
        most = [max(a for a, chain in zip(amounts, design.chains, strict=True) if chain.layer == k) for k in layers]
        return [(top or 1.0) * rng.choice((0.8, 1, 1.2) if squeeze else (1, 1, 1.2, math.inf)) for top in most]

    if rng.random() < 0.6:
        instance = replace(
            instance, demands=np.array([rng.choice((0, 0.1, 1, 1, 2, 3.5)) for _ in range(count)], float)
        )
        rules["capacity"] = limits(loads_of(instance, problem.with_ids(design)))
    if rng.random() < 0.5:
        if rng.random() < 0.4:
            lengths = [unit * rng.choice((math.nan, rng.random(), 2 * rng.random())) for _ in instance.costs]
            instance = replace(instance, lengths=np.array(lengths))
        rules["max_length"] = limits(lengths_of(instance, problem.with_ids(design)))
    if rng.random() < 0.5:
        used = uplinks_at(design)
        most = [max(used[hub] for hub in instance.sites_in(k - 1).tolist()) for k in layers]
        rules["ports"] = [top + rng.choice((-1, 0, 0) if squeeze else (0, 0, 1)) for top in most]
        if rng.random() < 0.4:
            instance = replace(instance, ports=np.array([rng.choice((math.nan, used[v])) for v in range(count)], float))
    if rng.random() < 0.4:
        rules["chain_cost"] = [unit * rng.choice((0, 0.5, 3)) for _ in layers]
    if rng.random() < 0.2:
        rules["site_cost"] = [unit * rng.choice((0, 1, 5)) for _ in range(instance.layer_count)]
    return Planted(Problem.of(instance, **rules), design)


def core_pair_problems():
    """Complete graphs under a backbone of two sites, with some of the other rules."""

    def make(rng):
        problem, design = random_planted(rng, positions=True, required=False)
        instance = problem.instance
        pair, others = design.backbone[:2], list(design.backbone[2:])
        layers = instance.layers.copy()
        layers[others] = 2
        kept = np.abs(np.diff(layers[instance.ends])).ravel() <= 1
        links = {name: getattr(instance, name)[kept] for name in ("ends", "costs", "required")}
        instance = replace(instance, layers=layers, new_link_factor=1.0, **links)
        chains = [replace(chain, hubs=pair) if chain.layer == 2 else chain for chain in design.chains]
        chains += [replace(chains[0], nodes=(site,)) for site in others]
        posed = Problem.of(instance, 1, problem.rules.keywords()["max_chain"], core_pair=True)
        return with_rules(Planted(posed, Design(pair, tuple(chains))), rng).problem

    return _RANDOMS.map(make).filter(lambda problem: len(problem.instance.sites_in(2)) <= 5)
