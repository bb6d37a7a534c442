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
from edapart.flow.chip import floorplan_record
from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.chip.floorplan_record import record_text
from edapart.flow.chip.picture import chip_picture
from edapart.flow.options import MACRO_HALO
from edapart.flow.orfs import configs, constraints, floors
from edapart.flow.orfs.configs import Files
from edapart.flow.orfs.folder import MANIFEST, WHOLE, Unit, read_units, units_of
from edapart.flow.orfs.layout import block_halo
from edapart.flow.orfs.macros import MacroMaker, Macros, with_clock_cells_in_top
from edapart.flow.orfs.platform import read_platform
from edapart.flow.orfs.top_constraints import TopConstraints, top_and_whole
from edapart.flow.orfs.unbuffer import area_left
from edapart.flow.orfs.variables import Variables, safe_path
from edapart.formats.partition import read_partition
from edapart.formats.renamed import RENAMED, renamed_text
from edapart.formats.workspace import publish, read_figures, update
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.problem.evaluation import kinds_of
from edapart.problem.problem import Problem, timing_of
from edapart.report.record import shares_blocks
from edapart.runtime.arrays import Ids

_log = logging.getLogger(__name__)

_PLAIN = re.compile(r"[A-Za-z_]\w*", re.ASCII)


def hand_over(
    netlists: Sequence[Path],
    partition: Path,
    variables: Variables,
    output: Path,
    *,
    keep: bool,
    crossing_delay: float | None = None,
) -> str:
    """Fill ``output``, and return a line about it. With ``keep``, start from what it holds.

    Only a design that has no clock needs ``crossing_delay``.
    """
    home, top = safe_path(output), variables.required("DESIGN_NAME")
    _refuse_what_cannot_be_built(variables)
    report, target = read_figures(partition / "report.json", "k"), variables.required("PLATFORM")
    (home / "harden").mkdir(parents=True, exist_ok=True)
    platform = read_platform(variables, home / "harden/platform.log")
    sdc = Path(variables.required("SDC_FILE"))
    problem = read(
        netlists,
        lib=variables.libs,
        lef=variables.lefs,
        top=top,
        sdc=sdc,
        crossing_delay=crossing_delay,
        before_layout=True,
    )
    kinds, blocks = _blocks(problem, partition, report["k"], shares_blocks(report))
    units = units_of(home, target, top, variables.nickname, kinds.models)
    maker = MacroMaker(kinds, units, variables, platform, area_left(netlists))
    settings = _digest(_settings(variables, problem, netlists))
    macros = None
    if keep and (home / MANIFEST).exists() and (home / floorplan_record.FILE_NAME).exists():
        try:
            macros = maker.kept(settings)
        except InputError as obstacle:
            _log.warning("the floorplan is made anew, so every block is built again: %s", obstacle)
    state, macros = "kept" if macros else "new", macros or maker.new()

    own = _files(problem, blocks, maker, macros)
    for unit in macros.unchanged:
        if constraints.nearly_equal(unit.sdc.read_bytes(), own[unit][unit.sdc], problem):
            own[unit] |= {path: path.read_bytes() for path in (unit.sdc, unit.floor)}
        else:
            _log.info("the edit changes the constraints of %s, so it is built again", unit.title)
    _write(own, macros, settings, kinds)
    return f"{state} {_summary(macros.files)}"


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


def _blocks(problem: Problem, partition: Path, k: int, reuse: bool) -> tuple[BlockKinds, Ids]:
    """Also return the block of each vertex."""
    blocks = read_partition(partition / "blocks.txt", problem, k + reuse)
    given = kinds_of(problem, blocks, k, reuse)
    assert given is not None
    kinds = with_clock_cells_in_top(given)
    counts = np.bincount(kinds.blocks, minlength=k + 1)
    if not counts[:k].all():
        raise InputError(f"block {counts.argmin()} has no cells, so it cannot be built", partition)
    if moved := np.count_nonzero(kinds.blocks != given.blocks):
        _log.info("%d cells drive a clock of several blocks, and stay in the top", moved)
    return kinds, np.append(kinds.blocks, blocks[problem.num_cells :])


