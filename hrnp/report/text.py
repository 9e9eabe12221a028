"""The reports that the command line prints."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from hrnp.model.checker import Violation, leave_rings_whole
from hrnp.model.design import Design
from hrnp.model.instance import Instance, SiteId
from hrnp.model.result import Result
from hrnp.model.rules import Rules, describe, describe_further_rules, describe_sizes, rules_in
from hrnp.model.usage import equipment_costs, lead_ins_of, routed_lengths
from hrnp.model.words import counted, listing, one_line
from hrnp.report.drawing import shows_new_links
from hrnp.report.figures import aligned, amount, length, percent
from hrnp.report.rings import PickedRing, layer_totals, links_in, name_of, rings_of
from hrnp.report.trenches import (
    Trench,
    cable_and_trench,
    length_unit,
    node_name,
    total_length,
    trenches_of,
    worst_first,
)
from hrnp.report.utilisation import Gauge, costs_by_kind, hub_gauges, ring_gauges
from hrnp.routing.exposure import exposed_ducts

_MOST_LISTED = 40
_STATUS = {
    "optimal": "optimal: checked, and proven cheapest",
    "feasible": "feasible: checked, not proven cheapest",
    "infeasible": "infeasible: no design exists",
    "unknown": "unknown: no design found, though one may exist",
}
_STOPPED = {
    "proof": "with a proof",
    "time": "at the time limit",
    "iterations": "at the last iteration",
    "done": "when done",
    "interrupt": "on Ctrl-C",
}


def format_text(instance: Instance, result: Result) -> str:
    instance = instance.with_layers_of(result.design)
    rings = rings_of(instance, result.design)
    trenches = trenches_of(instance, rings, result.exposed)
    facts = [*key_facts(instance, result, rings, trenches), *details(instance, result)]
    blocks = [f"{one_line(instance.name) or 'instance'}: {size_of(instance, result)}", _table(facts, "<<")]
    if result.cost is not None:
        rules = Rules.held_by(result)
        blocks.append(_layer_table(instance, rings, rules))
        blocks.append(_ring_table(instance, rings, rules, ring_gauges(instance, result.design, rules)))
        if hubs := hub_gauges(instance, result.design, rules):
            blocks.append(_hub_table(instance, hubs))
        if exposed := worst_first(trenches):
            blocks.append(_exposure_table(instance, exposed))
    return "\n\n".join(blocks)


def format_verdict(instance: Instance, design: Design[SiteId], rules: Rules, broken: Sequence[Violation]) -> str:
    blocks = [_verdict(instance, design, rules, broken)]
    if instance.ducts and leave_rings_whole(broken):
        exposed = exposed_ducts(instance, design)
        trenches = trenches_of(instance, rings_of(instance, design), exposed)
        blocks.append(_table(list(_duct_facts(instance, design, trenches)), "<<"))
        if exposed:
            blocks.append(_exposure_table(instance, worst_first(trenches)))
    return "\n\n".join(blocks)


def _verdict(instance: Instance, design: Design[SiteId], rules: Rules, broken: Sequence[Violation]) -> str:
    bounds = describe(rules.keywords())
    if broken:
        heading = f"invalid: {counted(len(broken), 'violation')}, with chains of {bounds}"
        return "\n".join([heading, *map(one_line, broken)])
    instance = instance.with_layers_of(design)
    costs = costs_by_kind(instance, design, rules)
    source = one_line(instance.cost_source) + (f"; {_by_kind(costs)}" if rules.has_equipment_costs else "")
    return f"valid: cost {amount(math.fsum(costs.values()))} ({source}), with chains of {bounds}"


def _by_kind(costs: dict[str, float]) -> str:
    return " + ".join(f"{kind} {amount(cost)}" for kind, cost in costs.items())


def cost_heading(rules: Rules) -> str:
    """Name the column of costs in the tables of layers and rings, which leave out the equipment."""
    return "link cost" if rules.has_equipment_costs else "cost"


def size_of(instance: Instance, result: Result) -> str:
    sites = counted(instance.site_count, "site")
    return sites if result.choose_hubs and result.design is None else f"{sites} in {instance.layer_count} layers"


def key_facts(
    instance: Instance, result: Result, rings: Sequence[PickedRing], trenches: Sequence[Trench]
) -> Iterator[tuple[str, str]]:
    is_proof = result.status in ("optimal", "infeasible")
    yield "status", _STATUS[result.status] + (" for these layers" if is_proof and instance.has_clustered_layers else "")
    if result.cost is not None:
        yield "cost", f"{amount(result.cost)} ({instance.cost_source})"
    if result.cost is not None and result.design and (rules := Rules.held_by(result)).has_equipment_costs:
        yield "by kind", _by_kind(costs_by_kind(instance, result.design, rules))
    if result.status != "infeasible":
        yield from _bound_and_gap(instance, result, rings)
    if result.cost is not None and result.design and instance.ducts:
        yield from _duct_facts(instance, result.design, trenches)
    if result.cost is not None and shows_new_links(instance):
        links = links_in(rings)
        new = [link.cost for link in links if link.new]
        yield "new links", f"{len(new):,} of {len(links):,}, at a cost of {amount(math.fsum(new))}"
    if result.choose_hubs:
        yield "layers", _choice(result)
    if result.max_chain:
        yield "chains", describe_sizes(rules_in(result))
    if further := "; ".join(describe_further_rules(rules_in(result))):
        yield "rules", further
    yield "stopped", f"{_why_stopped(result)}, after {result.seconds:.2f} s"


def _why_stopped(result: Result) -> str:
    if result.stopped == "proof" and result.status == "unknown":
        return "on ruling out just the layers' sizes or number that hrnp picked"
    return _STOPPED[result.stopped]


def _duct_facts(instance: Instance, design: Design[SiteId], trenches: Sequence[Trench]) -> Iterator[tuple[str, str]]:
    unit, totals = length_unit(instance), routed_lengths(instance, design)
    yield "cable", cable_and_trench(totals, unit)
    if lead_ins := [trench for trench in trenches if trench.is_lead_in]:
        longest = max(lead_ins_of(instance), key=lambda lead_in: lead_in.length)
        whose = f"the longest is {length(longest.length, unit)}, to {name_of(instance, instance.index[longest.site])}"
        yield "lead-ins", f"{len(lead_ins):,}, with {length(totals.lead_ins, unit)} of that trench; {whose}"
    if exposed := worst_first(trenches):
        ducts = counted(sum(len(trench.ducts) for trench in exposed), "duct")
        sites = counted(len({site for trench in exposed for site in trench.cut_off}), "site")
        worst = f"one cut loses at most {len(exposed[0].cut_off):,}"
        yield "exposed", f"{sites}, behind {ducts} ({length(total_length(exposed), unit)}); {worst}"
    else:
        yield "exposed", "none: no cut of a duct loses a site" + (", but for its own lead-in" if lead_ins else "")


def _choice(result: Result) -> str:
    if result.layers:
        return f"part of the design, with the sizes {', '.join(map(str, result.layers))} and the rest"
    return f"part of the design: any sizes, in up to {len(result.max_chain) + 1} layers"


def _bound_and_gap(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> Iterator[tuple[str, str]]:
    """Yield the bound and the gap, with a warning where the bound covers only the backbone and so says little."""
    bound, gap = amount(result.lower_bound), percent(result.gap)
    if _bound_leaves_out_chains(instance, result, rings):
        if result.lower_bound:
            bound += " (without the chains; --method auto bounds them, given time)"
        else:
            bound, gap = "unknown (--method auto finds one, given time)", "unknown"
    if result.fixed_layers_bound is not None and result.status != "optimal" and result.lower_bound is not None:
        bound += f" for any layers, {amount(result.fixed_layers_bound)} for these"
    yield "lower bound", bound
    if result.cost is not None:
        yield "gap", gap


def _bound_leaves_out_chains(instance: Instance, result: Result, rings: Sequence[PickedRing]) -> bool:
    if result.status == "optimal" or result.lower_bound is None:
        return False
    if result.lower_bound == 0 or result.design is None:
        return result.lower_bound == 0
    backbone = sum(ring.cost for ring in rings if ring.number == 0)
    sites = equipment_costs(instance, result.design, Rules.held_by(result)).sites
    return math.isclose(result.lower_bound, backbone + sites, rel_tol=1e-12)


def details(instance: Instance, result: Result) -> Iterator[tuple[str, str]]:
    """Yield why there is no design and what would help, and what changed since the start."""

    def named(site: SiteId) -> str:
        return instance.label(instance.index[site]) if site in instance.index else str(site)

    if result.reason:
        yield "reason", result.reason
    if result.design and result.design.unassigned:
        yield "unserved", _some([named(site) for site in result.design.unassigned])
    yield from (("suggestion", suggestion) for suggestion in result.suggestions)
    if result.changes is not None:
        for change, links in result.changes._asdict().items():
            yield f"links {change}", _some([f"{named(u)} - {named(v)}" for u, v in links]) or "none"


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more (all are in the JSON)" if more > 0 else "")


def _layer_table(instance: Instance, rings: Sequence[PickedRing], rules: Rules) -> str:
    totals = layer_totals(instance, rings)
    costs = aligned([total.cost for total in totals])
    rows = [
        (str(total.layer), f"{total.sites:,}", f"{total.rings:,}", f"{total.links:,}", cost)
        for total, cost in zip(totals, costs, strict=True)
    ]
    return _table([("layer", "sites", "rings", "links", cost_heading(rules)), *rows], ">>>>>")


def _ring_table(
    instance: Instance, rings: Sequence[PickedRing], rules: Rules, gauges: dict[str, dict[int, Gauge]]
) -> str:
    listed = rings[:_MOST_LISTED]
    rows = [("ring", "layer", cost_heading(rules), *gauges, "sites, with [hubs]")]
    for ring, cost in zip(listed, aligned([ring.cost for ring in listed]), strict=True):
        names = [name_of(instance, site) for site in ring.path]
        if ring.number:
            names[0], names[-1] = f"[{names[0]}]", f"[{names[-1]}]"
        if len(names) > _MOST_LISTED:
            names[_MOST_LISTED - 2 : -1] = ["..."]
        amounts = (str(of_rings.get(ring.number, "")) for of_rings in gauges.values())
        rows.append((str(ring.number), str(ring.layer), cost, *amounts, " - ".join(names)))
    return _table(rows, ">>>" + ">" * len(gauges) + "<") + _left_out(len(rings), "rings")


def _hub_table(instance: Instance, gauges: dict[int, Gauge]) -> str:
    rows = [(name_of(instance, hub), str(instance.layers[hub]), str(gauge)) for hub, gauge in gauges.items()]
    return _table([("hub", "layer", "uplinks / ports"), *rows[:_MOST_LISTED]], "<>>") + _left_out(len(rows), "hubs")


def _exposure_table(instance: Instance, exposed: Sequence[Trench]) -> str:
    unit = length_unit(instance)
    rows: list[Sequence[str]] = [("exposed from", "to", "ducts", "length", "a cut loses")]
    for trench in exposed[:_MOST_LISTED]:
        ends = (node_name(instance, node) for node in (trench.nodes[0], trench.nodes[-1]))
        sites = listing([name_of(instance, site) for site in trench.cut_off])
        rows.append((*ends, f"{len(trench.ducts):,}", length(trench.length, unit), sites))
    return _table(rows, "<<>><") + _left_out(len(exposed), "exposed ducts")


def _left_out(count: int, things: str) -> str:
    more = count - _MOST_LISTED
    return f"\nand {more:,} more; --json and --out give all {things}" if more > 0 else ""


def _table(rows: Sequence[Sequence[str]], sides: str) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = (zip(row, sides, widths, strict=True) for row in rows)
    return "\n".join(
        "  ".join(f"{one_line(cell):{side}{width}}" for cell, side, width in row).rstrip() for row in cells
    )
