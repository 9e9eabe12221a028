"""The tables that a planner hands on: a bill of quantities, the sites, rings and links, and any trenches."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from hrnp.io.formats.gml_writer import site_amounts
from hrnp.io.geo import crs
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.model.rules import Rules
from hrnp.model.words import shorten
from hrnp.report.drawing import layer_name
from hrnp.report.link_list import link_columns
from hrnp.report.rings import PickedLink, PickedRing, links_in, name_of, ring_numbers, rings_of
from hrnp.report.text import details, key_facts
from hrnp.report.trenches import Trench, course_of, length_unit, names_of, total_length, trenches_of, worst_first
from hrnp.report.utilisation import hub_gauges, ring_gauges

Row = dict[str, Any]  # by header; a cell that is left out stays empty
_LONGEST_TEXT = 32_000  # about what a cell holds
_SHARED_TRENCHES = "a trench counts once, for the highest layer in it; trench lengths include the lead-ins"


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    title: str = ""
    total: Row | None = None
    remarks: Sequence[tuple[str, str]] = ()  # below the table


def sheets_of(instance: Instance, result: Result) -> list[Sheet]:
    rings = rings_of(instance, result.design)
    trenches = trenches_of(instance, rings, result.exposed)
    sheets = [
        _bill(instance, result, rings, trenches),
        Sheet("Sites", list(_sites(instance, result, rings))),
        Sheet("Rings", list(_rings(instance, result, rings))),
        Sheet("Links", list(_links(instance, result, rings))),
    ]
    if trenches:
        length = str(_length_header(instance)).capitalize()
        sheets += [
            Sheet("Routes", list(_routes(instance, rings, trenches, length))),
            Sheet("Trenches", list(_trenches(instance, trenches, length))),
            Sheet("Exposed ducts", list(_exposed(instance, trenches, length))),
        ]
    return [sheet for sheet in sheets if sheet.rows]


def _bill(instance: Instance, result: Result, rings: Sequence[PickedRing], trenches: Sequence[Trench]) -> Sheet:
    rules, length = Rules.held_by(result), _length_header(instance)
    rows = []
    for layer in range(1, instance.layer_count + 1):
        own = [ring for ring in rings if ring.layer == layer]
        links = links_in(own)
        row: Row = {"Layer": layer_name(layer), "Sites": len(instance.sites_in(layer)), "Rings": len(own)}
        if trenches:
            dug = [trench for trench in trenches if trench.links[0].layer == layer]
            row |= {"Links": len(links), f"Cable {length}": total_length(links), f"Trench {length}": total_length(dug)}
            row[f"Lead-in {length}"] = total_length([trench for trench in dug if trench.is_lead_in])
            row["Link cost"] = math.fsum(link.cost for link in links)
        else:
            for kind in "new", "existing":
                row |= _quantities(length, [link for link in links if link.kind == kind], f"{kind} ")
        equipment = {}
        if rules.chain_cost:
            equipment["Chain cost"] = float(rules.chain_cost.get(layer, 0) * len(own))
        if rules.site_cost:
            equipment["Site cost"] = float(rules.site_cost[layer] * row["Sites"])
        rows.append(row | equipment | {"Total cost": math.fsum([*(link.cost for link in links), *equipment.values()])})
    total = {header: "Total" if header == "Layer" else sum(row[header] for row in rows) for header in rows[0]}
    notes = [("note", note) for note in dict.fromkeys((*instance.notes, *result.notes))]
    if trenches:
        notes.append(("note", _SHARED_TRENCHES))
    facts = [*key_facts(instance, result, rings, trenches), *details(instance, result), *notes]
    title = f"{instance.name or 'PickedRing network'}: bill of quantities"
    remarks = [(name.capitalize(), text) for name, text in facts]
    return Sheet("Bill of quantities", rows, title=title, total=total, remarks=remarks)


def _quantities(length: str | None, links: Sequence[PickedLink], kind: str = "") -> Row:
    """Return the count, length and cost of these links."""
    row: Row = {f"{kind}links".capitalize(): len(links)}
    if length:
        row[f"{kind}{length}".capitalize()] = total_length(links)
    return row | {f"{kind}cost".capitalize(): math.fsum(link.cost for link in links)}


def _length_header(instance: Instance) -> str | None:
    """Return the header for lengths, with their unit; or None where a link's length would only be its cost."""
    if instance.lengths is None and instance.positions is None and instance.ducts is None:
        return None
    return f"length ({unit})" if (unit := length_unit(instance)) else "length"


def _sites(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> Iterator[Row]:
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


def _rings(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> Iterator[Row]:
    gauges = ring_gauges(instance, result.design, Rules.held_by(result))
    length = _length_header(instance)
    for ring in rings:
        names = [name_of(instance, site) for site in ring.path]
        hubs = (names[0], names[-1]) if ring.number else ("", "")
        row: Row = {"Ring": ring.number, "Layer": ring.layer, "First hub": hubs[0], "Second hub": hubs[1]}
        row |= {"Sites": len(ring.sites), **_quantities(length, ring.links)}
        if not instance.ducts:
            row["New links"] = sum(link.new for link in ring.links)
        for name, of_rings in gauges.items():
            used, limit = of_rings.get(ring.number, ("", math.inf))
            if name == "load":
                row["Load"] = used
            row["Capacity" if name == "load" else "Max length"] = limit if math.isfinite(limit) else ""
        yield row | {"Course": _cell(" – ".join(names))}


def _links(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> Iterator[Row]:
    columns = link_columns(instance, result, rings)
    columns.pop("length", None)
    if not instance.labels:
        del columns["source_name"], columns["target_name"]
    if length := _length_header(instance):
        columns[length] = [link.length for link in links_in(rings)]
    headers = [header.replace("_", " ").capitalize() for header in columns]
    return (dict(zip(headers, cells, strict=True)) for cells in zip(*columns.values(), strict=True))


def _routes(instance: Instance, rings: Sequence[PickedRing], trenches: Sequence[Trench], length: str) -> Iterator[Row]:
    number_of = {duct: trench.number for trench in trenches for duct in trench.ducts}
    for link in links_in(rings):
        passed = ", ".join(map(str, dict.fromkeys(number_of[duct] for duct in link.ducts)))
        row: Row = {"Link": f"{name_of(instance, link.first)} – {name_of(instance, link.second)}", "Ring": link.ring}
        yield row | {length: link.length, "Trenches": _cell(passed), "Via": _cell(course_of(instance, link.via))}


def _trenches(instance: Instance, trenches: Sequence[Trench], length: str) -> Iterator[Row]:
    for trench in trenches:
        row: Row = {"Trench": trench.number, "Kind": trench.kind, length: trench.length, "Cables": len(trench.links)}
        row |= {"Rings": _cell(trench.rings), "A cut loses": _cell(names_of(instance, trench.cut_off))}
        yield row | {"Via": _cell(course_of(instance, trench.nodes))}


def _exposed(instance: Instance, trenches: Sequence[Trench], length: str) -> Iterator[Row]:
    """Yield a row for each exposed duct, as the JSON has."""
    for trench in worst_first(trenches):
        assert instance.ducts
        lost = {"Sites lost": len(trench.cut_off), "A cut loses": _cell(names_of(instance, trench.cut_off))}
        for duct, ends in zip(trench.ducts, pairwise(trench.nodes), strict=True):
            row: Row = {"Duct": course_of(instance, ends), "Trench": trench.number}
            yield row | {length: float(instance.ducts.lengths[duct])} | lost


def _cell(text: str) -> str:
    return shorten(text, _LONGEST_TEXT)
