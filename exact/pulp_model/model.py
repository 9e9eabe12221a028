"""`PulpModel`: the model for a user to extend and solve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pulp import LpAffineExpression, LpMinimize, LpProblem, LpVariable, PulpError

from exact.edge.part import Part
from exact.pulp_model.formulation import Formulation
from exact.pulp_model.lazy_cuts import complete_start, solve_lazily
from exact.pulp_model.record import RunRecord
from exact.solvers.cbc import doubt_about
from hrnp.hybrid.settings import DEFAULT_TIME_LIMIT, check_time_limit
from hrnp.model.arguments import expect
from hrnp.model.checker import violations
from hrnp.model.design import Design, given_design, relabel
from hrnp.model.errors import InputError, SolverError
from hrnp.model.instance import Instance, SiteId
from hrnp.model.problem import Problem
from hrnp.model.result import Result
from hrnp.model.rules import RuleValue
from hrnp.runtime.budget import Budget


class PulpModel:
    """Equations 1.1 to 1.12 of the thesis, and the rules. Add variables, rows and terms to `problem`, then `solve`.

    `x[a, b]` is the variable of the link between the sites with these ids, in either order.
    """

    def __init__(self, instance: Instance, **rules: RuleValue | None) -> None:
        """The keywords are the rules of `hrnp.solve`."""
        expect("instance", instance, Instance)
        if instance.ducts:
            raise InputError("the PuLP model cannot keep a ring's links in different ducts, so it takes no `ducts`")
        if instance.choice:
            raise InputError("the PuLP model needs fixed layers, so read its instance without `choose_hubs`")
        self._posed = Problem.of(instance, **rules)
        self._model = Formulation([Part(self._posed, is_backbone=True), Part(self._posed, is_backbone=False)])
        self.problem.objective += self._posed.site_cost
        self.x: Mapping[tuple[SiteId, SiteId], LpVariable] = _ByIds(instance, self._model.x.variables)

    @property
    def problem(self) -> LpProblem:
        return self._model.lp

    @problem.setter
    def problem(self, problem: LpProblem) -> None:  # `model.problem += row` assigns
        self._model.lp = problem

    def solve(self, *, time_limit: float | None = None, start: Design[Any] | None = None) -> Result:
        """Solve the model. The result's cost and bound are the objective's, and the variables hold its values.

        A start that breaks a row is set aside with a note. The cuts stay in `problem`, which may be changed and
        solved again. Ctrl-C returns the best result so far.
        """
        check_time_limit(time_limit)
        if not isinstance(self.problem.objective, LpAffineExpression):  # a lone variable, or None
            self.problem.objective = LpAffineExpression(self.problem.objective)
        self._check_problem()
        if start is not None:
            start = given_design("start", start, self._posed.instance)
        budget = Budget(float(time_limit or DEFAULT_TIME_LIMIT))
        record = RunRecord(self._posed, budget, self._why_no_bound())
        try:
            if start is not None:
                self._take_start(start, record, budget)
            for finished_round in solve_lazily(self._model, record.best, budget):
                record.add(finished_round)
                if record.is_settled:
                    break
        except SolverError as error:
            record.notes.append(f"the proof was given up: {error}")
        except KeyboardInterrupt:
            record.interrupted = True
        for variable in self.problem.variables():
            variable.varValue = record.best.values.get(variable.name) if record.best else None
        return record.result(start)

    def _check_problem(self) -> None:
        if self.problem.sense != LpMinimize:
            raise InputError("the model minimises: negate an objective that is to be maximised")
        if self.problem.sos1 or self.problem.sos2:
            raise InputError("PuLP cannot hand special ordered sets to CBC: state them with binary variables")
        if lost := next(self._model.loosened(), None):
            raise InputError(f"the model may be added to but not loosened, and it has lost {lost}")
        try:
            self.problem.checkDuplicateVars()
        except PulpError as error:
            raise InputError(f"two variables of the model have one name: {error}") from None

    def _why_no_bound(self) -> str | None:
        if not self._model.complete:
            return "the pairs of sites are too many, so only near ones have a variable, and there is no bound"
        if doubt := doubt_about(self.problem):
            return f"there is no bound or proof, as {doubt}: CBC can err beyond a ratio of a million"
        return None

    def _take_start(self, start: Design[SiteId], record: RunRecord, budget: Budget) -> None:
        instance = self._posed.instance
        if broken := violations(instance, start, self._posed.rules):
            record.notes.append(f"the start was set aside, as it is no valid design: {broken[0]}")
        elif completed := complete_start(self._model, relabel(start, instance.index.__getitem__), budget):
            record.begin_from(completed)
        elif budget.over():
            record.notes.append("the start was set aside, as there was no time to hold it to the model's rows")
        else:
            record.notes.append("the start was set aside, as it breaks a row of the model")


class _ByIds(Mapping[tuple[SiteId, SiteId], LpVariable]):
    def __init__(self, instance: Instance, variables: dict[tuple[int, int], LpVariable]) -> None:
        self._instance = instance
        self._variables = variables

    def __getitem__(self, link: tuple[SiteId, SiteId]) -> LpVariable:
        with suppress(KeyError, TypeError, ValueError):
            i, j = sorted(self._instance.index[self._instance.own_id(site)] for site in link)
            return self._variables[i, j]
        raise KeyError(f"{link!r} is not a pair of sites with a link between them")

    def __iter__(self) -> Iterator[tuple[SiteId, SiteId]]:
        ids = self._instance.ids
        return ((ids[i], ids[j]) for i, j in self._variables)

    def __len__(self) -> int:
        return len(self._variables)
