"""The recount of what a partition takes of a board, without the search's kernels."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import block_loads
from edapart.hypergraph.scaling import in_units
from edapart.netlist.designed_names import by_bus, designed_names
from edapart.netlist.netlist import Netlist
from edapart.problem.board import DesignOnBoard, device_bits, set_bits
from edapart.problem.problem import Problem
from edapart.runtime.arrays import DeviceSets, Ids, Weights

_MOST_BUSES = 6  # that a message names


class Legs(NamedTuple):
    """An entry for each net, and each device that a wire of it ends on."""

    nets: Ids  # of the wiring
    sources: Ids  # the device of the net's driver
    ends: Ids


class BoardUse(NamedTuple):
    copies: DeviceSets  # by vertex: a bit for each device with a replica
    hops: int
    loads: Weights  # (devices, resources), with the replicas
    pins: Weights
    wires: Weights  # by link
    wired: Legs
    passing: Weights  # by device: the wires that go on to another, having come from one
    traffic: Weights  # (devices, devices): the wires from a driver on one to the other
    lengths: Weights  # likewise the hops, where the hop limit holds for one of those wires
    touched: tuple[Ids, Ids]  # the hyperedges, each with every device that it joins


def count_use(
    problem: Problem, on_board: DesignOnBoard, blocks: Ids, copies: DeviceSets | None
) -> BoardUse:
    board, wiring, _ = on_board
    copies = np.zeros(len(blocks), np.int64) if copies is None else copies
    places, sources = copies | device_bits(blocks), blocks[wiring.drivers]
    reached = np.bitwise_or.reduceat(places[wiring.pins], wiring.net_start[:-1])
    away = reached & ~places[wiring.drivers]  # a replica of the driver serves its own device
    nets, targets = set_bits(away)
    hops = board.hops[sources[nets], targets] * (wiring.weights[nets] > 0)
    traffic, lengths, by_leg = np.zeros((3, board.k, board.k), np.int64)
    np.add.at(traffic, (sources[nets], targets), wiring.widths[nets])
    np.maximum.at(lengths, (sources[nets], targets), hops)

    ends = away.copy()
    np.bitwise_or.at(ends, nets, board.stops[sources[nets], targets])
    laid, last = set_bits(ends)
    np.add.at(by_leg, (sources[laid], last), wiring.widths[laid])
    (pins, passing), wires = np.zeros((2, board.k), np.int64), np.zeros(len(board.links), np.int64)
    np.add.at(pins, sources, wiring.widths * ((away != 0) & (not board.fpgas) | wiring.is_outer))
    for source, end in np.argwhere(by_leg).tolist():
        leg, width = board.leg(source, end), by_leg[source, end]
        np.add.at(pins, board.pins_on(leg), width)
        wires[board.links_on(leg)] += width
        passing[leg[leg[0] == source : -1]] += width

    weights, (copied, hosts) = problem.hypergraph.vertex_weights, set_bits(copies)
    joined, devices = set_bits((away | device_bits(sources)) * (wiring.edges >= 0))
    return BoardUse(
        copies=copies,
        hops=int(wiring.weights[nets] @ hops),
        loads=block_loads(weights, blocks, board.k) + block_loads(weights[copied], hosts, board.k),
        pins=pins,
        wires=wires,
        wired=Legs(laid, sources[laid], last),
        passing=passing,
        traffic=traffic,
        lengths=lengths,
        touched=(wiring.edges[joined], devices),
    )


def broken_limits(problem: Problem, on_board: DesignOnBoard, use: BoardUse) -> list[str]:
    """Each limit that does not hold, and by how much. The worst comes first."""
    board, scale, names = on_board.board, on_board.wiring.width_scale, on_board.board.devices
    found: list[tuple[float, str]] = []

    def check(owner: str, what: str, used: int, limit: int, scale: int, more: str = "") -> None:
        if used > limit:
            has, most, over = (in_units(x, scale) for x in (used, limit, used - limit))
            message = f"{owner} needs {has} {what}, {over} over its limit of {most}{more}"
            found.append((limit / used, message))

    for b, name in enumerate(names):
        for r, resource in enumerate(problem.resources):
            used, limit = int(use.loads[b, r]), int(board.capacities[b, r])
            check(f"device {name}", resource, used, limit, problem.vertex_scale)
        check(f"device {name}", "pins", int(use.pins[b]), int(board.pins[b]) * scale, scale)
    for link, ((a, b), limit) in enumerate(zip(board.links, board.wires, strict=True)):
        if (used := int(use.wires[link])) > limit * scale:
            owner = f"the link between {names[a]} and {names[b]}"
            check(owner, "wires", used, limit * scale, scale, _buses(problem, on_board, use, link))
    for a, b in np.argwhere(use.lengths > board.hop_limit).tolist():
        route = f"the route from {names[a]} to {names[b]}"
        check(route, "hops", int(board.hops[a, b]), board.hop_limit, 1)
    messages = [message for _, message in sorted(found, key=lambda entry: entry[0])]
    if len(barred := np.flatnonzero((use.copies != 0) & ~on_board.is_copyable)):
        example = problem.describe(barred[0])
        messages.append(
            f"{len(barred)} cells, such as {example}, have replicas that --replicate does not allow"
        )
    return messages


def _buses(problem: Problem, on_board: DesignOnBoard, use: BoardUse, link: int) -> str:
    """Those that take the most wires of a link, for the end of a message."""
    (board, wiring, _), (nets, sources, ends) = on_board, use.wired
    pairs, which = np.unique(sources * board.k + ends, return_inverse=True)
    crosses = [link in board.links_on(board.leg(*divmod(pair, board.k))) for pair in pairs.tolist()]
    nets = nets[np.array(crosses)[which]]
    if isinstance(problem.source, Netlist):
        known = designed_names(problem.source, set(own := wiring.nets[nets].tolist()))
        names = [known[net] for net in own]
    elif problem.net_names is not None:
        names = [problem.net_names[edge] for edge in wiring.edges[nets].tolist()]
    else:
        return ""
    buses = by_bus(names, wiring.widths[nets].tolist())
    if rest := sum(width for _, width in buses[_MOST_BUSES:]):
        buses[_MOST_BUSES:] = [(f"{len(buses) - _MOST_BUSES} more", rest)]
    listed = (f"{in_units(width, wiring.width_scale)} for {bus}" for bus, width in buses)
    return f" ({', '.join(listed)})"
