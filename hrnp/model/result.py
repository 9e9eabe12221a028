"""The `Result` that `solve` returns, and its parts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hrnp.model.design import Design
from hrnp.model.ducts import NodeId
from hrnp.model.instance import SiteId

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Stopped = Literal["proof", "time", "iterations", "done", "interrupt"]


class Stage(NamedTuple):
    """One step of a method: how long it took, and the cost of the links picked when it ended."""

    name: str
    seconds: float
    cost: float | None


class Progress(NamedTuple):
    """The best cost and bound at a moment of the run."""

    seconds: float
    cost: float | None
    lower_bound: float | None


class Changes(NamedTuple):
    """The links in which a design differs from the one that it started from."""

    added: tuple[tuple[SiteId, SiteId], ...]
    removed: tuple[tuple[SiteId, SiteId], ...]


class Exposure(NamedTuple):
    """A duct, by its two nodes, and the sites that its loss cuts off."""

    duct: tuple[NodeId, NodeId]
    sites: tuple[SiteId, ...]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `solve`. With status "unknown", `design` is the partial design, if any, and `cost` is None."""

    status: Status
    cost: float | None
    lower_bound: float | None
    design: Design[SiteId] | None = field(repr=False)
    stopped: Stopped
    reason: str | None = None  # why there is no design
    suggestions: tuple[str, ...] = ()  # changes to the input that would give one
    seconds: float = 0.0
    min_chain: tuple[int, ...] = ()  # the bounds used, from layer 2
    max_chain: tuple[int, ...] = ()
    capacity: tuple[float, ...] = field(default=(), repr=False)  # the other rules, each empty if left out
    max_length: tuple[float, ...] = field(default=(), repr=False)
    ports: tuple[float, ...] = field(default=(), repr=False)
    chain_cost: tuple[float, ...] = field(default=(), repr=False)
    site_cost: tuple[float, ...] = field(default=(), repr=False)
    core_pair: bool = field(default=False, repr=False)
    choose_hubs: bool = field(default=False, repr=False)
    layers: tuple[int, ...] = field(default=(), repr=False)  # the sizes that the choice of hubs had to keep, if any
    layers_assumed: bool = field(default=False, repr=False)  # hrnp picked those sizes, or else the number of layers
    fixed_layers_bound: float | None = field(default=None, repr=False)  # on designs with the layers that were chosen
    exposed: tuple[Exposure, ...] = field(default=(), repr=False)  # no lead-in that loses just its own site
    stages: tuple[Stage, ...] = field(default=(), repr=False)
    trace: tuple[Progress, ...] = field(default=(), repr=False)
    changes: Changes | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        """The most that could still be saved, in percent of the cost."""
        if self.cost is None or self.lower_bound is None:
            return None
        if self.cost == 0:  # only a user's own objective can have a bound below that
            return None if self.lower_bound < 0 else 0.0
        return 100 * (self.cost - self.lower_bound) / abs(self.cost)
