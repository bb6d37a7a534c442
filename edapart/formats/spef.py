"""Join the SPEF files that OpenROAD extracted for a top and its blocks into one flat file.

OpenROAD can read a block's file under its instance, but then loses the wires that cross its ports.
"""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text
from edapart.netlist.names import bare

_UNIT = re.compile(r"^\*[CR]_UNIT.*", re.MULTILINE)
_NAME = re.compile(r"^\*(\d+) (\S+)$", re.MULTILINE)
_TOP = ""

Key = tuple[str, str]  # a file by its instance, and an entry of its name map such as "*12"


@dataclass
class _Net:
    """Each list has the words of its lines, without their numbers."""

    total: float = 0.0
    connections: list[list[str]] = field(default_factory=list)
    capacitors: list[list[str]] = field(default_factory=list)
    resistors: list[list[str]] = field(default_factory=list)


class _File:
    def __init__(self, path: StrPath) -> None:
        head, *bodies = read_text(path).split("\n*D_NET ")
        self.header, found, rest = head.partition("*NAME_MAP")
        if not found:
            raise InputError("has no *NAME_MAP, so it is not a SPEF file of OpenROAD", path)
        self.names = {f"*{number}": name for number, name in _NAME.findall(rest)}
        self.ports = "".join(rest.partition("*PORTS")[1:])
        self.nets = dict(map(_net_of, bodies))


def _net_of(body: str) -> tuple[str, _Net]:
    (name, total), *lines = (line.split() for line in body.splitlines() if line.strip())
    net = _Net(float(total))
    sections = {"*CONN": net.connections, "*CAP": net.capacitors, "*RES": net.resistors}
    section = net.connections
    for words in lines:
        if len(words) == 1:
            section = sections.get(words[0], [])
        else:
            section.append(words if section is net.connections else words[1:])
    return name, net


def joined_spef(
    top: StrPath, blocks: Mapping[str, StrPath], cell_types: Container[str]
) -> Iterator[str]:
    """Yield the lines. ``blocks`` has each block's file by the name of its instance.

    ``cell_types`` are those of the netlists, which lack the antenna diodes. The pin of any other
    cell becomes a node of its wire, or the timer would break the wire there.
    """
    files = {_TOP: _File(top)} | {instance: _File(path) for instance, path in blocks.items()}
    for instance, path in blocks.items():
        if _UNIT.findall(files[instance].header) != _UNIT.findall(files[_TOP].header):
            raise InputError("has other units than the top's SPEF file", path)
    return _Joiner(files, cell_types).lines()


class _Joiner:
    """A block's port, which is a pin in the top's file, becomes a node of the one net."""

    def __init__(self, files: Mapping[str, _File], cell_types: Container[str]) -> None:
        self._files, top = files, files[_TOP]
        keys = ((instance, entry) for instance, file in files.items() for entry in file.names)
        self._numbers = {key: number for number, key in enumerate(keys, 1)}
        self._blocks = {e: n for e, name in top.names.items() if (n := bare(name)) in files}
        self._parent: dict[Key, Key] = {}
        self._net_of_port: dict[Key, Key] = {}  # by instance and port
        self._net_of_diode: dict[Key, Key] = {}  # by instance and pin
        self._nodes: dict[Key, int] = {}
        for instance, file in files.items():
            for entry, net in file.nets.items():
                own = (instance, entry)
                for _, node, *rest in net.connections:
                    if port := self._port(instance, node):
                        self._join(self._net_of_port.setdefault(port, own), own)
                    elif "*D" in rest and bare(rest[rest.index("*D") + 1]) not in cell_types:
                        self._net_of_diode[instance, node] = own

    def lines(self) -> Iterator[str]:
        yield f"{self._files[_TOP].header}*NAME_MAP"
        for (instance, entry), number in self._numbers.items():
            yield f"*{number} {instance}{'/' * bool(instance)}{self._files[instance].names[entry]}"
        yield self._files[_TOP].ports
        parts: dict[Key, list[tuple[str, _Net]]] = {}
        for instance, file in self._files.items():
            for entry, net in file.nets.items():
                parts.setdefault(self._root((instance, entry)), []).append((instance, net))
        for key, pieces in parts.items():
            yield f"*D_NET *{self._numbers[key]} {sum(net.total for _, net in pieces):g}\n*CONN"
            for instance, net in pieces:
                for kind, node, *rest in net.connections:
                    if not (self._port(instance, node) or (instance, node) in self._net_of_diode):
                        yield " ".join([kind, self._node(instance, node), *rest])
            for title, section in (("*CAP", "capacitors"), ("*RES", "resistors")):
                yield title
                elements = ((i, words) for i, net in pieces for words in getattr(net, section))
                for number, (instance, (*nodes, value)) in enumerate(elements, 1):
                    yield f"{number} {' '.join(self._node(instance, n) for n in nodes)} {value}"
            yield "*END\n"

    def _join(self, *nets: Key) -> None:
        """A block's ports may share a net. The timer then keeps the least of the top's names."""
        roots = {self._root(net) for net in nets}
        kept = min(roots, key=lambda key: (key[0], bare(self._files[key[0]].names[key[1]])))
        self._parent |= dict.fromkeys(roots - {kept}, kept)

    def _root(self, key: Key) -> Key:
        while key in self._parent:
            key = self._parent[key]
        return key

    def _port(self, instance: str, node: str) -> Key | None:
        """The block and its port, if the node is one."""
        entry, _, pin = node.partition(":")
        if instance == _TOP:
            return (self._blocks[entry], pin) if entry in self._blocks else None
        return None if node.startswith("*") else (instance, node)

    def _node(self, instance: str, node: str) -> str:
        entry, _, pin = node.partition(":")
        if port := self._port(instance, node):
            net, key = self._net_of_port[port], port
        elif (instance, node) in self._net_of_diode:
            net, key = self._net_of_diode[instance, node], (instance, node)
        elif entry in self._files[instance].nets:
            net, key = (instance, entry), (instance, node)
        else:
            return f"*{self._numbers[instance, entry]}:{pin}" if node.startswith("*") else node
        return f"*{self._numbers[self._root(net)]}:{self._nodes.setdefault(key, len(self._nodes))}"
