import sys
import threading

import pytest

from hrnp.runtime.budget import Budget
from hrnp.runtime.threads import ThreadGroup


@pytest.mark.parametrize("error", [TimeoutError, KeyboardInterrupt, SystemExit])
def test_any_exception_in_the_caller_ends_the_jobs(error):
    budget, ended = Budget(), threading.Event()

    def job():
        while not budget.over():
            ended.wait(0.001)
        ended.set()

    def fail():
        raise error

    with pytest.raises(error):
        ThreadGroup(budget).run(job, fail)
    assert budget.over()
    assert ended.wait(60)


def test_overlapping_runs_restore_the_switch_interval():
    usual = sys.getswitchinterval()
    first_began, second_began = threading.Event(), threading.Event()
    during_second = []

    def first_job():
        first_began.set()
        second_began.wait()

    def second_job():
        second_began.set()
        first.join()
        during_second.append(sys.getswitchinterval())

    first = threading.Thread(target=ThreadGroup(Budget()).run, args=[first_job])
    first.start()
    first_began.wait()
    ThreadGroup(Budget()).run(second_job)
    assert during_second[0] < usual == sys.getswitchinterval()
