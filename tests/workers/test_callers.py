"""What the calling program has done to its process must not break a search."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def output_of(code):
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_ilp_finds_the_optimum_after_the_caller_ran_highs_on_threads():
    found, proven, best = output_of("""
import highspy, numpy as np
from edapart.specpart.ensemble.ilp import solve_ilp
from tests.graphs import count_cut, optimum, random_instance

theirs = highspy.Highs()
theirs.silent()
theirs.setOptionValue("threads", 4)
theirs.maximize(theirs.addIntegral(0, 3.5))
graph, balance = random_instance(np.random.default_rng(0), 10, 2, percent=20)
solution, proven = solve_ilp(graph, balance, None, checks=10**6, timeout=60)
print(solution.cost, proven, optimum(graph, balance, lambda b: count_cut(graph, b)))
""")
    assert (found, proven) == (best, "True")


def test_ignoring_sigchld_changes_no_partition():
    usual, ignoring, warnings = output_of("""
import signal, numpy as np, edapart
from tests.graphs import random_nets

graph = edapart.Hypergraph(random_nets(np.random.default_rng(0), 200, 400, reach=12))
for way in (signal.SIG_DFL, signal.SIG_IGN):
    signal.signal(signal.SIGCHLD, way)
    result = edapart.partition(graph, 2, preset="fast")
    print("".join(map(str, result.blocks)))
print(len(result.report["warnings"]))
""")
    assert usual == ignoring and warnings == "0"
