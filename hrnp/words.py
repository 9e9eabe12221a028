"""Wording that messages share."""

from __future__ import annotations

from collections.abc import Sequence


def shorten(value: object) -> str:
    """A value from a file, fit for a one-line message."""
    text = str(value)
    return "".join(c if c.isprintable() else " " for c in text[:60]) + "…" * (len(text) > 60)


def listing(names: Sequence[object], most: int = 10) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shorten, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
