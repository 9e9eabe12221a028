"""The design JSON, format 1. Later versions may add keys, and keep the meaning of these."""

from __future__ import annotations

import json
import math
from functools import cache
from typing import Any

from hrnp.model.design import Design, relabel
from hrnp.model.instance import Instance, PlainId, SiteId, plain_id
from hrnp.model.result import Changes, Result
from hrnp.model.rules import PerLayer, Rules, RuleValue, as_json, rules_in
from hrnp.model.usage import lead_ins_of, routed_lengths
from hrnp.report.utilisation import Gauge, costs_by_kind, hub_gauges, ring_gauges

FORMAT = 1
# These are written one entry to a line.
_ROW_LISTS = ("chains", "hubs", "routes", "exposed", "lead_ins", "stages", "trace", "suggestions", "notes")
_LONG_ROWS = ("routes", "exposed")  # they can be nearly all of a file, and so get no spaces


def format_json(instance: Instance, result: Result) -> str:
    design = relabel(result.design or Design((), ()), plain_id)
    instance, rules = instance.with_layers_of(result.design), Rules.held_by(result)
    document = {
        "format": FORMAT,
        "instance": instance.name,
        "status": result.status,
        "cost": result.cost,
        **({"cost_by_kind": _cost_by_kind(instance, result, rules)} if rules.has_equipment_costs else {}),
        "lower_bound": _known(result.lower_bound),
        **({"fixed_layers_bound": result.fixed_layers_bound} if result.choose_hubs else {}),
        "gap": result.gap,
        "cost_source": instance.cost_source,
        "stopped": result.stopped,
        "seconds": round(result.seconds, 4),
        "reason": result.reason,
        "suggestions": result.suggestions,
        **as_json(rules_in(result)),
        **({"choose_hubs": True, "layers": result.layers or None} if result.choose_hubs else {}),
        **({"layers_assumed": result.layers_assumed} if result.choose_hubs else {}),
        "backbone": design.backbone,
        "chains": _chains(design, ring_gauges(instance, result.design, rules)),
        **({"hubs": _hubs(instance, hub_gauges(instance, result.design, rules))} if rules.ports else {}),
        "unassigned": design.unassigned,
        **(_routing(instance, result) if instance.ducts else {}),
        "changes": None if result.changes is None else _plain_changes(result.changes),
        "stages": [{"name": s.name, "seconds": round(s.seconds, 4), "cost": _known(s.cost)} for s in result.stages],
        "trace": [
            {"seconds": round(p.seconds, 4), "cost": _known(p.cost), "lower_bound": _known(p.lower_bound)}
            for p in result.trace
        ],
        "notes": list(dict.fromkeys((*instance.notes, *result.notes))),
    }
    return "{\n" + ",\n".join(f'  "{key}": {_entry(key, value)}' for key, value in document.items()) + "\n}\n"


def _cost_by_kind(instance: Instance, result: Result, rules: Rules) -> dict[str, float] | None:
    if result.cost is None or result.design is None:
        return None
    return costs_by_kind(instance, result.design, rules)


def _chains(design: Design[PlainId], gauges: dict[str, dict[int, Gauge]]) -> list[dict[str, Any]]:
    return [
        {"layer": chain.layer, "hubs": chain.hubs, "nodes": chain.nodes}
        | {name: of_rings[ring].used for name, of_rings in gauges.items()}
        for ring, chain in enumerate(design.chains, start=1)
    ]


def _hubs(instance: Instance, gauges: dict[int, Gauge]) -> list[dict[str, Any]]:
    return [
        {"id": instance.plain_ids[hub], "uplinks": uplinks, "ports": int(ports) if math.isfinite(ports) else None}
        for hub, (uplinks, ports) in gauges.items()
    ]


def _routing(instance: Instance, result: Result) -> dict[str, Any]:
    design = result.design or Design((), ())
    lengths = None if result.cost is None else routed_lengths(instance, design)
    plain = cache(plain_id)  # routes can pass a few thousand nodes millions of times
    return {
        "cable_length": lengths and lengths.cable,
        "trench_length": lengths and lengths.trench,
        "routes": [{"link": [*map(plain, route.link)], "via": [*map(plain, route.via)]} for route in design.routes],
        "exposed": [{"duct": [*map(plain, duct)], "sites": [*map(plain, sites)]} for duct, sites in result.exposed],
        "lead_ins": [
            {"site": plain_id(site), "node": plain_id(node), "length": length}
            for site, node, length in lead_ins_of(instance)
        ],
    }


def _plain_changes(changes: Changes) -> dict[str, list[tuple[PlainId, PlainId]]]:
    return {kind: [(plain_id(u), plain_id(v)) for u, v in links] for kind, links in changes._asdict().items()}


def _known(value: float | None) -> float | None:
    """Return None for an infinite value, which JSON cannot hold."""
    return value if value is not None and math.isfinite(value) else None


def _entry(key: str, value: Any) -> str:
    if key in _ROW_LISTS and value:
        separators = (",", ":") if key in _LONG_ROWS else None
        return "[\n" + ",\n".join(f"    {json.dumps(row, separators=separators)}" for row in value) + "\n  ]"
    return json.dumps(value)


def result_of(
    instance: Instance, design: Design[SiteId], min_chain: PerLayer | None = None, **others: RuleValue
) -> Result:
    """Wrap a valid design that no solver made, such as a planted one, in the `Result` that the reports take."""
    rules = Rules.of(instance, min_chain=min_chain, **others)
    return Result(
        status="feasible",
        cost=math.fsum(costs_by_kind(instance, design, rules).values()),
        lower_bound=None,
        design=design,
        stopped="done",
        **rules.keywords(),
    )
