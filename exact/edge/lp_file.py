"""The edge model as an LP file that any MIP solver can solve alone.

A file cannot add cuts as they are violated. So compact rows stand in for them, over further variables that
give each ring a direction and hand numbers along it. They allow exactly the same choices of links.
"""

from __future__ import annotations

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pulp import LpInteger, LpProblem, lpSum

from exact.edge.part import Part
from hrnp.model.problem import Problem
from hrnp.model.resources import SIZE, Resource

# A chain's sites share the index of its first hub, the `ring` that names it, and that of the chain `above` it.
_LABELS = ("ring", "above", "first_hub")

_RULE_OF = {"load": "capacity", "length": "max_length"}  # by resource


def format_lp(problem: Problem) -> str:
    """Return the file's text. `x_i_j` is the link between the sites with indices i and j, which a comment names."""
    instance, model = problem.instance, LpProblem("hrnp")
    parts = Part(problem, is_backbone=True), Part(problem, is_backbone=False)
    model += lpSum(_CompactRows(part, model).state() for part in parts)
    if problem.site_cost:  # not every reader of the format takes a constant
        model.objective += problem.site_cost * model.add_variable("all_sites", 1, 1)
    comments = ["x_i_j is 1 if the design holds the link between sites i and j."]
    if not problem.links.complete:
        comments.append("Only links between near sites are listed: a bound for this model is none for the instance.")
        logging.getLogger("hrnp").warning("the LP file holds only the links between near sites, as all are too many")
    comments += [f"site {i} is {site!a}, in layer {instance.layers[i]}" for i, site in enumerate(instance.ids)]
    return "".join(f"\\ {comment}\n" for comment in comments) + _text_of(model)


def _text_of(model: Any) -> str:
    """Write the model as text. PuLP's own writer needs a temporary file, for which there may be no room."""
    nothing = model.add_variable("nothing", 0, 0)  # the format has no empty sums
    rows = model.constraints()
    for terms in (model.objective, *(row.expr for row in rows)):
        if not len(terms):
            terms[nothing] = 1
    variables = model.variables()
    sections = [
        "Minimize\n",
        model.objective.asCplexLpAffineExpression("eq1.1", include_constant=False),
        "Subject To\n",
        *(row.asCplexLpConstraint(row.name) for row in rows),
        "Bounds\n",
        *(f" {variable.asCplexLpVariable()}\n" for variable in variables),
        "Generals\n",
        *(f"{variable.name}\n" for variable in variables if variable.cat == LpInteger),
        "End\n",
    ]
    return "".join(sections)


class _Limit(NamedTuple):
    """A resource in one layer. Its variables count in `unit`s, so that a solver's tolerances suit any scale."""

    resource: Resource
    unit: float
    most: float  # in units


