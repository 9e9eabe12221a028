"""Read a stored design back."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from hrnp.io import json_text
from hrnp.io.sites import PLAIN_INTEGER, writable
from hrnp.io.text import FilePath, blaming, read_text
from hrnp.model.design import Chain, Design, relabel
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance, SiteId, plain_id
from hrnp.model.rule_kinds import Named
from hrnp.model.rules import RULES, RuleValue
from hrnp.model.words import shorten

_FORMAT = "1"


def read_design(path: FilePath, instance: Instance | None = None) -> tuple[Design[SiteId], float | None]:
    """The design, and the cost that the file states. Whether the design is valid is for the checker to say.

    Given the instance, the design has that instance's own ids.
    """
    text = read_text(path).content
    with blaming(path):
        document = json_text.load(text)
        design = _design(document, text)
        cost = _cost(document.get("cost"))
    return (design if instance is None else relabel(design, instance.own_id)), cost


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
    return relabel(design, instance.own_id), [rule for rule in RULES if document.get(rule.name)]


def _design(document: Any, text: str) -> Design[SiteId]:
    if not isinstance(document, dict) or not {"backbone", "chains"} <= document.keys():
        raise InputError('this is not a design: it needs "backbone" and "chains"', line=1)
    if str(plain_id(document.get("format", _FORMAT))) != _FORMAT:
        raise InputError(f"the design has format {shorten(document['format'])}; this version reads {_FORMAT}")
    return Design(_sites(document, "backbone"), _chains(document, text), _sites(document, "unassigned"))


def _sites(owner: dict[str, Any], key: str) -> tuple[SiteId, ...]:
    sites = [] if owner.get(key) is None else owner[key]
    if not isinstance(sites, list) or not all(type(site) in (int, float, str) for site in sites):
        raise InputError(f'"{key}" must be a list of site ids, not {shorten(sites)}')
    return tuple(writable(site) if isinstance(site, str) else plain_id(site) for site in sites)


def _chains(document: dict[str, Any], text: str) -> tuple[Chain[SiteId], ...]:
    items = [] if document["chains"] is None else document["chains"]
    if not isinstance(items, list):
        raise InputError('"chains" must be a list')
    chains = []
    for place, item in enumerate(items):
        try:
            chains.append(_chain(item))
        except InputError as error:
            line = json_text.item_lines(text, "chains")(place)
            raise InputError(f"chain number {place + 1}: {error.cause}", line=line) from None
    return tuple(chains)


def _chain(item: Any) -> Chain[SiteId]:
    if not isinstance(item, dict) or not {"layer", "hubs", "nodes"} <= item.keys():
        raise InputError('it needs "layer", "hubs" and "nodes"')
    layer = str(plain_id(item["layer"]))
    if not PLAIN_INTEGER.fullmatch(layer):
        raise InputError(f'"layer" must be a whole number, not {shorten(layer)!r}')
    return Chain(int(layer), _sites(item, "hubs"), _sites(item, "nodes"))


def _cost(stated: Any) -> float | None:
    if stated is None:
        return None
    with suppress(ValueError):
        if math.isfinite(cost := float(str(stated))):
            return cost
    raise InputError(f'"cost" must be a finite number, not {shorten(stated)!r}')
