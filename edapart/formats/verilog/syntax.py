"""A module as it is written, before its parameters have values.

Connections and assignments stay text: most are plain names, which need no parsing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, repeat
from typing import NamedTuple

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Bounds, Expr
from edapart.formats.verilog.source import Source
from edapart.runtime.arrays import Ids, Indices


class Declaration(NamedTuple):
    offset: int
    direction: str = ""
    net_type: str = ""
    bounds: Bounds | None = None
    signed: bool = False
    attributes: str = ""
    dimensions: tuple[Bounds, ...] = ()  # of an array of wires


class Parameter(NamedTuple):
    offset: int
    name: str
    value: Expr
    is_local: bool
    bounds: Bounds | None = None
    signed: bool = False


class Instance(NamedTuple):
    offset: int
    type: str  # still escaped, since the module \and is not the gate
    name: str  # "" for an unnamed gate
    pins: tuple[str, ...] | None  # still escaped; None when connected by position
    connections: Sequence[str]
    parameters: str = ""  # a gate's strength and delay, or "#(...)"
    attributes: str = ""
    bounds: Bounds | None = None  # of an array of instances


class Shape(NamedTuple):
    """What instances share that differ only in names and wires. The fields are ``Instance``'s."""

    type: str
    parameters: str
    pins: tuple[str, ...] | None
    connected: tuple[bool, ...]  # by pin


@dataclass(repr=False, eq=False)
class InstanceRun:
    """Instances that follow each other, as the scanner found them. None is an array."""

    offsets: Indices
    name_pool: bytes  # each ended by a NUL
    attributes: list[str]
    shapes: list[Shape]
    shape_of: Ids
    pool: bytes  # the distinct connections in the order of their first use, each ended by a NUL
    terms: Ids  # for each connected pin, the number of its connection
    start: Ids  # of each instance's terms, and their end

    @cached_property
    def names(self) -> list[str]:
        """Made late, when a flat netlist's text has been freed. They take the pool's place."""
        pool, self.name_pool = self.name_pool, b""
        return pool.decode().split("\0")[:-1]

    def connections(self) -> list[str]:
        return self.pool.decode().split("\0")[:-1]

    def instance(self, place: int, connections: Sequence[str]) -> Instance:
        cell, parameters, pins, connected = self.shapes[self.shape_of[place]]
        terms = self.terms[self.start[place] : self.start[place + 1]].tolist()
        texts = list(map(connections.__getitem__, terms))
        if len(texts) < len(connected):
            given = iter(texts)
            texts = [next(given) if is_connected else "" for is_connected in connected]
        offset, name = int(self.offsets[place]), self.names[place]
        return Instance(offset, cell, name, pins, texts, parameters, self.attributes[place])


class Assign(NamedTuple):
    offset: int
    target: str
    value: str
    delay: str = ""  # with the strength
    attributes: str = ""


class Defparam(NamedTuple):
    offset: int
    path: tuple[str, ...]
    value: Expr


@dataclass(repr=False, eq=False)
class ModuleSyntax:
    name: str
    source: Source
    start: int
    end: int = 0
    attributes: str = ""
    is_udp: bool = False
    has_timing: bool = False  # paths or checks in a specify block
    simulator_calls: int = 0  # initial blocks that change no signal
    ports: dict[str, str | None] = field(default_factory=dict)  # text only if ``.name(text)``
    repeated_ports: int = 0
    parameters: list[Parameter] = field(default_factory=list)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    instances: list[Instance | InstanceRun] = field(default_factory=list)
    assigns: list[Assign] = field(default_factory=list)
    defparams: list[Defparam] = field(default_factory=list)
    generates: list[tuple[int, int]] = field(default_factory=list)  # spans of the source
    generate_words: set[str] = field(default_factory=set)
    behaviour: tuple[str, int] | None = None  # the first procedural keyword, and its offset

    @cached_property
    def text(self) -> str:
        """One copy serves all sets of parameter values."""
        return self.source.part(self.start, self.end)

    def declare(self, name: str, new: Declaration) -> None:
        """A port may be declared twice: once with its direction, and once with its type."""
        old = self.declarations.setdefault(name, new)
        if old is new:
            return
        if old.bounds and new.bounds and old.bounds != new.bounds:
            sides = (*old.bounds, *new.bounds)
            if all(side.kind == "number" and side.text.isdigit() for side in sides):
                raise InputError(f"{name} is declared again with another range")
        directions = {old.direction, new.direction} - {""}
        self.declarations[name] = Declaration(
            (old if old.bounds or old.dimensions else new).offset,
            "inout" if len(directions) > 1 else "".join(directions),
            new.net_type if old.net_type in ("", "wire") else old.net_type,
            old.bounds or new.bounds,
            old.signed or new.signed,
            old.attributes or new.attributes,
            old.dimensions or new.dimensions,
        )

    def declare_all(self, names: Sequence[str], new: Declaration) -> None:
        if self.declarations.keys().isdisjoint(names):
            self.declarations.update(zip(names, repeat(new)))
        else:
            for name in names:
                self.declare(name, new)

    def list_ports(self, names: Sequence[str]) -> None:
        self.ports = dict.fromkeys(names)
        self.repeated_ports = len(names) - len(self.ports)

    def instance_names(self) -> list[str]:
        own = (i.names if isinstance(i, InstanceRun) else [i.name] for i in self.instances)
        return list(chain.from_iterable(own))

    def shapes(self) -> Iterator[Shape | Instance]:
        """One or more for each shape of instance."""
        own = (i.shapes if isinstance(i, InstanceRun) else [i] for i in self.instances)
        return chain.from_iterable(own)

    def instance_types(self) -> set[str]:
        return {alike.type for alike in self.shapes()}

    def copy(self) -> "ModuleSyntax":
        """A module that statements can be added to without changing this one."""
        return replace(
            self,
            declarations=dict(self.declarations),
            instances=list(self.instances),
            assigns=list(self.assigns),
        )
