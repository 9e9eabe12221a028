"""Parses numbers and yes-or-no marks, as programs write them and as people type them."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np

from hrnp.io import limits
from hrnp.io.geo.angles import angle
from hrnp.io.tables.draft import Column, Table
from hrnp.model.arrays import Bools, Floats
from hrnp.model.words import shorten

_NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "?"})
_INFINITY = frozenset({"inf", "+inf", "infinity", "+infinity", "∞"})
_YES = frozenset({"1", "1.0", "true", "t", "yes", "y", "x", "✓", "required", "ja", "wahr", "oui", "vrai", "si", "sí"})
_NO = frozenset({"0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux"}) | _NO_VALUE

_TO_ASCII = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_DECORATION = re.compile(r"^['$€£¥]\s?|\s?[$€£¥]$|(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be above a thousand, or below two
_SPELLINGS = {
    ".": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d*)(?:\.\d*)?(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:[eE][+-]?\d+)?"),
}


def is_blank(value: object) -> bool:
    return str(value).casefold() in _NO_VALUE


def numbers(table: Table, column: Column, *, compass: str = "", may_be_infinite: bool = False) -> Floats:
    """Read a column's numbers, with NaN where a row has none. `compass` is "NS" or "EW" for degrees."""
    result = np.full(table.count, np.nan)
    rows = np.fromiter(column.values, np.int64, len(column.values))
    parsed = None if table.separator == ";" else _as_programs_write(list(column.values.values()))
    result[rows] = _as_people_type(table, column, compass) if parsed is None else parsed
    too_large = (np.abs(result) > limits.LARGEST_NUMBER) & ~(may_be_infinite & np.isposinf(result))
    if too_large.any():
        row = int(too_large.argmax())
        value = shorten(column.values[row])
        raise table.error(row, f"has {column.header} {value}; numbers must be finite, up to {limits.LARGEST_NUMBER:g}")
    return result


def marks(table: Table, column: Column | None) -> Bools:
    """Tell for each row whether the column says yes."""
    result = np.zeros(table.count, np.bool_)
    if column is None:
        return result
    for row, value in column.values.items():
        word = str(value).strip().casefold()
        if word not in _YES and word not in _NO:
            raise table.error(row, f"has {column.header} {shorten(value)!r}; write yes or no")
        result[row] = word in _YES
    return result


def _as_programs_write(values: list[Any]) -> list[float] | None:
    with suppress(ValueError, TypeError, OverflowError):
        if bool not in set(map(type, values)):
            return list(map(float, values))
    return None


def _as_people_type(table: Table, column: Column, compass: str) -> list[float]:
    typed = {row: value for row, value in column.values.items() if not isinstance(value, float)}
    texts = {row: str(value).strip().translate(_TO_ASCII) for row, value in typed.items()}
    if not compass:
        texts = {row: _DECORATION.sub("", text) for row, text in texts.items()}
    doubtful = {} if compass else {row: text for row, text in texts.items() if _EITHER_WAY.fullmatch(text)}
    decimal_mark = _decimal_mark(table, column, texts, doubtful) if doubtful else "."
    parsed = dict(column.values)  # a workbook's own numbers are beyond doubt
    for row, text in texts.items():
        if is_blank(text):
            number: float | None = np.nan
        elif text.casefold() in _INFINITY:
            number = np.inf
        elif compass:
            number = angle(text, compass)
        else:
            number = _number(text, decimal_mark if row in doubtful else ".,")
        if number is None:
            raise table.error(row, f"has {column.header} {shorten(column.values[row])!r}, which is not a number")
        parsed[row] = number
    return list(parsed.values())


def _number(text: str, decimal_marks: str) -> float | None:
    for mark in decimal_marks:
        if _SPELLINGS[mark].fullmatch(text):
            with suppress(ValueError):
                return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return None


def _decimal_mark(table: Table, column: Column, texts: dict[int, str], doubtful: dict[int, str]) -> str:
    """Settle numbers such as 1,234 by the rest of their column, else of their table. Refuse to guess."""
    shown = _marks_shown(list(texts.values()))
    used = {text[-4] for text in doubtful.values()}
    # Thousands would hardly be marked in every row, nor with points outside a European spreadsheet.
    in_every_row = len(doubtful) == len(texts)
    if not shown and used == {"."} and (in_every_row or table.separator != ";"):
        return "."
    if not shown and used == {","} and table.separator == ";":
        return ","
    cells = (value for values in table.columns.values() for value in values.values())
    shown = shown or _marks_shown([cell for cell in cells if isinstance(cell, str)])
    if len(shown) == 1:
        return shown.pop()
    row, text = next(iter(doubtful.items()))
    whole, fraction = text[:-4], text[-3:]
    advice = f"write {whole}{fraction} or {text}0"
    raise table.error(row, f"has {column.header} {text}, where {text[-4]!r} may mark thousands or decimals; {advice}")


def _marks_shown(texts: list[str]) -> set[str]:
    """Collect the decimal marks of the numbers that can be read in one way only."""
    shown: set[str] = set()
    for text in texts:
        if "." in text or "," in text:
            readings = [mark for mark in ".," if _number(text, mark) is not None]
            shown.update(readings if len(readings) == 1 else ())
    return shown
