"""Read an earlier result: an output folder, a partition file, or a dict of blocks."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.devices import devices_file_name, read_replicas
from edapart.formats.partition import read_entries
from edapart.formats.text import recorded_reads
from edapart.formats.verilog.reader import read_netlist
from edapart.formats.workspace import read_figures
from edapart.hypergraph.balance import MAX_BLOCKS
from edapart.netlist.hierarchy.instances import instances_of
from edapart.netlist.netlist import Netlist
from edapart.netlist.replicas import without_replicas
from edapart.problem.problem import Problem
from edapart.report.record import shares_blocks
from edapart.runtime.watch import withheld_messages
from edapart.search.terms.previous.matching import Earlier
from edapart.search.terms.previous.names import same_names

_log = logging.getLogger(__name__)

_BLOCK_MODULE = re.compile(r"_partition([0-9]+)(?:_[0-9]+)?$")


def read_earlier(path: StrPath, problem: Problem) -> Earlier:
    """Nothing of it counts as an input, since the new result may take its place."""
    path = Path(path)
    with recorded_reads():
        listed = Earlier(*read_entries(_partition_file(path), problem))
        if not path.is_dir():
            return listed
        if (devices := path / devices_file_name(problem)).exists():
            listed = listed._replace(replicas=read_replicas(devices, set(listed.names)))
        with suppress(InputError):  # it only spares the run a check
            listed = listed._replace(report=read_figures(path / "report.json", "resources"))
        if shares_blocks(listed.report or {}):
            _log.warning("%s was made with --reuse, so its cells are matched by name alone", path)
            return listed
        try:
            if isinstance(problem.source, Netlist):
                return _with_netlist(listed, path / "netlists", problem.source)
        except InputError as error:
            _log.warning("%s; so the earlier cells are matched by name alone", error)
        return listed


def earlier_k(source: object, problem: Problem) -> int:
    """How many blocks it has; 0 for what is no earlier result."""
    if isinstance(source, str | os.PathLike):
        with recorded_reads(), withheld_messages("edapart.formats.partition"):  # it is read again
            source = Earlier(*read_entries(_partition_file(Path(source)), problem))
    elif isinstance(source, Mapping):
        source = earlier_of(source)
    return int(source.blocks.max(initial=-1)) + 1 if isinstance(source, Earlier) else 0


def earlier_of(block_of: Mapping[Any, int]) -> Earlier:
    """Its keys are names, or the numbers of vertices from 0."""
    blocks = np.array(list(block_of.values()))
    if (
        blocks.ndim != 1
        or blocks.dtype.kind not in "iu"
        or not 0 <= blocks.min() <= blocks.max() < MAX_BLOCKS
    ):
        raise InputError(f"previous must give each cell a block from 0 to {MAX_BLOCKS - 1}")
    names = [str(int(key) + 1) if isinstance(key, Integral) else str(key) for key in block_of]
    return Earlier(names, blocks.astype(np.int32))


def on_devices(earlier: Earlier, names: Sequence[str]) -> Earlier:
    """Number its blocks as today's board does, by name. A device that is gone comes after those."""
    with suppress(LookupError, TypeError):  # if it was on no board, or left no report
        before = [device["name"] for device in (earlier.report or {})["board"]["devices"]]
        if set(before).isdisjoint(names):
            _log.warning("the previous result names other devices, so they are matched in order")
            return earlier
        number = [names.index(name) if name in names else len(names) for name in before]
        replicas = {cell: [number[b] for b in hosts] for cell, hosts in earlier.replicas.items()}
        return earlier._replace(
            blocks=np.array(number, np.int32)[earlier.blocks], replicas=replicas
        )
    return earlier


def _partition_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    if (path / "blocks.txt").exists():
        return path / "blocks.txt"
    files = [file for file in path.glob("*.part.*") if file.suffix[1:].isdigit()]
    if len(files) != 1:
        raise InputError("is no output folder: it has no blocks.txt, nor one *.part.K file", path)
    return files[0]


def _with_netlist(listed: Earlier, folder: Path, today: Netlist) -> Earlier:
    """The netlists give the cells and their nets. The list has the last word on blocks."""
    files = sorted(folder.glob("*.v"))
    if not files:
        raise InputError("has no netlist", folder)
    # The readers said what they had to when the design itself was read.
    with withheld_messages("edapart.formats.verilog"), withheld_messages("edapart.netlist"):
        netlist = read_netlist(files, today.library)
    instances = instances_of(netlist)
    blocks, names = np.empty(netlist.num_cells, np.int32), list[str]()
    for child in instances[0].children:
        path, module, _, _, cells = instances[child]
        if number := _BLOCK_MODULE.search(module.name):
            blocks[cells] = int(number[1])
            names += [name[len(path) + 1 :] for name in netlist.cell_names[cells]]
    if len(names) < netlist.num_cells:
        raise InputError("does not hold blocks as edapart writes them", folder)
    names = [name.replace("assign$partition_", "assign$") for name in names]

    cells_listed = len(listed.names) - len(netlist.port_nets)
    if listed.replicas:
        netlist, kept = without_replicas(netlist, names)
        names, blocks = [names[cell] for cell in kept.tolist()], blocks[kept]
    if cells_listed != netlist.num_cells:
        raise InputError("does not hold the cells that blocks.txt lists", folder)
    found, places = same_names(names, listed.names[:cells_listed])
    blocks[found] = listed.blocks[places]
    order = np.arange(netlist.num_cells)
    order[found] = places
    return listed._replace(
        names=[*names, *listed.names[cells_listed:]],
        blocks=np.concatenate([blocks, listed.blocks[cells_listed:]]),
        netlist=netlist,
        net_names=_original_net_names(netlist),
        order=order,
    )


def _original_net_names(netlist: Netlist) -> Iterator[str]:
    """Made only if they are asked for, which is when cell names do not suffice."""
    in_block = re.compile(r"^\S*?_partition[0-9]+[0-9_]*_inst[0-9_]*/").sub
    for name in netlist.net_names(np.arange(netlist.num_nets, dtype=np.int32)):
        yield in_block("", name, 1)
