"""The flow's orfs step: write a partition as a design of OpenROAD-flow-scripts."""

import csv
import hashlib
import io
import json
import logging
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from edapart.api import read
from edapart.errors import InputError
from edapart.flow import floorplan_record
from edapart.flow.block_design import BlockDesign, block_design
from edapart.flow.floorplan_options import MACRO_HALO
from edapart.flow.floorplan_record import Record, read_record, record_of, record_text
from edapart.flow.picture import chip_picture
from edapart.flow.workspace import publish, read_figures, update, workspace
from edapart.formats.partition import read_partition
from edapart.formats.verilog import read_verilog
from edapart.formats.verilog.macro_writer import MacroNetlists, macro_netlists
from edapart.model.arrays import Ids
from edapart.model.problem import Problem
from edapart.netlist.netlist import Netlist
from edapart.netlist.to_problem import netlist_of
from edapart.orfs import configs, constraints, floors
from edapart.orfs.configs import Files
from edapart.orfs.folder import MANIFEST, Unit, read_units, units_of
from edapart.orfs.layout import MacroPlan, Planner
from edapart.orfs.platform import Platform, read_platform
from edapart.orfs.split import with_clock_cells_in_top
from edapart.orfs.variables import Variables, safe_path
from edapart.watch import withheld_messages

_log = logging.getLogger(__name__)

_PLAIN = re.compile(r"[A-Za-z_]\w*", re.ASCII)


def hand_over(
    netlists: Sequence[Path], partition: Path, variables: Variables, output: Path, *, keep: bool
) -> str:
    """Fill ``output``, and return a line about it. With ``keep``, start from what it holds."""
    home, top = safe_path(output), variables.required("DESIGN_NAME")
    _refuse_what_cannot_be_built(variables)
    k = read_figures(partition / "report.json", "k")["k"]
    units = units_of(home, variables.required("PLATFORM"), top, variables.nickname, k)
    (home / "harden").mkdir(parents=True, exist_ok=True)
    platform = read_platform(variables, home / "harden/platform.log")
    sdc = Path(variables.required("SDC_FILE"))
    problem = read(
        netlists, lib=variables.libs, lef=variables.lefs, top=top, sdc=sdc, before_layout=True
    )
    blocks = _blocks(problem, partition, k)
    written = macro_netlists(netlist_of(problem), blocks, k)
    design = _read_back(written, units, variables)

    settings = _digest(
        [repr(sorted(variables.resolved.items())).encode(), *_named_files(variables)]
    )
    planner = Planner(design, variables, platform, home / "harden/ports.log")
    macros, unchanged = None, list[Unit]()
    if keep and (home / MANIFEST).exists():
        try:
            macros, unchanged = _kept(planner, read_record(home), settings, units, written)
        except InputError as obstacle:
            _log.warning("the floorplan is made anew, so every block is built again: %s", obstacle)
    macros = macros or planner.new()

    own = _files(problem, blocks, written, macros, units, variables, platform)
    for unit in unchanged:  # an edit elsewhere shifts every budget a little
        own[unit] |= {path: path.read_bytes() for path in (unit.sdc, unit.folder / "floorplan.def")}
    _write(own, macros, settings, _port_map(netlist_of(problem), written, units))
    return _summary(macros, bool(unchanged))


def _refuse_what_cannot_be_built(variables: Variables) -> None:
    for name in ("DESIGN_NAME", "DESIGN_NICKNAME"):
        if not re.fullmatch(r"[\w-]*" if "NICK" in name else _PLAIN, variables[name]):
            raise InputError(f"OpenROAD-flow-scripts cannot take {variables[name]!r} as {name}")
    for name in ("FOOTPRINT", "FOOTPRINT_TCL"):
        if variables[name]:
            raise InputError(f"{name} makes a ring of pads; harden the core that lies within it")
    if variables["AUTO_MEMORIES"] == "1":
        raise InputError(
            "AUTO_MEMORIES is not followed; list the macros in ADDITIONAL_LEFS and _LIBS"
        )


def _blocks(problem: Problem, partition: Path, k: int) -> Ids:
    netlist = netlist_of(problem)
    blocks = with_clock_cells_in_top(
        netlist, read_partition(partition / "blocks.txt", problem, k), k
    )
    counts = np.bincount(blocks[: netlist.num_cells], minlength=k + 1)
    if not counts[:k].all():
        raise InputError(f"block {counts.argmin()} has no cells, so it cannot be built", partition)
    if counts[k]:
        _log.info("%d cells drive a clock of several blocks, and stay in the top", counts[k])
    return blocks


def _read_back(written: MacroNetlists, units: Sequence[Unit], variables: Variables) -> BlockDesign:
    with (
        workspace() as folder,
        withheld_messages("edapart.netlist"),
    ):  # they were given for the original
        paths = [folder / unit.netlist.name for unit in units]
        for path, text in zip(paths, [*written.blocks, written.top], strict=True):
            path.write_bytes(text)
        problem = read_verilog(
            paths, libs=variables.libs, lefs=variables.lefs, top=units[-1].module
        )
    design = block_design(
        problem, len(units) - 1, variables["PLACE_SITE"], units[-1].netlist, has_top_cells=True
    )
    if design.shapeless_types:
        raise InputError(
            f"no LEF file has {', '.join(design.shapeless_types)}, so OpenROAD cannot place it"
        )
    return design


