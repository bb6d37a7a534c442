"""What each block holds beside its weight: cells, macros and ports."""

from typing import NamedTuple

import numpy as np

from edapart.netlist.bookshelf import Design
from edapart.problem.evaluation import Evaluation, block_ports
from edapart.problem.problem import Problem
from edapart.problem.resources import find_macros
from edapart.runtime.arrays import Flags, Weights


class Contents(NamedTuple):
    cells: Weights  # by block; macros are among them, and physical cells are not
    macros: Weights
    ports: Weights
    is_macro: Flags  # by vertex


def block_contents(problem: Problem, evaluation: Evaluation) -> Contents:
    blocks, k = evaluation.blocks, len(evaluation.loads)
    is_macro = _macros(problem)
    return Contents(
        cells=np.bincount(blocks[problem.is_logic], minlength=k),
        macros=np.bincount(blocks[is_macro], minlength=k),
        ports=block_ports(problem, evaluation),
        is_macro=is_macro,
    )


def _macros(problem: Problem) -> Flags:
    if isinstance(design := problem.source, Design) and design.site:
        return (design.nodes.heights > design.site.height) & problem.is_logic
    return find_macros(problem)
