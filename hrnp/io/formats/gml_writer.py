"""Writes an instance in the thesis's GML."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from hrnp.io.geo import crs
from hrnp.model import geometry
from hrnp.model.instance import Instance

_NEEDS_ENTITY = re.compile(r'[^ -~]|["&]')


def format_instance(instance: Instance) -> str:
    """Write the instance with a line for each site and listed link, and with layers from 0.

    Costs are written only where they are not the distances. Options of reading (`new_links`, `metric`) are not kept.
    """
    lines = ["graph ["]
    if bounds := instance.max_chain:
        lines.append(f"  max_chain {_literal(bounds[0] if len(bounds) == 1 else ','.join(map(str, bounds)))}")
    ids = [_literal(site) for site in instance.plain_ids]
    system = crs.system_of(instance)
    if system.is_located and system != crs.DEGREES:
        lines.append(f"  crs {_literal(system.code)}")
    positions: Any = None if instance.positions is None else system.coordinates(instance.positions)
    if instance.metric == geometry.TSPLIB_GEO:
        positions = positions[:, ::-1]  # back in the file's order
    for site, layer in enumerate(instance.layers.tolist()):
        label = f" label {_literal(instance.labels[site])}" if instance.labels else ""
        place = ""
        if positions is not None:
            x, y = map(_literal, positions[site].tolist())
            place = f" Longitude {x} Latitude {y}" if system.is_geographic else f" graphics [ center [ x {x} y {y} ] ]"
        amounts = _attributes(site_amounts(instance, site))
        lines.append(f"  node [ id {ids[site]}{label}{place} layer {layer - 1}{amounts} ]")
    priced = not _costs_are_distances(instance)
    links = zip(instance.ends.tolist(), instance.costs.tolist(), instance.required.tolist(), strict=True)
    for number, ((first, second), cost, required) in enumerate(links):
        extras = (f" cost {_literal(cost)}" if priced else "") + (" required 1" if required else "")
        if instance.lengths is not None and not math.isnan(length := float(instance.lengths[number])):
            extras += _attributes({"length": length})
        lines.append(f"  edge [ id {number} source {ids[first]} target {ids[second]}{extras} ]")
    return "\n".join([*lines, "]", ""])


def site_amounts(instance: Instance, site: int) -> dict[str, float]:
    """Return the site's demand and own ports, where it has them, under the names that every written format uses."""
    amounts = {} if instance.demands is None else {"demand": float(instance.demands[site])}
    if instance.ports is not None and not math.isnan(instance.ports[site]):
        amounts["ports"] = int(instance.ports[site])
    return amounts


def _attributes(values: dict[str, float]) -> str:
    return "".join(f" {name} {_literal(value)}" for name, value in values.items())


def _costs_are_distances(instance: Instance) -> bool:
    if instance.positions is None or instance.metric in geometry.TSPLIB_METRICS:
        return False
    first, second = instance.positions[instance.ends.T]
    return bool(np.allclose(instance.costs, geometry.distances(instance.metric, first, second), rtol=1e-14, atol=0))


def _literal(value: str | float) -> str:
    if isinstance(value, str):
        return '"' + _NEEDS_ENTITY.sub(lambda match: f"&#{ord(match[0])};", value) + '"'
    text = str(value)
    return text.replace("e", ".0e") if "." not in text else text  # without its point, networkx reads 1e-05 as 1
