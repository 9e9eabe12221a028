"""Layers that are given by name: core, aggregation and access, or such as "Tier 2"."""

from __future__ import annotations

import re

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Column, Table
from hrnp.io.tables.values import is_blank
from hrnp.model.words import listing

_CORE, _AGGREGATION, _ACCESS = "core", "aggregation", "access"
_NAMES = {"core": _CORE, "backbone": _CORE, "access": _ACCESS}
_NAMES |= dict.fromkeys(("aggregation", "agg", "aggr", "distribution"), _AGGREGATION)
_NUMBERED = re.compile(r"\b(?:layer|level|tier) ([0-9]{1,2})\b|^[lt] ([0-9])$")


def number_tiers(table: Table, layer_count: int, notes: list[str]) -> None:
    """Put numbers in place of the names. `layer_count` is what the options ask for, or 0."""
    layers = table.find(*headers.LAYER) or _standing_in(table)
    columns = [column for column in (layers, table.find(*headers.TOP_LAYER)) if column]
    tiers = {value: tier for column in columns for value, tier in _tiers(column).items()}
    ranks = _ranks(set(tiers.values()), layers is not None and len(layers.values) == table.count, layer_count)
    numbers = {value: ranks.get(tier, tier) for value, tier in tiers.items() if tier is not None}
    if not numbers:
        return
    for header, values in columns:
        for spelling in table.filled:
            if headers.plain(spelling) == headers.plain(header):
                table.put(spelling, {})
        table.put(header, {row: numbers.get(str(value), value) for row, value in values.items()})
    said = [f"{value} as layer {numbers[value]}" for value in sorted(numbers, key=lambda v: (str(numbers[v]), v))]
    notes.append(f"took {listing(said)}")


def _standing_in(table: Table) -> Column | None:
    """A column such as "Type", if it names a tier for every site."""
    column = next((column for column in table.each(*headers.TIER_LIKE) if _names_only_tiers(table, column)), None)
    return column and column._replace(header=f"layer ({headers.plain(column.header)})")


def _ranks(tiers: set[str | int | None], is_complete: bool, layer_count: int) -> dict[str | int, int]:
    """Access is the last layer: the second if nothing lies between it and the core, not even a free site."""
    if is_complete and tiers == {_AGGREGATION, _ACCESS}:
        return {_AGGREGATION: 1, _ACCESS: max(2, layer_count)}
    has_two = tiers <= {_CORE, _ACCESS} and (is_complete or layer_count == 2)
    return {_CORE: 1, _AGGREGATION: 2, _ACCESS: max(2 if has_two else 3, layer_count)}


def _names_only_tiers(table: Table, column: Column) -> bool:
    if len(column.values) < table.count or any(map(is_blank, column.values.values())):
        return False
    tiers = set(_tiers(column).values())
    return len(tiers) > 1 and None not in tiers


def _tiers(column: Column) -> dict[str, str | int | None]:
    return {value: _tier(value) for value in set(map(str, column.values.values())) if not is_blank(value)}


def _tier(value: str) -> str | int | None:
    """As in "Core", "access sites" or "Tier 2"; not "pre-aggregation" or "core / access"."""
    words = headers.words(value)
    if numbered := _NUMBERED.search(" ".join(words)):
        return int(numbered[1] or numbered[2])
    named = {_NAMES[word] for word in words if word in _NAMES}
    return named.pop() if len(named) == 1 and not {"pre", "non", "sub"} & set(words) else None