def _files(problem: Problem, blocks: Ids, maker: MacroMaker, macros: Macros) -> dict[Unit, Files]:
    (*units, top), variables, platform = maker.units, maker.variables, maker.platform
    files, written, own = macros.files, macros.netlists, {}
    circuit = files.circuit
    driver = constraints.middling_buffer(maker.kinds.netlist.library, variables.buffer[0])
    budgets = constraints.of_blocks(problem, blocks, maker.kinds, macros, driver)
    for block, unit in zip(written.blocks, units, strict=True):
        has_macros = bool(circuit.is_macro[circuit.cells_of(block)].any())
        own[unit] = configs.block_files(unit, variables, platform, has_macros) | {
            unit.netlist: written.blocks[block],
            unit.sdc: budgets[block],
            unit.floor: floors.block_floor(files, block, unit.module, written.ports[block]),
        }
    x, y = block_halo(circuit.site, files.grid.scale)
    grid = platform.power.of_top(floors.channel_middles(files, x), MACRO_HALO)
    given, instances = f"source {variables['SDC_FILE']}\n".encode(), files.design.instances
    sdc = top_and_whole(timing_of(problem), maker.kinds, instances) or TopConstraints(given, given)
    own[top] = configs.top_files(maker.units, variables, grid, skews=sdc.is_complete) | {
        top.netlist: written.top,
        top.sdc: sdc.top,
        top.folder / "whole.sdc": sdc.whole,
        top.floor: floors.top_floor(files, maker.kinds.modules, (x, y)),
    }
    configs.warn_of_dropped(variables, platform)
    return own


def _port_map(kinds: BlockKinds, macros: Macros) -> bytes:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["block", "module", "port", "direction", "net"])
    for block, ports in enumerate(macros.netlists.ports):
        nets = kinds.netlist.net_names(macros.relays.origins[[port.nets[0] for port in ports]])
        for port, net in zip(ports, nets, strict=True):
            table.writerow([block, kinds.modules[block], port.name, port.direction, net])
    return text.getvalue().encode()


def _settings(variables: Variables, problem: Problem, netlists: Sequence[Path]) -> Iterable[bytes]:
    """The variables, the files that they name, and the constraints as the timer read them.

    The netlist and its sources are left out, as they count block by block.
    """
    sources = {*map(safe_path, netlists), *variables.paths("VERILOG_FILES")}
    for name, value in sorted(variables.resolved.items()):
        if not name.startswith(("VERILOG_", "SYNTH_")) and "GDS" not in name:
            yield f"{name}={value}".encode()
            paths = (Path(word) for word in value.split() if word.startswith("/"))
            yield from (
                path.read_bytes() for path in paths if path.is_file() and path not in sources
            )
    yield from (repr(command[:2]).encode() for command in timing_of(problem).commands)


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in contents)).hexdigest()


def _write(own: dict[Unit, Files], macros: Macros, settings: str, kinds: BlockKinds) -> None:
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
        checksum = f"{_digest([settings.encode(), *contents.values()])}\n".encode()
        if not unit.checksum.exists() or unit.checksum.read_bytes() != checksum:
            (home / WHOLE).unlink(missing_ok=True)
            publish(checksum, unit.checksum)
    update(_port_map(kinds, macros), home / "ports.csv")
    if macros.netlists.renamed:
        update(renamed_text(macros.netlists.renamed), home / RENAMED)
    else:
        (home / RENAMED).unlink(missing_ok=True)
    update(record_text(macros.record(settings)), home / floorplan_record.FILE_NAME)
    outlines = [files.plan.outline(block) for block in range(files.design.k)]
    boxes = np.hstack([files.plan.corners, files.plan.corners + files.circuit.sizes])
    update(chip_picture(files.circuit, files.plan, boxes), home / "floorplan.png")
    scale = files.grid.scale
    manifest = {
        "format_version": 1,
        "design": top.module,
        "nickname": top.nickname,
        "platform": top.platform,
        "k": files.design.k,
        "die": [side / scale for side in files.plan.die.outline],
        "outlines": [[side / scale for side in box] for box in outlines],
        "feedthroughs_between": macros.pairs,
        "instances": files.design.instances,
        "ports": list(map(len, macros.netlists.ports)),
        "models": kinds.models,
    }
    publish(json.dumps(manifest, indent=2).encode() + b"\n", home / MANIFEST)


def _summary(files: ChipFiles) -> str:
    plan, scale = files.plan, files.grid.scale
    x, y = (2 * half / scale for half in plan.channels.inner)
    return (
        f"floorplan: die {plan.die.outline.width / scale:g} x "
        f"{plan.die.outline.height / scale:g} um, {len(plan.rectangles)} blocks with "
        f"{len(plan.pins):,} pins, between channels of {x:g} and {y:g} um"
    )
