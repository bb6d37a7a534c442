"""A module as it is written, before its parameters have values.

Connections and assignments stay text: most are plain names, which need no parsing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Bounds, Expr
from edapart.formats.verilog.source import Source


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


class HeaderPort(NamedTuple):
    name: str
    expression: str | None = None  # for ``.name(expression)``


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
    ports: dict[str, HeaderPort] = field(default_factory=dict)
    repeated_ports: int = 0
    parameters: list[Parameter] = field(default_factory=list)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    instances: list[Instance] = field(default_factory=list)
    assigns: list[Assign] = field(default_factory=list)
    defparams: list[Defparam] = field(default_factory=list)
    generates: list[tuple[int, int]] = field(default_factory=list)  # spans of the source
    generate_words: set[str] = field(default_factory=set)
    behaviour: tuple[str, int] | None = None  # the first procedural keyword, and its offset

    @cached_property
    def text(self) -> str:
        """One copy serves all sets of parameter values."""
        return self.source.text[self.start : self.end]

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
            old.offset,
            "inout" if len(directions) > 1 else "".join(directions),
            new.net_type if old.net_type in ("", "wire") else old.net_type,
            old.bounds or new.bounds,
            old.signed or new.signed,
            old.attributes or new.attributes,
            old.dimensions or new.dimensions,
        )

    def copy(self) -> "ModuleSyntax":
        """A module that statements can be added to without changing this one."""
        return replace(
            self,
            declarations=dict(self.declarations),
            instances=list(self.instances),
            assigns=list(self.assigns),
        )
