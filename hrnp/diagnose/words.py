"""What the reasons for no design share: how they travel, and how they name sites."""

from __future__ import annotations

from collections.abc import Iterable

from hrnp.instance import Instance

_MOST_NAMED = 12


class Obstacle(Exception):
    """Proof that there is no design. Its message is the reason, in a planner's terms."""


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
