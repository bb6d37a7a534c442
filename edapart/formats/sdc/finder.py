"""Find the objects of a design: by name, by what they are connected to, and by their clocks."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from edapart.formats.sdc.design import Design
from edapart.formats.sdc.objects import Matcher, NeedsOpenSTA, collection, items
from edapart.netlist.cells import CONSTANTS
from edapart.netlist.names import bare
from edapart.netlist.sdc import Command, Reference, names_in
from edapart.runtime.arrays import Flags

Objects = Iterable[Reference]


class Finder:
    def __init__(self, design: Design, missed: Callable[[str], None]) -> None:
        """``missed`` hears of each name that matches nothing."""
        self.design, self._missed = design, missed
        self.clocks: dict[str, Command] = {}  # each with the command that made it
        self._scope = ""  # of current_instance, with its slash
        self._reaches: dict[tuple[tuple[int, ...], ...], Flags] = {}

    def objects(self, text: str, kinds: Sequence[str], is_quiet: bool = False) -> list[Reference]:
        """A name stands for the objects of the first of ``kinds`` that it matches."""
        found = []
        for item in self._items(text, "clocks" in kinds):
            if isinstance(item, Reference):
                found.append(item)
                continue
            by_kind = (list(self._matching(kind, Matcher(item))) for kind in kinds)
            found += (matches := next(filter(None, by_kind), []))
            if not (matches or is_quiet):
                self._missed(f"{kinds[0][:-1] if len(kinds) == 1 else 'object'} {item!r}")
        return list(dict.fromkeys(found))

    def _items(self, text: str, of_clocks: bool) -> list[Reference | str]:
        """A clock's name may hold a space. An object that the design lacks is only a name."""
        if of_clocks and text in self.clocks:
            return [Reference("clocks", text)]
        for name in (name for name in self.clocks if " " in name and of_clocks):
            text = text.replace(f"{{{name}}}", f" {collection([Reference('clocks', name)])} ")
        return [i if isinstance(i, str) or self._exists(i) else i.name for i in items(text)]

    def _exists(self, reference: Reference) -> bool:
        design, (kind, name) = self.design, reference
        if kind == "pins":
            return design.owner(reference)[0] >= 0
        if kind in ("ports", "cells", "nets"):
            return bool(getattr(design, "instances" if kind == "cells" else kind).find(name) >= 0)
        return True

    def _matching(self, kind: str, matcher: Matcher, at_any_level: bool = False) -> Objects:
        design = self.design
        if kind == "ports":
            return (Reference(kind, design.port_names[n]) for n in design.ports.matching(matcher))
        if kind == "design":
            return [Reference(kind, design.netlist.name)] * (
                matcher.text == bare(design.netlist.name)
            )
        if kind == "clocks":
            return (Reference(kind, name) for name in self.clocks if matcher.fits(bare(name)))
        if kind not in ("cells", "pins", "nets"):
            return self._in_library(kind, matcher)
        if self._scope and not at_any_level:
            scope = re.escape(self._scope) if matcher.is_regexp else self._scope
            matcher = Matcher(scope + matcher.text, matcher.is_regexp, matcher.any_case)
        found: Objects
        if kind == "cells":
            found = map(design.cell, design.instances.matching(matcher, at_any_level))
        elif kind == "pins":
            found = design.pins_matching(matcher, at_any_level)
        else:
            found = map(design.net, design.nets.matching(matcher, at_any_level))
        return (one for one in found if bare(one.name).startswith(self._scope))

    def _in_library(self, kind: str, matcher: Matcher) -> Iterator[Reference]:
        """The libraries are merged, so the name of one is kept as it was given."""
        depth = ("libs", "lib_cells", "lib_pins").index(kind)
        library, *parts = ["*", "*", *matcher.text.split("/")][-depth - 1 :]
        library = "*" if matcher.is_regexp else library
        fits = [Matcher(part, matcher.is_regexp, matcher.any_case).fits for part in parts]
        if not depth:
            yield Reference(kind, library)
        for name, cell in self.design.netlist.library.cells.items() if depth else ():
            if cell.is_in_liberty and fits[0](name):
                pins = [f"/{pin}" for pin in cell.pins if fits[1](pin)] if depth > 1 else [""]
                yield from (Reference(kind, f"{library}/{name}{pin}") for pin in pins)

    def _of(self, kind: str, objects: Sequence[Reference], is_flat: bool = False) -> Objects:
        design = self.design
        if kind == "clocks":
            nets = [design.net_of(one) for one in self._terminals(objects)]
            return [Reference(kind, c) for c in self.clocks if self._reach([c])[nets].any()]
        if kind == "nets":
            numbers = (design.bit_of(one) - len(CONSTANTS) for one in self._terminals(objects))
            return [design.net(number) for number in numbers if number >= 0]
        found: list[Reference] = []
        for one in objects:
            if one.kind != "nets" and (one.kind != "ports" or kind == "ports"):
                found.append(one)
            elif is_flat:
                found += map(design.at, design.points_on(design.net_of(one)))
            else:
                found += design.terminals_on(one)
        if kind == "ports":
            return [one for one in found if one.kind == kind]
        if kind == "pins":
            return [one for one in self._terminals(found) if one.kind == kind]
        cells = [design.cell(design.owner(one)[0]) if one.kind == "pins" else one for one in found]
        cells = [one for one in cells if one.kind == "cells"]
        if kind == "cells":
            return cells
        if kind != "lib_cells":
            raise NeedsOpenSTA(f"get_{kind} -of_objects")
        types = (design.cell_type(design.instances.find(cell.name)) for cell in cells)
        return [Reference(kind, f"*/{cell.name}") for cell in types if cell.is_in_liberty]

    def _terminals(self, objects: Objects) -> Iterator[Reference]:
        """The ports, pins and nets, with its pins for each cell."""
        for one in objects:
            if one.kind == "cells":
                instance = self.design.instances.find(one.name)
                yield from (self.design.pin(instance, n) for n in self.design.pins_of(instance))
            elif one.kind in ("ports", "pins", "nets"):
                yield one

    def sources(self, clock: str) -> list[Reference]:
        words = self.clocks[clock].operands if clock in self.clocks else ()
        return [source for word in words if isinstance(word, tuple) for source in word]

    def _reach(self, clocks: Iterable[str]) -> Flags:
        """By net."""
        own, every = (
            [self.design.net_of(s) for name in names for s in self._terminals(self.sources(name))]
            for names in (clocks, self.clocks)
        )
        if (key := (tuple(own), tuple(every))) not in self._reaches:
            self._reaches[key] = self.design.cone(own, forward=True, stops=every, of_clock=True)
        return self._reaches[key]

    def _with_descendants(self, clocks: list[Reference]) -> list[Reference]:
        names = [clock.name for clock in clocks]
        for name in names:  # which grows meanwhile
            for other, command in self.clocks.items():
                source = command.value("-source")
                if other in names or not isinstance(source, tuple):
                    continue
                nets = [self.design.net_of(one) for one in self._terminals(source)]
                masters = names_in(command.value("-master_clock"))
                if name in masters or (not masters and self._reach([name])[nets].any()):
                    names.append(other)
        return [Reference("clocks", name) for name in names]
