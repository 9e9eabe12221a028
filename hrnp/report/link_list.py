"""The picked links as a table for a spreadsheet."""

from __future__ import annotations

import csv
import io
import re

from hrnp.model.instance import Instance, SiteId
from hrnp.model.result import Result
from hrnp.report.rings import links_in, name_of, rings_of

_COLUMNS = ("source", "target", "source_name", "target_name", "layer", "ring", "cost", "kind", "required")
_FORMULA = re.compile(r"[\s']*[=+\-@]")


def format_csv(instance: Instance, result: Result) -> str:
    text = io.StringIO()
    text.write("\ufeff")  # without this mark, Excel takes UTF-8 for the local code page
    table = csv.writer(text)
    table.writerow(_COLUMNS)
    for link in links_in(rings_of(instance, result.design)):
        ends = [*(instance.ids[site] for site in link[:2]), *(name_of(instance, site) for site in link[:2])]
        required = "yes" if link.required else "no"
        table.writerow([*map(_inert, ends), link.layer, link.ring, link.cost, link.kind, required])
    return text.getvalue()


def _inert(cell: SiteId) -> SiteId:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
