"""Write what each FPGA needs to be built, and a top module that joins them as the board does."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from edapart.formats.fpga.pin_files import DEVICES, JOINED, LINKS, constraints_file, links_text
from edapart.formats.fpga.pinout import DevicePort, make_pinout
from edapart.formats.naming import file_stem
from edapart.formats.verilog.cell_text import EMPTY_BODY, CellWriter, listed, module_text
from edapart.formats.verilog.top_text import TopWriter
from edapart.formats.verilog.words import identifier, identifiers
from edapart.netlist.cells import CONSTANTS, STRONGEST_FIRST
from edapart.netlist.fpga.family import TRISTATE, Buffer
from edapart.netlist.library import Direction
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import uncut
from edapart.problem.board import Board
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation
from edapart.problem.fpga.devices import Devices, build_devices
from edapart.runtime.texts import Pieces, chained, write_pieces

_log = logging.getLogger(__name__)


def write_fpgas(constraints: Constraints, evaluation: Evaluation, folder: Path) -> None:
    netlist, on_board, use = constraints.problem.source, constraints.on_board, evaluation.board
    if not (isinstance(netlist, Netlist) and on_board and use):
        return
    board = on_board.board
    writer = _Writer(build_devices(netlist, on_board, evaluation.blocks, use), board, netlist)
    if any(kind.type == TRISTATE for kind in netlist.kinds):
        _log.warning(
            "the design has %s cells, so read the devices with read_verilog -icells", TRISTATE
        )
    (folder / DEVICES).mkdir()
    for number, name in enumerate(board.devices):
        ports = [*writer.pinout.pads_of(number), *writer.pinout.wires_of(number)]
        assert len(ports) == use.pins[number]
        write_pieces(folder / DEVICES / f"{file_stem(name)}.v", writer.device_text(number))
        if fpga := board.fpgas.get(number):
            suffix, text = constraints_file(fpga, ports)
            write_pieces(folder / DEVICES / (file_stem(name) + suffix), [text])
    write_pieces(folder / LINKS, [links_text(writer.pinout.connections, board.devices)])
    write_pieces(folder / JOINED, writer.joined_text())


class _Writer:
    """A net has one name on all devices. Behind a buffer that is added, it is a net of its own."""

    def __init__(self, devices: Devices, board: Board, original: Netlist) -> None:
        self._devices, self._board, self._original = devices, board, original
        netlist = self._netlist = devices.netlist
        self._names = names = Namespace(netlist.cell_names)
        self.pinout = make_pinout(devices, board, original.num_cells, names)

        self._is_literal = uncut(netlist)[0].literal
        special = dict(enumerate(CONSTANTS))
        special |= {
            net: CONSTANTS[tie] for net, tie in netlist.ties.items() if self._is_literal[net]
        }
        for pad in sorted(self.pinout.pads, key=lambda pad: STRONGEST_FIRST.index(pad.direction)):
            special.setdefault(pad.net, identifier(pad.name))
        nets = np.setdiff1d(netlist.pin_nets, list(special)).astype(np.int32)
        own = identifiers(names.claim_all(netlist.net_names(nets)))
        spelled = own.spread(nets, netlist.num_nets).replaced(special)

        clocks = np.unique(netlist.pin_nets[devices.behind_buffer])
        called = {wire.net: wire.name for wire in devices.wires}
        self._clocks = {net: names.claim(f"{called[net]}_global") for net in clocks.tolist()}
        self._spelled = chained(spelled, list(map(identifier, self._clocks.values())))
        behind = netlist.num_nets + np.searchsorted(clocks, netlist.pin_nets)
        pin_nets = np.where(devices.behind_buffer, behind, netlist.pin_nets).astype(np.int32)
        self._cells = CellWriter(replace(netlist, pin_nets=pin_nets))

    def device_text(self, device: int) -> Pieces:
        netlist, spelled = self._netlist, self._spelled
        cells = np.flatnonzero(self._devices.homes[: netlist.num_cells] == device).astype(np.int32)
        pads, ends = self.pinout.pads_of(device), self.pinout.wires_of(device)
        pins, ports = netlist.pins_of(cells), [*pads, *ends]
        nets = np.union1d(netlist.pin_nets[pins], [port.net for port in ports]).astype(np.int32)
        nets = nets[~self._is_literal[nets]]
        on_pads = [pad.net for pad in pads if spelled[pad.net] == identifier(pad.name)]
        wires = np.setdiff1d(nets, [net for net in on_pads if net not in netlist.net_types])

        lines = [
            f"  assign {spelled[net]} = {CONSTANTS[netlist.ties[net]]};\n"
            for net in np.intersect1d(nets, list(netlist.ties)).astype(np.int32).tolist()
        ]
        lines += [self._assignment(pad) for pad in pads if spelled[pad.net] != identifier(pad.name)]
        lines += [self._wire_end(end, is_fpga=device in self._board.fpgas) for end in ends]
        for net in np.unique(netlist.pin_nets[pins[self._devices.behind_buffer[pins]]]).tolist():
            name, buffer = self._clocks[net], self._devices.family.clock_buffer
            lines.append(f"  wire {identifier(name)};\n")
            lines.append(self._buffer(buffer, name, spelled[net], identifier(name)))
        return module_text(
            self._board.devices[device],
            {identifier(port.name): port.direction for port in ports},
            self._cells.declarations(wires.astype(np.int32), spelled.take, netlist.net_attributes),
            lines or [EMPTY_BODY] * (not len(cells)),
            self._cells.statements(cells, spelled.take, self._names),
        )

    def _sides(self, port: DevicePort) -> tuple[str, str]:
        """The source, and what it drives."""
        name, net = identifier(port.name), self._spelled[port.net]
        return (name, net) if port.direction is Direction.INPUT else (net, name)

    def _assignment(self, port: DevicePort) -> str:
        source, target = self._sides(port)
        return f"  assign {target} = {source};\n"

    def _wire_end(self, port: DevicePort, is_fpga: bool) -> str:
        if not (is_fpga and (buffers := self._devices.family.pin_buffers)):
            return self._assignment(port)
        buffer = buffers[port.direction is Direction.OUTPUT]
        return self._buffer(buffer, port.name, *self._sides(port))

    def _buffer(self, buffer: Buffer, after: str, source: str, target: str) -> str:
        name = identifier(self._names.claim(f"{after}_buffer"))
        cell = f"  {buffer.type} {name} (.{buffer.input}({source}), .{buffer.output}({target}));\n"
        if buffer.has_model:
            return cell
        return f"`ifdef SYNTHESIS\n{cell}`else\n  assign {target} = {source};\n`endif\n"

    def joined_text(self) -> Pieces:
        """The devices drive every port of the design, so the top assigns none."""
        old, connections = self._original, self.pinout.connections
        bits = [
            identifier(port.name) + bit[len(port.name) :]
            for port in old.ports
            for bit in port.bit_names()
        ]
        names = Namespace(port.name for port in old.ports)
        wires = [names.claim(own.sender.name) for own in connections]
        outer = dict(zip(self.pinout.pads, bits, strict=True))
        for wire, own in zip(wires, connections, strict=True):
            outer[own.sender] = outer[own.receiver] = wire

        def instances() -> Iterator[str]:
            for number, module in enumerate(map(identifier, self._board.devices)):
                ports = (port for port in outer if port.device == number)
                joined = listed(f".{identifier(port.name)}({outer[port]})" for port in ports)
                yield f"  {module} {identifier(f'{old.name}_partition{number}_inst')} {joined}"

        top = TopWriter(old, names)
        return top.text((f"  wire {wire};\n" for wire in wires), instances(), assigns=False)
