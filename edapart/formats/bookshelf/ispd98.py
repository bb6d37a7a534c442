"""ISPD98 netlists: a .netD or .net file of pins, and an .are file of areas."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.records import Records
from edapart.netlist.bookshelf import Nets, Nodes, PinKind, plain_nets
from edapart.runtime.arrays import Reals

MAX_MODULES = 200_000_000
MAX_UNLISTED_MODULES = 1_000_000  # each costs a name in memory, but no text
_MODULE = re.compile(r"([ap])([0-9]{1,18})", re.IGNORECASE)
_HEADER = ("first line", "pin count", "net count", "module count", "pad offset")


class _Modules:
    """Cells ``a0..a<offset>``, then pads from ``p1``."""

    def __init__(self, count: int, pad_offset: int) -> None:
        self.count, self.num_cells = count, pad_offset + 1

    def find(self, name: str, records: Records) -> int:
        if match := _MODULE.fullmatch(name):
            number = int(match[2])
            if match[1] in "aA" and number < self.num_cells:
                return number
            if match[1] in "pP" and 1 <= number <= self.count - self.num_cells:
                return self.num_cells + number - 1
        pads = self.count - self.num_cells
        known = f"a0..a{self.num_cells - 1}" + (f" or p1..p{pads}" if pads else "")
        raise records.error(f"module {name[:40]!r} is not in {known}")

    def names(self) -> list[str]:
        cells = [f"a{number}" for number in range(self.num_cells)]
        return cells + [f"p{number + 1}" for number in range(self.count - self.num_cells)]


def read_ispd98(netlist: StrPath, areas_path: StrPath | None) -> tuple[Nodes, Nets]:
    records = Records(netlist)
    lines = iter(records)
    (num_pins, pins_line), (num_nets, nets_line), modules = _read_header(lines, records)
    pins: list[int] = []
    start, directions = [], []
    for name, *fields in lines:
        mark = fields[0].lower() if fields else ""
        if mark == "s":
            start.append(len(pins))
        elif mark != "l" or not start:
            raise records.error("expected 'MODULE s' to start a net or 'MODULE l' to continue it")
        pins.append(modules.find(name, records))
        direction = fields[1].upper() if len(fields) > 1 else ""
        directions.append(direction if direction in ("I", "O") else "B")
    if num_nets != len(start):
        cause = f"the header declares {num_nets} nets, but the file holds {len(start)}"
        raise InputError(cause, netlist, nets_line)
    if num_pins not in (0, len(pins)):
        cause = f"the header declares {num_pins} pins, but the file holds {len(pins)}"
        raise InputError(cause, netlist, pins_line)
    if modules.count > len(pins) + MAX_UNLISTED_MODULES:
        cause = f"the header declares {modules.count} modules, but there are only {len(pins)} pins"
        raise InputError(cause, netlist, nets_line + 1)

    is_terminal = np.arange(modules.count) >= modules.num_cells
    areas = _read_areas(areas_path, modules) if areas_path else np.full(modules.count, np.nan)
    nodes = Nodes(
        names=modules.names(),
        widths=np.zeros(modules.count),
        heights=np.zeros(modules.count),
        areas=np.where(is_terminal, 0.0, areas),
        is_terminal=is_terminal,
    )
    kinds = list(map(cache(PinKind), directions))
    return nodes, plain_nets([""] * len(start), [*start, len(pins)], pins, kinds)


def _read_header(
    lines: Iterator[list[str]], records: Records
) -> tuple[tuple[int, int], tuple[int, int], _Modules]:
    """Return the pin count and the net count, each with its line, and the modules."""
    header = [
        (records.count(" ".join(words), f"the {what}"), records.line)
        for what, words in zip(_HEADER, islice(lines, len(_HEADER)), strict=False)
    ]
    if len(header) < len(_HEADER):
        raise records.error(f"the file ends before the {_HEADER[len(header)]}")
    _, pins, nets, (count, count_line), (pad_offset, _) = header
    if not 1 <= count <= MAX_MODULES:
        cause = f"the header declares {count} modules; the range is 1..{MAX_MODULES}"
        raise InputError(cause, records.path, count_line)
    if pad_offset >= count:
        raise records.error(f"the pad offset {pad_offset} is not below the {count} modules")
    return pins, nets, _Modules(count, pad_offset)


def _read_areas(path: StrPath, modules: _Modules) -> Reals:
    records = Records(path)
    areas = np.full(modules.count, np.nan)
    for name, *fields in records:
        if len(fields) != 1:
            raise records.error("expected 'MODULE AREA'")
        areas[modules.find(name, records)] = records.size(fields[0], "area")
    missing = np.flatnonzero(np.isnan(areas[: modules.num_cells]))
    if len(missing):
        raise records.error(f"{len(missing)} cells have no area, such as a{missing[0]}")
    return areas
