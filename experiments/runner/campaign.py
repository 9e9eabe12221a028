"""A campaign: the planned runs, less those that the log already holds, in local processes or on a cluster."""

from __future__ import annotations

import logging
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from experiments.runner.cluster import run_on_cluster
from experiments.runner.log import LOG_NAME, open_log
from experiments.runner.process import Process, ProcessDiedError
from experiments.runner.run import Record, Run, failure, perform

_SECONDS_BETWEEN_LINES = 10
_FAILURES_SHOWN = 5
_log = logging.getLogger("hrnp")
_ATTEMPTS = 2  # a process can die through no fault of its run


def run_campaign(
    runs: Iterable[Run], folder: Path, *, jobs: int = 1, scheduler: str | None = None, retry_failed: bool = False
) -> list[Record]:
    """Carry out the runs that the folder's log lacks. Return the records of all the runs, in their order."""
    planned = {run.key: run for run in runs}
    with open_log(folder) as log:
        done = {key for key, record in log.records.items() if not (retry_failed and record.error)}
        missing = [run for key, run in planned.items() if key not in done]
        if resumed := len(planned) - len(missing):
            _log.info("%d of %d runs are in %s already", resumed, len(planned), folder / LOG_NAME)
        if missing:
            source = run_on_cluster(missing, scheduler) if scheduler else _run_locally(missing, jobs)
            with closing(source), _progress(len(missing)) as advance:
                for record in source:
                    log.append(record)
                    advance()
        records = [log.records[key] for key in planned]
    _note_failures([record for record in records if record.error])
    return records


@contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    """Show a bar on a terminal, and elsewhere a line now and then."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, refresh_per_second=2)
    task, last_line = bar.add_task("runs", total=total), time.monotonic()

    def advance() -> None:
        nonlocal last_line
        bar.advance(task)
        if not console.is_terminal and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            _log.info("%d of %d runs done", bar.tasks[0].completed, total)

    if console.is_terminal:
        with bar:
            yield advance
    else:
        _log.info("%d runs to do", total)
        yield advance


def _note_failures(failed: list[Record]) -> None:
    for record in failed[:_FAILURES_SHOWN]:
        cause = str(record.error).splitlines()[-1]
        _log.warning("%s failed on %s with seed %d: %s", record.task, record.name, record.seed, cause)
    if failed:
        _log.warning("failed runs: %d. The log has their errors, and --retry-failed repeats them", len(failed))


def _run_locally(runs: Sequence[Run], jobs: int) -> Generator[Record]:
    """Yield each run's record as it finishes. A process that dies is replaced."""
    waiting, deaths = deque(runs), Counter[str]()
    idle: list[Process] = []
    busy: dict[Future[Record], tuple[Run, Process]] = {}
    with ThreadPoolExecutor(jobs) as threads:
        try:
            while waiting or busy:
                while waiting and len(busy) < jobs:
                    run, process = waiting.popleft(), idle.pop() if idle else Process()
                    busy[threads.submit(process.call, perform, run)] = run, process
                for future in wait(busy, return_when=FIRST_COMPLETED).done:
                    run, process = busy.pop(future)
                    if not isinstance(error := future.exception(), ProcessDiedError):
                        idle.append(process)
                        yield future.result()
                        continue
                    deaths[run.key] += 1
                    if deaths[run.key] < _ATTEMPTS:
                        waiting.appendleft(run)
                    else:
                        yield failure(run, str(error))
        finally:
            processes = [*idle, *(process for _, process in busy.values())]
            for process in processes:
                process.hang_up()  # so that they all wind up at once
            for process in processes:
                process.close()
