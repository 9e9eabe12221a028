"""A PuLP objective at a size that suits CBC's absolute tolerances, and CBC's bounds on it in the original units."""

from __future__ import annotations

import math

import numpy as np
from pulp import LpAffineExpression, LpProblem, LpVariable

from exact.solvers.scaling import cost_scale

Values = dict[str, float]  # by the name of the variable

# After scaling: the range of a start's terms together, and how far CBC's tolerances may lift its bound.
_SMALLEST_START, _LARGEST_START = 1e5, 1e9
_SOLVER_ERROR = 1e-3
_LARGEST_SCALE = 1e300  # a start that costs next to nothing would make it infinite
_DEAREST_TERM = 100  # times the start. A dearer one is cut down, which keeps every bound valid.


def value_of(expression: LpAffineExpression, values: Values) -> float:
    terms = (weight * values[variable.name] for variable, weight in expression.items())
    return math.fsum([expression.constant, *terms])


class ScaledObjective:
    def __init__(self, problem: LpProblem, start: Values | None) -> None:
        terms: dict[LpVariable, float] = dict(problem.objective.items())
        self._constant = float(problem.objective.constant)
        self._floor = math.fsum([self._constant, *(_least(variable, weight) for variable, weight in terms.items())])
        self._scale = cost_scale(np.abs(np.array(list(terms.values()), np.float64)))
        start_size = _size(terms, start) if start else 0.0
        if start_size:
            self._scale = min(
                max(self._scale, _SMALLEST_START / start_size), _LARGEST_START / start_size, _LARGEST_SCALE
            )
        dearest = _DEAREST_TERM * max(self._scale * start_size, _SMALLEST_START)
        dearest += self._scale * _most_earned(terms)  # so that no reward makes a term that is cut down pay
        self.scaled = LpAffineExpression()
        for variable, weight in terms.items():
            never_negative = variable.lowBound is not None and variable.lowBound >= 0
            may_be_cut = never_negative and not (start and start[variable.name])
            self.scaled[variable] = min(self._scale * weight, dearest) if may_be_cut else self._scale * weight

    @property
    def may_be_unbounded(self) -> bool:
        return self._floor == -math.inf

    def bound(self, scaled_bound: float) -> float:
        return max(self._floor, self._constant + (scaled_bound - _SOLVER_ERROR) / self._scale)

    def bound_at(self, optimum: Values, rounding: float) -> float:
        """Return the bound that an optimal solution gives, whose values may be off by the relative `rounding`."""
        return self.bound(value_of(self.scaled, optimum) - rounding * _size(self.scaled, optimum))


def _size(terms: dict[LpVariable, float], values: Values) -> float:
    return math.fsum(abs(weight * values[variable.name]) for variable, weight in terms.items())


def _most_earned(terms: dict[LpVariable, float]) -> float:
    """Return the most that the terms which can be negative take off the objective."""
    return -math.fsum(min(_least(variable, weight), 0.0) for variable, weight in terms.items())


def _least(variable: LpVariable, weight: float) -> float:
    """Return the least that a term can be."""
    limit = variable.lowBound if weight > 0 else variable.upBound
    return 0.0 if not weight else -math.inf if limit is None else float(weight * limit)
