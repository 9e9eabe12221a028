"""A workbook's cells that hold no usable value. calamine does not tell them from empty ones, so the bytes must."""

from __future__ import annotations

import re
from collections.abc import Mapping

from hrnp.model.words import counted

_XML_ERRORS = (b' t="e">', b' t="e" ', b'value-type="error"')
# In .xls: a BOOLERR record that is flagged as an error, and a FORMULA record whose result is one.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\0.{6}[\0\x07\x0f\x17\x1d\x24\x2a]\x01|\x06\0.{8}\x02\0[\0\x07\x0f\x17\x1d\x24\x2a]\0\0\0\xff\xff",
    re.DOTALL,
)
# A formula that gives an empty text has the type "str".
_FORMULA = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f\b[^<>]*>[^<]*</f>(?:<v>([^<]*))?')


def notes_on(data: bytes, parts: Mapping[str, bytes] | None) -> list[str]:
    """`parts` are the unpacked files, if it is an archive."""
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
    """Programs that only write workbooks leave the results out, or put 0 for all and ask for them to be calculated."""
    results = [result for content in contents if b"</f>" in content for result in _FORMULA.findall(content)]
    if set(results) <= {b"", b"0"} and any(b'fullCalcOnLoad="1"' in content for content in contents):
        return len(results)
    return results.count(b"")
