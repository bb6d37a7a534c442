"""A block's clocks: the design's own where they enter it, and virtual ones for its outputs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from edapart.model.arrays import Ids
from edapart.netlist.delays import Clock, Event, Launch
from edapart.netlist.names import Namespace
from edapart.netlist.sdc import Command, Reference, Word, number
from edapart.timing.block_names import BlockNames
from edapart.timing.timed import Timed

_Entry = tuple[tuple[Reference, ...], list[Event]]


def clock(name: str) -> Word:
    return (Reference("clocks", name),)


class BlockClocks:
    def __init__(self, timed: Timed, blocks: Ids, block: int, names: BlockNames) -> None:
        self._timed, delays = timed, timed.delays
        self._clocks, self._taken = dict(delays.clocks), Namespace(delays.clocks)
        self.names = {name: [name] for name in self._clocks}  # then its inverse, if that enters
        self._budget_clocks: dict[Launch, str] = {}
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
            elif net in names.inputs and not is_here:
                self._entries[name, is_inverted].append((names.inputs[net], events))
                self.nets.add(net)
        for name, is_inverted in self._entries:
            if is_inverted:
                self.names[name].append(self._taken.claim(f"{name}_inverted"))

    def edge(self, launch: Launch) -> float:
        return self._clocks[launch.clock].edges[launch.falls]

    def period(self, launch: Launch) -> float:
        return self._clocks[launch.clock].period

    def definitions(self) -> Iterator[Command]:
        for name, whole in self._clocks.items():
            rise, fall = whole.edges
            for is_inverted, own in enumerate(self.names[name]):
                edges = (fall, rise + whole.period) if is_inverted else whole.edges
                entries = self._entries.get((name, bool(is_inverted)), [])
                sources = tuple(dict.fromkeys(source for found, _ in entries for source in found))
                yield _created(own, whole.period, edges, ["-add", sources] if sources else [])
                if sources and whole.is_propagated:
                    yield Command("set_propagated_clock", [clock(own)])
                    yield from self._latencies(whole, own, entries)

    def budget_clocks(self, launches: Iterable[Launch]) -> Iterator[Command]:
        """Each is one period behind its launch, and times the paths of no other launch."""
        launching = {start.launch for start in self._timed.delays.starts}
        for launch in sorted(launches):
            name = self._taken.claim(f"{launch.clock}{'_fall' * launch.falls}_budget")
            self._budget_clocks[launch] = name
            edge, period = self.edge(launch), self.period(launch)
            yield _created(name, period, (edge, edge + period / 2), [])
            for other in sorted(launching - {launch}):
                for is_inverted, own in enumerate(self.names.get(other.clock, ())):
                    side = "-fall_from" if other.falls != is_inverted else "-rise_from"
                    yield Command("set_false_path", [side, clock(own), "-to", clock(name)])

    def budget_clock(self, launch: Launch) -> Word:
        return clock(self._budget_clocks[launch])

    def _latencies(self, whole: Clock, name: str, entries: list[_Entry]) -> Iterator[Command]:
        """What the clock tree takes as far as this block."""
        for sources, ticks in entries:
            for tick in ticks:
                latency = number(self._timed.rounded(tick.time - whole.edges[tick.launch.falls]))
                side = "-fall" if tick.falls else "-rise"
                yield Command(
                    "set_clock_latency", ["-source", side, "-clock", clock(name), latency, sources]
                )


def _created(name: str, period: float, edges: tuple[float, float], rest: list[Word]) -> Command:
    waveform = " ".join(map(number, edges))
    words: list[Word] = ["-name", name, "-period", number(period), "-waveform", waveform]
    return Command("create_clock", words + rest)
