"""The rules that a user can state. Each has its option, its default, its wording and its key in the JSON here.

The command line imports this module to build its options, so it must stay light.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from hrnp.model.errors import InputError

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

PerLayer = int | Sequence[int]

# Table 5.1 of the thesis: below this many sites, the largest bounds for layers 2 and 3.
_THESIS_BOUNDS = ((60, (5, 7)), (100, (8, 12)), (200, (12, 15)))
_THESIS_BOUNDS_BEYOND = (17, 20)


class Default(NamedTuple):
    value: PerLayer
    note: str | None = None  # where the user should know what was assumed


@dataclass(frozen=True)
class Rule:
    """A rule that takes one number for all layers of chains, or one for each."""

    name: str  # the Python keyword, the field of `Rules` and of `Result`, and the key in the JSON
    metavar: str
    help: str
    default: Callable[[Instance], Default]

    @property
    def option(self) -> str:
        return "--" + self.name.replace("_", "-")

    def by_layer(self, given: PerLayer, instance: Instance) -> dict[int, int]:
        values, layers = _as_list(given), chain_layers(instance)
        if not all(isinstance(value, Integral) and int(value) >= 1 for value in values):
            raise InputError(f"{self.option} takes whole numbers from 1, not {given!r}")
        if len(values) == 1:
            values *= len(layers)
        if len(values) != len(layers):
            raise InputError(
                f"{self.option} has {len(values)} numbers; give one for all layers, "
                f"or one for each of the {len(layers)} below the backbone"
            )
        return dict(zip(layers, map(int, values), strict=True))

    def stored_in(self, document: Mapping[str, Any], instance: Instance) -> PerLayer | None:
        """The value that a design's JSON states, if it states one for the instance's layers."""
        values = _as_list(document.get(self.name) or [])
        if not all(type(value) is int and value >= 1 for value in values):
            raise InputError(f'"{self.name}" must hold whole numbers from 1')
        return values if len(values) in (1, len(chain_layers(instance))) else None


def chain_layers(instance: Instance) -> range:
    return range(2, instance.layer_count + 1)


def _as_list(given: Any) -> list[Any]:
    if hasattr(given, "tolist"):  # numpy's arrays and numbers
        given = given.tolist()
    return list(given) if isinstance(given, Sequence) else [given]


def _default_max_chain(instance: Instance) -> Default:
    """The file's, else the thesis's."""
    if instance.max_chain is not None:
        return Default(instance.max_chain)
    count = instance.site_count
    second, deeper = next((bounds for sites, bounds in _THESIS_BOUNDS if count < sites), _THESIS_BOUNDS_BEYOND)
    most = [second if layer == 2 else deeper for layer in chain_layers(instance)]
    return Default(
        most, f"no --max-chain given: using {','.join(map(str, most))}, the thesis's largest for {count} sites"
    )


MIN_CHAIN = Rule("min_chain", "L[,L3...]", "Fewest sites in a chain.  [default: 1]", lambda _: Default(1))
MAX_CHAIN = Rule(
    "max_chain",
    "U[,U3...]",
    "Most sites in a chain: one number, or one for each layer from 2.  [default: the file's, else by size]",
    _default_max_chain,
)
RULES = (MIN_CHAIN, MAX_CHAIN)


@dataclass(frozen=True)
class Rules:
    """The value of every rule for one instance, keyed by layer."""

    min_chain: dict[int, int]  # equation 1.6
    max_chain: dict[int, int]  # equation 1.7
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # what was assumed

    def __post_init__(self) -> None:
        for layer, most in self.max_chain.items():
            if self.min_chain[layer] > most:
                raise InputError(f"in layer {layer}, --min-chain {self.min_chain[layer]} is above --max-chain {most}")

    @staticmethod
    def of(instance: Instance, **given: PerLayer | None) -> Rules:
        """The rules given by keyword, and the defaults of the others."""
        values, notes = {}, []
        for rule in RULES:
            value = given.pop(rule.name, None)
            if value is None:
                value, note = rule.default(instance)
                notes += [note] if note else []
            values[rule.name] = rule.by_layer(value, instance)
        if given:
            raise TypeError(f"there is no rule named {', '.join(given)}")
        return Rules(**values, notes=tuple(notes))

    def keywords(self) -> dict[str, Any]:
        """The values spelled out for each layer, as `solve` takes them and a `Result` holds them."""
        return {rule.name: tuple(getattr(self, rule.name).values()) for rule in RULES}


def rules_in(holder: object) -> dict[str, Any]:
    """The keywords of the rules that a `Result` was made with."""
    return {rule.name: getattr(holder, rule.name) for rule in RULES}


def describe(keywords: Mapping[str, Any]) -> str:
    """What a chain may be, as in "1 to 5 sites in layer 2, 1 to 7 in layer 3"."""
    sizes = enumerate(zip(keywords[MIN_CHAIN.name], keywords[MAX_CHAIN.name], strict=True), start=2)
    return ", ".join(f"{least} to {most}{' sites' * (layer == 2)} in layer {layer}" for layer, (least, most) in sizes)
