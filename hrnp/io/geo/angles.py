"""Parses degrees as people type them, alone and in pairs."""

from __future__ import annotations

import re
from contextlib import suppress

_PLAIN_MARKS = str.maketrans("º˚⁰∘′’‘´`ʹʼ″”“ʺ−–：", "°°°°'''''''\"\"\"\"--:")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"""([NSEW+-]?) ?{_PART}(?: ?[°: -] ?(?:{_PART}(?: ?[': -] ?(?:{_PART} ?"?)?)?)?)? ?([NSEW]?)""")
# What may part two coordinates, the surest first: commas and spaces also stand inside one.
_BETWEEN = tuple(
    re.compile(pattern)
    for pattern in (
        r"[;/|]",
        r", | ,",
        r"(?<=[NSEW]) ?(?=\d.*[NSEW]$)",
        r"""(?<=[\d°'"]) ?(?=[NSEW] ?\d.*[^NSEW]$)""",
        r"""(?<=[°'"]) (?=[+-]?[\d.,]+°)""",
        r" ",
        r",",
    )
)
_LONGEST_PAIR = 100


def angle(text: str, compass: str) -> float | None:
    """Parse degrees such as 52,52 or 52.52 N or 52°31'12"N or 52:31:12 or 52 31.2. `compass` is "NS" or "EW"."""
    text = _plain(text)
    with suppress(ValueError):
        return float(text.replace(",", "."))
    if not (match := _ANGLE.fullmatch(text)):
        return None
    before, *written, after = match.groups()
    side = before + after
    parts = [float(part.replace(",", ".")) for part in written if part]
    if side not in ("", "+", "-", *compass) or ("-" in text[1:] and not side.isalpha()):
        return None
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        return None
    return sum(part / 60**place for place, part in enumerate(parts)) * (-1.0 if side in ("-", "S", "W") else 1.0)


def split_pair(text: str) -> tuple[str, str] | None:
    """Split a text such as "52.52, 13.40" into its two coordinates, in the text's own order."""
    text = _plain(text).strip("()[] ") if len(text) <= _LONGEST_PAIR else ""
    for between in _BETWEEN:
        parts = [part.strip() for part in between.split(text)]
        if len(parts) == 2 and all(angle(part, "NSEW") is not None for part in parts):
            return parts[0], parts[1]
    return None


def _plain(text: str) -> str:
    return " ".join(text.translate(_PLAIN_MARKS).replace("''", '"').upper().split())
