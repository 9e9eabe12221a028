"""The two kinds of rule, and how each checks its value. The command line imports this, so it must stay light."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from hrnp.model.errors import InputError
from hrnp.model.words import shorten

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

PerLayer = int | Sequence[int]
Amounts = float | Sequence[float | None]  # None, like infinity, is no limit in that layer
RuleValue = PerLayer | Amounts | bool

_LARGEST = 1e100  # sums of such numbers stay finite


class Default(NamedTuple):
    value: RuleValue | None = None  # None leaves the rule out
    note: str | None = None  # where the user should know what was assumed


class Numbers(NamedTuple):
    """The numbers that a rule takes."""

    words: str
    least: float
    whole: bool = False
    may_be_unlimited: bool = False

    def admits(self, value: object) -> bool:
        if value is None or value == math.inf:
            return self.may_be_unlimited
        if not isinstance(value, Integral if self.whole else Real):
            return False
        return bool(self.least <= value <= _LARGEST)  # type: ignore[operator]

    def plain(self, value: Any) -> float:
        """Convert a value to Python's own int or float, which JSON can hold."""
        if value is None or value == math.inf:
            return math.inf
        return int(value) if isinstance(value, Integral) else float(value)


class Span(NamedTuple):
    """The layers that a rule takes a number for."""

    words: str
    first: int
    spared_below: int = 0

    def of(self, instance: Instance) -> range:
        return range(self.first, instance.layer_count + 1 - self.spared_below)


@dataclass(frozen=True)
class Named:
    name: str  # the Python keyword, the field of `Rules` and of `Result`, and the key in the JSON
    help: str

    @property
    def option(self) -> str:
        return "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Rule(Named):
    """A rule that takes one number for all layers of its span, or one for each."""

    metavar: str
    numbers: Numbers
    span: Span
    default: Callable[[Instance, Mapping[str, Any]], Default] = lambda *_: Default()  # sees the rules before it
    always_applies: bool = False  # its default never leaves it out

    def settle(self, given: RuleValue | None, instance: Instance) -> dict[int, Any]:
        """Check a given value and spell it out by layer. A rule that is left out gives an empty dict."""
        if given is None:
            return {}
        values, layers = _as_list(given), self.span.of(instance)
        if not all(map(self.numbers.admits, values)):
            shown = ",".join(map(str, values)) if all(isinstance(value, Real) for value in values) else repr(given)
            raise InputError(f"{self.option} takes {self.numbers.words}, not {shorten(shown)}")
        if len(values) == 1:
            values *= len(layers)
        if len(values) != len(layers):
            advice = f"give one for all layers, or one for each of the {len(layers)} {self.span.words}"
            if len(layers) == 1:
                advice = f"give one, as there is only one layer {self.span.words}"
            raise InputError(f"{self.option} has {len(values)} numbers; {advice}")
        return dict(zip(layers, map(self.numbers.plain, values), strict=True))

    def depth_of(self, given: RuleValue | None) -> int | None:
        """Return the number of layers that a value implies, or None if it is one number for all."""
        count = len(_as_list(given))
        return count + self.span.first - 1 + self.span.spared_below if count > 1 else None

    def keyword(self, settled: dict[int, Any]) -> tuple[Any, ...]:
        return tuple(settled.values())

    def from_keyword(self, keyword: Sequence[float]) -> dict[int, Any]:
        return dict(enumerate(keyword, self.span.first))

    def to_json(self, keyword: Sequence[float]) -> list[float | None]:
        return [None if value == math.inf else value for value in keyword]

    def stored_in(self, document: Mapping[str, Any], instance: Instance) -> RuleValue | None:
        """Return the value that a design's JSON states, if any."""
        values = [] if document.get(self.name) is None else _as_list(document[self.name])
        if not all(self.numbers.admits(value) and not isinstance(value, bool) for value in values):
            raise InputError(f'"{self.name}" must hold {self.numbers.words}')
        has_open_depth = instance.choice is not None and not instance.choice.sizes
        if len(values) not in (0, 1, layers := len(self.span.of(instance))) and not has_open_depth:
            if self.always_applies:  # the checker will say that the design has other layers
                return None
            raise InputError(f'"{self.name}" has {len(values)} numbers, but the instance takes 1 or {layers}')
        return values or None


@dataclass(frozen=True)
class Switch(Named):
    """A rule that is on or off."""

    def default(self, instance: Instance, earlier: Mapping[str, Any]) -> Default:
        return Default()

    def settle(self, given: RuleValue | None, instance: Instance) -> bool:
        if given is not None and _as_list(given) not in ([True], [False]):
            raise InputError(f"{self.option} is True or False, not {shorten(repr(given))}")
        return _as_list(given) == [True]

    def keyword(self, settled: bool) -> bool:
        return settled

    def from_keyword(self, keyword: bool) -> bool:
        return keyword

    def to_json(self, keyword: bool) -> bool:
        return keyword

    def stored_in(self, document: Mapping[str, Any], instance: Instance) -> bool | None:
        stored = document.get(self.name)
        if stored is not None and not isinstance(stored, bool):
            raise InputError(f'"{self.name}" must be true or false')
        return stored


def _as_list(given: Any) -> list[Any]:
    if hasattr(given, "tolist"):  # numpy's arrays and numbers
        given = given.tolist()
    return list(given) if isinstance(given, Sequence) else [given]
