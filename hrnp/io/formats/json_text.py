"""Parses JSON, with errors that name their line."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from hrnp.io import limits
from hrnp.io.text import line_at
from hrnp.model.errors import InputError

_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
_BRACKETS_AS_ONE_KIND = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_GAP = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder(strict=False)


def load(text: str, object_hook: Callable[[dict[str, Any]], Any] | None = None) -> Any:
    try:
        document = json.loads(text, strict=False, object_hook=object_hook)
    except json.JSONDecodeError as error:
        hint = "; is the file cut short?" if not text[error.pos :].strip() else ""
        raise InputError(f"this is not valid JSON: {error.msg.lower()}{hint}", line=error.lineno) from None
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError:
        raise InputError("a number has too many digits") from None
    _check_nesting(text)
    return document


def _check_nesting(text: str) -> None:
    brackets = re.sub(_STRING, "", text).encode().translate(_BRACKETS_AS_ONE_KIND, _ALL_BUT_BRACKETS)
    for _ in range(limits.MOST_NESTING):
        brackets = brackets.replace(b"[]", b"")  # peels the innermost level
    if brackets:
        raise limits.too_deep()


def items_after(opening: str, text: str) -> Iterator[Any]:
    """Yield the items of the lists that the pattern opens, one at a time, so that the whole need not fit in memory."""
    pattern = re.compile(opening)
    offset = 0
    with suppress(ValueError, RecursionError):  # `load` explains these
        while found := pattern.search(text, offset):
            offset = _next_value(text, found.end())
            while not text.startswith("]", offset):
                item, end = _DECODER.raw_decode(text, offset)
                yield item
                offset = _next_value(text, end)


def _next_value(text: str, offset: int) -> int:
    gap = _GAP.match(text, offset)
    return gap.end() if gap else offset


def item_lines(text: str, key: str) -> Callable[[int], int | None]:
    """Make a function from an item's place to its line, for the top object's list under `key`, else the top list."""
    next_value = partial(_next_value, text)

    def line_of(item: int) -> int | None:
        offset = next_value(0)
        if key:
            name, offset = _DECODER.raw_decode(text, next_value(offset + 1))
            while name != key:
                _, offset = _DECODER.raw_decode(text, next_value(offset))
                name, offset = _DECODER.raw_decode(text, next_value(offset))
        offset = next_value(next_value(offset) + 1)
        try:
            for _ in range(item):
                offset = next_value(_DECODER.raw_decode(text, offset)[1])
        except ValueError:  # the key stands twice, and the last one counted
            return None
        return line_at(text, offset)

    return line_of


def member(document: dict[str, Any], *names: str) -> str | None:
    """Find the key under which the object has the first of the named members, in any letter case."""
    keys = {key.lower(): key for key in document}
    return next((keys[name] for name in names if name in keys), None)
