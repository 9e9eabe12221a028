"""The design as one web page that needs nothing else. Its style and scripts are the files beside this one."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.drawing import Sheet, colour_of, layer_name, shows_new_links, spare_links
from hrnp.report.figures import aligned, amount
from hrnp.report.page.chart import progress_chart
from hrnp.report.rings import Ring, layer_totals, name_of, rings_of
from hrnp.report.text import details, key_facts, size_of

_SCRIPTS = ("network.js", "view.js", "paint.js", "main.js")


def format_page(instance: Instance, result: Result) -> str:
    rings = rings_of(instance, result.design)
    sheet = Sheet.of(instance, rings)
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(_map_data(instance, rings, sheet), separators=(",", ":"))
    facts = [*key_facts(instance, result, rings), *details(instance, result)]
    return Template(_asset("page.html")).substitute(
        title=escape(instance.name or "Ring network"),
        size=size_of(instance) + ("" if sheet.to_scale else ". The map is a schematic: the input has no positions."),
        status=result.status,
        facts="".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in facts),
        layers="\n".join(_layer_rows(instance, rings)),
        chart=progress_chart(result),
        rings="\n".join(_ring_rows(instance, rings)),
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
    low = sheet.points.min(axis=0)
    span = float(np.ptp(sheet.points, axis=0).max()) or 1.0
    x, y = np.round((sheet.points - low) / span, 7).T.tolist()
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
                "costs": [float(f"{link.cost:.7g}") for link in ring.links],
                "new": [int(link.new) for link in ring.links],
            }
            for ring in rings
        ],
        "showsNew": shows_new_links(instance),
        "spare": spare_links(instance, rings).tolist() if sheet.to_scale or not rings else [],
    }


def _swatch(layer: int) -> str:
    return f'<i style="background:{colour_of(layer)}"></i>'


def _layer_rows(instance: Instance, rings: Sequence[Ring]) -> Iterable[str]:
    totals = layer_totals(instance, rings)
    for (layer, sites, ring_count, *_), cost in zip(totals, aligned([total.cost for total in totals]), strict=True):
        switch = (
            f'<label><input type="checkbox" checked data-layer="{layer}">{_swatch(layer)}{layer_name(layer)}</label>'
        )
        yield f"<tr><td>{switch}</td><td>{sites:,}</td><td>{ring_count:,}</td><td>{cost}</td></tr>"


def _ring_rows(instance: Instance, rings: Sequence[Ring]) -> Iterable[str]:
    costs = aligned([ring.cost for ring in rings])
    for row, ring in enumerate(rings):
        ends = (escape(name_of(instance, site)) for site in (ring.path[0], ring.path[-1]))
        hubs = " and ".join(ends) if ring.number else "(backbone)"
        cells = f"{_swatch(ring.layer)}{ring.number}", hubs, ring.layer, len(ring.sites), costs[row]
        yield f'<tr tabindex="0" data-ring="{row}">' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
