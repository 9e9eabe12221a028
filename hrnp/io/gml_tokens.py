"""GML's words, strings and brackets.

`str.split` does the bulk of the work, a piece of the file at a time. Lines are counted only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice

from hrnp.errors import InputError
from hrnp.io.text import line_at

# A string, a comment, or a stretch of anything else that ends between words.
_PIECE = re.compile(r'"[^"]*"?|#[^\n]*|[^"#]{1,65536}(?:(?<=[^\s\[\]])[^"\s\[\]]*)?')
_WORD = re.compile(r"[\[\]]|[^\s\[\]]+")


class Tokens:
    """Iterate over `stream`. Strings keep their quotes, so that none is taken for a bracket."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._handed_out = 0
        self._unread = iter(list[str]())
        self.stream = chain.from_iterable(self._batches())

    def position(self) -> int:
        """The number of the token read last, from 0."""
        return self._handed_out - self._unread.__length_hint__() - 1  # type: ignore[attr-defined,no-any-return]

    def line_of(self, position: int) -> int:
        for piece, words in self._pieces():
            if position < len(words):
                inside = next(islice(_WORD.finditer(piece[0]), max(position, 0), None))
                return line_at(self._text, piece.start() + inside.start())
            position -= len(words)
        return line_at(self._text, len(self._text))

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line_of(self.position()))

    def _batches(self) -> Iterator[Iterator[str]]:
        for _, words in self._pieces():
            self._handed_out += len(words)
            self._unread = iter(words)
            yield self._unread

    def _pieces(self) -> Iterator[tuple[re.Match[str], list[str]]]:
        for piece in _PIECE.finditer(self._text):
            text = piece[0]
            if text[0] == '"':
                if len(text) == 1 or text[-1] != '"':
                    raise InputError("a quotation mark is never closed", line=line_at(self._text, piece.start()))
                yield piece, [text]
            elif text[0] != "#":
                yield piece, text.replace("[", " [ ").replace("]", " ] ").split()
