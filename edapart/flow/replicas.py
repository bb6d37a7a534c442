"""Fold the replicas of a written design back into their originals, if they compute the same.

Each replica's output nets are taken for its original's. If it then has the original's type,
parameters and inputs, the two agree at all times, by induction over the logic and the clock.
"""

from collections import Counter
from collections.abc import Container
from typing import Any

from edapart.errors import EdapartError
from edapart.netlist.replicas import REPLICA_NAME

Cell = dict[str, Any]  # as in Yosys's JSON


class CircuitsDiffer(EdapartError):
    """The written netlists are not the original circuit."""


def without_replicas(
    cells: list[tuple[str, Cell]], ports: dict[str, Cell], originals: Container[str]
) -> list[tuple[str, Cell]]:
    """The other cells and the ports are rewired in place."""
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
    wires = [bits for _, cell in cells for bits in cell["connections"].values()]
    for bits in [*wires, *(port["bits"] for port in ports.values())]:
        bits[:] = [stands_for.get(bit, bit) for bit in bits]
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
