"""Problems whose layers are open, and the truth about tiny ones: the brute force, on every layering in turn."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from hrnp.model.errors import InputError
from hrnp.model.layer_choice import LayerChoice
from hrnp.model.problem import Problem
from hrnp.model.rules import Rules
from tests import brute_force
from tests.ruled import with_rules
from tests.strategies import build_instance, random_planted

_RANDOMS = st.integers(0, 2**32).map(random.Random)


def optimum(problem):
    """Infinite where no layering has a design."""
    return min(map(brute_force.optimum, layered(problem)), default=math.inf)


def layered(problem):
    instance, rules, choice = problem.instance, problem.rules, problem.instance.choice
    ranges = (
        [top] if pinned else range(top, instance.layer_count + 1)
        for top, pinned in zip(choice.top.tolist(), choice.pinned.tolist(), strict=True)
    )
    for layers in map(np.array, product(*ranges)):
        sizes = np.bincount(layers)[1:].tolist()
        depth, kept = len(sizes), np.abs(np.diff(layers[instance.ends])).ravel() <= 1
        if depth < 2 or min(sizes[:-1]) < 2 or not kept[instance.required].all():
            continue
        if choice.sizes and tuple(sizes[:-1]) != choice.sizes:
            continue
        links = {name: getattr(instance, name)[kept] for name in ("ends", "costs", "required")}
        lengths = None if instance.lengths is None else instance.lengths[kept]
        numbers = {
            name: {layer: value for layer, value in values.items() if layer <= depth}
            for name, values in vars(rules).items()
            if isinstance(values, dict)
        }
        fixed = replace(instance, layers=layers, choice=None, lengths=lengths, **links)
        yield Problem(fixed, Rules(**numbers, core_pair=rules.core_pair))


def opened(instance, sizes=(), top=None, pinned=None):
    """The instance without its layers."""
    count = instance.site_count
    top = np.ones(count, np.int64) if top is None else np.array(top)
    pinned = np.zeros(count, np.bool_) if pinned is None else np.array(pinned)
    return replace(instance, layers=np.full(count, 2), choice=LayerChoice(top, pinned, tuple(sizes)))


def scattered(count, seed=0, sizes=(), **fields):
    """Random points, every pair a link."""
    positions = np.random.default_rng(seed).random((count, 2)) * 100
    return opened(build_instance([1] * count, positions=positions, new_link_factor=1.0, **fields), sizes)


def tiny_problems():
    """Up to seven sites, under any of the rules. About a third are infeasible."""
    return _RANDOMS.map(_tiny).filter(bool)


def planted_problems(**options):
    """Feasible ones of up to about 90 sites, each with a design. The options are those of `strategies.planted`."""
    return _RANDOMS.map(lambda rng: _planted(rng, **options))


def _tiny(rng):
    count, depth = rng.choice((4, 5, 6, 6, 7, 7)), rng.choice((2, 3, 3, 3, 4))
    points = [(rng.random(), rng.random()) for _ in range(count)]
    density, are_distances = rng.choice((0.6, 0.8, 1, 1)), rng.random() < 0.6
    pairs = [pair for pair in combinations(range(count), 2) if rng.random() < density]
    links = pairs if are_distances else [(u, v, rng.choice((0, 1, 2, 3 * rng.random()))) for u, v in pairs]
    required = rng.sample(pairs, min(len(pairs), rng.choice((0, 0, 0, 1, 2, 3))))
    demands = np.array([rng.choice((0, 1, 1, 2.5)) for _ in points], float)
    factor = rng.choice((None, None, 1.5))
    instance = build_instance(
        [1] * count, links, positions=points, required=required, demands=demands, new_link_factor=factor
    )

    def each(choices, layers=depth - 1):
        return [rng.choice(choices) for _ in range(layers)]

    rules = {"max_chain": each((2, 3, 4)), "min_chain": each((1, 1, 1, 2)), "site_cost": each((0, 0, 0.3, 2), depth)}
    further = {
        "capacity": each((2.5, 4, math.inf)),
        "max_length": each((1.2, 2, math.inf)),
        "ports": each((1, 1, 2)),
        "chain_cost": each((0, 0.5)),
        "core_pair": True,
    }
    rules |= {name: value for name, value in further.items() if rng.random() < 0.3}
    if rng.random() < 0.6:  # or the backbone would take nearly all sites
        rules["site_cost"] = sorted(rules["site_cost"], reverse=True)
    sizes = [rng.choice((2, 3)) if rules.get("core_pair") else 3, *[2] * (depth - 2)]
    top = [rng.randint(1, depth) if rng.random() < 0.25 else 1 for _ in points]
    pinned = [rng.random() < 0.15 for _ in points]
    try:
        return Problem.of(opened(instance, sizes * (sum(sizes) < count and rng.random() < 0.5), top, pinned), **rules)
    except InputError:
        return None


def _planted(rng, **options):
    planted = random_planted(rng, "medium", **options)
    problem, design = with_rules(planted, rng) if rng.random() < 0.6 else planted
    instance, layers = problem.instance, problem.instance.layers.tolist()
    if rng.random() < 0.5 and instance.positions is not None:
        instance = replace(instance, new_link_factor=2.0)
    pinned = [rng.random() < 0.1 for _ in layers]
    top = [own if is_pinned or rng.random() < 0.2 else 1 for own, is_pinned in zip(layers, pinned, strict=True)]
    sizes = np.bincount(layers)[1:-1].tolist() * (rng.random() < 0.5)
    rules = {"site_cost": [0] * instance.layer_count} | problem.rules.keywords()
    return Problem.of(opened(instance, sizes, top, pinned), **rules), design
