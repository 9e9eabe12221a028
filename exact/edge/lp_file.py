"""The edge model as an LP file that any MIP solver can solve alone.

A file cannot add cuts as they are violated. So compact rows stand in for them, over further variables that
give each ring a direction and hand numbers along it. They allow exactly the same choices of links.
"""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import sparse

from exact.edge.part import Part
from exact.solvers.program import Program
from hrnp.model.errors import InputError
from hrnp.model.problem import Problem

Terms = Iterable[tuple[float, str]]


def write_lp(problem: Problem, path: Path) -> None:
    """Write the model. `x_i_j` is the link between the sites with indices i and j, which a comment names."""
    from exact.solvers.pulp_cbc import format_lp

    instance, model = problem.instance, _Model()
    for part in (Part(problem, is_backbone=True), Part(problem, is_backbone=False)):
        _Rings(part, model).state()
    comments = ["x_i_j is 1 if the design holds the link between sites i and j."]
    if not problem.links.complete:
        comments.append(
            "Only the links between near sites are listed: a bound for this model is none for the instance."
        )
        logging.getLogger("hrnp").warning("%s holds only the links between near sites, as all are too many", path)
    comments += [f"site {i} is {site!a}, in layer {instance.layers[i]}" for i, site in enumerate(instance.ids)]
    text = format_lp(model.program(), list(model.variables), list(model.rows))
    try:
        Path(path).write_text("".join(f"\\ {comment}\n" for comment in comments) + text, encoding="ascii")
    except OSError as error:
        raise InputError(f"cannot write the LP file: {error.strerror}", path) from error


class _Model:
    """A program, stated by name."""

    def __init__(self) -> None:
        self.variables: dict[str, tuple[float, float, float, bool]] = {}
        self.rows: dict[str, tuple[list[tuple[float, str]], float, bool]] = {}

    def variable(self, name: str, most: float, *, least: float = 0, cost: float = 0, integer: bool = False) -> str:
        self.variables[name] = cost, least, most, integer
        return name

    def at_most(self, name: str, terms: Terms, limit: float) -> None:
        self.rows[name] = list(terms), limit, False

    def equal(self, name: str, terms: Terms, limit: float) -> None:
        self.rows[name] = list(terms), limit, True

    def equal_if(self, name: str, first: str, second: str, switch: str, widest: float) -> None:
        self.at_most(f"{name}_le", [(1, first), (-1, second), (widest, switch)], widest)
        self.at_most(f"{name}_ge", [(-1, first), (1, second), (widest, switch)], widest)

    def program(self) -> Program:
        column = {name: i for i, name in enumerate(self.variables)}
        costs, least, most, integer = np.array(list(self.variables.values()), np.float64).T
        terms, limit, is_equation = zip(*self.rows.values(), strict=True)
        values = np.array([value for row in terms for value, _ in row], np.float64)
        columns = np.array([column[name] for row in terms for _, name in row], np.int64)
        rows = sparse.csr_array((values, columns, np.cumsum([0, *map(len, terms)])), shape=(len(terms), len(column)))
        return Program(costs, least, most, integer > 0, rows, np.array(limit, np.float64), np.array(is_equation))


class _Rings:
    """States one part's rows. Each is named after its equation of the thesis."""

    def __init__(self, part: Part, model: _Model) -> None:
        self._part, self._model, self._count = part, model, len(part.layer_of)
        self._layer: list[int] = part.layer_of.tolist()
        self._entering: dict[int, list[str]] = defaultdict(list)
        self._leaving: dict[int, list[str]] = defaultdict(list)
        self._carried: dict[int, list[tuple[float, str]]] = defaultdict(list)

    def state(self) -> None:
        part, model = self._part, self._model
        for site in part.sites.tolist():
            for label in ("ring", "above", "first_hub"):
                if self._has(label, site):
                    model.variable(f"{label}_{site}", self._count)
        for site, partner, cost, required in zip(*(column.tolist() for column in part.links), strict=True):
            ends = f"{min(site, partner)}_{max(site, partner)}"
            link = model.variable(f"x_{ends}", 1, least=float(required), cost=cost, integer=True)
            model.equal(f"eq1.12_{ends}", [(1, self._arc(site, partner)), (1, self._arc(partner, site)), (-1, link)], 0)
            if self._layer[site] != self._layer[partner]:
                self._home(site, partner, link)
                continue
            for label in ("ring", "above", "first_hub"):
                if self._has(label, site):
                    model.equal_if(f"eq1.8_{label}_{ends}", f"{label}_{site}", f"{label}_{partner}", link, self._count)
        degree, length = ("1.2", "1.3") if part.is_backbone else ("1.10", "1.5")
        for site in part.sites.tolist():
            model.equal(f"eq{degree}_in_{site}", [(1, arc) for arc in self._entering[site]], 1)
            model.equal(f"eq{degree}_out_{site}", [(1, arc) for arc in self._leaving[site]], 1)
            # Each site adds one to the count, so no cycle can close, except where the backbone starts.
            if not part.is_backbone or site != part.sites[0]:
                model.equal(f"eq{length}_count_{site}", self._carried[site], 1)

    def _has(self, label: str, site: int) -> bool:
        """A chain's sites share their `first_hub`, the `ring` that names it, and that of their hubs, `above`."""
        layer = self._layer[site]
        return {"first_hub": layer > 1, "ring": 1 < layer < self._part.layers[-1], "above": layer > 2}[label]

    def _arc(self, tail: int, head: int) -> str:
        """The link, passed from tail to head. Its count says how many sites of the ring lie behind."""
        model, rules = self._model, self._part.problem.rules
        layer = max(self._layer[tail], self._layer[head])
        arc = model.variable(f"arc_{tail}_{head}", 1, integer=True)
        if self._layer[head] == layer:
            self._entering[head].append(arc)
        if self._layer[tail] == layer:
            most = min(rules.max_chain.get(layer, self._count), self._count)
            count = model.variable(f"count_{tail}_{head}", most)
            model.at_most(f"eq{1.7 if layer > 1 else 1.3}_{tail}_{head}", [(1, count), (-most, arc)], 0)
            self._leaving[tail].append(arc)
            self._carried[tail].append((1, count))
            if self._layer[head] == layer:
                self._carried[head].append((-1, count))
            else:
                model.at_most(f"eq1.6_{tail}_{head}", [(rules.min_chain[layer], arc), (-1, count)], 0)
        return arc

    def _home(self, site: int, hub: int, link: str) -> None:
        """Equation 1.8. A chain runs from the hub of lower index to that of higher index, so the two differ."""
        model, widest = self._model, self._count + 1
        first, last = f"arc_{hub}_{site}", f"arc_{site}_{hub}"
        model.at_most(f"eq1.8_from_{hub}_{site}", [(hub, first), (-1, f"first_hub_{site}")], 0)
        model.at_most(f"eq1.8_to_{site}_{hub}", [(1, f"first_hub_{site}"), (widest, last)], widest + hub - 1)
        if self._has("ring", site):  # a chain is named after its first site
            model.at_most(f"eq1.8_name_{hub}_{site}_ge", [(site, first), (-1, f"ring_{site}")], 0)
            model.at_most(f"eq1.8_name_{hub}_{site}_le", [(1, f"ring_{site}"), (widest, first)], widest + site)
        if self._has("above", site):
            model.equal_if(f"eq1.8_hub_{site}_{hub}", f"above_{site}", f"ring_{hub}", link, widest)
