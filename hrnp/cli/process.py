"""A command as a whole process: its signals, its streams and its end."""

from __future__ import annotations

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NoReturn

import click

from hrnp.cli.console import Exit, tell
from hrnp.cli.streams import guard_streams

_HANG_UP = getattr(signal, "SIGHUP", None)  # Windows has none


def run_and_exit(command: click.Command, name: str | None = None) -> NoReturn:
    _end_as_on_ctrl_c()
    output = guard_streams()
    status: int = Exit.OK
    try:
        command(prog_name=name)
    except SystemExit as ending:
        status = int(ending.code or 0)
    sys.stdout.flush()
    if output.failure:
        tell(f"error: standard output cannot be written: {output.failure.strerror}")
        status = max(status, Exit.BAD_INPUT)
    _leave(status)


@dataclass
class CtrlC:
    was_pressed: bool = False


@contextmanager
def deferring_ctrl_c() -> Iterator[CtrlC]:
    """Let the block finish after a first Ctrl-C, and raise `KeyboardInterrupt` at its end. A second raises at once."""
    ctrl_c = CtrlC()

    def on_signal(number: int, _frame: object) -> None:
        if ctrl_c.was_pressed and number != _HANG_UP:  # one lost terminal can send several hang-ups
            raise KeyboardInterrupt
        ctrl_c.was_pressed = True

    interrupting = []
    if threading.current_thread() is threading.main_thread():  # no other thread gets signals
        endings = filter(None, (signal.SIGINT, signal.SIGTERM, _HANG_UP))
        interrupting = [number for number in endings if signal.getsignal(number) is signal.default_int_handler]
    try:
        for number in interrupting:
            signal.signal(number, on_signal)
        yield ctrl_c
    finally:
        for number in interrupting:
            signal.signal(number, signal.default_int_handler)
    if ctrl_c.was_pressed:
        raise KeyboardInterrupt


def _end_as_on_ctrl_c() -> None:
    """Treat SIGTERM and SIGHUP as Ctrl-C, so that they too keep the design and stop CBC."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if _HANG_UP and signal.getsignal(_HANG_UP) != signal.SIG_IGN:  # nohup ignores it
        signal.signal(_HANG_UP, signal.default_int_handler)


def _leave(status: int) -> NoReturn:
    """Clean up and exit, without waiting for a thread that is still compiling or for numba to be torn down."""
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
