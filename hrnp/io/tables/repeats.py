"""Merges the rows of a site that stands on several, as once for each of its sectors or devices."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Column, Table
from hrnp.io.tables.sites import whole
from hrnp.io.tables.values import is_blank
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing


def merge_repeats(table: Table, positions: Floats | None, notes: list[str]) -> tuple[Table, Floats | None]:
    """Rows with one id become one, if they agree. A blank agrees with anything."""
    ids = table.find(*headers.ID)
    if ids is None:
        return table, positions
    firsts: dict[Hashable, int] = {}
    # By row: the earlier one with its id. The type tells 7 from "7" where the format does.
    repeats = {
        row: first
        for row, site in ids.values.items()
        if (first := firsts.setdefault((str(site), table.typed and isinstance(site, str)), row)) != row
    }
    if positions is not None:
        repeats |= _written_with_a_point(ids, positions, repeats)
    if not repeats:
        return table, positions
    if positions is not None:
        _merge_positions(table, positions, repeats)
    for role, names in headers.ROLES["site"].items():
        if role not in headers.OF_POSITION and (column := table.find(*names)):
            _merge(table, role, column, repeats, is_placed=positions is not None)
    merged = listing([ids.values[row] for row in sorted(set(repeats.values()))])
    once = "; a repeated demand counts once" if table.find(*headers.DEMAND) else ""
    notes.append(f"merged {counted(len(repeats), 'repeated row')} into the first of each site: {merged}{once}")
    kept = [row for row in range(table.count) if row not in repeats]
    return table.only(kept), None if positions is None else positions[kept]


def _written_with_a_point(ids: Column, positions: Floats, repeats: dict[int, int]) -> dict[int, int]:
    """Map each row whose id is written like 1.0 to the row of site 1, if both lie in the same place."""
    rows = {str(site): row for row, site in ids.values.items() if row not in repeats}
    plain = {row: rows.get(whole(str(site)), row) for row, site in ids.values.items() if whole(str(site)) != str(site)}
    return {row: own for row, own in plain.items() if own != row and (positions[row] == positions[own]).all()}


def _merge_positions(table: Table, positions: Floats, repeats: dict[int, int]) -> None:
    places = positions.tolist()
    is_placed = (~np.isnan(positions[:, 0])).tolist()
    for row, first in repeats.items():
        if is_placed[row] and not is_placed[first]:
            positions[first], places[first], is_placed[first] = places[row], places[row], True
        elif is_placed[row] and places[row] != places[first]:
            raise _disagreement(table, row, first, "position")


def _merge(table: Table, role: str, column: Column, repeats: dict[int, int], is_placed: bool) -> None:
    values = dict(column.values)
    others = dict(table.columns.get(f"{column.header}.2", {}))
    for row, first in repeats.items():
        if row not in values or is_blank(values[row]):
            continue
        if first not in values or is_blank(values[first]):
            values[first] = values[row]
        elif whole(str(values[row])).casefold() == whole(str(values[first])).casefold():
            continue
        elif role in ("demand", "ports"):  # a second value is a fault only under its rule
            others[first] = values[row]
        elif role != "name" or not is_placed:  # in one place, the rows' names are those of the site's parts
            raise _disagreement(table, row, first, column.header)
    table.put(column.header, values)
    if others:
        table.put(f"{column.header}.2", others)


def _disagreement(table: Table, row: int, first: int, what: str) -> InputError:
    also = f" (first on {place})" if (place := table.place_of(first)) else ""
    return table.error(row, f"is listed twice{also}, with another {what}; each {table.noun} needs its own id")
