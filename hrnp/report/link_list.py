"""The picked links as a table for a spreadsheet."""

from __future__ import annotations

from hrnp.io.csv_text import format_rows
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.rings import PickedLink, links_in, name_of, rings_of

_COLUMNS = ("source", "target", "source_name", "target_name", "layer", "ring", "cost", "kind", "required")
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel takes UTF-8 for the local code page


def format_csv(instance: Instance, result: Result) -> str:
    links = links_in(rings_of(instance, result.design))
    return _BYTE_ORDER_MARK + format_rows([_COLUMNS, *(_row(instance, link) for link in links)])


def _row(instance: Instance, link: PickedLink) -> tuple[object, ...]:
    ids = instance.plain_ids[link.first], instance.plain_ids[link.second]
    names = name_of(instance, link.first), name_of(instance, link.second)
    return *ids, *names, link.layer, link.ring, link.cost, link.kind, "yes" if link.required else "no"
