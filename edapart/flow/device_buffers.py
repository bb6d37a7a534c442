"""What `flow check` must know of the FPGAs of a board, in Yosys's JSON."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from itertools import combinations
from typing import Any

from edapart.netlist.fpga.family import Family
from edapart.netlist.library import Direction

Cell = dict[str, Any]
Wire = frozenset[tuple[str, str]]  # a device and its port, at both ends


def add_directions(cells: Iterable[Cell], family: Family) -> None:
    for cell in cells:
        if primitive := family.primitives.get(cell["type"]):
            cell["port_directions"] = {pin: primitive.direction(pin) for pin in cell["connections"]}


def without_added_buffers(
    cells: list[tuple[str, Cell]], ports: Iterable[Cell], is_added: Container[str], family: Family
) -> list[tuple[str, Cell]]:
    """A buffer that alone drives its net is a wire. The rest is rewired in place."""
    drivers = Counter(
        bit
        for _, cell in cells
        for pin, bits in cell["connections"].items()
        if cell.get("port_directions", {}).get(pin, Direction.INPUT) != Direction.INPUT
        for bit in bits
    )
    buffers, source_of, kept = {own.type: own for own in family.added_buffers}, {}, []
    for name, cell in cells:
        buffer, pins = buffers.get(cell["type"]) if name in is_added else None, cell["connections"]
        is_plain = (
            buffer and pins.keys() == {buffer.input, buffer.output} and not cell["parameters"]
        )
        if buffer and is_plain and drivers[pins[buffer.output][0]] == 1:
            source_of[pins[buffer.output][0]] = pins[buffer.input][0]
        else:
            kept.append((name, cell))

    def source(bit: int | str) -> int | str:
        for _ in source_of:  # which also ends a loop
            if bit not in source_of:
                break
            bit = source_of[bit]
        return bit

    rewire(kept, ports, {bit: source(bit) for bit in source_of})
    return kept


def rewire(cells: list[tuple[str, Cell]], ports: Iterable[Cell], stands_for: Mapping) -> None:
    wires = [bits for _, cell in cells for bits in cell["connections"].values()]
    for bits in [*wires, *(port["bits"] for port in ports)]:
        bits[:] = [stands_for.get(bit, bit) for bit in bits]


def wires_between(top: dict[str, Any]) -> set[Wire]:
    """Of a top module that holds only the devices."""
    ends = defaultdict(list)
    for cell in top["cells"].values():
        for port, bits in cell["connections"].items():
            for bit in bits:
                ends[bit].append((cell["type"].removeprefix("\\"), port))
    return {frozenset(pair) for own in ends.values() for pair in combinations(own, 2)}
