"""A block's clocks: the design's own where they enter it, and virtual ones for its ports.

Each class of paths has a clock that captures it at the outputs. Where exceptions name starts, each
class also has a stand-in that launches it at the inputs, so that its exceptions can follow it.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from edapart.netlist.delays import Clock, Event
from edapart.netlist.library import Direction
from edapart.netlist.namespace import Namespace
from edapart.netlist.sdc import Command, Reference, Word, names_in, number
from edapart.runtime.arrays import Ids
from edapart.timing.block_names import BlockNames
from edapart.timing.timed import Timed

_SIDES = ("-rise", "-fall")
_OTHER_EDGE = {
    f"{one}{end}": f"{other}{end}"
    for one, other in (_SIDES, _SIDES[::-1])
    for end in ("", "_from", "_to")
}
_Entry = tuple[tuple[Reference, ...], list[Event]]


def clock(name: str) -> Word:
    return (Reference("clocks", name),)


def kinds_in(words: Iterable[Word]) -> set[str]:
    return {reference.kind for word in words if isinstance(word, tuple) for reference in word}


def is_clock_latency(command: Command) -> bool:
    """Whether it sets the latency of whole clocks, and not of some pins."""
    return command.name == "set_clock_latency" and kinds_in(command.operands) == {"clocks"}


class BlockClocks:
    def __init__(self, timed: Timed, blocks: Ids, block: int, names: BlockNames) -> None:
        self._timed, delays = timed, timed.delays
        self._launches, self._groups = timed.labels.launches, timed.labels.groups
        self._registers: dict[Reference, set[int]] = defaultdict(set)  # the groups that each starts
        for start in delays.starts if any(self._groups) else ():
            cell = int(delays.vertices[start.point])
            if 0 <= cell < timed.netlist.num_cells and blocks[cell] == block:
                self._registers[names.cell(cell)].add(start.group)
        self._clocks, self._taken = dict(delays.clocks), Namespace(delays.clocks)
        self._names = {name: [name] for name in self._clocks}  # then its inverse, if that enters
        self._budget_clocks: dict[int, str] = {}
        self.stand_ins: dict[int, str] = {}  # by class
        self.nets: set[int] = set()  # of the ports that take a clock in
        ticks = defaultdict(list)
        for tick in delays.ticks:
            ticks[tick.point, tick.launch.clock, tick.falls != tick.launch.falls].append(tick)
        self._entries: dict[tuple[str, bool], list[_Entry]] = defaultdict(list)
        for (point, name, is_inverted), events in ticks.items():
            vertex, net = int(delays.vertices[point]), int(delays.nets[point])
            is_here = 0 <= vertex < timed.netlist.num_cells and blocks[vertex] == block
            if name not in self._clocks:
                continue
            if is_here and point in self._clocks[name].sources:
                pin = names.pin(vertex, delays.pin_names[point])
                self._entries[name, is_inverted].append(((pin,), events))
            enters = net in names.inputs and (not is_here or net in names.looped)
            if enters and not _is_input(timed, point):
                self._entries[name, is_inverted].append((names.inputs[net], events))
                self.nets.add(net)
        for name, is_inverted in self._entries:
            if is_inverted:
                self._names[name].append(self._taken.claim(f"{name}_inverted"))

    def edge(self, kind: int) -> float:
        """When the paths of a class are launched."""
        launch = self._launches[kind]
        return self._clocks[launch.clock].edges[launch.falls]

    def period(self, kind: int) -> float:
        return self._clocks[self._launches[kind].clock].period

    def aliases(self, with_virtual: bool) -> dict[str, list[str]]:
        """The block's clocks that stand for each of the design's."""
        if not with_virtual:
            return {
                name: [own for i, own in enumerate(names) if self._entries.get((name, bool(i)))]
                for name, names in self._names.items()
            }
        aliases = {name: list(own) for name, own in self._names.items()}
        for kind, name in self.stand_ins.items():
            aliases[self._launches[kind].clock].append(name)
        return aliases

    def ideal_aliases(self) -> dict[str, list[str]]:
        """Without those that ``definitions`` propagates, and gives their whole latency."""
        real, clocks = self.aliases(False), self._clocks
        return {
            name: [n for n in own if not (clocks[name].is_propagated and n in real[name])]
            for name, own in self.aliases(True).items()
        }

    def with_true_edges(self, command: Command) -> list[Command]:
        """A command for one edge of a clock means the other edge of its inverse."""
        inverses = {Reference("clocks", n) for own in self._names.values() for n in own[1:]}
        variants = [list(command.words)]
        for place, option in enumerate(command.words):
            if option not in _OTHER_EDGE or (option in _SIDES and not is_clock_latency(command)):
                continue
            at = len(command.words) - 1 if option in _SIDES else place + 1
            if isinstance(named := command.words[at], tuple) and inverses.intersection(named):
                parts = {
                    edge: tuple(clock for clock in named if (clock in inverses) == (edge != option))
                    for edge in (option, _OTHER_EDGE[str(option)])
                }
                variants = [
                    [edge if n == place else part if n == at else w for n, w in enumerate(words)]
                    for words in variants
                    for edge, part in parts.items()
                    if part
                ]
        return [command._replace(words=words) for words in variants]

    def is_made_here(self, name: str) -> bool:
        """Whether the clock's source is a cell of this block, and it enters nowhere else."""
        found = (
            source for sources, _ in self._entries.get((name, False), ()) for source in sources
        )
        return {source.kind for source in found} == {"pins"} and len(self._names[name]) == 1

    def definitions(self, but: Container[str] = ()) -> Iterator[Command]:
        for name, whole in self._clocks.items():
            if name in but:
                continue
            rise, fall = whole.edges
            for is_inverted, own in enumerate(self._names[name]):
                edges = (fall, rise + whole.period) if is_inverted else whole.edges
                entries = self._entries.get((name, bool(is_inverted)), [])
                sources = tuple(dict.fromkeys(source for found, _ in entries for source in found))
                yield _created(own, whole.period, edges, ["-add", sources] if sources else [])
                if sources and whole.is_propagated:
                    yield Command("set_propagated_clock", [clock(own)])
                    yield from self._latencies(whole, own, entries)

    def latencies_at_source(self, commands: Iterable[Command]) -> Iterator[Command]:
        """Each clock's whole latency as that of its source, which a clock tree does not replace."""
        given: dict[tuple[str, bool], float] = {}
        for command in commands:
            if is_clock_latency(command) and not {"-min", "-early"}.intersection(command.words):
                latency, *named = command.operands
                for name in (name for word in named for name in names_in(word)):
                    given[name, "-source" in command.words] = float(str(latency))
        for name, own in self.aliases(False).items():
            if own and (total := given.get((name, False), 0) + given.get((name, True), 0)):
                clocks = tuple(Reference("clocks", alias) for alias in own)
                yield Command("set_clock_latency", ["-source", number(total), clocks])

    def input_clocks(self, kinds: Iterable[int], always: bool) -> Iterator[Command]:
        for kind in sorted(kinds) if always or any(self._groups) else ():
            whole = self._clocks[self._launches[kind].clock]
            self.stand_ins[kind] = self._claim(kind, "input")
            yield _created(self.stand_ins[kind], whole.period, whole.edges, [])

    def output_clocks(self, kinds: Iterable[int]) -> Iterator[Command]:
        """Each is one period behind its launch, and times the paths of no other class."""
        launching = {start.launch for start in self._timed.delays.starts}
        for kind in sorted(kinds):
            name = self._budget_clocks[kind] = self._claim(kind, "budget")
            edge, period = self.edge(kind), self.period(kind)
            yield _created(name, period, (edge, edge + period / 2), [])
            for other in sorted(launching - {self._launches[kind]}):
                for is_inverted, own in enumerate(self._names.get(other.clock, ())):
                    side = "-fall_from" if other.falls != is_inverted else "-rise_from"
                    yield Command("set_false_path", [side, clock(own), "-to", clock(name)])
            clocks = [Reference("clocks", own) for c, own in self.stand_ins.items() if c != kind]
            cells = [c for c, groups in self._registers.items() if self._groups[kind] not in groups]
            for others in filter(None, (clocks, cells)):
                yield Command("set_false_path", ["-from", tuple(others), "-to", clock(name)])

    def launch(self, kind: int) -> list[Word]:
        """The words after ``-clock`` in an input delay."""
        launch = self._launches[kind]
        return [clock(self.stand_ins.get(kind, launch.clock)), *["-clock_fall"] * launch.falls]

    def capture(self, kind: int) -> list[Word]:
        return [clock(self._budget_clocks[kind])]

    def _claim(self, kind: int, role: str) -> str:
        (name, falls), group = self._launches[kind], self._groups[kind]
        return self._taken.claim(f"{name}{'_fall' * falls}_{role}{group or ''}")

    def _latencies(self, whole: Clock, name: str, entries: list[_Entry]) -> Iterator[Command]:
        """What the source and the clock tree take as far as this block."""
        spreads = [self._spread_at_source(whole.name, side) for side in _SIDES]
        for sources, ticks in entries:
            for tick in ticks:
                late, spread = (
                    tick.time - whole.edges[tick.launch.falls],
                    spreads[tick.launch.falls],
                )
                both = {"-late": late, "-early": late - spread} if spread else {"": late}
                for option, time in both.items():
                    words = ["-source", _SIDES[tick.falls], *[option] * bool(option), "-clock"]
                    latency = number(self._timed.rounded(time))
                    yield Command("set_clock_latency", [*words, clock(name), latency, sources])

    def _spread_at_source(self, name: str, side: str) -> float:
        """How much earlier than at its latest an edge may leave the clock's source."""
        times = {"-early": 0.0, "-late": 0.0}
        for command in filter(is_clock_latency, self._timed.commands):
            latency, *named = command.operands
            given = set(command.options)
            if "-source" not in given or name not in names_in(named[0]):
                continue
            if all(
                o in given or other not in given
                for o, other in ((side, _OTHER_EDGE[side]), ("-max", "-min"))
            ):
                times |= dict.fromkeys(
                    [o for o in times if o in given] or times, float(str(latency))
                )
        return times["-late"] - times["-early"]


def _is_input(timed: Timed, point: int) -> bool:
    """Whether a cell listens at this point."""
    netlist, vertex = timed.netlist, int(timed.delays.vertices[point])
    if not 0 <= vertex < netlist.num_cells:
        return False
    name = timed.delays.pin_names[point].partition("[")[0]
    pins = netlist.kinds[netlist.cell_kinds[vertex]].pins
    return any(pin.name == name and pin.direction is Direction.INPUT for pin in pins)


def _created(name: str, period: float, edges: tuple[float, float], rest: list[Word]) -> Command:
    waveform = " ".join(map(number, edges))
    words: list[Word] = ["-name", name, "-period", number(period), "-waveform", waveform]
    return Command("create_clock", words + rest)
