"""The tables that a planner hands on: a bill of quantities, and the sites, rings and links."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hrnp.io import crs
from hrnp.io.gml_writer import site_amounts
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.model.rules import Rules
from hrnp.model.words import shorten
from hrnp.report.drawing import layer_name
from hrnp.report.link_list import link_columns
from hrnp.report.rings import PickedLink, Ring, links_in, name_of, ring_numbers, rings_of
from hrnp.report.text import details, key_facts
from hrnp.report.utilisation import hub_gauges, ring_gauges

Row = dict[str, Any]  # by header; a cell that is left out stays empty
_LONGEST_TEXT = 32_000  # about what a cell holds


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    title: str = ""
    total: Row | None = None
    remarks: Sequence[tuple[str, str]] = ()  # below the table


def sheets_of(instance: Instance, result: Result) -> list[Sheet]:
    rings = rings_of(instance, result.design)
    return [
        _bill(instance, result, rings),
        Sheet("Sites", list(_sites(instance, result, rings))),
        Sheet("Rings", list(_rings(instance, result, rings))),
        Sheet("Links", list(_links(instance, result, rings))),
    ]


def _bill(instance: Instance, result: Result, rings: Sequence[Ring]) -> Sheet:
    rules = Rules.held_by(result)
    rows = []
    for layer in range(1, instance.layer_count + 1):
        own = [ring for ring in rings if ring.layer == layer]
        links = links_in(own)
        row: Row = {"Layer": layer_name(layer), "Sites": len(instance.sites_in(layer)), "Rings": len(own)}
        for kind in "new", "existing":
            row |= _quantities(instance, [link for link in links if link.kind == kind], f"{kind} ")
        equipment = {}
        if rules.chain_cost:
            equipment["Chain cost"] = float(rules.chain_cost.get(layer, 0) * len(own))
        if rules.site_cost:
            equipment["Site cost"] = float(rules.site_cost[layer] * row["Sites"])
        rows.append(row | equipment | {"Total cost": math.fsum([*(link.cost for link in links), *equipment.values()])})
    total = {header: "Total" if header == "Layer" else sum(row[header] for row in rows) for header in rows[0]}
    notes = [("note", note) for note in dict.fromkeys((*instance.notes, *result.notes))]
    facts = [*key_facts(instance, result, rings), *details(instance, result), *notes]
    title = f"{instance.name or 'Ring network'}: bill of quantities"
    return Sheet("Bill of quantities", rows, title, total, [(name.capitalize(), text) for name, text in facts])


def _quantities(instance: Instance, links: Sequence[PickedLink], kind: str = "") -> Row:
    """The count, length and cost of these links."""
    row: Row = {f"{kind}links".capitalize(): len(links)}
    if length := _length_header(instance):
        row[f"{kind}{length}".capitalize()] = math.fsum(link.length for link in links)
    return row | {f"{kind}cost".capitalize(): math.fsum(link.cost for link in links)}


def _length_header(instance: Instance) -> str | None:
    """None where a link's length would only be its cost. The unit of a length that the input states is not known."""
    system = crs.system_of(instance)
    if instance.lengths is not None:
        return "length"
    if instance.positions is None:
        return None
    return "length (km)" if system.on_globe else f"length ({system.unit})" if system.is_located else "length"


def _sites(instance: Instance, result: Result, rings: Sequence[Ring]) -> Iterator[Row]:
    ring_of = ring_numbers(rings)
    system = crs.system_of(instance)
    points = None if instance.positions is None else system.coordinates(instance.positions).tolist()
    hubs = hub_gauges(instance, result.design, Rules.held_by(result))
    for site, layer in enumerate(instance.layers.tolist()):
        row: Row = {"Id": instance.plain_ids[site]}
        if instance.labels:
            row["Name"] = name_of(instance, site)
        row |= {"Layer": layer, "Ring": ring_of[site]}
        if points:
            east, north = points[site]
            row |= {"Latitude": north, "Longitude": east} if system.is_geographic else {"X": east, "Y": north}
        if points and system not in (crs.DEGREES, crs.UNDECLARED):
            row["CRS"] = system.code
        row |= {name.capitalize(): amount for name, amount in site_amounts(instance, site).items()}
        yield row | ({"Uplinks": hubs[site].used} if site in hubs else {})


def _rings(instance: Instance, result: Result, rings: Sequence[Ring]) -> Iterator[Row]:
    gauges = ring_gauges(instance, result.design, Rules.held_by(result))
    for ring in rings:
        names = [name_of(instance, site) for site in ring.path]
        hubs = (names[0], names[-1]) if ring.number else ("", "")
        row: Row = {"Ring": ring.number, "Layer": ring.layer, "First hub": hubs[0], "Second hub": hubs[1]}
        row |= {"Sites": len(ring.sites), **_quantities(instance, ring.links)}
        row["New links"] = sum(link.new for link in ring.links)
        for name, of_rings in gauges.items():
            used, limit = of_rings.get(ring.number, ("", math.inf))
            row |= {"Load": used} if name == "load" else {}
            row["Capacity" if name == "load" else "Max length"] = limit if math.isfinite(limit) else ""
        yield row | {"Course": shorten(" – ".join(names), _LONGEST_TEXT)}


def _links(instance: Instance, result: Result, rings: Sequence[Ring]) -> Iterator[Row]:
    columns = link_columns(instance, result, rings)
    columns.pop("length", None)
    if not instance.labels:
        del columns["source_name"], columns["target_name"]
    if length := _length_header(instance):
        columns[length] = [link.length for link in links_in(rings)]
    headers = [header.replace("_", " ").capitalize() for header in columns]
    return (dict(zip(headers, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
