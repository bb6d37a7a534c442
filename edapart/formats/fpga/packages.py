"""What a board file says of FPGAs: their family, and the pins of their packages."""

import re
from collections.abc import Sequence
from typing import Any

from edapart.formats.naming import file_stem
from edapart.formats.toml import Key, TomlFile
from edapart.netlist.fpga import FAMILIES
from edapart.netlist.netlist import Netlist
from edapart.problem.board import Fpga
from edapart.problem.problem import Problem

FPGA_KEYS = ("ports", "port-pins", "io-standard")
_WORD = re.compile(r"[A-Za-z0-9_]{1,32}")  # so it needs no quoting in any file of constraints

LinkPins = dict[int, list[tuple[str, str]]]


class Packages:
    def __init__(self, file: TomlFile, devices: Sequence[dict[str, Any]]) -> None:
        self._file, self._devices, self.family = file, devices, ""
        for number, device in enumerate(devices):
            if (family := device.get("family")) is None:
                for key in filter(device.__contains__, FPGA_KEYS):
                    raise file.error(f"{key} is for a device with a family", "device", number, key)
            elif not isinstance(family, str) or family not in FAMILIES:
                cause = f"a family is one of {', '.join(FAMILIES)}, not {str(family)[:40]!r}"
                raise file.error(cause, "device", number, "family")
            elif self.family not in ("", family):
                cause = f"a netlist is mapped to one family, and an earlier device is {self.family}"
                raise file.error(cause, "device", number, "family")
            else:
                self.family = family

    def read(
        self, links: Sequence[tuple[int, int]], problem: Problem
    ) -> tuple[LinkPins, dict[int, Fpga]]:
        self._used: set[tuple[int, str]] = set()
        self._placed: set[int] = set()
        if self.family and isinstance(problem.source, Netlist):
            self._check_names(problem.source)
        listed = (link for link in range(len(links)) if "pins" in self._file.get("link", link))
        link_pins = {link: self._link_pins(link, links[link]) for link in listed}
        numbers = (number for number, device in enumerate(self._devices) if "family" in device)
        return link_pins, {number: self._fpga(number, problem) for number in numbers}

    def _check_names(self, netlist: Netlist) -> None:
        """A device's name is that of a module and of a file."""
        modules = {netlist.name, *(kind.type for kind in netlist.kinds)}
        modules |= FAMILIES[self.family].primitives.keys()
        files: dict[str, str] = {}
        for number, name in enumerate(device["name"] for device in self._devices):
            if name in modules:
                cause = f"the design or a type of cell is named {name!r} too; rename this device"
                raise self._file.error(cause, "device", number, "name")
            if (other := files.setdefault(file_stem(name).lower(), name)) != name:
                cause = f"{name!r} and {other!r} would share their files; rename one"
                raise self._file.error(cause, "device", number, "name")

    def _link_pins(self, link: int, ends: tuple[int, int]) -> list[tuple[str, str]]:
        keys = ("link", link, "pins")
        pairs = self._file.get(*keys)
        if not isinstance(pairs, list) or any(type(p) is not list or len(p) != 2 for p in pairs):
            cause = 'the pins of a link are a pair for each wire, such as [["A1", "B2"]]'
            raise self._file.error(cause, *keys)
        return [
            (self._pin(first, ends[0], *keys, wire), self._pin(second, ends[1], *keys, wire))
            for wire, (first, second) in enumerate(pairs)
        ]

    def _fpga(self, number: int, problem: Problem) -> Fpga:
        device, spare = self._devices[number], None
        if "port-pins" in device:
            keys = ("device", number, "port-pins")
            if not isinstance(device["port-pins"], list):
                raise self._file.error('port-pins is a list, such as ["A1", "B2"]', *keys)
            spare = [self._pin(pin, number, *keys, i) for i, pin in enumerate(device["port-pins"])]
        standard = device.get("io-standard", "")
        if standard != "" and not (isinstance(standard, str) and _WORD.fullmatch(standard)):
            cause = f'an io-standard is a word, such as "LVCMOS33", not {str(standard)[:40]!r}'
            raise self._file.error(cause, "device", number, "io-standard")
        if standard and self.family == "ice40":
            cause = "a .pcf file cannot state an io-standard"
            raise self._file.error(cause, "device", number, "io-standard")
        return Fpga(self.family, self._ports(number, problem), spare, standard)

    def _ports(self, number: int, problem: Problem) -> dict[int, str]:
        given, found = self._devices[number].get("ports", {}), dict[int, str]()
        if not isinstance(given, dict):
            cause = 'ports is a table, such as { clk = "J3", leds = ["B5", "B4"] }'
            raise self._file.error(cause, "device", number, "ports")
        bits: dict[str, list[int]] = {}
        for vertex in range(problem.num_cells, len(problem.is_logic) * bool(given)):
            name = problem.labels[vertex]
            for key in {name, re.sub(r"\[-?\d+\]$", "", name)}:
                bits.setdefault(key, []).append(vertex)
        for name, value in given.items():
            keys, pins = (
                ("device", number, "ports", name),
                value if type(value) is list else [value],
            )
            if name not in bits:
                raise self._file.error(f"the design has no port {name[:100]!r}", *keys)
            if len(pins) != len(bits[name]):
                cause = f"{name!r} has {len(bits[name])} bits, but {len(pins)} pins"
                raise self._file.error(cause, *keys)
            if not self._placed.isdisjoint(bits[name]):
                raise self._file.error(f"{name!r} has a pin already", *keys)
            self._placed.update(bits[name])
            found.update(zip(bits[name], (self._pin(p, number, *keys) for p in pins), strict=True))
        return found

    def _pin(self, value: object, device: int, *keys: Key) -> str:
        if type(value) not in (str, int) or not _WORD.fullmatch(pin := str(value)):
            cause = f'a package pin is letters and digits, such as "A1", not {str(value)[:40]!r}'
            raise self._file.error(cause, *keys)
        if (device, pin.upper()) in self._used:
            name = self._devices[device]["name"]
            raise self._file.error(f"pin {pin} of {name} is used twice", *keys)
        self._used.add((device, pin.upper()))
        return pin
