"""Standard output and error that never raise, so that a closed pipe or a full disk costs no other result."""

from __future__ import annotations

import atexit
import io
import os
import sys
import time
from typing import Any, TextIO

_RETRY_SECONDS = 0.01


class Outlet(io.RawIOBase):
    """Passes bytes on until that fails, and from then on drops them."""

    def __init__(self, file: io.RawIOBase) -> None:
        self._file = file
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        while self.failure is None:
            try:
                if (count := self._file.write(data)) is not None:
                    return count
                time.sleep(_RETRY_SECONDS)  # a full pipe that was opened not to block
            except OSError as error:
                self.failure = error
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def isatty(self) -> bool:
        return self._file.isatty()


def guard_streams() -> Outlet:
    """Replace both streams, for every library in this process, and return the outlet of standard output."""
    sys.stdout, outlet = _guarded(sys.stdout, 1)
    sys.stderr, _ = _guarded(sys.stderr, 2)
    return outlet


def _guarded(stream: TextIO | None, descriptor: int) -> tuple[TextIO, Outlet]:
    if stream is None:
        stream = _stand_in(descriptor)
    stream.flush()
    file: Any = getattr(stream.buffer, "raw", stream.buffer)  # `python -u` has no buffer in between
    outlet = Outlet(file)
    text = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=True)
    return text, outlet


def _stand_in(descriptor: int) -> TextIO:
    """Replace a stream that was closed at the start by one that refuses writing and keeps its descriptor taken."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
    os.set_inheritable(descriptor, True)
    stream = os.fdopen(descriptor, "w", encoding="utf-8", closefd=False)
    atexit.register(stream.close)  # until then it must stay open
    return stream
