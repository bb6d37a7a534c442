"""What a board adds to report.json."""

import logging
from collections.abc import Iterator

import numpy as np

from edapart.hypergraph.scaling import in_units
from edapart.netlist.netlist import Netlist
from edapart.problem.board import UNLIMITED, DesignOnBoard, set_bits
from edapart.problem.board_use import BoardUse
from edapart.problem.evaluation import Evaluation
from edapart.problem.problem import Problem
from edapart.report.numbers import pretty, some_of
from edapart.report.record import BoardClock, BoardFigures, Device, Link, Route, Use
from edapart.runtime.arrays import Ids

_log = logging.getLogger(__name__)


def describe_board(
    problem: Problem, on_board: DesignOnBoard, evaluation: Evaluation, warnings: list[str]
) -> BoardFigures:
    """Adds to the ``warnings``."""
    use = evaluation.board
    assert use is not None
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
        pins, family = against(use.pins[b], board.pins[b], scale), board.family * (b in board.fpgas)
        passing = in_units(use.passing[b] * (b in board.relays), scale)
        return Device(names[b], resources, pins, replicas[b], family or None, passing)

    clocks, causes = _clocks(problem, on_board, evaluation.blocks, use)
    for message in [*_passing_routes(problem, on_board, use), *causes]:
        _log.warning("%s", message)
        warnings.append(message)

    links = list(zip(board.links, use.wires.tolist(), board.wires, strict=True))
    if not board.links:
        both = np.triu(use.traffic + use.traffic.T)
        links = [((a, b), both[a, b], UNLIMITED) for a, b in np.argwhere(both).tolist()]
    return BoardFigures(
        hops=in_units(use.hops, problem.net_scale),
        replicas=sum(replicas),
        longest_route=against(use.lengths.max(), board.hop_limit, 1),
        devices=list(map(device, range(board.k))),
        links=[Link([names[a], names[b]], against(n, most, scale)) for (a, b), n, most in links],
        routes=[
            Route([names[d] for d in board.route(a, b)], in_units(use.traffic[a, b], scale))
            for a, b in np.argwhere(use.traffic).tolist()
        ],
        clocks=clocks,
    )


def _passing_routes(problem: Problem, on_board: DesignOnBoard, use: BoardUse) -> Iterator[str]:
    board, passed = on_board.board, np.flatnonzero(use.passing).tolist()
    if free := [b for b in passed if b not in board.relays and board.pins[b] < UNLIMITED]:
        wires = pretty(in_units(use.passing[free].sum(), on_board.wiring.width_scale))
        yield (
            f"{wires} wires pass through {some_of([board.devices[b] for b in free], 3)}, and take "
            'no pins there; if the board has no way around a device, set pass-through = "pins" '
            "in a board file"
        )
    if problem.source and not board.fpgas and (relays := board.relays.intersection(passed)):
        yield (
            f"the wires that pass through {some_of([board.devices[b] for b in sorted(relays)], 3)} "
            "take pins there, but only an FPGA gets a netlist with feedthroughs"
        )


def _clocks(
    problem: Problem, on_board: DesignOnBoard, blocks: Ids, use: BoardUse
) -> tuple[list[BoardClock], list[str]]:
    """Also what to warn of."""
    if not (on_board.board.fpgas and isinstance(problem.source, Netlist)):
        return [], []
    from edapart.problem.fpga.devices import build_devices

    built, names = build_devices(problem.source, on_board, blocks, use), on_board.board.devices
    clocks = [
        BoardClock(net, source, names[home], *([names[b] for b in own] for own in lists))
        for net, source, home, *lists in built.clocks
    ]
    lacking = [f"{net} on {names[device]}" for net, device in built.unbuffered]
    cause = f"a device has {built.family.num_clock_buffers} clock buffers, and none is left for "
    return clocks, [cause + some_of(lacking, 3)] * bool(lacking)
