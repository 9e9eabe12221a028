"""Results go to standard output; notes, errors and progress to standard error."""

from __future__ import annotations

import re
from enum import IntEnum

import click

# A site's name must not be able to steer the terminal.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Exit(IntEnum):
    OK = 0
    NO_DESIGN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def printable(text: str) -> str:
    return _CONTROL.sub(" ", text)


def show(text: str) -> None:
    click.echo(printable(text))


def tell(text: str) -> None:
    click.echo(printable(text), err=True)


def tell_notes(*notes: str) -> None:
    for note in notes:
        tell(f"note: {note}")
