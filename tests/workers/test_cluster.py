import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster

import edapart
from edapart.runtime.workers import cluster as cluster_module
from edapart.runtime.workers.cluster import ClusterExecutor
from edapart.runtime.workers.executor import Task, WorkerLostError
from tests.graphs import random_hypergraph
from tests.workers import faults
from tests.workers.test_local import finish


def loopback_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def client():
    with loopback_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def test_a_cluster_gives_the_local_partition_although_a_worker_is_killed(client):
    tangle = random_hypergraph(np.random.default_rng(0), 700, 1100, reach=120)
    victims = [next(iter(client.run(os.getpid).values()))]

    def kill_one(stage, cut):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    options = {"preset": "fast", "seed": 3}
    far = edapart.partition(
        tangle, 3, cluster=client.scheduler.address, progress=kill_one, **options
    )
    assert not victims and not far.report["warnings"]
    assert (far.blocks == edapart.partition(tangle, 3, **options).blocks).all()
    left = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "edapart" in n])
    assert not any(left.values())


def test_the_shared_value_reaches_each_worker_once(client):
    tasks = [Task(faults.identify_copy, (), 60) for _ in range(30)]
    with ClusterExecutor(client.scheduler.address, preload="os") as executor:
        executor.share(faults.Stamped())
        finish(executor, tasks)
    copies = {task.value for task in tasks}
    assert len(copies) == len({process for process, _ in copies}) <= 2


def test_tuning_runs_on_a_cluster(client, edapart_program, ring_file, tmp_path):
    options = [
        "--netlist",
        ring_file,
        "-k",
        "2",
        "--trials",
        "3",
        "--cluster",
        client.scheduler.address,
    ]
    subprocess.run([edapart_program, "tune", *options], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("tuned.study/trial-*.json"))) == 3


def test_tasks_wait_for_the_first_worker_and_fail_once_the_scheduler_is_gone():
    early, late = Task(faults.add, (1,), 0.5), Task(faults.add, (2,), 60)
    with (
        loopback_cluster(0) as cluster,
        ClusterExecutor(cluster.scheduler_address, "os") as executor,
    ):
        executor.submit(early)
        for _ in range(10):
            executor.wait([early], 0.1)
        assert not early.done
        cluster.close()
        finish(executor, [late])
    assert isinstance(late.error, WorkerLostError)


def test_tasks_wait_while_every_worker_is_being_replaced(monkeypatch):
    monkeypatch.setattr(cluster_module, "_COUNT_SECONDS", 0)
    task = Task(faults.add, (1,), 0.5)
    with (
        loopback_cluster(1) as cluster,
        ClusterExecutor(cluster.scheduler_address, "os") as executor,
    ):
        cluster.scale(0)
        while cluster.scheduler.workers:
            time.sleep(0.05)
        executor.submit(task)
        for _ in range(10):
            executor.wait([task], 0.1)
        assert not task.done


def test_no_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound, so that nothing else can be there, but not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(edapart.InputError, match="no Dask scheduler answers at"):
            ClusterExecutor(f"tcp://127.0.0.1:{ours.getsockname()[1]}", "os")


LOSE_SCHEDULER = """
import subprocess, sys
from edapart.runtime.workers.cluster import ClusterExecutor
from edapart.runtime.workers.executor import Task

serve = '''
import asyncio, distributed
async def main():
    options = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(dashboard=False, **options) as scheduler:
        print(scheduler.address, flush=True)
        await asyncio.sleep(60)
asyncio.run(main())
'''
scheduler = subprocess.Popen([sys.executable, "-c", serve], stdout=subprocess.PIPE,
                             stderr=subprocess.DEVNULL, text=True)
with ClusterExecutor(scheduler.stdout.readline().strip(), "os") as executor:
    tasks = [Task(print, (), 60) for _ in range(2)]
    executor.submit(tasks[0])
    scheduler.kill()
    scheduler.wait()
    executor.submit(tasks[1])
    while not all(task.done for task in tasks):
        executor.wait([task for task in tasks if not task.done], 0.2)
print(*{str(task.error) for task in tasks})
"""


def test_a_killed_scheduler_prints_no_traceback():
    command = [sys.executable, "-c", LOSE_SCHEDULER]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (done.stdout, done.stderr) == ("the scheduler is gone\n", "")
