"""What each block holds beside its weight: cells, macros and ports."""

from typing import NamedTuple

import numpy as np

from edapart.netlist.bookshelf import Design
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import Split
from edapart.problem.evaluation import Evaluation, distinct_pairs
from edapart.problem.problem import Problem
from edapart.problem.resources import find_macros
from edapart.runtime.arrays import Flags, Ids, Weights, rows_of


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
        ports=np.bincount(_blocks_of_ports(problem, evaluation), minlength=k),
        is_macro=is_macro,
    )


def _macros(problem: Problem) -> Flags:
    if isinstance(design := problem.source, Design) and design.site:
        return (design.nodes.heights > design.site.height) & problem.is_logic
    return find_macros(problem)


def _blocks_of_ports(problem: Problem, evaluation: Evaluation) -> Ids:
    """A block has a port for each net that leaves it, for another block or for the outside."""
    blocks = evaluation.blocks
    if isinstance(netlist := problem.source, Netlist):
        split = Split(netlist, blocks, len(evaluation.loads))
        leaves = (split.in_top & ~split.literal)[netlist.pin_nets]
        return distinct_pairs(netlist.pin_nets[leaves], blocks[netlist.pin_cells[leaves]])[1]
    if not problem.num_ports:
        return evaluation.touched
    graph = problem.hypergraph
    net_of_pin = rows_of(graph.net_start)
    is_outer = np.zeros(graph.num_nets, np.bool_)
    is_outer[evaluation.cut_nets] = True
    is_outer[net_of_pin[graph.pins >= problem.num_cells]] = True
    leaves = is_outer[net_of_pin] & (graph.pins < problem.num_cells)
    return distinct_pairs(net_of_pin[leaves], blocks[graph.pins[leaves]])[1]
