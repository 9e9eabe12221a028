"""Wording that messages share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

_MOST_NAMED = 12
# Control characters, line separators, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def one_line(value: object) -> str:
    """Return a user's text with spaces for all that could start a line of its own or steer a terminal."""
    return _UNPRINTABLE.sub(" ", str(value))


def shorten(value: object, most: int = 60) -> str:
    """Return a user's text on one line, cut to `most` characters."""
    text = str(value)
    return one_line(text[:most] + "…" if len(text) > most else text)


def listing(names: Sequence[object], most: int = 10) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shorten, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def enumerated(words: Iterable[str]) -> str:
    """Join words as in "a, b and c". A long list is cut short."""
    items = list(words)
    if len(items) > _MOST_NAMED:
        items[_MOST_NAMED - 1 :] = [f"{len(items) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def named(instance: Instance, sites: Iterable[int], noun: str = "site") -> str:
    """Name sites, given by their indices, as in "site 4" or "sites 4, 7 and 9"."""
    labels = [instance.label(site) for site in sorted(sites)]
    return f"{noun}{'' if len(labels) == 1 else 's'} {enumerated(labels)}"
