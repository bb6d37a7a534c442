"""The queries and collections of SDC and of its vendors' dialects."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np

from edapart.formats.sdc.arguments import Arguments, UnknownOption
from edapart.formats.sdc.design import Design
from edapart.formats.sdc.filters import parse_filter
from edapart.formats.sdc.finder import Finder, Objects
from edapart.formats.sdc.objects import Matcher, NeedsOpenSTA, collection, items, named
from edapart.formats.sdc.properties import property_of
from edapart.formats.tcl import TclError
from edapart.netlist.library import Direction
from edapart.netlist.names import bare
from edapart.netlist.sdc import Command, Reference, names_in

_KINDS = ("ports", "clocks", "pins", "cells", "nets", "libs", "lib_cells", "lib_pins")
_ANYTHING = ("ports", "cells", "pins", "nets", "clocks", "design")
_OF_CADENCE = {"insts": "cells", "hinsts": "cells", "hpins": "pins", "hnets": "nets"}
_GET_FLAGS = "-hierarchical -regexp -nocase -leaf -exact -include_generated_clocks -segments"
_REGISTER_PINS = {
    "-clock_pins": "is_clock",
    "-data_pins": "is_data_pin",
    "-async_pins": "is_async_pin",
    "-output_pins": "direction == output",
}
_REGISTER_FLAGS = " ".join([*_REGISTER_PINS, "-cells -level_sensitive -edge_triggered"])
_CONE_FLAGS = "-flat -only_cells -startpoints_only -endpoints_only"
_Query = tuple[Callable[[Arguments], Objects | str], str, str]  # with its flags and other options


class Queries(Finder):
    def __init__(
        self, design: Design, commands: Sequence[Command], missed: Callable[[str], None]
    ) -> None:
        """``commands`` are those so far."""
        super().__init__(design, missed)
        self._commands = commands
        self.time_unit = 1.0  # the file's, in those of the library
        self._known: dict[str, _Query] = {
            f"get_{name}": (partial(self._get, kind), _GET_FLAGS, "-filter -of_objects -hsc")
            for kind in _KINDS
            for name in (kind, kind[:-1])
        }
        self._known |= {
            "get_generated_clocks": (self._generated_clocks, _GET_FLAGS, "-filter -of_objects"),
            "get_flat_cells": (partial(self._flat, "cells"), "-nocase", "-filter"),
            "get_flat_pins": (partial(self._flat, "pins"), "-nocase", "-filter"),
            "get_db": (self._database, "", ""),
            "all_clocks": (lambda _: [Reference("clocks", name) for name in self.clocks], "", ""),
            "all_inputs": (self._inputs, "-no_clocks -exclude_clock_ports", "-clock"),
            "all_outputs": (partial(self._ports, "output"), "", "-clock"),
            "all_registers": (self._registers, _REGISTER_FLAGS, "-clock"),
            "all_ffs": (lambda _: self._call("all_registers", "-edge_triggered"), "", ""),
            "all_latches": (lambda _: self._call("all_registers", "-level_sensitive"), "", ""),
            "current_design": (lambda _: design.netlist.name, "", ""),
            "current_instance": (self._enter, "", ""),
            "sizeof_collection": (lambda given: str(len(self._operand(given, 0))), "", ""),
            "add_to_collection": (
                lambda g: [*self._operand(g, 0), *self._operand(g, 1)],
                "-unique",
                "",
            ),
            "copy_collection": (lambda given: self._operand(given, 0), "", ""),
            "index_collection": (self._index, "", ""),
            "sort_collection": (self._sort, "-descending -dictionary", ""),
            "compare_collections": (self._compare, "", ""),
            "get_name": (lambda given: self._values(self._operand(given, 0), "name"), "", ""),
        }
        shared: dict[str, _Query] = {
            "get_designs get_design": (self._top, "", ""),
            "remove_from_collection delete_from_list": (self._remove, "-intersect", ""),
            "filter_collection filter": (self._filter, "-regexp -nocase", ""),
            "get_object_name get_full_name query_objects": (self._full_names, "", ""),
            "get_attribute get_property": (self._property, "-value_list", "-class -object_type"),
            "all_fanin get_fanin": (partial(self._cone, "-to"), _CONE_FLAGS, "-to"),
            "all_fanout get_fanout": (partial(self._cone, "-from"), _CONE_FLAGS, "-from"),
        }
        for names, entry in shared.items():
            self._known |= dict.fromkeys(names.split(), entry)

    @property
    def names(self) -> Collection[str]:
        return self._known

    def answer(self, name: str, words: Sequence[str]) -> str:
        found = self._call(name, *words)
        return found if isinstance(found, str) else collection(found)

    def _call(self, name: str, *words: str) -> Objects | str:
        function, flags, keys = self._known[name]
        try:
            given = Arguments(name, words, flags.split(), keys.split())
        except UnknownOption as error:
            raise NeedsOpenSTA(f"{name} {error.option}") from None
        return function(given)

    def _get(self, kind: str, given: Arguments) -> list[Reference]:
        is_regexp, any_case = "-regexp" in given, "-nocase" in given
        patterns: list[Reference | str] = [] if given.operands else [".*" if is_regexp else "*"]
        for text in given.operands:
            text = text.replace(given["-hsc"] or "/", "/")
            patterns += text.split() if is_regexp else self._items(text, kind == "clocks")
        found: list[Reference] = []
        if "-of_objects" in given:
            found = list(
                self._of(kind, self.objects(given["-of_objects"], _ANYTHING), "-leaf" in given)
            )
        for pattern in [] if "-of_objects" in given else patterns:
            if isinstance(pattern, Reference) and pattern.kind == kind:
                found.append(pattern)
                continue
            text = pattern if isinstance(pattern, str) else pattern.name
            matcher = Matcher(text, is_regexp, any_case)
            found += (matches := list(self._matching(kind, matcher, "-hierarchical" in given)))
            if not matches and given.operands and "-quiet" not in given:
                self._missed(f"{kind[:-1].replace('_', ' ')} {text!r}")
        if "-include_generated_clocks" in given:
            found = self._with_descendants(found)
        if "-filter" in given:
            before, found = found, self._kept(found, given["-filter"], given)
            if before and not found and "-quiet" not in given:
                self._missed(f"filter {given['-filter'].strip()!r}")
        return found

    def _generated_clocks(self, given: Arguments) -> Objects:
        return self._kept(self._get("clocks", given), "is_generated", given)

    def _flat(self, kind: str, given: Arguments) -> Objects:
        """Here a star matches through the levels."""
        every = self._matching(kind, Matcher("*"), at_any_level=True)
        names = [item for text in given.operands or ["*"] for item in items(named(text))]
        tests = " || ".join(f'full_name =~ "{name}"' for name in names) or "!is_leaf"
        return self._kept(
            every, f"is_leaf && ({tests}) && ({given['-filter'] or 'is_leaf'})", given
        )

    def _database(self, given: Arguments) -> Objects | str:
        first, *rest = given.operands or [""]
        attribute = rest.pop() if rest and rest[-1].startswith(".") else ""
        kind = _OF_CADENCE.get(first, first)
        if kind in ("ports", "clocks"):
            found = self.objects(" ".join(rest or ["*"]), [kind])
        elif kind in ("cells", "pins", "nets"):
            every = self._matching(kind, Matcher("*"), at_any_level=True)
            found = self._kept(every, f'full_name =~ "{named(rest[0]) if rest else "*"}"', given)
            if kind != "nets":
                found = self._kept(found, "!is_leaf" if first[0] == "h" else "is_leaf", given)
        elif all(isinstance(item, Reference) for item in items(first)):
            found = self.objects(first, _ANYTHING)
        else:
            raise TclError(f"get_db {first} is not understood")
        attribute = "full_name" if attribute == ".name" else attribute
        return self._values(found, attribute) if attribute else found

    def _ports(self, way: str, given: Arguments) -> list[Reference]:
        ports = self.design.ports_but(Direction.OUTPUT if way == "input" else Direction.INPUT)
        if "-clock" not in given:
            return ports
        clocks = {clock.name for clock in self.objects(given["-clock"], ["clocks"])}
        delayed = {
            name
            for command in self._commands
            if command.name == f"set_{way}_delay" and clocks & {*names_in(command.value("-clock"))}
            for name in names_in(command.operands[-1])
        }
        return [port for port in ports if port.name in delayed]

    def _inputs(self, given: Arguments) -> Objects:
        is_data_only = "-no_clocks" in given or "-exclude_clock_ports" in given
        clocked = {source for name in self.clocks if is_data_only for source in self.sources(name)}
        return [port for port in self._ports("input", given) if port not in clocked]

    def _registers(self, given: Arguments) -> Objects:
        design, pins = self.design, self.design.pins
        cells = np.flatnonzero(design.is_register)
        if "-clock" in given:
            reached = self._reach(clock.name for clock in self.objects(given["-clock"], ["clocks"]))
            cells = np.intersect1d(cells, pins.vertices[pins.is_clock_pin & reached[pins.nets]])
        latches, others = "-level_sensitive" in given, "-edge_triggered" in given
        found = [
            design.cell(cell)
            for cell in cells.tolist()
            if not (own := design.cell_type(cell)).is_clock_gate
            and (latches == others or own.is_latch == latches)
        ]
        wanted = " || ".join(test for flag, test in _REGISTER_PINS.items() if flag in given)
        return self._kept(self._terminals(found), wanted, given) if wanted else found

    def _cone(self, option: str, given: Arguments) -> Objects:
        design, pins, forward = self.design, self.design.pins, option == "-from"
        first = list(
            self._terminals(self.objects(given[option] or "".join(given.operands), _ANYTHING))
        )
        far, near = (pins.listens, pins.drives) if forward else (pins.drives, pins.listens)
        is_edge = np.append(design.is_register, np.ones(len(design.port_names), bool))[
            pins.vertices
        ]
        nets, own = [], []
        for one in first:
            points = design.points_on(design.net_of(one))
            inward = [p for p in points if far[p] and design.at(p) == one]
            own += inward
            # From a pin on the far side of its net, paths go on through its cell alone.
            cells = [int(pins.vertices[p]) for p in inward if not is_edge[p]]
            onward = [p for cell in cells for p in design.pins_of(cell).values() if near[p]]
            nets += [int(pins.nets[p]) for p in onward] if inward else [design.net_of(one)]
        reached = design.cone(nets, forward)[pins.nets] & (far | near)
        reached[own] = True
        if "-startpoints_only" in given or "-endpoints_only" in given:
            reached &= far & is_edge
            if not forward:  # a path starts at the clock of its register
                launching = np.isin(pins.vertices, pins.vertices[reached]) & pins.is_clock_pin
                reached = (reached & pins.is_port) | launching
        elif not forward:
            reached &= far | np.isin(pins.vertices, pins.vertices[reached & far & ~is_edge])
        found = [design.at(point) for point in np.flatnonzero(reached).tolist()]
        if "-only_cells" in given:
            return self._of("cells", [one for one in found if one.kind == "pins"])
        return found

    def _enter(self, given: Arguments) -> str:
        path = bare(named("".join(given.operands))).strip("/")
        levels = self._scope.split("/")[:-1] if path else []
        for level in filter(None, path.split("/")):
            levels = levels[:-1] if level == ".." else levels + [level] * (level != ".")
        if levels and self.design.instances.find("/".join(levels)) < 0:
            raise TclError(f"there is no instance {'/'.join(levels)}")
        self._scope = "".join(f"{level}/" for level in levels)
        return self._scope[:-1]

    def _top(self, given: Arguments) -> Objects:
        return [Reference("design", self.design.netlist.name)]

    def _operand(
        self, given: Arguments, place: int, like: Sequence[Reference] = ()
    ) -> list[Reference]:
        if place >= len(given.operands):
            raise TclError("a collection is missing")
        kinds = list(dict.fromkeys(one.kind for one in like if one.kind in _KINDS))
        return self.objects(given.operands[place], kinds or _ANYTHING)

    def _remove(self, given: Arguments) -> Objects:
        first = self._operand(given, 0)
        second = set(self._operand(given, 1, first))
        return [one for one in first if (one in second) == ("-intersect" in given)]

    def _index(self, given: Arguments) -> Objects:
        found, places = self._operand(given, 0), given.operands[1:]
        if not places or not all(re.fullmatch(r"\d{1,9}|end", place) for place in places):
            raise TclError("index_collection needs an index")
        numbers = [len(found) - 1 if place == "end" else int(place) for place in places]
        return found[numbers[0] : numbers[-1] + 1]

    def _sort(self, given: Arguments) -> Objects:
        names = " ".join(given.operands[1:]).split()

        def key(one: Reference) -> list[list[str]]:
            parts = (re.split(r"(\d+)", self._value(one, name)) for name in names)
            width = 20 * ("-dictionary" in given)
            return [[p.zfill(width) if p.isdigit() else p for p in own] for own in parts]

        return sorted(self._operand(given, 0), key=key, reverse="-descending" in given)

    def _compare(self, given: Arguments) -> str:
        return "0" if set(self._operand(given, 0)) == set(self._operand(given, 1)) else "-1"

    def _filter(self, given: Arguments) -> Objects:
        return self._kept(self._operand(given, 0), " ".join(given.operands[1:]), given)

    def _kept(self, objects: Objects, expression: str, given: Arguments) -> list[Reference]:
        test = parse_filter(expression, "-regexp" in given, "-nocase" in given)
        return [one for one in objects if test(partial(self._value, one))]

    def _full_names(self, given: Arguments) -> str:
        return self._values(self._operand(given, 0), "full_name")

    def _property(self, given: Arguments) -> str:
        if len(given.operands) != 2:
            raise TclError("a property needs an object and a name")
        objects, name = given.operands
        if name.startswith("@") or not name:  # Vivado names the property first
            name, objects = given.operands
        kind = f"{given['-class'] or given['-object_type']}s".replace("instances", "cells")
        return self._values(self.objects(objects, [kind] if kind in _KINDS else _ANYTHING), name)

    def _values(self, objects: Objects, name: str) -> str:
        values = [self._value(one, name) for one in objects]
        return " ".join(
            f"{{{v}}}" if len(values) > 1 and (not v or " " in v) else v for v in values
        )

    def _value(self, one: Reference, name: str) -> str:
        return property_of(self.design, self.clocks, one, name, self.time_unit)
