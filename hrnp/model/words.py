"""Wording that messages share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

_MOST_NAMED = 12


def shorten(value: object) -> str:
    """A value from a file, fit for a one-line message."""
    text = str(value)
    return "".join(c if c.isprintable() else " " for c in text[:60]) + "…" * (len(text) > 60)


def listing(names: Sequence[object], most: int = 10) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shorten, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def enumerated(words: Iterable[str]) -> str:
    """As in "a, b and c"; a long list is cut short."""
    items = list(words)
    if len(items) > _MOST_NAMED:
        items[_MOST_NAMED - 1 :] = [f"{len(items) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def named(instance: Instance, sites: Iterable[int], noun: str = "site") -> str:
    """As in "site 4" or "sites 4, 7 and 9"."""
    labels = [instance.label(site) for site in sorted(sites)]
    return f"{noun}{'' if len(labels) == 1 else 's'} {enumerated(labels)}"
