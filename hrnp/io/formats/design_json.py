"""Reads a stored design back from its JSON."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from hrnp.io import limits
from hrnp.io.formats import json_text
from hrnp.io.formats.drawn_routes import Point, completed
from hrnp.io.tables.sites import PLAIN_INTEGER
from hrnp.io.text import FilePath, blaming, read_bytes, text_of, writable
from hrnp.model.design import Chain, Design, Route, with_own_ids
from hrnp.model.ducts import NodeId
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance, SiteId, plain_id
from hrnp.model.rule_kinds import Named
from hrnp.model.rules import RULES, RuleValue
from hrnp.model.words import shorten

_FORMAT = "1"
Item = TypeVar("Item")


class StoredDesign:
    """A design's JSON file, which is read once. Whether the design is valid is for the checker to say."""

    def __init__(self, path: FilePath) -> None:
        self._path = path
        with blaming(path):
            # Routes can make a design far larger than its instance, and whatever hrnp writes it must read.
            text = text_of(read_bytes(path, any_size_on_disk=True), Path(path).name).content
            self._document = json_text.load(text, object_hook=partial(_with_shared_ids, cache(_id)))
            self.design = _design(self._document, text)

    def design_for(self, instance: Instance) -> Design[SiteId]:
        """Return the design with the instance's own ids, and with its routes spelled out."""
        return completed(with_own_ids(self.design, instance), instance)

    def cost(self) -> float | None:
        with blaming(self._path):
            return _cost(self._document.get("cost"))

    def rules(self, instance: Instance) -> dict[str, RuleValue | None]:
        """Return the rules that the design was made with, as keywords of `check`."""
        with blaming(self._path):
            return {rule.name: rule.stored_in(self._document, instance) for rule in RULES}

    def rules_in_force(self) -> list[Named]:
        """List the rules that the design was made with. Their values go unread, as the layers may have changed."""
        return [rule for rule in RULES if self._document.get(rule.name)]

    def choice_of_hubs(self) -> dict[str, Any]:
        """Return the keywords of `hrnp.read` that the design was made with, if it chose its hubs."""
        if self._document.get("choose_hubs") is not True:
            return {}
        sizes = self._document.get("layers")
        if sizes is not None and not (isinstance(sizes, list) and all(type(size) is int for size in sizes)):
            raise InputError(f'"layers" must be a list of whole numbers, not {shorten(sizes)}', self._path)
        was_given = sizes and self._document.get("layers_assumed") is not True  # `layers` changes how files are read
        return {"choose_hubs": True, "layers": sizes if was_given else None}


def read_design(path: FilePath, instance: Instance | None = None) -> tuple[Design[SiteId], float | None]:
    """Read a design and the cost that its file states. Given the instance, the design has that instance's own ids."""
    stored = StoredDesign(path)
    return (stored.design if instance is None else stored.design_for(instance)), stored.cost()


def _with_shared_ids(shared_id: Callable[[object], NodeId], item: dict[str, Any]) -> dict[str, Any]:
    """Turn a "via" of plain ids into a tuple while the file is parsed, so that each id is in memory only once."""
    if isinstance(via := item.get("via"), list) and set(map(type, via)) <= {int, str}:
        item["via"] = tuple(map(shared_id, via))
    return item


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
    via = item.get("via") if isinstance(item, dict) else None
    if not isinstance(via, list | tuple) or len(link := _sites(item, "link")) != 2:
        raise InputError('it needs a "link" of two sites, and "via", a list of nodes')
    return Route((link[0], link[1]), via if isinstance(via, tuple) else tuple(map(_node, via)))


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
