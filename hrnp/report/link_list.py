"""The picked links as a table for a spreadsheet."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from hrnp.io.formats.csv_text import format_rows
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.model.rules import Rules
from hrnp.report.rings import PickedLink, PickedRing, links_in, name_of, rings_of
from hrnp.report.utilisation import Gauge, hub_gauges, ring_gauges

Column = tuple[str, Sequence[object]]  # its header, and a cell for each link

_COLUMNS = ("source", "target", "source_name", "target_name", "layer", "ring", "cost", "kind", "required")
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel takes UTF-8 for the local code page


def format_csv(instance: Instance, result: Result) -> str:
    columns = link_columns(instance, result, rings_of(instance, result.design))
    return _BYTE_ORDER_MARK + format_rows([columns, *zip(*columns.values(), strict=True)])


def link_columns(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> dict[str, Sequence[object]]:
    rows = (_row(instance, link) for link in links_in(rings))
    return dict(zip(_COLUMNS, zip(*rows, strict=True), strict=True)) | dict(_columns_of_rules(instance, result, rings))


def _row(instance: Instance, link: PickedLink) -> tuple[object, ...]:
    ids = instance.plain_ids[link.first], instance.plain_ids[link.second]
    names = name_of(instance, link.first), name_of(instance, link.second)
    return *ids, *names, link.layer, link.ring, link.cost, link.kind, "yes" if link.required else "no"


def _columns_of_rules(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> Iterator[Column]:
    rules, links = Rules.held_by(result), links_in(rings)
    gauges = ring_gauges(instance, result.design, rules)
    if result.choose_hubs:
        yield "source_layer", [int(instance.layers[link.first]) for link in links]
        yield "target_layer", [int(instance.layers[link.second]) for link in links]
    if rules.capacity:
        yield from _gauge_columns("ring_load", "capacity", [gauges["load"].get(link.ring) for link in links])
    if rules.max_length or instance.ducts:
        yield "length", [link.length for link in links]
    if rules.max_length:
        yield from _gauge_columns("ring_length", "max_length", [gauges["length"].get(link.ring) for link in links])
    if hubs := hub_gauges(instance, result.design, rules):
        at_hubs = [hubs[hub] if (hub := _hub_of(instance, link)) is not None else None for link in links]
        yield from _gauge_columns("hub_uplinks", "hub_ports", at_hubs)
    if rules.chain_cost:
        yield "chain_cost", _on_first_links(rings, [rules.chain_cost.get(ring.layer, 0) for ring in rings])
    if rules.site_cost:
        yield "site_cost", _on_first_links(rings, [rules.site_cost[ring.layer] * len(ring.sites) for ring in rings])


def _hub_of(instance: Instance, link: PickedLink) -> int | None:
    return next((end for end in (link.first, link.second) if instance.layers[end] < link.layer), None)


def _gauge_columns(used: str, limit: str, gauges: Sequence[Gauge | None]) -> Iterator[Column]:
    yield used, [gauge.used if gauge else "" for gauge in gauges]
    yield limit, [gauge.limit if gauge and math.isfinite(gauge.limit) else "" for gauge in gauges]


def _on_first_links(rings: Sequence[PickedRing], costs: Sequence[float]) -> list[float]:
    """Put each ring's cost in the row of its first link, and 0 in the others, so that the column adds up."""
    return [cell for ring, cost in zip(rings, costs, strict=True) for cell in [cost] + [0] * (len(ring.links) - 1)]
