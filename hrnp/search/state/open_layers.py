"""From a problem whose layers are open to the records of the choice, and to the room for the neighbour lists."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.layer_choice import suggest_sizes
from hrnp.model.problem import Problem
from hrnp.search.state.choice import CANDIDATE, DOWNLINK_LISTS_PER_SHIFT, FORMER, LAYER, SHIFTING, Choice
from hrnp.search.state.layer_rules import layer_rules
from hrnp.search.state.records import LINK, UNLIMITED_PORTS, Records


class ListWidth:
    """How many members of a layer each site knows."""

    LOWEST = 16
    UPPER = 10
    SHARED = 14  # where the nearest hubs may be full
    SPARE = 3  # beyond all that there can be: for those on trial, and so that not all are hubs in use


_LEAST_FREE_LINKS = 30_000  # for new downlinks; when they are used up, all are listed anew
_UNIT_EXPONENT = 0.25  # distances grow with the root of the sites for each member, and a unit with the root of those


def choice_of(problem: Problem, scale: float, sites: Records, listed: int, curve: Ints) -> Choice:
    """The neighbour lists follow the `listed` links. `curve` leads through all sites."""
    instance, choice = problem.instance, problem.instance.choice
    assert choice
    layers = _layers(problem, scale)
    width = int(layers["list_width"].sum())

    candidates = np.zeros(len(sites), CANDIDATE)
    own = candidates[1:]
    own["top"] = choice.top
    own["bottom"] = np.where(choice.pinned, choice.top, instance.layer_count)
    own["bottom"][instance.required_ends] = 0  # only a fresh start gives such a site another layer
    own["unit"] = sites["unit"][1:]
    own["first_list"] = listed + width * np.arange(instance.site_count)
    candidates["on_curve"][curve[1:], 0], candidates["on_curve"][curve[:-1], 1] = curve[:-1], curve[1:]

    ports = np.zeros((len(layers), len(sites)), np.int64)
    for layer in range(1, len(layers)):
        ports[layer, 1:] = np.minimum(problem.ports_in(layer), UNLIMITED_PORTS)
    shifting = np.zeros(1, SHIFTING)[0]
    shifting["first_downlinks"] = listed + width * instance.site_count
    shifting["keeps_sizes"] = bool(choice.sizes)
    shifting["may_be_pair"] = problem.rules.core_pair
    required = np.ascontiguousarray(instance.required_ends + 1)
    return Choice(layers, candidates, ports, required, curve, np.zeros(2, FORMER), shifting)


def own_copy(choice: Choice) -> Choice:
    """A copy of all that a state changes in the choice."""
    return choice._replace(
        candidates=choice.candidates.copy(),
        formers=choice.formers.copy(),
        shifting=np.array([choice.shifting])[0],
    )


def with_room_for_lists(listed: Records, choice: Choice) -> Records:
    """A state's own array of links. All downlinks together are no longer than the lists, and as much again is free."""
    per_site = 2 * int(choice.layers["list_width"].sum()) + DOWNLINK_LISTS_PER_SHIFT
    links = np.zeros(choice.shifting["first_downlinks"] + per_site * len(choice.candidates) + _LEAST_FREE_LINKS, LINK)
    links[: len(listed)] = listed
    return links


def _layers(problem: Problem, scale: float) -> Records:
    instance, depth = problem.instance, problem.instance.layer_count
    assert instance.choice
    layers = np.zeros(depth + 1, LAYER)
    for field, values in layer_rules(problem, scale).items():
        layers[field] = values
    sizes = np.array([*(instance.choice.sizes or suggest_sizes(instance.site_count, depth)), instance.site_count])
    layers["unit_factor"][1:] = np.maximum(instance.site_count / sizes, 1.0) ** _UNIT_EXPONENT
    most_links = instance.site_count if instance.has_all_pairs else int(np.diff(problem.peers.start).max())
    for layer in range(1, depth + 1):
        width = ListWidth.LOWEST if layer == depth else ListWidth.SHARED if problem.shares_hubs else ListWidth.UPPER
        layers["list_width"][layer] = min(width, min(most_links, instance.most_sites_in(layer)) + ListWidth.SPARE)
    layers["list_offset"] = layers["list_width"].sum() - np.cumsum(layers["list_width"])
    return layers
