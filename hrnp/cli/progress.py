"""The live line that says on a terminal what a command is doing. A pipe or a file gets none."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING

from hrnp.cli.console import relaying_log, tell_notes
from hrnp.model.words import one_line
from hrnp.report.figures import amount
from hrnp.runtime.budget import clock

if TYPE_CHECKING:
    from hrnp.model.result import Progress

_stage_log = logging.getLogger("hrnp.stage")  # a run logs the name of each stage that it begins, at DEBUG
_LONG_PAUSE_SECONDS = 1.0  # loading kernels from the cache takes less


def _is_watched() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def live_line(describe: Callable[[], str]) -> Iterator[Callable[[str], None]]:
    """Show the elapsed time and `describe()` until the block ends. Yield a function that prints a note above them."""
    if not _is_watched():
        yield tell_notes
        return

    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def line() -> Text:
        elapsed = timedelta(seconds=int(time.monotonic() - started))
        return Text(f"{elapsed}  {one_line(describe())}", no_wrap=True, overflow="ellipsis")

    started = time.monotonic()
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with Live(get_renderable=line, console=console, transient=True, refresh_per_second=5, redirect_stdout=False):
        yield lambda note: console.print(f"note: {one_line(note)}", overflow="fold")


class SolveWatcher(logging.Handler):
    """Follows one `hrnp solve` through the library's log, and prints each of its notes once."""

    def __init__(self, told: tuple[str, ...]) -> None:
        super().__init__()
        self._told = set(map(one_line, told))
        self._tell: Callable[[str], None] = tell_notes
        self._stage = "solving"
        self._best: Progress | None = None

    @contextmanager
    def watching(self) -> Iterator[Callable[[Progress], None] | None]:
        """Yield the callback for `hrnp.solve`, or None where nobody is looking."""
        _stage_log.setLevel(logging.DEBUG)
        _stage_log.addHandler(self)
        try:
            with live_line(self._describe) as self._tell, relaying_log(logging.INFO, self.tell_once):
                yield self._improve if _is_watched() else None
        finally:
            self._tell = tell_notes
            _stage_log.removeHandler(self)
            _stage_log.setLevel(logging.NOTSET)

    def tell_once(self, *notes: str) -> None:
        for note in map(one_line, notes):
            if note not in self._told:
                self._told.add(note)
                self._tell(note)

    def emit(self, record: logging.LogRecord) -> None:
        self._stage = record.getMessage()

    def _improve(self, best: Progress) -> None:
        self._best = best

    def _describe(self) -> str:
        parts = ["waiting for the compiler" if clock.paused_for() > _LONG_PAUSE_SECONDS else self._stage]
        _, cost, bound = self._best or (0, None, None)
        if cost is not None:
            parts.append(f"cost {amount(cost)}")
        if bound:
            parts.append(f"bound {amount(bound)}")
        parts.append("(no design yet)" if cost is None else "(Ctrl-C keeps it)")
        return "   ".join(parts)