def _kept(
    planner: Planner, earlier: Record, settings: str, units: Sequence[Unit], written: MacroNetlists
) -> tuple[MacroPlan, list[Unit]]:
    """The floorplan, and the blocks whose netlist and pins are as they were."""
    if earlier.wishes != settings:
        raise InputError("a variable, or a file that one names, has changed")
    is_same = [
        all(path.is_file() for path in (unit.netlist, unit.sdc, unit.folder / "floorplan.def"))
        and unit.netlist.read_bytes() == text
        for unit, text in zip(units, written.blocks, strict=False)
    ]
    macros = planner.kept(earlier, is_same)
    pins = _record(macros, settings).pins
    return macros, [
        u for b, u in enumerate(units[:-1]) if is_same[b] and pins[b] == earlier.pins[b]
    ]


def _record(macros: MacroPlan, settings: str) -> Record:
    files = macros.files
    return record_of(
        files.design, files.plan, files.grid, [""] * files.design.k, settings, macros.channels
    )


def _files(
    problem: Problem,
    blocks: Ids,
    written: MacroNetlists,
    macros: MacroPlan,
    units: Sequence[Unit],
    variables: Variables,
    platform: Platform,
) -> dict[Unit, Files]:
    circuit, top, own = macros.files.circuit, units[-1], {}
    driver = (variables["ABC_DRIVER_CELL"] or variables["MIN_BUF_CELL_AND_PORTS"]).partition(" ")[0]
    budgets = constraints.of_blocks(problem, blocks, written.ports, macros.files, driver)
    for block, unit in enumerate(units[:-1]):
        has_macros = bool(circuit.is_macro[circuit.cells_of(block)].any())
        own[unit] = configs.block_files(unit, variables, platform, has_macros) | {
            unit.netlist: written.blocks[block],
            unit.sdc: budgets[block],
            unit.folder / "floorplan.def": floors.block_floor(
                macros, block, unit.module, written.ports[block]
            ),
        }
    x, y = (-(-round(MACRO_HALO * macros.files.grid.scale) // step) * step for step in circuit.site)
    grid = platform.power.of_top(floors.channel_middles(macros, x), MACRO_HALO)
    given = f"source {variables['SDC_FILE']}\n".encode()
    over_abstracts, whole = constraints.of_top_and_whole(
        problem, blocks, macros.files.design.instances
    ) or (given, given)
    own[top] = configs.top_files(units, variables, grid) | {
        top.netlist: written.top,
        top.sdc: over_abstracts,
        top.folder / "whole.sdc": whole,
        top.folder / "floorplan.def": floors.top_floor(
            macros, [u.module for u in units[:-1]], (x, y)
        ),
    }
    configs.warn_of_dropped(variables)
    return own


def _port_map(netlist: Netlist, written: MacroNetlists, units: Sequence[Unit]) -> bytes:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["block", "module", "port", "direction", "net"])
    for unit, ports in zip(units, written.ports, strict=False):
        nets = netlist.net_names(np.array([port.nets[0] for port in ports], np.int32))
        table.writerows(
            [unit.block, unit.module, p.name, p.direction, n]
            for p, n in zip(ports, nets, strict=True)
        )
    return text.getvalue().encode()


def _named_files(variables: Variables) -> Iterable[bytes]:
    """The content of the libraries, constraints and scripts. The netlist counts block by block."""
    for name, value in sorted(variables.resolved.items()):
        if not name.startswith(("VERILOG_", "SYNTH_")) and "GDS" not in name:
            paths = (Path(word) for word in value.split() if word.startswith("/"))
            yield from (path.read_bytes() for path in paths if path.is_file())


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in contents)).hexdigest()


def _write(own: dict[Unit, Files], macros: MacroPlan, settings: str, port_map: bytes) -> None:
    top, files = list(own)[-1], macros.files
    home = top.home
    for unit in read_units(home) if (home / MANIFEST).exists() else ():
        if unit not in own:  # of an earlier, larger k
            for path in (unit.netlist, unit.figures, unit.checksum):
                path.unlink(missing_ok=True)
            if unit.block is not None:
                shutil.rmtree(unit.folder, ignore_errors=True)
    (home / MANIFEST).unlink(missing_ok=True)  # it vouches for the other files
    for unit, contents in own.items():
        for path, content in contents.items():
            update(content, path)
        update(f"{_digest([settings.encode(), *contents.values()])}\n".encode(), unit.checksum)
    update(port_map, home / "ports.csv")
    update(record_text(_record(macros, settings)), home / floorplan_record.FILE_NAME)
    outlines = [macros.outline(block) for block in range(files.design.k)]
    boxes = np.hstack([files.plan.corners, files.plan.corners + files.circuit.sizes])
    update(chip_picture(files.circuit, files.plan, boxes, outlines), home / "floorplan.png")
    scale = files.grid.scale
    manifest = {
        "format_version": 1,
        "design": top.module,
        "nickname": top.nickname,
        "platform": top.platform,
        "k": files.design.k,
        "die": [side / scale for side in files.plan.die.outline],
        "outlines": [[side / scale for side in box] for box in outlines],
        "instances": files.design.instances,
        "ports": np.bincount([b for _, b in files.plan.pins], minlength=files.design.k).tolist(),
    }
    publish(json.dumps(manifest, indent=2).encode() + b"\n", home / MANIFEST)


def _summary(macros: MacroPlan, is_kept: bool) -> str:
    plan, scale = macros.files.plan, macros.files.grid.scale
    x, y = (2 * half / scale for half in macros.channels.inner)
    return (
        f"{'kept' if is_kept else 'new'} floorplan: die {plan.die.outline.width / scale:g} x "
        f"{plan.die.outline.height / scale:g} um, {len(plan.rectangles)} blocks with "
        f"{len(plan.pins):,} pins, between channels of {x:g} and {y:g} um"
    )
