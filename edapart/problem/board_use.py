"""The recount of what a partition takes of a board, without the search's kernels."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import block_loads
from edapart.hypergraph.scaling import in_units
from edapart.problem.board import DesignOnBoard, device_bits, set_bits
from edapart.problem.problem import Problem
from edapart.runtime.arrays import DeviceSets, Ids, Weights


class BoardUse(NamedTuple):
    copies: DeviceSets  # by vertex: a bit for each device with a replica
    hops: int
    loads: Weights  # (devices, resources), with the replicas
    pins: Weights
    wires: Weights  # by link
    traffic: Weights  # (devices, devices): the wires from a driver on one to the other
    longest: int  # in hops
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

    pins = np.zeros(board.k, np.int64)
    np.add.at(pins, targets, wiring.widths[nets])
    np.add.at(pins, sources, wiring.widths * ((away != 0) | wiring.is_outer))
    lengths = board.hops[sources[nets], targets] * (wiring.weights[nets] > 0)
    traffic = np.zeros_like(board.hops)
    np.add.at(traffic, (sources[nets], targets), wiring.widths[nets] * (lengths > 0))
    wires = np.zeros(len(board.links), np.int64)
    for source, target in np.argwhere(traffic).tolist():
        wires[board.links_on(source, target)] += traffic[source, target]

    weights, (copied, hosts) = problem.hypergraph.vertex_weights, set_bits(copies)
    joined, devices = set_bits((away | device_bits(sources)) * (wiring.edges >= 0))
    return BoardUse(
        copies=copies,
        hops=int(wiring.weights[nets] @ lengths),
        loads=block_loads(weights, blocks, board.k) + block_loads(weights[copied], hosts, board.k),
        pins=pins,
        wires=wires,
        traffic=traffic,
        longest=int(lengths.max(initial=0)),
        touched=(wiring.edges[joined], devices),
    )


def broken_limits(problem: Problem, on_board: DesignOnBoard, use: BoardUse) -> list[str]:
    """Each limit that does not hold, and by how much. The worst comes first."""
    board, scale, names = on_board.board, on_board.wiring.width_scale, on_board.board.devices
    found: list[tuple[float, str]] = []

    def check(owner: str, what: str, used: int, limit: int, scale: int) -> None:
        if used > limit:
            has, most, over = (in_units(x, scale) for x in (used, limit, used - limit))
            message = f"{owner} needs {has} {what}, {over} over its limit of {most}"
            found.append((limit / used, message))

    for b, name in enumerate(names):
        for r, resource in enumerate(problem.resources):
            used, limit = int(use.loads[b, r]), int(board.capacities[b, r])
            check(f"device {name}", resource, used, limit, problem.vertex_scale)
        check(f"device {name}", "pins", int(use.pins[b]), int(board.pins[b]) * scale, scale)
    for (a, b), used, limit in zip(board.links, use.wires.tolist(), board.wires, strict=True):
        check(f"the link between {names[a]} and {names[b]}", "wires", used, limit * scale, scale)
    for a, b in np.argwhere((use.traffic > 0) & (board.hops > board.hop_limit)).tolist():
        route = f"the route from {names[a]} to {names[b]}"
        check(route, "hops", int(board.hops[a, b]), board.hop_limit, 1)
    messages = [message for _, message in sorted(found, key=lambda entry: entry[0])]
    if len(barred := np.flatnonzero((use.copies != 0) & ~on_board.is_copyable)):
        example = problem.describe(barred[0])
        messages.append(
            f"{len(barred)} cells, such as {example}, have replicas that --replicate does not allow"
        )
    return messages
