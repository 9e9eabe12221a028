"""Which rules the thesis's method cannot keep. Equipment costs are no limit, so they only add to its result."""

from __future__ import annotations

from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.model.rules import CAPACITY, CORE_PAIR, MAX_LENGTH, PORTS


def rules_beyond_the_thesis(problem: Problem) -> list[str]:
    """Name the options in force that the thesis's method cannot keep."""
    in_force = {
        CAPACITY.option: problem.resource(LOAD) is not None,
        MAX_LENGTH.option: problem.resource(LENGTH) is not None,
        PORTS.option: problem.has_ports,
        CORE_PAIR.option: problem.has_core_pair,
    }
    return [name for name, holds in in_force.items() if holds]


def links_beyond_the_thesis(instance: Instance) -> list[str]:
    """Name the required links, if any. They stand apart, as the method's design still serves as a start."""
    return ["required links"] if instance.required.any() else []
