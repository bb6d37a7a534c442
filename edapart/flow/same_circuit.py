"""Check that block netlists are the original circuit, as Yosys reads and flattens the two."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edapart.errors import EdapartError
from edapart.flow.device_buffers import (
    Cell,
    Wire,
    add_directions,
    rewire,
    wires_between,
    without_added_buffers,
)
from edapart.flow.yosys import run_yosys, word
from edapart.formats.workspace import stage, workspace
from edapart.netlist.fpga.family import Family
from edapart.netlist.names import with_slashes
from edapart.netlist.replicas import REPLICA_NAME

_PINS_SHOWN = 6


class CircuitsDiffer(EdapartError):
    """The written netlists are not the original circuit."""


@dataclass(frozen=True)
class _Circuit:
    """Cells and ports alike are parts. A part that Yosys named itself has the empty name."""

    parts: list[tuple[str, str, str]]  # name, type, parameters
    nets: dict[int | str, list[tuple[int, str]]]  # by Yosys's bit or constant: (part, pin)
    replicas: int = 0  # which were found equal to their originals, and left out
    buffers: int = 0  # that the original does not have


def check_same_circuit(
    top: str,
    original: Sequence[Path],
    written: Sequence[Path],
    libs: Sequence[Path],
    log: Path,
    renamed: Mapping[str, str] | None = None,
    family: Family | None = None,
    links: set[Wire] | None = None,
) -> str:
    """Return a line that says what was compared, or raise ``CircuitsDiffer``.

    ``renamed`` has the original names of written cells whose paths do not tell them. The
    primitives of a ``family`` stay cells. With ``links``, what is written are the FPGAs of a
    board, which may have more buffers, and which must be joined by just those wires.
    """
    names = {with_slashes(path): name for path, name in (renamed or {}).items()}
    unmodelled = ["delete =" + " =".join(family.primitives)] if family else []
    with workspace() as folder:
        staged_libs = stage(libs, folder, "cells{}.lib")
        commands = [f"read_liberty -lib -overwrite {lib}" for lib in staged_libs]
        commands.append("design -save libraries")
        for side, paths in (("original", original), ("written", written)):
            commands += [
                "design -load libraries",
                *(f"read_verilog -overwrite {v}" for v in stage(paths, folder, side + "{}.v")),
                *unmodelled,
                f"hierarchy -top {word(top, 'top module')}",
                "setattr -mod -unset keep_hierarchy",
                "setattr -unset keep_hierarchy",
                "proc -noopt",  # optimising would treat a cut double inverter differently
                *["write_json joined.json"] * (links is not None and side == "written"),
                "flatten",
                f"write_json {side}.json",
            ]
        content = run_yosys(commands, folder=folder, log=log, result="written.json")
        before = _circuit((folder / "original.json").read_bytes(), top, {})
        if links is not None:
            joined = json.loads((folder / "joined.json").read_bytes())["modules"][top]
            _compare_wires(wires_between(joined), links)
    originals = {name for name, _, _ in before.parts}
    after = _circuit(content, top, names, originals, family, links is not None)
    _compare(before, after)
    verdict = f"same circuit: {len(before.parts)} cells and ports, {len(before.nets)} nets"
    verdict += f", and {after.replicas} replicas" * bool(after.replicas)
    return verdict + f", and {after.buffers} buffers" * bool(after.buffers)


def _compare_wires(joined: set[Wire], listed: set[Wire]) -> None:
    for wire in sorted(map(sorted, joined ^ listed))[:1]:
        ends = " and ".join(f"{port} of {device}" for device, port in wire)
        where = "is not on the board" if frozenset(wire) in listed else "is not listed"
        raise CircuitsDiffer(f"the wire between {ends} {where}")


def _circuit(
    content: bytes,
    top: str,
    renamed: Mapping[str, str],
    originals: Container[str] | None = None,
    family: Family | None = None,
    has_buffers: bool = False,
) -> _Circuit:
    """Given the names of the ``originals``, any other cell may be a replica of one."""
    module: dict[str, Any] = json.loads(content)["modules"][top]
    block_prefix = re.compile(rf"^({re.escape(top)}_partition\d+_inst[./])+")
    cells = [
        (with_slashes(renamed.get(with_slashes(name)) or block_prefix.sub("", name)), cell)
        for name, cell in module["cells"].items()
        if cell["type"] != "$scopeinfo"
    ]
    cells = [("" if c["hide_name"] or c["type"].startswith("$") else name, c) for name, c in cells]
    buffers = len(cells)
    if family and originals is not None:
        add_directions((cell for _, cell in cells), family)
        added = {n for n, _ in cells if has_buffers and n not in originals}
        added -= {n for n in added if (m := REPLICA_NAME.fullmatch(n)) and m[1] in originals}
        cells = without_added_buffers(cells, module["ports"].values(), added, family)
    buffers -= len(cells)
    replicas = len(cells)
    if originals is not None:
        cells = _without_replicas(cells, module["ports"], originals)
    replicas -= len(cells)
    parts: list[tuple[str, str, str]] = []
    nets = defaultdict(list)

    def add(part: tuple[str, str, str], connections: dict[str, list[int | str]]) -> None:
        for pin, bits in connections.items():
            for index, bit in enumerate(bits):
                nets[bit].append((len(parts), f"{pin}[{index}]" if len(bits) > 1 else pin))
        parts.append(part)

    for name, port in module["ports"].items():
        add((name, f"{port['direction']} port", str(len(port["bits"]))), {"port": port["bits"]})
    for name, cell in cells:
        parameters = json.dumps(cell["parameters"], sort_keys=True)
        add((name, cell["type"], parameters), cell["connections"])
    # An open pin, one on a net of its own and one tied to x or z are the same to a circuit.
    wired = {
        bit: pins
        for bit, pins in nets.items()
        if bit in ("0", "1") or (isinstance(bit, int) and len(pins) > 1)
    }
    return _Circuit(parts, wired, replicas, buffers)


def _without_replicas(
    cells: list[tuple[str, Cell]], ports: dict[str, Cell], originals: Container[str]
) -> list[tuple[str, Cell]]:
    """Fold replicas into their originals, if they compute the same. The rest is rewired in place.

    Each replica's output nets are taken for its original's. If it then has the original's type,
    parameters and inputs, the two agree at all times, by induction over the logic and the clock.
    """
    by_name, kept, pairs = dict(cells), [], []
    for name, cell in cells:
        found = REPLICA_NAME.fullmatch(name)
        if found and name not in originals and found[1] in originals and found[1] in by_name:
            pairs.append((name, cell, by_name[found[1]]))
        else:
            kept.append((name, cell))
    if not pairs:
        return kept
    drivers = Counter(bit for _, cell in cells for bit in _driven(cell).values())
    drivers.update(bit for p in ports.values() if p["direction"] != "output" for bit in p["bits"])

    stands_for = {}
    for name, replica, original in pairs:
        theirs = _driven(original)
        for pin, bit in _driven(replica).items():
            if pin not in theirs or drivers[bit] > 1 or drivers[theirs[pin]] > 1:
                raise CircuitsDiffer(f"replica {name} or its original shares the net on {pin[0]}")
            stands_for[bit] = theirs[pin]
    rewire(cells, ports.values(), stands_for)
    for name, replica, original in pairs:
        if any(replica[key] != original[key] for key in ("type", "parameters", "connections")):
            raise CircuitsDiffer(
                f"replica {name} has another type or other inputs than its original"
            )
    return kept


def _driven(cell: Cell) -> dict[tuple[str, int], int]:
    """The nets on its outputs, by pin and bit."""
    return {
        (pin, index): bit
        for pin, direction in cell.get("port_directions", {}).items()
        for index, bit in enumerate(cell["connections"].get(pin, ()))
        if direction == "output" and isinstance(bit, int)
    }


def _compare(before: _Circuit, after: _Circuit) -> None:
    """Colour parts by name and type, nets by their pins, and refine until nothing changes.

    Named parts are told apart at once. Nameless gates are told apart by what surrounds them.
    """
    circuits = (before, after)
    part_colours = _number([circuit.parts for circuit in circuits])
    if odd := _unmatched(part_colours):
        side, part = odd
        name, kind, _ = circuits[side].parts[part]
        raise CircuitsDiffer(f"{kind} {name or '(unnamed)'} {_absence(side)}")
    while True:
        net_colours = _number(
            [_net_keys(c, colours) for c, colours in zip(circuits, part_colours, strict=True)]
        )
        if odd := _unmatched(net_colours):
            side, net = odd
            raise CircuitsDiffer(f"{_describe_net(circuits[side], net)} {_absence(side)}")
        sides = zip(circuits, part_colours, net_colours, strict=True)
        refined = _number([_part_keys(*side) for side in sides])
        if len({*refined[0], *refined[1]}) == len(set(part_colours[0])):
            return
        part_colours = refined


def _net_keys(circuit: _Circuit, part_colours: list[int]) -> list[Hashable]:
    return [
        (bit if isinstance(bit, str) else "", *sorted((part_colours[p], pin) for p, pin in pins))
        for bit, pins in circuit.nets.items()
    ]


def _part_keys(
    circuit: _Circuit, part_colours: list[int], net_colours: list[int]
) -> list[Hashable]:
    seen: list[list[tuple[str, int]]] = [[] for _ in part_colours]
    for colour, pins in zip(net_colours, circuit.nets.values(), strict=True):
        for part, pin in pins:
            seen[part].append((pin, colour))
    return [(colour, *sorted(pins)) for colour, pins in zip(part_colours, seen, strict=True)]


def _number(sides: Sequence[Sequence[Hashable]]) -> list[list[int]]:
    """Give equal keys equal numbers, on both sides alike."""
    numbers: dict[Hashable, int] = {}
    return [[numbers.setdefault(key, len(numbers)) for key in keys] for keys in sides]


def _unmatched(colours: list[list[int]]) -> tuple[int, int] | None:
    """Return the side and index of something that the other side lacks."""
    counts = [Counter(side) for side in colours]
    for side in (0, 1):
        if surplus := counts[side] - counts[1 - side]:
            return side, colours[side].index(next(iter(surplus)))
    return None


def _describe_net(circuit: _Circuit, net: int) -> str:
    pins = list(circuit.nets.values())[net]
    labels = [f"{circuit.parts[p][0] or circuit.parts[p][1]}:{pin}" for p, pin in pins]
    more = f" and {len(labels) - _PINS_SHOWN} more pins" if len(labels) > _PINS_SHOWN else ""
    return f"the net on {', '.join(labels[:_PINS_SHOWN])}{more}"


def _absence(side: int) -> str:
    if side == 0:
        return "of the original is missing from the written netlists, or changed"
    return "of the written netlists is not in the original"
