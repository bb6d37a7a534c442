"""A two-worker Dask cluster against two local workers, and an estimate for larger farms."""

import heapq
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import click
from distributed import LocalCluster

import edapart
from edapart import solve
from edapart.runtime.workers.executor import Task
from edapart.runtime.workers.inline import InlineExecutor

_CORES = (2, 8, 64, 512)


class Recorder(InlineExecutor):
    """Runs each task in this process, and notes what the coordinator did before and after."""

    def __init__(self) -> None:
        super().__init__()
        self.events: list[tuple[str, Task, float]] = []  # with the coordinator's time before it
        self.seconds: dict[Task, float] = {}
        self._since = time.perf_counter()

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def submit(self, task: Task) -> None:
        self._note("submit", task)

    def wait(self, tasks: Sequence[Task], timeout: float) -> None:
        self._note("wait", tasks[0])
        super().wait(tasks, timeout)
        self.seconds[tasks[0]] = time.perf_counter() - self._since
        self._since = time.perf_counter()

    def _note(self, kind: str, task: Task) -> None:
        now = time.perf_counter()
        self.events.append((kind, task, now - self._since))
        self._since = now


def replay(recorder: Recorder, cores: int, overhead: float) -> float:
    """The wall time on ``cores``, if each task also costs the coordinator ``overhead``."""
    clock, free, ends = 0.0, [0.0] * cores, {}
    for kind, task, thinking in recorder.events:
        clock += thinking
        if kind == "submit":
            clock += overhead
            ends[task] = max(clock, free[0]) + recorder.seconds.get(task, 0)
            heapq.heapreplace(free, ends[task])
        else:
            clock = max(clock, ends[task])
    return clock


@click.command()
@click.argument("netlist", type=click.Path(exists=True, path_type=Path))
@click.option("-k", default=4)
@click.option("--preset", default="default")
def main(netlist: Path, k: int, preset: str) -> None:
    problem = edapart.read(netlist)

    def timed(**options: Any) -> tuple[edapart.Result, float, float]:
        wall, processor = time.perf_counter(), time.process_time()
        result = edapart.partition(problem, k, preset=preset, **options)
        return result, time.perf_counter() - wall, time.process_time() - processor

    edapart.partition(edapart.Hypergraph([[0, 1], [2, 3]]), 2, preset="fast")  # imports
    near, near_seconds, _ = timed(jobs=2)
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        far, far_seconds, busy = timed(cluster=cluster.scheduler_address)
    same = "the same" if (near.blocks == far.blocks).all() else "ANOTHER"
    click.echo(f"local {near_seconds:.1f} s; cluster {far_seconds / near_seconds:.2f} times that")
    click.echo(f"the cluster gives {same} partition")

    with mock.patch.object(solve, "_executor", lambda *_: recorder):
        recorder = Recorder()
        timed()
    count, work = len(recorder.seconds), sum(recorder.seconds.values())
    thinking = sum(seconds for _, _, seconds in recorder.events)
    overhead = max(0, busy - thinking) / count  # of the client and the scheduler
    click.echo(
        f"{count} tasks of {work / count:.3f} s, at most {max(recorder.seconds.values()):.2f} s; "
        f"each costs {1e3 * thinking / count:.1f} ms to choose and {1e3 * overhead:.1f} ms in Dask"
    )
    ceiling = work / (thinking + count * overhead)
    for cores in _CORES:
        speed_up = (work + thinking) / replay(recorder, cores, overhead)
        click.echo(
            f"estimate for {cores} cores: {preset} {speed_up:.1f} times one core; "
            f"with unlimited lanes at most {min(cores, ceiling):.0f}"
        )


if __name__ == "__main__":
    main()
