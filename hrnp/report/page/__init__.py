"""The design as one web page that needs nothing else. Its style and scripts are the files beside this one."""

from __future__ import annotations

import base64
import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.model.rules import Rules
from hrnp.report.drawing import DUCT_COLOUR, TRENCH_COLOURS, Sheet, colour_of, layer_name, shows_new_links, spare_links
from hrnp.report.figures import aligned, amount
from hrnp.report.page.chart import progress_chart
from hrnp.report.page.ducts import duct_data, exposure_rows
from hrnp.report.rings import Ring, layer_totals, name_of, rings_of
from hrnp.report.text import cost_heading, details, key_facts, size_of
from hrnp.report.trenches import trenches_of
from hrnp.report.utilisation import Gauge, hub_gauges, ring_gauges

_SCRIPTS = ("network.js", "view.js", "paint.js", "ducts.js", "main.js")


def format_page(instance: Instance, result: Result) -> str:
    rings = rings_of(instance, result.design)
    sheet = Sheet.of(instance, rings)
    script = "\n".join(map(_asset, _SCRIPTS))
    rules = Rules.held_by(result)
    gauges, hubs = ring_gauges(instance, result.design, rules), hub_gauges(instance, result.design, rules)
    trenches = trenches_of(instance, rings, result.exposed)
    shown = _map_data(instance, rings, sheet) | duct_data(instance, sheet, rings, trenches)
    data = json.dumps(shown | _tips(instance, gauges, hubs), separators=(",", ":"))
    exposed = "\n".join(exposure_rows(instance, trenches))
    facts = [*key_facts(instance, result, rings, trenches), *details(instance, result)]
    return Template(_asset("page.html")).substitute(
        title=escape(instance.name or "Ring network"),
        size=size_of(instance, result)
        + ("" if sheet.to_scale else ". The map is a schematic: the input has no positions."),
        status=result.status,
        facts="".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in facts),
        layers="\n".join(_layer_rows(instance, rings)),
        chart=progress_chart(result),
        cost=cost_heading(rules).capitalize(),
        gauge_count=len(gauges),
        gauge_headings="".join(f"<th>{name.capitalize()}</th>" for name in gauges),
        rings="\n".join(_ring_rows(instance, rings, gauges)),
        hubs="\n".join(_hub_rows(instance, hubs)),
        exposed=exposed,
        exposed_hidden="" if exposed else " hidden",
        hint="a site to fail it, or a duct to cut it" if sheet.shows_ducts else "a site or a link to fail it",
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


def _map_data(instance: Instance, rings: Sequence[Ring], sheet: Sheet) -> dict[str, Any]:
    """Positions are scaled to a unit square, so that the scripts never meet a very large or small number."""
    low = sheet.places.min(axis=0)
    span = float(np.ptp(sheet.places, axis=0).max()) or 1.0
    x, y = np.round((sheet.places - low) / span, 7).T.tolist()
    globe = sheet.degree and {"west": low[0] / sheet.degree, "south": low[1], "span": span, "degree": sheet.degree}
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
        "spare": spare_links(instance, rings).tolist() if sheet.to_scale or not rings else [],
    }


def _tips(instance: Instance, gauges: dict[str, dict[int, Gauge]], hubs: dict[int, Gauge]) -> dict[str, Any]:
    """What pointing at a ring or a site tells of the rules."""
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


def _layer_rows(instance: Instance, rings: Sequence[Ring]) -> Iterable[str]:
    totals = layer_totals(instance, rings)
    for (layer, sites, ring_count, *_), cost in zip(totals, aligned([total.cost for total in totals]), strict=True):
        switch = (
            f'<label><input type="checkbox" checked data-layer="{layer}">{_swatch(layer)}{layer_name(layer)}</label>'
        )
        yield f"<tr><td>{switch}</td><td>{sites:,}</td><td>{ring_count:,}</td><td>{cost}</td></tr>"


def _ring_rows(instance: Instance, rings: Sequence[Ring], gauges: dict[str, dict[int, Gauge]]) -> Iterable[str]:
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
