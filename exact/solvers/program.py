"""A mixed-integer program and what became of it, in terms that no solver owns."""

from __future__ import annotations

import math
from typing import NamedTuple

from scipy import sparse

from hrnp.model.arrays import Bools, Floats


class Program(NamedTuple):
    """Minimise `costs @ x` with `least ≤ x ≤ most` and `rows @ x ≤ limit`, with equality where `is_equation`."""

    costs: Floats
    least: Floats
    most: Floats
    is_integer: Bools
    rows: sparse.csr_array
    limit: Floats
    is_equation: Bools


class Outcome(NamedTuple):
    finished: bool  # the last solution is optimal or, if there is none, the program is infeasible
    bound: float = -math.inf  # infinite if infeasible
    solutions: tuple[Floats, ...] = ()  # the best last


INFEASIBLE = Outcome(finished=True, bound=math.inf)
UNKNOWN = Outcome(finished=False)
