"""The SDC commands of each block."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import Port
from edapart.netlist.delays import Launch
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.sdc import Command, Reference, Word, number
from edapart.runtime.arrays import Ids
from edapart.timing.block_clocks import BlockClocks, clock, is_clock_latency, kinds_in
from edapart.timing.block_names import BlockNames, DesignNames, named_vertices
from edapart.timing.budgets import Times, port_budgets
from edapart.timing.loads import pin_loads
from edapart.timing.tightest import (
    CARRIED,
    CLOCKS,
    INPUTS,
    OUTPUTS,
    Sections,
    only_relaxes,
    tightest,
)
from edapart.timing.timed import Timed

_log = logging.getLogger(__name__)
_RESTATED = {
    *("create_clock", "create_generated_clock", "set_propagated_clock", "unset_propagated_clock"),
    *("set_input_delay", "set_output_delay", "group_path"),
    *("set_driving_cell", "set_drive", "set_input_transition"),
    *("set_load", "set_port_fanout_number"),
}
_EXCEPTIONS = ("set_false_path", "set_multicycle_path", "set_max_delay")
_THROUGH = ("-through", "-rise_through", "-fall_through")
_SIDES = ("-rise", "-fall")
Lines = Iterator[Command | str]  # a string is a comment
Commands = Iterator[Command]


class Surroundings(NamedTuple):
    """What will lie around blocks that are laid out apart, in place of today's slews and loads."""

    driver: str  # the cell that drives each input, if one is known
    wire_loads: Mapping[tuple[int, int], float]  # by net and the block that drives it
    most_load: float  # the next block would buffer a net that is heavier
    port_delay: float  # of the top level, between a port of the design and its block
    entry_delay: float  # the part of a crossing that the driver's load and a port's buffer take
    # By net and a block that passes it on: how long after its driver's budget it enters and leaves.
    passing: Mapping[tuple[int, int], tuple[float, float]]


def block_constraints(
    timed: Timed,
    blocks: Ids,
    ports: Sequence[Sequence[Port]],
    keep_hierarchy: bool,
    surroundings: Surroundings | None = None,
    kinds: BlockKinds | None = None,
) -> dict[int, list[Command | str]]:
    """By model. ``ports`` are those of each block's module, with the design's nets."""
    maker, members = (
        _Maker(timed, blocks, keep_hierarchy, surroundings, kinds),
        defaultdict[int, dict[int, Sequence[Port]]](dict),
    )
    for block, own in enumerate(ports):
        members[kinds.models[block] if kinds else block][block] = own
    files = {model: list(maker.lines(copies)) for model, copies in members.items()}
    maker.warn()
    return files


class _Copy(NamedTuple):
    """A block, with the budgets of its ports by net."""

    block: int
    names: BlockNames
    arrives: dict[int, Times]
    due: dict[int, Times]


