"""What the page shows of ducts, routes and trenches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from hrnp.model.instance import Instance
from hrnp.model.words import listing
from hrnp.report.drawing import DUCT_COLOUR, TRENCH_COLOURS, Sheet, places_at
from hrnp.report.figures import length
from hrnp.report.lanes import lanes_for, lanes_of
from hrnp.report.rings import Ring, links_in, name_of
from hrnp.report.trenches import Trench, length_unit, worst_first


def duct_data(instance: Instance, sheet: Sheet, rings: Sequence[Ring], trenches: Sequence[Trench]) -> dict[str, Any]:
    """Ducts with no positions are not drawn, but their trenches can still be cut from the table."""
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
    if instance.ducts and sheet.shows_ducts:
        data["ducts"] = (instance.site_count + instance.ducts.ends).ravel().tolist()
        data["ductColours"] = TRENCH_COLOURS | {"unused": DUCT_COLOUR}
        data["courses"] = [
            [(place, round(shift.real, 2), round(shift.imag, 2)) for place, shift in bends]
            for bends in lanes_of(instance, sheet, links)
        ]
    return data


def exposure_rows(instance: Instance, trenches: Sequence[Trench]) -> Iterator[str]:
    unit = length_unit(instance)
    for trench in worst_first(trenches):
        lost = escape(listing([name_of(instance, site) for site in trench.cut_off]))
        cells = f"<td>{trench.number}</td><td>{lost}</td><td>{escape(length(trench.length, unit))}</td>"
        yield f'<tr tabindex="0" data-trench="{trench.number - 1}">{cells}</tr>'
