"""Reads the sites' `layer` and `top layer`: as numbers, or by names such as "core" and "Tier 2"."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Column, Table
from hrnp.io.tables.values import is_blank, numbers
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.layer_choice import LayerChoice
from hrnp.model.words import listing, shorten

_IF_FIXED = "number the layers from 1 (the backbone), let --choose-hubs fill in blanks, or let --layers pick them all"
_IF_CHOSEN = "number the layers from 1 (the backbone), and leave a blank where the site is free"
_CORE, _AGGREGATION, _ACCESS = "core", "aggregation", "access"
_NAMES = {"core": _CORE, "backbone": _CORE, "access": _ACCESS}
_NAMES |= dict.fromkeys(("aggregation", "agg", "aggr", "distribution"), _AGGREGATION)
_NUMBERED = re.compile(r"\b(?:layer|level|tier) ([0-9]{1,2})\b|^[lt] ([0-9])$")


def read_layers(table: Table, kept: Ints) -> Ints | None:
    """Read the fixed layers of the kept rows, counted from 1. Return None if the file gives none."""
    column = table.find(*headers.LAYER)
    if column is None:
        return None
    values = _layer_numbers(table, column, kept, _IF_FIXED, lambda v: ~(v >= 0) | (v % 1 > 0))
    used = np.unique(values)
    if len(used) == 1:
        cause = f"every site has {column.header} {used[0]:g}, but a design needs two layers or more"
        raise InputError(f"{cause}; {_IF_FIXED}")
    expected = min(used[0], 1) + np.arange(len(used))
    if (used != expected).any():
        gap = np.argmax(used != expected)
        row = int(kept[np.argmax(values == used[gap])])
        raise table.error(row, f"has {column.header} {used[gap]:g}, but {column.header} {expected[gap]:g} is empty")
    return np.asarray(values - used[0] + 1, np.int64)


def read_choice(table: Table, kept: Ints, sizes: tuple[int, ...], names: Callable[[Bools], str]) -> LayerChoice:
    """Read the pins and bars of the kept rows, for `--choose-hubs`. Any that contradict the sizes raise an error."""
    pins, tops = (_pins_or_bars(table, kept, spellings) for spellings in (headers.LAYER, headers.TOP_LAYER))
    if (pins == 0).any() or (tops == 0).any():
        pins, tops = pins + 1, tops + 1
    if (is_too_high := pins < tops).any():
        raise table.error(int(kept[is_too_high.argmax()]), "is pinned to a layer above its top layer")
    pinned = ~np.isnan(pins)
    choice = LayerChoice(np.where(pinned, pins, np.nan_to_num(tops, nan=1)).astype(np.int64), pinned, sizes)
    if sizes and (fault := choice.contradiction(len(sizes) + 1, least_backbone=sizes[0], names=names)):
        raise InputError(fault)
    return choice


def _pins_or_bars(table: Table, kept: Ints, spellings: tuple[str, ...]) -> Floats:
    """Read a column of layers in which a site may have a blank, which becomes NaN."""
    column = table.find(*spellings)
    if column is None:
        return np.full(len(kept), np.nan)
    return _layer_numbers(table, column, kept, _IF_CHOSEN, lambda v: (v < 0) | (v % 1 > 0) | (v > table.count))


def _layer_numbers(table: Table, column: Column, kept: Ints, advice: str, is_bad: Callable[[Floats], Bools]) -> Floats:
    try:
        values = numbers(table, column)[kept]
    except InputError as error:
        raise InputError(f"{error.cause}; {advice}", error.path, error.line) from None
    if (bad := is_bad(values)).any():
        row = int(kept[bad.argmax()])
        fault = f"{column.header} {shorten(column.values[row])}" if row in column.values else f"no {column.header}"
        raise table.error(row, f"has {fault}; {advice}")
    return values


def number_tiers(table: Table, layer_count: int, notes: list[str]) -> None:
    """Put numbers in place of the layers' names. `layer_count` is what the options ask for, or 0."""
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
    """Find a column such as "Type" that names a tier for every site."""
    column = next((column for column in table.each(*headers.TIER_LIKE) if _names_only_tiers(table, column)), None)
    return column and column._replace(header=f"layer ({headers.plain(column.header)})")


def _ranks(tiers: set[str | int | None], is_complete: bool, layer_count: int) -> dict[str | int, int]:
    """Number the tiers. Access is the last layer: the second if only the core lies above it, and no site is free."""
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
    """Recognise a tier such as "Core", "access sites" or "Tier 2", but not "pre-aggregation" or "core / access"."""
    words = headers.words(value)
    if numbered := _NUMBERED.search(" ".join(words)):
        return int(numbered[1] or numbered[2])
    named = {_NAMES[word] for word in words if word in _NAMES}
    return named.pop() if len(named) == 1 and not {"pre", "non", "sub"} & set(words) else None
