"""A large hypergraph is worked on in parts. Here the parts are made small."""

import threading
import time
from collections import Counter

import numpy as np
import pytest

import edapart
from edapart.hypergraph import csr
from edapart.hypergraph.csr import contract, cut_nets, to_csr
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.multilevel import coarsen
from edapart.runtime.workers.cores import Cores
from edapart.runtime.workers.executor import Task
from edapart.runtime.workers.inline import ThreadExecutor
from edapart.runtime.workers.threads import in_parts, on_threads, sharing
from edapart.search.balanced import prepare
from tests.graphs import random_nets


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(csr, "PART_PINS", 200)
    monkeypatch.setattr(prepare, "_CACHED_PINS", 1000)


def ring(seed, count=3000):
    return random_nets(np.random.default_rng(seed), count, 2 * count, reach=6)


def nets_of(graph):
    return [set(pins.tolist()) for pins in np.split(graph.pins, graph.net_start[1:-1])]


@pytest.mark.parametrize("count", [20, 900])
@pytest.mark.parametrize("is_ordered", [False, True])
def test_contraction_keeps_every_net_and_its_weight(count, is_ordered):
    rng, graph = np.random.default_rng(count), to_csr(Hypergraph(ring(0), 3000))
    cluster = (np.arange(3000) * count // 3000).astype(np.int32)
    order = rng.permutation(graph.num_nets) if is_ordered else np.arange(graph.num_nets)
    with on_threads(3):
        coarse, new = contract(graph, cluster, count, *[order.astype(np.int32)] * is_ordered)
    found, before, weights = nets_of(coarse), nets_of(graph), Counter()
    for net, place in zip(order, new, strict=True):
        wanted = set(cluster[list(before[net])].tolist())
        assert found[place] == wanted if len(wanted) > 1 else place == -1
        weights[place] += graph.net_weights[net]
    assert coarse.net_weights.tolist() == [weights[net] for net in range(coarse.num_nets)]
    of_vertices = [nets.tolist() for nets in np.split(coarse.nets, coarse.vertex_start[1:-1])]
    assert of_vertices == [[e for e, net in enumerate(found) if v in net] for v in range(count)]
    assert (coarse.num_parts > 1) == (count == 900)
    assert count == 900 or len(set(map(frozenset, found))) == len(found)
    blocks = rng.integers(0, 2, count).astype(np.int32)
    assert cut_nets(coarse, blocks).tolist() == [len(set(blocks[[*net]])) > 1 for net in found]


def test_only_a_good_order_is_clustered_in_ranges():
    nets, mixed = ring(1), np.random.default_rng(0).permutation(3000)
    assert coarsen.local_parts(to_csr(Hypergraph(nets, 3000))) >= 8
    assert coarsen.local_parts(to_csr(Hypergraph([mixed[list(net)] for net in nets], 3000))) == 1


@pytest.mark.parametrize("options", [{}, {"fixed": {0: 5, 1500: 0}, "groups": [[7, 2000]]}])
def test_any_number_of_threads_gives_the_same_partition(monkeypatch, options):
    graph = Hypergraph([[v, v + 1, v + 50] for v in range(2950)], 3000)
    one, *more = (
        edapart.partition(graph, 12, preset="quick", jobs=n, **options) for n in (1, 2, 5)
    )
    assert one.legal and all(np.array_equal(one.blocks, other.blocks) for other in more)
    monkeypatch.setattr(csr, "PART_PINS", 10**9)
    assert one.cut <= 1.15 * edapart.partition(graph, 12, preset="quick", **options).cut


def test_parts_take_up_a_core_when_another_thread_has_done_with_it():
    cores, meeting = Cores(2), threading.Barrier(2, timeout=60)

    def part(number):
        if number == 1:
            cores.give_back()
        elif number > 1:
            meeting.wait()
        return threading.get_ident()

    assert cores.take(wait=False)
    with sharing(cores), on_threads(9):
        threads = in_parts(part, zip(range(4)))
    assert set(threads[:3]) == {threading.get_ident()} != {threads[3]}
    assert [cores.take(wait=False) for _ in range(2)] == [True, False]


@pytest.mark.parametrize("failing", range(3))
def test_the_error_of_any_part_is_raised_and_its_core_is_idle_again(failing):
    meeting = threading.Barrier(3, timeout=60)

    def part(number):
        meeting.wait()
        return 1 / (number - failing)

    with on_threads(3):
        with pytest.raises(ZeroDivisionError):
            in_parts(part, zip(range(3)))
        assert sorted(in_parts(meeting.wait, [()] * 3)) == [0, 1, 2]


def test_the_caller_its_tasks_and_their_parts_keep_to_their_cores():
    busy, most = set(), []

    def part():
        busy.add(threading.get_ident())
        time.sleep(0.002)
        most.append(len(busy))
        busy.remove(threading.get_ident())

    def work(shared=None):
        return in_parts(part, [()] * 8)

    tasks = [Task(work, (), 60) for _ in range(6)]
    with ThreadExecutor(3, 3) as executor:
        for task in tasks:
            executor.submit(task)
        work()
        for task in tasks:
            while not task.done:
                executor.wait([task], 0.001)
    assert len(most) == 7 * 8 and max(most) <= 3


def test_a_task_that_waits_for_a_core_is_dropped_with_its_executor():
    ran, before = [], set(threading.enumerate())
    with ThreadExecutor(1, 1) as executor:
        executor.submit(Task(ran.append, (), 60))
        (worker,) = set(threading.enumerate()) - before
    worker.join(60)
    assert not ran and not worker.is_alive()


def test_parts_run_at_the_same_time_and_start_no_further_threads():
    meeting = threading.Barrier(3, timeout=60)

    def part(number):
        meeting.wait()
        return number, set(in_parts(threading.get_ident, [(), ()])) == {threading.get_ident()}

    with on_threads(3):
        assert in_parts(part, [(0,), (1,), (2,)]) == [(0, True), (1, True), (2, True)]
