"""Writes CSV in which no text can run as a formula, whichever separator a spreadsheet takes it to have."""

from __future__ import annotations

import re
from collections.abc import Iterable

# Where semicolons or tabs are the separator, a cell or row begins after each of these, even inside our quotation marks.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_BEFORE_FORMULA = r"""(?=(?:[^\S\t\r\n]|['"])*+[=+\-@＝＋－＠])"""
_FORMULA = re.compile(_CELL_START + _BEFORE_FORMULA)
_GUARD = re.compile(_CELL_START + "'" + _BEFORE_FORMULA)
_KEPT_AS_TEXT = re.compile(r'="(.*)"')  # how other programs keep the zeros of 007
_NEEDS_QUOTES = re.compile(r'[,;\t\r\n"]')


def format_rows(rows: Iterable[Iterable[object]], *, line_end: str = "\r\n", float_format: str = "") -> str:
    return "".join(",".join(_cell(value, float_format) for value in row) + line_end for row in rows)


def _cell(value: object, float_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return format(value, float_format)
    if isinstance(value, int):
        return str(value)
    text = _FORMULA.sub("'", str(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unguarded(cell: str) -> str:
    """Strip a cell of what its writer added to keep it from being taken for a formula or a number."""
    if cell.startswith("=") and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return kept[1]
    return _GUARD.sub("", cell) if "'" in cell else cell
