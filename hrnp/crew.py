"""Threads that share a budget. The calling thread only waits, so Ctrl-C reaches it at once."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable

from hrnp.budget import Budget

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 1.2
# A thread that leaves a kernel waits this long for the GIL while another runs Python. The default is 5 ms.
_SWITCH_SECONDS = 2e-4


class Crew:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._endings: list[threading.Event] = []  # Ctrl-C inside `Thread.join` can mark a live thread as ended
        self._errors: list[BaseException] = []

    def start(self, job: Callable[[], object]) -> None:
        """Run the job in a thread of its own. Jobs may start further jobs."""

        def guarded() -> None:
            try:
                job()
            except BaseException as error:
                self._errors.append(error)
                self._budget.cancel()
            finally:
                ended.set()

        ended = threading.Event()
        self._endings.append(ended)
        threading.Thread(target=guarded, name="hrnp-worker", daemon=True).start()

    def run(self, job: Callable[[], object], look: Callable[[], object] = lambda: None) -> None:
        """Start the job, call `look` now and then until all jobs have ended, and raise what any of them raised.

        After Ctrl-C, a job that does not return in time, as when it is compiling, is left behind.
        """
        interval = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        try:
            self.start(job)
            while running := self._running():
                running.wait(_POLL_SECONDS)
                look()
        except KeyboardInterrupt:
            self._budget.cancel()
            deadline = time.monotonic() + _GRACE_SECONDS
            while self._running() and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
            raise
        finally:
            sys.setswitchinterval(interval)
        if self._errors:
            raise self._errors[0]

    def _running(self) -> threading.Event | None:
        return next((ended for ended in self._endings if not ended.is_set()), None)
