"""Runs in processes on this machine."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from experiments.runner.process import Process, ProcessDiedError
from experiments.runner.run import Record, Run, failure, perform

_ATTEMPTS = 2  # a process can die through no fault of its run


def run_locally(runs: Sequence[Run], jobs: int) -> Generator[Record]:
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
