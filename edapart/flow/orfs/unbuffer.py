"""Take the buffers of synthesis out of a netlist, as Yosys writes it.

They group a signal's sinks blindly, so each branch of their trees would need block pins of its own,
and would pull strangers together. The flow removes them anyway before it places the cells.
"""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from edapart.errors import InputError
from edapart.flow.orfs.variables import Variables
from edapart.formats.liberty_syntax import read_groups
from edapart.formats.verilog import read_verilog
from edapart.formats.workspace import workspace
from edapart.netlist.cells import CONSTANTS
from edapart.netlist.netlist import Netlist
from edapart.problem.from_netlist import netlist_of
from edapart.runtime.watch import withheld_messages

_log = logging.getLogger(__name__)

Buffers = Mapping[str, tuple[str, str]]  # by cell type: its input and its output

_NAMELESS = r"_\d+_"  # so Yosys writes what the RTL does not name
_MODULE = re.compile(r"^module .*?^endmodule$", re.M | re.S)
_PORT = re.compile(rf"^  (?:input|output|inout) ({_NAMELESS});$", re.M)
_BARE = r"(?<!\*\)\n)^  "  # what comes from the RTL has attributes, such as its place there
_WIRE = re.compile(rf"{_BARE}wire ({_NAMELESS});\n", re.M)
_CELL = re.compile(
    rf"{_BARE}(\S+) {_NAMELESS} \(\n    \.(\w+)\((.+)\),\n    \.(\w+)\((.+)\)\n  \);\n", re.M
)
_TOKEN = re.compile(r'\\\S+|"(?:\\.|[^"\\\n])*"|[.\'\w$]+')
_SPECIAL = ("is_level_shifter", "always_on", "pad_cell")
_HEADING = "// Synthesis gave {} more buffers, which were {:.4%} of the cells' area.\n"
_SHARE = re.compile(rb"// Synthesis gave \d+ more buffers, which were (\d\d?\.\d+)% ")


def flow_removes_buffers(variables: Variables) -> bool:
    return variables["GPL_TIMING_DRIVEN"] != "0" or variables["REMOVE_ABC_BUFFERS"] == "1"


def unbuffered(path: Path, variables: Variables) -> bytes:
    """The netlist, under a line that says what it lost."""
    original, buffers = path.read_bytes(), buffer_types(variables.libs)
    text = without_buffers(original.decode("latin-1"), buffers).encode("latin-1")
    if text == original:
        return text
    with workspace() as folder:
        (folder / path.name).write_bytes(text)
        before, after = (_read(own, variables) for own in (path, folder / path.name))
    if not is_same_but_for_buffers(before, after, buffers):
        cause = "changes its logic without its buffers; give it as SYNTH_NETLIST_FILES to keep them"
        raise InputError(cause, path)
    count, share = before.num_cells - after.num_cells, 1 - _area(after) / (_area(before) or 1)
    _log.info(f"{count:,} buffers of synthesis are left out, since placement makes its own")
    return _HEADING.format(count, share).encode() + text


def area_left(netlists: Sequence[Path]) -> float:
    """The share of the synthesized cells' area that is in these files."""
    with netlists[0].open("rb") as file:
        said = _SHARE.match(file.read(2 * len(_HEADING)))
    return 1 - float(said[1]) / 100 if said and len(netlists) == 1 else 1


def buffer_types(libs: Sequence[Path]) -> Buffers:
    found = {}
    roots = (read_groups(path, {"library", "cell", "pin"}) for path in libs)
    for cell in (c for root in roots for lib in root.each("library") for c in lib.each("cell")):
        pins = {name: pin.values for pin in cell.each("pin") for name in pin.names}
        for output, values in pins.items():
            source = values.get("function", "").strip("() ")
            is_plain = "three_state" not in values and not cell.says(*_SPECIAL)
            if is_plain and pins.keys() - {output} == {source}:
                found[cell.names[0]] = source, output
    return found


def without_buffers(text: str, buffers: Buffers) -> str:
    """A buffer stays if it or its output has a name, so constraints still find all they name."""
    return _MODULE.sub(lambda module: _in_module(module[0], buffers), text)


def _in_module(text: str, buffers: Buffers) -> str:
    nameless, sources = {*_WIRE.findall(text)} - {*_PORT.findall(text)}, dict[str, str]()

    def root(net: str) -> str:
        while net in sources:
            net = sources[net]
        return net

    def dropped(cell: re.Match[str]) -> str:
        nets = {cell[2]: cell[3], cell[4]: cell[5]}
        if nets.keys() != set(pins := buffers.get(cell[1], ())):
            return cell[0]
        source, output = (nets[pin] for pin in pins)
        if output not in nameless or output in sources or root(source) == output:  # or a ring
            return cell[0]
        sources[output] = source
        return ""

    text = _CELL.sub(dropped, text)
    text = _WIRE.sub(lambda wire: "" if wire[1] in sources else wire[0], text)
    return _TOKEN.sub(lambda token: root(token[0]), text)


def is_same_but_for_buffers(before: Netlist, after: Netlist, buffers: Buffers) -> bool:
    """Whether the pins that are left share nets just as they did through the missing buffers."""
    left = set(after.cell_names)
    is_kept = np.array([name in left for name in before.cell_names], np.bool_)
    types = [np.array([k.type for k in own.kinds])[own.cell_kinds] for own in (before, after)]
    if not np.array_equal(types[0][is_kept], types[1]) or {*types[0][~is_kept]} - buffers.keys():
        return False
    stays = is_kept[before.pin_cells]
    ends = before.pin_nets[~stays].reshape(-1, 2).T
    links = coo_array((np.ones(ends.shape[1]), tuple(ends)), (before.num_nets,) * 2)
    signals, constants = connected_components(links, directed=False)[1], range(len(CONSTANTS))
    old = signals[np.concatenate([constants, before.port_nets, before.pin_nets[stays]])].tolist()
    new = np.concatenate([constants, after.port_nets, after.pin_nets]).tolist()
    return len(old) == len(new) and len({*zip(old, new, strict=True)}) == len({*old}) == len({*new})


def _read(path: Path, variables: Variables) -> Netlist:
    with withheld_messages("edapart"):  # the partition's stage says them
        top = variables.required("DESIGN_NAME")
        return netlist_of(read_verilog([path], libs=variables.libs, lefs=variables.lefs, top=top))


def _area(netlist: Netlist) -> float:
    cells = (netlist.library.cells.get(kind.type) for kind in netlist.kinds)
    areas = np.array([(cell.area or 0.0) if cell else 0.0 for cell in cells])
    return float(areas[netlist.cell_kinds].sum())
