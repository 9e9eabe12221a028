"""Threads that share a budget. The calling thread only waits, so Ctrl-C reaches it at once."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable

from hrnp.runtime.budget import Budget

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 1.2
# A thread that leaves a kernel waits this long for the GIL while another runs Python. The default is 5 ms.
_SWITCH_SECONDS = 2e-4


class _QuickSwitching:
    """Shortens Python's switch interval from the start of the first of any overlapping runs to the end of the last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0
        self._usual = sys.getswitchinterval()

    def __enter__(self) -> None:
        with self._lock:
            if not self._runs:
                self._usual = sys.getswitchinterval()
                sys.setswitchinterval(_SWITCH_SECONDS)
            self._runs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                sys.setswitchinterval(self._usual + 5e-7)  # Python rounds down to whole microseconds


_quick_switching = _QuickSwitching()


class ThreadGroup:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._endings: list[threading.Event] = []  # Ctrl-C inside `Thread.join` can mark a live thread as ended
        self._errors: list[BaseException] = []

    def start(self, job: Callable[[], object]) -> threading.Event:
        """Run the job in a thread of its own, and return what is set once it has ended. Jobs may start further jobs."""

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
        try:
            threading.Thread(target=guarded, name="hrnp-worker", daemon=True).start()
        except RuntimeError:  # the system has no more threads
            ended.set()
            raise
        return ended

    def run(self, job: Callable[[], object], poll: Callable[[], object] = lambda: None) -> None:
        """Start the job, call `poll` now and then until all jobs have ended, and raise what any of them raised.

        Any exception in the calling thread cancels the jobs. One that is compiling cannot return in time: it is
        left behind, and ends when it next looks at the budget.
        """
        with _quick_switching:
            try:
                self.start(job)
                while running := self._running():
                    running.wait(_POLL_SECONDS)
                    poll()
            except BaseException:
                self._cancel()
                raise
        if self._errors:
            raise self._errors[0]

    def _cancel(self) -> None:
        self._budget.cancel()
        deadline = time.monotonic() + _GRACE_SECONDS
        while self._running() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)

    def _running(self) -> threading.Event | None:
        return next((ended for ended in self._endings if not ended.is_set()), None)
