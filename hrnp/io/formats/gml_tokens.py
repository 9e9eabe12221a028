"""Splits GML into words, strings and brackets.

`str.split` does the bulk of the work, a piece of the file at a time. Lines are counted only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import chain, islice
from operator import length_hint

from hrnp.io.text import line_at
from hrnp.model.errors import InputError

# Some thousand tokens: strings, comments, and stretches of anything else that end between words.
_PIECE = re.compile(r'(?:"[^"]*"|#[^\n]*|[^"#]{1,256}(?:(?<=[^\s\[\]])[^"\s\[\]]*)?){1,512}')
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^"\s\[\]]+')


class Tokens:
    """Hands out the tokens through `stream`. Strings keep their quotes, so that none is taken for a bracket."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._handed_out = 0
        self._batch: list[str] = []
        self._unread = iter(self._batch)
        self.stream = chain.from_iterable(self._batches())

    def position(self) -> int:
        """Return the number of the token read last, from 0."""
        return self._handed_out - length_hint(self._unread) - 1

    def line_of(self, position: int) -> int:
        for piece in _PIECE.finditer(self._text):
            count = len(_split(piece[0]))
            if position < count:
                starts = [token.start() for token in _TOKEN.finditer(piece[0]) if token[0][0] != "#"]
                return line_at(self._text, piece.start() + starts[max(position, 0)])
            position -= count
        return line_at(self._text, len(self._text))

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line_of(self.position()))

    def since(self, position: int) -> list[str]:
        """List the tokens read from a position on, or none if that position lies in an earlier batch."""
        first = self._handed_out - len(self._batch)
        return self._batch[position - first : self.position() + 1 - first] if position >= first else []

    def take_repeats(self, template: list[str], free: Collection[int]) -> list[str]:
        """Read on through this batch while the template repeats. At the `free` places any value may stand."""
        start, size = len(self._batch) - length_hint(self._unread), len(template)
        count = (len(self._batch) - start) // size
        for place, token in enumerate(template):
            column = self._batch[start + place : start + count * size : size]
            if place in free:
                count = min((column.index(bracket) for bracket in "[]" if bracket in column), default=count)
            elif column.count(token) < count:
                count = next(repeat for repeat, found in enumerate(column) if found != token)
        return list(islice(self._unread, count * size))

    def _batches(self) -> Iterator[Iterator[str]]:
        end = 0
        while piece := _PIECE.match(self._text, end):
            self._batch, end = _split(piece[0]), piece.end()
            self._handed_out += len(self._batch)
            self._unread = iter(self._batch)
            yield self._unread
        if end < len(self._text):
            raise InputError("a quotation mark is never closed", line=line_at(self._text, end))


def _split(piece: str) -> list[str]:
    parts = piece.split('"')
    outside = " \0 ".join(parts[::2])  # a zero, which no text holds, keeps each string's place
    if "#" in outside:
        return [token for token in _TOKEN.findall(piece) if token[0] != "#"]
    words = outside.replace("[", " [ ").replace("]", " ] ").split()
    strings = iter(parts[1::2])
    return words if len(parts) == 1 else [word if word != "\0" else f'"{next(strings)}"' for word in words]
