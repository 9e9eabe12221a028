"""The design JSON, format 1. Later versions may add keys, and keep the meaning of these."""

from __future__ import annotations

import json
import math
from typing import Any

from hrnp.model.design import Design, relabel
from hrnp.model.instance import Instance, PlainId, SiteId, plain_id
from hrnp.model.result import Changes, Result
from hrnp.model.rules import PerLayer, Rules, as_json, rules_in
from hrnp.report.rings import links_in, rings_of

FORMAT = 1
_ROW_LISTS = ("chains", "stages", "trace", "suggestions", "notes")  # written one entry to a line


def format_json(instance: Instance, result: Result) -> str:
    design = relabel(result.design or Design((), ()), plain_id)
    document = {
        "format": FORMAT,
        "instance": instance.name,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": _known(result.lower_bound),
        "gap": result.gap,
        "cost_source": instance.cost_source,
        "stopped": result.stopped,
        "seconds": round(result.seconds, 4),
        "reason": result.reason,
        "suggestions": result.suggestions,
        **as_json(rules_in(result)),
        "backbone": design.backbone,
        "chains": [{"layer": chain.layer, "hubs": chain.hubs, "nodes": chain.nodes} for chain in design.chains],
        "unassigned": design.unassigned,
        "changes": None if result.changes is None else _plain_changes(result.changes),
        "stages": [{"name": s.name, "seconds": round(s.seconds, 4), "cost": _known(s.cost)} for s in result.stages],
        "trace": [
            {"seconds": round(p.seconds, 4), "cost": _known(p.cost), "lower_bound": _known(p.lower_bound)}
            for p in result.trace
        ],
        "notes": list(dict.fromkeys((*instance.notes, *result.notes))),
    }
    return "{\n" + ",\n".join(f'  "{key}": {_entry(key, value)}' for key, value in document.items()) + "\n}\n"


def _plain_changes(changes: Changes) -> dict[str, list[tuple[PlainId, PlainId]]]:
    return {kind: [(plain_id(u), plain_id(v)) for u, v in links] for kind, links in changes._asdict().items()}


def _known(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None


def _entry(key: str, value: Any) -> str:
    if key in _ROW_LISTS and value:
        return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
    return json.dumps(value)


def result_of(instance: Instance, design: Design[SiteId], min_chain: PerLayer | None = None) -> Result:
    """A valid design that no solver made, such as a planted one, in the form that the reports take."""
    return Result(
        status="feasible",
        cost=math.fsum(link.cost for link in links_in(rings_of(instance, design))),
        lower_bound=None,
        design=design,
        stopped="done",
        **Rules.of(instance, min_chain=min_chain).keywords(),
    )
