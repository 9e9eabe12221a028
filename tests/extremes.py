"""Problems whose costs, prices, positions, demands and lengths span all that the readers accept."""

import math
import random
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from hrnp.model.problem import Problem
from hrnp.model.usage import lengths_of, loads_of
from tests.strategies import Planted, random_planted

LARGEST = 1e100
MAGNITUDES = (5e-324, 1e-300, 1e-160, 1e-30, 1e-30, 1e-14, 1e14, 1e20, 1e30, 1e30, LARGEST)

_RANDOMS = st.integers(0, 2**32).map(random.Random)


def extreme_planted(size="tiny", **options):
    """Feasible problems, each with a design. The options are those of `strategies.planted`."""
    return _RANDOMS.map(lambda rng: with_extremes(random_planted(rng, size, **options), rng))


def extreme_problems(size="tiny", **options):
    """As `extreme_planted`, but in some the limits have nothing to do with the planted design."""
    return _RANDOMS.map(lambda rng: random_extreme(rng, size, **options))


def random_extreme(rng, size="tiny", **options):
    return with_extremes(random_planted(rng, size, **options), rng, any_limits=rng.random() < 0.3).problem


def stretched(values, rng):
    """The values as they are, all at one extreme, or mixed with one or several extremes."""
    share, magnitudes = rng.choice((0, 0.05, 0.3, 0.7, 1)), rng.sample(MAGNITUDES, rng.choice((1, 1, 2, 5)))
    values = np.asarray(values, np.float64)
    factors = [rng.choice(magnitudes) if rng.random() < share else 1.0 for _ in range(values.size)]
    return np.minimum(values * np.reshape(factors, values.shape), LARGEST)


def with_extreme_links(instance, rng):
    instance = replace(instance, costs=stretched(instance.costs, rng))
    if instance.positions is None or rng.random() < 0.5:
        return instance
    factor = rng.choice((None, 1e-30, 1.0, 1.0, 9e14))
    return replace(instance, positions=stretched(instance.positions, rng), new_link_factor=factor)


def with_extremes(planted, rng, any_limits=False):
    problem, design = planted
    instance, rules = with_extreme_links(problem.instance, rng), problem.rules.keywords()
    layers = range(2, instance.layer_count + 1)

    def amounts(count):
        return stretched([rng.choice((0, 0.1, 1, 1, 2, 3.5)) for _ in range(count)], rng)

    def limits(used):
        if any_limits:
            return [rng.choice((1.0, 4.0, math.inf, *MAGNITUDES)) for _ in layers]
        most = [max(a for a, chain in zip(used, design.chains, strict=True) if chain.layer == k) for k in layers]
        chosen = [(top or rng.choice(MAGNITUDES)) * rng.choice((1, 1, 1.2, 1e30)) for top in most]
        return [limit if limit <= LARGEST else math.inf for limit in chosen]

    if rng.random() < 0.5:
        instance = replace(instance, demands=amounts(instance.site_count))
        rules["capacity"] = limits(loads_of(instance, problem.with_ids(design)))
    if rng.random() < 0.4:
        if rng.random() < 0.5:
            instance = replace(instance, lengths=amounts(len(instance.costs)))
        rules["max_length"] = limits(lengths_of(instance, problem.with_ids(design)))
    if rng.random() < 0.4:
        rules["chain_cost"] = amounts(len(layers)).tolist()
    if rng.random() < 0.2:
        rules["site_cost"] = amounts(instance.layer_count).tolist()
    return Planted(Problem.of(instance, **rules), design)
