"""Tells a caller of the library that passed the wrong kind of thing what to pass instead."""

from __future__ import annotations

from os import PathLike
from typing import TypeGuard

from hrnp.model.errors import InputError

_PATH = "a file's path"
# By what is wanted, then by the name of any class of the given value.
_ADVICE = {
    "an hrnp.Instance": {
        "path": "read the file with hrnp.read(path)",
        "Graph": "convert it with hrnp.Instance.from_networkx(graph)",
        "Planted": "pass its .instance",
        "Result": "pass the instance that was solved",
    },
    "an hrnp.Design": {"Result": "pass its .design", "Planted": "pass its .design"},
    "an hrnp.Chain": {"dict": "make it with hrnp.Chain(**chain)"},
    "an hrnp.Result": {"Design": "pass what hrnp.solve returned"},
    "a networkx graph": {
        "path": "read the file with hrnp.read(path)",
        "Instance": "it needs no converting",
        "Design": "pass its .to_networkx()",
    },
    _PATH: {
        "Graph": "convert a graph with hrnp.Instance.from_networkx(graph)",
        "IOBase": "pass the file's name",
        "bytes": "pass it through os.fsdecode",
        "DataFrame": "save it with .to_csv(path), and pass that path",
    },
}


def expect(argument: str, value: object, wanted: type) -> None:
    if not isinstance(value, wanted):
        raise wrong_kind(argument, value, f"an hrnp.{wanted.__name__}")


def is_path(value: object) -> TypeGuard[str | PathLike[str]]:
    return isinstance(value, str | PathLike)


def expect_path(argument: str, value: object) -> None:
    if not is_path(value):
        raise wrong_kind(argument, value, _PATH)
    if "\0" in str(value):
        raise InputError(f"`{argument}` must be {_PATH}, and none holds a zero byte")


def wrong_kind(argument: str, value: object, wanted: str) -> InputError:
    classes = [kind.__name__.lstrip("_") for kind in type(value).__mro__]
    kinds = ["path"] if is_path(value) else classes
    advice = _ADVICE.get(wanted, {})
    remedy = next((f": {advice[kind]}" for kind in kinds if kind in advice), "")
    return InputError(f"`{argument}` must be {wanted}, not {type(value).__name__}{remedy}")
