"""Time limits, on a clock that stands still while kernels compile or load."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._lost = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._lost

    def paused_for(self) -> float:
        """Return the seconds for which the clock has now stood still, or 0 if it runs."""
        with self._lock:
            return time.monotonic() - self._paused_at if self._pauses else 0.0

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost += time.monotonic() - self._paused_at


clock = _Clock()


class Budget:
    """Some seconds from now, or fewer if it or a budget that it is part of is cancelled."""

    def __init__(self, seconds: float = math.inf, parent: Budget | None = None) -> None:
        self._started = clock.now()
        self._seconds = seconds
        self._parent = parent

    def spent(self) -> float:
        return clock.now() - self._started

    def left(self) -> float:
        own = max(0.0, self._seconds - self.spent())
        return min(own, self._parent.left()) if self._parent else own

    def over(self) -> bool:
        return self.left() <= 0

    def cancel(self) -> None:
        self._seconds = 0.0

    def within(self, seconds: float) -> Budget:
        """A part of this budget."""
        return Budget(seconds, self)

    def share(self, fraction: float) -> Budget:
        """A fraction of what is left."""
        return self.within(fraction * self.left())


class Trial(Budget):
    """Some seconds of a budget, and all of it for work that has passed a test by then."""

    def __init__(self, seconds: float, parent: Budget, has_passed: Callable[[], bool]) -> None:
        super().__init__(parent=parent)
        self._probation: Budget | None = parent.within(seconds)
        self._has_passed = has_passed

    def left(self) -> float:
        if (probation := self._probation) and not probation.over() and self._has_passed():
            self._probation = probation = None
        return min(super().left(), probation.left()) if probation else super().left()
