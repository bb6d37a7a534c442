"""Board files: devices, links and a hop limit, in TOML."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.fpga.packages import FPGA_KEYS, Packages
from edapart.formats.toml import TomlFile
from edapart.netlist.fpga.family import LUTS
from edapart.problem.board import MAX_DEVICES, UNLIMITED, Board, Fpga
from edapart.problem.fpga.packing import IO, LOGIC_CELLS
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Weights

_FORMAT_VERSION = 1
_DEVICE_KEYS = ("capacity", "pins", "pass-through", "family")
# Of an FPGA's logic cells. Some stay empty, since neighbours must share their clock and enable.
_FULLEST = Fraction(95, 100)  # nextpnr has placed 97%, but slowly
_NAME = re.compile(r"[^\W\d][\w.+/-]{0,99}")
_PERCENT = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]{0,18})?)\s*%\s*")


class BoardFile:
    """The shape is checked at once, and the numbers when there is a design to hold them against."""

    def __init__(self, path: StrPath) -> None:
        self._file = file = TomlFile(path)
        file.check_keys((), ("format-version", "hop-limit", "pass-through", "device", "link"))
        if file.values.get("format-version", _FORMAT_VERSION) != _FORMAT_VERSION:
            raise file.error("is for a later release of edapart", "format-version")
        self._devices = self._tables("device", ("name",), (*_DEVICE_KEYS, *FPGA_KEYS))
        self._links = self._tables("link", ("between",), ("wires", "pins"))
        if not self._devices:
            raise InputError("names no device; each is a [[device]] table", path, 1)
        self._number_of: dict[str, int] = {}
        for number, device in enumerate(self._devices):
            name = device["name"]
            if cause := fault_in_name(name, number):
                raise file.error(cause, "device", number, "name")
            if self._number_of.setdefault(name, number) != number:
                raise file.error(f"device {name!r} is declared twice", "device", number, "name")
            if "capacity" not in device and "family" not in device:
                raise file.error("this device has no 'capacity'", "device", number)
            if not isinstance(device.setdefault("capacity", {}), dict):
                cause = "a capacity is a table, such as { area = 1000 }"
                raise file.error(cause, "device", number, "capacity")
        self._packages = Packages(file, self._devices)
        self.family = self._packages.family

    def resources(self) -> list[str]:
        return list(dict.fromkeys(name for device in self._devices for name in device["capacity"]))

    def resource_error(self, resource: str, cause: str) -> InputError:
        number = next(i for i, device in enumerate(self._devices) if resource in device["capacity"])
        return self._file.error(cause, "device", number, "capacity", resource)

    def board(self, problem: Problem) -> Board:
        for name in self.resources():
            if name not in problem.resources:
                cause = f"the design has no resource {name!r}, only {', '.join(problem.resources)}"
                if name == "area":
                    cause += "; cells have an area with --lib or --lef"
                elif problem.cell_types is not None:
                    cause += "; --resource NAME=TYPES adds one"
                raise self.resource_error(name, cause)
        numbers, links = range(len(self._devices)), self._ends()
        link_pins, fpgas = self._packages.read(links, problem)
        capacities = np.array([self._capacities(i, problem) for i in numbers], np.int64)
        pins = np.array([self._limit("device", i, "pins") for i in numbers], np.int64)
        if fpgas and IO in problem.resources:
            self._share_out_io(fpgas, problem, capacities[:, problem.resources.index(IO)], pins)
        board = Board(
            devices=list(self._number_of),
            capacities=capacities,
            pins=pins,
            links=links,
            wires=[self._wires(i, link_pins.get(i)) for i in range(len(links))],
            hop_limit=self._limit("hop-limit"),
            relays=frozenset(filter(self._takes_pins, numbers)),
            fpgas=fpgas,
            link_pins=link_pins,
        )
        check_joined(board, self._file.path, lambda i: self._file.line_of("device", i, "name"))
        return board

    def _tables(self, key: str, needed: tuple[str, ...], optional: tuple[str, ...]) -> list[dict]:
        tables = self._file.values.get(key, [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise self._file.error(f"expected a [[{key}]] table for each {key}", key)
        for number, table in enumerate(tables):
            self._file.check_keys((key, number), needed + optional)
            for name in needed:
                if name not in table:
                    raise self._file.error(f"this {key} has no {name!r}", key, number)
        return tables

    def _limit(self, *keys: Any) -> int:
        value = self._file.get(*keys)
        if value is None or value == math.inf:
            return UNLIMITED
        if type(value) is not int or value < 0:
            cause = f"{keys[-1]} is a whole number, 0 or more, not {str(value)[:40]!r}"
            raise self._file.error(cause, *keys)
        return min(value, UNLIMITED)

    def _wires(self, link: int, pins: Sequence[object] | None) -> int:
        wires = self._limit("link", link, "wires")
        if pins is not None and len(pins) < wires < UNLIMITED:
            cause = f"this link has {wires} wires, but pins for only {len(pins)}"
            raise self._file.error(cause, "link", link, "wires")
        return wires if pins is None else min(wires, len(pins))

    def _takes_pins(self, number: int) -> bool:
        """Whether a route through the device does."""
        for keys in (("device", number, "pass-through"), ("pass-through",)):
            if (value := self._file.get(*keys)) in ("pins", "free"):
                return value == "pins"
            if value is not None:
                cause = f'pass-through is "pins" or "free", not {str(value)[:40]!r}'
                raise self._file.error(cause, *keys)
        return "family" in self._devices[number]

    def _share_out_io(
        self, fpgas: Mapping[int, Fpga], problem: Problem, ports: Weights, pins: Weights
    ) -> None:
        """The capacity for I/O limits the wires too. Ports go only where a pin is left for them."""
        has_spare_pins = any(fpga.port_pins is not None for fpga in fpgas.values())
        for number, fpga in fpgas.items():
            if type(self._devices[number]["capacity"].get(IO)) is int:
                pins[number] = min(pins[number], ports[number] // problem.vertex_scale)
            if has_spare_pins:
                listed = len(fpga.ports) + len(fpga.port_pins or ())
                ports[number] = min(ports[number], listed * problem.vertex_scale)

    def _unnamed_capacity(self, device: dict[str, Any], resource: str) -> float | None:
        """None if the device must give it."""
        if "family" not in device:
            return math.inf if self.family and resource not in self.resources() else None
        luts = device["capacity"].get(LUTS)
        if resource == LOGIC_CELLS and isinstance(luts, int | float) and 0 <= luts < UNLIMITED:
            return math.floor(Fraction(luts) * _FULLEST)
        return math.inf

    def _capacities(self, number: int, problem: Problem) -> list[int]:
        device, found = self._devices[number], []
        totals = problem.hypergraph.vertex_weights.sum(axis=0).tolist()
        for resource, total in zip(problem.resources, totals, strict=True):
            value = device["capacity"].get(resource, self._unnamed_capacity(device, resource))
            if value is None:
                cause = f"device {device['name']!r} has no capacity for {resource!r}"
                cause += "; give a number, or inf for no limit"
                raise self._file.error(cause, "device", number, "capacity")
            if isinstance(value, str) and (percent := _PERCENT.fullmatch(value)):
                amount = Fraction(percent[1]) * total / 100
            elif type(value) in (int, float) and value >= 0:
                amount = Fraction(str(min(value, UNLIMITED))) * problem.vertex_scale
            else:
                cause = 'a capacity is a number, a share of the design such as "30%", or inf'
                cause += f", not {str(value)[:40]!r}"
                raise self._file.error(cause, "device", number, "capacity", resource)
            found.append(min(math.floor(amount), UNLIMITED))
        return found

    def _ends(self) -> list[tuple[int, int]]:
        links: dict[frozenset[int], tuple[int, int]] = {}
        for number, link in enumerate(self._links):
            ends, cause = link["between"], ""
            if not isinstance(ends, list) or [type(end) for end in ends] != [str, str]:
                cause = 'a link is between two devices, such as ["a", "b"]'
            elif unknown := [end for end in ends if end not in self._number_of]:
                cause = f"there is no device {unknown[0][:100]!r}"
            elif ends[0] == ends[1]:
                cause = f"this link joins {ends[0]!r} to itself"
            elif frozenset(pair := (self._number_of[ends[0]], self._number_of[ends[1]])) in links:
                cause = f"{ends[0]!r} and {ends[1]!r} have a link already; add up their wires"
            if cause:
                raise self._file.error(cause, "link", number, "between")
            links[frozenset(pair)] = pair
        return list(links.values())


def check_joined(board: Board, path: StrPath, line_of: Callable[[int], int]) -> None:
    if apart := board.cut_off():
        names = ", ".join(board.devices[device] for device in apart)
        raise InputError(f"no links join {names} to {board.devices[0]}", path, line_of(apart[0]))


def fault_in_name(name: object, number: int) -> str:
    if number >= MAX_DEVICES:
        return f"a board has at most {MAX_DEVICES} devices"
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        rule = "starts with a letter, and goes on with letters, digits and _ . + / -"
        return f"a device's name {rule}, unlike {str(name)[:40]!r}"
    return ""
