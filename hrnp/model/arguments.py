"""Tells a caller of the library that passed the wrong kind of thing what to pass instead."""

from __future__ import annotations

from os import PathLike

from hrnp.model.errors import InputError

# By the name of the wanted class, then by that of any class of the given value.
_ADVICE = {
    "Instance": {
        "path": "read the file with hrnp.read(path)",
        "Graph": "convert it with hrnp.Instance.from_networkx(graph)",
        "Planted": "pass its .instance",
    },
    "Design": {"Result": "pass its .design", "Planted": "pass its .design"},
    "Result": {"Design": "pass what hrnp.solve returned"},
}


def expect(argument: str, value: object, wanted: type) -> None:
    if isinstance(value, wanted):
        return
    kinds = ["path"] if isinstance(value, str | PathLike) else [kind.__name__ for kind in type(value).__mro__]
    advice = _ADVICE.get(wanted.__name__, {})
    remedy = next((f": {advice[kind]}" for kind in kinds if kind in advice), "")
    raise InputError(f"`{argument}` must be an hrnp.{wanted.__name__}, not {type(value).__name__}{remedy}")
