"""What the fuzzer feeds to each reader. An input is a bundle of files.

A line ``@@NAME`` starts the file of that name; text before the first one is the main file.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from edapart.errors import InputError
from edapart.flow.chip.block_design import read_block_design
from edapart.flow.chip.floorplan_options import read_given, spec_on_grid
from edapart.flow.chip.user_floor import UserDef
from edapart.flow.chip.user_parts import given_text
from edapart.flow.chip.user_rows import with_row_pitch
from edapart.flow.net_weights import net_weights, read_slacks
from edapart.flow.options import FloorplanOptions
from edapart.formats.board_setup import read_board
from edapart.formats.bookshelf import read_bookshelf
from edapart.formats.bookshelf.placed import Rows
from edapart.formats.constraints import read_fixed, read_groups, read_net_weights
from edapart.formats.def_reader import read_def
from edapart.formats.def_writer import DefDesign
from edapart.formats.hmetis import read_hgr
from edapart.formats.lef import read_lef
from edapart.formats.liberty import read_liberty
from edapart.formats.liberty_delays import read_models
from edapart.formats.load import read_problem
from edapart.formats.partition import read_partition
from edapart.formats.sdc.reader import read_sdc
from edapart.formats.sdc.writer import numbered_sdc_text
from edapart.formats.verilog import read_verilog
from edapart.options import BlockOptions, completed
from edapart.timing.timer.arcs import Circuit
from edapart.timing.timer.commands import constraints_of
from edapart.timing.timer.paths import time_circuit
from edapart.timing.timer.pins import Pins
from tests.formats.scanning import described

SAMPLES = Path(__file__).parents[2] / "formats"
LIBRARY = Path(__file__).parents[2] / "designs/library/cells.lib"
CHIP = Path(__file__).parents[1] / "stored/format-1-chip"
CHIP_LEFS = [CHIP / "cells.lef", CHIP / "ram.lef"]
_FILE_START = re.compile(rb"^@@(\w{1,20}\.\w{1,8})\n", re.MULTILINE)


class Target(NamedTuple):
    main: str
    read: Callable[[list[Path]], object]
    sources: str  # a glob of the reader's modules
    seeds: list[str]  # each names the samples of one bundle


def _bookshelf(paths):
    return read_bookshelf(paths[-1:])


def _verilog(paths):
    libs = [path for path in paths if path.suffix == ".lib"]
    lefs = [path for path in paths if path.suffix == ".lef"]
    return read_verilog(paths[:1], libs=libs, lefs=lefs)


def _scanner(paths):
    """With and without it, a file gives the same netlist, or an error."""
    ours, theirs = described(paths[:1], 512), described(paths[:1])
    assert ours == theirs or (isinstance(ours, InputError) and isinstance(theirs, InputError))


@cache
def _designs():
    names = ("constraints/pair.v", "hmetis/plain.hgr", "bookshelf/adder.aux")
    return [read_problem(SAMPLES / name) for name in names]


def _lines(paths):
    """Give the file to every reader of line files, for a design of each format."""
    with suppress(InputError):
        net_weights(read_slacks(paths[0], _designs()[0]), 100)
    for problem in _designs():
        for read in (read_partition, read_fixed):
            with suppress(InputError):
                read(paths[0], problem, 2)
        for read in (read_groups, read_net_weights):
            with suppress(InputError):
                read(paths[0], problem)


@cache
def _blocks():
    return read_block_design(CHIP / "partition", CHIP_LEFS, (), "")


def _floorplan(paths):
    """Up to where the floorplan starts its search, and what it saves for the chip step."""
    options = FloorplanOptions(lefs=CHIP_LEFS, floorplan_def=paths[0])
    given = read_given(options)
    design = with_row_pitch(_blocks(), given)
    spec, grid = spec_on_grid(options, design, given)
    user = UserDef(given, design, design.circuit(grid.scale), spec.die, grid.scale)
    user.warn()
    user.floor(spec.tracks)
    rows = Rows(0, 0, 1, 1, 0, ())
    floor = DefDesign(
        name="top", units=given.units, outline=(0, 0, 1, 1), site="", rows=rows,
        tracks=(), components=(), ports=(),
    )  # fmt: skip
    try:
        read_def(paths[0], given_text(floor, given).decode())
    except InputError as error:
        raise AssertionError("what was written cannot be read") from error


def _liberty(paths):
    library = read_liberty(paths[0])
    read_models(paths[:1], library.cells, library.units)


def _board(paths):
    return read_board(_designs()[0], None, completed(BlockOptions, {"board": paths[0]}))


@cache
def _timed_design():
    problem = read_verilog([SAMPLES / "sdc/top.v"], libs=[LIBRARY])
    netlist = problem.source
    return netlist, read_models([LIBRARY], netlist.library.cells, netlist.library.units)


def _sdc(paths):
    """Never in a real interpreter, which would run whatever the fuzzer comes up with."""
    netlist, models = _timed_design()
    with patch("edapart.formats.sdc.reader.tcl_command", list):
        commands = read_sdc(paths[0], netlist).commands
    numbered_sdc_text(commands)
    pins = Pins(netlist)
    constraints = constraints_of(commands, pins)
    pins.detach([point for rule in constraints.clocks.values() for point in rule.sources])
    circuit = Circuit(pins, models, constraints.constants, constraints.disabled)
    time_circuit(circuit, constraints, is_assumed=False)


TARGETS = {
    "sdc": Target("a.sdc", _sdc, "sdc/*.py", ["sdc/top.sdc", "../tests/fuzz/dialects.sdc"]),
    "def": Target("a.def", _floorplan, "def_*.py", ["def/placed.def", "def/floorplan.def"]),
    "board": Target("a.toml", _board, "board.py", ["board/line.toml"]),
    "multi-fpga": Target(
        "design.are",
        lambda paths: read_problem(paths[0]),
        "fpga_case.py",
        [" ".join(f"multi-fpga/design.{end}" for end in ("are", "net", "info", "topo"))],
    ),
    "hmetis": Target(
        "a.hgr",
        lambda paths: read_hgr(paths[0]),
        "hmetis.py",
        ["hmetis/plain.hgr", "hmetis/weighted.hgr"],
    ),
    "verilog": Target(
        "a.v",
        _verilog,
        "verilog/*.py",
        [
            "verilog/gates.v",
            "verilog/hierarchy.v",
            "verilog/hierarchy.v liberty/cells.lib",
            "verilog/generated.v verilog/sizes.vh",
            "constraints/pair.v",
        ],
    ),
    "scanner": Target("a.v", _scanner, "verilog/*.py", ["verilog/gates.v", "verilog/hierarchy.v"]),
    "liberty": Target("a.lib", _liberty, "liberty*.py", ["liberty/cells.lib"]),
    "lef": Target("a.lef", lambda paths: read_lef(paths[0]), "lef.py", ["lef/cells.lef"]),
    "bookshelf": Target(
        "a.aux",
        _bookshelf,
        "bookshelf/*.py",
        [
            " ".join(f"bookshelf/adder.{end}" for end in ends.split())
            for ends in ("aux nodes nets wts pl scl aux", "aux nodes nets")
        ]
        + [
            "bookshelf/adder.aux bookshelf/floor.blocks bookshelf/floor.nets",
            "bookshelf/adder.aux bookshelf/chain.are bookshelf/chain.netD",
        ],
    ),
    "lines": Target(
        "a.txt",
        _lines,
        "selection.py",
        [
            "partition/adder.txt",
            "partition/plain.hgr.part.2",
            "constraints/pair.fix",
            "constraints/pair.groups",
            "constraints/pair.weights",
            "../tests/fuzz/slacks.txt",
        ],
    ),
}


def seeds(target: Target) -> list[bytes]:
    bundles = []
    for names in target.seeds:
        main, *others = (SAMPLES / name for name in names.split())
        parts = [f"@@{path.name}\n".encode() + path.read_bytes() for path in others]
        bundles.append(main.read_bytes() + b"".join(parts))
    return bundles


def unpack(data: bytes, target: Target, folder: Path) -> list[Path]:
    """Write a bundle's files into an emptied folder, and return them with the main file first."""
    for old in folder.iterdir():
        old.unlink()
    main, *rest = _FILE_START.split(data)
    files = {target.main: main} | dict(zip(map(bytes.decode, rest[::2]), rest[1::2], strict=True))
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]
