"""Runs on a Dask cluster. Instances go out and records come back over the network."""

from __future__ import annotations

import logging
import pickle
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from experiments.runner.run import Record, Run, failure, perform
from hrnp.model.errors import HrnpError, InputError

_RUNS_IN_FLIGHT = 1000  # each carries its instance, and the scheduler holds them all
_log = logging.getLogger("hrnp")


def run_on_cluster(runs: Sequence[Run], scheduler: str) -> Generator[Record]:
    """Yield each run's record as it finishes. Dask gives the runs of a lost worker to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None

    waiting = iter(runs)
    in_flight: dict[Any, Run] = {}

    def submit(count: int) -> None:
        for run in islice(waiting, count):
            # As bytes, so that the scheduler needs no hrnp, and a worker that lacks it says so.
            future = client.submit(_caller(), pickle.dumps((perform, run)), key=f"run-{run.key}-{client.id}")
            in_flight[future] = run
            finished.add(future)

    with client:
        if not client.nthreads():
            _log.warning("the scheduler at %s has no workers yet; waiting for them", scheduler)
        finished = as_completed(loop=client.loop)
        submit(_RUNS_IN_FLIGHT)
        for future in finished:
            run = in_flight.pop(future)
            try:
                record = pickle.loads(future.result())
            except KilledWorker:
                record = failure(run, "every worker that tried this run died")
            except (CancelledError, OSError):
                raise HrnpError(f"lost the scheduler at {scheduler}; the same command resumes the campaign") from None
            except (ImportError, AttributeError) as error:
                raise HrnpError(f"a worker cannot load its run ({error}); install this hrnp on each") from None
            future.release()
            yield record
            submit(1)


def _caller() -> Any:
    """Make a function that is sent by value, as it has no name to import it by."""

    def call(request: bytes) -> bytes:
        function, argument = pickle.loads(request)
        return pickle.dumps(function(argument))

    return call
