"""Name and declare the nets of one written module, as buses wherever a bus is whole."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from edapart.formats.verilog.cell_text import bundle, prefix, spell_range
from edapart.formats.verilog.words import identifier
from edapart.netlist.cells import CONSTANTS, Range, indices
from edapart.netlist.library import Direction
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import Texts, texts


class Signal(NamedTuple):
    """A wire or a port of the original, which a written module may name its nets after."""

    name: str
    range: Range | None
    nets: Sequence[int]
    is_port: bool = False  # which keeps its name as a port; a wire becomes partition_<name>
    attributes: str = ""

    def bits(self) -> list["Signal"]:
        if self.range is None:
            return [self]
        return [
            Signal(f"{self.name}[{index}]", None, (net,), self.is_port, self.attributes)
            for index, net in zip(indices(self.range), self.nets, strict=True)
        ]


class ModuleNets:
    """``spelled`` has each net's text. ``ports`` pairs each port's name with what it carries."""

    def __init__(self, netlist: Netlist, names: Namespace, spelled: dict[int, str]) -> None:
        self._types, self._names, self.spelled = netlist.net_types, names, spelled
        self.ports: list[tuple[str, Signal]] = []
        self.port_lines: list[str] = []
        self.wire_lines: list[str] = []
        self._places: dict[int, tuple[str, range, int]] = {}  # a bus, its indices, and which one

    def declare(
        self, signals: Sequence[Signal], ports: Mapping[int, Direction], wires: Iterable[int]
    ) -> None:
        """Give each of the nets its first name among ``signals``, but prefer a whole bus."""
        wanted = {*ports, *wires} - self.spelled.keys()
        signals = [signal for signal in signals if not wanted.isdisjoint(signal.nets)]
        for signal in signals:
            if signal.range and self._is_whole(signal, wanted, ports):
                self._add(signal, ports.get(signal.nets[0]), wanted)
        for signal in signals:
            stay = [net for net in signal.nets if net in wanted and net not in ports]
            # The rest of a port's bus would be a wire that looks like that port.
            is_bus = signal.range and stay and not signal.is_port
            if is_bus and not any(net in self._types for net in stay):
                self._add(signal, None, wanted, only=set(stay))
            for bit in signal.bits():
                if bit.nets[0] in wanted:
                    self._add(bit, ports.get(bit.nets[0]), wanted)
        assert not wanted

    def know_bus(self, name: str, span: Range, nets: Iterable[int]) -> None:
        """Let ``expression`` select from a bus that is declared elsewhere."""
        for place, (index, net) in enumerate(zip(bus := indices(span), nets, strict=True)):
            if self.spelled.get(net) == f"{name}[{index}]":
                self._places[net] = (name, bus, place)

    def expression(self, nets: Iterable[int]) -> str:
        """Spell some nets, with each run of a bus's bits as one select."""
        runs: list[list[int]] = []
        follows = None
        for net in nets:
            place = self._places.get(net)
            if place and place == follows:
                runs[-1].append(net)
            else:
                runs.append([net])
            follows = place and (*place[:2], place[2] + 1)
        return bundle(list(map(self._select, runs)))

    def spell(self, nets: Ids) -> Texts:
        return texts(map(self.spelled.__getitem__, nets.tolist()))

    def _select(self, run: list[int]) -> str:
        if run[0] not in self._places:
            return self.spelled[run[0]]
        name, bus, first = self._places[run[0]]
        if len(run) == len(bus):
            return name
        last = f":{bus[first + len(run) - 1]}" if len(run) > 1 else ""
        return f"{name}[{bus[first]}{last}]"

    def _is_whole(self, bus: Signal, wanted: set[int], ports: Mapping[int, Direction]) -> bool:
        sorts = {(ports.get(net), self._types.get(net)) for net in bus.nets}
        return len(sorts) == 1 and len(wanted.intersection(bus.nets)) == len(bus.nets)

    def _add(
        self, signal: Signal, way: Direction | None, wanted: set[int], only: set[int] | None = None
    ) -> None:
        is_new_port = way and not signal.is_port
        name = identifier(self._names.claim("partition_" * bool(is_new_port) + signal.name))
        selects = [f"[{index}]" for index in indices(signal.range)] if signal.range else [""]
        for net, select in zip(signal.nets, selects, strict=True):
            if net in wanted and (only is None or net in only):
                wanted.remove(net)
                self.spelled[net] = name + select
        if signal.range:
            self.know_bus(name, signal.range, signal.nets)
        shape = f"{spell_range(signal.range)}{name};\n"
        if way:
            self.ports.append((name, signal))
            self.port_lines.append(f"  {way} {shape}")
        else:
            word = "wire" if only else self._types.get(signal.nets[0], "wire")
            self.wire_lines.append(f"{prefix(signal.attributes)}{word} {shape}")


def scope_signals(netlist: Netlist, number: int, ports: Mapping[str, object]) -> Iterator[Signal]:
    """The wires of one of the netlist's scopes, those that are ``ports`` first."""
    scope = netlist.scopes[number]
    signals, first = scope.signals, scope.bit_offset
    nets = [*range(len(CONSTANTS))]
    nets += netlist.bit_nets[first + len(CONSTANTS) : first + signals.end].tolist()
    ends = [*signals.first_bits[1:], signals.end]
    for place, name in sorted(enumerate(signals.names), key=lambda pair: pair[1] not in ports):
        bits = nets[signals.first_bits[place] : ends[place]]
        attributes = signals.attributes.get(name, "")
        yield Signal(name, signals.ranges.get(place), bits, name in ports, attributes)
