"""What the fuzzer feeds to each reader. An input is a bundle of files.

A line ``@@NAME`` starts the file of that name; text before the first one is the main file.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from edapart.errors import InputError
from edapart.flow.net_weights import net_weights, read_slacks
from edapart.formats.bookshelf import read_bookshelf
from edapart.formats.constraints import read_fixed, read_groups, read_net_weights
from edapart.formats.hmetis import read_hgr
from edapart.formats.lef import read_lef
from edapart.formats.liberty import read_liberty
from edapart.formats.load import read_problem
from edapart.formats.partition import read_partition
from edapart.formats.verilog import read_verilog

SAMPLES = Path(__file__).parents[2] / "formats"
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


TARGETS = {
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
    "liberty": Target(
        "a.lib", lambda paths: read_liberty(paths[0]), "liberty.py", ["liberty/cells.lib"]
    ),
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
