"""Compiles on the other cores. numba compiles one function at a time, so this takes helper processes.

When a kernel must be compiled, its arguments show the types of some records, such as the search's `State`. From those
and from the annotations follow the signatures of most other kernels on the same records. Helpers compile them into the
cache, where this process finds them. A wrong guess costs only a helper's time.
"""

from __future__ import annotations

import atexit
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import typing
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from numba import types

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.cores import usable_cores

Kernel = Any
Signature = tuple[Any, ...]

_MOST_HELPERS = 3  # each takes 300 MB, and more would mostly wait for each other
_LEAST_JOBS = 20  # fewer are done before a helper has started
_IDLE_SECONDS = 10.0
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from hrnp.runtime.helpers import serve; serve()"
_USUAL_TYPES: dict[Any, Any] = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    Ints: types.int64[::1],
    Floats: types.float64[::1],
    Bools: types.boolean[::1],
}

is_helper = False


class TakenError(Exception):
    """Another process is compiling a kernel that a helper's job needs."""


class Guesser:
    """Works out the signatures with which kernels are likely to be called."""

    def __init__(self) -> None:
        self._records: dict[type, Any] = {}  # the latest type of each named tuple

    def learn(self, kinds: Iterable[Any]) -> None:
        for kind in kinds:
            if isinstance(kind, types.BaseNamedTuple):
                self._records[kind.instance_class] = kind
                self.learn(kind)

    def signature(self, kernel: Kernel) -> Signature | None:
        """Return None unless the kernel takes a record that has been seen, and its other arguments are clear too."""
        try:
            kinds = self._annotated_types(kernel.py_func)
        except (LookupError, NameError, TypeError):
            return None
        return kinds if any(kind in self._records.values() for kind in kinds) else None

    def _annotated_types(self, owner: Any) -> Signature:
        return tuple(self._type(hint) for name, hint in typing.get_type_hints(owner).items() if name != "return")

    def _type(self, hint: Any) -> Any:
        if hint in self._records:
            return self._records[hint]
        if type(None) in (choices := typing.get_args(hint)):
            return self._records.get(choices[0], types.none)
        if hasattr(hint, "_fields"):
            return types.BaseTuple.from_types(self._annotated_types(hint), hint)
        return _USUAL_TYPES[hint]


def callees_first(kernel: Kernel, seen: set[Kernel]) -> Iterator[Kernel]:
    """List a kernel after all that it calls. The last call comes first, since numba itself starts from the first."""
    seen.add(kernel)
    function = kernel.py_func
    for name in reversed(function.__code__.co_names):
        callee = function.__globals__.get(name)
        if hasattr(callee, "py_func") and callee not in seen:
            yield from callees_first(callee, seen)
    yield kernel


class Helpers:
    """The helper processes. They end when they run out of work, and at the latest with this process."""

    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []
        self._guesser = Guesser()
        self._given: set[tuple[Kernel, Signature]] = set()
        self._writing = threading.Lock()
        atexit.register(self.stop)

    def work_ahead(
        self, arguments: Signature, roots: list[Kernel], is_due: Callable[[Kernel, Signature], bool]
    ) -> None:
        """Give out the kernels that are likely to follow one with these arguments. Python calls only the `roots`."""
        if is_helper or usable_cores() == 1 or not _can_start_helpers():
            return
        self._guesser.learn(arguments)
        # This process will do best to take the largest root itself, as soon as the helpers have done its callees.
        roots = sorted(roots, key=lambda root: len(list(callees_first(root, set()))))
        seen: set[Kernel] = set()
        inner = [kernel for root in reversed(roots) for kernel in callees_first(root, seen) if kernel not in roots]
        guesses = [(kernel, kinds) for kernel in (*inner, *roots) if (kinds := self._guesser.signature(kernel))]
        jobs = [job for job in guesses if job not in self._given and is_due(*job)]
        self.processes = [process for process in self.processes if process.poll() is None]
        if jobs and (self.processes or len(jobs) >= _LEAST_JOBS):
            self._given.update(jobs)
            with suppress(OSError, RuntimeError, pickle.PicklingError, AttributeError):  # we can do without them
                self._send(
                    pickle.dumps([(kernel.py_func.__module__, kernel.__name__, kinds) for kernel, kinds in jobs])
                )

    def _send(self, jobs: bytes) -> None:
        while len(self.processes) < min(usable_cores() - 1, _MOST_HELPERS):
            self.processes.append(_start_helper())
        threading.Thread(target=self._write, args=(list(self.processes), jobs), daemon=True).start()

    def _write(self, processes: list[subprocess.Popen[bytes]], jobs: bytes) -> None:
        with self._writing:
            for process in processes:
                with suppress(OSError, ValueError):  # the helper has just ended
                    assert process.stdin
                    process.stdin.write(jobs)

    def stop(self) -> None:
        while self.processes:
            process = self.processes.pop()
            process.kill()
            process.wait()


def _can_start_helpers() -> bool:
    """Windows lacks the cache's locks, and in a program that embeds Python `sys.executable` is that program."""
    return sys.platform != "win32" and Path(sys.executable or "").name.lower().startswith("python")


def _start_helper() -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )

    def clean_up() -> None:
        process.wait()
        assert process.stdin
        process.stdin.close()

    threading.Thread(target=clean_up, daemon=True).start()
    return process


def serve() -> None:
    """Be a helper: compile each list of jobs that arrives on standard input."""
    global is_helper
    is_helper = True
    lists: queue.SimpleQueue[list[tuple[str, str, Signature]]] = queue.SimpleQueue()

    def listen() -> NoReturn:
        try:
            while True:
                lists.put(pickle.load(sys.stdin.buffer))
        finally:  # the pipe closes when the parent ends, even if it is killed
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            taken = [job for job in lists.get(timeout=_IDLE_SECONDS) if not _attempt(*job)]
            for job in taken:
                _attempt(*job)
    finally:
        os._exit(0)


def _attempt(module: str, name: str, kinds: Signature) -> bool:
    """Return False if the job is worth another attempt later."""
    try:
        getattr(importlib.import_module(module), name).compile(kinds)
    except Exception as error:  # a wrong guess may not even compile
        return not isinstance(error, TakenError)
    return True
