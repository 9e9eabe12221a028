"""A problem of two layers whose backbone stands on one spot is vehicle routing: a chain is a route from the depot."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import Chain, Design
from hrnp.model.links import allowed_pair_count
from hrnp.model.problem import Problem
from hrnp.model.rules import CAPACITY, MAX_CHAIN, Rules

_CUSTOMERS = 2  # their layer
_LOAD_RULES = (MAX_CHAIN, CAPACITY)  # the rules that `loads` hands on
_LONGEST_DISTANCE = 20_000  # PyVRP's penalty for a unit of overload starts at 50,000, and must outweigh a new route
_LOAD_DIGITS = 4  # of a capacity, where loads have fractions


class Load(NamedTuple):
    """One dimension of a vehicle's load, in whole numbers."""

    demands: list[int]  # of the customers
    capacity: int


def obstacle(problem: Problem) -> str | None:
    """Say what keeps the problem from being vehicle routing, if anything does."""
    instance = problem.instance
    if instance.layer_count != _CUSTOMERS:
        return f"it has {instance.layer_count} layers"
    if instance.new_link_factor is None and len(instance.costs) < allowed_pair_count(instance):
        return "some pairs of sites have no link"
    if instance.required.any():
        return "it has required links"
    if problem.has_ports:
        return "its hubs have a limited number of ports"
    if not _backbone_is_one_depot(problem):
        return "its backbone is not three or more sites on one spot"
    stated = problem.rules.keywords()
    plain = Rules.of(instance, **{rule.name: stated.get(rule.name) for rule in _LOAD_RULES}).keywords()
    return next((f"it has the rule {name}" for name in stated if stated[name] != plain.get(name)), None)


def _backbone_is_one_depot(problem: Problem) -> bool:
    instance = problem.instance
    backbone, customers = instance.sites_in(1), instance.sites_in(_CUSTOMERS)
    ring_costs = instance.link_costs(backbone, np.roll(backbone, 1))
    if len(backbone) < 3 or ring_costs.any():
        return False
    uplink_costs = instance.link_costs(backbone[:, np.newaxis], customers)
    return bool((uplink_costs == uplink_costs[0]).all())


def loads(problem: Problem) -> list[Load]:
    """Make a load for each resource that can fill a chain. A chain's size is a load of 1 at each customer."""
    customers = problem.instance.sites_in(_CUSTOMERS)
    amounts = ((resource.at_site[customers], resource.limit[_CUSTOMERS]) for resource in problem.resources)
    return [_whole_load(demands, capacity) for demands, capacity in amounts if demands.sum() > capacity]


def _whole_load(demands: Floats, capacity: float) -> Load:
    """Round a load so that no route can be overloaded, but for the error of decimal fractions in binary."""
    scale = 1.0 if _are_whole(demands) else 10.0 ** (_LOAD_DIGITS - math.floor(math.log10(capacity)))
    scaled = np.ceil(np.round(demands * scale, 9))
    return Load(scaled.astype(np.int64).tolist(), math.floor(round(capacity * scale, 9)))


def distances(problem: Problem) -> Ints:
    """Tabulate the distances, with the depot first. CVRPLIB's whole numbers stay as they are."""
    instance = problem.instance
    places = np.append(instance.sites_in(1)[0], instance.sites_in(_CUSTOMERS))
    costs = np.array([instance.link_costs([place], places) for place in places])
    np.fill_diagonal(costs, 0)
    if costs.max() > _LONGEST_DISTANCE or not _are_whole(costs):
        costs = np.round(costs / costs.max() * _LONGEST_DISTANCE)
    return costs.astype(np.int64)


def _are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def as_design(problem: Problem, routes: Iterable[Sequence[int]]) -> Design[int]:
    """Make a design of routes that count the customers from 0."""
    backbone = tuple(problem.instance.sites_in(1).tolist())
    customers = problem.instance.sites_in(_CUSTOMERS).tolist()
    chains = (Chain(_CUSTOMERS, backbone[:2], tuple(customers[stop] for stop in route)) for route in routes)
    return Design(backbone, tuple(chains))
