"""One block's constraints from those of its copies, such that meeting them meets each of those.

Of a figure, the hardest value counts. What relaxes a check stays only if every copy has it.
A path from an input to an output would get the latest input of one copy and the earliest output of
another, which no circuit may meet. So the ports on such paths keep each copy's budgets, under
virtual clocks of that copy's own.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence

from edapart.netlist.namespace import Namespace
from edapart.netlist.sdc import Command, Reference, Word, names_in, number
from edapart.timing.block_clocks import clock, is_clock_latency

Sections = Mapping[str, Sequence[Command]]  # by heading
CLOCKS, INPUTS, OUTPUTS = "Clocks", "Inputs", "Outputs"
CARRIED = "From the constraints of the whole design"

_DELAYS = ("set_input_delay", "set_output_delay")
_HARDEST = {
    **dict.fromkeys((*_DELAYS, "set_load", "set_port_fanout_number", "set_input_transition"), max),
    **dict.fromkeys(("set_clock_uncertainty", "set_clock_transition"), max),
    **dict.fromkeys(("set_max_transition", "set_max_capacitance", "set_max_fanout"), min),
}
_OF_ANY_COPY = ("set_propagated_clock", "set_driving_cell", "set_data_check")
_RELAXING = ("set_false_path", "set_case_analysis", "set_disable_timing", "set_clock_groups")
_EARLY, _LATE = "-early", "-late"


def tightest(
    copies: Sequence[Sections], through: Container[Reference]
) -> tuple[Sections, list[Command]]:
    """Also return the commands of the design that hold for only some copies, and are left out."""
    merged, dropped, clocks = {}, [], _OwnClocks(copies, through)
    for heading in copies[0]:
        own = [
            [
                line
                for command in copy[heading]
                for line in (
                    clocks.by_port(command, number)
                    if heading in (INPUTS, OUTPUTS) or _is_arrival(command, heading)
                    else [command]
                )
            ]
            for number, copy in enumerate(copies)
        ]
        counts = Counter(key for commands in own for key in set(map(_key, commands)))
        alike = defaultdict(list)
        for command in itertools.chain(*own):
            if _may_differ(command, heading):
                alike[_key_without_figures(command)].append(command)
            elif counts[_key(command)] == len(copies) or _only_tightens(command):
                alike[_key(command)] = [command]
            elif heading == CARRIED:
                dropped.append(command)
        joined = [line for commands in alike.values() for line in _joined(commands)]
        merged[heading] = sorted(joined, key=lambda command: command.name != "create_clock")
    merged[CLOCKS] += _between_strangers(copies)
    for heading in (CLOCKS, CARRIED):
        merged[heading] = [line for command in merged[heading] for line in clocks.widened(command)]
    merged[CLOCKS] += clocks.between_copies()
    return merged, dropped


class _OwnClocks:
    def __init__(self, copies: Sequence[Sections], through: Container[Reference]) -> None:
        defined = (c for copy in copies for c in copy[CLOCKS] if c.name == "create_clock")
        self._through, self._taken = through, Namespace(str(c.value("-name")) for c in defined)
        self._names: dict[str, dict[int, str]] = defaultdict(dict)  # by common clock, and by copy
        self._capturing: set[str] = set()

    def by_port(self, command: Command, copy: int) -> Iterator[Command]:
        """A command a port, as a copy that shorts some ports names them together."""
        *words, ports = command.words
        assert isinstance(ports, tuple)
        for port in ports:
            own = [*words, (port,)]
            if port in self._through and "-add_delay" in words:
                (common,) = names_in(command.value("-clock"))
                if copy not in self._names[common]:
                    self._names[common][copy] = self._taken.claim(f"{common}_copy{copy}")
                own[own.index("-clock") + 1] = clock(self._names[common][copy])
                self._capturing.update([common] * (command.name == "set_output_delay"))
            yield command._replace(words=own)

    def widened(self, command: Command) -> Iterator[Command]:
        """What holds for a common clock holds for the copies' own too."""

        def family(reference: Reference) -> list[Reference]:
            own = self._names.get(reference.name, {}) if reference.kind == "clocks" else {}
            return [reference, *(Reference("clocks", name) for name in own.values())]

        words = [
            tuple(each for named in word for each in family(named))
            if isinstance(word, tuple)
            else word
            for word in command.words
        ]
        yield command._replace(words=words)
        if command.name == "create_clock":
            for name in self._names.get(str(command.value("-name")), {}).values():
                yield command._replace(words=["-name", name, *words[2:]])

    def between_copies(self) -> Iterator[Command]:
        ends = [pair for name in sorted(self._capturing) for pair in self._names[name].items()]
        for common in sorted(self._names.keys() - self._capturing):
            for copy, name in self._names[common].items():
                if others := tuple(Reference("clocks", end) for n, end in ends if n != copy):
                    yield Command("set_false_path", ["-from", clock(name), "-to", others])


