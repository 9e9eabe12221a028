"""Reads workbooks of Excel and LibreOffice, with sites and links on any sheets."""

from __future__ import annotations

import io
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hrnp.io import limits
from hrnp.io.formats import workbook_cells
from hrnp.io.tables import grid, headers, sections
from hrnp.io.tables.cost_matrix import read_table_or_matrix
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.grid import Header, Row, Wanted
from hrnp.io.tables.sections import Section
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing, shorten

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_MAIN_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
# The memory that reading may take: this much, and so many bytes for each of the unpacked file.
_BASE_MEMORY = 300_000_000
_MEMORY_PER_BYTE = 16
_SLICE = 1 << 22
_SHEET_OF_LINKS = re.compile(r"(link|edge|span)s?")
_XML_ERRORS = (b' t="e">', b' t="e" ', b'value-type="error"')
# In .xls: a BOOLERR record that is flagged as an error, and a FORMULA record whose result is one.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\0.{6}[\0\x07\x0f\x17\x1d\x24\x2a]\x01|\x06\0.{8}\x02\0[\0\x07\x0f\x17\x1d\x24\x2a]\0\0\0\xff\xff",
    re.DOTALL,
)
# A formula that gives an empty text has the type "str".
_FORMULA = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f\b[^<>]*>[^<]*</f>(?:<v>([^<]*))?')


def is_workbook(files: Mapping[str, bytes]) -> bool:
    return any(name.lower().replace("\\", "/") in _MAIN_PARTS for name in files)


def parse(data: bytes, wanted: Wanted, parts: Mapping[str, bytes] | None = None) -> Draft:
    """Read the sites and links of a workbook. `parts` are its unpacked files, if it is an archive."""
    for name, content in (parts or {}).items():
        if name.lower().endswith(".xml") and _depth(content) > limits.MOST_NESTING:
            raise limits.too_deep()
    sheets = _load(data, sum(map(len, parts.values())) if parts else len(data))
    visible = {name: rows for name, rows in sheets.items() if rows}
    found = [
        _section(name, *table)
        for name, rows in visible.items()
        if (header := grid.find_header({"": rows}, wanted))
        for table in sections.tables_in(header, rows, wanted)
    ]
    hidden = [name for name, rows in sheets.items() if rows is None]
    if not found:
        raise _no_table(visible, hidden, wanted)
    draft = sections.gather("workbook", "sheet", found, list(visible), wanted)
    for name, rows in visible.items():
        is_table = len(rows) > 1 and len(rows[-1][1]) > 1
        if is_table and _SHEET_OF_LINKS.fullmatch(headers.plain(name)) and all(s.kind != "link" for s in found):
            raise _no_table({name: rows}, [], wanted._replace(links_only=True))  # or every pair would be a link
    draft.notes += lost_value_notes(data, parts)
    if hidden:
        draft.notes.append(f"hidden sheets are not read: {listing(hidden)}")
    if not draft.sites.count and not wanted.links_only:
        draft.sites = grid.sites_at_ends(draft.links, wanted.columns)
    return draft


def _depth(xml: bytes) -> int:
    """Measure how deep the XML elements nest, without parsing them."""
    depth = deepest = 0
    for start in range(0, len(xml), _SLICE):
        text = np.frombuffer(xml[start : start + _SLICE + 1], np.uint8)
        byte, following = text[:-1], text[1:]
        opens = (byte == ord("<")) & (following != ord("/")) & (following != ord("?")) & (following != ord("!"))
        closes = ((byte == ord("<")) & (following == ord("/"))) | ((byte == ord("/")) & (following == ord(">")))
        steps = np.where(opens[opens | closes], 1, -1)
        deepest = max(deepest, depth + int(np.cumsum(steps).max(initial=0)))
        depth += int(steps.sum())
    return deepest


def _load(data: bytes, size: int) -> dict[str, list[Row] | None]:
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * size
    command = [sys.executable, "-P", workbook_cells.__file__, str(memory), grid.PADDING.encode().hex()]
    try:
        reader = subprocess.run(command, input=data, capture_output=True, check=False)
    except OSError as error:
        raise InputError(f"the process that reads workbooks cannot be started: {error.strerror}") from None
    messages = list(_unpickled(reader.stdout))
    if reader.returncode:
        raise _failure(reader.stderr.decode(errors="replace"), messages[-1] if len(messages) % 2 else None)
    return dict(zip(messages[::2], messages[1::2], strict=True))


def _unpickled(output: bytes) -> Iterator[Any]:
    stream = io.BytesIO(output)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _failure(complaint: str, sheet: str | None) -> InputError:
    subject = "the workbook" if sheet is None else f"sheet {shorten(sheet)!r}"
    if any(words in complaint for words in ("memory allocation", "MemoryError", "Cell limit")):
        cause = "needs far more memory than its size explains; delete any cells that lie far from the table"
        return InputError(f"{subject} {cause}")
    reason = complaint.strip().rpartition("\n")[2].split(": ", 1)[-1]
    return InputError(f"{subject} cannot be read ({shorten(reason, 100)}); is it damaged, or locked by a password?")


def _section(name: str, header: Header, rows: list[Row]) -> Section:
    label = f"sheet {shorten(name)!r}"

    def read(notes: list[str]) -> Table:
        try:
            table = read_table_or_matrix(header, rows, notes)
        except InputError as error:
            raise InputError(f"{label}: {error.cause}", line=error.line) from None
        table.section_of = lambda row: label
        return table

    is_filled = rows[-1][0] > header.line
    merit = (is_filled, header.has_position) if header.kind == "site" else (is_filled, header.kind == "link")
    return Section(name, "site" if header.kind == "site" else "link", merit, read)


def _no_table(visible: dict[str, list[Row]], hidden: list[str], wanted: Wanted) -> InputError:
    if not visible:
        but = f", but for the hidden sheets {listing(hidden)}" if hidden else ""
        return InputError(f"the workbook is empty{but}")
    name = max(visible, key=lambda name: len(visible[name]))
    error = grid.no_header({"": visible[name][: grid.ROWS_SEARCHED]}, wanted)
    return InputError(f"sheet {shorten(name)!r}: {error.cause}", line=error.line)


def lost_value_notes(data: bytes, parts: Mapping[str, bytes] | None) -> list[str]:
    """Count the cells that hold no usable value. calamine does not tell them from empty ones, so the bytes must."""
    notes = []
    contents = list((parts or {}).values())
    if parts:
        errors = sum(content.count(mark) for content in contents for mark in _XML_ERRORS)
    else:
        errors = sum(1 for _ in _XLS_ERROR.finditer(data))
    if errors:
        notes.append(f"took {counted(errors, 'cell')} with an error, such as #REF! or #N/A, as blank")
    if uncalculated := _count_uncalculated(contents):
        advice = "recalculate and save the workbook in a spreadsheet program"
        notes.append(f"took {counted(uncalculated, 'formula')} with no saved result as blank or 0; {advice}")
    return notes


def _count_uncalculated(contents: list[bytes]) -> int:
    """Count the formulas that a program saved without a result, or with 0 for all and a request to calculate them."""
    results = [result for content in contents if b"</f>" in content for result in _FORMULA.findall(content)]
    if set(results) <= {b"", b"0"} and any(b'fullCalcOnLoad="1"' in content for content in contents):
        return len(results)
    return results.count(b"")
