"""Problems with a second resource, which no rule states: they show that a solver keeps any resource."""

import random
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from hrnp.model.checker import Violation
from hrnp.model.problem import Problem
from hrnp.model.resources import Resource, resources_of
from tests import strategies


@dataclass(frozen=True, eq=False)
class WeightedProblem(Problem):
    weight: Resource

    @property
    def resources(self):
        return (*resources_of(self.instance, self.rules), self.weight)

    def violations(self, design):
        heavy = [c for c in design.chains if self.weight.at_site[list(c.nodes)].sum() > self.weight.limit[c.layer]]
        return super().violations(design) + [Violation("weight", "a chain is too heavy", c.nodes) for c in heavy]


def weighted(problem, weights, limit):
    resource = Resource("weight", np.array(weights, float), dict.fromkeys(problem.sizes, float(limit)))
    return WeightedProblem(problem.instance, problem.rules, resource)


def weighted_problems(size="tiny", **options):
    """The weights often rule out the design that would be cheapest without them, and sometimes all."""

    def add_weights(problem, seed):
        rng = random.Random(seed)
        weights = [rng.choice((0, 0.5, 1, 2, 3)) for _ in range(problem.instance.site_count)]
        return weighted(problem, weights, rng.choice((3, 4, 5.5)))

    return st.builds(add_weights, strategies.planted_problems(size, **options), st.integers(0, 2**32))
