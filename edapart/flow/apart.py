"""The blocks of a partition that ``--reuse`` made, for the steps that treat each copy apart."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from edapart.api import evaluate
from edapart.arguments import make_constraints
from edapart.formats.partition import read_partition
from edapart.formats.workspace import read_figures
from edapart.hypergraph.csr import FREE
from edapart.options import BlockOptions, completed
from edapart.problem.problem import Problem
from edapart.report.record import has_fpgas
from edapart.search.start import completed_homes


def write_apart(problem: Problem, partition: Path, output: Path, utilisation: float) -> str:
    """Every block gets files of its own, and the top's logic joins its neighbours."""
    k = read_figures(partition / "report.json", "k")["k"]
    blocks = read_partition(partition / "blocks.txt", problem, k + 1)
    in_top = int((blocks[: problem.num_cells] == k).sum())
    problem = replace(problem, files=[*problem.files, str(partition / "blocks.txt")])
    constraints = make_constraints(problem, k, completed(BlockOptions, {}))
    blocks = completed_homes(constraints, np.where(blocks == k, np.int32(FREE), blocks))
    evaluate(problem, blocks, k, imbalance=100).write(output, utilisation=utilisation)
    return f"{k} blocks apart" + f", with the top's {in_top:,} cells among them" * bool(in_top)


def blocks_for_make(partition: Path) -> bytes:
    """Make must know the blocks before it can have a rule for each."""
    report = read_figures(partition / "report.json", "k")
    blocks = range(report["k"])
    models = [kind["blocks"][0] for kind in report.get("kinds", ())] or blocks
    lists = {"ep_blocks": blocks, "ep_models": models}
    if has_fpgas(report):
        lists["ep_fpgas"] = blocks
    return "".join(f"{name} := {' '.join(map(str, own))}\n" for name, own in lists.items()).encode()
