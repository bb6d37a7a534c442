"""Run searches in another installation of edapart, through its public interface alone."""

import json
import logging
import subprocess
import sys
import time
from statistics import geometric_mean


class Served:
    """One process of that Python. It keeps the last design that it read."""

    def __init__(self, python):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen([python, "-I", __file__], text=True, **pipes)

    def partition(self, path, reading, k, write=None, **options):
        """The report, with the seconds of the call and of any writing under ``wall``."""
        request = [path, reading, k, write, options]
        print(json.dumps(request, default=str), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


def compared(title, pairs):
    """A row of means, from our cost and seconds and the other's in each run."""
    costs, times = ([ours[i] / theirs[i] for ours, theirs in pairs] for i in (0, 1))
    means = f"{geometric_mean(costs):.4f} | {geometric_mean(times):.3f}"
    return f"| {title} | {len(pairs)} | {costs.count(1)} | {means} |"


HEADER = "| Cases | Runs | Equal costs | Cost / other | Time / other |\n|---|--:|--:|--:|--:|"


def _serve():
    import edapart

    logging.basicConfig(level=logging.ERROR)
    last = problem = None
    for path, reading, k, folder, options in map(json.loads, sys.stdin):
        if last != (path, reading):
            last, problem = (path, reading), edapart.read(path, **reading)
        before = time.perf_counter()
        result = edapart.partition(problem, k, **options)
        if folder:
            result.write(folder)
        print(json.dumps(result.report | {"wall": time.perf_counter() - before}), flush=True)


if __name__ == "__main__":
    _serve()
