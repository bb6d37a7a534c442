"""What Liberty and LEF files say about cell types and routing layers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

MAX_CELL_AREA = 1e11  # um^2; more than a whole wafer

_BUS_BIT = re.compile(r"(.+)\[(-?\d{1,9})\]")


class Direction(StrEnum):
    INPUT = "input"
    OUTPUT = "output"
    INOUT = "inout"
    UNKNOWN = "unknown"


@dataclass
class LibraryPin:
    direction: Direction = Direction.UNKNOWN
    is_supply: bool = False
    offset: tuple[float, float] | None = None  # um from the cell's lower left corner
    is_clock: bool = False
    is_asynchronous: bool = False  # it sets or clears a register
    capacitance: tuple[float, float] | None = None  # farads, to a rising and to a falling signal


@dataclass
class LibraryCell:
    """One cell type. ``pins`` holds a bus under its own name, and its bits as ``name[i]``."""

    name: str
    liberty_area: float | None = None
    width: float | None = None  # um
    height: float | None = None
    lef_class: str = ""  # upper case, with its subclass: "CORE", "CORE SPACER", "BLOCK", "PAD"
    site: str = ""
    bottom_rail: str = ""  # POWER or GROUND: the supply pin along its lower edge
    may_mirror: bool = False  # left to right
    is_in_liberty: bool = False
    is_flip_flop: bool = False
    is_latch: bool = False
    is_macro: bool = False
    is_clock_gate: bool = False  # an integrated one
    is_physical: bool = False  # fill, decap, tap or end cap, by its LEF class or Liberty
    is_fpga_primitive: bool = False  # it has only the pins that the design connects
    is_soft_logic: bool = False  # of an FPGA: a LUT, or a constant
    takes: Mapping[str, int] = field(default_factory=dict)  # of an FPGA's resources
    pins: dict[str, LibraryPin] = field(default_factory=dict)
    buses: dict[str, tuple[int, int]] = field(default_factory=dict)  # left and right index

    @property
    def area(self) -> float | None:
        """The LEF footprint, or else Liberty's area."""
        if self.width is not None and self.height is not None:
            return self.width * self.height
        return self.liberty_area

    @property
    def knows_its_clocks(self) -> bool:
        """LEF does not say what holds state."""
        return self.is_in_liberty or self.is_fpga_primitive

    def gather_buses(self) -> None:
        """Enter the buses that the file gave bit by bit only."""
        indices: dict[str, list[int]] = {}
        for name, pin in list(self.pins.items()):
            if bit := _BUS_BIT.fullmatch(name):
                indices.setdefault(bit[1], []).append(int(bit[2]))
                bus = self.pins.setdefault(bit[1], LibraryPin(pin.direction, pin.is_supply))
                bus.is_clock |= pin.is_clock
        for name, found in indices.items():
            self.buses.setdefault(name, (max(found), min(found)))

    def bit_names(self, pin: str, width: int) -> list[str]:
        """Name the bits of a connection to ``pin``, the most significant first."""
        if width == 1 and pin not in self.buses:
            return [pin]
        left, right = self.buses.get(pin, (width - 1, 0))
        step = 1 if left >= right else -1
        return [f"{pin}[{right + step * place}]" for place in reversed(range(width))]

    def complete_from(self, other: "LibraryCell") -> None:
        """Take from ``other`` the facts that this description lacks."""
        if self.liberty_area is None:
            self.liberty_area = other.liberty_area
        if self.width is None:
            self.width, self.height = other.width, other.height
        self.lef_class = self.lef_class or other.lef_class
        self.site = self.site or other.site
        self.bottom_rail = self.bottom_rail or other.bottom_rail
        self.may_mirror |= other.may_mirror
        self.is_in_liberty |= other.is_in_liberty
        self.is_flip_flop |= other.is_flip_flop
        self.is_latch |= other.is_latch
        self.is_macro |= other.is_macro
        self.is_clock_gate |= other.is_clock_gate
        self.is_physical |= other.is_physical
        self.buses = other.buses | self.buses
        for name, theirs in other.pins.items():
            pin = self.pins.setdefault(name, theirs)
            if pin.direction is Direction.UNKNOWN:
                pin.direction = theirs.direction
            pin.is_supply |= theirs.is_supply
            pin.is_clock |= theirs.is_clock
            pin.is_asynchronous |= theirs.is_asynchronous
            pin.offset = pin.offset or theirs.offset
            pin.capacitance = pin.capacitance or theirs.capacitance


@dataclass(frozen=True)
class Site:
    name: str
    width: float  # um
    height: float
    lef_class: str = "CORE"


@dataclass(frozen=True)
class Units:
    """Those of the first Liberty file are the units of SDC files and of ``--crossing-delay``."""

    time: float = 1e-9  # seconds
    capacitance: float = 1e-12  # farads


@dataclass
class Library:
    """The cells of any number of files. Of two files that give the same fact, the first wins."""

    cells: dict[str, LibraryCell] = field(default_factory=dict)
    sites: dict[str, Site] = field(default_factory=dict)
    units: Units | None = None
    family: str = ""  # of FPGAs, if some cells are its primitives

    def add(self, cell: LibraryCell) -> None:
        known = self.cells.setdefault(cell.name, cell)
        if known is not cell:
            known.complete_from(cell)

    def merge(self, other: "Library") -> None:
        self.units = self.units or other.units
        for cell in other.cells.values():
            self.add(cell)
        for site in other.sites.values():
            self.sites.setdefault(site.name, site)

    @property
    def core_site(self) -> Site | None:
        """The site that most standard cells stand on, if any LEF file defines one."""
        used = [cell.site for cell in self.cells.values()]
        core = [site for site in self.sites.values() if site.lef_class != "PAD"]
        return max(core, key=lambda site: (used.count(site.name), -site.height), default=None)


class Layer(NamedTuple):
    """A routing layer. Lengths are in um, and across its wires."""

    name: str
    is_horizontal: bool
    pitch: float
    offset: float
    width: float
    keeps_line_ends_apart: bool = False  # by a rule that reaches the next track


@dataclass
class Technology:
    units: int | None = None  # database units in a micron
    layers: dict[str, Layer] = field(default_factory=dict)  # from the bottom up
