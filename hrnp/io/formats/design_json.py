"""Read a stored design back."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from hrnp.io import limits
from hrnp.io.formats import json_text
from hrnp.io.formats.drawn_routes import Point, completed
from hrnp.io.tables.sites import PLAIN_INTEGER
from hrnp.io.text import FilePath, blaming, read_text, writable
from hrnp.model.design import Chain, Design, Route, with_own_ids
from hrnp.model.ducts import NodeId
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance, SiteId, plain_id
from hrnp.model.rule_kinds import Named
from hrnp.model.rules import RULES, RuleValue
from hrnp.model.words import shorten

_FORMAT = "1"
Item = TypeVar("Item")


def read_design(path: FilePath, instance: Instance | None = None) -> tuple[Design[SiteId], float | None]:
    """The design, and the cost that the file states. Whether the design is valid is for the checker to say.

    Given the instance, the design has that instance's own ids.
    """
    text = read_text(path).content
    with blaming(path):
        document = json_text.load(text)
        design = _design(document, text)
        cost = _cost(document.get("cost"))
    return (design if instance is None else _for_instance(design, instance)), cost


def read_rules(path: FilePath, instance: Instance) -> dict[str, RuleValue | None]:
    """The rules that a stored design was made with, as keywords of `check`."""
    text = read_text(path).content
    with blaming(path):
        document = json_text.load(text)
        return {rule.name: rule.stored_in(document, instance) for rule in RULES}


def read_choice_of_hubs(path: FilePath) -> dict[str, Any]:
    """If a stored design chose its hubs, the keywords of `hrnp.read` that it was made with."""
    text = read_text(path).content
    with blaming(path):
        document = json_text.load(text)
        if not isinstance(document, dict) or document.get("choose_hubs") is not True:
            return {}
        sizes = document.get("layers")
        if sizes is not None and not (isinstance(sizes, list) and all(type(size) is int for size in sizes)):
            raise InputError(f'"layers" must be a list of whole numbers, not {shorten(sizes)}')
        was_given = sizes and document.get("layers_assumed") is not True  # `layers` changes how some files are read
        return {"choose_hubs": True, "layers": sizes if was_given else None}


def read_start(path: FilePath, instance: Instance) -> tuple[Design[SiteId], list[Named]]:
    """A design, and which rules it was made with. Their values go unread, as the layers may have changed since."""
    text = read_text(path).content
    with blaming(path):
        document = json_text.load(text)
        design = _design(document, text)
    return _for_instance(design, instance), [rule for rule in RULES if document.get(rule.name)]


def _for_instance(design: Design[SiteId], instance: Instance) -> Design[SiteId]:
    return completed(with_own_ids(design, instance), instance)


def _design(document: Any, text: str) -> Design[SiteId]:
    if not isinstance(document, dict) or not {"backbone", "chains"} <= document.keys():
        raise InputError('this is not a design: it needs "backbone" and "chains"', line=1)
    if str(plain_id(document.get("format", _FORMAT))) != _FORMAT:
        raise InputError(f"the design has format {shorten(document['format'])}; this version reads {_FORMAT}")
    backbone, chains = _sites(document, "backbone"), _each(document, "chain", _chain, text)
    return Design(backbone, chains, _sites(document, "unassigned"), routes=_each(document, "route", _route, text))


def _sites(owner: dict[str, Any], key: str) -> tuple[SiteId, ...]:
    sites = [] if owner.get(key) is None else owner[key]
    if not isinstance(sites, list) or not all(type(site) in (int, float, str) for site in sites):
        raise InputError(f'"{key}" must be a list of site ids, not {shorten(sites)}')
    return tuple(map(_id, sites))


def _id(given: object) -> SiteId:
    return writable(given) if isinstance(given, str) else plain_id(given)


def _each(document: dict[str, Any], noun: str, read: Callable[[Any], Item], text: str) -> tuple[Item, ...]:
    key = f"{noun}s"
    items = [] if document.get(key) is None else document[key]
    if not isinstance(items, list):
        raise InputError(f'"{key}" must be a list')
    found = []
    for place, item in enumerate(items):
        try:
            found.append(read(item))
        except InputError as error:
            line = json_text.item_lines(text, key)(place)
            raise InputError(f"{noun} number {place + 1}: {error.cause}", line=line) from None
    return tuple(found)


def _chain(item: Any) -> Chain[SiteId]:
    if not isinstance(item, dict) or not {"layer", "hubs", "nodes"} <= item.keys():
        raise InputError('it needs "layer", "hubs" and "nodes"')
    layer = str(plain_id(item["layer"]))
    if not PLAIN_INTEGER.fullmatch(layer):
        raise InputError(f'"layer" must be a whole number, not {shorten(layer)!r}')
    return Chain(int(layer), _sites(item, "hubs"), _sites(item, "nodes"))


def _route(item: Any) -> Route[SiteId]:
    if not isinstance(item, dict) or not isinstance(item.get("via"), list) or len(link := _sites(item, "link")) != 2:
        raise InputError('it needs a "link" of two sites, and "via", a list of nodes')
    return Route((link[0], link[1]), tuple(map(_node, item["via"])))


def _node(given: Any) -> NodeId:
    if type(given) in (int, float, str):
        return _id(given)
    is_point = isinstance(given, list) and len(given) in (2, 3)
    if is_point and all(type(value) in (int, float) and abs(value) <= limits.LARGEST_NUMBER for value in given):
        return Point(float(given[0]), float(given[1]))
    raise InputError(f'"via" must hold ids of nodes or their [x, y], not {shorten(given)}')


def _cost(stated: Any) -> float | None:
    if stated is None:
        return None
    with suppress(ValueError):
        if math.isfinite(cost := float(str(stated))):
            return cost
    raise InputError(f'"cost" must be a finite number, not {shorten(stated)!r}')
