"""The equations for one problem, in one `LpProblem`, and the cuts that a solution of it violates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from pulp import LpInteger, LpMinimize, LpProblem

from exact.edge.cuts import (
    CAPACITY,
    CARRIED_LOAD,
    DISTINCT_HUBS,
    HUB_H,
    IN_S,
    IN_T,
    LEAST_SIZE,
    LONG_STRETCH,
    SITE_V,
    Cuts,
)
from exact.edge.integral import PickedLinks
from exact.edge.part import Part
from exact.edge.separation import Separator
from exact.pulp_model import equations
from exact.pulp_model.equations import Row
from exact.pulp_model.link_sums import LinkSums
from exact.solvers.cbc import Values
from hrnp.model.arrays import Floats
from hrnp.model.design import Design
from hrnp.runtime.budget import Budget


class Formulation:
    """The PuLP problem of the backbone, of the chains, or of both. It starts with no cuts."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.lp = LpProblem("hrnp", LpMinimize)
        self.x = x = LinkSums(parts[0].layer_of.tolist())
        self._separators = [Separator.thorough(part) for part in parts]
        self._serial = count(1)
        for part in parts:
            for (i, j), cost, required in zip(_ends(part), part.links.cost, part.links.required, strict=True):
                x.add(i, j, equations.link_variable(self.lp, i, j, required), float(cost))
            for row in _first_rows(part, x):
                self.lp += row
        self.lp += equations.cost(x)
        self._first_names = [row.name for row in self.lp.constraints()]
        self._least = {variable: variable.lowBound for variable in x.variables.values()}

    @property
    def complete(self) -> bool:
        """The model is complete if every link has a variable. Else no bound or proof holds for the instance."""
        return all(part.complete for part in self.parts)

    def loosened(self) -> Iterator[str]:
        """Name what a user has taken out. No cut restores it, and without it a solution is no design."""
        yield from (f"the row {name}" for name in self._first_names if self.lp.get_constraint_by_name(name) is None)
        for variable, least in self._least.items():
            if variable.cat != LpInteger:
                yield f"the integrality of {variable.name}"
            elif None in (variable.lowBound, variable.upBound) or variable.lowBound < least or variable.upBound > 1:
                yield f"the bounds of {variable.name}, {least} and 1"

    def read(self, values: Values) -> Design[int] | list[Row]:
        """Read an integer solution as a design, or as the cuts that refuse it."""
        choices = [PickedLinks(part, part.links.take(self._of_links(part, values) > 0.5)) for part in self.parts]
        if cuts := [row for choice in choices for row in self._rows(choice.part, choice.cuts)]:
            return cuts
        backbone = tuple(site for choice in choices for cycle in choice.cycles for site in cycle)
        return Design(backbone, tuple(chain for choice in choices for chain in choice.chains))

    def separate(self, values: Values, budget: Budget) -> list[Row]:
        """Find cuts that a fractional solution violates, by the compiled separators."""
        rows: list[Row] = []
        for part, separator in zip(self.parts, self._separators, strict=True):
            rows += self._rows(part, separator.violated(part.links, self._of_links(part, values), budget))
        return rows

    def values_of(self, design: Design[int]) -> Values | None:
        """Return the variables' values for a design, or None if it has a link with no variable."""
        picked = {(min(link), max(link)) for link in design.links()}
        if not picked <= self.x.variables.keys():
            return None
        return {variable.name: float(link in picked) for link, variable in self.x.variables.items()}

    def _of_links(self, part: Part, values: Values) -> Floats:
        return np.array([values.get(self.x.variables[link].name, 0.0) for link in _ends(part)], np.float64)

    def _rows(self, part: Part, cuts: Cuts) -> Iterator[Row]:
        for family, roles, limit in cuts.each():
            constraint, name = self._row(part, family, roles, limit)
            yield constraint, f"{name}_{next(self._serial)}"

    def _row(self, part: Part, family: int, roles: dict[int, int], limit: float) -> Row:
        S = {site for site, role in roles.items() if role in (IN_S, SITE_V)}
        T = {site for site, role in roles.items() if role in (IN_T, HUB_H)}
        site_in_role = {role: site for site, role in roles.items()}
        if part.is_backbone:
            return equations.backbone_subtour(self.x, S)
        if family == CAPACITY:
            fewest_chains = len(S) - int(limit)
            if fewest_chains == 1:
                return equations.chain_subtour(self.x, S)
            if (fewest_chains - 1) * part.problem.sizes[part.layer_of[min(S)]].most < len(S):
                return equations.max_chain(self.x, S, fewest_chains)
            return equations.capacity(self.x, S, fewest_chains)
        if family == CARRIED_LOAD:
            return equations.capacity(self.x, S, len(S) - int(limit) // 2)
        if family == LONG_STRETCH:
            return equations.max_length(self.x, sorted(roles, key=roles.__getitem__))
        if family == LEAST_SIZE:
            return equations.min_chain(self.x, S)
        if family == DISTINCT_HUBS:
            return equations.distinct_hubs(self.x, S, site_in_role[HUB_H])
        return equations.same_ring(self.x, S, T, site_in_role[SITE_V], site_in_role[HUB_H])


def _first_rows(part: Part, x: LinkSums) -> Iterator[Row]:
    """Yield the rows that are few enough to be stated from the start."""
    problem, sites = part.problem, part.sites.tolist()
    if part.is_backbone:
        degree = equations.core_pair if problem.has_core_pair else equations.backbone_degree
        yield from (degree(x, site) for site in sites)
    else:
        yield from (equations.chain_degree(x, site) for site in sites)
        yield from (
            equations.ports(x, h, ports) for h, ports in enumerate(problem.ports.tolist()) if ports < len(x.down(h))
        )


def _ends(part: Part) -> Iterator[tuple[int, int]]:
    links = part.links
    return zip(
        np.minimum(links.site, links.partner).tolist(), np.maximum(links.site, links.partner).tolist(), strict=True
    )
