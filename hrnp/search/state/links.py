"""The links that the search may use: each site's runs of them in one array, and the table of pairs."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Bools, Floats, owners, ranks
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH
from hrnp.search.state.records import COST_SHEET, LENGTH_SHEET, LINK, REJECTED, Records
from hrnp.search.state.units import in_units

_MOST_UPLINKS = 12  # of each site; dearer ones only slow the choice of hubs on a dense graph
_MOST_SHARED_UPLINKS = 24  # where the nearest hubs may be full
_MOST_CELLS = 1500**2  # 18 MB a sheet, unless the links that the file lists take as much
_CELLS_PER_LISTED_LINK = 8
_FEWEST_PEERS = 20  # of a site, on average; a shorter run is searched faster than a table is read


def index_links(problem: Problem, sites: Records, scale: float) -> Records:
    """Lay each site's peers, uplinks and downlinks side by side, each cheapest first, and tell the site where."""
    most_uplinks = _MOST_SHARED_UPLINKS if problem.shares_hubs else _MOST_UPLINKS
    kept = problem.links.required.copy()
    kept[problem.uplinks.link[ranks(problem.uplinks.start) < most_uplinks]] = True
    peers = problem.peers
    uplinks = _required_first(_among(problem.uplinks, kept), problem.links.required)
    downlinks = _among(problem.downlinks, kept)
    sites["first_peer"] = peers.start[:-1] + uplinks.start[:-1] + downlinks.start[:-1]
    sites["first_uplink"] = sites["first_peer"] + np.diff(peers.start)
    sites["first_downlink"] = sites["first_uplink"] + np.diff(uplinks.start)
    sites["links_stop"] = sites["first_downlink"] + np.diff(downlinks.start)
    sites["first_listed"], sites["listed_stop"] = sites["first_peer"], sites["first_uplink"]

    links = np.zeros(sites["links_stop"][-1], LINK)
    for run, first in ((peers, "first_peer"), (uplinks, "first_uplink"), (downlinks, "first_downlink")):
        places = np.arange(len(run.site)) + np.repeat(sites[first] - run.start[:-1], np.diff(run.start))
        links["site"][places] = run.site + 1
        links["cost"][places] = in_units(run.cost, scale)
        if problem.resource(LENGTH):
            links["length"][places] = problem.instance.link_lengths(owners(run.start), run.site)
    return links


def pair_table(problem: Problem, scale: float) -> Floats:
    """The quickest way to any two peers' link: by sheet, site and peer. It is empty on a large or sparse instance."""
    instance, peers = problem.instance, problem.peers
    width = instance.site_count + 1
    is_implied = instance.new_link_factor is not None
    is_dense = is_implied or len(peers.site) >= _FEWEST_PEERS * width
    if not is_dense or width**2 > max(_MOST_CELLS, _CELLS_PER_LISTED_LINK * len(instance.costs)):
        return np.empty((0, 0, 0))
    if problem.links.complete:
        first, second, costs = owners(peers.start), peers.site, peers.cost
    else:
        first, second = np.nonzero(instance.layers[:, None] == instance.layers)
        costs = instance.link_costs(first, second)
    has_lengths = problem.resource(LENGTH) is not None
    table = np.full((1 + has_lengths, width, width), REJECTED)
    table[COST_SHEET, first + 1, second + 1] = in_units(costs, scale)
    if has_lengths:
        table[LENGTH_SHEET, first + 1, second + 1] = instance.link_lengths(first, second)
    return table


def _among(run: Adjacency, kept: Bools) -> Adjacency:
    """The entries whose links are kept."""
    entries = np.flatnonzero(kept[run.link])
    return Adjacency(np.searchsorted(entries, run.start), run.site[entries], run.cost[entries], run.link[entries])


def _required_first(run: Adjacency, required: Bools) -> Adjacency:
    order = np.argsort(2 * owners(run.start) - required[run.link], kind="stable")
    return Adjacency(run.start, run.site[order], run.cost[order], run.link[order])