class _CompactRows:
    """The rows of one part. Each is named after its equation of the thesis, or its rule."""

    def __init__(self, part: Part, model: Any) -> None:
        self._part = part
        self._model = model
        self._layer: list[int] = part.layer_of.tolist()
        self._site_count = len(self._layer)
        self._labels: dict[tuple[str, int], Any] = {}
        self._entering: dict[int, list[Any]] = defaultdict(list)
        self._leaving: dict[int, list[Any]] = defaultdict(list)
        self._gained: dict[tuple[str, int], list[Any]] = defaultdict(list)  # by resource and site
        self._uplinks: dict[int, list[Any]] = defaultdict(list)  # by hub
        first, second = part.links.site, part.links.partner
        lengths = part.problem.instance.link_lengths(first, second).tolist()
        self._length = dict(
            zip(map(frozenset, zip(first.tolist(), second.tolist(), strict=True)), lengths, strict=True)
        )
        self._limits = {layer: list(self._limits_in(layer)) for layer in part.layers}

    def state(self) -> Any:
        """Add the rows, and return the cost of the part's links."""
        part = self._part
        for site in part.sites.tolist():
            for label in _LABELS:
                if self._has(label, site):
                    self._labels[label, site] = self._model.add_variable(f"{label}_{site}", 0, self._site_count)
        links = zip(*(column.tolist() for column in part.links), strict=True)
        cost = lpSum(cost * self._link(site, partner, required) for site, partner, cost, required in links)
        for site in part.sites.tolist():
            self._pass_through(site)
        for hub, uplinks in self._uplinks.items():
            if len(uplinks) > part.problem.ports[hub]:
                self._model += lpSum(uplinks) <= float(part.problem.ports[hub]), f"ports_{hub}"
        return cost

    def _limits_in(self, layer: int) -> Iterator[_Limit]:
        """Yield the limit on size, and those on the other resources where they can bind or are handed up."""
        size, *others = self._part.resources
        yield _Limit(size, 1.0, size.limit.get(layer, self._site_count))
        for resource in others:
            total = float(resource.at_site.sum()) + resource.on_links * math.fsum(self._length.values())
            if total > resource.proof_limit[layer] or resource.from_below:
                yield _Limit(resource, min(total, resource.proof_limit[layer]), 1.0)

    def _has(self, label: str, site: int) -> bool:
        layer = self._layer[site]
        return {"first_hub": layer > 1, "ring": 1 < layer < self._part.layers[-1], "above": layer > 2}[label]

    def _link(self, site: int, partner: int, required: bool) -> Any:
        ends = f"{min(site, partner)}_{max(site, partner)}"
        link = self._model.add_variable(f"x_{ends}", int(required), 1, LpInteger)
        outward, inward = self._arc(site, partner), self._arc(partner, site)
        passes = 2 if self._part.is_backbone and self._part.problem.has_core_pair else 1  # there and back
        self._model += outward + inward == passes * link, f"eq1.12_{ends}"
        if self._layer[site] != self._layer[partner]:
            self._uplinks[partner].append(link)
            self._home(site, partner, first=inward, last=outward)
            return link
        for label in _LABELS:
            if self._has(label, site):
                self._equal_if(link, self._labels[label, site], self._labels[label, partner], f"eq1.8_{label}_{ends}")
        return link

    def _arc(self, tail: int, head: int) -> Any:
        """Add the link as passed from tail to head. The arc carries all that the ring has used of each resource."""
        layer = max(self._layer[tail], self._layer[head])
        arc = self._model.add_variable(f"arc_{tail}_{head}", 0, 1, LpInteger)
        for resource, unit, _ in self._limits[layer]:
            if resource.on_links:
                added = self._length[frozenset((tail, head))] / unit * arc
                self._gained[resource.name, tail if self._layer[tail] == layer else head].append(-added)
        if self._layer[head] == layer:
            self._entering[head].append(arc)
        if self._layer[tail] != layer:
            return arc
        self._leaving[tail].append(arc)
        carried = [self._carry(limit, arc, tail, head) for limit in self._limits[layer]]
        if self._layer[head] != layer:
            self._model += carried[SIZE] >= self._part.problem.sizes[layer].least * arc, f"eq1.6_{tail}_{head}"
        return arc

    def _carry(self, limit: _Limit, arc: Any, tail: int, head: int) -> Any:
        """Add the amount on an arc. A chain's last arc hands its load to the hub, and so to the chain above."""
        resource, unit, most = limit
        layer = self._layer[tail]
        amount = self._model.add_variable(f"{resource.name}_{tail}_{head}", 0, most)
        rule = _RULE_OF.get(resource.name, "eq1.7" if layer > 1 else "eq1.3")
        self._model += amount <= most * arc, f"{rule}_{amount.name}"
        self._gained[resource.name, tail].append(amount)
        if self._layer[head] == layer:
            self._gained[resource.name, head].append(-amount)
        elif resource.from_below and layer > 2:
            unit_above = next(above.unit for above in self._limits[layer - 1] if above.resource is resource)
            self._gained[resource.name, head].append(-unit / unit_above * amount)
        return amount

    def _pass_through(self, site: int) -> None:
        part = self._part
        degree, path = ("1.2", "1.3") if part.is_backbone else ("1.10", "1.5")
        self._model += lpSum(self._entering[site]) == 1, f"eq{degree}_in_{site}"
        self._model += lpSum(self._leaving[site]) == 1, f"eq{degree}_out_{site}"
        # Each site adds one to the size, so no cycle can close, except where the backbone starts.
        if not part.is_backbone or site != part.sites[0]:
            for resource, unit, _ in self._limits[self._layer[site]]:
                gained, rule = lpSum(self._gained[resource.name, site]), _RULE_OF.get(resource.name, f"eq{path}")
                self._model += gained == float(resource.at_site[site]) / unit, f"{rule}_{resource.name}_{site}"

    def _home(self, site: int, hub: int, first: Any, last: Any) -> None:
        """State equation 1.8. A chain runs from its hub of lower index to that of higher index, so the two differ."""
        widest, first_hub = self._site_count + 1, self._labels["first_hub", site]
        self._model += first_hub >= hub * first, f"eq1.8_from_{hub}_{site}"
        self._model += first_hub <= hub - 1 + widest * (1 - last), f"eq1.8_to_{site}_{hub}"
        if self._has("ring", site):  # a chain is named after its first site
            self._equal_if(first, self._labels["ring", site], site, f"eq1.8_name_{hub}_{site}")
        if self._has("above", site):
            above = self._labels["above", site]
            self._equal_if(first + last, above, self._labels["ring", hub], f"eq1.8_hub_{site}_{hub}")

    def _equal_if(self, switch: Any, one: Any, other: Any, name: str) -> None:
        self._model += one - other <= self._site_count * (1 - switch), f"{name}_le"
        self._model += other - one <= self._site_count * (1 - switch), f"{name}_ge"
