"""The design as an Excel workbook. Text is stored as text, so none of it runs as a formula or turns into a number."""

from __future__ import annotations

import io
import math
from typing import Any

from xlsxwriter import Workbook

from hrnp.io.text import writable
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.sheets import Row, Sheet, sheets_of

_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "bg_color": "#e8eef4", "bottom": 1},
    "remark": {"text_wrap": True, "valign": "top"},
    "label": {"bold": True, "valign": "top"},
    "text": {"num_format": "@", "valign": "top"},  # also after editing
}
_RIGHT: dict[str, object] = {"align": "right", "indent": 2}  # a header, clear of the filter's button
_NUMBER_PADDING = "_0_0"  # as wide as two digits
_TOTAL = {"bold": True, "top": 1}
_COORDINATES = ("Latitude", "Longitude", "X", "Y")
_LARGEST_WHOLE = 10**15  # a spreadsheet would round a longer id
_NARROWEST, _WIDEST = 9, 70
_LINE_HEIGHT, _TALLEST = 15, 150


def format_workbook(instance: Instance, result: Result) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as workbook:
        for sheet in sheets_of(instance, result):
            _Page(workbook, sheet).write()
    return file.getvalue()


class _Page:
    def __init__(self, workbook: Workbook, sheet: Sheet) -> None:
        self.workbook = workbook
        self.sheet = sheet
        self.page = workbook.add_worksheet(sheet.name)
        self.headers = list(dict.fromkeys(header for row in sheet.rows for header in row))
        self.styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}

    def write(self) -> None:
        sheet, page = self.sheet, self.page
        top = 2 if sheet.title else 0
        if sheet.title:
            self._write_cell(0, 0, sheet.title, self.styles["title"])
        widths = [self._write_column(top, place, header) for place, header in enumerate(self.headers)]
        bottom = top + len(sheet.rows)
        if not sheet.total:
            page.freeze_panes(top + 1, 0)
            page.autofilter(top, 0, bottom, len(self.headers) - 1)
            page.repeat_rows(top)
        for line, (name, text) in enumerate(sheet.remarks, start=bottom + 3):
            self._write_cell(line, 0, name, self.styles["label"])
            page.merge_range(line, 1, line, len(self.headers) - 1, "", self.styles["remark"])
            self._write_cell(line, 1, text, self.styles["remark"])
            self._make_room(line, text, sum(widths[1:]))
        page.set_landscape()
        page.fit_to_pages(1, 0)

    def _write_column(self, top: int, place: int, header: str) -> int:
        """Write one column with its header and its total, and return its width."""
        sheet = self.sheet
        cells = [row.get(header, "") for row in sheet.rows]
        shown, digits = _number_format(header, [*sheet.rows, sheet.total or {}])
        style = {"num_format": digits + _NUMBER_PADDING, "valign": "top"}
        number = self.workbook.add_format(style)
        side = {} if any(isinstance(cell, str) and cell for cell in cells) else _RIGHT
        self._write_cell(top, place, header, self.workbook.add_format(_STYLES["header"] | side))
        for line, cell in enumerate(cells, start=top + 1):
            text = self.styles["text"]
            if len(str(cell)) > _WIDEST:
                text = self.styles["remark"]
                self._make_room(line, cell, _WIDEST)
            self._write_cell(line, place, cell, text if _is_text(cell) else number)
        if sheet.total:
            self._write_cell(top + len(cells) + 1, place, sheet.total[header], self.workbook.add_format(style | _TOTAL))
        labels = [name for name, _ in sheet.remarks] if place == 0 else []
        longest = max(shown + 2, len(header) + 2, *(len(str(cell)) for cell in (*cells, *labels, "") if _is_text(cell)))
        width = min(max(longest + 2, _NARROWEST), _WIDEST)
        self.page.set_column(place, place, width)
        return width

    def _make_room(self, line: int, text: str, width: int) -> None:
        """Make a row tall enough for its wrapped text, which not every spreadsheet does by itself."""
        self.page.set_row(line, min(_LINE_HEIGHT * math.ceil(len(text) / width), _TALLEST))

    def _write_cell(self, line: int, place: int, value: Any, style: object) -> None:
        if not _is_text(value):
            self.page.write_number(line, place, value, style)
        elif (text := writable(value)).startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for XML
            self.page.write_rich_string(line, place, text[0], text[1], text[2:], style)
        elif text:
            self.page.write_string(line, place, text, style)


def _is_text(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, int) and abs(value) >= _LARGEST_WHOLE)


def _number_format(header: str, rows: list[Row]) -> tuple[int, str]:
    """Return the width of a column's numbers, and their format: amounts get decimals to suit the largest."""
    numbers = [row[header] for row in rows if header in row and not _is_text(row[header])]
    largest = max(map(abs, numbers), default=0)
    if header in _COORDINATES or not any(isinstance(number, float) for number in numbers):
        return min(max((len(str(number)) for number in numbers), default=0), 16), "General"
    decimals = 2 if largest >= 1 or not largest else min(3 - math.floor(math.log10(largest)), 12)
    return len(f"{largest:,.{decimals}f}"), "#,##0." + "0" * decimals
