"""Walk the hierarchy, and build each module once for each set of parameter values."""

import logging
from collections import Counter

from edapart.errors import InputError
from edapart.formats.verilog.builder import Context, ModuleBuilder
from edapart.formats.verilog.design import Design
from edapart.formats.verilog.kinds import KindTable
from edapart.formats.verilog.parameters import Override
from edapart.formats.verilog.syntax import ModuleSyntax, Shape
from edapart.netlist.cells import CellKind
from edapart.netlist.limits import MAX_HIERARCHY_DEPTH, check_limit
from edapart.netlist.module import Module

_log = logging.getLogger(__name__)

MAX_PARAMETER_SETS = 50_000  # of one module

_Key = tuple[str, tuple[Override, ...]]


def elaborate(design: Design, top: ModuleSyntax) -> tuple[Module, list[CellKind]]:
    walk = _Walk(design)
    module = walk.build(top, ())
    if walk.misfits:
        _log.warning(
            "%d connections are wider or narrower than their port; the first is %s",
            len(walk.misfits),
            walk.misfits[0],
        )
    if walk.simulator_calls:
        _log.warning(
            "%d initial blocks only call the simulator, as $sdf_annotate does, and are left out",
            sum(walk.simulator_calls.values()),
        )
    return module, walk.kinds.kinds()


class _Walk:
    def __init__(self, design: Design) -> None:
        self.design, self.kinds = design, KindTable(design)
        self.misfits: list[str] = []
        self.simulator_calls: dict[str, int] = {}
        self._plain_kinds: dict[Shape, int] = {}
        self._done: dict[_Key, Module] = {}
        self._path: list[_Key] = []
        self._versions: Counter[str] = Counter()

    def build(self, syntax: ModuleSyntax, overrides: tuple[Override, ...]) -> Module:
        key, path = (syntax.name, overrides), self._path
        if key in self._done:
            return self._done[key]
        if key in path:
            loop = " -> ".join(name for name, _ in [*path[path.index(key) :], key])
            raise InputError(f"module {syntax.name} contains itself: {loop}")
        _refuse_rtl(syntax)
        if syntax.simulator_calls:
            self.simulator_calls[syntax.name] = syntax.simulator_calls
        self._versions[syntax.name] += 1
        check_limit(len(path) + 1, MAX_HIERARCHY_DEPTH, "levels of hierarchy")
        check_limit(self._versions[syntax.name], MAX_PARAMETER_SETS, f"versions of {syntax.name}")
        path.append(key)
        context = Context(self.design, self.kinds, self.build, self.misfits, self._plain_kinds)
        module = self._done[key] = ModuleBuilder(context, syntax, overrides).build()
        path.pop()
        if path and not syntax.repeated_ports:
            module.text = syntax.text
        return module


def _refuse_rtl(syntax: ModuleSyntax) -> None:
    if syntax.behaviour:
        word, offset = syntax.behaviour
        cause = f"`{word}` in module {syntax.name} is RTL and needs synthesis"
        raise syntax.source.error(f"{cause}; synthesize the design to a netlist first", offset)
