"""Write a partitioned design in the formats that suit its input."""

import os
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf import write_block_designs
from edapart.formats.bookshelf.fpga import write_fpga_blocks
from edapart.formats.hmetis import write_hgr
from edapart.formats.partition import write_named_partition, write_partition
from edapart.formats.renamed import RENAMED, renamed_text
from edapart.hypergraph.narrow_weights import with_32_bit_weights
from edapart.netlist.bookshelf import Design, FpgaDesign
from edapart.netlist.cells import Port
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.netlist import Netlist
from edapart.options import WRITTEN
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import Texts, beside, write_pieces
from edapart.runtime.workers.threads import IN_TURN, Jobs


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
    wanted: Collection[str] = WRITTEN,
    jobs: Jobs = IN_TURN,
) -> list[list[Port]]:
    """Fill an empty folder with the design's blocks, and return the ports of Verilog ones.

    ``built`` is the Verilog design with its replicas, and their blocks. The files are complete
    when the ``jobs`` are.
    """
    folder, source, ports = Path(folder), problem.source, list[list[Port]]()
    whole, of_whole = built or (problem, blocks)
    netlists = folder / "netlists" if "netlists" in wanted else None
    if isinstance(source, Netlist) and "bookshelf" in wanted:  # first, as it takes longest
        models = set(kinds.models if kinds else range(k))
        jobs.add(_write_for_placers, whole, of_whole, k, folder, utilisation, models, jobs)
    if problem.names is not None and "names" in wanted:
        jobs.add(write_named_partition, problem, blocks, folder / "blocks.txt")
    if isinstance(source, Netlist) and "openroad" in wanted:
        write_instance_files(problem, blocks, folder, jobs)

    if isinstance(source, FpgaDesign) and netlists:
        write_fpga_blocks(source, blocks, k, netlists)
    elif isinstance(source, Design) and netlists:
        write_block_designs(source, blocks, k, netlists, utilisation=utilisation, jobs=jobs)
    elif isinstance(source, Netlist) and (netlists or ("sdc" in wanted and whole.timing)):
        from edapart.formats.verilog import write_block_netlists

        if netlists:
            netlists.mkdir()
        ports, renamed = write_block_netlists(
            whole, of_whole, k, netlists, keep_hierarchy=keep_hierarchy, kinds=kinds, jobs=jobs
        )
        if renamed and netlists:
            (folder / RENAMED).write_bytes(renamed_text(renamed))
    return ports


def _write_for_placers(
    problem: Problem, blocks: Ids, k: int, folder: Path, share: float, only: set[int], jobs: Jobs
) -> None:
    from edapart.formats.bookshelf.from_netlist import design_of_netlist

    if design := design_of_netlist(problem):
        by_node, own = blocks[design.vertices], folder / "bookshelf"
        write_block_designs(design, by_node, k, own, utilisation=share, only=only, jobs=jobs)


def convert_to_hgr(problem: Problem, path: StrPath) -> list[Path]:
    """Write the hypergraph, and ``<path>.names`` if its vertices have names. Return the files.

    Weights are the problem's scaled integers, since most partitioners read no others.
    """
    write_hgr(with_32_bit_weights(problem.hypergraph), path)
    if problem.names is None:
        return [Path(path)]
    name_map = _name_map_of(path)
    with name_map.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{vertex} {name}\n" for vertex, name in enumerate(problem.names, 1))
    return [Path(path), name_map]


def check_name_map_is_free(problem: Problem, path: StrPath) -> None:
    """The user named the hypergraph, but not the file beside it: only a name map is replaced."""
    name_map = _name_map_of(path)
    if problem.names is None or not os.path.isfile(name_map):
        return
    with name_map.open("rb") as file:
        if not all(line.startswith(b"%d " % vertex) for vertex, line in enumerate(file, 1)):
            raise InputError("is not a name map, and would be overwritten", name_map)


def _name_map_of(path: StrPath) -> Path:
    return Path(os.fspath(path) + ".names")


def write_instance_files(
    problem: Problem, blocks: ArrayLike, folder: StrPath, jobs: Jobs = IN_TURN
) -> None:
    """Write ``instances.txt`` and ``instances.part``, a line a cell, and ``nets.txt``."""
    netlist = netlist_of(problem)
    of_cells = np.asarray(blocks)[: netlist.num_cells]
    jobs.add(write_partition, of_cells, Path(folder, "instances.part"))
    jobs.add(_write_lines, netlist.opensta_cell_names, Path(folder, "instances.txt"))
    jobs.add(_write_lines, netlist.opensta_structured_net_names, Path(folder, "nets.txt"))


def _write_lines(names: Callable[[], Texts], path: Path) -> None:
    write_pieces(path, [beside(names(), "\n")])
