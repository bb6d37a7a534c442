"""What a board adds to report.json."""

from typing import Any

import numpy as np

from edapart.hypergraph.scaling import in_units
from edapart.netlist.netlist import Netlist
from edapart.problem.board import UNLIMITED, DesignOnBoard, set_bits
from edapart.problem.board_use import BoardUse
from edapart.problem.evaluation import Evaluation
from edapart.problem.problem import Problem
from edapart.problem.replicas import with_replicas
from edapart.report.contents import block_contents


def describe_board(
    problem: Problem, on_board: DesignOnBoard, evaluation: Evaluation, use: BoardUse
) -> dict[str, Any]:
    """``board``, and the counts by block again if there are replicas to count."""
    board, scale, names = on_board.board, on_board.wiring.width_scale, on_board.board.devices
    replicas = np.bincount(set_bits(use.copies)[1], minlength=board.k)

    def against(used: int, limit: int, scale: int, limit_scale: int = 1) -> dict[str, Any]:
        most = None if limit >= UNLIMITED else in_units(limit, limit_scale)
        return {"used": in_units(used, scale), "limit": most}

    unit = problem.vertex_scale
    devices = [
        {
            "name": name,
            "resources": {
                resource: against(use.loads[b, r], board.capacities[b, r], unit, unit)
                for r, resource in enumerate(problem.resources)
            },
            "pins": against(use.pins[b], board.pins[b], scale),
            "replicas": int(replicas[b]),
        }
        for b, name in enumerate(names)
    ]
    links = list(zip(board.links, use.wires.tolist(), board.wires, strict=True))
    if not board.links:
        both = np.triu(use.traffic + use.traffic.T)
        links = [((a, b), both[a, b], UNLIMITED) for a, b in np.argwhere(both).tolist()]
    described = {
        "hops": in_units(use.hops, problem.net_scale),
        "replicas": int(replicas.sum()),
        "longest_route": against(use.longest, board.hop_limit, 1),
        "devices": devices,
        "links": [
            {"between": [names[a], names[b]], "wires": against(used, limit, scale)}
            for (a, b), used, limit in links
        ],
        "routes": [
            {
                "devices": [names[device] for device in board.route(a, b)],
                "wires": in_units(use.traffic[a, b], scale),
            }
            for a, b in np.argwhere(use.traffic).tolist()
        ],
    }
    return {"board": described} | (_contents(problem, evaluation, use) if replicas.any() else {})


def _contents(problem: Problem, evaluation: Evaluation, use: BoardUse) -> dict[str, Any]:
    if not isinstance(problem.source, Netlist):
        homes = np.append(evaluation.blocks, set_bits(use.copies)[1])
        return {"block_cells": np.bincount(homes, minlength=len(use.pins)).tolist()}
    copied, blocks = with_replicas(problem, evaluation.blocks, use.copies)
    cells, macros, ports, _ = block_contents(copied, evaluation._replace(blocks=blocks))
    counts = {"block_cells": cells, "block_macros": macros, "block_ports": ports}
    return {key: values.tolist() for key, values in counts.items()}