class _Maker:
    def __init__(
        self,
        timed: Timed,
        blocks: Ids,
        keep_hierarchy: bool,
        around: Surroundings | None,
        kinds: BlockKinds | None,
    ) -> None:
        self._timed, self._blocks, self._around = timed, blocks, around
        netlist, delays = timed.netlist, timed.delays
        margins = (around.port_delay, around.entry_delay) if around else ()
        self._names = DesignNames(netlist, blocks, keep_hierarchy)
        if kinds:
            self._names.share(kinds)
        self._budgets = port_budgets(timed, blocks, list(self._names.looped), *margins)
        self._unshared: list[Command] = []
        self._independent: set[str] = set()
        self._has_tables = timed.source != "unit"
        self._slews = {int(delays.nets[point]): slews for point, slews in delays.slews.items()}
        self._constants = {int(delays.nets[p]): value for p, value in delays.constants.items()}
        self._starts: dict[int, set[int]] = defaultdict(set)  # the vertices of each group
        for start in delays.starts:
            self._starts[start.group].add(int(delays.vertices[start.point]))
        self._pin_loads = pin_loads(netlist)
        self._pins = np.argsort(netlist.pin_nets, kind="stable")
        self._net_start = np.searchsorted(netlist.pin_nets[self._pins], range(netlist.num_nets + 1))
        self._port_loads = _port_loads(timed.commands, self._names.port_nets)

    def lines(self, ports: Mapping[int, Sequence[Port]]) -> Lines:
        """The file of the blocks of one kind."""
        timed, copies = self._timed, [self._copy(block, own) for block, own in ports.items()]
        if len(copies) > 1:
            which = f"The {len(copies)} blocks of the kind of block {copies[0].block}"
            yield f"{which} of {timed.netlist.name}, each at its tightest. Written by edapart."
        else:
            yield f"Block {copies[0].block} of {timed.netlist.name}, written by edapart."
        each = "hop" if len(timed.crossing.hops) else "wire between blocks"
        yield f"Setup budgets, with {number(timed.crossing.delay)} for each {each}."
        if timed.source != "OpenSTA":
            yield "They come from edapart's own estimate of the delays, and not from OpenSTA."
        sections, *others = every = [self._sections(copy, copies) for copy in copies]
        if others:
            through = {
                port
                for copy in copies
                for net, named in (*copy.names.inputs.items(), *copy.names.outputs.items())
                if (net, copy.block) in self._budgets.through
                for port in named
            }
            sections, dropped = tightest(every, through)
            self._unshared += dropped
        for heading, commands in sections.items():
            if commands or heading != CARRIED:
                yield heading
                yield from commands

    def _copy(self, block: int, ports: Sequence[Port]) -> _Copy:
        names = BlockNames(self._names, block, ports)
        due = {net: self._clocked(self._budgets.due.get(net, {})) for net in names.outputs}
        arrives = {
            n: self._clocked(self._budgets.arrives.get((n, block), {})) for n in names.inputs
        }
        for net in names.inputs.keys() & due.keys():
            if self._around and (later := self._around.passing.get((net, block))):
                arrives[net], due[net] = ({k: t + by for k, t in due[net].items()} for by in later)
        return _Copy(block, names, arrives, due)

    def _sections(self, copy: _Copy, copies: Sequence[_Copy]) -> Sections:
        clocks = BlockClocks(self._timed, self._blocks, copy.block, copy.names)
        return {
            CLOCKS: list(self._clocks(clocks, copy.names, copies)),
            INPUTS: list(self._inputs(clocks, copy)),
            OUTPUTS: list(self._outputs(clocks, copy)),
            CARRIED: list(self._carried(copy.names, clocks)),
        }

    def _clocks(self, clocks: BlockClocks, names: BlockNames, copies: Sequence[_Copy]) -> Commands:
        """Each copy gets the virtual clocks of all, so that their other commands can be equal."""
        is_shared = len(copies) > 1
        generated = self._generated(names, clocks) if self._around else {}
        if is_shared:  # each copy has another name for it, and a pin takes one definition
            self._independent.update(generated)
            generated = {}
        yield from clocks.definitions(but=generated)
        yield from generated.values()
        if self._around:
            yield from clocks.latencies_at_source(self._timed.commands)
        # A flow rewrites its SDC at each step, and write_sdc drops -source_latency_included. So
        # there the inputs count from clocks of their own, which have no latency.
        launched = {kind for c in copies for times in c.arrives.values() for kind, _ in times}
        yield from clocks.input_clocks(launched, always=bool(self._around) or is_shared)
        captured = {kind for c in copies for times in c.due.values() for kind, _ in times}
        yield from clocks.output_clocks(captured)

    def _inputs(self, clocks: BlockClocks, copy: _Copy) -> Commands:
        included = [] if self._around else ["-source_latency_included", "-network_latency_included"]
        for net, port in copy.names.inputs.items():
            for (kind, falls), time in sorted(copy.arrives[net].items()):
                edge = [*clocks.launch(kind), *included]
                yield self._delay("input", time - clocks.edge(kind), falls, edge, port)
            if net in self._constants:
                yield Command("set_case_analysis", [str(self._constants[net]), port])
            if not copy.arrives[net] and net not in clocks.nets:
                yield from self._untimed("input", port)
            yield from self._drive(net, port, net in clocks.nets)

    def _outputs(self, clocks: BlockClocks, copy: _Copy) -> Commands:
        for net, port in copy.names.outputs.items():
            for (kind, falls), time in sorted(copy.due[net].items()):
                delay = clocks.edge(kind) + clocks.period(kind) - time
                yield self._delay("output", delay, falls, clocks.capture(kind), port)
            if not copy.due[net]:
                yield from self._untimed("output", port)
            yield from self._loads(net, copy.block, port if self._around else port[:1])

    def _untimed(self, way: str, port: Word) -> Commands:
        """No constrained data path of the whole design passes this port."""
        for name in list(self._timed.delays.clocks)[:1]:
            yield Command(f"set_{way}_delay", ["0", "-clock", clock(name), port])
            yield Command("set_false_path", ["-from" if way == "input" else "-to", port])

    def _generated(self, names: BlockNames, clocks: BlockClocks) -> dict[str, Command]:
        """The clocks that the block derives from one of its own, so that its tree delays both."""
        found = {}
        for command in self._timed.commands:
            name = str(command.value("-name"))
            is_own = command.name == "create_generated_clock" and clocks.is_made_here(name)
            if is_own and (carried := names.carried(command, clocks.aliases(False), False)):
                found[name] = carried
        return found

    def _carried(self, names: BlockNames, clocks: BlockClocks) -> Commands:
        every, real, groups = clocks.aliases(True), clocks.aliases(False), self._timed.labels.groups
        for command in self._timed.commands:
            if command.name in _RESTATED or (self._around and is_clock_latency(command)):
                continue
            aliases = real if command.name == "set_clock_transition" else every
            aliases = clocks.ideal_aliases() if is_clock_latency(command) else aliases
            if carried := names.carried(command, aliases, bool(clocks.stand_ins)):
                yield from clocks.with_true_edges(carried)
            named = named_vertices(
                self._timed.netlist, command.value("-from") if clocks.stand_ins else ""
            )
            follows = (n for c, n in clocks.stand_ins.items() if self._starts[groups[c]] <= named)
            if named and (stand_ins := tuple(Reference("clocks", name) for name in follows)):
                words = list(command.words)
                words[words.index("-from") + 1] = stand_ins
                own = {clock.name: [clock.name] for clock in stand_ins}
                if carried := names.carried(Command(command.name, words), every | own, True):
                    yield from clocks.with_true_edges(carried)

    def warn(self) -> None:
        if lost := self._names.lost:
            message = "the blocks' SDC files leave out %d nets, patterns or module pins, such as %r"
            _log.warning(message, len(lost), min(lost))
        for relaxes, effect in (
            (True, "is stricter than they need"),
            (False, "may not ensure them"),
        ):
            if unshared := [c for c in self._unshared if only_relaxes(c) == relaxes]:
                _log.warning(
                    "%d constraints, such as a %s, hold for only some copies of a kind of block. "
                    "Its SDC file leaves them out, and so %s",
                    *(len(unshared), unshared[0].name, effect),
                )
        if self._independent:
            _log.warning(
                "a block with copies is built with %d generated clocks, such as %r, as clocks of "
                "their own, so only the timing of the whole relates them to their masters",
                *(len(self._independent), min(self._independent)),
            )
        if stranded := [command for command in self._timed.commands if _stays_behind(command)]:
            _log.warning(
                "the blocks' SDC files may not hold %d exceptions, such as a %s: -rise_from and "
                "-fall_from on anything but clocks, and set_max_delay -through, do not follow "
                "their paths into other blocks",
                len(stranded),
                stranded[0].name,
            )
        if any({"-early", "-late"} & {*command.options} for command in self._timed.commands):
            _log.warning(
                "a block cannot take back the pessimism of -early and -late on a clock path that "
                "it shares with another, so it may fail its SDC file by that much"
            )
        if Launch("") in self._timed.labels.launches:
            _log.warning("paths with no launching clock get no budget in the blocks' SDC files")

    def _clocked(self, times: Times) -> Times:
        return {
            key: time for key, time in times.items() if self._timed.labels.launches[key[0]].clock
        }

    def _delay(self, way: str, delay: float, falls: bool, edge: list[Word], port: Word) -> Command:
        time, side = number(self._timed.rounded(delay)), [_SIDES[falls]] * self._has_tables
        words = [time, "-max", *side, "-add_delay", "-clock", *edge, port]
        return Command(f"set_{way}_delay", words)

    def _drive(self, net: int, port: Word, is_clock: bool) -> Commands:
        if self._around and self._around.driver and not is_clock:
            yield Command("set_driving_cell", ["-lib_cell", self._around.driver, port])
            return
        for side, slew in zip(_SIDES, self._slews.get(net, ()), strict=False):
            if slew > 0:
                yield Command("set_input_transition", [side, number(slew), port])

    def _loads(self, net: int, block: int, port: Word) -> Commands:
        """The pins in other blocks, which a wire load model counts too."""
        pins = self._pins[self._net_start[net] : self._net_start[net + 1]]
        if net not in self._names.looped:
            pins = pins[self._blocks[self._timed.netlist.pin_cells[pins]] != block]
        outside = self._port_loads.get(net, 0.0)
        if around := self._around:
            load = self._pin_loads[pins].max(axis=1).sum() + around.wire_loads.get((net, block), 0)
            yield Command("set_load", [number(min(load + outside, around.most_load)), port])
            return
        if len(pins) or outside:
            for side, load in zip(_SIDES, self._pin_loads[pins].sum(axis=0) + outside, strict=True):
                yield Command("set_load", ["-pin_load", side, number(load), port])
        if len(pins):
            yield Command("set_port_fanout_number", [str(len(pins)), port])


