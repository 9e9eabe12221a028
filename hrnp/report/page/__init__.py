"""The design as one web page that needs nothing else. Its style and scripts are the files beside this one."""

from __future__ import annotations

import base64
import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from hrnp.model.instance import Instance
from hrnp.model.result import Progress, Result
from hrnp.model.rules import Rules
from hrnp.model.words import listing
from hrnp.report.drawing import (
    DUCT_COLOUR,
    TRENCH_COLOURS,
    Canvas,
    colour_of,
    layer_name,
    places_at,
    shows_new_links,
    spare_links,
)
from hrnp.report.figures import aligned, amount, length
from hrnp.report.lanes import lanes_for, lanes_of
from hrnp.report.rings import PickedRing, layer_totals, links_in, name_of, rings_of
from hrnp.report.text import cost_heading, details, key_facts, size_of
from hrnp.report.trenches import Trench, length_unit, trenches_of, worst_first
from hrnp.report.utilisation import Gauge, hub_gauges, ring_gauges

_SCRIPTS = ("network.js", "view.js", "paint.js", "ducts.js", "main.js")
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 352, 10, 100  # of the chart


def format_page(instance: Instance, result: Result) -> str:
    rings = rings_of(instance, result.design)
    canvas = Canvas.of(instance, rings)
    script = "\n".join(map(_asset, _SCRIPTS))
    rules = Rules.held_by(result)
    gauges, hubs = ring_gauges(instance, result.design, rules), hub_gauges(instance, result.design, rules)
    trenches = trenches_of(instance, rings, result.exposed)
    shown = _map_data(instance, rings, canvas) | _duct_data(instance, canvas, rings, trenches)
    data = json.dumps(shown | _tips(instance, gauges, hubs), separators=(",", ":"))
    exposed = "\n".join(_exposure_rows(instance, trenches))
    facts = [*key_facts(instance, result, rings, trenches), *details(instance, result)]
    return Template(_asset("page.html")).substitute(
        title=escape(instance.name or "Ring network"),
        size=size_of(instance, result)
        + ("" if canvas.to_scale else ". The map is a schematic: the input has no positions."),
        status=result.status,
        facts="".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in facts),
        layers="\n".join(_layer_rows(instance, rings)),
        chart=_progress_chart(result),
        cost=cost_heading(rules).capitalize(),
        gauge_count=len(gauges),
        gauge_headings="".join(f"<th>{name.capitalize()}</th>" for name in gauges),
        rings="\n".join(_ring_rows(instance, rings, gauges)),
        hubs="\n".join(_hub_rows(instance, hubs)),
        exposed=exposed,
        exposed_hidden="" if exposed else " hidden",
        hint="a site to fail it, or a duct to cut it" if canvas.shows_ducts else "a site or a link to fail it",
        duct_colour=DUCT_COLOUR,
        lead_in_colour=TRENCH_COLOURS["lead-in"],
        exposed_colour=TRENCH_COLOURS["exposed"],
        hubs_hidden="" if hubs else " hidden",
        notes="".join(f"<li>{escape(note)}</li>" for note in dict.fromkeys((*instance.notes, *result.notes))),
        data=data.replace("<", "\\u003c"),  # no name can end the element
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _map_data(instance: Instance, rings: Sequence[PickedRing], canvas: Canvas) -> dict[str, Any]:
    """Collect the sites and rings for the scripts, scaled to a unit square so that no number is extreme."""
    low = canvas.places.min(axis=0)
    span = float(np.ptp(canvas.places, axis=0).max()) or 1.0
    x, y = np.round((canvas.places - low) / span, 7).T.tolist()
    globe = canvas.degree and {"west": low[0] / canvas.degree, "south": low[1], "span": span, "degree": canvas.degree}
    return {
        "x": x,
        "y": y,
        "globe": globe,
        "layers": instance.layers.tolist(),
        "names": [name_of(instance, site) for site in range(instance.site_count)],
        "ids": list(map(str, instance.plain_ids)),
        "colours": [colour_of(layer) for layer in range(instance.layer_count + 1)],
        "rings": [
            {
                "number": ring.number,
                "layer": ring.layer,
                "path": ring.path,
                "cost": amount(ring.cost),
                "costs": [float(f"{link.cost:.7g}") if math.isfinite(link.cost) else None for link in ring.links],
                "new": [int(link.new) for link in ring.links],
            }
            for ring in rings
        ],
        "showsNew": shows_new_links(instance),
        "spare": spare_links(instance, rings).tolist() if canvas.to_scale or not rings else [],
    }


def _tips(instance: Instance, gauges: dict[str, dict[int, Gauge]], hubs: dict[int, Gauge]) -> dict[str, Any]:
    """Collect the loads, lengths and ports that the page shows on pointing at a ring or a site."""
    demands = instance.demands.tolist() if "load" in gauges and instance.demands is not None else []
    return {
        "gauges": {name: {ring: str(gauge) for ring, gauge in of_rings.items()} for name, of_rings in gauges.items()},
        "ports": {hub: str(gauge) for hub, gauge in hubs.items()},
        "demands": list(map(amount, demands)),
    }


def _bar(gauge: Gauge | None) -> str:
    if gauge is None or math.isinf(gauge.limit):
        return str(gauge or "")
    return f'<span class="gauge" style="--used:{gauge.used / (gauge.limit or 1):.0%}">{gauge}</span>'


def _cells(*cells: object) -> str:
    return "".join(f"<td>{cell}</td>" for cell in cells)


def _swatch(layer: int) -> str:
    return f'<i style="background:{colour_of(layer)}"></i>'


