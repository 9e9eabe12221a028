"""GML's words, strings and brackets.

`str.split` does the bulk of the work, a piece of the file at a time. Lines are counted only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import chain, islice
from operator import length_hint

from hrnp.errors import InputError
from hrnp.io.text import line_at

# A string, a comment, or a stretch of anything else that ends between words.
_PIECE = re.compile(r'"[^"]*"?|#[^\n]*|[^"#]{1,65536}(?:(?<=[^\s\[\]])[^"\s\[\]]*)?')
_WORD = re.compile(r"[\[\]]|[^\s\[\]]+")
_BATCH = 8192  # tokens


class Tokens:
    """Iterate over `stream`. Strings keep their quotes, so that none is taken for a bracket."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._handed_out = 0
        self._batch: list[str] = []
        self._unread = iter(self._batch)
        self.stream = chain.from_iterable(self._batches())

    def position(self) -> int:
        """The number of the token read last, from 0."""
        return self._handed_out - length_hint(self._unread) - 1

    def line_of(self, position: int) -> int:
        for piece, words in self._pieces():
            if position < len(words):
                inside = next(islice(_WORD.finditer(piece[0]), max(position, 0), None))
                return line_at(self._text, piece.start() + inside.start())
            position -= len(words)
        return line_at(self._text, len(self._text))

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line_of(self.position()))

    def since(self, position: int) -> list[str]:
        """The tokens read from that position on; none if they began in an earlier batch."""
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
        batch: list[str] = []
        for piece, words in self._pieces():
            if piece[0][0] == '"' and not piece[0].endswith('"', 1):
                yield self._hand_out(batch)  # the parser may find the real fault earlier
                raise InputError("a quotation mark is never closed", line=line_at(self._text, piece.start()))
            batch += words
            if len(batch) >= _BATCH:
                yield self._hand_out(batch)
                batch = []
        yield self._hand_out(batch)

    def _hand_out(self, batch: list[str]) -> Iterator[str]:
        self._handed_out += len(batch)
        self._batch, self._unread = batch, iter(batch)
        return self._unread

    def _pieces(self) -> Iterator[tuple[re.Match[str], list[str]]]:
        for piece in _PIECE.finditer(self._text):
            text = piece[0]
            if text[0] == '"':
                yield piece, [text]
            elif text[0] != "#":
                yield piece, text.replace("[", " [ ").replace("]", " ] ").split()
