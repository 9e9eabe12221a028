"""Runs as a program that takes a workbook's bytes, and pickles each sheet's name and rows (None if it is hidden).

calamine lays out a sheet's whole rectangle, however empty, and ends its process if that memory is not to be had.
So it runs in a process of its own, with a limit. This file imports nothing of hrnp's, to start quickly.
"""

from __future__ import annotations

import io
import pickle
import sys
from contextlib import suppress
from datetime import time, timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

    from hrnp.io.tables.grid import Cell, Row

_LARGEST_WHOLE = 1e15  # a spreadsheet keeps 15 digits


def main(most_memory: int, padding: str) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _limit_memory(most_memory)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            _send(about.name)
            is_visible = about.visible == SheetVisibleEnum.Visible
            _send(_rows(workbook.get_sheet_by_name(about.name), padding) if is_visible else None)


def _limit_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # the limit is lower already, or this is macOS
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _send(message: object) -> None:
    sys.stdout.buffer.write(pickle.dumps(message))
    sys.stdout.buffer.flush()


def _rows(sheet: CalamineSheet, padding: str) -> list[Row]:
    rows = []
    for line, values in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
        if values.count("") < len(values):
            cells = [value.strip(padding) if isinstance(value, str) else _cell(value) for value in values]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                rows.append((line, cells))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < _LARGEST_WHOLE else value
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):  # a spreadsheet takes the degrees 60:10:12 for a duration
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:02g}"
    return value if type(value) is int else str(value)


if __name__ == "__main__":
    main(int(sys.argv[1]), bytes.fromhex(sys.argv[2]).decode())
