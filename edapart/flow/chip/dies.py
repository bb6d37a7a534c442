"""The dies of a board. Each goes through the chip's steps alone, as a design of one block."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edapart.api import evaluate, read
from edapart.errors import InputError
from edapart.flow.chip.assembly import assemble
from edapart.flow.chip.block_files import block_constraints, block_netlist, shared_modules
from edapart.flow.chip.floorplan import OWN_FILE, make_floorplan
from edapart.flow.chip.floorplan_record import FILE_NAME
from edapart.flow.options import FloorplanOptions
from edapart.formats.naming import file_stem
from edapart.formats.workspace import publish_together, read_figures, update
from edapart.report.record import devices_in, has_fpgas
from edapart.runtime.watch import withheld_messages

_OF_ONE_CHIP = ("def", "aux", "nodes", "nets", "wts", "pl", "scl", "png")


class Die(NamedTuple):
    block: int
    name: str
    module: str
    has_cells: bool

    def within(self, folder: Path) -> Path:
        return folder / f"die{self.block}"

    def partition(self, floorplan: Path) -> Path:
        return self.within(floorplan) / "partition"


def dies_of(partition: Path) -> list[Die]:
    """None, unless the partition is on a board."""
    path = partition / "report.json"
    report = read_figures(path, "k") if path.exists() else {}
    if has_fpgas(report):
        raise InputError("is for FPGAs, whose own tools place what is in devices/", partition)
    devices, cells, top = devices_in(report), report.get("block_cells", ()), report.get("design")
    return [Die(b, d["name"], f"{top}_partition{b}", cells[b] > 0) for b, d in enumerate(devices)]


def has_dies(floorplan: Path) -> bool:
    """A floorplan that an earlier release made for a board has one die."""
    path = floorplan / FILE_NAME
    return path.exists() and "dies" in read_figures(path, "format_version")


def plan_dies(
    partition: Path, dies: Sequence[Die], options: FloorplanOptions, folder: Path, *, keep: bool
) -> str:
    if options.floorplan_def:
        cause = "describes one die, and the partition is on a board; give --die and --core for all"
        raise InputError(cause, options.floorplan_def)
    lines, sums = [], {}
    for die in dies:
        line, digest = "holds no cell", b""
        if die.has_cells:
            _write_alone(partition, die, options, own := die.partition(folder))
            line = make_floorplan(own, options, die.within(folder), keep=keep)
            digest = (die.within(folder) / "block0.sum").read_bytes()
        sums[folder / f"block{die.block}.sum"] = digest
        lines.append(f"{die.name}: {line}")
    content = {"format_version": 2, "dies": {die.name: die.within(Path()).name for die in dies}}
    stale = [
        path for path in folder.glob("*") if OWN_FILE.fullmatch(path.name) and path not in sums
    ]
    publish_together(sums, _text(content), folder / FILE_NAME, stale)
    return "\n".join(lines)


def _write_alone(partition: Path, die: Die, options: FloorplanOptions, folder: Path) -> None:
    netlist = block_netlist(partition, die.module.rpartition("_partition")[0], die.block)
    if not netlist.exists():
        raise InputError("holds no Verilog netlists, and a floorplan needs them", partition)
    files = [netlist, *shared_modules(netlist)]
    with withheld_messages("edapart.netlist"):  # the floorplan reads it again
        problem = read(files, lib=options.libs, lef=options.lefs, top=die.module)
    blocks = np.zeros(problem.hypergraph.num_vertices, np.int32)
    with withheld_messages("edapart.report"):
        evaluate(problem, blocks, 1).write(folder, write=["names", "netlists", "openroad"])
    own = folder / "sdc" / f"{file_stem(die.module)}_partition0.sdc"
    if sdc := block_constraints(partition, netlist):
        update(sdc.read_bytes(), own)
    else:
        own.unlink(missing_ok=True)


def assemble_dies(
    dies: Sequence[Die], floorplan: Path, placements: Sequence[Path], output: Path, **options: Any
) -> str:
    """Each die's files go into a folder beside ``output``, which lists them."""
    if len(placements) != len(dies):
        raise InputError(f"expected the placements of {len(dies)} dies, got {len(placements)}")
    lines, figures, total = [], {}, 0.0
    for die, placement in zip(dies, placements, strict=True):
        if die.has_cells:
            own, plan = die.within(output.parent) / output.name, die.within(floorplan)
            line = assemble(die.partition(floorplan), plan, [placement], output=own, **options)
            lines.append(f"{die.name}: {line.removeprefix('chip: ')}")
            figures[die.name] = own.relative_to(output.parent).as_posix()
            total += read_figures(own, "wirelength")["wirelength"]
    content = {"unit": "um", "wirelength": round(total, 3), "dies": figures}
    stale = [output.with_name(f"chip.{suffix}") for suffix in _OF_ONE_CHIP]
    publish_together({}, _text(content), output, stale)
    return "\n".join(lines)


def _text(content: dict[str, Any]) -> bytes:
    return json.dumps(content, indent=2).encode() + b"\n"
