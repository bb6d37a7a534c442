"""What ``Problem.timing`` holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from edapart.netlist.delays import Delays
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command
from edapart.timing.crossing import Crossing
from edapart.timing.graph import Labels, TimingGraph


@dataclass(frozen=True, eq=False, repr=False)
class Timed:
    netlist: Netlist
    delays: Delays
    commands: Sequence[Command]  # of the whole design's SDC file
    graph: TimingGraph
    labels: Labels
    crossing: Crossing
    source: str  # of the delays: OpenSTA, Liberty or unit
    is_converted: bool = False  # the SDC file is not in the library's units

    @cached_property
    def period(self) -> float | None:
        """The shortest."""
        return min((clock.period for clock in self.delays.clocks.values()), default=None)

    @cached_property
    def decimals(self) -> int:
        """As many as the delays are good for."""
        return 4 - math.floor(math.log10(self.period or self.crossing.delay))

    def rounded(self, time: float) -> float:
        return round(float(time), self.decimals) + 0.0


def point_name(netlist: Netlist, delays: Delays, point: int) -> str:
    """``cell/pin``, or the name of a port."""
    vertex = int(delays.vertices[point])
    if vertex >= netlist.num_cells:
        return [name for port in netlist.ports for name in port.bit_names()][
            vertex - netlist.num_cells
        ]
    return f"{netlist.cell_names[vertex] if vertex >= 0 else '?'}/{delays.pin_names[point]}"
