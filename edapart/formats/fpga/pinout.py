"""Give each wire and each port of the design a port of a device, and a pin of its package."""

import logging
import re
from collections import Counter
from typing import NamedTuple

from edapart.netlist.library import Direction
from edapart.netlist.namespace import Namespace
from edapart.problem.board import Board
from edapart.problem.fpga.devices import Devices, Wire

_log = logging.getLogger(__name__)
_PORTABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_.]*(?:\[\d+\])?")  # in every file of constraints
_LONGEST = 60  # characters of a net's name, in that of a port
_PLACERS_FLAG = {
    "ice40": " with nextpnr's --pcf-allow-unconstrained",
    "ecp5": " with nextpnr's --lpf-allow-unconstrained",
}


class DevicePort(NamedTuple):
    device: int
    name: str
    direction: Direction
    net: int
    pin: str  # empty if the board file has none for it


class Connection(NamedTuple):
    wire: Wire
    sender: DevicePort
    receiver: DevicePort
    bridges: list[tuple[int, str, str]]  # each device that it passes free, with the pins in and out


class Pinout(NamedTuple):
    pads: list[DevicePort]  # by bit of the design's ports
    connections: list[Connection]

    def wires_of(self, device: int) -> list[DevicePort]:
        ends = (end for own in self.connections for end in (own.sender, own.receiver))
        return [end for end in ends if end.device == device]

    def pads_of(self, device: int) -> list[DevicePort]:
        return [pad for pad in self.pads if pad.device == device]


def make_pinout(devices: Devices, board: Board, first_port: int, names: Namespace) -> Pinout:
    """``first_port`` is the vertex that the board knows the first by."""
    pinout = Pinout(_pads(devices, board, first_port, names), _connections(devices, board, names))
    ends = [end for device in board.fpgas for end in pinout.wires_of(device)]
    pads = [pad for pad in pinout.pads if pad.device in board.fpgas]
    sorts = (ends, "ends of wires", "a link's pins"), (pads, "ports", "ports or port-pins")
    for ports, what, key in sorts:
        if free := [port.name for port in ports if not port.pin]:
            _log.warning(
                "%d %s, such as %r, have no package pin; list them as %s in the board file, or "
                "let the placer choose%s",
                len(free),
                what,
                free[0],
                key,
                _PLACERS_FLAG.get(board.family, ""),
            )
    return pinout


def _pads(devices: Devices, board: Board, first_port: int, names: Namespace) -> list[DevicePort]:
    netlist, pads, renamed = devices.netlist, [], []
    spare = {number: iter(fpga.port_pins or ()) for number, fpga in board.fpgas.items()}
    bits = ((p, *bit) for p in netlist.ports for bit in zip(p.nets, p.bit_names(), strict=True))
    for place, (port, net, bit) in enumerate(bits):
        device, pin = int(devices.homes[netlist.num_cells + place]), ""
        if fpga := board.fpgas.get(device):
            pin = fpga.ports.get(first_port + place) or next(spare[device], "")
        name = names.claim(bit if _PORTABLE.fullmatch(bit) else f"port_{_word(bit)}")
        renamed += [(bit, name)] * (name != bit)
        pads.append(DevicePort(device, name, port.direction, net, pin))
    placed = {port - first_port for fpga in board.fpgas.values() for port in fpga.ports}
    if special := [pads[bit].name for bit in devices.special_ports.tolist() if bit not in placed]:
        message = "%d ports, such as %r, need a special pin of the package; give it under ports"
        _log.warning(message, len(special), special[0])
    if renamed:
        message = "%d ports have another name on their device: %r is %r"
        _log.warning(message, len(renamed), *renamed[0])
    return pads


def _connections(devices: Devices, board: Board, names: Namespace) -> list[Connection]:
    """The wires of a link are taken in the board file's order."""
    taken, found = Counter[int](), []
    for wire in devices.wires:
        pins: list[str] = []
        for link, start in zip(board.links_on(wire.path), wire.path, strict=False):
            listed = board.link_pins.get(link, ())
            pair = listed[taken[link]] if taken[link] < len(listed) else ("", "")
            pins += pair if board.links[link][0] == start else pair[::-1]
            taken[link] += 1
        first, *between, last = wire.path
        pins, word = pins or ["", ""], _word(wire.name)
        out = names.claim(f"to_{_word(board.devices[last])}_{word}")
        back = names.claim(f"from_{_word(board.devices[first])}_{word}")
        found.append(
            Connection(
                wire,
                DevicePort(first, out, Direction.OUTPUT, wire.net, pins[0]),
                DevicePort(last, back, Direction.INPUT, wire.net, pins[-1]),
                list(zip(between, pins[1:-1:2], pins[2:-1:2], strict=True)),
            )
        )
    return found


def _word(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[-_LONGEST:]
