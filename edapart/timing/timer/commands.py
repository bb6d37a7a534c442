"""Apply the commands of an SDC file, and name those that our timer does not follow."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from edapart.errors import InputError
from edapart.netlist.delays import Launch
from edapart.netlist.sdc import Command, Reference, Word, names_in, with_places
from edapart.timing.timer.constraints import (
    ClockRule,
    Constraints,
    Driver,
    PathRule,
    PortDelay,
    Selection,
    Side,
    as_number,
)
from edapart.timing.timer.pins import Pins

_log = logging.getLogger(__name__)
_SIDES = "-rise -fall -min -max"
_PORT_DELAY = f"-clock -clock_fall -add_delay {_SIDES}"
_PORT_DELAY += " -source_latency_included -network_latency_included"
_PATHS = "-setup -hold -comment -from -rise_from -fall_from -to -rise_to -fall_to"
# These go into the blocks' files, although no setup slack depends on them.
_NO_BEARING = {
    *("set_min_delay", "set_max_transition", "set_max_capacitance", "set_min_capacitance"),
    *("set_max_fanout", "set_max_area", "set_min_pulse_width", "group_path"),
    "set_wire_load_mode",
}


class _Unsupported(Exception):
    """A form of a command that the timer does not follow. It has changed nothing yet."""


def constraints_of(commands: Sequence[Command], pins: Pins) -> Constraints:
    reader, ignored = _Reader(pins), defaultdict(list)
    for command in commands:
        try:
            if command.name != "set_cmd_units":  # of resistance, which no delay here has
                reader.take(command)
                reader.found.applied.append(command)
        except _Unsupported as what:
            ignored[f"{command.name}{what}"].append((command.path, command.line))
        except ValueError as error:
            raise InputError(f"{command.name}: {error}", command.path, command.line) from None
    if ignored:
        message = "without OpenSTA, these SDC commands are not applied, nor in any block's file: %s"
        _log.warning(message, with_places(ignored))
    return reader.found


def _either(command: Command, first: str, second: str) -> list[bool]:
    """False for the first option and True for the second. With neither, a command means both."""
    given = [side == second for side in (first, second) if side in command.words]
    return given or [False, True]


def _is_for_setup(command: Command) -> bool:
    return True in _either(command, "-min", "-max") and True in _either(command, "-hold", "-setup")


class _Reader:
    def __init__(self, pins: Pins) -> None:
        self.found, self._pins = Constraints(), pins
        generated = "-name -add -comment -source -master_clock -divide_by -multiply_by"
        self._known: dict[str, tuple[Callable[[Command], None], str]] = {
            "create_clock": (self._clock, "-name -add -comment -period -waveform"),
            "create_generated_clock": (
                self._clock,
                f"{generated} -duty_cycle -invert -edges -edge_shift -combinational",
            ),
            "set_propagated_clock": (self._propagated, ""),
            "unset_propagated_clock": (self._propagated, ""),
            "set_clock_latency": (self._latency, f"-source -early -late {_SIDES}"),
            "set_clock_transition": (self._clock_slew, _SIDES),
            "set_clock_uncertainty": (self._uncertainty, "-setup -hold -from -to"),
            "set_clock_groups": (
                self._groups,
                "-name -group -comment -allow_paths -asynchronous"
                " -logically_exclusive -physically_exclusive",
            ),
            "set_input_delay": (self._port_delay, _PORT_DELAY),
            "set_output_delay": (self._port_delay, _PORT_DELAY),
            "set_load": (self._load, f"-pin_load -wire_load {_SIDES}"),
            "set_port_fanout_number": (self._fanout, "-min -max"),
            "set_input_transition": (self._drive, _SIDES),
            "set_driving_cell": (
                self._drive,
                f"-lib_cell -library -pin -from_pin -no_design_rule {_SIDES}"
                " -input_transition_rise -input_transition_fall",
            ),
            "set_wire_load_model": (self._wire_load, "-name -library -min -max"),
            "set_timing_derate": (self._derate, "-early -late -clock -data -cell_delay"),
            "set_case_analysis": (self._constant, ""),
            "set_logic_zero": (self._constant, ""),
            "set_logic_one": (self._constant, ""),
            "set_disable_timing": (self._block, ""),
            "set_false_path": (self._exception, f"{_PATHS} -through"),
            "set_multicycle_path": (self._exception, f"{_PATHS} -start -end"),
            "set_max_delay": (self._exception, _PATHS),
        }

    def take(self, command: Command) -> None:
        is_for_hold = command.name in self._known and not _is_for_setup(command)
        is_for_hold &= command.name != "set_clock_latency"
        if command.name in _NO_BEARING or is_for_hold:
            return
        if command.name not in self._known:
            raise _Unsupported
        handle, options = self._known[command.name]
        for word in command.options:
            if word not in options.split():
                raise _Unsupported(f" {word}")
        handle(command)

    def _objects(self, words: Iterable[Word], *kinds: str) -> list[Reference]:
        found = [reference for word in words if isinstance(word, tuple) for reference in word]
        for reference in found:
            if reference.kind not in kinds:
                raise _Unsupported(f" on {reference.kind}")
        return found

    def _points(self, words: Iterable[Word], *kinds: str) -> list[int]:
        found = []
        for reference in self._objects(words, *kinds):
            if not (points := self._pins.named(reference)):
                raise _Unsupported(f" on {reference.name}")
            found += points
        return found

    def _clocks(self, words: Iterable[Word]) -> list[str]:
        names = [reference.name for reference in self._objects(words, "clocks")]
        return [name for name in names if name in self.found.clocks]

    def _sides(self, command: Command) -> list[Side]:
        points = self._points(command.operands[command.name != "set_driving_cell" :], "ports")
        return list(product(points, _either(command, "-rise", "-fall")))

    def _clock(self, command: Command) -> None:
        clocks, name = self.found.clocks, " ".join(names_in(command.value("-name")))
        sources = self._points(command.operands, "ports", "pins", "nets")
        master_points = self._points(command.values("-source"), "ports", "pins")
        for other in [] if "-add" in command.words else list(clocks.values()):
            if kept := [point for point in other.sources if point not in sources]:
                clocks[other.name] = other._replace(sources=kept)
            elif other.sources:
                del clocks[other.name]
        clocks[name] = ClockRule(name, sources, command, master_points)

    def _propagated(self, command: Command) -> None:
        named = self._objects(command.operands, "clocks", "ports", "pins")
        points = set(self._points([tuple(r for r in named if r.kind != "clocks")], "ports", "pins"))
        whole = [c for c in self.found.clocks.values() if c.sources and points >= set(c.sources)]
        if points.difference(*(clock.sources for clock in whole)):
            raise _Unsupported(" within a tree")
        clocks = {clock.name for clock in whole} | {r.name for r in named if r.kind == "clocks"}
        if command.name.startswith("set"):
            self.found.propagated |= clocks
            self._forget_latencies(clocks)
        else:
            self.found.propagated -= clocks

    def _forget_latencies(self, clocks: set[str]) -> None:
        """In a block's file, the latency of an ideal tree would make its clock ideal again."""
        found, kept = self.found, []
        found.latencies = {k: t for k, t in found.latencies.items() if k[1] or k[0] not in clocks}
        for command in found.applied:
            if command.name == "set_clock_latency" and "-source" not in command.words:
                *words, named = command.words
                others = tuple(Reference("clocks", n) for n in names_in(named) if n not in clocks)
                kept += [command._replace(words=[*words, others])] * bool(others)
            else:
                kept.append(command)
        found.applied = kept

    def _latency(self, command: Command) -> None:
        value, clocks = as_number(*command.operands[:1]), self._clocks(command.operands[1:])
        is_source = "-source" in command.words
        if "-early" in command.words or "-late" in command.words:
            lates = _either(command, "-early", "-late") * _is_for_setup(command)
        elif is_source:
            lates = [False, True] * _is_for_setup(command)
        else:
            lates = _either(command, "-min", "-max")
        for clock, late, falls in product(clocks, lates, _either(command, "-rise", "-fall")):
            self.found.latencies[clock, is_source, late, falls] = value
        if not is_source:
            self.found.propagated.difference_update(clocks)

    def _clock_slew(self, command: Command) -> None:
        keys = product(self._clocks(command.operands[1:]), _either(command, "-rise", "-fall"))
        self.found.clock_slews |= dict.fromkeys(keys, as_number(*command.operands[:1]))

    def _uncertainty(self, command: Command) -> None:
        launching = self._clocks(command.values("-from")) if "-from" in command.words else [""]
        pairs = product(launching, self._clocks([*command.operands[1:], *command.values("-to")]))
        self.found.uncertainties |= dict.fromkeys(pairs, as_number(*command.operands[:1]))

    def _groups(self, command: Command) -> None:
        groups = [set(self._clocks([group])) for group in command.values("-group")]
        if "-allow_paths" not in command.words:
            self.found.clock_groups.append(groups)

    def _port_delay(self, command: Command) -> None:
        words, clock = command.words, " ".join(names_in(command.value("-clock")))
        if "-clock" not in words:
            raise _Unsupported(" with no -clock")
        if clock not in self.found.clocks:
            raise ValueError(f"there is no clock {clock}".strip())
        delay = PortDelay(
            Launch(clock, "-clock_fall" in words),
            as_number(*command.operands[:1]),
            "-source_latency_included" in words,
            "-network_latency_included" in words,
        )
        delays = self.found.inputs if command.name == "set_input_delay" else self.found.outputs
        for side in self._sides(command):
            delays[side] = [*(delays.get(side, ()) if "-add_delay" in words else ()), delay]

    def _load(self, command: Command) -> None:
        keys = product(self._sides(command), ["-wire_load" in command.words])
        self.found.loads |= dict.fromkeys(keys, as_number(*command.operands[:1]))

    def _fanout(self, command: Command) -> None:
        points = self._points(command.operands[1:], "ports")
        self.found.fanouts |= dict.fromkeys(points, as_number(*command.operands[:1]))

    def _drive(self, command: Command) -> None:
        drive: Driver | float
        if command.name == "set_input_transition":
            drive = as_number(*command.operands[:1])
        else:
            cell, pin, from_pin = (
                str(command.value(option)) for option in ("-lib_cell", "-pin", "-from_pin")
            )
            rise, fall = (command.value(f"-input_transition_{e}") or "0" for e in ("rise", "fall"))
            drive = Driver(cell, pin, from_pin, (as_number(rise), as_number(fall)))
        for side in self._sides(command):  # in OpenSTA, a cell outranks a slew that comes later
            if isinstance(drive, Driver) or not isinstance(self.found.drives.get(side), Driver):
                self.found.drives[side] = drive

    def _wire_load(self, command: Command) -> None:
        self._objects(command.operands, "design")
        self.found.wire_load = " ".join(names_in(command.value("-name")))

    def _derate(self, command: Command) -> None:
        self._objects(command.operands[1:], "design")
        keys = product(_either(command, "-data", "-clock"), _either(command, "-early", "-late"))
        self.found.derates |= dict.fromkeys(keys, as_number(*command.operands[:1]))

    def _constant(self, command: Command) -> None:
        level, *objects = command.operands or [""]
        if command.name != "set_case_analysis":
            level, objects = command.name.rpartition("_")[2], command.operands
        if level not in ("0", "zero", "1", "one"):
            raise _Unsupported(f" {' '.join(names_in(level))}")
        points = self._points(objects, "ports", "pins")
        self.found.constants |= dict.fromkeys(points, int(level in ("1", "one")))

    def _block(self, command: Command) -> None:
        self.found.disabled.update(self._points(command.operands, "ports", "pins", "cells"))

    def _exception(self, command: Command) -> None:
        start, end = self._selection(command, "from"), self._selection(command, "to")
        if through := command.values("-through"):
            if start or end or len(through) > 1:
                raise _Unsupported(" -through with other points")
            self.found.blocked.update(self._points(through, "ports", "pins", "cells", "nets"))
            return
        if not (start or end):
            raise _Unsupported(" on all paths")
        value = 0.0 if command.name == "set_false_path" else as_number(*command.operands[:1])
        rule = PathRule(command.name, value, start, end, "-start" in command.words)
        self.found.exceptions.append(rule)

    def _selection(self, command: Command, side: str) -> Selection | None:
        for prefix, falls in (("", None), ("rise_", False), ("fall_", True)):
            if words := command.values(f"-{prefix}{side}"):
                named = self._objects(words, "clocks", "ports", "pins", "cells")
                others = tuple(reference for reference in named if reference.kind != "clocks")
                if others and falls is not None and side == "from":
                    raise _Unsupported(f" -{prefix}from on {others[0].kind}")
                clocks = frozenset(r.name for r in named if r.kind == "clocks")
                valid = [self._terminals(reference, side) for reference in others]
                # OpenSTA passes over a pin within a path, but set_max_delay would break it there.
                if others and not (all if command.name == "set_max_delay" else any)(valid):
                    raise _Unsupported(f" -{side} a point within a path")
                return Selection(frozenset(p for points in valid for p in points), clocks, falls)
        return None

    def _terminals(self, reference: Reference, side: str) -> list[int]:
        """The points of an object at which paths start, or at which they end."""
        pins, points = self._pins, self._points([(reference,)], "ports", "pins", "cells")
        if side == "from":
            return [p for p in points if pins.is_port[p] or pins.is_clock_pin[p]]
        gates = any(pins.is_clock_net[pins.nets[p]] for p in pins.of_cell(points[0]))
        return [
            p
            for p in points
            if pins.is_port[p] or (not pins.drives[p] and (pins.stores[p] or gates))
        ]
