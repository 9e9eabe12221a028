"""A command as a whole process: its signals, its streams and its end."""

from __future__ import annotations

import atexit
import os
import signal
import sys
from typing import NoReturn

import click

from hrnp.cli.console import Exit, tell
from hrnp.cli.streams import guard_streams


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


def _end_as_on_ctrl_c() -> None:
    """Being terminated, or losing the terminal, then also keeps the design and stops CBC."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def _leave(status: int) -> NoReturn:
    """Clean up and exit, without waiting for a thread that is still compiling or for numba to be torn down."""
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