def _may_differ(command: Command, heading: str) -> bool:
    if command.name in _DELAYS:
        return "-add_delay" in command.words  # or else it is the filler of an untimed port
    return (
        command.name in _HARDEST or command.name == "create_clock" or _is_arrival(command, heading)
    )


def _is_arrival(command: Command, heading: str) -> bool:
    """Whether it says when a propagated clock reaches the block."""
    return command.name == "set_clock_latency" and heading == CLOCKS and "-clock" in command.words


def _only_tightens(command: Command) -> bool:
    return command.name in _OF_ANY_COPY or is_clock_latency(command)


def only_relaxes(command: Command) -> bool:
    """Whether a block that meets its file without the command also meets it with it."""
    if command.name == "set_multicycle_path":
        return float(str(command.operands[0])) >= ("-hold" not in command.words)
    return command.name in _RELAXING


def _key(command: Command) -> tuple:
    return command.name, *(frozenset(w) if isinstance(w, tuple) else w for w in command.words)


def _key_without_figures(command: Command) -> tuple:
    if command.name == "create_clock":
        return command.name, command.value("-name")
    words = (word for word in _with_figure(command, "") if word not in (_EARLY, _LATE))
    return _key(command._replace(words=list(words)))


def _with_figure(command: Command, figure: str) -> list[Word]:
    words = list(command.words)
    words[words.index(command.operands[0])] = figure
    return words


def _joined(commands: Sequence[Command]) -> Iterator[Command]:
    first = commands[0]
    if len(set(map(_key, commands))) == 1:
        yield first
    elif first.name == "create_clock":
        lists = [c.words[-1] for c in commands if isinstance(c.words[-1], tuple)]
        sources = tuple(dict.fromkeys(source for found in lists for source in found))
        longest = max(commands, key=lambda command: len(command.words))
        yield longest._replace(words=[*longest.words[:-1], sources])
    elif first.name in _HARDEST:
        yield _HARDEST[first.name](commands, key=lambda command: float(str(command.operands[0])))
    else:
        times = [float(str(command.operands[0])) for command in commands]
        for side, time in ((_LATE, max(times)), (_EARLY, min(times))):
            words = [w for w in _with_figure(first, number(time)) if w not in (_EARLY, _LATE)]
            yield first._replace(words=[side, *words])


def _between_strangers(copies: Sequence[Sections]) -> Iterator[Command]:
    """Where the copies run on different clocks, no path joins two that never meet in one."""
    in_use = []
    for copy in copies:
        defined = (c for c in copy[CLOCKS] if c.name == "create_clock" and "-add" in c.words)
        delays = (c for c in (*copy[INPUTS], *copy[OUTPUTS]) if "-add_delay" in c.words)
        words = [*(c.value("-name") for c in defined), *(c.value("-clock") for c in delays)]
        in_use.append({word if isinstance(word, str) else names_in(word)[0] for word in words})
    for first, second in itertools.permutations(sorted(set().union(*in_use)), 2):
        if not any(first in own and second in own for own in in_use):
            yield Command("set_false_path", ["-from", clock(first), "-to", clock(second)])
