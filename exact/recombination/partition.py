"""Set partitioning over a table of chains, with the rows that tie a chain to its hubs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from exact.chain_limits import chains_needed
from exact.recombination.chain_table import ChainTable
from exact.solvers.highs import new_highs
from hrnp.model.arrays import Floats, Ints
from hrnp.model.problem import Problem
from hrnp.model.resources import Resource


class Constraints(NamedTuple):
    terms: sparse.csr_array
    least: Floats | float = -np.inf
    most: Floats | float = 0.0


def partition_lp(problem: Problem, chains: ChainTable) -> highspy.Highs:
    """Build the LP of the partition. Its first columns are the chains."""
    model, highs = _Partition(problem, chains), new_highs()
    highs.addVars(model.width, np.zeros(model.width), np.ones(model.width))
    highs.changeColsCost(chains.size, np.arange(chains.size, dtype=np.int32), chains.cost)
    for terms, least, most in model.rows():
        terms = sparse.csr_array(terms)
        count = terms.shape[0]
        bounds = np.full(count, least), np.full(count, most)
        highs.addRows(count, *bounds, terms.nnz, terms.indptr, terms.indices, terms.data)
    return highs


class _Partition:
    """The model, with variables from 0 to 1. Each kind is a matrix that selects its columns, so rows read as algebra.

    - `picked`, for each chain.
    - `together`, for each pair of hubs below the backbone: whether they share a chain.
    - `carried`, for each such pair and each chain that holds it: the load that the chain takes on there.
    """

    def __init__(self, problem: Problem, chains: ChainTable) -> None:
        self._problem = problem
        self._chains = chains
        self._site_count = site_count = problem.instance.site_count
        self._through = sparse.csr_array(chains.holds.T)  # for each site, its chains
        self._lower = np.flatnonzero(chains.layer > 2)
        keys, self._pair_of = np.unique(chains.hubs[self._lower] @ [site_count, 1], return_inverse=True)
        self._pairs = first, second = np.divmod(keys, site_count)
        self._holders = sparse.csr_array(self._through[first] * self._through[second])  # for each pair
        self._hanging = _ones(self._pair_of, self._lower, (len(keys), chains.size))  # likewise
        self._load = next((resource for resource in problem.resources if resource.from_below), None)

        counts = chains.size, len(keys), self._holders.nnz if self._load else 0
        self.width = sum(counts)
        columns = np.split(np.arange(self.width), np.cumsum(counts)[:-1])
        self._picked, self._together, self._carried = (
            _ones(np.arange(len(own)), own, (len(own), self.width)) for own in columns
        )

    def rows(self) -> Iterator[Constraints]:
        yield self._cover()
        yield self._fewest_chains()
        if self._problem.has_ports:
            yield self._ports()
        if len(self._lower):
            yield from self._same_ring()
        if len(self._lower) and self._load:
            yield from self._capacity(self._load)

    def _cover(self) -> Constraints:
        return Constraints(self._through[self._problem.instance.layers > 1] @ self._picked, 1.0, 1.0)

    def _fewest_chains(self) -> Constraints:
        """Ask for enough chains in each layer. Else the LP saves a fraction of one, and favours the wrong chains."""
        problem, chains = self._problem, self._chains
        layers = np.arange(problem.instance.layer_count + 1)
        fewest = np.zeros(len(layers))
        for resource in problem.resources:
            amounts = np.bincount(problem.instance.layers, resource.at_site).astype(np.float64)
            if resource.from_below:
                amounts = np.cumsum(amounts[::-1])[::-1]
            fewest = np.maximum(fewest, chains_needed(problem, resource, amounts, layers))
        in_layer = _ones(chains.layer, np.arange(chains.size), (len(layers), chains.size))
        return Constraints(in_layer @ self._picked, fewest, np.inf)

    def _ports(self) -> Constraints:
        chains, ports = self._chains, self._problem.ports
        uplinks = _ones(chains.hubs.ravel(), np.arange(chains.size).repeat(2), (self._site_count, chains.size))
        limited = np.isfinite(ports)
        return Constraints(uplinks[limited] @ self._picked, most=ports[limited])

    def _same_ring(self) -> Iterator[Constraints]:
        """Chains that hang from one pair and pass one site are rivals. One may be picked if the pair is together."""
        first, second = self._pairs
        chains_through = np.diff(self._through.indptr)
        can_part = np.diff(self._holders.indptr) < np.maximum(chains_through[first], chains_through[second])
        yield Constraints((self._together - self._holders @ self._picked)[can_part])

        at_ends = (self._pair_of[:, None] * self._site_count + self._chains.ends[self._lower])[can_part[self._pair_of]]
        pair, end = np.divmod(np.unique(at_ends), self._site_count)
        rivals = sparse.csr_array(self._hanging[pair] * self._through[end])
        widest = _in_no_other_row(rivals)
        yield Constraints(rivals[widest] @ self._picked - self._together[pair[widest]])

    def _capacity(self, resource: Resource) -> Iterator[Constraints]:
        """The load that hangs from a pair goes to the chain that holds it. Loads are shares of the largest."""
        chains, holders = self._chains, sparse.coo_array(self._holders)
        pair, holder = (index.astype(np.int64) for index in holders.coords)
        limits = np.minimum(self._problem.by_site(resource.limit)[chains.ends[:, 0]], resource.at_site.sum())
        unit = limits.max()
        entries = np.arange(holders.nnz)
        by_chain = _ones(holder, entries, (chains.size, holders.nnz)) @ self._carried
        by_pair = _ones(pair, entries, (holders.shape[0], holders.nnz)) @ self._carried
        loads = sparse.diags_array(chains.holds @ resource.at_site / unit) @ self._picked + by_chain
        yield Constraints(self._hanging @ loads - by_pair)
        yield Constraints((loads - sparse.diags_array(limits / unit) @ self._picked)[np.unique(holder)])


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _in_no_other_row(sets: sparse.csr_array) -> Ints:
    """Find the rows whose columns no other row holds all of, and the first of equal rows."""
    sizes = np.diff(sets.indptr)
    shared = sparse.coo_array(sets @ sets.T)
    own, other = shared.coords
    is_inside = (shared.data == sizes[own]) & ((sizes[other] > sizes[own]) | (other < own))
    return np.setdiff1d(np.arange(len(sizes)), own[is_inside])
