"""Settings for all tests. `pytest --hypothesis-profile long` tries many more examples, and new ones each time."""

import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from hrnp.runtime.cores import usable_cores

# No deadlines: the first example may wait for kernels to compile, and timings belong in benchmarks.
_UNHURRIED = settings(deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow], print_blob=True)
settings.register_profile("quick", _UNHURRIED, max_examples=40, derandomize=True)
settings.register_profile("long", _UNHURRIED, max_examples=2000, derandomize=False)
settings.load_profile("quick")


def pytest_configure() -> None:
    """A shell starts a background job with SIGINT ignored. Child processes inherit that, and tests interrupt them."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers() -> int:
    """pytest-xdist's own count takes no notice of a container's quota."""
    return usable_cores()


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of benchmarks and real networks beside the repository. The test skips without it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs ../shared")
    return folder
