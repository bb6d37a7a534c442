import os

import psutil
import pytest

from edapart.runtime.workers import process
from edapart.runtime.workers.cores import usable_cores
from edapart.runtime.workers.executor import Task, WorkerLostError
from edapart.runtime.workers.local import LocalExecutor
from tests.workers import faults


def finish(executor, tasks):
    for task in tasks:
        executor.submit(task)
    while waiting := [task for task in tasks if not task.done]:
        executor.wait(waiting, 1)


@pytest.mark.parametrize(
    ("fault", "timeout", "cause"),
    [(faults.get_killed, 60, "died"), (faults.crash, 60, "died"), (faults.hang, 1, "no result")],
)
def test_a_lost_worker_costs_only_its_task(fault, timeout, cause):
    lost, others = Task(fault, (), timeout), [Task(faults.add, (i,), 60) for i in range(5)]
    with LocalExecutor(1, preload="os") as executor:
        executor.share(100)
        finish(executor, [others[0], lost, *others[1:]])
    assert isinstance(lost.error, WorkerLostError) and cause in str(lost.error)
    assert [task.value for task in others] == [100, 101, 102, 103, 104]


def test_a_stalled_worker_cannot_block_the_sender(monkeypatch):
    monkeypatch.setattr(process, "_STALL_SECONDS", 1)
    process.idle.end()
    before, task = psutil.Process().children(), Task(faults.add, (b"",), 60)
    with LocalExecutor(1, preload="os") as executor:
        (worker,) = set(psutil.Process().children()) - set(before)
        worker.suspend()
        executor.share(bytes(2**24))
        finish(executor, [task])
    assert "stalled" in str(task.error)


def test_leaving_ends_busy_workers_and_keeps_idle_ones_for_a_while():
    process.idle.end()
    before = psutil.Process().children()
    with LocalExecutor(2, preload="os") as executor:
        executor.submit(Task(faults.hang, (), 600))
        assert len(psutil.Process().children()) == len(before) + 2
    assert len(psutil.Process().children()) == len(before) + 1
    process.idle.end()
    assert psutil.Process().children() == before


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity on this system")
def test_usable_cores_follow_the_affinity():
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(allowed)})
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
