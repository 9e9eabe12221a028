"""The rules that a user can state. Each has its option, its default, its wording and its key in the JSON here.

The command line imports this module to build its options, so it must stay light.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from hrnp.model.errors import InputError
from hrnp.model.rule_kinds import Amounts, Default, Numbers, PerLayer, Rule, RuleValue, Span, Switch

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

__all__ = ["RULES", "Amounts", "PerLayer", "Rule", "RuleValue", "Rules", "as_json", "describe", "rules_in"]

# Loads and lengths are sums of fractions, and 0.1 + 0.2 must fit into 0.3.
LIMIT_TOLERANCE = 1e-9

# Table 5.1 of the thesis: below this many sites, the largest bounds for layers 2 and 3.
_THESIS_BOUNDS = ((60, (5, 7)), (100, (8, 12)), (200, (12, 15)))
_THESIS_BOUNDS_BEYOND = (17, 20)

NO_DEMANDS = "--capacity limits the sites' demand, but no site has a `demand`"
_UNUSED_PORTS = "the sites' `ports` count only with --ports; pass --ports inf to keep them and set no other limit"

_SIZES = Numbers("whole numbers from 1", 1, whole=True)
_COUNTS = Numbers("whole numbers from 0, or inf", 0, whole=True, may_be_unlimited=True)
_LIMITS = Numbers("numbers above 0, or inf", math.ulp(0), may_be_unlimited=True)
_COSTS = Numbers("finite numbers from 0", 0)

_CHAIN_LAYERS = Span("below the backbone", first=2)
_HUB_LAYERS = Span("above the lowest", first=1, spared_below=1)
_ALL_LAYERS = Span("layers", first=1)


def _default_max_chain(instance: Instance, earlier: Mapping[str, Any]) -> Default:
    """Take the file's sizes; else no limit, where another rule bounds a chain; else the thesis's."""
    if instance.max_chain is not None:
        return Default(instance.max_chain)
    layers = _CHAIN_LAYERS.of(instance)
    if earlier["capacity"] or earlier["max_length"]:
        return Default([max(instance.most_sites_in(layer), earlier["min_chain"][layer]) for layer in layers])
    count = instance.site_count
    second, deeper = next((bounds for sites, bounds in _THESIS_BOUNDS if count < sites), _THESIS_BOUNDS_BEYOND)
    most = [second if layer == 2 else deeper for layer in layers]
    return Default(
        most, f"no --max-chain given: using {','.join(map(str, most))}, the thesis's largest for {count} sites"
    )


MIN_CHAIN = Rule(
    "min_chain",
    "Fewest sites in a chain.  [default: 1]",
    "L[,L3...]",
    _SIZES,
    _CHAIN_LAYERS,
    lambda *_: Default(1),
    always_applies=True,
)
MAX_CHAIN = Rule(
    "max_chain",
    "Most sites in a chain: one number, or one for each layer from 2.  "
    "[default: the file's, else none with --capacity or --max-length, else by size]",
    "U[,U3...]",
    _SIZES,
    _CHAIN_LAYERS,
    _default_max_chain,
    always_applies=True,
)
CAPACITY = Rule(
    "capacity",
    "Most load on a chain: the demand of its sites and of all that hangs from it.  [default: the file's, else none]",
    "Q[,Q3...]",
    _LIMITS,
    _CHAIN_LAYERS,
    lambda instance, _: Default(instance.capacity),
)
MAX_LENGTH = Rule(
    "max_length",
    "Most length of a chain, from hub to hub.  [default: the file's, else none]",
    "D[,D3...]",
    _LIMITS,
    _CHAIN_LAYERS,
    lambda instance, _: Default(instance.max_length),
)
PORTS = Rule(
    "ports",
    "Most uplinks at one hub, from layer 1. A site's own `ports` comes first; inf leaves only those.",
    "P[,P2...]",
    _COUNTS,
    _HUB_LAYERS,
    lambda instance, _: Default(None, None if instance.ports is None else _UNUSED_PORTS),
)
CHAIN_COST = Rule("chain_cost", "What each chain costs on top of its links.", "C[,C3...]", _COSTS, _CHAIN_LAYERS)
SITE_COST = Rule("site_cost", "What each site costs, from layer 1.", "C[,C2...]", _COSTS, _ALL_LAYERS)
CORE_PAIR = Switch("core_pair", "Let the backbone be two sites and the one link between them.")
RULES: tuple[Rule | Switch, ...] = (MIN_CHAIN, MAX_CHAIN, CAPACITY, MAX_LENGTH, PORTS, CHAIN_COST, SITE_COST, CORE_PAIR)


@dataclass(frozen=True)
class Rules:
    """The value of every rule for one instance, keyed by layer. A rule that is left out has no keys."""

    min_chain: dict[int, int]  # equation 1.6
    max_chain: dict[int, int]  # equation 1.7
    capacity: dict[int, float] = field(default_factory=dict)
    max_length: dict[int, float] = field(default_factory=dict)
    ports: dict[int, float] = field(default_factory=dict)
    chain_cost: dict[int, float] = field(default_factory=dict)
    site_cost: dict[int, float] = field(default_factory=dict)
    core_pair: bool = False
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # what was assumed

    def __post_init__(self) -> None:
        for layer, most in self.max_chain.items():
            if self.min_chain.get(layer, 1) > most:
                raise InputError(f"in layer {layer}, --min-chain {self.min_chain[layer]} is above --max-chain {most}")

    @staticmethod
    def of(instance: Instance, **given: RuleValue | None) -> Rules:
        """Check the rules that are given by keyword, and fill in the defaults of the others."""
        if unknown := given.keys() - {rule.name for rule in RULES}:
            raise TypeError(f"there is no rule named {', '.join(sorted(unknown))}")
        values: dict[str, Any] = {}
        notes = []
        for rule in (*(rule for rule in RULES if rule is not MAX_CHAIN), MAX_CHAIN):  # its default depends on others
            value = given.get(rule.name)
            if value is None:
                value, note = rule.default(instance, values)
                if note:
                    notes.append(note)
            values[rule.name] = rule.settle(value, instance)
        notes += _caveats(instance, values)
        if values["capacity"] and instance.demands is None:
            raise InputError(NO_DEMANDS)
        return Rules(**values, notes=tuple(notes))

    @staticmethod
    def held_by(holder: object) -> Rules:
        """Return the rules that a `Result` was made with, and add no defaults."""
        values: dict[str, Any] = {rule.name: rule.from_keyword(getattr(holder, rule.name)) for rule in RULES}
        return Rules(**values)

    def for_layers_of(self, instance: Instance) -> Rules:
        """Return the rules without the numbers for the layers that a choice of hubs has left unused."""
        values: dict[str, Any] = {
            rule.name: {layer: value for layer, value in getattr(self, rule.name).items() if layer in span}
            for rule in RULES
            if isinstance(rule, Rule) and (span := rule.span.of(instance))
        }
        return replace(self, **values)

    @property
    def least_backbone(self) -> int:
        return 2 if self.core_pair else 3

    @property
    def has_equipment_costs(self) -> bool:
        return bool(self.chain_cost or self.site_cost)

    def keywords(self) -> dict[str, Any]:
        """Return the rules in force, spelled out for each layer, as `solve` takes them and a `Result` holds them."""
        return {rule.name: rule.keyword(value) for rule in RULES if (value := getattr(self, rule.name))}


def _caveats(instance: Instance, values: Mapping[str, Any]) -> Iterator[str]:
    """Yield the notes, or raise the error, that reading kept back about a column until a rule needs it."""
    for rule, column in (CAPACITY, instance.demands), (MAX_LENGTH, instance.lengths), (PORTS, instance.ports):
        caveat = instance.caveats.get(rule.name) if values[rule.name] else None
        if isinstance(caveat, str):
            yield caveat
        elif caveat and column is None:
            raise InputError(caveat.cause, caveat.path, caveat.line)
    if instance.ports is None and set(values[PORTS.name].values()) == {math.inf}:
        yield "--ports inf limits nothing, as no site has `ports`"


def rules_in(holder: object) -> dict[str, Any]:
    """Return the keywords of the rules that a `Result` was made with."""
    return {rule.name: value for rule in RULES if (value := getattr(holder, rule.name))}


def as_json(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Convert the rules' keywords for JSON, in which null stands for no limit. The outcome serves as keywords too."""
    return {rule.name: rule.to_json(keywords[rule.name]) for rule in RULES if rule.name in keywords}


def describe(keywords: Mapping[str, Any]) -> str:
    """Put rules into words, as in "1 to 5 sites in layer 2, 1 to 7 in layer 3; capacity 50, 16"."""
    return "; ".join([describe_sizes(keywords), *describe_further_rules(keywords)])


def describe_sizes(keywords: Mapping[str, Any]) -> str:
    sizes = enumerate(zip(keywords[MIN_CHAIN.name], keywords[MAX_CHAIN.name], strict=True), start=2)
    words = [f"{least} to {most} in layer {layer}" for layer, (least, most) in sizes]
    return ", ".join(words).replace(" in ", " sites in ", 1)


def describe_further_rules(keywords: Mapping[str, Any]) -> Iterator[str]:
    for rule in RULES:
        if rule.name in keywords and rule not in (MIN_CHAIN, MAX_CHAIN):
            numbers = ", ".join(f"{value:.10g}" for value in keywords[rule.name]) if isinstance(rule, Rule) else ""
            yield f"{rule.name.replace('_', ' ')} {numbers}".rstrip()
