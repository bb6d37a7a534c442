"""The config.mk of each block and of the top, and the Tcl files that they name."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from edapart.flow.options import MACRO_HALO
from edapart.flow.orfs.folder import Unit
from edapart.flow.orfs.platform import Platform
from edapart.flow.orfs.survey import Call
from edapart.flow.orfs.variables import Variables, config_text
from edapart.formats.tcl import quoted
from edapart.runtime.programs import flows_folder

_log = logging.getLogger(__name__)

Files = dict[Path, bytes]

_MOST_UNBUFFERED = 4  # sinks on an input; a gate of the block before drives so many as well
_PLACER_SLACK = 0.1  # of the period: about what sizing the gates wins back after placement
_CONGESTION = 1.15  # where the placer stops spreading; flat, sky130hd ibex ends at 1.11 and routes
_MOST_SKEW = 6  # clock buffers before a block; sky130hd jpeg, far from its period, takes 4 or 5
# Synthesis is done, and the floorplan is ours.
_OF_SYNTHESIS = ("VERILOG_*", "SYNTH_*", "ABC_*", "*_MAP_FILE", "CACHED_REPORTS", "AUTO_MEMORIES")
_CLEARED = (
    *("CORE_UTILIZATION", "DIE_AREA", "CORE_AREA", "IO_CONSTRAINTS", "MACRO_PLACEMENT_TCL"),
    *("MACRO_WRAPPERS", "SWAP_ARITH_OPERATORS", "BLOCKS"),
)
_NOT_FOLLOWED = (
    "MACRO_PLACEMENT_TCL",
    "MACRO_PLACE_HALO",
    "MACRO_WRAPPERS",
    "SWAP_ARITH_OPERATORS",
    "BLOCKS",
)


def warn_of_dropped(variables: Variables, platform: Platform) -> None:
    followed = {"MACRO_PLACE_HALO"} if platform.power.feeds_macros_from_top else set()
    if dropped := [n for n in _NOT_FOLLOWED if variables.design.get(n) and n not in followed]:
        _log.warning("the blocks and the top are built without %s", ", ".join(dropped))


def block_files(unit: Unit, variables: Variables, platform: Platform, has_macros: bool) -> Files:
    top_layer, folder = platform.block_layers[-1].name, unit.folder
    layers = f"-signal {quoted(platform.layers[0].name + '-' + top_layer)}"
    routing = _sourcing(variables["FASTROUTE_TCL"]) or (
        "set_global_routing_layer_adjustment * $::env(ROUTING_LAYER_ADJUSTMENT)\n"
    )
    clock = _script("clock")
    buffers = _calling("buffers", "choose_port_buffers", str(_MOST_UNBUFFERED), *variables.buffer)
    if platform.is_short_of_layers:
        buffers += _calling("few_layers", "spare_wire", str(_PLACER_SLACK), str(_CONGESTION))
    names = _sourcing(variables["PRE_FINAL_REPORT_TCL"]) + _calling(
        "net_names", "name_nets_after_ports"
    )
    own = {
        "MAX_ROUTING_LAYER": top_layer,
        "FASTROUTE_TCL": folder / "routing.tcl",
        "PRE_CTS_TCL": folder / "clock.tcl",
        "DONT_BUFFER_PORTS": 0,
        "PRE_GLOBAL_PLACE_TCL": folder / "buffers.tcl",
        "PRE_FINAL_REPORT_TCL": folder / "net_names.tcl",
    }
    files: Files = {}
    if has_macros and platform.power.feeds_macros_from_top:
        pins = _calling("macro_power", "expose_macro_supplies", platform.power.pin_layer.name)
        files[folder / "macro_power.tcl"] = (pins + _sourcing(variables["POST_PDN_TCL"])).encode()
        # Within the block the macros are joined to nothing, which its analysis would refuse.
        own |= {
            "POST_PDN_TCL": folder / "macro_power.tcl",
            "PWR_NETS_VOLTAGES": "",
            "GND_NETS_VOLTAGES": "",
        }
    return files | {
        folder / "routing.tcl": f"{routing}set_routing_layers {layers}\n".encode(),
        folder / "buffers.tcl": (_sourcing(variables["PRE_GLOBAL_PLACE_TCL"]) + buffers).encode(),
        folder / "clock.tcl": (_sourcing(variables["PRE_CTS_TCL"]) + clock).encode(),
        folder / "net_names.tcl": names.encode(),
        **_common(unit, variables, platform.power.of_block(has_macros), own),
    }


def top_files(
    units: Sequence[Unit], variables: Variables, grid: Sequence[Call], *, skews: bool
) -> Files:
    top = units[-1]
    own = {
        "BLOCKS": " ".join(unit.module for unit in units[:-1]),
        # Its few buffers lie in narrow channels, where spreading them relieves nothing.
        "PLACE_DENSITY": 0.9,
        "PLACE_DENSITY_LB_ADDON": "",
        "GPL_ROUTABILITY_DRIVEN": 0,
        "TAPCELL_TCL": top.folder / "taps.tcl",
    }
    if not variables["BUFFER_PORTS_ARGS"]:
        # On sky130 OpenROAD would take a wide delay cell, of which too few fit beside the ports.
        own["BUFFER_PORTS_ARGS"] = f"-buffer_cell {variables.buffer[0]}"
    taps = _calling("taps", "insert_taps", variables["TAPCELL_TCL"], variables["TAP_CELL_NAME"])
    files = {top.folder / "taps.tcl": taps.encode()}
    for step, script in (("GLOBAL_PLACE", "settle"), ("CTS", "hold"), ("GLOBAL_ROUTE", "hold")):
        hook = f"PRE_{step}_TCL"
        own[hook] = path = top.folder / f"before_{step.lower()}.tcl"
        files[path] = (_sourcing(variables[hook]) + _script(script)).encode()
    if skews:
        own["POST_CTS_TCL"] = path = top.folder / "after_cts.tcl"
        skew = _calling("skew", "skew_blocks", str(_MOST_SKEW))
        files[path] = (skew + _sourcing(variables["POST_CTS_TCL"])).encode()
    return files | _common(top, variables, grid, own)


def _common(
    unit: Unit, variables: Variables, grid: Sequence[Call], more: Mapping[str, object]
) -> Files:
    folder = unit.folder
    own = {
        "DESIGN_NAME": unit.module,
        "DESIGN_NICKNAME": unit.nickname,
        "SYNTH_NETLIST_FILES": unit.netlist,
        "SDC_FILE": unit.sdc,
        "FLOORPLAN_DEF": unit.floor,
        "MAKE_TRACKS": folder / "tracks.tcl",
        "PDN_TCL": folder / "power.tcl",
        "MACRO_PLACE_HALO": f"{MACRO_HALO:g} {MACRO_HALO:g}",
        "OPENROAD_HIERARCHICAL": 0,
        **more,
    }
    title = f"{unit.title.capitalize()} of {variables['DESIGN_NAME']}, written by edapart."
    return {
        unit.config: config_text(title, variables, own, _CLEARED, _OF_SYNTHESIS),
        folder / "tracks.tcl": b"# floorplan.def has the tracks already.\n",
        folder / "power.tcl": "".join(f"{call}\n" for call in grid).encode(),
    }


def _script(name: str) -> str:
    return (flows_folder() / "orfs" / f"{name}.tcl").read_text()


def _calling(script: str, procedure: str, *words: str) -> str:
    """One of our scripts, and a call of the procedure that it defines."""
    return f"{_script(script)}\nedapart::{procedure} {' '.join(map(quoted, words))}\n"


def _sourcing(script: str) -> str:
    return f"source {quoted(script)}\n" if script else ""
