"""Results go to standard output; notes, errors and progress to standard error."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path

import click

from hrnp.model.errors import InputError
from hrnp.model.words import one_line


class Exit(IntEnum):
    OK = 0
    NO_DESIGN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def show(report: str) -> None:
    """Print a report. Its line breaks are kept, so any name in it must have been through `one_line`."""
    click.echo("\n".join(map(one_line, report.split("\n"))))


def tell(message: str) -> None:
    click.echo(one_line(message), err=True)


def tell_notes(*notes: str) -> None:
    for note in notes:
        tell(f"note: {note}")


def save(path: Path, write: Callable[..., None], *contents: object) -> bool:
    """Call `write(path, *contents)` and say so if that fails. Other files are then still worth trying."""
    try:
        write(path, *contents)
    except InputError as error:
        tell(f"error: {error}")
        return False
    return True


class _Relay(logging.Handler):
    def __init__(self, level: int, say: Callable[[str], None]) -> None:
        super().__init__(level)
        self._say = say

    def emit(self, record: logging.LogRecord) -> None:
        self._say(one_line(record.getMessage()))


@contextmanager
def relaying_log(level: int, say: Callable[[str], None] = tell_notes) -> Iterator[None]:
    """Show what the library logs, such as that it is compiling. An inner call takes over from an outer one."""
    log = logging.getLogger("hrnp")
    handler = _Relay(level, say)
    earlier_level = log.level
    outer = [other for other in log.handlers if isinstance(other, _Relay)]
    log.handlers = [*(other for other in log.handlers if other not in outer), handler]
    log.setLevel(level)
    try:
        yield
    finally:
        log.handlers = [*(other for other in log.handlers if other is not handler), *outer]
        log.setLevel(earlier_level)
