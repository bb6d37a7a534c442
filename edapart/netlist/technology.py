"""What a technology LEF says about wires."""

from dataclasses import dataclass, field
from typing import NamedTuple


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
