"""Write a partitioned design in the formats that suit its input."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf import write_block_designs
from edapart.formats.bookshelf.fpga import write_fpga_blocks
from edapart.formats.hmetis import write_hgr
from edapart.formats.partition import write_named_partition
from edapart.formats.renamed import RENAMED, renamed_text
from edapart.hypergraph.narrow_weights import with_32_bit_weights
from edapart.netlist.bookshelf import Design, FpgaDesign
from edapart.netlist.cells import Port
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.netlist import Netlist
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids


def write_design_files(
    problem: Problem,
    blocks: Ids,
    k: int,
    folder: StrPath,
    *,
    utilisation: float = 0.7,
    keep_hierarchy: bool = False,
    built: tuple[Problem, Ids] | None = None,
    kinds: BlockKinds | None = None,
) -> list[list[Port]]:
    """Fill an empty folder with the design's blocks, and return the ports of Verilog ones.

    ``built`` is the Verilog design with its replicas, and their blocks.
    """
    folder, ports = Path(folder), list[list[Port]]()
    if problem.vertex_names is not None:
        write_named_partition(problem, blocks, folder / "blocks.txt")
    if isinstance(problem.source, FpgaDesign):
        write_fpga_blocks(problem.source, blocks, k, folder / "netlists")
    elif isinstance(problem.source, Design):
        write_block_designs(problem.source, blocks, k, folder / "netlists", utilisation=utilisation)
    elif isinstance(problem.source, Netlist):
        from edapart.formats.bookshelf.from_netlist import design_of_netlist
        from edapart.formats.verilog import write_block_netlists

        netlists = folder / "netlists"
        netlists.mkdir()
        write_instance_files(problem, blocks, folder)
        problem, blocks = built or (problem, blocks)
        ports, renamed = write_block_netlists(
            problem, blocks, k, netlists, keep_hierarchy=keep_hierarchy, kinds=kinds
        )
        if renamed:
            (folder / RENAMED).write_bytes(renamed_text(renamed))
        if design := design_of_netlist(problem):
            by_node = blocks[design.vertices]
            models = set(kinds.models if kinds else range(k))
            write_block_designs(
                design, by_node, k, folder / "bookshelf", utilisation=utilisation, only=models
            )
    return ports


def convert_to_hgr(problem: Problem, path: StrPath) -> list[Path]:
    """Write the hypergraph, and ``<path>.names`` if its vertices have names. Return the files.

    Weights are the problem's scaled integers, since most partitioners read no others.
    """
    write_hgr(with_32_bit_weights(problem.hypergraph), path)
    if problem.vertex_names is None:
        return [Path(path)]
    name_map = _name_map_of(path)
    with name_map.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{vertex} {name}\n" for vertex, name in enumerate(problem.vertex_names, 1))
    return [Path(path), name_map]


def check_name_map_is_free(problem: Problem, path: StrPath) -> None:
    """The user named the hypergraph, but not the file beside it: only a name map is replaced."""
    name_map = _name_map_of(path)
    if problem.vertex_names is None or not os.path.isfile(name_map):
        return
    with name_map.open("rb") as file:
        if not all(line.startswith(b"%d " % vertex) for vertex, line in enumerate(file, 1)):
            raise InputError("is not a name map, and would be overwritten", name_map)


def _name_map_of(path: StrPath) -> Path:
    return Path(os.fspath(path) + ".names")


def write_instance_files(problem: Problem, blocks: ArrayLike, folder: StrPath) -> None:
    """Write ``instances.txt`` and ``instances.part``, a line a cell, and ``nets.txt``."""
    netlist = netlist_of(problem)
    columns = {
        "instances.txt": netlist.opensta_cell_names(),
        "instances.part": np.asarray(blocks)[: netlist.num_cells].tolist(),
        "nets.txt": netlist.opensta_structured_net_names(),
    }
    for name, column in columns.items():
        text = "".join([f"{entry}\n" for entry in column])
        Path(folder, name).write_text(text, encoding="utf-8", newline="\n")
