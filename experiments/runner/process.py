"""A fresh Python process that calls functions for its parent, and dies with it.

multiprocessing does not serve: Dask's workers may not use it, and its workers outlive a killed parent.
"""

from __future__ import annotations

import _thread
import contextlib
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import BinaryIO, NoReturn, ParamSpec, Self, TypeVar, cast

from hrnp.cli.console import relaying_log
from hrnp.cli.streams import guard_streams

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
_SECONDS_TO_WIND_UP = 2.0  # a call that is inside a library hears of no exception


class ProcessDiedError(RuntimeError):
    """The process ended without an answer."""


class Process:
    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as process; process.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C must not reach it, or a run cut short would look finished
        )

    def call(self, function: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        request = pickle.dumps(partial(function, *args, **kwargs))
        try:
            pickle.dump(request, self._child.stdin)
            self._child.stdin.flush()
            value, error = pickle.load(self._child.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            raise ProcessDiedError(f"the process died with status {self._child.returncode}") from None
        if error:
            raise RuntimeError(f"in a subprocess:\n{error}")
        return cast(Value, value)

    def hang_up(self) -> None:
        """Tell the process to end, even in the middle of a call."""
        assert self._child.stdin is not None
        with contextlib.suppress(OSError):
            self._child.stdin.close()

    def close(self) -> None:
        assert self._child.stdout is not None
        self.hang_up()
        try:
            self._child.wait(timeout=2 * _SECONDS_TO_WIND_UP)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
        self._child.stdout.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve() -> NoReturn:
    """Answer each request, in the child, until the parent hangs up or dies.

    CBC runs in a session of its own, where no signal to this process's group reaches it. So the end comes as an
    exception in the running call, on which `hrnp.solve` stops CBC and removes its files.
    """
    incoming = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    guard_streams()
    requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    signal.signal(signal.SIGTERM, _wind_up)
    try:
        threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
        with relaying_log(logging.WARNING):
            while request := requests.get():
                answers.write(_answer(request))
                answers.flush()
    finally:
        _die()


def _answer(request: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(request)(), None))
    except Exception:
        return pickle.dumps((None, traceback.format_exc()))


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[bytes | None]) -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        _thread.interrupt_main(signal.SIGTERM)
        requests.put(None)  # that does not wake a thread that waits
        time.sleep(_SECONDS_TO_WIND_UP)
        _die()


def _wind_up(*_: object) -> NoReturn:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not cut the cleaning up short
    raise SystemExit  # on KeyboardInterrupt `solve` would return, and a run cut short would look finished


def _die() -> NoReturn:
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # our own group
    os._exit(1)
