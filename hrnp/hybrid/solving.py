"""`solve`: from an instance to a checked result."""

from __future__ import annotations

import logging
from collections.abc import Callable
from os import PathLike
from typing import Any

from hrnp.hybrid.call import SolveCall
from hrnp.hybrid.settings import Settings
from hrnp.io.atomic import write_atomically
from hrnp.model.arguments import expect, expect_path
from hrnp.model.design import Design, given_design
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.result import Progress, Result
from hrnp.model.rules import Amounts, PerLayer
from hrnp.model.words import enumerated
from hrnp.runtime.backend import load_backend
from hrnp.thesis.options import DEFAULT_CLUSTERING, Divider
from hrnp.thesis.scope import rules_beyond_the_thesis


def solve(
    instance: Instance,
    *,
    min_chain: PerLayer | None = None,
    max_chain: PerLayer | None = None,
    capacity: Amounts | None = None,
    max_length: Amounts | None = None,
    ports: Amounts | None = None,
    chain_cost: Amounts | None = None,
    site_cost: Amounts | None = None,
    core_pair: bool | None = None,
    method: str = "auto",
    clustering: str | Divider = DEFAULT_CLUSTERING,
    variant: str | None = None,
    as_printed: bool = False,
    model: str | None = None,
    solver: str | None = None,
    cold: bool = False,
    warm_start: str | None = None,
    write_lp: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Design[Any] | None = None,
    on_improvement: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the cheapest design, and a bound on how good it is. The keywords are the options of `hrnp solve`.

    `on_improvement` is called, from a worker's thread, whenever the cost or the bound improves. Ctrl-C, or a
    `KeyboardInterrupt` from that callback, returns the best result so far with `stopped` set to "interrupt".
    """
    expect("instance", instance, Instance)
    if start is not None:
        start = given_design("start", start, instance)
    if write_lp is not None:
        expect_path("write_lp", write_lp)
    if on_improvement is not None and not callable(on_improvement):
        raise InputError(f"`on_improvement` must be a function, not {type(on_improvement).__name__}")
    settings = Settings(
        method=method,
        clustering=clustering,
        variant=variant,
        as_printed=as_printed,
        model=model,
        solver=solver,
        cold=cold,
        warm_start=warm_start,
        time_limit=time_limit,
        gap=gap,
        iterations=iterations,
        seed=seed,
        workers=workers,
    )
    problem = Problem.of(
        instance,
        min_chain=min_chain,
        max_chain=max_chain,
        capacity=capacity,
        max_length=max_length,
        ports=ports,
        chain_cost=chain_cost,
        site_cost=site_cost,
        core_pair=core_pair,
    )
    _refuse_what_the_method_cannot_keep(settings, problem, has_start=start is not None, writes_lp=write_lp is not None)
    for note in (*problem.instance.notes, *problem.rules.notes, *settings.notes):  # before the wait for the result
        logging.getLogger("hrnp").info(note)
    if write_lp is not None:
        write_atomically(write_lp, load_backend().format_lp(problem))
    return SolveCall(problem, settings, start, on_improvement).solve()


def _refuse_what_the_method_cannot_keep(settings: Settings, problem: Problem, has_start: bool, writes_lp: bool) -> None:
    instance = problem.instance
    if has_start and settings.cold:
        raise InputError("--cold takes no --start")
    if "thesis" in (settings.method, settings.warm_start):
        option = "--method thesis" if settings.method == "thesis" else "--warm-start thesis"
        if has_start:
            raise InputError(f"{option} takes no --start")
        if required := instance.required.sum():
            raise InputError(f"{option} cannot keep required links, and there are {required}")
        if beyond := rules_beyond_the_thesis(problem):
            raise InputError(f"{option} cannot keep {enumerated(beyond)}")
        _refuse_open_layers_and_routes(option, instance)
    for option, is_given in ("--model", settings.model), ("--solver", settings.solver), ("--write-lp", writes_lp):
        if is_given:
            _refuse_open_layers_and_routes(option, instance)


def _refuse_open_layers_and_routes(option: str, instance: Instance) -> None:
    if instance.ducts:
        raise InputError(f"{option} cannot keep a ring's links in different ducts, and does not go with --ducts")
    if instance.choice:
        raise InputError(f"{option} needs fixed layers, and does not go with --choose-hubs")
