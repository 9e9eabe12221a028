"""What a running solve shows on standard error: its messages, and on a terminal one live line."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hrnp.cli.console import printable, tell

if TYPE_CHECKING:
    from hrnp.model.result import Progress


class _Messages(logging.Handler):
    def __init__(self, level: int, say: Callable[[str], None]) -> None:
        super().__init__(level)
        self._say = say

    def emit(self, record: logging.LogRecord) -> None:
        self._say(f"note: {record.getMessage()}")


@contextmanager
def _messages(level: int, say: Callable[[str], None]) -> Iterator[None]:
    log, handler = logging.getLogger("hrnp"), _Messages(level, say)
    earlier_level = log.level
    log.addHandler(handler)
    log.setLevel(level)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(earlier_level)


@contextmanager
def watching() -> Iterator[Callable[[Progress], None] | None]:
    """Yields the callback for `solve`, or None where nobody is looking."""
    if not (sys.stderr and sys.stderr.isatty()):
        with _messages(logging.WARNING, tell):
            yield None
        return

    from rich import progress
    from rich.console import Console

    from hrnp.report.figures import amount

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    columns = progress.SpinnerColumn("line"), progress.TimeElapsedColumn(), "{task.description}"
    line = progress.Progress(*columns, console=console, transient=True, refresh_per_second=5, redirect_stdout=False)
    task = line.add_task("looking for a design", total=None)

    def update(best: Progress) -> None:
        figures = f"cost {amount(best.cost)}   bound {amount(best.lower_bound)}"
        line.update(task, description=f"{figures}   (Ctrl-C keeps the best so far)")

    with line, _messages(logging.INFO, lambda text: console.print(printable(text))):
        yield update
