"""The design JSON, format 1. Later versions may add keys, and keep the meaning of these."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

from hrnp.design import Design
from hrnp.errors import InputError
from hrnp.instance import Instance, SiteId
from hrnp.io import json_text
from hrnp.io.text import read_text
from hrnp.lengths import Lengths, PerLayer
from hrnp.report.rings import links_in, rings_of
from hrnp.result import Result

FORMAT = 1
_ROW_LISTS = ("chains", "stages", "trace", "suggestions", "notes")  # written one entry to a line


def format_json(instance: Instance, result: Result) -> str:
    design = result.design or Design((), ())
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
        "min_chain": result.min_chain,
        "max_chain": result.max_chain,
        "backbone": design.backbone,
        "chains": [{"layer": chain.layer, "hubs": chain.hubs, "nodes": chain.nodes} for chain in design.chains],
        "unassigned": design.unassigned,
        "changes": None if result.changes is None else result.changes._asdict(),
        "stages": [{"name": s.name, "seconds": round(s.seconds, 4), "cost": _known(s.cost)} for s in result.stages],
        "trace": [
            {"seconds": round(p.seconds, 4), "cost": _known(p.cost), "lower_bound": _known(p.lower_bound)}
            for p in result.trace
        ],
        "notes": list(dict.fromkeys((*instance.notes, *result.notes))),
    }
    return "{\n" + ",\n".join(f'  "{key}": {_entry(key, value)}' for key, value in document.items()) + "\n}\n"


def _known(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None


def _entry(key: str, value: Any) -> str:
    if key in _ROW_LISTS and value:
        return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
    return json.dumps(value)


def result_of(instance: Instance, design: Design[SiteId], min_chain: PerLayer | None = None) -> Result:
    """A valid design that no solver made, such as a planted one, in the form that the reports take."""
    lengths = Lengths.of(instance, min_chain)
    return Result(
        status="feasible",
        cost=math.fsum(link.cost for link in links_in(rings_of(instance, design))),
        lower_bound=None,
        design=design,
        stopped="done",
        min_chain=tuple(lengths.least.values()),
        max_chain=tuple(lengths.most.values()),
    )


def stored_lengths(path: Path, instance: Instance) -> tuple[PerLayer | None, PerLayer | None]:
    """The chain lengths that a design file was made with, where it states them for these layers."""
    document = json_text.load(read_text(path).content)

    def stored(key: str) -> PerLayer | None:
        value = document.get(key) or []
        values = value if isinstance(value, list) else [value]
        if not all(type(length) is int and length >= 1 for length in values):
            raise InputError(f'"{key}" must hold whole numbers from 1', path)
        return values if len(values) in (1, instance.layer_count - 1) else None

    return stored("min_chain"), stored("max_chain")
