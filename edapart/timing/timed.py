"""What ``Problem.timing`` holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edapart.netlist.delays import Delays
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command
from edapart.runtime.arrays import Ids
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


def folded(timed: Timed, cells: Ids, blocks: Ids) -> Timed:
    """For a search of one copy, whose vertex ``i`` stands for the column ``cells[:, i]``.

    Each copy is in one of the ``blocks`` as yet. Every other wire crosses as it does there.
    """
    graph, local = timed.graph, np.full(len(blocks) + 1, -1, np.int32)
    local[cells] = np.arange(cells.shape[1])
    sources, targets = blocks[graph.drivers], blocks[graph.sinks]
    is_inner = (sources == targets) & (local[graph.drivers] >= 0)
    crosses = (sources != targets) & (np.minimum(sources, targets) >= 0)
    graph = graph._replace(
        delays=graph.delays + timed.crossing.delay * crosses[graph.wires],
        drivers=local[graph.drivers] * is_inner,
        sinks=local[graph.sinks] * is_inner,
    )
    delays = replace(timed.delays, vertices=local[timed.delays.vertices])
    return replace(timed, graph=graph, delays=delays)


def point_name(netlist: Netlist, delays: Delays, point: int) -> str:
    """``cell/pin``, or the name of a port."""
    vertex = int(delays.vertices[point])
    if vertex >= netlist.num_cells:
        return [name for port in netlist.ports for name in port.bit_names()][
            vertex - netlist.num_cells
        ]
    return f"{netlist.cell_names[vertex] if vertex >= 0 else '?'}/{delays.pin_names[point]}"
