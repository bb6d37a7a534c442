"""Blocks are flat and layout renames nets, so leaf cells and their pins stand for both."""

from collections.abc import Iterable

from edapart.formats.sdc.design import Design
from edapart.formats.sdc.finder import Finder
from edapart.netlist.library import Direction
from edapart.netlist.sdc import Reference

_TAKE_ONE_PIN = ("-source", "-reference_pin")


class Leaves:
    def __init__(self, design: Design, finder: Finder) -> None:
        self._design, self._finder = design, finder
        self._sources: dict[Reference, list[Reference]] = {}  # of the clocks on modules' pins

    def of(self, one: Reference, command: str, option: str) -> Iterable[Reference]:
        design, is_through = self._design, "through" in option
        is_source = command.startswith("create_") and not option
        if one.kind == "nets" and is_through:
            return self._driver_if_alike(one)
        if one.kind == "nets" and command.startswith("create_"):
            return self._drivers(one)
        if one.kind == "pins" and not design.is_leaf(design.owner(one)[0]):
            if is_source and one not in self._sources:
                self._sources[one] = self._driver_if_alike(one, unless_clocked=True)
            if option in _TAKE_ONE_PIN:
                return (self._sources.get(one) or self._drivers(one))[:1]
            if "clock" in command and one in self._sources:
                return self._sources[one]
            return map(design.at, design.beyond(one))
        if one.kind != "cells" or design.is_leaf(inner := design.instances.find(one.name)):
            return [one]
        if not is_through:
            return [
                design.cell(c)
                for c in design.leaves_in(inner)
                if not option or design.is_register[c]
            ]
        pins = (design.pin(inner, name) for name in design.pins_of(inner))
        outputs = (p for p in pins if design.library_pin(p).direction is not Direction.INPUT)
        return [design.at(point) for pin in outputs for point in design.beyond(pin)]

    def _drivers(self, one: Reference) -> list[Reference]:
        design = self._design
        return [design.at(p) for p in design.points_on(design.net_of(one), design.pins.drives)]

    def _driver_if_alike(self, one: Reference, unless_clocked: bool = False) -> list[Reference]:
        """The loads beyond a pin or a piece of a net. If they are all of the net's, its driver."""
        design, drivers, finder = self._design, self._drivers(one), self._finder
        loads = design.beyond(one)
        # A clock that moved to the source of another would replace it.
        is_taken = unless_clocked and any({*drivers} & {*finder.sources(c)} for c in finder.clocks)
        if (
            drivers
            and not is_taken
            and loads == design.points_on(design.net_of(one), design.pins.listens)
        ):
            return drivers
        return [design.at(point) for point in loads]
