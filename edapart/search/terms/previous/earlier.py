"""Read an earlier result: an output folder, or a partition file."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.partition import read_entries
from edapart.formats.text import recorded_reads
from edapart.formats.verilog.reader import read_netlist
from edapart.netlist.hierarchy.instances import instances_of
from edapart.netlist.netlist import Netlist
from edapart.problem.problem import Problem
from edapart.search.terms.previous.matching import Earlier
from edapart.search.terms.previous.names import same_names

_log = logging.getLogger(__name__)

_BLOCK_MODULE = re.compile(r"_partition([0-9]+)(?:_[0-9]+)?$")


def read_earlier(path: StrPath, problem: Problem) -> Earlier:
    """Nothing of it counts as an input, since the new result may take its place."""
    path = Path(path)
    with recorded_reads():
        listed = Earlier(*read_entries(_partition_file(path), problem))
        if not path.is_dir() or not isinstance(problem.source, Netlist):
            return listed
        try:
            return _with_netlist(listed, path / "netlists", problem.source)
        except InputError as error:
            _log.warning("%s; so the earlier cells are matched by name alone", error)
            return listed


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
    with _warnings_off():  # they were given when the design itself was read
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
    if cells_listed != netlist.num_cells:
        raise InputError("does not hold the cells that blocks.txt lists", folder)
    found, places = same_names(names, listed.names[:cells_listed])
    blocks[found] = listed.blocks[places]
    order = np.arange(netlist.num_cells)
    order[found] = places
    return Earlier(
        [*names, *listed.names[cells_listed:]],
        np.concatenate([blocks, listed.blocks[cells_listed:]]),
        netlist,
        _OriginalNetNames(netlist),
        order,
    )


class _OriginalNetNames:
    """Made only if they are asked for, which is when cell names do not suffice."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist

    def __iter__(self) -> Iterator[str]:
        names = self._netlist.net_names(np.arange(self._netlist.num_nets, dtype=np.int32))
        in_block = re.compile(r"^\S*?_partition[0-9]+[0-9_]*_inst[0-9_]*/").sub
        return (in_block("", name, 1) for name in names)


@contextmanager
def _warnings_off() -> Iterator[None]:
    loggers = [logging.getLogger(f"edapart.{name}") for name in ("formats.verilog", "netlist")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