def _layer_rows(instance: Instance, rings: Sequence[PickedRing]) -> Iterable[str]:
    totals = layer_totals(instance, rings)
    for (layer, sites, ring_count, *_), cost in zip(totals, aligned([total.cost for total in totals]), strict=True):
        switch = (
            f'<label><input type="checkbox" checked data-layer="{layer}">{_swatch(layer)}{layer_name(layer)}</label>'
        )
        yield f"<tr><td>{switch}</td><td>{sites:,}</td><td>{ring_count:,}</td><td>{cost}</td></tr>"


def _ring_rows(instance: Instance, rings: Sequence[PickedRing], gauges: dict[str, dict[int, Gauge]]) -> Iterable[str]:
    costs = aligned([ring.cost for ring in rings])
    for row, ring in enumerate(rings):
        ends = (escape(name_of(instance, site)) for site in (ring.path[0], ring.path[-1]))
        hubs = " and ".join(ends) if ring.number else "(backbone)"
        cells = f"{_swatch(ring.layer)}{ring.number}", hubs, ring.layer, len(ring.sites), costs[row]
        bars = (_bar(of_rings.get(ring.number)) for of_rings in gauges.values())
        yield f'<tr tabindex="0" data-ring="{row}">{_cells(*cells, *bars)}</tr>'


def _hub_rows(instance: Instance, hubs: dict[int, Gauge]) -> Iterable[str]:
    for hub, gauge in hubs.items():
        layer = int(instance.layers[hub])
        yield f"<tr>{_cells(_swatch(layer) + escape(name_of(instance, hub)), layer, _bar(gauge))}</tr>"


def _duct_data(
    instance: Instance, canvas: Canvas, rings: Sequence[PickedRing], trenches: Sequence[Trench]
) -> dict[str, Any]:
    """Collect the trenches for the scripts, and the ducts and routes too if they have positions."""
    links, unit = links_in(rings), length_unit(instance)
    place_of = {link[:2]: place for place, link in enumerate(links)}
    data: dict[str, Any] = {
        "trenches": [
            {
                "kind": trench.kind,
                "places": places_at(instance, trench.nodes),
                "links": [place_of[link[:2]] for link in trench.links],
                "lanes": lanes_for(len(trench.links)),
                "length": length(trench.length, unit),
                "cutOff": trench.cut_off,
            }
            for trench in trenches
        ]
    }
    if instance.ducts and canvas.shows_ducts:
        data["ducts"] = (instance.site_count + instance.ducts.ends).ravel().tolist()
        data["ductColours"] = TRENCH_COLOURS | {"unused": DUCT_COLOUR}
        data["courses"] = [
            [(place, round(shift.real, 2), round(shift.imag, 2)) for place, shift in bends]
            for bends in lanes_of(instance, canvas, links)
        ]
    return data


def _exposure_rows(instance: Instance, trenches: Sequence[Trench]) -> Iterator[str]:
    unit = length_unit(instance)
    for trench in worst_first(trenches):
        lost = escape(listing([name_of(instance, site) for site in trench.cut_off]))
        cells = f"<td>{trench.number}</td><td>{lost}</td><td>{escape(length(trench.length, unit))}</td>"
        yield f'<tr tabindex="0" data-trench="{trench.number - 1}">{cells}</tr>'


def _progress_chart(result: Result) -> str:
    """Draw the best cost and the lower bound over time, as a small SVG."""
    end = max([result.seconds, *(moment.seconds for moment in result.trace)])
    trace = [*result.trace, Progress(end, result.cost, result.lower_bound)]
    series = {
        name: [(p.seconds, value) for p in trace if (value := getattr(p, name)) is not None and math.isfinite(value)]
        for name in ("cost", "lower_bound")
    }
    values = [value for points in series.values() for _, value in points]
    if not values:
        return '<p class="quiet">The run found neither a design nor a bound.</p>'
    # The first designs and bounds can be far off, and would flatten the rest.
    final = [points[-1][1] for points in series.values() if points]
    reach = max(3 * (max(final) - min(final)), 0.15 * max(final))
    low, high = max(min(values), min(final) - reach), min(max(values), max(final) + reach)
    if low == high:
        low, high = 0, high or 1

    def place(seconds: float, value: float) -> tuple[float, float]:
        height = (value - low) / (high - low)
        return _LEFT + (_RIGHT - _LEFT) * seconds / (end or 1), _BOTTOM - (_BOTTOM - _TOP) * min(max(height, -1), 2)

    lines = []
    for name, points in series.items():
        if corners := [place(*point) for point in points]:
            steps = "".join(f"H{x:.1f}V{y:.1f}" for x, y in corners[1:])
            lines.append(f'<path class="{name}" d="M{corners[0][0]:.1f} {corners[0][1]:.1f}h0{steps}"/>')
    return (
        '<svg id="progress" viewBox="0 0 360 124" role="img" aria-label="Cost and lower bound over time">'
        f'<path class="axis" d="M{_LEFT} {_TOP - 6}V{_BOTTOM + 6}H{_RIGHT}"/>'
        f'<svg y="4" height="102" width="360" viewBox="0 4 360 102">{"".join(lines)}</svg>'
        f'<text x="{_LEFT - 5}" y="{_TOP + 3}" text-anchor="end">{amount(high)}</text>'
        f'<text x="{_LEFT - 5}" y="{_BOTTOM + 3}" text-anchor="end">{amount(low)}</text>'
        f'<text x="{_LEFT}" y="120">0</text><text x="{_RIGHT}" y="120" text-anchor="end">{end:.2f} s</text>'
        '<text x="212" y="120" text-anchor="middle"><tspan class="cost">— best cost</tspan>'
        '<tspan class="lower_bound" dx="12">- - lower bound</tspan></text></svg>'
    )
