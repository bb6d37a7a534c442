"""What a board adds to report.json."""

import numpy as np

from edapart.hypergraph.scaling import in_units
from edapart.problem.board import UNLIMITED, DesignOnBoard, set_bits
from edapart.problem.board_use import BoardUse
from edapart.problem.problem import Problem
from edapart.report.record import BoardFigures, Device, Link, Route, Use


def describe_board(problem: Problem, on_board: DesignOnBoard, use: BoardUse) -> BoardFigures:
    board, scale, names = on_board.board, on_board.wiring.width_scale, on_board.board.devices
    replicas = np.bincount(set_bits(use.copies)[1], minlength=board.k).tolist()

    def against(used: int, limit: int, scale: int, limit_scale: int = 1) -> Use:
        return Use(
            in_units(used, scale), None if limit >= UNLIMITED else in_units(limit, limit_scale)
        )

    def device(b: int) -> Device:
        unit = problem.vertex_scale
        rows = zip(problem.resources, use.loads[b], board.capacities[b], strict=True)
        resources = {name: against(load, capacity, unit, unit) for name, load, capacity in rows}
        return Device(names[b], resources, against(use.pins[b], board.pins[b], scale), replicas[b])

    links = list(zip(board.links, use.wires.tolist(), board.wires, strict=True))
    if not board.links:
        both = np.triu(use.traffic + use.traffic.T)
        links = [((a, b), both[a, b], UNLIMITED) for a, b in np.argwhere(both).tolist()]
    return BoardFigures(
        hops=in_units(use.hops, problem.net_scale),
        replicas=sum(replicas),
        longest_route=against(use.longest, board.hop_limit, 1),
        devices=list(map(device, range(board.k))),
        links=[Link([names[a], names[b]], against(n, most, scale)) for (a, b), n, most in links],
        routes=[
            Route([names[d] for d in board.route(a, b)], in_units(use.traffic[a, b], scale))
            for a, b in np.argwhere(use.traffic).tolist()
        ],
    )
