"""For `--choose-hubs`: the sites' `layer` and `top layer`, either of which may be blank."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Table
from hrnp.io.tables.values import numbers
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.layer_choice import LayerChoice
from hrnp.model.words import shorten

_ADVICE = "number the layers from 1 (the backbone), and leave a blank where the site is free"


def read_choice(table: Table, kept: Ints, sizes: tuple[int, ...], names: Callable[[Bools], str]) -> LayerChoice:
    """Of the kept rows. What contradicts the sizes is an error already here."""
    pins, tops = (_layers(table, kept, spellings) for spellings in (headers.LAYER, headers.TOP_LAYER))
    if (pins == 0).any() or (tops == 0).any():
        pins, tops = pins + 1, tops + 1
    for row in kept[pins < tops][:1].tolist():
        raise table.error(row, "is pinned to a layer above its top layer")
    pinned = ~np.isnan(pins)
    choice = LayerChoice(np.where(pinned, pins, np.nan_to_num(tops, nan=1)).astype(np.int64), pinned, sizes)
    if sizes and (fault := choice.contradiction(len(sizes) + 1, sizes[0], names)):
        raise InputError(fault)
    return choice


def skips_a_layer(choice: LayerChoice, ends: Ints) -> Bools:
    """Which links do so under every choice: one end is pinned, and the other cannot come near enough."""
    too_low = choice.top[ends[:, ::-1]] > choice.top[ends] + 1
    return np.asarray((choice.pinned[ends] & too_low).any(axis=1))


def _layers(table: Table, kept: Ints, spellings: tuple[str, ...]) -> Floats:
    """With NaN for a blank."""
    column = table.find(*spellings)
    if column is None:
        return np.full(len(kept), np.nan)
    try:
        values = numbers(table, column)[kept]
    except InputError as error:
        raise InputError(f"{error.cause}; {_ADVICE}", error.path, error.line) from None
    for row in kept[(values < 0) | (values % 1 > 0) | (values > table.count)][:1].tolist():
        raise table.error(row, f"has {column.header} {shorten(column.values[row])}; {_ADVICE}")
    return values