def _port_loads(commands: Sequence[Command], port_nets: Mapping[str, int]) -> dict[int, float]:
    """By net. A later command replaces an earlier one, and of the two edges the heavier counts."""
    last: dict[str, dict[tuple[bool, str], float]] = defaultdict(dict)
    for command in commands:
        if command.name == "set_load" and ("-min" not in command.words or "-max" in command.words):
            load, *objects = command.operands
            sides = [side for side in _SIDES if side in command.words] or _SIDES
            for port in (
                r.name for o in objects if isinstance(o, tuple) for r in o if r.kind == "ports"
            ):
                last[port] |= {("-wire_load" in command.words, s): float(str(load)) for s in sides}
    loads: dict[int, float] = defaultdict(float)
    for port, own in last.items():
        loads[port_nets[port]] += max(
            own.get((False, s), 0) + own.get((True, s), 0) for s in _SIDES
        )
    return loads


def _stays_behind(command: Command) -> bool:
    """Whether this is a setup exception that no stand-in clock takes into the next block."""
    if command.name not in _EXCEPTIONS or (
        "-hold" in command.words and "-setup" not in command.words
    ):
        return False
    if command.name == "set_max_delay" and command.values(*_THROUGH):
        return True
    return bool(kinds_in(command.values("-rise_from", "-fall_from")) - {"clocks"})
