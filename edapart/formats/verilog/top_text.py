"""The top module of a split design: the original's ports, and an instance of each block."""

from collections.abc import Iterable, Iterator

from edapart.formats.verilog.cell_text import listed, prefix, spell_range
from edapart.formats.verilog.words import identifier
from edapart.netlist.cells import CONSTANTS, by_strength
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.runtime.texts import Piece, Pieces


class TopWriter:
    """``nets`` spells the nets on ports and the global nets; the caller adds those between blocks.

    ``block_ports`` is what a block should call the former. Only the top refers to a global net,
    so that each block stands alone.
    """

    def __init__(self, netlist: Netlist, names: Namespace) -> None:
        self._netlist, self._names = netlist, names
        self._ports = [port for port in netlist.ports if port.nets]
        self.nets: dict[int, str] = {}
        self.block_ports: dict[int, str] = {}
        self._feedthroughs: list[str] = []
        for port in by_strength([*self._ports, *netlist.global_nets]):
            is_global = any(port is wire for wire in netlist.global_nets)
            levels = port.name.split(".", 1) if is_global else [port.name]
            for net, name in zip(port.nets, port.bit_names(), strict=True):
                spelled = ".".join(map(identifier, levels)) + name[len(port.name) :]
                if net < len(CONSTANTS) or net in self.nets:
                    source = self.nets.get(net) or CONSTANTS[net]
                    self._feedthroughs.append(f"  assign {spelled} = {source};\n")
                else:
                    self.nets[net] = spelled
                    inner = f"partition_{name.replace('.', '_', 1)}" if is_global else name
                    self.block_ports[net] = inner

    def reserve_port_names(self) -> None:
        for port in self._ports:
            for name in {port.name, *port.bit_names()}:
                if name not in self._names:
                    self._names.claim(name)

    def text(self, wires: Pieces, instances: Pieces, *, assigns: bool = True) -> Iterator[Piece]:
        """Without ``assigns``, it is the instances that join and tie the ports."""
        netlist = self._netlist
        if netlist.top.attributes:
            yield f"{netlist.top.attributes}\n"
        header = listed(identifier(port.name) for port in self._ports)
        yield f"module {identifier(netlist.name)} {header}"
        for port in self._ports:
            shape = f"{'signed ' if port.signed else ''}{spell_range(port.range)}"
            yield f"{prefix(port.attributes)}{port.direction} {shape}{identifier(port.name)};\n"
            types = {netlist.net_types.get(net) for net in port.nets}
            if len(types) == 1 and (word := types.pop()):
                yield f"  {word} {shape}{identifier(port.name)};\n"
            elif len(types) > 1:
                yield from self._typed_bits(port.nets)
        yield from wires
        yield from self._feedthroughs * assigns
        for net, constant in sorted(netlist.ties.items()) if assigns else ():
            if net in self.nets:
                yield f"  assign {self.nets[net]} = {CONSTANTS[constant]};\n"
        yield from instances
        yield "endmodule\n"
        yield from (f"\n{definition}\n" for definition in netlist.definitions)

    def _typed_bits(self, nets: Iterable[int]) -> Iterator[str]:
        """A bus has one net type, so a bit that is a supply is driven from a wire that is one."""
        for net in nets:
            word = self._netlist.net_types.get(net, "")
            if word.startswith("supply"):
                wire = identifier(self._names.claim(f"{word}_net"))
                yield f"  {word} {wire};\n  assign {self.nets[net]} = {wire};\n"
