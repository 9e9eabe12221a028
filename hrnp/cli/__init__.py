"""The `hrnp` command. Its modules import numpy and the solvers only when a command runs."""

from __future__ import annotations

import gc
import logging
import os
from typing import Any

import click

from hrnp.cli.check import check
from hrnp.cli.console import Exit, relaying_log, tell
from hrnp.cli.generate import generate
from hrnp.cli.info import info
from hrnp.cli.process import run_and_exit
from hrnp.cli.solve import solve
from hrnp.model.errors import HrnpError, InputError
from hrnp.model.words import one_line


class _Commands(click.Group):
    """Turns the errors that hrnp can explain into a message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with relaying_log(logging.WARNING):
                return super().invoke(ctx)
        except click.UsageError as error:
            if type(error) is click.UsageError:  # it may quote arguments as they came; its subclasses use repr
                raise click.UsageError(one_line(error.message), error.ctx) from None
            raise
        except HrnpError as error:
            tell(f"error: {error}")
            ctx.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.NO_DESIGN)
        except KeyboardInterrupt:
            tell("interrupted")
            ctx.exit(Exit.INTERRUPTED)


@click.group(
    "hrnp",
    cls=_Commands,
    commands=[solve, check, info, generate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 a valid design, 1 none, 2 bad input or usage, 130 interrupted.",
)
@click.version_option(package_name="hrnp", message="hrnp %(version)s")
def commands() -> None:
    """Design survivable hierarchical ring networks at least cost.

    \b
      hrnp solve sites.csv --layers 4,14 --out map.html --out links.csv
    """


def main() -> None:
    """Run the command line and end the process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the cores that the search needs
    gc.set_threshold(100_000)  # importing numba makes many objects and little garbage
    run_and_exit(commands, "hrnp")
