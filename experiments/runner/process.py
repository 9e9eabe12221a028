"""A fresh Python process that calls functions for its parent, and dies with it.

multiprocessing does not serve: Dask's workers may not use it, and its workers outlive a killed parent.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, Self, TypeVar, cast

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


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

    def close(self) -> None:
        """End the process, even in the middle of a call."""
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        with contextlib.suppress(OSError):
            self._child.stdin.close()
        try:
            self._child.wait(timeout=2)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
        self._child.stdout.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve() -> None:
    """The child's side: answer each request until the parent hangs up."""
    incoming, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:
            if sys.platform != "win32":
                os.killpg(os.getpid(), signal.SIGKILL)  # our own group: this process and any solver that it started
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        request = requests.get()
        try:
            answer = pickle.dumps((pickle.loads(request)(), None))
        except Exception:
            answer = pickle.dumps((None, traceback.format_exc()))
        answers.write(answer)
        answers.flush()
