"""What a running solve shows on a terminal: all its messages, and one live line."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hrnp.cli.console import relaying_log

if TYPE_CHECKING:
    from hrnp.model.result import Progress


@contextmanager
def watching() -> Iterator[Callable[[Progress], None] | None]:
    """Yields the callback for `solve`, or None where nobody is looking."""
    if not (sys.stderr and sys.stderr.isatty()):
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

    with line, relaying_log(logging.INFO, lambda text: console.print(f"note: {text}")):
        yield update
