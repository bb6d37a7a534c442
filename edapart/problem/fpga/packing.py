"""What the cells take of a device, once the next tool has packed them.

A *logic cell* is the place of one LUT. Some stay without a LUT of the design: a flip-flop or a
carry may need one for itself, and a signal enters and leaves a carry chain through one.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edapart.netlist.fpga.family import ANY, DSPS, FLIP_FLOPS, LUTS, RAMS, Family, Role
from edapart.problem.fpga.mapped import Mapped
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids, Weights

LOGIC_CELLS, IO = "logic-cells", "io"
_NO_PAIRS = np.empty((0, 2), np.int32)


class Packing(NamedTuple):
    wasted: Weights  # by cell: the logic cells that it takes, beyond its LUTs
    pairs: Ids = _NO_PAIRS  # a cell, and the LUT whose logic cell it shares


def resources_of(family: Family) -> list[str]:
    others = (name for primitive in family.primitives.values() for name in primitive.takes)
    return list(dict.fromkeys([LUTS, LOGIC_CELLS, FLIP_FLOPS, RAMS, DSPS, *others, IO]))


def with_fpga_resources(problem: Problem, mapped: Mapped) -> Problem:
    """One that the problem has already stays as it is."""
    names = [name for name in resources_of(mapped.family) if name not in problem.resources]
    if not names:
        return problem
    counts = {name: mapped.takes(name) for name in names}
    counts[LOGIC_CELLS] = mapped.takes(LUTS) + packing_of(mapped).wasted
    columns = {
        name: np.pad(own, (0, problem.num_ports)) * problem.is_logic for name, own in counts.items()
    }
    columns[IO] = np.repeat([0, 1], [problem.num_cells, problem.num_ports])
    added = (columns[name].astype(np.int64) * problem.vertex_scale for name in names)
    weights = np.column_stack([problem.hypergraph.vertex_weights, *added])
    return replace(
        problem,
        hypergraph=problem.hypergraph.reweighted(vertex_weights=weights),
        resource_names=[*problem.resources, *names],
    )


def with_logic_cells_for(problem: Problem, cells: Ids) -> Problem:
    """For those that cannot stay with their LUT."""
    weights = problem.hypergraph.vertex_weights.copy()
    weights[cells, problem.resources.index(LOGIC_CELLS)] += problem.vertex_scale
    return replace(problem, hypergraph=problem.hypergraph.reweighted(vertex_weights=weights))


def packing_of(mapped: Mapped) -> Packing:
    return _PACKERS[mapped.family.name](mapped)


def _ice40(mapped: Mapped) -> Packing:
    """A logic cell has a LUT, a carry on two of its inputs, and a flip-flop on its output."""
    is_flip_flop, is_carry = mapped.in_role(Role.FLIP_FLOP), mapped.of_type("SB_CARRY")
    data = mapped.named(ANY, "D") & is_flip_flop[mapped.cells] & (mapped.fanout[mapped.nets] == 1)
    data &= mapped.on_nets_of(mapped.named("SB_LUT4", "O"))
    behind = np.column_stack([mapped.cells[data], mapped.driver[mapped.nets[data]]])
    beside = _carries_with_luts(mapped)
    wasted = (is_flip_flop | is_carry).astype(np.int64)
    wasted[behind[:, 0]] = wasted[beside[:, 0]] = 0

    ins, outs = mapped.named("SB_CARRY", "CI"), mapped.named("SB_CARRY", "CO")
    wasted[mapped.cells[ins & ~mapped.on_nets_of(outs)]] += 1
    # A carry goes on to the next logic cell alone. Any other load breaks the chain there.
    has_lut = np.isin(np.arange(len(wasted)), beside[:, 0])
    following = mapped.cell_on(ins)[mapped.nets[outs]]
    on_lut = mapped.cell_on(mapped.named("SB_LUT4", "I3"))[mapped.nets[outs]] >= 0
    goes_on, fanout = following >= 0, mapped.fanout[mapped.nets[outs]]
    leaves = fanout > np.where(goes_on, 1 + has_lut[following], on_lut)
    wasted[mapped.cells[outs]] += leaves * (1 + goes_on)
    return Packing(wasted, np.vstack([behind, beside]))


def _carries_with_luts(mapped: Mapped) -> Ids:
    """The LUT has the carry's inputs on I1, I2 and I3. The first of a chain may lack the last."""

    def inputs(cell_type: str, pins: str) -> list[list[int]]:
        nets = [mapped.net_on(mapped.named(cell_type, pin)) for pin in pins.split()]
        cells = np.flatnonzero(mapped.of_type(cell_type))
        return np.column_stack([cells, np.column_stack(nets)[cells]]).tolist()

    luts = defaultdict[tuple[int, int], dict[int, int]](dict)
    for lut, first, second, third in inputs("SB_LUT4", "I1 I2 I3"):
        luts[first, second][lut] = third
    pairs = []
    for carry, first, second, carried in inputs("SB_CARRY", "I0 I1 CI"):
        alike = luts[first, second]
        fitting = [lut for lut, third in alike.items() if carried in (third, -1)]
        if fitting and (carried >= 0 or len(alike) == 1):
            pairs.append((carry, fitting[0]))
            del alike[fitting[0]]
    return np.array(pairs, np.int32).reshape(-1, 2)


def _ecp5(mapped: Mapped) -> Packing:
    """A carry chain gets a slice of two LUTs at each end."""
    continues = mapped.named("CCU2C", "CIN") & mapped.on_nets_of(mapped.named("CCU2C", "COUT"))
    return Packing(4 * (mapped.of_type("CCU2C") & (mapped.net_on(continues) < 0)))


def _xilinx(mapped: Mapped) -> Packing:
    """These inputs can only come from the LUT beside them, which passes on any other signal."""
    fed = mapped.named("CARRY4 MUXCY", "S") | mapped.named("MUXF7", "I#")
    fed &= ~mapped.on_nets_of(mapped.drives & (mapped.takes(LUTS) > 0)[mapped.cells])
    return Packing(np.bincount(mapped.cells[fed], minlength=mapped.netlist.num_cells))


_PACKERS: dict[str, Callable[[Mapped], Packing]] = {
    "ice40": _ice40,
    "ecp5": _ecp5,
    "xilinx": _xilinx,
}
