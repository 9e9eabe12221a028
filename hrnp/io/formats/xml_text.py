"""Reads XML as a stream. No entity is expanded, and nothing outside the file is opened."""

from __future__ import annotations

from abc import ABC, abstractmethod
from xml.parsers import expat

from hrnp.io import limits
from hrnp.model.errors import InputError
from hrnp.model.words import shorten


class XmlReader(ABC):
    """Calls `open` and `close` for each element. Tags come without their prefixes, and the root's parent is ""."""

    def __init__(self, text: str) -> None:
        self._text = text.lstrip()  # XML allows nothing before its declaration, but editors leave blank lines
        self._lines_skipped = text.count("\n", 0, len(text) - len(self._text))
        self._parser = expat.ParserCreate()
        self._tags = [""]  # the open elements
        self._characters: list[str] = []

    @abstractmethod
    def open(self, tag: str, parent: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def close(self, tag: str, parent: str) -> None: ...

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_skipped

    @property
    def content(self) -> str:
        """Return the text since the last tag."""
        return "".join(self._characters).strip()

    def parse(self) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            is_cut_short = error.lineno > self._text.rstrip().count("\n") and len(self._tags) > 1
            hint = "; is the file cut short?" if is_cut_short else ""
            cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}{hint}"
            raise InputError(cause, line=error.lineno + self._lines_skipped) from None

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(f"the file uses the XML entity {shorten(name)!r}; entities are not expanded", line=self.line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._tags) > limits.MOST_NESTING:
            raise limits.too_deep(self.line)
        self._tags.append(tag.rpartition(":")[2])
        self.open(self._tags[-1], self._tags[-2], attributes)
        self._characters.clear()

    def _end(self, _: str) -> None:
        tag = self._tags.pop()
        self.close(tag, self._tags[-1])
        self._characters.clear()
